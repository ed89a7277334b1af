"""What the scores of chains do not show of an assembly: ends, fusions and planted defects."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from benchmarks.patient import defects
from benchmarks.sets import Data
from isoweave.assembly.drut.merging import shared_bases
from isoweave.formats.annotation import read_annotation
from isoweave.transcripts import Transcript

FEWEST_READS = 10  # of a defect that should be found
_NESTED = 0.2  # two genes that overlap by more of the shorter are not neighbours


def _contig(transcript: Transcript) -> str:
    return transcript.contig.lower().removeprefix("chr")


def end_errors(found: Iterable[Transcript], truth: Iterable[Transcript]) -> np.ndarray:
    """For each end of a correct chain, the bases that it reaches beyond the nearest true one."""
    chains = defaultdict(list)
    for true in truth:
        chains[_contig(true), true.introns].append(true)
    errors = []
    for own in found:
        if own.introns and (alike := chains[_contig(own), own.introns]):
            pairs = [(true.start - own.start, own.end - true.end) for true in alike]
            errors += min(pairs, key=lambda pair: abs(pair[0]) + abs(pair[1]))
    return np.array(errors)


def fused_genes(found: Iterable[Transcript], truth: Sequence[Transcript]) -> int:
    """Those with a spliced transcript over half of the longest one of each of two neighbours."""
    longest = {true.gene_id: true for true in sorted(truth, key=lambda true: true.length)}
    fused = set()
    for own in (transcript for transcript in found if transcript.introns):
        near = [t for t in longest.values() if t.start < own.end and own.start < t.end]
        covered = [
            t for t in near if _contig(t) == _contig(own) and 2 * shared_bases(own, t) >= t.length
        ]
        for a, b in combinations(covered, 2):
            overlap = min(a.end, b.end) - max(a.start, b.start)
            if overlap <= _NESTED * min(a.end - a.start, b.end - b.start):
                fused.add(own.gene_id)
    return len(fused)


def defects_found(data: Data, found: Sequence[Transcript]) -> list[bool]:
    """For each defect with enough reads, whether a transcript has that exon, junction or intron."""
    planted = {transcript.id: transcript for transcript in read_annotation(data.annotation)}
    exons = {exon for own in found for exon in own.exons}
    introns = {intron for own in found for intron in own.introns}

    def is_found(kind: str, name: str, start: int, end: int) -> bool:
        if kind == "cryptic_exon":
            return (start, end) in exons
        among = exons if kind == "retained_intron" else introns & set(planted[name].introns)
        return any(left < start and end < right for left, right in among)

    rows = defects(data).query(f"reads >= {FEWEST_READS}").itertuples()
    return [is_found(row.type, row.transcript_id, row.start, row.end) for row in rows]
