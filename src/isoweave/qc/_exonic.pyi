from isoweave.arrays import Array
from isoweave.quant.match._matching import TargetIndex
from isoweave.reads.fragments import IntronChains

def count_overlaps(
    index: TargetIndex, chains: IntronChains, data: Array, orientation: int, known: int
) -> Array: ...
