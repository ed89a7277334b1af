from collections.abc import Callable

from isoweave.arrays import Array

class IntronFinder:
    def __init__(self, fetch: Callable[[int, int], bytes], direction: int, limit: int) -> None: ...
    def find(
        self, ends: Array, clips: Array, bases: Array, strands: Array
    ) -> list[tuple[int, int, int, int]]: ...
