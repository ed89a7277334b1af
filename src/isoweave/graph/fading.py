"""Where the reads of an exon give out, though a few run on.

Read-through and unspliced RNA keep the depth above zero beyond a transcript's end, and often all
the way to the next gene. Waves of coverage seldom take away nine tenths of the depth for long, so a
far deeper fall is an end: a *tail* if the depth stays down, and a *valley* if it rises again.
"""

import numpy as np

from isoweave.arrays import Array, distinct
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
    bounds = distinct(sites, *islands)
    places = np.insert(depth.positions, depth.positions.searchsorted(bounds), bounds)
    wide = np.flatnonzero(np.diff(places))
    starts, ends = places[wide], places[wide + 1]
    level = depth.levels[depth.positions.searchsorted(starts, "right")]
    stretch = bounds.searchsorted(starts, "right") - 1
    lift = stretch * (level.max(initial=0) + 1)  # so that each stretch has a running maximum anew
    before = np.maximum.accumulate(level + lift) - lift
    after = np.maximum.accumulate((level - lift)[::-1])[::-1] + lift
    low, limit = np.minimum(before, after), _FADED * np.maximum(before, after)
    valley = (level <= np.minimum(limit, _VALLEY * low)) & (low >= _LEAST_PEAK * UNIT)
    tail = (low <= limit) & (limit > 0)

    valleys, tails = (union(starts[own], ends[own], _RIPPLE) for own in (valley, tail))
    long_tail = tails[1] - tails[0] >= _SHORTEST_TAIL
    long_valley = valleys[1] - valleys[0] >= _SHORTEST_VALLEY
    # One that many pairs span is a short intron, which no read was aligned across.
    begun, unended = (
        units[at.searchsorted(edge, "right")]
        for (at, units), edge in zip(fragment_ends, (valleys[0], -valleys[1]), strict=True)
    )
    spanning = begun + unended - fragment_ends[0][1][-1]
    sides = low[starts.searchsorted(valleys[0])]
    long_valley &= (spanning <= _VALLEY * sides) | (valleys[1] - valleys[0] > _SHORTEST_TAIL)
    lefts, rights = (
        np.append(v[long_valley], t[long_tail]) for v, t in zip(valleys, tails, strict=True)
    )
    # What reaches a splice site leads on, and is no end.
    free = sites.searchsorted(lefts) == sites.searchsorted(rights, "right")
    free &= spared[0].searchsorted(rights, "right") == spared[1].searchsorted(lefts)
    cuts = union(lefts[free], rights[free])
    edges = distinct(*islands, *cuts)
    kept = (containing(*islands, edges[:-1]) >= 0) & (containing(*cuts, edges[:-1]) < 0)
    return union(edges[:-1][kept], edges[1:][kept])
