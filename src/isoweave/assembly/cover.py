"""The integer program of TRIP and MLIP: the fewest candidates that explain enough reads.

    minimise    sum_t y_t
    subject to  x_gb <= n_g sum(y_t : t puts group g in band b)
                sum_b x_gb <= n_g                  a read counts in one band
                sum_g x_gb >= need_b
                sum(y_t : t has feature f) >= 1    junctions, starts and ends

A group is n_g reads that no candidate tells apart. TRIP's bands are ranges of fragment length;
TRIP-L and MLIP have the one band "fits". Given y, what is left is a transport problem: x need not
be declared whole, and by Hall's theorem it exists if every set of bands reaches enough reads.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.solver import Program, Solver

Subset = tuple[int, ...]  # of the candidates, in increasing order

MAX_TERMS = 50_000  # in one program: no budget of nodes bounds a solver's work at the root
_SLACK = 1e-6


def merge_columns(matrix: Array, counts: Array) -> tuple[Array, Array]:
    """The distinct columns in the order of their first appearance, and their summed counts."""
    numbers: dict[bytes, int] = {}
    columns = np.ascontiguousarray(matrix.T)
    group = np.array([numbers.setdefault(c.tobytes(), len(numbers)) for c in columns], int)
    return matrix[:, np.unique(group, return_index=True)[1]], np.bincount(group, counts)


@dataclass(frozen=True)
class Minimum:
    subset: Subset
    solved: bool  # a solver was called
    proved: bool  # no smaller subset is allowed


class Cover:
    def __init__(self, features: Array, bands: Array, counts: Array, needs: Array) -> None:
        """`features[t, f]` is whether candidate t has feature f.

        `bands[t, g]` is the band in which t puts the `counts[g]` reads of group g, or -1.
        """
        self.size = len(features)
        features = np.column_stack((features[:, features.any(axis=0)], np.ones(self.size, bool)))
        self.features = merge_columns(features, np.ones(features.shape[1]))[0]
        self.needs = {band: need for band, need in enumerate(needs.tolist()) if need > _SLACK}
        bands = np.where(np.isin(bands, list(self.needs)), bands, -1).astype(np.int8)
        self.bands, self.counts = merge_columns(bands, counts)

    @cached_property
    def _conditions(self) -> list[tuple[Array, Array, float]]:
        """For each set of bands: the groups that a candidate reaches, their reads, the need."""
        found = []
        for size in range(1, len(self.needs) + 1):
            for bands in combinations(self.needs, size):
                reach, counts = merge_columns(np.isin(self.bands, bands), self.counts)
                need = sum(self.needs[band] for band in bands) - _SLACK
                if counts[reach.all(axis=0)].sum() < need:
                    found.append((reach, counts, need))
        return found

    def shortfall(self, subsets: Array) -> Array:
        """For each row of candidates, the reads that its worst set of bands lacks."""
        lacking = [need - _union(reach, subsets) @ n for reach, n, need in self._conditions]
        return np.max([np.zeros(len(subsets)), *lacking], axis=0)

    def allows(self, subsets: Array) -> Array:
        return _union(self.features, subsets).all(axis=1) & (self.shortfall(subsets) <= 0)

    @cached_property
    def feasible(self) -> bool:
        return bool(self.allows(np.arange(self.size)[None])[0])

    def minimum(self, solver: Solver) -> Minimum:
        """A smallest subset that is allowed; the program must be `feasible`."""
        best, bound = self._completed([]), self._exclusive_features()
        if len(best) <= bound:
            return Minimum(best, False, True)
        # The features alone make a far smaller program, which most often settles the size.
        relaxed, finished = self._solve(solver, best, bound, with_reads=False)
        bound = len(relaxed) if finished else bound
        best = min(best, self._completed(list(relaxed)), key=len)
        if len(best) > len(relaxed):
            best, finished = self._solve(solver, best, bound, with_reads=True)
        return Minimum(best, True, finished)

    def _completed(self, chosen: list[int]) -> Subset:
        """Add candidates greedily until all constraints hold, then drop those not needed."""
        rarity = 1 / self.features.sum(axis=0)
        for reach, counts, need in [(self.features, rarity, np.inf), *self._conditions]:
            reached = reach[chosen].any(axis=0)
            while counts[reached].sum() < need and (gains := reach @ (counts * ~reached)).any():
                chosen.append(int(gains.argmax()))
                reached |= reach[chosen[-1]]
        for candidate in chosen[::-1]:
            rest = [other for other in chosen if other != candidate]
            if rest and self.allows(np.array([rest]))[0]:
                chosen = rest
        return tuple(sorted(chosen))

    def _exclusive_features(self) -> int:
        """A lower bound: a number of features of which no candidate has two."""
        used = np.zeros(self.size, bool)
        count = 0
        for holders in self.features.T[np.argsort(self.features.sum(axis=0), kind="stable")]:
            if not used[holders].any():
                used |= holders
                count += 1
        return count

    def _solve(
        self, solver: Solver, start: Subset, bound: int, *, with_reads: bool
    ) -> tuple[Subset, bool]:
        """Past `MAX_TERMS`, only the start and the first candidates take part."""
        terms = self.features.sum(axis=1) + with_reads * (self.bands >= 0).sum(axis=1)
        taking_part = np.cumsum(terms) <= MAX_TERMS
        taking_part[list(start)] = True
        candidates = np.flatnonzero(taking_part)
        program = Program()
        y = program.variables(len(candidates), cost=1)
        program.constrain(y, low=bound, high=len(start) - 1)
        for holders in self.features[candidates].T:
            program.constrain(y[holders], low=1)
        if with_reads:
            self._add_reads(program, y, candidates)
        solution = solver.solve(program)
        if solution.values is not None:
            start = tuple(candidates[solution.values[y] > 0].tolist())
        return start, len(start) <= bound or (solution.finished and bool(taking_part.all()))

    def _add_reads(self, program: Program, y: Array, candidates: Array) -> None:
        """The variables here are x_gb / n_g."""
        bands, counts = merge_columns(self.bands[candidates], self.counts)
        in_band: dict[int, dict[int, float]] = {band: {} for band in self.needs}
        for column, count in zip(bands.T, counts.tolist(), strict=True):
            reached = sorted(set(column.tolist()) - {-1})
            shares = program.variables(len(reached), integer=False).tolist()
            for band, share in zip(reached, shares, strict=True):
                holders = y[column == band].tolist()
                program.constrain([share, *holders], [-1] + [1] * len(holders), low=0)
                in_band[band][share] = count
            if len(shares) > 1:
                program.constrain(shares, high=1)
        for band, reads in in_band.items():
            program.constrain(reads, list(reads.values()), low=self.needs[band])


def _union(matrix: Array, subsets: Array) -> Array:
    found = matrix[subsets[:, 0]]
    for candidates in subsets.T[1:]:
        found |= matrix[candidates]
    return found
