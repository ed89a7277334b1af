"""Credible transcripts that cannot all have reads.

The search weighs an alternative in place of its incumbent, and never beside it. Fitted together,
some would take all the reads of others, which would be reported with a count of zero.
"""

from collections import Counter

from isoweave.assembly.weave.explain import Explanation
from isoweave.graph.locus import Path

_FEWEST_READS = 0.5
_LEAST_SHARE = 0.003  # of the reads that fit it; the solver leaves about this to a needless one


def needless(explanation: Explanation, ranked: list[Path]) -> set[Path]:
    """Those that would get no read beside the likelier ones, or would leave one of them none."""
    mixture = explanation.mixture
    routes = [explanation.graph.route(path) for path in ranked]
    chosen, abundances = mixture.routes, mixture.abundances
    if not 1 < len(routes) <= mixture.capacity or set(routes) <= set(chosen):
        return set()
    kept, start = routes, sum(abundances)
    if _starved(explanation, routes, start):
        kept = routes[:1]
        for route in routes[1:]:
            if not _starved(explanation, [*kept, route], start):
                kept.append(route)
    mixture.reset(chosen, abundances)
    return {path for path, route in zip(ranked, routes, strict=True) if route not in kept}


def _starved(explanation: Explanation, routes: list[int], total: float) -> bool:
    """Whether any gets next to no read. One with a junction of its own has some."""
    graph, mixture = explanation.graph, explanation.mixture
    uses = Counter(junction for route in routes for junction in graph.junctions(route))
    mixture.reset(routes, [total / len(routes)] * len(routes))
    for route, abundance in zip(routes, mixture.abundances, strict=True):
        if all(uses[junction] > 1 for junction in graph.junctions(route)):
            column, length = mixture.column(route)
            fitting = explanation.classes.counts[column > 0].sum()
            if abundance * length < max(_FEWEST_READS, _LEAST_SHARE * fitting):
                return True
    return False
