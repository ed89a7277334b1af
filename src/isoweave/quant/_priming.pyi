from isoweave.arrays import Array
from isoweave.quant._matching import Matcher

def end_contexts(matcher: Matcher, targets: Array, starts: Array, ends: Array) -> Array: ...
def length_factors(
    matcher: Matcher, targets: Array, priming: Array, edges: Array, density: Array
) -> Array: ...
