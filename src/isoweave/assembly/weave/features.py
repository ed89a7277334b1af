"""The evidence for each candidate, as the numbers from which its confidence is learned.

Names that begin with `left_` or `right_` describe one end; `oriented` turns them into 5' and 3'.
Depths are mostly given over the candidate's own, so that they carry from one library to another.
features.md defines each.
"""

from functools import cache

from isoweave.arrays import Array
from isoweave.assembly.weave._candidates import Candidates
from isoweave.assembly.weave._coding import describe_coding
from isoweave.assembly.weave._joint import JointMixture
from isoweave.assembly.weave._kin import describe_kin
from isoweave.assembly.weave._support import describe_support
from isoweave.assembly.weave._walks import describe_walks
from isoweave.assembly.weave.explain import Explanation
from isoweave.assembly.weave.forest import Features
from isoweave.graph.locus import Locus

# The kernels also put these, which the trees do not read: the GTF has the first three.
UNREAD = ("exclusive", "least_reads", "log_odds", "component", "end_to_rarest")


def features_of(locus: Locus, explanation: Explanation, candidates: Candidates) -> Features:
    describe_support(candidates, explanation.tables.mean)
    describe_walks(candidates, locus)
    describe_kin(candidates)
    describe_coding(candidates, _codes(locus) if explanation.main >= 0 else None, locus.strand)
    candidates.put_for_all(_context(locus, explanation))
    return Features(*candidates.table())


def oriented(features: Features, strand: int) -> Features:
    """With `start_` for the 5' end and `end_` for the 3' end."""
    return Features(_oriented_names(features.names, strand), features.table)


@cache
def _oriented_names(names: tuple[str, ...], strand: int) -> tuple[str, ...]:
    left, right = ("start", "end") if strand > 0 else ("end", "start")
    sides = {"left": left, "right": right}
    parts = (name.partition("_") for name in names)
    return tuple(sides.get(side, side) + bar + rest for side, bar, rest in parts)


def _codes(locus: Locus) -> Array | None:
    if locus.genome is None or not locus.strand:
        return None
    return locus.genome.codes_of(locus.contig, locus.starts, locus.ends)


def _context(locus: Locus, explanation: Explanation) -> dict[bytes, float]:
    """What all candidates of the locus have in common."""
    mixture = explanation.mixture
    return {
        b"wide_overdispersion": explanation.overdispersion.wide,
        b"group_misfit": mixture.misfit() if isinstance(mixture, JointMixture) else -1,
        b"decay": sum(own.decay for own in locus.libraries) / len(locus.libraries),
        b"novelty": locus.novelty,
        b"read_length": explanation.tables.read_length / explanation.tables.mean,
    }
