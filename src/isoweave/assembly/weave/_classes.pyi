from isoweave.arrays import Array
from isoweave.assembly.weave.lengths import LengthTables
from isoweave.assembly.weave.routes import Route
from isoweave.graph.locus import Locus

class Classes:
    size: int
    counts: Array
    of_fragment: Array  # -1 for a fragment that fits no path
    paths: list[Route | None]  # None for pairs with a gap
    local_depth: Array
    def __init__(self, locus: Locus, lengths: LengthTables, unseen: Array) -> None: ...
    def ends_by_segment(self) -> Array: ...
    def spans(self) -> Array: ...
    def unspliced(self, background: Array) -> Array: ...
