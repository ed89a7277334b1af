from isoweave.assembly.weave._candidates import Candidates
from isoweave.graph.locus import Locus

def describe_walks(candidates: Candidates, locus: Locus) -> None: ...
