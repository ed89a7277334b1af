"""The losses, and the convex, piecewise quadratic curves that stand in for them.

A curve belongs to one group of features in one sample, and is a function of the group's level.
Its slope equals that of the true loss at the knots, and is linear between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.mitie._fit import Curves
from isoweave.assembly.mitie.evidence import Evidence
from isoweave.assembly.mitie.noise import Noise, exposures

LOSSES = ("nb", "poisson", "l2")
# As multiples of the observed level; closest where the slope changes fastest.
KNOTS = np.array(
    [0, 0.06, 0.15, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5, 2, 3, 8, 100]
)

# Slopes are tabulated by the count, and by the logarithm of the mean over the count.
_COUNTS: Array = np.concatenate((np.arange(16), np.round(16 * 1.3 ** np.arange(52))))
_LOG_STEP = 0.1
_LOG_RATIOS = np.arange(-60, 81) * _LOG_STEP
_BACKGROUND_TERMS = 24
_POISSON = 1e-3  # less dispersion than this is none


def negative_log_likelihood(count: Array, mean: Array, noise: Noise, background: float) -> Array:
    """Of a whole count that is a negative binomial with this mean plus a Poisson background."""
    from scipy.special import gammaln, logsumexp, xlogy

    def poisson(n: Array, rate: Array | float) -> Array:
        return xlogy(n, rate) - rate - gammaln(n + 1)

    if noise.linear == noise.quadratic == 0:
        return -poisson(count, mean + background)
    stray = np.arange(_BACKGROUND_TERMS)
    own = np.maximum(count[..., None] - stray, 0)
    excess = np.maximum(noise.inflation(mean) - 1, _POISSON)[..., None]
    size = mean[..., None] / excess
    terms = gammaln(own + size) - gammaln(size) - gammaln(own + 1)
    terms += own * np.log(excess) - (own + size) * np.log1p(excess) + poisson(stray, background)
    return -logsumexp(np.where(stray <= count[..., None], terms, -np.inf), axis=-1)


@dataclass(frozen=True, eq=False)
class Loss:
    name: str
    noise: Sequence[Noise]  # for each sample
    background: float  # the mean count that no transcript gives

    @cached_property
    def assumed_noise(self) -> list[Noise]:
        if self.name == "poisson":
            return [replace(own, linear=0, quadratic=0) for own in self.noise]
        return list(self.noise)

    @cached_property
    def _tables(self) -> Array:
        """(samples, counts, ratios): the slope by the mean, times the count's inflation."""
        unit = np.maximum(_COUNTS, 1)[:, None]
        mean = unit * np.exp(_LOG_RATIOS)
        tables = {}
        for noise in set(self.assumed_noise):
            low, high = (
                negative_log_likelihood(_COUNTS[:, None], mean * side, noise, self.background)
                for side in (0.999, 1.001)
            )
            tables[noise] = (high - low) / (0.002 * mean) * noise.inflation(unit)
        return np.array([tables[noise] for noise in self.assumed_noise])

    def prepared(self) -> "Loss":
        """Makes the tables once, for workers to share."""
        if self.name != "l2":
            _ = self._tables
        return self

    def curves(self, evidence: Evidence, junction_weight: float) -> Curves:
        counts, exposure = evidence.counts, exposures(evidence, self.noise)
        exposed = evidence.by_group(exposure)
        scales = np.maximum(evidence.by_group(counts), 1) / np.where(exposed > 0, exposed, 1)
        knots = np.maximum(KNOTS, KNOTS[1] / 2) if self.name != "l2" else KNOTS
        means = (exposure * scales[:, evidence.feature_groups])[..., None] * knots
        if self.name == "l2":
            slopes = (means - counts[..., None]) / self.variances(counts, exposure)[..., None]
        else:
            slopes = self._slopes(counts, means)
        weights = exposure * evidence.weights(junction_weight) * self._trust(evidence)
        return Curves(KNOTS, scales, _rising(evidence.by_group(slopes * weights[..., None])))

    def _trust(self, evidence: Evidence) -> Array:
        """The part of a feature's variance that is noise, and no error of its exposure.

        That error is the same in all samples, so their reads together tell no more than it allows.
        """
        rows = zip(evidence.counts, self.assumed_noise, strict=True)
        precision = np.sum([counts / noise.inflation(counts) for counts, noise in rows], axis=0)
        return 1 / (1 + evidence.doubt**2 * precision)

    def variances(self, counts: Array, exposure: Array) -> Array:
        """For l2: those of the counts if all depths vary as much as the locus's mean depth."""
        depth = np.maximum(counts.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-9), 1)
        spread = [own * noise.inflation(own) for own, noise in zip(depth, self.noise, strict=True)]
        return np.array(spread)[:, None] * np.where(exposure > 0, exposure, 1) ** 2

    def _slopes(self, counts: Array, means: Array) -> Array:
        unit = np.maximum(counts, 1)
        ratio = np.log(np.maximum(means, 1e-9) / unit[..., None])
        row, down = _cell(np.interp(counts, _COUNTS, np.arange(len(_COUNTS))), len(_COUNTS))
        column, across = _cell((ratio - _LOG_RATIOS[0]) / _LOG_STEP, len(_LOG_RATIOS))
        sample, row = np.arange(len(counts))[:, None, None], row[..., None]
        upper, lower = (
            self._tables[sample, own, column] * (1 - across)
            + self._tables[sample, own, column + 1] * across
            for own in (row, row + 1)
        )
        inflation = [n.inflation(own) for n, own in zip(self.assumed_noise, unit, strict=True)]
        return (upper + (lower - upper) * down[..., None]) / np.array(inflation)[..., None]


def _cell(position: Array, size: int) -> tuple[Array, Array]:
    """The grid point before each position, and how far beyond it the position lies."""
    position = np.clip(position, 0, size - 1)
    before = np.minimum(position.astype(int), size - 2)
    return before, position - before


def _rising(slopes: Array) -> Array:
    """Away from its minimum a convex curve gets no flatter, as the negative binomial's does."""
    falling = np.minimum.accumulate(np.minimum(slopes, 0)[..., ::-1], axis=-1)[..., ::-1]
    return np.maximum.accumulate(np.where(falling < 0, falling, slopes), axis=-1)
