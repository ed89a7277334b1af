"""Sets of real long reads, alone and with short ones: `long.bam`, and `short.bam` in a hybrid."""

import shutil
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pysam

from benchmarks.sets import DataSet
from benchmarks.workspace import execute, public_data
from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf


class Source(NamedTuple):
    summary: str
    folder: str  # of the public data, with the annotation and any genome
    long: str  # a pattern; its files are pooled
    short: str = ""


_SIRV_SHORT, _PLANT_SHORT = "sirv/E0_1.bam", "arabidopsis_hybrid/short_SRR7947123.bam"
_PLANT = "arabidopsis_hybrid"
_LONG = {
    "sirv_nanopore": Source(
        "SIRV mix E0, oriented Nanopore cDNA", "sirv", "sirv_long/nanopore_E0.bam", _SIRV_SHORT
    ),
    "sirv_pacbio": Source(
        "SIRV mix E0, PacBio Kinnex", "sirv", "sirv_long/pacbio_E0_1.bam", _SIRV_SHORT
    ),
    "plant_nanopore": Source(
        "68 Arabidopsis genes, Nanopore", _PLANT, f"{_PLANT}/nanopore_*.bam", _PLANT_SHORT
    ),
    "plant_pacbio": Source(
        "68 Arabidopsis genes, PacBio", _PLANT, f"{_PLANT}/pacbio.bam", _PLANT_SHORT
    ),
    "brain_pacbio": Source(
        "human cortex, chromosome 21, PacBio; no genome", "brain_chr21", "brain_chr21/*.bam"
    ),
    "gm12878_direct": Source(
        "a few human genes, direct RNA; no genome",
        "gm12878_mix",
        "gm12878_mix/long.bam",
        "gm12878_mix/short.bam",
    ),
    "sgnex_direct": Source(
        "a few deep human genes, direct RNA", "sgnex_chr22", "sgnex_chr22/MCF7_directRNA*.bam"
    ),
    "sgnex_cdna": Source(
        "a few deep human genes, Nanopore cDNA on both strands",
        "sgnex_chr22",
        "sgnex_chr22/MCF7_directcDNA*.bam",
    ),
}
SOURCES = {name: own._replace(short="") for name, own in _LONG.items()} | {
    f"{name}_mix": own._replace(summary=f"`{name}` with one sample of short reads")
    for name, own in _LONG.items()
    if own.short
}


def _files(pattern: str) -> list[Path]:
    folder, name = pattern.split("/")
    return sorted(public_data(folder).glob(name))


def _build(source: Source, folder: Path, seed: int) -> None:
    write_gtf(folder / "truth.gtf", read_annotation(*_files(f"{source.folder}/annotation.gtf*")))
    (folder / "annotation.gtf").symlink_to("truth.gtf")
    for genome in _files(f"{source.folder}/genome.fa"):
        shutil.copyfile(genome, folder / "genome.fa")
        execute(["samtools", "faidx", "genome.fa"], folder)
    execute(["samtools", "merge", "-1", "-c", "-p", "long.bam", *_files(source.long)], folder)
    if source.short:
        _copy_under_header(public_data(source.short), folder / "long.bam", folder / "short.bam")


def _copy_under_header(source: Path, model: Path, copy: Path) -> None:
    """`stringtie --mix` needs both files to number their contigs alike."""
    with pysam.AlignmentFile(model) as long, pysam.AlignmentFile(source) as short:
        header = pysam.AlignmentHeader.from_references(long.references, long.lengths)
        with pysam.AlignmentFile(copy, "wb", header=header) as file:
            for read in short:
                file.write(pysam.AlignedSegment.fromstring(read.to_string(), header))


LONG_SETS = [
    DataSet(name, f"Real: {own.summary}", {"short": own.short}, (1,), build=partial(_build, own))
    for name, own in SOURCES.items()
]
