from isoweave.arrays import Array
from isoweave.simulation.biases import Biases
from isoweave.simulation.molecules import Molecules

SHORTEST_FRAGMENT: int
CRYPTIC_REACH: int

class Fragmenter:
    def __init__(
        self, molecules: Molecules, pmf: Array, biases: Biases, stray_rate: float, stray_seed: int
    ) -> None: ...
    def survivors(self, proposals: Array, seed: int) -> Array: ...
    def draw(
        self, chosen: Array, counts: Array, seed: int
    ) -> tuple[Array, Array, Array, Array, Array]: ...
