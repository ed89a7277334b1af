from collections.abc import Container

from isoweave.assembly.weave._moves import Moves
from isoweave.assembly.weave.explain import Alternatives
from isoweave.assembly.weave.routes import Chain, Route

NAMES: tuple[str, ...]
CERTAIN: float

def added_row(score: float, raw_gain: float, abundance: float) -> tuple[float, ...]: ...

class Posteriors:
    best: dict[tuple[Chain, int], tuple[float, Route, tuple[float, ...]]]
    total: dict[Chain, float]
    incumbents: dict[Chain, float]
    def __init__(
        self, components: dict[Route, Alternatives], moves: Moves, wanted: Container[Chain] = ()
    ) -> None: ...
