"""The evidence for each candidate, as the numbers from which its confidence is learned.

Names that begin with `left_` or `right_` describe one end; `oriented` turns them into 5' and 3'.
Depths are mostly given over the candidate's own, so that they carry from one library to another.
"""

from functools import cache

import numpy as np

from isoweave.analysis import _frames
from isoweave.arrays import Array
from isoweave.assembly.weave import _support
from isoweave.assembly.weave._joint import JointMixture
from isoweave.assembly.weave._pool import pooled_abundances
from isoweave.assembly.weave._walks import Walker
from isoweave.assembly.weave.candidates import Candidates
from isoweave.assembly.weave.explain import Explanation
from isoweave.graph.locus import Locus, Path, pooled_overdispersion

Features = dict[str, Array]
_CODING = 360  # bases; random sequence seldom has so long a reading frame
_LEAST_START = 0.1  # of its abundance, for a candidate that the search did not favour
_POOL_TEMPERING = 0.3  # of the search's
_NONE = 1e6  # the least of no values


def features_of(locus: Locus, explanation: Explanation, candidates: Candidates) -> Features:
    found = dict(candidates.features)
    components = found["component"].astype(np.int64)
    measures = _support.support(
        explanation.mixture,
        candidates.paths,
        components,
        found["abundance"],
        explanation.tables.mean,
    )
    found.update(zip(_support.NAMES, measures, strict=True))
    found["depth"] = found["abundance"] * explanation.bases
    mixture = explanation.mixture
    tips = explanation.classes.ends_by_segment() * explanation.bases / locus.lengths
    walker = Walker(locus, mixture.paths, mixture.abundances * explanation.bases, tips)
    along, spliced = walker.describe(candidates.paths, components, found["depth"])
    found |= along | _kin(spliced, found) | _coding(locus, candidates.paths, spliced)
    found |= _fitted_together(explanation, candidates.paths, found)
    found |= _context(locus, explanation, candidates, found["depth"])
    return found


def oriented(features: Features, strand: int) -> Features:
    """With `start_` for the 5' end and `end_` for the 3' end."""
    return dict(zip(_oriented_names(tuple(features), strand), features.values(), strict=True))


@cache
def _oriented_names(names: tuple[str, ...], strand: int) -> list[str]:
    left, right = ("start", "end") if strand > 0 else ("end", "start")
    sides = {"left": left, "right": right}
    parts = (name.partition("_") for name in names)
    return [sides.get(side, side) + bar + rest for side, bar, rest in parts]


def _kin(has: Array, found: Features) -> Features:
    """The other candidates that hold this one, that it holds, or that could explain its reads."""
    shared = has @ has.T  # whole numbers, so exact
    size = np.diag(shared).copy()
    np.fill_diagonal(shared, -1)
    longer, shorter = shared == size[:, None], (shared == size) & (size > 0)
    same = found["component"] == found["component"][:, None]
    posterior, depth = found["posterior"], found["depth"] * found["chosen"]
    return {
        "component_size": same.sum(axis=1),
        "longer_alternatives": ((longer & same) * posterior).sum(axis=1),
        "shorter_alternatives": ((shorter & same) * posterior).sum(axis=1),
        "longer_others": ((longer & ~same) * depth).sum(axis=1) / found["depth"],
        "shorter_others": ((shorter & ~same) * depth).sum(axis=1) / found["depth"],
        "unlike_nearest": np.where(
            ~same & (depth > 0), size + size[:, None] - 2 * shared, _NONE
        ).min(axis=1),
        "unlike_top": size + size[depth.argmax()] - 2 * (has * has[depth.argmax()]).sum(axis=1),
    }


def _fitted_together(explanation: Explanation, paths: list[Path], found: Features) -> Features:
    mixture = explanation.mixture
    start = found["abundance"] * (found["total_posterior"] + _LEAST_START)
    tempering = _POOL_TEMPERING * mixture.overdispersion
    abundances = pooled_abundances(mixture, paths, explanation.counts, start, tempering)
    return {
        "joint_abundance": abundances / found["abundance"],
        "joint_top_share": abundances / mixture.abundances.max(),
    }


def _coding(locus: Locus, paths: list[Path], has: Array) -> Features:
    """The reading frame, where the gene has a long one; elsewhere all is -1."""
    names = (*_frames.NAMES, "coding_share")
    if locus.genome is None or not locus.strand or not has.any():
        return dict.fromkeys(names, np.full(len(paths), -1))
    exons = locus.exons(tuple(range(len(locus))))
    codes = np.concatenate([locus.genome.codes(locus.contig, *exon) for exon in exons])
    table = _frames.reading_frames(paths, codes, locus.starts, locus.ends, locus.strand)
    longest = ((has @ has.T > 0) * table[0]).max(axis=1)  # of those with a junction in common
    table = np.vstack([table, table[0] / np.maximum(longest, 1)])
    return dict(zip(names, np.where(longest >= _CODING, table, -1), strict=True))


def _context(
    locus: Locus, explanation: Explanation, candidates: Candidates, depth: Array
) -> Features:
    mixture = explanation.mixture
    depths = mixture.abundances * explanation.bases
    known = {explanation.moves.junctions(entry.path) for entry in locus.known}
    narrow, wide = pooled_overdispersion(locus.libraries)
    constants = {
        "narrow_overdispersion": narrow,
        "wide_overdispersion": wide,
        "groups": len(explanation.counts),
        "group_misfit": mixture.misfit() if isinstance(mixture, JointMixture) else -1,
        "novelty": locus.novelty,
        "transcripts": len(depths),
        "top_depth": depths.max(),
        "second_share": np.sort(np.append(depths, 0))[-2] / depths.max(),
        "locus_junctions": locus.is_junction.sum(),
        "read_length": explanation.tables.read_length / explanation.tables.mean,
    }
    return {
        **{name: np.full(len(depth), value) for name, value in constants.items()},
        "top_share": depth / depths.max(),
        "rank": (depths > 1.001 * depth[:, None]).sum(axis=1),
        "known": np.array([chain in known for chain in candidates.chains]),
    }
