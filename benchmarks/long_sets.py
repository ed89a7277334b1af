"""Sets of real long reads, alone and with short ones: `long.bam`, and `short.bam` in a hybrid."""

import shutil
from functools import partial
from pathlib import Path
from typing import NamedTuple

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
    for name, pattern in (("long.bam", source.long), ("short.bam", source.short)):
        if pattern:
            execute(["samtools", "merge", "-1", "-c", "-p", name, *_files(pattern)], folder)


LONG_SETS = [
    DataSet(name, f"Real: {source.summary}", seeds=(1,), build=partial(_build, source))
    for name, source in SOURCES.items()
]
