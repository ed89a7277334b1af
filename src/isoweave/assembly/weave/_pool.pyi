from isoweave.arrays import Array
from isoweave.assembly.weave._mixture import Mixture
from isoweave.assembly.weave.routes import Route

def pooled_abundances(
    mixture: Mixture, paths: list[Route], counts: Array, start: Array, tempering: float
) -> Array: ...
