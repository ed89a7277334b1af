"""The integer program of TRIP and MLIP, and the search among its answers, against brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from support import need_program

from isoweave.assembly import cover as cover_module
from isoweave.assembly.cover import Cover
from isoweave.assembly.solver import SOLVERS, Solver
from isoweave.assembly.subsets import all_covers, expected_reads


class WithoutStart(Solver):
    """It must find by itself what the greedy choice would give it."""

    def solve(self, program, start=None, gap=0.0):
        return super().solve(program, None, gap)


def allowed(subset, features, bands, counts, lows, highs):
    """The paper's constraints 1 to 4 for a fixed y, upper limits included."""
    if not features[list(subset)].any(axis=0)[features.any(axis=0)].all():
        return False
    cells = list(itertools.product(range(len(counts)), range(len(lows))))
    bounds = [(0, counts[g] * (bands[list(subset), g] == b).any()) for g, b in cells]
    of_group = np.array([[g == i for g, _ in cells] for i in range(len(counts))], float)
    of_band = np.array([[b == i for _, b in cells] for i in range(len(lows))], float)
    rows, limits = np.vstack((of_group, of_band, -of_band)), [*counts, *highs, *-lows]
    return linprog(np.zeros(len(cells)), rows, limits, bounds=bounds).status == 0


def random_program(rng, shares):
    features = rng.random((7, 6)) < 0.45
    bands = rng.choice(len(shares), (7, 12), p=shares)
    bands[rng.random(bands.shape) < 0.6] = -1
    counts = rng.integers(1, 30, 12).astype(float)
    epsilon = rng.choice([0.02, 0.05, 0.2])
    return features, bands, counts, *(counts.sum() * (shares + e) for e in (-epsilon, epsilon))


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("shares", [(0.683, 0.271, 0.043, 0.003), (1.0,)], ids=["trip", "mlip"])
def test_the_minimum_agrees_with_brute_force(name, shares):
    if name == "glpk":
        need_program("glpsol")
    rng = np.random.default_rng(3)
    solved = spared = 0
    for _ in range(25):
        program = random_program(rng, np.array(shares))
        cover = Cover(*program[:4])
        assert cover.feasible == allowed(range(7), *program)
        if not cover.feasible:
            continue
        minimum = cover.minimum(Solver(name))
        assert minimum.proved and allowed(minimum.subset, *program)
        smaller = itertools.combinations(range(7), len(minimum.subset) - 1)
        assert not any(allowed(subset, *program) for subset in smaller if subset)
        assert len(cover.minimum(WithoutStart(name)).subset) == len(minimum.subset)
        solved += minimum.solved
        spared += not minimum.solved
    assert solved >= 5 and spared >= 1


def test_a_program_too_large_keeps_an_allowed_answer_and_says_so(monkeypatch):
    monkeypatch.setattr(cover_module, "MAX_TERMS", 1)
    # The greedy choice is the first three candidates; the last two would do.
    features = np.zeros((5, 14), bool)
    features[3, :7] = features[4, 7:] = True
    features[0, [0, 7]] = features[1, [1, 2, 8, 9]] = True
    features[2] = ~features[:2].any(axis=0)
    counts = np.ones(14)
    cover = Cover(np.ones((5, 1), bool), np.where(features, 0, -1), counts, np.array([14.0]))
    minimum = cover.minimum(Solver())
    assert (minimum.subset, minimum.proved) == ((0, 1, 2), False)
    monkeypatch.undo()
    assert cover.minimum(Solver()).subset == (3, 4)


def test_every_cover_is_enumerated_once():
    rng = np.random.default_rng(4)
    total = 0
    for _ in range(40):
        features = rng.random((9, 6)) < 0.4
        features = features[:, features.any(axis=0)]
        for size in (1, 2, 3, 4):
            subsets = itertools.combinations(range(9), size)
            expected = [s for s in subsets if features[list(s)].any(axis=0).all()]
            assert sorted(all_covers(features, size, 1000)) == expected
            if len(expected) > 3:
                assert all_covers(features, size, 3) is None
            total += len(expected)
    assert total > 500


def test_each_subset_gets_its_own_maximum_likelihood():
    rng = np.random.default_rng(5)
    weights = rng.random((5, 8)) + 0.01
    counts = rng.integers(20, 200, 8).astype(float)
    subsets = np.array(list(itertools.combinations(range(5), 3)))
    for subset, reads in zip(subsets, expected_reads(weights, counts, subsets), strict=True):

        def loss(n, subset=subset):
            return n.sum() - counts @ np.log(n @ weights[subset])

        best = minimize(loss, np.full(3, 100.0), bounds=[(1e-6, None)] * 3)
        assert loss(reads) == pytest.approx(best.fun, abs=0.05)
