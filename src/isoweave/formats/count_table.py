"""A table of counts with a row for each gene, as featureCounts, nf-core or a spreadsheet has it."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.sheets import Row, plain_heading, readings_of
from isoweave.formats.tables import as_number
from isoweave.formats.text import FilePath, read_whole

_HEADER_WITHIN = 100  # rows
_LEAST_COLUMNS = 3
_NAME = ("genename", "genesymbol", "symbol", "name", "externalgenename", "hgncsymbol")
_BIOTYPE = ("genebiotype", "biotype", "genetype")
_DESCRIPTIVE = {*_NAME, *_BIOTYPE, "chr", "start", "end", "length", "geneid", "entrezid"}
_SUMMARY = re.compile(r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)")  # HTSeq's and STAR's
_RAW = "give the raw counts"


@dataclass(frozen=True)
class CountTable:
    ids: list[str]
    names: list[str]
    biotypes: dict[str, str]
    samples: list[str]
    counts: Array


def read_count_table(path: FilePath) -> CountTable:
    """The first column has the ids. A column of text, or one such as Length, is no sample."""
    header, rows = max(map(_headed, readings_of(path, read_whole(path))), key=lambda x: len(x[0]))
    first = next(rows, None)
    if first is None or len(header) < _LEAST_COLUMNS:
        remedy = "give a row for each gene and a column for each sample, or a result folder"
        raise InputError(path, "is not a table of counts", remedy)
    if len(first[1]) == len(header) + 1 and first[1][-1]:  # R leaves the ids without a heading
        header = ["", *header]
    plain = list(map(plain_heading, header))
    places = [
        place
        for place, cell in enumerate(first[1][: len(header)])
        if place and header[place] and plain[place] not in _DESCRIPTIVE and _is_count_like(cell)
    ]
    name_at, biotype_at = (
        next((plain.index(key, 1) for key in keys if key in plain[1:]), None)
        for keys in (_NAME, _BIOTYPE)
    )
    genes: dict[str, tuple[str, str]] = {}
    counts = []
    for number, cells in chain([first], rows):
        if _SUMMARY.fullmatch(cells[0]):
            continue
        if not cells[0] or cells[0] in genes:
            cause = f"{cells[0]} has an earlier row too" if cells[0] else "names no gene"
            raise InputError(path, cause, "give each gene one row, by id", place=f"row {number}")
        cells += [""] * (len(header) - len(cells))
        name, biotype = (cells[at] if at else "" for at in (name_at, biotype_at))
        genes[cells[0]] = name, biotype
        counts.append(_counts(path, number, [cells[place] for place in places]))
    return CountTable(
        list(genes),
        [name for name, _ in genes.values()],
        {gene: biotype for gene, (_, biotype) in genes.items() if biotype},
        _sample_names(path, [header[place] for place in places]),
        _raw(path, np.array(counts)),
    )


def _headed(rows: Iterator[Row]) -> tuple[list[str], Iterator[Row]]:
    """The header is the first row that is about as wide as any."""
    filled = (row for row in rows if any(row[1]))
    try:
        head = [row for row in islice(filled, _HEADER_WITHIN) if not row[1][0].startswith("# ")]
    except InputError:  # quotes look misplaced when the delimiter is the wrong one
        head = []
    widths = [sum(map(bool, cells)) for _, cells in head]
    for i, width in enumerate(widths):
        if width >= max(widths) - 1:
            return head[i][1], chain(head[i + 1 :], filled)
    return [], iter(())


def _is_count_like(cell: str) -> bool:
    """A slip in the first row must be reported, and not lose the sample."""
    return cell in ("", "NA") or not math.isnan(as_number(cell.replace(",", "")))


def _counts(path: FilePath, number: int, cells: list[str]) -> Array:
    counts = np.array(list(map(as_number, cells)))
    if not (good := np.isfinite(counts) & (counts >= 0)).all():
        remedy = f"{_RAW}, without commas, and with 0 where there is none"
        cause = f"{cells[good.argmin()]!r} is not a count"
        raise InputError(path, cause, remedy, place=f"row {number}")
    return counts


def _sample_names(path: FilePath, headings: list[str]) -> list[str]:
    """featureCounts heads a column with the path of its alignments."""
    stems = [re.sub(r"\.(bam|sam|cram)$", "", os.path.basename(own)) for own in headings]
    is_path = all(own.endswith((".bam", ".sam", ".cram")) for own in headings)
    names = stems if is_path and len(set(stems)) == len(stems) else headings
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(path, f"two columns are headed {twice[0]}", "rename or remove one")
    if not names:
        raise InputError(path, "has no column of counts", _RAW)
    return names


def _raw(path: FilePath, counts: Array) -> Array:
    if (counts % 1).any() and np.allclose(counts.sum(0), 1e6, rtol=1e-3):
        cause = "each column sums to a million, so it has TPM or CPM, whose noise is unknown"
        raise InputError(path, cause, _RAW)
    return counts
