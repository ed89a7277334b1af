"""The evidence for each candidate, as the numbers from which its confidence is learned.

Names that begin with `left_` or `right_` describe one end; `oriented` turns them into 5' and 3'.
Depths are mostly given over the candidate's own, so that they carry from one library to another.
features.md defines each.
"""

from functools import cache

import numpy as np

from isoweave.analysis import _frames
from isoweave.arrays import Array
from isoweave.assembly.weave import _support
from isoweave.assembly.weave._joint import JointMixture
from isoweave.assembly.weave._kin import kin
from isoweave.assembly.weave._pool import pooled_abundances
from isoweave.assembly.weave._walks import Walker
from isoweave.assembly.weave.candidates import Candidates
from isoweave.assembly.weave.explain import Explanation
from isoweave.assembly.weave.forest import Features
from isoweave.assembly.weave.routes import Route, path_of
from isoweave.graph.locus import Locus

_CODING = 360  # bases; random sequence seldom has so long a reading frame
_LEAST_START = 0.1  # of its abundance, for a candidate that the search did not favour
_POOL_TEMPERING = 0.3  # of the search's


def features_of(locus: Locus, explanation: Explanation, candidates: Candidates) -> Features:
    weighed, routes, mixture = candidates.features, candidates.routes, explanation.mixture
    components, abundance = weighed["component"].astype(np.int64), weighed["abundance"]
    depth, depths = abundance * explanation.bases, mixture.abundances * explanation.bases
    support = _support.support(mixture, routes, components, abundance, explanation.tables.mean)
    tips = explanation.classes.ends_by_segment() * explanation.bases / locus.lengths
    relatives, shared = kin(
        candidates.chains, components, weighed["posterior"], depth, weighed["chosen"]
    )
    start = abundance * (weighed["total_posterior"] + _LEAST_START)
    tempering = _POOL_TEMPERING * mixture.overdispersion
    joint = pooled_abundances(mixture, routes, explanation.counts, start, tempering)
    known, top = set(map(explanation.moves.junctions, explanation.known)), depths.max()
    own = {
        "depth": depth,
        "top_share": depth / top,
        "rank": (depths > 1.001 * depth[:, None]).sum(axis=1),
        "known": np.array([chain in known for chain in candidates.chains]),
        "joint_abundance": joint / abundance,
        "joint_top_share": joint * (explanation.bases / top),
    }
    context = _context(locus, explanation, sorted(depths.tolist(), reverse=True))
    return Features.joined(
        weighed,
        Features(_support.NAMES, support),
        Features(*Walker(locus, mixture.paths, depths, tips).describe(routes, components, depth)),
        Features(*relatives),
        _coding(locus, routes, shared > 0),
        Features.of(own),
        Features(tuple(context), np.array([*context.values()])[:, None].repeat(len(routes), 1)),
    )


def oriented(features: Features, strand: int) -> Features:
    """With `start_` for the 5' end and `end_` for the 3' end."""
    return Features(_oriented_names(features.names, strand), features.table)


@cache
def _oriented_names(names: tuple[str, ...], strand: int) -> tuple[str, ...]:
    left, right = ("start", "end") if strand > 0 else ("end", "start")
    sides = {"left": left, "right": right}
    parts = (name.partition("_") for name in names)
    return tuple(sides.get(side, side) + bar + rest for side, bar, rest in parts)


def _coding(locus: Locus, routes: list[Route], related: Array) -> Features:
    """The reading frame, where the gene has a long one; elsewhere all is -1."""
    names = (*_frames.NAMES, "coding_share")
    if locus.genome is None or not locus.strand or not related.any():
        return Features(names, np.full((len(names), len(routes)), -1))
    exons = locus.exons(tuple(range(len(locus))))
    codes = np.concatenate([locus.genome.codes(locus.contig, *exon) for exon in exons])
    paths = list(map(path_of, routes))
    table = _frames.reading_frames(paths, codes, locus.starts, locus.ends, locus.strand)
    longest = (related * table[0]).max(axis=1)  # of those with a junction in common
    table = np.concatenate([table, table[:1] / np.maximum(longest, 1)])
    return Features(names, np.where(longest >= _CODING, table, -1))


def _context(locus: Locus, explanation: Explanation, depths: list[float]) -> dict[str, float]:
    """What all candidates of the locus have in common. `depths` fall."""
    mixture = explanation.mixture
    return {
        "narrow_overdispersion": explanation.overdispersion.narrow,
        "wide_overdispersion": explanation.overdispersion.wide,
        "groups": len(explanation.counts),
        "group_misfit": mixture.misfit() if isinstance(mixture, JointMixture) else -1,
        "novelty": locus.novelty,
        "transcripts": len(depths),
        "top_depth": depths[0],
        "second_share": [*depths, 0][1] / depths[0],
        "locus_junctions": int(np.count_nonzero(locus.is_junction)),
        "read_length": explanation.tables.read_length / explanation.tables.mean,
    }
