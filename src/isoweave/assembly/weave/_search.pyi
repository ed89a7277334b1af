from isoweave.arrays import Array
from isoweave.assembly.weave._mixture import Mixture
from isoweave.assembly.weave._moves import Moves
from isoweave.assembly.weave.explain import Alternatives, Prior
from isoweave.graph.locus import Locus, Path

class Costs:
    def __init__(
        self, locus: Locus, prior: Prior, left: Array, right: Array, steps: Array
    ) -> None: ...
    def of(self, path: Path) -> float: ...

class Search:
    alternatives: dict[Path, Alternatives]
    extras: Alternatives
    def __init__(self, mixture: Mixture, moves: Moves, costs: Costs, budget: int) -> None: ...
    @property
    def exhausted(self) -> bool: ...
    def run(self, known: list[Path], thorough: bool = True) -> None: ...
