from isoweave.arrays import Array
from isoweave.quant.em import Components

def component_labels(offsets: Array, targets: Array, count: int) -> Array: ...
def solve(
    components: Components,
    first: int,
    last: int,
    multiplicity: Array,
    counts: Array,
    sparsity: Array,
    softness: float,
    tolerance: float,
    cycles: int,
) -> list[int]: ...
