from isoweave.arrays import Array
from isoweave.quant.fit.solver import Components

class Arrays:
    def __init__(
        self, components: Components, multiplicity: Array, counts: Array, prior: Array
    ) -> None: ...

def component_labels(offsets: Array, targets: Array, count: int) -> Array: ...
def solve(
    arrays: Arrays, first: int, last: int, tolerance: float, cycles: int, counts: Array
) -> list[int]: ...
def confounded_pairs(
    arrays: Arrays, first: int, last: int, share: float, least: float
) -> Array: ...
