from isoweave.arrays import Array
from isoweave.transcripts import Annotation

def splice(
    descriptor: int, layout: Array, transcripts: Annotation, complement: bytes, out: bytearray
) -> int: ...
