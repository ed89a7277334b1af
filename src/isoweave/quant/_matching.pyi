from isoweave.arrays import Array
from isoweave.formats.fragments import IntronChains
from isoweave.quant.targets import Targets
from isoweave.quant.weights import Weights

class TargetIndex:
    def __init__(self, targets: Targets) -> None: ...

class Matcher:
    def __init__(
        self,
        index: TargetIndex,
        chains: IntronChains,
        weights: Weights,
        repeats: tuple[Array, Array],
        bases: tuple[Array, Array] | None,
    ) -> None: ...
    def hits(self, data: Array) -> tuple[Array, Array]: ...
    def unique_shares(self, read_length: int, flags: int, stride: int) -> Array: ...
