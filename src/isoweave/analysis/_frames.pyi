from isoweave.arrays import Array

NAMES: tuple[str, ...]

def reading_frames(
    paths: list[tuple[int, ...]],
    codes: Array,
    starts: Array,
    ends: Array,
    strand: int,
    is_stop: Array | None = None,
) -> Array: ...
def first_stops(codes: Array, begins: Array, ends: Array, is_stop: Array) -> Array: ...
