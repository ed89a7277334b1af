"""What TRIP and MLIP choose from, and what their choice must include.

By default starts and ends are inferred and demanded, or no transcript that starts or ends inside
another would be found. Sites with no splice site between them count as one. Annotated transcripts
are candidates, but only junctions that reads cross are demanded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from isoweave.arrays import Array
from isoweave.graph.candidates import candidate_paths, step_costs
from isoweave.graph.locus import Locus, Path
from isoweave.graph.settings import GraphSettings

# The papers' graph. Every junction and retained intron forces a transcript, so weak ones stay out.
GRAPH = GraphSettings(min_junction_share=0.06, min_intron_share=0.2)


@dataclass(frozen=True, eq=False)
class Putative:
    """The putative transcripts of a locus: annotated ones, then the others, best first."""

    locus: Locus
    paths: list[Path]
    n_known: int
    complete: bool  # every path from a start to an end is here

    @classmethod
    def of(cls, locus: Locus, budget: int) -> "Putative":
        known = dict.fromkeys(entry.path for entry in locus.known)
        paths, complete = candidate_paths(locus, budget)
        if not complete:
            paths += islice(_economical_paths(locus), budget)
        return cls(locus, list(known | dict.fromkeys(paths)), len(known), complete)

    def __len__(self) -> int:
        return len(self.paths)

    @cached_property
    def numbers(self) -> dict[Path, int]:
        return {path: i for i, path in enumerate(self.paths)}

    @cached_property
    def lengths(self) -> Array:
        lengths = self.locus.lengths.tolist()
        return np.array([sum(lengths[i] for i in path) for path in self.paths])

    def features(self) -> Array:
        """(paths, features): the junctions, the starts and the ends of each path."""
        return np.column_stack((self.junctions(), self._sites(0), self._sites(-1)))

    def junctions(self) -> Array:
        """(paths, edges that reads cross); to the papers, touching segments have a junction too."""
        edges = np.zeros((len(self), len(self.locus.edges)), bool)
        for row, path in zip(edges, self.paths, strict=True):
            row[self.locus.edges_of(path)] = True
        return edges[:, self.locus.edges["count"] > 0]

    def polya_sites(self) -> Array:
        """(paths, poly(A) sites that have reads)."""
        locus = self.locus
        side, sites = (0, locus.sources) if locus.strand < 0 else (-1, locus.sinks)
        ends = np.array([path[side] for path in self.paths])
        return ends[:, None] == np.flatnonzero(sites & (locus.depth > 0))

    def _sites(self, side: int) -> Array:
        """Sites with no splice site between them count as one: they tell of no other isoform.

        An annotation lists what may be expressed, so its sites are allowed but not demanded.
        """
        locus = self.locus
        demanded = (locus.sinks if side else locus.sources) & (locus.depth > 0)
        demanded[[entry.path[side] for entry in locus.known]] = False
        junctions = locus.edges[locus.is_junction]
        opens = np.append(True, locus.ends[:-1] != locus.starts[1:])
        opens[junctions["right"]] = opens[junctions["left"] + 1] = True
        run = np.cumsum(opens)
        return run[[path[side] for path in self.paths], None] == run[demanded]


def with_maximal_paths(locus: Locus, *, infer_polya: bool = False) -> Locus:
    """As in the papers, a path runs as far as it can, unless a start or an end is given."""
    sources, sinks = np.ones((2, len(locus)), bool)
    sources[locus.edges["right"]] = sinks[locus.edges["left"]] = False
    return replace(
        locus,
        sources=locus.sources
        if infer_polya and locus.strand < 0
        else sources | locus.given_sources,
        sinks=locus.sinks if infer_polya and locus.strand >= 0 else sinks | locus.given_sinks,
        known=(),
    )


def _economical_paths(locus: Locus) -> Iterator[Path]:
    """Few paths that hold all edges: each takes as many as it can of those that are left.

    The likeliest paths differ little, so a cover made of them alone is far from the smallest.
    """
    begin, step, end = (costs.tolist() for costs in step_costs(locus))
    reward = sum(step) + 1
    left = set(np.flatnonzero(locus.edges["count"] > 0).tolist())
    while left:
        cost, before = list(begin), [-1] * len(locus)
        for (source, target), edge in locus.edge_number.items():
            through = cost[source] + step[edge] - reward * (edge in left)
            if through < cost[target]:
                cost[target], before[target] = through, source
        path: Path = (int(np.add(cost, end).argmin()),)
        while before[path[0]] >= 0:
            path = (before[path[0]], *path)
        if left.isdisjoint(edges := locus.edges_of(path)):
            return
        left.difference_update(edges)
        yield path
