from collections.abc import Callable

from isoweave.arrays import Array

class IntronFinder:
    def __init__(self, codes: Callable[[int, int], Array], direction: int, limit: int) -> None: ...
    def find(
        self, ends: Array, clips: Array, bases: Array, strands: Array
    ) -> list[tuple[int, int, int, int]]: ...
