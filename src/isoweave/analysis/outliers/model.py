"""How unlikely one sample's share of reads is, given the other samples.

A form (a junction, a retained intron, a gene) has k of n reads in each sample. Its log odds vary
between people with a standard deviation, the spread. A few samples cannot show the spread of one
form, so how common each of `SPREADS` is among forms of its kind is learned from all of them. The
other samples then reweigh the spreads, by their beta-binomial likelihood, and give the mean. The
p-value is the weighted tail of normal log odds, which is far heavier than a beta distribution's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from isoweave.arrays import Array

SPREADS = np.array([0.05, 0.1, 0.17, 0.3, 0.5, 0.8, 1.3, 2.0])
_DEFAULT_WEIGHTS = np.array([2, 3, 4, 4, 3, 2, 1, 0.3])  # in forms; all that a few genes have
# A wider spread is that of a form which some people lack, and not a sign of thousandfold rises.
_MOST_VARIANCE = 1.4
_EM_STEPS = 200
_HALF = 0.5  # Jeffreys' prior on a share, and the continuity correction
_BISECTIONS = 20
_LENIENCE, _WIDEST = 0.7, 0.8  # of the variance, and the spread, that the quick test assumes
_CELLS_AT_A_TIME = 1 << 18
_LEAST_P = 1e-300


class Reads(NamedTuple):
    """For a form, and against it."""

    own: Array
    rest: Array

    @property
    def log_odds(self) -> Array:
        return np.log(self.own / self.rest)

    def deviance(self, log_odds: Array) -> Array:
        total = self.own + self.rest
        sides = special.kl_div(self.own, total * special.expit(log_odds))
        return 2 * (sides + special.kl_div(self.rest, total * special.expit(-log_odds)))


@dataclass(frozen=True)
class Shares:
    """A row for each form, and a column for each sample. A total of 0 says nothing."""

    reads: Array
    totals: Array
    odds: Array  # the factor by which a sample's odds are expected to differ

    def __len__(self) -> int:
        return len(self.reads)

    def __getitem__(self, rows: Array | slice) -> "Shares":
        return Shares(self.reads[rows], self.totals[rows], self.odds[rows])

    def among(self, samples: Array) -> "Shares":
        """With nothing of the other samples. The mask may differ from row to row."""
        return Shares(self.reads * samples, self.totals * samples, self.odds)

    def pooled(self, weights: Array | float = 1.0) -> Reads:
        """Each form's, such that their ratio is Mantel and Haenszel's estimate of its odds."""
        rest = weights * (self.totals - self.reads) * self.odds
        return Reads((weights * self.reads).sum(1) + _HALF, rest.sum(1) + _HALF)

    def of_others(self, controls: Array) -> Reads:
        """The same for each cell, from the controls but itself."""
        rest = (self.totals - self.reads) * self.odds
        return Reads(others_sum(self.reads, controls) + _HALF, others_sum(rest, controls) + _HALF)

    def expected(self, pooled: Reads) -> Array:
        """The share of each cell."""
        odds = (pooled.own / pooled.rest).reshape(len(self), -1 if len(self) else 1) * self.odds
        return odds / (1 + odds)


@dataclass(frozen=True)
class Deviations:
    """Samples that stand out in a form."""

    form: Array
    sample: Array
    expected: Array  # the share that the others predict
    p_value: Array


def spread_weights(shares: Shares) -> Array:
    """How common each of `SPREADS` is among these forms, by maximum likelihood."""
    likelihoods = special.softmax(_fits(shares)[0], axis=0)
    weights = _DEFAULT_WEIGHTS / _DEFAULT_WEIGHTS.sum()
    for _ in range(_EM_STEPS):
        weights = weights * (likelihoods @ (1 / (weights @ likelihoods))) + _DEFAULT_WEIGHTS
        weights /= weights.sum()
    return weights


def deviations(
    shares: Shares, priors: Array, cells: Array, controls: Array, most_p: float, side: int = 1
) -> Deviations:
    """Those of the `cells` that lie above (or below, for a `side` of -1) the other controls.

    `priors` has each form's `spread_weights`. What has a p-value above `most_p` is left out.
    """
    forms, samples = _candidates(shares, cells, controls, most_p, side)
    expected, p_values = np.ones((2, len(forms)))
    step = max(_CELLS_AT_A_TIME // len(controls), 1)
    for first in range(0, len(forms), step):
        own = slice(first, first + step)
        at = forms[own], samples[own]
        others = controls & (np.arange(len(controls)) != samples[own, None])
        fits, pooled, people = _fits(shares[forms[own]].among(others))
        weights = special.softmax(fits + np.log(priors[forms[own]].T), axis=0)
        pooled = Reads(pooled.own, pooled.rest / shares.odds[at])
        variance = np.minimum(SPREADS[:, None] ** 2, _MOST_VARIANCE)
        tails = tail(shares.reads[at], shares.totals[at], pooled, variance, side, people)
        p_values[own] = np.maximum((weights * tails).sum(0), _LEAST_P)
        expected[own] = (weights * special.expit(pooled.log_odds)).sum(0)
    kept = p_values <= most_p
    return Deviations(forms[kept], samples[kept], expected[kept], p_values[kept])


def tail(
    reads: Array,
    totals: Array,
    others: Reads,
    variance: Array,
    side: int,
    people: Array | float = np.inf,
) -> Array:
    """The chance of so many reads or more (or fewer), by the root of the likelihood ratio.

    Three things can bridge the gap between the sample and the others: chance in its reads, chance
    in theirs, and true differences between people. At the best fit, each pulls with one force.
    """
    own = Reads(reads - side * _HALF, totals - reads + side * _HALF)
    # The others' pooled reads give the mean share, and the median lies further from a half.
    skew = np.exp(variance * (1 - 1 / people) * (0.5 - special.expit(others.log_odds)))
    others = Reads(np.broadcast_to(others.own, skew.shape), others.rest * skew)
    variance = variance * (1 + 1 / people)
    if side < 0:
        own, others = Reads(*own[::-1]), Reads(*others[::-1])
    own = Reads(np.maximum(own.own, 1e-9), own.rest)

    def pulled(force: Array) -> tuple[Array, Array]:
        moved = (
            Reads(own.own - force, own.rest + force),
            Reads(others.own + force, others.rest - force),
        )
        return moved[0].log_odds, moved[1].log_odds

    low, gap = np.zeros_like(others.own), np.maximum(own.log_odds - others.log_odds, 0)
    high = np.minimum(np.minimum(own.own, others.rest), gap / variance)
    for _ in range(_BISECTIONS):
        force = (low + high) / 2
        is_short = np.subtract(*pulled(force)) > force * variance
        low, high = np.where(is_short, force, low), np.where(is_short, high, force)
    sample, mean = pulled(low)
    deviance = own.deviance(sample) + low**2 * variance + others.deviance(mean)
    return np.where(gap > 0, stats.norm.sf(np.sqrt(np.maximum(deviance, 0))), 1)


def others_sum(values: Array, controls: Array) -> Array:
    """For each cell, the sum of its row over the controls but itself."""
    own = values * controls
    return own.sum(1, keepdims=True) - own


def _candidates(
    shares: Shares, cells: Array, controls: Array, most_p: float, side: int
) -> tuple[Array, Array]:
    """A quick, lenient test, with the least spread that the others' Pearson statistic allows."""
    others = shares.of_others(controls)
    exposures = np.maximum(shares.totals * shares.expected(others) * others.rest / others.own, 1e-9)
    at = np.nonzero(cells & (side * (shares.reads - exposures * others.own / others.rest) > 0))
    squares, exposure = (
        np.maximum(others_sum(own, controls)[at], 1e-9)
        for own in (shares.reads**2 / exposures, exposures)
    )
    others = Reads(others.own[at], others.rest[at] / shares.odds[at])
    pearson = squares * exposure / others.own - others.own
    freedom = max(controls.sum() - 2, 1)
    excess = np.maximum(pearson * freedom / stats.chi2.isf(1e-4, freedom) - freedom, 0) / others.own
    variance = np.clip(_LENIENCE * np.log1p(excess), SPREADS[0] ** 2, _WIDEST**2)
    own = Reads(shares.reads[at] + _HALF, (shares.totals - shares.reads)[at] + _HALF)
    far = (own.log_odds - others.log_odds) ** 2 > variance * stats.norm.isf(most_p) ** 2 / 2
    far &= own.deviance(others.log_odds) > stats.norm.isf(most_p) ** 2
    at, others = (at[0][far], at[1][far]), Reads(others.own[far], others.rest[far])
    kept = tail(shares.reads[at], shares.totals[at], others, variance[far], side) <= most_p
    return at[0][kept], at[1][kept]


def _fits(shares: Shares) -> tuple[Array, Reads, Array]:
    """By spread and form: the log likelihood, and as many reads and people as tell the same."""
    reads, rest = shares.reads, shares.totals - shares.reads
    share = shares.expected(shares.pooled())
    information = shares.totals * share * (1 - share) + 1e-12
    fits = np.empty((4, len(SPREADS), len(shares)))
    for i, spread in enumerate(SPREADS):
        weights = 1 / (1 + spread**2 * information)
        precision = (weights * information).sum(1)
        people = precision**2 / np.square(weights * information).sum(1)
        pooled = shares.pooled(weights * (precision / (weights**2 * information).sum(1))[:, None])
        share = shares.expected(pooled)
        alpha, beta = 1 / (spread**2 * (1 - share)), 1 / (spread**2 * share)
        likelihood = special.betaln(alpha + reads, beta + rest) - special.betaln(alpha, beta)
        # Cox and Reid's term allows for the mean's having been fitted.
        error = 1 / pooled.own + 1 / pooled.rest + spread**2 / people
        fits[:, i] = likelihood.sum(1) + np.log(error) / 2, *pooled, people
    return fits[0], Reads(fits[1], fits[2]), fits[3]
