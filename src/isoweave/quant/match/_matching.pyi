from isoweave.arrays import Array
from isoweave.quant.match.targets import Targets
from isoweave.quant.match.weights import Weights
from isoweave.reads.exon_bases import ExonBases
from isoweave.reads.fragments import IntronChains

class TargetIndex:
    def __init__(self, targets: Targets, overhang: int) -> None: ...
    def depths(self, places: Array) -> Array: ...

class Matcher:
    has_bases: bool
    index: TargetIndex
    def __init__(
        self,
        index: TargetIndex,
        chains: IntronChains,
        weights: Weights,
        repeats: tuple[Array, Array],
        bases: tuple[Array, ExonBases] | None,
    ) -> None: ...
    def hits(self, data: Array) -> tuple[Array, Array, Array]: ...
    def unique_shares(self, read_length: int, flags: int, stride: int) -> Array: ...
