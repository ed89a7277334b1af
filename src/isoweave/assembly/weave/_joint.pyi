from isoweave.arrays import Array
from isoweave.assembly.weave._mixture import Mixture

MAX_GROUPS: int

class JointMixture(Mixture):
    def __init__(self, pooled: Mixture, counts: Array, trust: Array) -> None: ...
    @property
    def group_abundances(self) -> Array: ...
    def misfit(self) -> float: ...
