import itertools
import math

import numpy as np
import pytest
from support import need_program

from isoweave.assembly.solver import SOLVERS, Program, Solver


@pytest.fixture(params=SOLVERS)
def name(request):
    if request.param == "glpk":
        need_program("glpsol")
    return request.param


def test_small_programs_agree_with_brute_force(name):
    rng = np.random.default_rng(1)
    outcomes = set()
    points = np.array(list(itertools.product(range(-1, 3), repeat=4)))
    for _ in range(25):
        costs, rows = rng.integers(-5, 6, 4), rng.integers(-3, 4, (3, 4))
        lows = rng.integers(-4, 5, 3)
        highs = lows + rng.choice([0, 3, math.inf], 3)
        program = Program()
        x = program.variables(4, cost=costs, low=-1, high=2)
        for row, low, high in zip(rows, lows, highs, strict=True):
            program.constrain(x, row, low=low, high=high)
        allowed = points[((points @ rows.T >= lows) & (points @ rows.T <= highs)).all(axis=1)]
        solution = Solver(name).solve(program)
        assert solution.finished
        outcomes.add(bool(len(allowed)))
        if len(allowed):
            assert solution.values.tolist() in allowed.tolist()
            assert solution.values @ costs == (allowed @ costs).min()
        else:
            assert solution.values is None
    assert outcomes == {True, False}


def test_continuous_free_and_unused_variables(name):
    program = Program()
    (free,) = program.variables(1, cost=1, low=-math.inf, high=math.inf, integer=False)
    whole, _ = program.variables(2, cost=[0.5, 0], low=[0, 3], high=[math.inf, 3])
    program.constrain([free, whole, whole], [1, 0.5, 0.5], low=0.25)
    program.constrain([free], low=-1.7)
    assert Solver(name).solve(program).values == pytest.approx([-1.7, 2, 3])


def test_programs_without_terms(name):
    program = Program()
    assert Solver(name).solve(program).values.size == 0
    program.variables(1, cost=-1)
    assert Solver(name).solve(program).values.tolist() == [1]
    program.constrain([], low=1)
    assert Solver(name).solve(program).values is None


def test_past_the_budget_the_best_answer_so_far_stands_and_repeats(name):
    """Market split: far too hard for a few nodes."""
    rows = np.random.default_rng(2).integers(0, 100, (4, 30))
    goals = rows.sum(axis=1) // 2
    program = Program()
    x = program.variables(30)
    gaps = program.variables(4, cost=1, high=math.inf, integer=False)
    for row, gap, goal in zip(rows, gaps, goals, strict=True):
        program.constrain([*x, gap], [*row, 1], low=goal, high=goal)
    start = np.concatenate((np.zeros(30), goals))
    first, second = (Solver(name, nodes=5).solve(program, start) for _ in range(2))
    assert not first.finished
    assert program.allows(first.values)
    assert program.cost(first.values) < program.cost(start)
    assert first.values.tolist() == second.values.tolist()
