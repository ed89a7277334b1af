from isoweave.arrays import Array
from isoweave.protocol.priming import SequenceBias
from isoweave.quant.match._matching import Matcher

BLOCK_BASES: int

def end_contexts(matcher: Matcher, targets: Array, before: Array, sizes: Array) -> Array: ...
def end_features(
    matcher: Matcher, priming: Array, targets: Array, before: Array, sizes: Array
) -> Array: ...
def exposures(
    matcher: Matcher,
    targets: Array,
    bias: SequenceBias,
    apart: Array,
    bin_edges: Array,
    five_share: float,
) -> tuple[Array, Array]: ...
