"""The test of one sample against the others, on made-up counts."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from isoweave.analysis.outliers import model
from isoweave.analysis.outliers.factors import Factors
from isoweave.analysis.outliers.model import Reads, Shares, deviations, spread_weights, tail


def cohort(seed, forms, samples, spread, shifts=0.0):
    random = np.random.default_rng(seed)
    totals = random.poisson(random.lognormal(4.5, 1, (forms, 1)), (forms, samples))
    shares = special.expit(
        random.normal(random.normal(-2, 1.2, (forms, 1)) + shifts, spread, totals.shape)
    )
    return Shares(random.binomial(totals, shares) * 1.0, totals * 1.0, np.ones(totals.shape))


def found_in(shares, most_p, side=1):
    priors = np.tile(spread_weights(shares), (len(shares), 1))
    controls = np.ones(shares.reads.shape[1], bool)
    return deviations(shares, priors, shares.totals > 0, controls, most_p, side)


@pytest.mark.parametrize(
    ("reads", "total", "share", "variance", "side"),
    [
        (12, 40, 0.02, 0.3, 1),
        (300, 1000, 0.1, 0.1, 1),
        (30, 30, 0.5, 0.5, 1),
        (2, 400, 0.1, 0.2, -1),
    ],
)
def test_the_tail_is_near_the_integral(reads, total, share, variance, side):
    median = special.logit(share) - variance * (0.5 - share)

    def chance(log_odds):
        counts = stats.binom(total, special.expit(log_odds))
        beyond = counts.sf(reads - 1) if side > 0 else counts.cdf(reads)
        return beyond * stats.norm.pdf(log_odds, median, variance**0.5)

    grid = np.linspace(-12, 8, 4000)
    others = Reads(np.array([1e8 * share]), np.array([1e8 * (1 - share)]))
    found = tail(np.array([reads]), np.array([total]), others, np.array([variance]), side)
    assert 0.6 < found[0] / integrate.trapezoid(chance(grid), grid) < 3


def test_the_spread_is_learned_from_few_samples():
    assert spread_weights(cohort(1, 1500, 4, 0.5))[model.SPREADS == 0.5] > 0.7


@pytest.mark.parametrize("samples", [3, 12])
def test_small_p_values_are_as_rare_as_they_say(samples):
    forms = 60_000 // samples
    spreads = np.random.default_rng(0).choice([0.1, 0.3, 0.7], (forms, 1))
    assert 10 < len(found_in(cohort(2, forms, samples, spreads), 1e-3).form) < 80  # of 60


def test_the_quick_test_loses_no_clear_finding():
    shares = cohort(3, 300, 8, np.linspace(0.05, 0.8, 300)[:, None])
    shares.reads[::5, 0] = np.rint(0.7 * shares.totals[::5, 0])
    quick, lenient = found_in(shares, 1e-4), found_in(shares, 0.5)
    assert len(lenient.form) > 0.3 * shares.reads.size  # half the cells lie above the others
    assert quick.form.tolist() == lenient.form[lenient.p_value <= 1e-4].tolist()
    assert len(quick.form) > 25


def test_a_small_batch_is_a_hidden_factor_and_one_sample_is_not():
    shifts = np.zeros((400, 40))
    shifts[:120, :10] = 2
    shifts[:20, 20] = 2  # as in the batch, but outside it
    shares = cohort(4, 400, 40, 0.1, shifts)
    factors = Factors.learn(shares, with_levels=False)
    before, after = (found_in(own, 1e-4) for own in (shares, factors.apply(shares)))
    assert len(factors.hidden) >= 1
    assert (before.sample == 20).sum() == 0 and (after.sample == 20).sum() >= 10
    assert (after.sample != 20).sum() <= 3


def test_a_sample_with_more_of_every_form_has_no_finding():
    shares = cohort(5, 400, 6, 0.1, np.array([1.2, 0, 0, 0, 0, 0]) - 2)
    adjusted = Factors.learn(shares, with_levels=True).apply(shares)
    assert len(found_in(adjusted, 1e-4).form) <= 1
    assert adjusted.odds[0, 0] / adjusted.odds[0, 1] == pytest.approx(np.exp(1.2), rel=0.2)
