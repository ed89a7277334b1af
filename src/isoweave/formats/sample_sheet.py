"""The pipeline's sample sheet: a row for each lane, with FASTQ files or an alignment file."""

import os
import re
from dataclasses import dataclass, field

from isoweave.errors import InputError
from isoweave.formats.samples import MAX_FOLDER_BYTES, sample_folder
from isoweave.formats.sheets import Table, read_table
from isoweave.formats.text import FilePath

_COLUMNS = {
    "sample": ("sample_id", "sample_name", "name"),
    "fastq_1": ("fastq", "read_1", "r1"),
    "fastq_2": ("read_2", "r2"),
    "bam": ("alignments",),
    "strandedness": (),
    "condition": (),
    "long_reads": (),
}
_STRANDEDNESS = ("auto", "forward", "reverse", "unstranded")
_LONG_READS = ("nanopore-cdna", "direct-rna", "pacbio")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_SHELL_WOULD_EXPAND = re.compile(r"[\x00-\x1f\x7f${}]")  # Nextflow leaves these unquoted
_ID_LENGTH = 60


@dataclass(frozen=True)
class Lane:
    row: int
    files: list[str]  # as the sheet gives them
    layout: str  # paired, single or aligned
    strandedness: str
    long_reads: str  # their kind; empty for short reads


@dataclass(frozen=True)
class Sample:
    name: str
    id: str  # safe as a file name and as a word in a command, and unique in any case
    layout: str  # this and the next are those of the first lane
    strandedness: str
    condition: str
    lanes: list[Lane] = field(default_factory=list)


def read_sample_sheet(path: FilePath) -> list[Sample]:
    """The samples in the order of their first rows. The files are not looked at."""
    table = read_table(path, _COLUMNS, required=("sample",))
    if not {"fastq_1", "bam"} & set(table.places):
        remedy = "start with the headings sample,fastq_1,fastq_2,strandedness or sample,bam"
        raise InputError(path, "no column is headed fastq_1 or bam", remedy)
    if not len(table):
        raise InputError(path, "lists no sample", "add a row for each lane below the header")
    columns = {name: table.column(name) for name in _COLUMNS}
    samples: dict[str, Sample] = {}
    row_of_file: dict[str, int] = {}
    for row, number in enumerate(table.row_numbers):
        cells = {name: column[row] for name, column in columns.items()}
        _check_labels(table, row, cells, needs_condition=any(columns["condition"]))
        layout, files = _files(table, row, cells)
        for file in files:
            if (plain := os.path.normpath(file)) in row_of_file:
                cause = f"{file} is in row {row_of_file[plain]} already"
                raise table.error(row, cause, "list each file once")
            row_of_file[plain] = number
        name = cells["sample"]
        strandedness = cells["strandedness"].lower() or "auto"
        lane = Lane(number, files, layout, strandedness, _long_reads(table, row, cells))
        if name not in samples:
            free = _free_id(name, {sample.id.lower() for sample in samples.values()})
            samples[name] = Sample(name, free, layout, strandedness, cells["condition"])
        _check_agreement(table, row, samples[name], lane, cells["condition"])
        samples[name].lanes.append(lane)
    return list(samples.values())


def _long_reads(table: Table, row: int, cells: dict[str, str]) -> str:
    kind = re.sub(r"[ _]+", "-", cells["long_reads"].lower())
    if kind and kind not in _LONG_READS:
        remedy = f"write one of {', '.join(_LONG_READS)}, or nothing for short reads"
        raise table.error(row, f"long_reads is {cells['long_reads']!r}", remedy)
    if kind and cells["fastq_2"]:
        raise table.error(row, "long reads have no mates", "empty fastq_2 or long_reads")
    return kind


def _check_agreement(table: Table, row: int, sample: Sample, lane: Lane, condition: str) -> None:
    """A sample's long and short reads are libraries of their own."""
    stated = [("condition", condition, sample.condition, first.row) for first in sample.lanes[:1]]
    for alike in [own for own in sample.lanes if own.long_reads == lane.long_reads][:1]:
        stated.append(("layout", lane.layout, alike.layout, alike.row))
        stated.append(("strandedness", lane.strandedness, alike.strandedness, alike.row))
    for key, value, earlier, number in stated:
        if value != earlier:
            cause = f"{sample.name} has the {key} {value}, but {earlier} in row {number}"
            raise table.error(row, cause, "make its lanes agree, or name the samples apart")


def _check_labels(table: Table, row: int, cells: dict[str, str], needs_condition: bool) -> None:
    for name in ("sample", "condition"):
        if _CONTROL.search(cells[name]):
            raise table.error(row, f"{name} has a tab or a line break", "remove it")
        if cells[name].startswith("-"):
            cause = f"{name} {cells[name]!r} would be taken for an option"
            raise table.error(row, cause, "start it with another character")
    if len(sample_folder(cells["sample"]).encode()) > MAX_FOLDER_BYTES:
        raise table.error(row, "sample is too long for the name of a folder", "shorten it")
    if needs_condition and not cells["condition"]:
        raise table.error(row, "condition is empty", "give one in every row, or in none")
    if cells["strandedness"].lower() not in ("", *_STRANDEDNESS):
        cause = f"strandedness is {cells['strandedness']!r}"
        raise table.error(row, cause, f"write one of {', '.join(_STRANDEDNESS)}")


def _files(table: Table, row: int, cells: dict[str, str]) -> tuple[str, list[str]]:
    first, second, bam = cells["fastq_1"], cells["fastq_2"], cells["bam"]
    if bam and (first or second):
        raise table.error(row, "has both FASTQ files and a bam", "keep one of the two")
    if not (bam or first):
        raise table.error(row, "has neither fastq_1 nor bam", "fill one in, or remove the row")
    files = [file for file in (first, second, bam) if file]
    for file in files:
        if found := _SHELL_WOULD_EXPAND.search(file):
            cause = f"Nextflow cannot use a path with {found[0]!r}, as in {file}"
            raise table.error(row, cause, "rename the file, or link to it")
        name = file.lower().removesuffix(".gz")
        if bam and name.endswith((".fastq", ".fq")):
            raise table.error(row, f"{file} is named like a FASTQ file", "put it under fastq_1")
        if not bam and name.endswith((".bam", ".sam", ".cram")):
            raise table.error(row, f"{file} is named like an alignment file", "put it under bam")
    return "aligned" if bam else "paired" if second else "single", files


def _free_id(name: str, taken: set[str]) -> str:
    stem = free = re.sub(r"^[.-]|[^A-Za-z0-9._-]", "_", name)[:_ID_LENGTH]
    copy = 1
    while free.lower() in taken:
        copy += 1
        free = f"{stem}_{copy}"
    return free
