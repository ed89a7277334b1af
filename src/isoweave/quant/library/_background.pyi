from isoweave.arrays import Array
from isoweave.quant.match.places import Windows

def count_fragments(
    data: Array, windows: Windows, orientation: int, longest: int, inside: Array, crossing: Array
) -> None: ...
def local_densities(
    windows: Windows, inside: Array, crossing: Array, sides: Array, span: int
) -> tuple[Array, Array, Array]: ...
