"""The truth of a simulation, as files."""

import csv
import io
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.gtf import escape, write_gtf
from isoweave.formats.text import FilePath, read_lines
from isoweave.transcripts import Annotation

_SIGNATURE = "#isoweave-truth-version"
_VERSION = 2  # which added the CRC-32 of all later lines to the first
_RESTORE = "copy it again, or simulate again"
_COLUMNS = ["sample", "transcript_id", "gene_id", "hidden", "tpm", "count", "unspliced", "stray"]


@dataclass(frozen=True, eq=False)
class Truth:
    """One sample's. Counts are of fragments; `unspliced` and `stray` are not among `counts`."""

    ids: list[str]
    gene_ids: list[str]
    hidden: Array
    tpm: Array
    counts: Array
    unspliced: Array
    stray: Array


def write_truth(folder: Path, annotation: Annotation, samples: dict[str, Truth]) -> None:
    """The table, and the transcripts that gave a read with their start and end sites."""
    text = io.StringIO(newline=None)  # with the line ends that the reader will see
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(_COLUMNS)
    for name, truth in samples.items():
        tpm = [f"{value:.8g}" for value in truth.tpm.tolist()]
        counts = (column.tolist() for column in (truth.counts, truth.unspliced, truth.stray))
        columns = (truth.ids, truth.gene_ids, truth.hidden.astype(int).tolist(), tpm, *counts)
        table.writerows((name, *row) for row in zip(*columns, strict=True))
    content = text.getvalue()
    (folder / "truth.tsv").write_bytes(f"{_first_line(content)}\n{content}".encode())
    seen = annotation.take(np.flatnonzero(sum(truth.counts for truth in samples.values())))
    write_gtf(folder / "truth.gtf", seen)
    minus = seen.strand < 0
    _write_sites(folder / "starts.bed", seen, np.where(minus, seen.ends - 1, seen.starts))
    _write_sites(folder / "ends.bed", seen, np.where(minus, seen.starts, seen.ends - 1))


def read_truth(path: FilePath) -> dict[str, Truth]:
    """Each sample of a `truth.tsv`."""
    lines = read_lines(path)
    first = next(lines, "")
    if not (version := re.match(rf"{_SIGNATURE} ([0-9]+)", first)):
        raise InputError(path, "is not a truth table", "give truth.tsv of isoweave_simulate.py")
    if int(version[1]) > _VERSION:
        raise InputError(path, "is in a format newer than this release", "upgrade isoweave")
    rest = list(lines)
    if first not in (f"{_SIGNATURE} 1", _first_line("\n".join(rest) + "\n")):
        raise InputError(path, "is damaged, or was changed after it was written", _RESTORE)
    samples: dict[str, list[list[str]]] = {}
    for row in filter(None, csv.reader(rest[1:], delimiter="\t")):
        samples.setdefault(row[0], []).append(row[1:])
    try:
        if samples:
            return {name: _parse(rows) for name, rows in samples.items()}
    except ValueError:
        pass
    raise InputError(path, "its rows are missing or damaged", _RESTORE)


def _first_line(content: str) -> str:
    return f"{_SIGNATURE} {_VERSION} crc32 {zlib.crc32(content.encode()):08x}"


def _parse(rows: Sequence[list[str]]) -> Truth:
    ids, genes, hidden, tpm, *counts = zip(*rows, strict=True)
    mature, unspliced, stray = np.array(counts, np.int64)
    flags = np.array(hidden, np.int64) > 0
    return Truth(list(ids), list(genes), flags, np.array(tpm, float), mature, unspliced, stray)


def _write_sites(path: Path, transcripts: Annotation, positions: Array) -> None:
    rows = zip(transcripts.contig, positions, transcripts.ids, transcripts.strand, strict=True)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for contig, at, name, strand in rows:
            place = f"{transcripts.contig_names[contig]}\t{at}\t{at + 1}"
            file.write(f"{place}\t{escape(name)}\t0\t{'.+-'[strand]}\n")
