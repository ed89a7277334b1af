"""Quasi-likelihood tests (Lund and others, 2012) on PyDESeq2's negative binomial regression.

Each feature is fitted once, with a dispersion that all share. Its residuals then say how
much more or less it varies, which is moderated by similar features (Smyth, 2004). DESeq2's
own test would fit each feature four times, and takes the dispersion as known, which with three
samples a group it is not.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pydeseq2.utils import irls_solver
from scipy import optimize, special, stats

from isoweave.arrays import Array
from isoweave.parallel import forked_map
from isoweave.progress import progress_bar

_LEAST_MEAN = 0.5  # DESeq2's; it keeps a fold change finite where a group has no read
_TOLERANCE, _ITERATIONS = 1e-6, 30
_FIRST_DISPERSION = 0.03
_DISPERSIONS = (1e-4, 10)
_PILOT = 300  # features from which the shared dispersion is taken
_BATCH = 1000
_FEATURES_PER_DEGREE, _DEGREE = 60, 3  # of the polynomials of the trend
_MOST_PRIOR_FREEDOM = 100
# Errors of a log fold change that all replicates share, so that more of them do not help: that of
# the normalisation, and the share of a correction for length that is owed to misassigned reads.
_BIAS, _LENGTH_BIAS = 0.05, 0.25

Misfit = Callable[[Array, Array, Array], Array]  # of each row of reads, means and dispersions


@dataclass(frozen=True)
class Counts:
    """A row for each feature, and a column for each sample."""

    reads: Array  # divided by the overdispersion
    exposures: Array  # the mean is this times exp(design @ coefficients)
    lengths: Array  # the factor of the exposures that corrects for effective length
    overdispersions: Array
    dispersions: Array  # what is known of each beforehand: the noise of its exposures

    def __getitem__(self, rows: Array | slice) -> "Counts":
        return Counts(*(column[rows] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.reads)


@dataclass(frozen=True)
class Tests:
    coefficients: Array  # a row for each feature, in natural logs
    p_values: Array  # a column for each contrast


def contrast_tests(
    counts: Counts, design: Array, contrasts: Array, misfit: Misfit, threads: int
) -> Tests:
    """`contrasts` has a row of weights for each, and `design` starts with the intercept."""
    if not len(counts):
        return Tests(np.empty((0, design.shape[1])), np.empty((0, len(contrasts))))
    shared = _shared_dispersion(counts, design)

    def fit_batch(start: int) -> tuple[Array, ...]:
        own = counts[start : start + _BATCH]
        dispersions = (own.dispersions + shared)[:, None]
        coefficients, means = _regress(own, design, shared)
        information = np.einsum("fs,sp,sq->fpq", means / (1 + dispersions * means), design, design)
        variances = np.einsum("cp,fpq,cq->fc", contrasts, np.linalg.inv(information), contrasts)
        # No feature varies less than counting makes it, even if its replicates happen to agree.
        counting = 1 / means + own.dispersions[:, None]
        least = (counting / (counting + shared)).mean(1) / own.overdispersions
        return coefficients, variances, misfit(own.reads, means, dispersions), least

    batches = []
    with progress_bar("testing", len(counts), " features") as advance:
        for batch in forked_map(fit_batch, range(0, len(counts), _BATCH), threads):
            batches.append(batch)
            advance(len(batch[0]))
    coefficients, variances, misfits, least = map(np.concatenate, zip(*batches, strict=True))
    freedom = design.shape[0] - design.shape[1]
    covariates = [counts.reads.mean(1), counts.overdispersions]
    scales, prior_freedom = moderate(misfits / freedom, freedom, covariates)
    corrections = np.log(counts.lengths) @ (contrasts @ np.linalg.pinv(design)).T
    biases = _BIAS**2 + np.square(_LENGTH_BIAS * corrections)
    errors = np.sqrt(variances * np.maximum(scales, least)[:, None] + biases)
    p_values = 2 * stats.t.sf(np.abs(coefficients @ contrasts.T) / errors, freedom + prior_freedom)
    return Tests(coefficients, p_values)


def moderate(variances: Array, freedom: int, covariates: list[Array]) -> tuple[Array, float]:
    """The variances drawn towards their trend, and the degrees of freedom that this adds.

    The prior is a scaled inverse chi-square, matched to the mean and variance of the logs.
    """
    powers = range(1, min(len(variances) // _FEATURES_PER_DEGREE, _DEGREE) + 1)
    ranks = [stats.rankdata(values) / len(values) - 0.5 for values in covariates]
    basis = np.column_stack([np.ones(len(variances)), *(r**k for r in ranks for k in powers)])
    spare = len(variances) - basis.shape[1]
    if not spare:
        return variances, 0
    logs = np.log(np.maximum(variances, 1e-3 * np.median(variances) or 1e-9)) - _log_bias(freedom)
    trend = basis @ np.linalg.lstsq(basis, logs)[0]
    seen, by_chance = np.square(logs - trend).sum() / spare, special.polygamma(1, freedom / 2)
    # Few features or samples cannot show that the variances are alike: add the standard error.
    error = np.sqrt((special.polygamma(3, freedom / 2) + 2 * max(seen, by_chance) ** 2) / spare)
    spread = max(seen - by_chance, 0) + error
    prior_freedom = min(_MOST_PRIOR_FREEDOM, spare * freedom)
    if spread > special.polygamma(1, prior_freedom / 2):
        prior_freedom = optimize.brentq(
            lambda degrees: special.polygamma(1, degrees / 2) - spread, 1e-3, prior_freedom
        )
    prior = np.exp(trend + _log_bias(prior_freedom))
    return (prior_freedom * prior + freedom * variances) / (prior_freedom + freedom), prior_freedom


def _log_bias(freedom: float) -> float:
    """The mean log of a chi-square over its degrees of freedom."""
    return special.digamma(freedom / 2) - np.log(freedom / 2)


def _shared_dispersion(counts: Counts, design: Array) -> float:
    """That with which the median Pearson statistic of the deeper features is as expected."""
    deeper = np.argsort(counts.reads.mean(1), kind="stable")[len(counts) // 2 :]
    pilot = counts[deeper[:: 1 + len(deeper) // _PILOT]]
    means = _regress(pilot, design, _FIRST_DISPERSION)[1]
    expected = stats.chi2.median(design.shape[0] - design.shape[1])

    def excess(dispersion: float) -> float:
        dispersions = pilot.dispersions[:, None] + dispersion
        return np.median(pearson(pilot.reads, means, dispersions)) - expected

    low, high = _DISPERSIONS
    return (
        low
        if excess(low) <= 0
        else high
        if excess(high) >= 0
        else optimize.brentq(excess, low, high)
    )


def _regress(counts: Counts, design: Array, shared: float) -> tuple[Array, Array]:
    """The coefficients and the fitted means."""
    centres = np.log(counts.exposures).mean(1)  # the solver's start presumes exposures near 1
    rows = zip(counts.reads, counts.exposures, centres, counts.dispersions, strict=True)
    coefficients = np.array(
        [
            irls_solver(
                reads,
                exposures / np.exp(centre),
                design,
                dispersion + shared,
                min_mu=_LEAST_MEAN,
                beta_tol=_TOLERANCE,
                maxiter=_ITERATIONS,
            )[0]
            for reads, exposures, centre, dispersion in rows
        ]
    )
    coefficients[:, 0] -= centres
    return coefficients, np.maximum(counts.exposures * np.exp(coefficients @ design.T), _LEAST_MEAN)


def pearson(reads: Array, means: Array, dispersions: Array) -> Array:
    """For amounts: it forgives a sample whose estimate drops an isoform, and so finds more."""
    return (np.square(reads - means) / (means + dispersions * means**2)).sum(1)


def deviance(reads: Array, means: Array, dispersions: Array) -> Array:
    """For shares, among which Pearson's statistic adds only false calls."""
    excess = np.log1p(dispersions * reads) - np.log1p(dispersions * means)
    units = special.xlogy(reads, reads / means) - (reads + 1 / dispersions) * excess
    return np.maximum(2 * units.sum(1), 0)
