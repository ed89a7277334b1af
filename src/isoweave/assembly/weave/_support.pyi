from isoweave.arrays import Array
from isoweave.assembly.weave._mixture import Mixture
from isoweave.assembly.weave.routes import Route

NAMES: tuple[str, ...]

def support(
    mixture: Mixture,
    paths: list[Route],
    components: Array,
    abundances: Array,
    fragment_length: float,
) -> Array: ...
