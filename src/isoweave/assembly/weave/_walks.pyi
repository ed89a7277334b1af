from isoweave.arrays import Array
from isoweave.assembly.weave.routes import Route
from isoweave.graph.locus import Locus

class Walker:
    def __init__(self, locus: Locus, chosen: list[Route], depths: Array, tips: Array) -> None: ...
    def describe(
        self, paths: list[Route], components: Array, depths: Array
    ) -> tuple[tuple[str, ...], Array]: ...
