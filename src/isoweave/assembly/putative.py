"""What TRIP and MLIP choose from, and what their choice must include."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isoweave.arrays import Array
from isoweave.graph.candidates import candidate_paths
from isoweave.graph.locus import Locus, Path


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
        """(paths, features): the edges that reads cross, the starts and the ends of each path."""
        edges = np.zeros((len(self), len(self.locus.edges)), bool)
        for row, path in zip(edges, self.paths, strict=True):
            row[self.locus.edges_of(path)] = True
        crossed = edges[:, self.locus.edges["count"] > 0]
        return np.column_stack((crossed, self._sites(0), self._sites(-1)))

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
        stretch = np.cumsum(opens)
        return stretch[[path[side] for path in self.paths], None] == stretch[demanded]
