from isoweave.arrays import Array
from isoweave.reads.fragments import IntronChains

def number_introns(starts: Array, ends: Array) -> tuple[Array, Array]: ...

class Tally:
    junctions: Array
    crossings: Array
    def __init__(
        self,
        sites: Array,
        chains: IntronChains,
        junction_of: Array,
        end_site: Array,
        overhang: int,
        unit: int,
    ) -> None: ...
    def absorb(self, other: Tally) -> None: ...
    def add(self, rows: Array, orientation: int) -> None: ...
