from isoweave.arrays import Array
from isoweave.assembly.weave._candidates import Candidates
from isoweave.assembly.weave._mixture import Mixture

def pooled_abundances(
    mixture: Mixture, routes: list[int], counts: Array, start: list[float], tempering: float
) -> list[float]: ...
def describe_abundances(candidates: Candidates, counts: Array) -> None: ...
