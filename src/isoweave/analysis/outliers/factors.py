"""What moves many forms of a sample at once, and so is no finding."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from isoweave.analysis.outliers.model import Shares
from isoweave.arrays import Array

LEAST_SAMPLES = 30  # for hidden factors; with fewer, one sample would make up a factor
_SAMPLES_PER_FACTOR = 5
_FORMS_PER_SAMPLE = 2
_SMOOTHING = 2  # reads
_FARTHEST = 2.5  # standard deviations; a finding must not teach the factors
_LEVEL_FORMS = 20  # the weight of the belief that all samples have one level


@dataclass(frozen=True)
class Factors:
    levels: Array  # each sample's odds of all forms of a kind, as of unspliced RNA
    hidden: Array  # orthonormal rows: patterns of the samples, such as batches

    @classmethod
    def learn(cls, shares: Shares, with_levels: bool) -> "Factors":
        samples = shares.reads.shape[1]
        levels = _levels(shares) if with_levels else np.ones(samples)
        hidden = np.empty((0, samples))
        if samples >= LEAST_SAMPLES and len(shares) >= _FORMS_PER_SAMPLE * samples:
            residuals, scales = _residuals(replace(shares, odds=shares.odds * levels))
            _, values, patterns = linalg.svd(residuals / scales, full_matrices=False)
            # Gavish and Donoho's (2014) bound on the singular values of noise.
            noise = np.polyval([0.56, -0.95, 1.82, 1.43], samples / len(shares)) * np.median(values)
            hidden = patterns[values > noise][: samples // _SAMPLES_PER_FACTOR]
        return cls(levels, hidden)

    def apply(self, shares: Shares) -> Shares:
        """A sample's odds are predicted from the other samples' alone."""
        shares = replace(shares, odds=shares.odds * self.levels)
        if not len(self.hidden):
            return shares
        residuals = _residuals(shares)[0]
        fitted = residuals @ self.hidden.T @ self.hidden
        fitted -= residuals * np.square(self.hidden).sum(0)
        return replace(shares, odds=shares.odds * np.exp(fitted))


def _levels(shares: Shares) -> Array:
    """Seen against expected reads, with no form counting for more than one."""
    expected = shares.totals * shares.expected(shares.pooled())
    weights = 1 / (1 + np.maximum(expected, expected.mean(1, keepdims=True)))
    seen = np.minimum(shares.reads, 5 * expected + 5)
    return ((weights * seen).sum(0) + _LEVEL_FORMS) / ((weights * expected).sum(0) + _LEVEL_FORMS)


def _residuals(shares: Shares) -> tuple[Array, Array]:
    """In log odds, near 0 where reads are few; and each form's standard deviation of them."""
    expected = shares.totals * shares.expected(shares.pooled())
    residuals = np.log(
        (shares.reads + _SMOOTHING)
        / (expected + _SMOOTHING)
        * (shares.totals - expected + _SMOOTHING)
        / (shares.totals - shares.reads + _SMOOTHING)
    )
    residuals -= residuals.mean(1, keepdims=True)
    scales = residuals.std(1, keepdims=True) + 1e-6
    return np.clip(residuals, -_FARTHEST * scales, _FARTHEST * scales), scales
