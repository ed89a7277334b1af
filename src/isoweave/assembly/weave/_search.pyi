from isoweave.arrays import Array
from isoweave.assembly.weave._mixture import Mixture
from isoweave.assembly.weave._moves import Moves
from isoweave.assembly.weave.explain import Alternatives, Prior
from isoweave.assembly.weave.routes import Route

class Costs:
    def __init__(
        self,
        lengths: Array,
        moves: Moves,
        known: list[Route],
        prior: Prior,
        left: Array,
        right: Array,
        steps: Array,
    ) -> None: ...
    def of(self, path: Route) -> float: ...

class Search:
    alternatives: dict[Route, Alternatives]
    extras: Alternatives
    def __init__(self, mixture: Mixture, moves: Moves, costs: Costs, budget: int) -> None: ...
    @property
    def exhausted(self) -> bool: ...
    def run(self, known: list[Route], thorough: bool = True) -> None: ...
