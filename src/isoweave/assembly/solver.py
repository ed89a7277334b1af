"""The one front for integer programs: state a `Program`, and a `Solver` minimises it through PuLP.

    program = Program()
    x, y = program.variables(2, cost=[3, 2])  # binary unless told otherwise
    program.constrain([x, y], low=1)
    Solver("highs").solve(program).values  # array([0., 1.])

Every solver runs on one thread, and its budget counts branch-and-bound nodes, so the same program
gets the same answer on a busy machine and an idle one. Solvers differ in how they break ties.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isoweave.arrays import Array

SOLVERS = ("highs", "glpk", "cbc")
NODES = 200
_SLACK = 1e-6


class Program:
    """Minimise a linear cost under linear constraints. Variables are numbered from 0."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.lows: list[float] = []
        self.highs: list[float] = []
        self.integer: list[bool] = []
        self.rows: list[tuple[dict[int, float], float, float]] = []

    def __len__(self) -> int:
        return len(self.costs)

    def variables(
        self,
        count: int,
        *,
        cost: ArrayLike = 0.0,
        low: ArrayLike = 0.0,
        high: ArrayLike = 1.0,
        integer: bool = True,
    ) -> Array:
        """The numbers of new variables. A bound may be infinite."""
        numbers = np.arange(len(self), len(self) + count)
        for column, given in ((self.costs, cost), (self.lows, low), (self.highs, high)):
            column += np.full(count, given, float).tolist()
        self.integer += [integer] * count
        return numbers

    def constrain(
        self,
        variables: Iterable[int],
        factors: ArrayLike = 1.0,
        *,
        low: float = -math.inf,
        high: float = math.inf,
    ) -> None:
        """low <= sum of factors times variables <= high"""
        numbers = list(map(int, variables))
        terms: dict[int, float] = {}
        for number, factor in zip(
            numbers, np.full(len(numbers), factors, float).tolist(), strict=True
        ):
            if factor:
                terms[number] = terms.get(number, 0.0) + factor
        self.rows.append((terms, float(low), float(high)))

    def cost(self, values: Array) -> float:
        return float(np.dot(self.costs, values))

    def allows(self, values: Array) -> bool:
        listed = values.tolist()
        whole = values[np.array(self.integer, bool)]
        return bool(
            np.all((values + _SLACK >= self.lows) & (values - _SLACK <= self.highs))
            and np.all(abs(whole - whole.round()) <= _SLACK)
            and all(
                low - _SLACK <= sum(listed[i] * by for i, by in terms.items()) <= high + _SLACK
                for terms, low, high in self.rows
            )
        )


@dataclass(frozen=True)
class Solution:
    values: Array | None  # the best found; None if there is none
    finished: bool  # the search ended within its budget: `values` is optimal, or nothing is allowed


@dataclass(frozen=True)
class Solver:
    name: str = SOLVERS[0]
    nodes: int = NODES

    def require(self) -> "Solver":
        """Raise an `IsoweaveError` unless the solver is installed."""
        self._backend(0.0)
        return self

    def solve(self, program: Program, start: Array | None = None, gap: float = 0.0) -> Solution:
        """The answer is never worse than `start`, provided that the program allows that.

        An answer within the relative `gap` of the optimum counts as finished.
        """
        if any(not terms and not low <= 0 <= high for terms, low, high in program.rows):
            return Solution(None, True)
        if not len(program):
            return Solution(np.zeros(0), True)
        if start is not None and not program.allows(start):
            start = None
        problem, variables = _in_pulp(program, start)
        found, finished = self._backend(gap)(problem, start is not None)
        if not found:
            return Solution(start, finished and start is None)
        values = np.array([variable.varValue or 0.0 for variable in variables])
        values = np.where(program.integer, values.round(), values)
        if start is not None and program.cost(start) < program.cost(values) - _SLACK:
            values = start
        return Solution(values, finished)

    def _backend(self, gap: float) -> Any:
        from isoweave.assembly.solver_backends import BACKENDS

        return BACKENDS[self.name](self.nodes, gap)


def _in_pulp(program: Program, start: Array | None) -> tuple[Any, list[Any]]:
    import pulp

    problem = pulp.LpProblem("locus")
    variables = [
        problem.add_variable(
            f"x{i:07}",  # PuLP orders variables by name
            low if low > -math.inf else None,
            high if high < math.inf else None,
            pulp.LpInteger if integer else pulp.LpContinuous,
        )
        for i, (low, high, integer) in enumerate(
            zip(program.lows, program.highs, program.integer, strict=True)
        )
    ]
    if start is not None:
        for variable, value in zip(variables, start.tolist(), strict=True):
            variable.varValue = value
    problem.setObjective(pulp.LpAffineExpression(zip(variables, program.costs, strict=True)))
    unconstrained = not any(row[0] and min(map(abs, row[1:])) < math.inf for row in program.rows)
    if unconstrained:  # GLPK reads no such program
        problem.addConstraint(problem.add_variable("spare", 0, 1) >= 0)
    for terms, low, high in program.rows:
        sides = [(pulp.LpConstraintGE, low), (pulp.LpConstraintLE, high)]
        for sense, bound in [(pulp.LpConstraintEQ, low)] if low == high else sides:
            if terms and math.isfinite(bound):
                total = pulp.LpAffineExpression((variables[i], by) for i, by in terms.items())
                problem.addConstraint(pulp.LpConstraint(total, sense, rhs=bound))
    return problem, variables
