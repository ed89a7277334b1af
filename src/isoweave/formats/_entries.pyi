from collections.abc import Sequence

from isoweave.arrays import Array

EXON: int
CODING: int
TRANSCRIPT: int
OTHER: int
GENE: int
PROTEIN: int
INTRON: int
IGNORED: int
START_CODON_ROW: int
STOP_CODON_ROW: int
CDS_ROW: int
PLUS: int
MINUS: int
UNCLEAR: int
ENTRY_FIELDS: tuple[str, ...]

class BadLine(Exception): ...
class NotUtf8(BadLine): ...

class Scanner:
    line_number: int
    with_selenocysteine: set[bytes]
    version: bytes | None
    def __init__(self, attributes: Sequence[str] = ()) -> None: ...
    def scan_annotation(self, block: bytes) -> None: ...
    def scan_intervals(self, block: bytes) -> None: ...
    def finish(self) -> tuple[list[str], Array, Array]: ...
