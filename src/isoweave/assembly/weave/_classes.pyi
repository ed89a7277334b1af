from isoweave.arrays import Array
from isoweave.assembly.weave._graph import Graph
from isoweave.assembly.weave.explain import Noise
from isoweave.assembly.weave.lengths import LengthTables
from isoweave.graph.locus import Locus

class Classes:
    size: int
    def __init__(
        self,
        graph: Graph,
        locus: Locus,
        lengths: LengthTables,
        unseen: tuple[int, int],
        noise: Noise,
    ) -> None: ...
    @property
    def counts(self) -> Array: ...
    @property
    def noise_densities(self) -> Array: ...
    @property
    def of_fragment(self) -> Array: ...
    def spans(self) -> Array: ...
