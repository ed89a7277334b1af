"""A made-up result folder of a large cohort, for the outlier test. It has counts, but no reads.

Each gene has 10 introns and 5 minor junctions that skip an exon. Shares vary between people, and a
fifth of the forms and genes also between batches. Each sample has one exon that it skips far more.
"""

from pathlib import Path

import numpy as np
import pandas
from scipy.special import expit

from isoweave.formats.gtf import write_gtf
from isoweave.formats.junctions import MOTIFS, JunctionRows, write_junction_table
from isoweave.formats.tables import write_quant, write_table
from isoweave.results.folder import write_run
from isoweave.results.junctions import TABLE_FILE
from isoweave.transcripts import Transcript

INTRONS, SKIPS, BATCHES = 10, 5, 8
_EXON, _STEP, _GENE = 150, 1000, 20_000
_PLANTED_SHARE, _PLANTED_DEPTH = 0.4, 50


class _Forms:
    """Log levels that vary between people and batches."""

    def __init__(self, random: np.random.Generator, mean: float, sd: float, shape: tuple) -> None:
        self._random, self.means = random, random.normal(mean, sd, shape)
        self._spreads = random.lognormal(np.log(0.25), 0.5, shape)
        self._batches = random.normal(0, 0.7, (BATCHES, *shape)) * (random.random(shape) < 0.2)

    def of(self, sample: int) -> np.ndarray:
        return self._random.normal(self.means + self._batches[sample % BATCHES], self._spreads)


def write_cohort(folder: Path, samples: int, genes: int, seed: int) -> None:
    """`folder/results`, with `annotation.gtf` and `planted.tsv` beside it."""
    random = np.random.default_rng(seed)
    ids = [f"ENSG{i:011}" for i in range(genes)]
    depths = _Forms(random, 3.5, 1.5, (genes,))
    skipping = _Forms(random, -3.5, 1.5, (genes, SKIPS))
    retention = _Forms(random, -3.5, 1, (genes, INTRONS))
    fit = (depths.means > np.log(_PLANTED_DEPTH)) & (skipping.means[:, 0] < -4)
    planted = np.resize(random.permutation(np.flatnonzero(fit)), samples)
    names, results = [f"s{i:03}" for i in range(samples)], folder / "results"
    for sample, name in enumerate(names):
        depth = np.exp(depths.of(sample) + random.normal(0, 0.3))
        skipped = expit(skipping.of(sample))
        skipped[planted[sample], 0] = _PLANTED_SHARE
        retained = np.exp(retention.of(sample) + random.normal(0, 0.4))
        (results / name).mkdir(parents=True)
        rows = _rows(random, ids, depth[:, None], skipped, retained)
        write_junction_table(results / name / TABLE_FILE, rows, None, False)
        counts, lengths = random.poisson(15 * depth).astype(float), np.full(genes, 1650)
        for file in ("quant.sf", "quant.genes.sf"):
            tpm = 1e6 * counts / counts.sum()
            write_quant(results / name / file, ids, lengths, lengths, tpm, counts)
    write_table(results / "tx2gene.tsv", ["transcript_id", "gene_id", "gene_name"], [ids] * 3)
    write_run(results, {"samples": [{"name": name, "folder": name} for name in names]})
    starts = np.arange(genes)[:, None] * _GENE + np.arange(INTRONS + 1) * _STEP
    models = (
        Transcript("chr1", 1, tuple((at, at + _EXON) for at in own), name, name)
        for name, own in zip(ids, starts.tolist(), strict=True)
    )
    write_gtf(folder / "annotation.gtf", models)
    table = pandas.DataFrame({"sample": names, "gene_id": [ids[i] for i in planted]})
    table.to_csv(folder / "planted.tsv", sep="\t", index=False)


def _rows(random: np.random.Generator, ids: list[str], depth, skipped, retained) -> JunctionRows:
    """In each gene, five times: an intron, the junction that skips its exon, the next intron."""
    first = np.repeat(np.arange(SKIPS) * 2, 3) + np.tile([0, 0, 1], SKIPS)
    last = np.repeat(np.arange(SKIPS) * 2, 3) + np.tile([0, 1, 1], SKIPS)
    share = np.repeat(skipped, 3, axis=1)
    reads = random.poisson(depth * np.where(first == last, 1 - share, share)).ravel()
    crossing = random.poisson(depth * retained, (2, *retained.shape))
    gene = np.repeat(np.arange(len(ids)), len(first))
    start, end = (np.tile(own, len(ids)) * _STEP + gene * _GENE for own in (first, last))
    ones = np.ones_like(gene)
    return JunctionRows(
        ["chr1"],
        0 * ones,
        start + _EXON,
        end + _STEP,
        strand=ones,
        motif=MOTIFS.index(b"GT-AG") * ones,
        gene=gene,
        gene_ids=ids,
        gene_names=[f"GENE{i}" for i in range(len(ids))],
        annotated=np.array([start == end, ones, ones]),
        reads=reads,
        multi_mapped=0 * ones,
        unspliced=np.array([crossing[0][:, first].ravel(), crossing[1][:, last].ravel()]),
    )
