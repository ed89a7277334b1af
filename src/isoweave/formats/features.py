"""The rows of an annotation file as numbers, whatever its format.

A *feature* is all that a line says besides its position, so the exons of a transcript mostly
share one. Its `owner` is the transcript for an exon or a coding part, and else the row's own id.
Strings are numbered in sorted order, the empty one 0. Where rows disagree, taking the largest
number therefore picks a stated value, and the same one in any order of lines.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats import gtf
from isoweave.formats._features import FEATURE_FIELDS, BadLine, Scanner
from isoweave.formats.text import FilePath, decode, read_blocks


@dataclass
class Features:
    strings: Array  # of str
    is_ours: bool  # the file has the version line of `write_gtf`
    # For each feature:
    kind: Array  # EXON, CODING (CDS, UTR, codon), TRANSCRIPT, OTHER, GENE or PROTEIN
    strand: Array  # PLUS, MINUS, UNCLEAR or 0
    bed_line: Array  # each line of BED is a transcript by itself
    contig: Array
    owner: Array
    parent: Array  # GFF3's Parent, for rows that are not parts of a transcript
    stated_id: Array  # the transcript_id, gene_id or locus_tag beside a GFF3 ID
    gene_id: Array
    gene_name: Array
    attributes: Array  # a row for each attribute asked for


def scan_file(path: FilePath, scanner: Scanner, scan: Callable[[bytes], None], remedy: str) -> None:
    """Pass a file's text to one of the scanner's methods."""
    for block in read_blocks(path):
        lines_before = scanner.line_number
        try:
            scan(block)
        except BadLine as error:
            line = block.split(b"\n")[scanner.line_number - lines_before - 1].decode()
            shown = " ".join(line.split())
            cause = f"{error} in {shown[:70] + '...' * (len(shown) > 70)!r}"
            raise InputError(path, cause, remedy, place=f"line {scanner.line_number}") from None


def read_features(path: FilePath, attributes: Sequence[str]) -> tuple[Features, Array]:
    """The features, and rows of (feature, start, end, exon number if that is 1 or 2)."""
    scanner = Scanner(attributes)
    remedy = "mend the line, or check that this is a whole GTF, GFF3 or BED12 file"
    scan_file(path, scanner, scanner.scan_annotation, remedy)
    words, table, rows = scanner.finish()
    try:
        strings = list(map(bytes.decode, words))
    except UnicodeDecodeError:  # percent escapes can spell any bytes
        strings = list(map(decode, words))
    del words
    if scanner.version is not None:
        gtf.check_version(path, scanner.version.decode())
        strings = list(map(gtf.unescape, strings))

    order = np.array(sorted(range(len(strings)), key=strings.__getitem__))
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    columns = table.T.copy()
    for column in columns[FEATURE_FIELDS.index("contig") :]:
        column[:] = rank[column]
    named = dict(zip(FEATURE_FIELDS, columns, strict=False))
    asked = columns[len(FEATURE_FIELDS) :]
    is_ours = scanner.version is not None
    return Features(np.array(strings, object)[order], is_ours, attributes=asked, **named), rows


def largest(groups: Array, values: Array, size: int) -> Array:
    """The largest value in each group, or 0."""
    result = np.zeros(size, values.dtype)
    np.maximum.at(result, groups, values)
    return result
