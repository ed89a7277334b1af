from isoweave.arrays import Array
from isoweave.reads.fragments import IntronChains

class Tally:
    junctions: Array
    crossings: Array
    def __init__(
        self,
        sites: Array,
        chains: IntronChains,
        junction_of: Array,
        junctions: int,
        overhang: int,
        unit: int,
    ) -> None: ...
    def absorb(self, other: Tally) -> None: ...
    def add(self, rows: Array, orientation: int) -> None: ...
