"""The EM against a general-purpose optimiser."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components

from isoweave.arrays import offsets_of
from isoweave.quant.fit.solver import Components
from isoweave.quant.match.classes import ReadClasses


def classes_of(matrix, reads):
    matrix, reads = np.asarray(matrix), np.asarray(reads)
    offsets, targets = offsets_of((matrix > 0).sum(axis=1)), np.nonzero(matrix)[1].astype(np.int32)
    return ReadClasses(offsets, targets, matrix[matrix > 0].astype(np.float32), reads, reads * 1.0)


def random_problem(seed, density=0.5):
    random = np.random.default_rng(seed)
    targets, classes = random.integers(2, 9), random.integers(10, 30)
    matrix = random.random((classes, targets)) * (random.random((classes, targets)) < density)
    matrix[np.arange(classes), random.integers(targets, size=classes)] = 1
    reads = np.ceil(10 ** random.uniform(0, 3.5, classes)).astype(int)
    return matrix.astype(np.float32).astype(float), reads, random.uniform(50, 3000, targets)


def test_worked_example():
    # Equal lengths: the 60 shared reads divide like the unique ones, 30 to 10.
    classes = classes_of([[1, 0], [0, 1], [1, 1]], [30, 10, 60])
    counts = Components(classes, np.array([500.0, 500.0])).estimate().counts
    assert counts == pytest.approx([75, 25], abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_a_general_optimiser(seed):
    matrix, reads, lengths = random_problem(seed)
    rates, shares = matrix / lengths, reads / reads.sum()

    def loss(roots):  # the shares are squares, so no bound is needed
        fit = rates @ roots**2
        return (roots**2).sum() - shares @ np.log(fit), 2 * roots * (1 - rates.T @ (shares / fit))

    best = minimize(loss, np.full(len(lengths), 0.4), jac=True, options={"gtol": 1e-12})
    estimate = Components(classes_of(matrix, reads), lengths).estimate()
    assert not estimate.unsettled
    assert estimate.counts.sum() == pytest.approx(reads.sum())
    assert estimate.counts == pytest.approx(best.x**2 * reads.sum(), abs=0.05)


def test_the_tolerance_bounds_the_next_step():
    matrix, reads, lengths = random_problem(7, density=0.9)
    components = Components(classes_of(matrix, reads), lengths)
    for tolerance in (1e-1, 1e-6):
        counts = components.estimate(tolerance=tolerance).expected
        odds = matrix / lengths * counts
        step = reads @ (odds / odds.sum(axis=1, keepdims=True)) - counts
        assert np.abs(step).max() <= tolerance + 1e-7 * counts.max()  # weights are float32


def test_running_out_of_steps_is_reported():
    matrix, reads, lengths = random_problem(7, density=0.9)
    assert Components(classes_of(matrix, reads), lengths).estimate(cycles=1).unsettled == [0]


@pytest.mark.parametrize("seed", range(5))
def test_components_are_the_connected_ones(seed):
    random = np.random.default_rng(seed)
    matrix = random.random((60, 80)) < 0.012
    matrix[np.arange(60), random.integers(80, size=60)] = True
    components = Components(classes_of(matrix, np.ones(60, int)), np.ones(80))
    _, labels = connected_components(matrix.T.astype(int) @ matrix)
    used = np.flatnonzero(matrix.any(axis=0))
    expected = {tuple(used[labels[used] == label]) for label in labels[used]}
    assert set(map(tuple, np.split(components.targets, components.target_bounds[1:-1]))) == expected
    assert (components.estimate(threads=2).counts == components.estimate().counts).all()


def test_the_sparse_prior_drops_a_barely_useful_target_and_keeps_a_needed_one():
    # Target 1 fits a little better than 0 does, by chance; target 2 has one read of its own.
    classes = classes_of([[1, 0, 0], [1, 1, 0], [0, 0, 1]], [48, 52, 1])
    components = Components(classes, np.array([200.0, 100.0, 100.0]))
    plain = components.estimate().counts
    assert plain == pytest.approx([96, 4, 1], abs=0.02)
    sparse = components.estimate(start=plain, prior=np.full(3, -0.4)).counts
    assert sparse[1] < 1e-3 < 0.5 < sparse[2]


@pytest.mark.parametrize("seed", range(10))
def test_a_positive_prior_agrees_with_a_general_optimiser_and_adds_no_read(seed):
    matrix, reads, lengths = random_problem(seed)
    rates, prior = matrix / lengths, np.random.default_rng(seed).integers(3, size=len(lengths))

    def loss(roots):
        fit, soft = rates @ roots**2, roots**2 + 0.05
        slope = 1 - rates.T @ (reads / fit) - prior / soft
        return (roots**2).sum() - reads @ np.log(fit) - prior @ np.log(soft), 2 * roots * slope

    best = minimize(loss, np.full(len(lengths), 9.0), jac=True, options={"gtol": 1e-9}).x ** 2
    found = Components(classes_of(matrix, reads), lengths).estimate(prior=1.0 * prior)
    assert found.expected == pytest.approx(best, abs=0.05)
    assert found.counts == pytest.approx(best * (rates.T @ (reads / (rates @ best))), abs=0.05)
    assert found.counts.sum() == pytest.approx(reads.sum())


def test_a_ridge_that_the_em_would_crawl_along_is_climbed_to_its_top():
    # All four pairings of two events, deep; only 40 of 2 million reads see both events.
    events = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    matrix = np.vstack([np.array(events) / 2, 2e-5 * np.eye(4)])
    truth = np.array([8e5, 2e5, 4e5, 6e5])
    estimate = Components(classes_of(matrix, matrix @ truth), matrix.sum(axis=0)).estimate(
        cycles=60
    )
    assert not estimate.unsettled
    assert estimate.counts == pytest.approx(truth, rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_background_and_random_effects_agree_with_a_general_optimiser(seed):
    matrix, reads, _ = random_problem(seed)
    random = np.random.default_rng(seed)
    background = random.exponential(20, len(reads)) * (random.random(len(reads)) < 0.5)
    # Each class is a bin of its own, with a gamma effect of shape 5.
    rows, mass = np.vstack([matrix, matrix]), np.append(reads, -(reads + 5.0))
    fixed = np.append(background, background + 5)

    def loss(roots):
        fit = rows @ roots**2 + fixed
        return -mass @ np.log(fit), -2 * roots * (rows.T @ (mass / fit))

    size = matrix.shape[1]
    classes = replace(classes_of(rows, mass), background=fixed)
    counts = (
        Components(classes, np.ones(size))
        .with_prices(np.zeros(size))
        .estimate(tolerance=1e-6)
        .expected
    )
    best = minimize(loss, np.sqrt(counts) + 0.1, jac=True, options={"gtol": 1e-10})
    assert loss(np.sqrt(counts))[0] <= best.fun + 1e-4
