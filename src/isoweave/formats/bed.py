"""Masks and site lists."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.errors import InputError
from isoweave.formats._entries import ENTRY_FIELDS, Scanner
from isoweave.formats.annotation_entries import scan_file
from isoweave.formats.annotation_rows import merge_intervals
from isoweave.formats.contigs import contig_order
from isoweave.formats.sheets import NoHeader, Table, parse_table
from isoweave.formats.text import ZIP_MAGIC, FilePath, as_text, read_lines, read_whole, unquoted
from isoweave.transcripts import Annotation, Transcript

_SITE_COLUMNS = {
    "chrom": ("chr", "chromosome", "contig", "seqname", "seqnames", "seqid"),
    "position": ("pos", "coordinate", "site", "tss", "pas"),
    "strand": (),
}
_STRANDS = {
    **dict.fromkeys(("+", "1", "+1", "plus", "forward"), 1),
    **dict.fromkeys(("-", "-1", "minus", "reverse", "\N{MINUS SIGN}", "\N{EN DASH}"), -1),
    **dict.fromkeys((".", "*", "0", ""), 0),
}
_LAST_POSITION = 2**31 - 2
_BED_OR_TABLE = "give BED, or a table with the headings chrom, position and strand"


class Site(NamedTuple):
    contig: str
    position: int  # the first or last transcribed base, 0-based
    strand: int  # 0 fits either


def read_intervals(path: FilePath) -> dict[str, Array]:
    """For each contig of a BED file, sorted int32 rows of (start, end) that do not touch."""
    scanner = Scanner()
    remedy = "mend the line, or check that this is a BED file"
    scan_file(path, scanner, scanner.scan_intervals, remedy)
    names, entries, rows = scanner.finish()
    order = np.argsort(rows[:, 0].astype(np.int64) << 32 | rows[:, 1], kind="stable")
    order = order[(rows[:, 1] < rows[:, 2])[order]]
    columns = [rows[order, i] for i in range(3)]
    del rows, order
    contig, starts, ends = merge_intervals(*columns)
    heads = run_offsets(contig)[:-1]
    pieces = np.split(np.column_stack((starts, ends)), heads[1:])
    contigs = [names[i] for i in entries[contig[heads], ENTRY_FIELDS.index("contig")]]
    merged = dict(zip(contigs, pieces, strict=False))
    return {name: merged[name] for name in sorted(merged, key=contig_order)}


def read_sites(path: FilePath, kind: Literal["start", "end"]) -> list[Site]:
    """The distinct transcript starts or ends in a BED file or a table, in genome order."""
    content = read_whole(path)
    try:
        sites = set(_table_sites(parse_table(path, content, _SITE_COLUMNS, ("chrom", "position"))))
    except NoHeader:
        if content.startswith(ZIP_MAGIC):
            raise
        sites = set(_bed_sites(path, as_text(path, content), kind))
    if not sites:
        raise InputError(path, "holds no sites", _BED_OR_TABLE)
    order = {name: contig_order(name) for name in {site.contig for site in sites}}
    return sorted(sites, key=lambda site: (order[site.contig], site))


def _position(text: str) -> int:
    """-1 unless the text is a position beyond doubt: 1200, 1,200, 1 200, 1200.0 or R's 1e+05."""
    if re.fullmatch(r"[0-9]{1,10}(\.00?)?|[1-9]e\+0[0-9]", text):
        value = int(float(text))
    elif re.fullmatch(r"[0-9]{1,3}([,'\s][0-9]{3}){1,3}|[0-9]{1,3}(\.[0-9]{3}){2,3}", text):
        value = int(re.sub("[^0-9]", "", text))
    else:
        return -1
    return value if value <= _LAST_POSITION else -1


def _table_sites(table: Table) -> Iterator[Site]:
    cells = zip(*map(table.column, _SITE_COLUMNS), strict=True)
    for row, (contig, text, strand) in enumerate(cells):
        if (position := _position(text)) < 1:
            raise table.error(row, f"{text!r} is not a position", "write a whole number from 1 up")
        if strand.lower() not in _STRANDS:
            raise table.error(row, f"{strand!r} is not a strand", "write +, - or .")
        yield Site(contig, position - 1, _STRANDS[strand.lower()])


def read_spans(path: FilePath, remedy: str, *, whole: bool = False) -> Annotation:
    """Each line of a BED file as one exon. With `whole`, a line of several blocks is an error."""
    spans = []
    for number, cells, start, end, strand in _bed_rows(path, read_lines(path), remedy):
        if whole and len(cells) >= 12 and "," in cells[10].rstrip(","):
            raise InputError(path, "the feature has several blocks", remedy, place=f"line {number}")
        spans.append(Transcript(cells[0], strand, ((start, end),)))
    if not spans:
        raise InputError(path, "holds no intervals", remedy)
    return Annotation.from_transcripts(spans, str(path))


def _bed_rows(
    path: FilePath, lines: Iterable[str], remedy: str
) -> Iterator[tuple[int, list[str], int, int, int]]:
    """Each line's number, cells, start, end and strand."""
    for number, line in enumerate(map(unquoted, lines), 1):
        if re.match(r"\s*(#|$|(track|browser)(\s|$))|(?i:\S+\s+\S*start\s+\S*end\b)", line):
            continue
        cells = [cell.strip() for cell in line.split("\t" if "\t" in line else None)] + [""] * 5
        start, end = _position(cells[1]), _position(cells[2])
        # Some lists have the strand in the fourth column.
        strand = _STRANDS.get(cells[5] or (cells[3] if cells[3] in ("+", "-") else ""))
        if not cells[0] or not 0 <= start < end or strand is None:
            cause = f"expected a contig, a start, a larger end and any strand in {line[:70]!r}"
            raise InputError(path, cause, remedy, place=f"line {number}")
        yield number, cells, start, end, strand


def _bed_sites(path: FilePath, text: str, kind: str) -> Iterator[Site]:
    for _, (contig, *_), start, end, strand in _bed_rows(path, text.split("\n"), _BED_OR_TABLE):
        if end - start == 1:
            yield Site(contig, start, strand)
            continue
        for side in (strand,) if strand else (1, -1):
            yield Site(contig, start if (side > 0) == (kind == "start") else end - 1, side)
