"""The exact mode: all transcripts at once, as a mixed-integer program.

A new transcript is a binary flow of one unit or none through the graph, and its level in each
sample is a second flow that may go only where the first does. The solvers are linear, so the loss
is bounded from below by tangents. Each round adds those at the fit of the transcripts just
proposed, until the bound meets the best answer.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.mitie.problem import Answer, Problem
from isoweave.assembly.solver import Program, Solver
from isoweave.graph.locus import Path

_FIRST_TANGENTS = (0, 0.2, 0.5, 0.7, 0.85, 1.2, 1.5, 2.5)  # times the observed level
_ROUNDS = 12
_CLOSE = 0.01  # in log-likelihood
_MAX_FLOWS = 1000  # transcripts x samples x groups; the root of a larger program takes too long


def solve_exactly(
    problem: Problem, start: Answer, max_new: int, solver: Solver
) -> tuple[Answer, set[str]]:
    """The best answer, which is never worse than `start`, and the budgets that were hit."""
    curves, known = problem.curves, len(problem.known)
    if problem.weights.new:
        max_new = min(max_new, int(start.objective / problem.weights.new))
    if not max_new + known:
        return start, set()
    if (max_new + 1) * curves.samples * curves.groups > _MAX_FLOWS:
        return start, {"program size"}
    model = _Model(problem, max_new)
    for ratio in _FIRST_TANGENTS:
        model.add_tangents(ratio * curves.scales)
    best = proposed = start
    seen = set()
    for _ in range(_ROUNDS):
        seen.add(tuple(proposed.paths))
        model.add_tangents(proposed.levels @ problem.evidence.columns(proposed.paths))
        solution = solver.solve(model.program)
        if solution.values is None:
            break
        proposed = problem.answer(model.paths(solution.values))
        best = min(best, proposed, key=lambda answer: answer.objective)
        if not solution.finished:
            break
        bound = model.program.cost(solution.values)
        if bound >= best.objective - _CLOSE or tuple(proposed.paths) in seen:
            return best, set()
        model.add_tangents(model.group_levels(solution.values))
    return best, {"solver"}


class _Model:
    """Levels are shares of the sample's highest useful one. Variables go by group, not feature."""

    def __init__(self, problem: Problem, max_new: int) -> None:
        self.problem = problem
        self.program = program = Program()
        curves, evidence = problem.curves, problem.evidence
        self._top = np.maximum(curves.minima.max(axis=1, keepdims=True), 1e-6)
        self._balances = self._flow_balances()
        self._step_groups = evidence.groups[evidence.segments :]
        self._starts = self._step_groups[[left < 0 for left, _ in evidence.steps]]
        self._levels = self._continuous(curves.samples, curves.groups, high=math.inf)
        self._losses = self._continuous(curves.samples, curves.groups, high=math.inf, cost=1)

        self._new = [self._new_transcript() for _ in range(max_new)]
        for (_, flows), (_, following) in pairwise(self._new):  # by level, to break the symmetry
            both = [*flows[:, self._starts].flat, *following[:, self._starts].flat]
            program.constrain(both, np.repeat([1, -1], len(both) // 2), low=0)

        columns = evidence.columns(evidence.known)
        self._known = program.variables(len(columns), cost=problem.weights.known)
        known_levels = self._continuous(curves.samples, len(columns))
        for sample, own in enumerate(known_levels):
            self._only_if(own, self._known)
            for group, total in enumerate(self._levels[sample]):
                parts = [*own[columns[:, group] > 0], *(f[sample, group] for _, f in self._new)]
                program.constrain([total, *parts], [-1] + [1] * len(parts), low=0, high=0)
        self._pair_term(problem.covers(columns))

    def add_tangents(self, levels: Array) -> None:
        values, slopes = self.problem.curves.at(levels)
        terms = self._losses, self._levels, slopes * self._top, values - slopes * levels
        for loss, level, slope, intercept in zip(*(term.flat for term in terms), strict=True):
            if abs(slope) > 1e-6:
                self.program.constrain([loss, level], [1, -slope], low=intercept)

    def group_levels(self, values: Array) -> Array:
        return np.maximum(values[self._levels], 0) * self._top

    def paths(self, values: Array) -> list[Path]:
        evidence = self.problem.evidence
        known = [evidence.known[i] for i in np.flatnonzero(values[self._known]).tolist()]
        segments = evidence.groups[: evidence.segments]
        new = [tuple(np.flatnonzero(values[used[segments]]).tolist()) for used, _ in self._new]
        return sorted({*known, *new} - {()})

    def _continuous(self, rows: int, columns: int, high: float = 1, cost: float = 0) -> Array:
        numbers = self.program.variables(rows * columns, cost=cost, high=high, integer=False)
        return numbers.reshape(rows, columns)

    def _only_if(self, amounts: Array, switches: Array) -> None:
        for pair in zip(amounts, switches, strict=True):
            self.program.constrain(pair, [1, -1], high=0)

    def _flow_balances(self) -> list[list[int]]:
        """Lists of groups: the flow through the first is the sum of those through the rest."""
        evidence = self.problem.evidence
        groups = evidence.groups.tolist()
        sides = defaultdict(list)
        for step, group in zip(evidence.steps, groups[evidence.segments :], strict=True):
            for side, segment in enumerate(step):
                if segment >= 0:
                    sides[segment, side].append(group)
        return [[groups[s], *parts] for (s, _), parts in sides.items() if len(parts) > 1]

    def _new_transcript(self) -> tuple[Array, Array]:
        """Whether it uses each group, and its level there in each sample."""
        program, curves = self.program, self.problem.curves
        costs = self.problem.weights.new * np.bincount(self._starts, minlength=curves.groups)
        used = program.variables(curves.groups, cost=costs)
        flows = self._continuous(curves.samples, curves.groups)
        program.constrain(used[self._starts], high=1)
        for flow in (used, *flows):
            for groups in self._balances:
                program.constrain(flow[groups], [-1] + [1] * (len(groups) - 1), low=0, high=0)
        for flow in flows:
            self._only_if(flow, used)
        return used, flows

    def _pair_term(self, covers: Array) -> None:
        problem = self.problem
        for groups, cost, cover in zip(problem.pairs, problem.pair_costs, covers, strict=True):
            missed = self._continuous(1, 1, cost=cost)[0]
            together = self._continuous(1, len(self._new))[0]
            for group in set(groups.tolist()):
                self._only_if(together, np.array([used[group] for used, _ in self._new]))
            self.program.constrain([*missed, *together, *self._known[cover > 0]], low=1)
