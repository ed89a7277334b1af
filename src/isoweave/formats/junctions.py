"""A sample's junctions as text: the table, and a BED file that IGV draws as arcs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.formats._cells import lines
from isoweave.formats.contigs import Region
from isoweave.formats.gtf import escape_word
from isoweave.formats.tables import cells

VERSION = 1
VERSION_MARK = "#isoweave-junctions-version"
# Lines that may follow it, and say what was not counted.
REGION_MARK, TRANSCRIPTS_MARK = "#region", "#aligned-to-transcripts"
PLACE = ("contig", "start", "end")
LABELS = ("strand", "motif", "gene_id", "gene_name")
ANNOTATED = ("annotated", "start_annotated", "end_annotated")
UNSPLICED = ("unspliced_at_start", "unspliced_at_end")
COLUMNS = (*PLACE, *LABELS, *ANNOTATED, "reads", "multi_mapped_reads", *UNSPLICED)
STRANDS = [b".", b"+", b"-"]  # by strand
MOTIFS = [b"%c%c-%c%c" % bases for bases in product(b"ACGTN", repeat=4)] + [b"NA"]
NO_MOTIF = len(MOTIFS) - 1
_ROWS_AT_A_TIME = 4096

_Column = tuple[Array, list[bytes] | None, bytes]  # values, the words they stand for, its ending


@dataclass(frozen=True)
class JunctionRows:
    contig_names: Sequence[str]
    contig: Array
    start: Array
    end: Array
    strand: Array
    motif: Array  # into MOTIFS
    gene: Array  # into the next two
    gene_ids: list[str]
    gene_names: list[str]
    annotated: Array  # (3, rows), as ANNOTATED
    reads: Array
    multi_mapped: Array
    unspliced: Array  # (2, rows); negative where not counted


def write_junction_table(
    path: Path, rows: JunctionRows, region: Region | None, on_transcripts: bool
) -> None:
    head = [f"{VERSION_MARK} {VERSION}"]
    head += [f"{REGION_MARK} {region.contig}:{region.start + 1}-{region.end}"] if region else []
    head += [TRANSCRIPTS_MARK] if on_transcripts else []
    numbers = *rows.annotated, rows.reads, rows.multi_mapped, rows.unspliced[0]
    columns: list[_Column] = [
        (rows.contig, _encoded(cells(rows.contig_names)), b"\t"),
        (rows.start + 1, None, b"\t"),
        (rows.end, None, b"\t"),
        (rows.strand % 3, STRANDS, b"\t"),
        (rows.motif, MOTIFS, b"\t"),
        (rows.gene, _encoded(cells(rows.gene_ids)), b"\t"),
        (rows.gene, _encoded(cells(rows.gene_names)), b"\t"),
        *((values, None, b"\t") for values in numbers),
        (rows.unspliced[1], None, b"\n"),
    ]
    _write(path, [*head, "\t".join(COLUMNS)], columns)


def write_junction_bed(path: Path, sample: str, rows: JunctionRows, flank: int) -> None:
    """In TopHat's layout: two blocks flank the intron, and the score is the number of reads."""
    shown = rows.reads > 0
    start, end = rows.start[shown] - flank, rows.end[shown] + flank
    columns: list[_Column] = [
        (rows.contig[shown], _encoded([escape_word(name) for name in rows.contig_names]), b"\t"),
        (start, None, b"\t"),
        (end, None, b"\t"),
        (rows.annotated[0, shown], [b"new", b"annotated"], b"\t"),
        (rows.reads[shown], None, b"\t"),
        (rows.strand[shown] % 3, STRANDS, b"\t"),
        (start, None, b"\t"),
        (end, None, b"\t0\t2\t%d,%d\t0," % (flank, flank)),
        (end - flank - start, None, b"\n"),
    ]
    _write(path, [f'track name="{escape_word(sample)}" graphType=junctions'], columns)


def _encoded(texts: Sequence[str]) -> list[bytes]:
    return [text.encode(errors="surrogateescape") for text in texts]


def _write(path: Path, head: Sequence[str], columns: Sequence[_Column]) -> None:
    values, words, endings = map(list, zip(*columns, strict=True))
    with open(path, "wb") as file:
        file.writelines(line + b"\n" for line in _encoded(head))
        for first in range(0, len(values[0]), _ROWS_AT_A_TIME):
            some = np.array([own[first : first + _ROWS_AT_A_TIME] for own in values], np.int64)
            file.write(lines(some, words, endings))
