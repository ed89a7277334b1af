"""Candidate transcripts: the paths from a source to a sink, best first.

A path's score is the probability that a walk takes it, if the walk picks its source, and then
each edge or the end, in proportion to the reads.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from isoweave.arrays import Array
from isoweave.graph.locus import Locus, Path

_PSEUDOCOUNT = 0.5
_MIN_END_SHARE = 0.05


def step_costs(locus: Locus) -> tuple[Array, Array, Array]:
    """-log probability of beginning at each segment, of taking each edge, and of ending."""
    left, right = locus.edges["left"], locus.edges["right"]
    flow = locus.edges["count"] + _PSEUDOCOUNT
    inflow = np.bincount(right, flow, len(locus))
    outflow = np.bincount(left, flow, len(locus))
    floor = _MIN_END_SHARE * np.maximum(inflow, outflow) + _PSEUDOCOUNT
    begin = np.maximum(outflow - inflow, floor) * locus.sources
    end = np.maximum(inflow - outflow, floor) * locus.sinks
    leaving = outflow + end
    with np.errstate(divide="ignore"):
        return -np.log(begin / begin.sum()), -np.log(flow / leaving[left]), -np.log(end / leaving)


def ranked_paths(locus: Locus) -> Iterator[Path]:
    """Every path from a source to a sink, most probable first; each costs little to make."""
    begin, step, end = (costs.tolist() for costs in step_costs(locus))
    stop = len(locus)
    rest = [0.0] * (stop + 1)  # the least cost from a segment to an end
    choices: list[list[tuple[float, int]]] = [[] for _ in range(stop)]
    for node in reversed(range(stop)):
        ways = [(step[locus.edge_number[node, to]] + rest[to], to) for to in locus.successors[node]]
        ways = sorted([*ways, (end[node], stop)])
        rest[node] = ways[0][0]
        choices[node] = [(cost - rest[node], to) for cost, to in ways if cost < math.inf]

    # An entry is a prefix and its next segment, and stands for the best way to finish it.
    heap: list[tuple[float, Path, int]] = [
        (begin[node] + rest[node], (), node) for node in np.flatnonzero(locus.sources).tolist()
    ]
    heapq.heapify(heap)
    while heap:
        cost, path, node = heapq.heappop(heap)
        while node != stop:
            path += (node,)
            (_, node), *detours = choices[node]
            for extra, to in detours:
                heapq.heappush(heap, (cost + extra, path, to))
        yield path


def candidate_paths(locus: Locus, budget: int) -> tuple[list[Path], bool]:
    """At most `budget` paths, best first, and whether that is all of them.

    If it is not, up to half of the budget goes to the best path through each edge that the
    others miss, so that a weak junction does not lose to recombinations of strong ones.
    """
    paths = list(islice(ranked_paths(locus), budget + 1))
    if len(paths) <= budget:
        return paths, True
    sure = paths[: budget - budget // 2]
    chosen = dict.fromkeys([*sure, *_covering_paths(locus, sure, budget // 2), *paths])
    return list(chosen)[:budget], False


def _covering_paths(locus: Locus, paths: list[Path], budget: int) -> list[Path]:
    """The best path through each edge that is on no path yet, strongest edge first."""
    begin, step, end = (costs.tolist() for costs in step_costs(locus))
    heads: list[tuple[float, Path]] = [(cost, (node,)) for node, cost in enumerate(begin)]
    tails: list[tuple[float, Path]] = [(cost, (node,)) for node, cost in enumerate(end)]
    edges = list(locus.edge_number)
    for (left, right), cost in zip(edges, step, strict=True):
        heads[right] = min(heads[right], (heads[left][0] + cost, (*heads[left][1], right)))
    for (left, right), cost in zip(edges[::-1], step[::-1], strict=True):
        tails[left] = min(tails[left], (tails[right][0] + cost, (left, *tails[right][1])))
    covered = {edge for path in paths for edge in locus.edges_of(path)}
    found: list[Path] = []
    for edge in np.argsort(-locus.edges["count"], kind="stable").tolist():
        if edge not in covered and len(found) < budget:
            left, right = edges[edge]
            found.append(heads[left][1] + tails[right][1])
            covered.update(locus.edges_of(found[-1]))
    return found
