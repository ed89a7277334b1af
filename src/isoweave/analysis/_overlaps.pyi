from isoweave.arrays import Array
from isoweave.transcripts import Annotation

def pair_codes(new: Annotation, known: Annotation, pairs: Array, opposite: Array) -> Array: ...
