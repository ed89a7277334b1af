"""The rows of an annotation file as numbers, whatever its format.

An *entry* is all that a line says besides its position, so the exons of a transcript mostly
share one. Its `owner` is the transcript for an exon or a coding part, and else the row's own id.
Strings are numbered in sorted order, the empty one 0. Where rows disagree, taking the largest
number therefore picks a stated value, and the same one in any order of lines.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats import gtf
from isoweave.formats._entries import ENTRY_FIELDS, BadLine, NotUtf8, Scanner
from isoweave.formats.text import SAVE_AS_UTF8, FilePath, read_blocks


@dataclass
class Entries:
    strings: Array  # of str
    is_ours: bool  # the file has the version line of `write_gtf`
    with_selenocysteine: frozenset[str]  # contigs
    # For each entry:
    kind: Array  # EXON, CODING (CDS, UTR, codon), TRANSCRIPT, OTHER, GENE, PROTEIN, INTRON
    strand: Array  # PLUS, MINUS, UNCLEAR or 0
    own_line: Array  # not 0 for a line that is a transcript by itself, as in BED
    loose: Array  # 1 for a part that names no transcript and no parent
    contig: Array
    owner: Array
    parent: Array  # GFF3's Parent, for rows that are not parts of a transcript
    co_parent: Array  # another of several Parents
    stated_id: Array  # the transcript_id, gene_id or locus_tag beside a GFF3 ID
    gene_id: Array
    locus_tag: Array  # where there is no gene_id
    gene_name: Array
    biotype: Array  # the gene's
    genetic_code: Array  # transl_table
    attributes: Array  # a row for each attribute asked for

    def marked(self, names: Array) -> Array:
        """For each string, whether it is one of these. The empty one never is."""
        marks = np.zeros(len(self.strings), bool)
        marks[names] = True
        marks[0] = False
        return marks


def scan_file(
    path: FilePath, scanner: Scanner, scan: Callable[[bytes], None], remedy: str, threads: int = 1
) -> None:
    """Pass a file's text to one of the scanner's methods."""

    def scan_block(block: bytes) -> None:
        lines_before = scanner.line_number
        try:
            scan(block)
        except BadLine as error:
            line = block.split(b"\n")[scanner.line_number - lines_before - 1].decode(
                errors="replace"
            )
            shown = " ".join(line[:1000].split())
            cause = f"{error} in {shown[:70] + '...' * (len(shown) > 70)!r}"
            advice = SAVE_AS_UTF8 if isinstance(error, NotUtf8) else remedy
            raise InputError(path, cause, advice, place=f"line {scanner.line_number}") from None

    if threads == 1:
        for block in read_blocks(path):
            scan_block(block)
        return
    # The next block is unpacked while this one is scanned.
    with ThreadPoolExecutor(1) as worker:
        scanning = worker.submit(scan_block, b"")
        for block in read_blocks(path):
            scanning.result()
            scanning = worker.submit(scan_block, block)
        scanning.result()


def read_entries(path: FilePath, attributes: Sequence[str], threads: int) -> tuple[Entries, Array]:
    """The entries, and rows of (entry, start, end, GTF's exon number or less than 1).

    Below -1, that number marks a translated part: see `annotation_orfs`.
    """
    scanner = Scanner(attributes)
    remedy = "mend the line, or check that this is a whole GTF, GFF3 or BED12 file"
    try:
        scan_file(path, scanner, scanner.scan_annotation, remedy, threads)
    finally:  # a later version explains a bad line better than the line does
        if scanner.version is not None:
            gtf.check_version(path, scanner.version.decode(errors="replace"))
    strings, table, rows = scanner.finish()
    is_ours = scanner.version is not None
    columns = table.T.copy()
    named = dict(zip(ENTRY_FIELDS, columns, strict=False))
    asked = columns[len(ENTRY_FIELDS) :]
    recoded = frozenset(name.decode(errors="replace") for name in scanner.with_selenocysteine)
    return Entries(np.array(strings, object), is_ours, recoded, attributes=asked, **named), rows


def either(first: Array, second: Array) -> Array:
    return np.where(first != 0, first, second)


def largest(groups: Array, values: Array, size: int) -> Array:
    """The largest value in each group, or 0."""
    result = np.zeros(size, values.dtype)
    np.maximum.at(result, groups, values)
    return result
