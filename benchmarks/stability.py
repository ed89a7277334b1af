"""Whether the counts of real reads hold still: without the genome, and on half of the reads."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from benchmarks.methods import isoweave
from benchmarks.sets import Data
from benchmarks.workspace import WORK, Unavailable, cached

BOOTSTRAPS = 50
GENOME = ("deep", "twofold", "unmarked")


def _isoem(data: Data, outdir: str, *options, genome=True) -> list:
    given = "--annotation", data.annotation, "--outdir", outdir
    return isoweave("isoem.py", data, *given, *options, genome=genome)


def with_and_without_genome(data: Data) -> list[list]:
    if not data.genome.exists():
        raise Unavailable(f"{data.set.name} has no genome")
    return [_isoem(data, "with"), _isoem(data, "without", genome=False)]


def genome_effect(data: Data, folder: Path) -> dict:
    runs = folder / "with", folder / "without"
    both = pd.concat([_table(run / "transcript_counts.tsv", 0).stack() for run in runs], axis=1)
    deep = both[both.max(axis=1) > 100]
    twofold = deep.index[deep.max(axis=1) > 2 * deep.min(axis=1)]
    gene = _table(runs[0] / "tx2gene.tsv", 0).gene_id
    grouped, flagged = (
        {key for run in runs for key in _table(run / file, [name, "sample"]).index}
        for file, name in (
            ("transcript_groups.tsv", "transcript_id"),
            ("flagged_genes.tsv", "gene_id"),
        )
    )
    unmarked = [
        (name, sample)
        for name, sample in twofold
        if (name, sample) not in grouped and (gene[name], sample) not in flagged
    ]
    return {"deep": len(deep), "twofold": len(twofold), "unmarked": len(unmarked)}


def on_halves(data: Data) -> list[list]:
    def split(folder: Path) -> None:
        for bam in data.bams:
            for half in (0, 1):
                (folder / str(half)).mkdir(exist_ok=True)
                _write_half(bam, folder / str(half) / bam.name, half)

    halves = cached(WORK / "halves" / data.set.name, data.recipe or {}, split)
    return [
        [
            halves / str(half) / word.name if word in data.bams else word
            for word in _isoem(data, str(half), "--bootstraps", BOOTSTRAPS)
        ]
        for half in (0, 1)
    ]


def _write_half(bam: Path, target: Path, half: int) -> None:
    with pysam.AlignmentFile(bam) as old, pysam.AlignmentFile(target, "wb0", template=old) as new:
        for record in old:
            if hashlib.sha1(record.query_name.encode()).digest()[0] % 2 == half:
                new.write(record)


def agreement_of_halves(data: Data, folder: Path) -> dict:
    one, other = (
        pd.concat([_table(folder / half / bam.stem / "intervals.tsv", 0) for bam in data.bams])
        for half in "01"
    )
    read = (one.NumReads + other.NumReads >= 20).to_numpy()
    (low, _, upward), (high, downward, _) = _ordered(one.to_numpy()[read], other.to_numpy()[read])
    arms = np.maximum(upward - low, 0), np.maximum(high - downward, 0)
    return {"read": int(read.sum()), "agreeing": int((high - low <= np.hypot(*arms)).sum())}


def _ordered(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns of the lower count's row, and those of the higher one's."""
    swapped = one[:, :1] > other[:, :1]
    return np.where(swapped, other, one).T, np.where(swapped, one, other).T


def _table(path: Path, index) -> pd.DataFrame:
    return pd.read_table(path, index_col=index, keep_default_na=False)
