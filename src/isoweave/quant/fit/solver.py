"""Read counts of the targets from read classes. `_solver.pyx` states the objective."""

from copy import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, run_offsets, take_rows
from isoweave.parallel import ordered_map
from isoweave.quant.fit import _solver
from isoweave.quant.match.classes import ReadClasses

TOLERANCE = 1e-4  # in reads: the EM stops when a step changes no count by more
MAX_CYCLES = 5000
_BATCHES = 64


class Estimate(NamedTuple):
    expected: Array  # reads of each target, at the maximum
    counts: Array  # its shares of the reads there, which differ from those by the prior
    unsettled: list[int]  # a target of each component that ran out of cycles


class Components:
    """Read classes and their targets, sorted by connected component."""

    def __init__(self, classes: ReadClasses, effective_lengths: Array) -> None:
        self.size = len(effective_lengths)
        labels = _solver.component_labels(classes.offsets, classes.targets, self.size)
        class_labels = labels[classes.targets[classes.offsets[:-1]]]
        self.class_order = np.argsort(class_labels, kind="stable")
        self.class_bounds = run_offsets(class_labels[self.class_order])
        self.multiplicity = classes.multiplicity[self.class_order].astype(float)
        self.background = np.zeros(len(classes.reads))
        if classes.background is not None:
            self.background = classes.background[self.class_order]

        used = np.zeros(self.size, bool)
        used[classes.targets] = True
        self.targets = np.flatnonzero(used)[np.argsort(labels[used], kind="stable")]
        self.target_bounds = run_offsets(labels[self.targets])
        self.prices = np.ones(len(self.targets))
        local = np.zeros(self.size, np.int32)
        firsts = np.repeat(self.target_bounds[:-1], np.diff(self.target_bounds))
        local[self.targets] = np.arange(len(self.targets)) - firsts

        self.offsets, entries = take_rows(classes.offsets, self.class_order)
        targets = classes.targets[entries]
        self.local_targets = local[targets]
        self.weights = classes.weights[entries]
        self.weights *= (1 / np.maximum(effective_lengths, 1e-20)).astype(np.float32)[targets]

    def with_prices(self, prices: Array) -> "Components":
        other = copy(self)
        other.prices = prices[self.targets]
        return other

    def with_reads(self, multiplicity: Array) -> "Components":
        other = copy(self)
        other.multiplicity = multiplicity[self.class_order]
        return other

    def estimate(
        self,
        *,
        start: Array | None = None,
        prior: Array | None = None,
        tolerance: float = TOLERANCE,
        cycles: int = MAX_CYCLES,
        threads: int = 1,
    ) -> Estimate:
        """Maximise the objective. A target that starts at zero stays there."""
        found = np.zeros((2, len(self.targets)))
        found[0] = 1 if start is None else start[self.targets]
        exponents = np.zeros(len(self.targets)) if prior is None else prior[self.targets]
        arrays = _solver.Arrays(self, self.multiplicity, found[0], exponents)

        def solve(batch: tuple[int, int]) -> list[int]:
            return _solver.solve(arrays, *batch, tolerance, cycles, found[1])

        batches = self._batches(_BATCHES if threads > 1 else 1)
        unsettled = [k for found in ordered_map(solve, batches, threads) for k in found]
        expected, counts = np.zeros((2, self.size))
        expected[self.targets], counts[self.targets] = found
        return Estimate(expected, counts, self.targets[self.target_bounds[unsettled]].tolist())

    def confounded_pairs(self, counts: Array, share: float, least: float) -> Array:
        """Rows of two targets with `least` reads, of which `share` could as well be the other's."""
        own = counts[self.targets]
        arrays = _solver.Arrays(self, self.multiplicity, own, np.zeros(len(own)))
        return self.targets[
            _solver.confounded_pairs(arrays, 0, len(self.class_bounds) - 1, share, least)
        ]

    def marks(self, firsts: list[int]) -> tuple[Array, Array]:
        """For each target: is it one of these, and does its component begin with one?"""
        is_first, is_member = np.zeros((2, self.size), bool)
        is_first[firsts] = True
        chosen = is_first[self.targets[self.target_bounds[:-1]]]
        is_member[self.targets] = chosen.repeat(np.diff(self.target_bounds))
        return is_first, is_member

    def _batches(self, count: int) -> list[tuple[int, int]]:
        work = self.offsets[self.class_bounds]
        cuts = work.searchsorted(np.linspace(0, work[-1], count + 1))
        return [batch for batch in pairwise(cuts.tolist()) if batch[0] < batch[1]]
