from isoweave.arrays import Array

def accumulate(positions: Array, changes: Array) -> tuple[Array, Array]: ...
def rises(
    positions: Array,
    before: Array,
    starts: Array,
    ends: Array,
    fold: float,
    evidence: float,
    overdispersion: float,
) -> Array: ...
