import numpy as np
import pytest
from scipy import stats

from isoweave.analysis.quasi_likelihood import Counts, contrast_tests, deviance, moderate, pearson

DESIGN = np.column_stack([np.ones(6), [0, 0, 0, 1, 1, 1]])


def counts_of(reads, exposures=None):
    ones = np.ones(reads.shape)
    exposures = ones if exposures is None else exposures
    return Counts(1.0 * reads, exposures, ones, ones[:, 0], 0 * ones[:, 0])


@pytest.mark.parametrize("misfit", [pearson, deviance])
def test_three_against_three_hold_their_level_and_find_fourfold_changes(misfit):
    random = np.random.default_rng(1)
    means = random.lognormal(4.5, 1, (1500, 1)) * (depths := random.uniform(0.5, 2, (1500, 6)))
    means[:200, 3:] *= 4
    variation = 0.2 * random.lognormal(0, 0.4, (1500, 1))
    counts = counts_of(random.poisson(means * random.lognormal(0, variation, (1500, 6))), depths)
    tests = contrast_tests(counts, DESIGN, np.array([[0, 1]]), misfit, threads=1)
    called = stats.false_discovery_control(tests.p_values[:, 0]) < 0.05
    assert 0.025 < (tests.p_values[200:] < 0.05).mean() < 0.06
    assert called[200:].sum() <= 0.075 * called.sum() and called[:200].mean() > 0.85
    assert np.exp(tests.coefficients[:200, 1].mean()) == pytest.approx(4, rel=0.05)
    again = contrast_tests(counts, DESIGN, np.array([[0, 1]]), misfit, threads=2)
    assert np.array_equal(again.p_values, tests.p_values)


@pytest.mark.parametrize(
    ("reads", "low", "high"),
    [
        ([0, 0, 0, 200, 220, 190], 0, 0.005),
        ([10, 10, 10, 12, 12, 12], 0.3, 1),  # replicates agree by chance
        ([100, 110, 90, 100, 105, 5000], 0.02, 1),  # one outlier
    ],
)
@pytest.mark.parametrize("misfit", [pearson, deviance])
def test_a_lone_feature(reads, low, high, misfit):
    tests = contrast_tests(
        counts_of(np.array([reads])), DESIGN, np.array([[0, 1]]), misfit, threads=1
    )
    assert low < tests.p_values[0, 0] < high and np.isfinite(tests.coefficients).all()


def test_moderation_recovers_a_known_prior_and_its_trend():
    random = np.random.default_rng(1)
    depth = random.uniform(0, 1, 50_000)
    prior = np.exp(2 * depth)
    seen = prior * 8 / random.chisquare(8, len(depth)) * random.chisquare(4, len(depth)) / 4
    moderated, prior_freedom = moderate(seen, 4, [depth])
    assert prior_freedom == pytest.approx(8, rel=0.1)
    assert moderated == pytest.approx((8 * prior + 4 * seen) / 12, rel=0.1)


def test_few_features_lend_each_other_little():
    variances = np.random.default_rng(1).chisquare(1, 60)
    assert moderate(variances, 1, [np.arange(60)])[1] < 3
