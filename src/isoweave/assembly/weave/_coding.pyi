from isoweave.arrays import Array
from isoweave.assembly.weave._candidates import Candidates

def describe_coding(candidates: Candidates, codes: Array | None, strand: int) -> None: ...
