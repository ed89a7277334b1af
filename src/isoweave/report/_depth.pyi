from isoweave.arrays import Array

class Depth:
    bases: Array
    def __init__(
        self,
        edges: Array,
        origin: Array,
        size: Array,
        chain_offsets: Array,
        introns: Array,
        unit: int,
    ) -> None: ...
    def absorb(self, other: Depth) -> None: ...
    def add(self, rows: Array, orientation: int) -> None: ...
