from isoweave.arrays import Array
from isoweave.protocol.sequence_bias import SequenceBias
from isoweave.quant._matching import Matcher

def describe_stretches(
    matcher: Matcher, targets: Array, starts: Array, ends: Array
) -> tuple[Array, Array]: ...
def length_factors(
    matcher: Matcher, targets: Array, bias: SequenceBias, edges: Array, density: Array
) -> Array: ...
