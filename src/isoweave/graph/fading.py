"""Where the reads of an exon give out, though a few run on.

Read-through and unspliced RNA keep the depth above zero beyond a transcript's end, and often all
the way to the next gene. Waves of coverage seldom take away nine tenths of the depth for long, so a
far deeper fall is an end: a *tail* if the depth stays down, and a *valley* if it rises again.
"""

import numpy as np

from isoweave.arrays import Array, distinct
from isoweave.graph._fading import faded_runs
from isoweave.graph.profiles import UNIT, Profile, containing, union

_FADED = 0.035  # of the greatest depth between the same two splice sites
_VALLEY = 0.12  # of the greatest on its lower side
_LEAST_PEAK = 10  # on that side
_SHORTEST_VALLEY, _SHORTEST_TAIL = 60, 200  # so that the ramp at a sharp end stays
_RIPPLE = 30  # bases above the limit that do not end either


def without_faded(
    islands: tuple[Array, Array],
    depth: Profile,
    sites: Array,
    spared: tuple[Array, Array],
    fragment_ends: list[tuple[Array, Array]],
) -> tuple[Array, Array]:
    """The islands less their tails and valleys, but for those that touch a `spared` interval.

    `sites` are the sorted splice sites, and `fragment_ends` the running sums of the fragments
    over their starts and over their negated ends.
    """
    limits = _FADED, _VALLEY, _LEAST_PEAK * UNIT, _RIPPLE
    valleys, tails = faded_runs(depth.positions, depth.levels, distinct(sites, *islands), *limits)
    long_tail = tails[1] - tails[0] >= _SHORTEST_TAIL
    long_valley = valleys[1] - valleys[0] >= _SHORTEST_VALLEY
    # One that many pairs span is a short intron, which no read was aligned across.
    begun, unended = (
        units[at.searchsorted(edge, "right")]
        for (at, units), edge in zip(fragment_ends, (valleys[0], -valleys[1]), strict=True)
    )
    spanning = begun + unended - fragment_ends[0][1][-1]
    long_valley &= (spanning <= _VALLEY * valleys[2]) | (valleys[1] - valleys[0] > _SHORTEST_TAIL)
    lefts, rights = np.hstack((valleys[:2, long_valley], tails[:2, long_tail]))
    # What reaches a splice site leads on, and is no end.
    free = sites.searchsorted(lefts) == sites.searchsorted(rights, "right")
    free &= spared[0].searchsorted(rights, "right") == spared[1].searchsorted(lefts)
    cuts = union(lefts[free], rights[free])
    edges = distinct(*islands, *cuts)
    kept = (containing(*islands, edges[:-1]) >= 0) & (containing(*cuts, edges[:-1]) < 0)
    return union(edges[:-1][kept], edges[1:][kept])
