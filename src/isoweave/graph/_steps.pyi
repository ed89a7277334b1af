from isoweave.arrays import Array

def rises(
    positions: Array,
    before: Array,
    starts: Array,
    ends: Array,
    fold: float,
    evidence: float,
    clumping: float,
) -> Array: ...
