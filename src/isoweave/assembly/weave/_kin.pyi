from isoweave.arrays import Array
from isoweave.assembly.weave.routes import Chain

def kin(
    chains: list[Chain], components: Array, posterior: Array, depth: Array, chosen: Array
) -> tuple[tuple[tuple[str, ...], Array], Array]: ...
