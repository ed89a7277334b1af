from isoweave.arrays import Array

def faded_runs(
    positions: Array,
    levels: Array,
    bounds: Array,
    faded: float,
    valley: float,
    least_peak: int,
    ripple: int,
) -> list[Array]: ...
