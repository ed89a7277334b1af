"""Simulated long reads of the molecules of `polya`, aligned by minimap2."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pysam

from benchmarks.sets import SETS, Data, DataSet, build, link_genome
from benchmarks.workspace import execute
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome
from isoweave.simulation.design import Design
from isoweave.simulation.long_reads import PLATFORMS, simulate_long
from isoweave.simulation.truth import read_truth, write_truth

_READS = 25_000
_MOLECULES = "polya+fragments=1000+format=bam"  # as in `polya`, without the wait for its reads
_PRESETS = {"nanopore-cdna": ["splice"], "pacbio": ["splice:hq", "-uf"]}


def parts(hybrid: Data) -> tuple[Path, Path]:
    """The short and the long reads of its one BAM, for programs that take them apart."""
    return hybrid.folder / "parts" / "short.bam", hybrid.folder / "parts" / "long.bam"


def _build_long(options: dict, folder: Path, seed: int) -> None:
    short, platform = build(_MOLECULES, seed), options["platform"]
    ((sample, truth),) = read_truth(short.folder / "truth.tsv").items()
    design = Design(options["reads"], end_scatter=SETS["polya"].options["end-scatter"], seed=seed)
    given = read_annotation(short.annotation), Genome(short.genome), {sample: truth.tpm}
    simulate_long(folder, *given, design, PLATFORMS[platform], truth.hidden)
    link_genome(short.genome, folder)
    aligning = ["minimap2", "-a", "-t", 1, "-x", *_PRESETS[platform], "-o", "reads.sam"]
    execute([*aligning, "genome.fa", f"{sample}.fastq.gz"], folder)
    execute(["samtools", "sort", "-o", f"{sample}.bam", "reads.sam"], folder)
    execute(["samtools", "index", f"{sample}.bam"], folder)
    (folder / "reads.sam").unlink()


def _build_hybrid(folder: Path, seed: int) -> None:
    """The truth counts the fragments and the long reads together."""
    short, long = build("polya", seed), build("nanopore", seed)
    ((sample, truth),) = read_truth(short.folder / "truth.tsv").items()
    short_bam, long_bam = parts(Data(SETS["hybrid"], seed, folder))
    short_bam.parent.mkdir()
    for suffix in ("", ".bai"):
        Path(f"{short_bam}{suffix}").symlink_to(f"{short.bam}{suffix}")
    counts = np.array([truth.counts, truth.unspliced, truth.stray])
    with (
        pysam.AlignmentFile(long.bam) as source,
        pysam.AlignmentFile(long_bam, "wb", source) as sink,
    ):
        for read in source:
            number, origin, kind = read.query_name.split(":")
            if int(number) < _READS // 10:
                sink.write(read)
                counts["mus".index(kind), int(origin)] += not read.flag & 0x900
    execute(["samtools", "index", long_bam], folder)
    execute(["samtools", "merge", "-o", f"{sample}.bam", short_bam, long_bam], folder)
    execute(["samtools", "index", f"{sample}.bam"], folder)
    for name in ("annotation.gtf", "partial.gtf", "background.gtf"):
        shutil.copy(short.folder / name, folder)
    both = replace(truth, counts=counts[0], unspliced=counts[1], stray=counts[2])
    write_truth(folder, read_annotation(short.annotation), {sample: both})
    link_genome(short.genome, folder)


def _long_set(name: str, platform: str, summary: str) -> DataSet:
    options = {"platform": platform, "reads": _READS}
    options["strandedness"] = "forward" if PLATFORMS[platform].is_oriented else "unstranded"
    summary = f"The molecules of `polya` as {_READS:,} {summary}; aligned by minimap2"
    return DataSet(name, summary, options, build=partial(_build_long, options))


SIMULATED_LONG = [
    _long_set("nanopore", "nanopore-cdna", "Nanopore cDNA reads on both strands, untrimmed"),
    _long_set("pacbio", "pacbio", "oriented PacBio reads"),
    DataSet(
        "hybrid",
        "`polya` and a tenth of `nanopore` in one file, as one sample",
        {"long reads": _READS // 10},
        build=_build_hybrid,
    ),
]
