"""The distribution of fragment lengths, and the effective lengths that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isoweave.arrays import Array

MAX_LENGTH = 5000  # longer pairs are no evidence of the library's fragment lengths
_OUTLIER_SPREADS = 8
_ODD_SHARE = 1e-3  # of the fragments, whose lengths may be any


@dataclass(frozen=True, eq=False)
class FragmentLengths:
    """`pmf[k]` is the probability of k bases; it is zero from `len(pmf)` on."""

    pmf: Array

    @classmethod
    def normal(cls, mean: float, sd: float) -> "FragmentLengths":
        sd = max(sd, 0.2)
        lengths = np.arange(int(mean + _OUTLIER_SPREADS * sd) + 2)
        density = np.exp(-0.5 * ((lengths - mean) / sd) ** 2)
        density[0] = 0
        return cls(density / density.sum())

    @classmethod
    def gamma(cls, mean: float, sd: float) -> "FragmentLengths":
        """Skewed to the right, as real lengths are."""
        lengths = np.arange(1, int(mean + _OUTLIER_SPREADS * sd) + 2)
        logs = ((mean / sd) ** 2 - 1) * np.log(lengths) - lengths * mean / sd**2
        density = np.append(0, np.exp(logs - logs.max()))
        return cls(density / density.sum())

    @classmethod
    def from_histogram(cls, counts: Array) -> "FragmentLengths":
        """Smooth the observed lengths, without the far outliers that hidden introns make."""
        quantiles = np.array([0.16, 0.5, 0.84]) * counts.sum()
        low, median, high = np.searchsorted(np.cumsum(counts), quantiles)
        spread = max(high - median, median - low, 1)
        kept = counts[: median + _OUTLIER_SPREADS * spread + 1].astype(float)
        bandwidth = max(0.45 * (high - low) * kept.sum() ** -0.2, 0.2)  # Silverman's rule
        reach = int(4 * bandwidth) + 1
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / bandwidth) ** 2)
        density = np.convolve(kept, kernel)[reach:]
        density[0] = 0
        return cls(np.trim_zeros(density, "b") / density.sum())

    @cached_property
    def cdf(self) -> Array:
        return np.cumsum(self.pmf)

    @cached_property
    def mean(self) -> float:
        return float((self.pmf * np.arange(len(self.pmf))).sum())

    @cached_property
    def sd(self) -> float:
        return float(np.sqrt((self.pmf * (np.arange(len(self.pmf)) - self.mean) ** 2).sum()))

    @cached_property
    def longest(self) -> int:
        """But for the odd ones."""
        return int(self.cdf.searchsorted(1 - _ODD_SHARE))

    @cached_property
    def with_odd_lengths(self) -> "FragmentLengths":
        """With a heavy tail mixed in, so that an odd length lowers a weight but loses no read."""
        sizes = np.arange(max(MAX_LENGTH, len(self.pmf)))
        odd = (sizes > 0) / (1 + ((sizes - self.mean) / (self.sd + 1)) ** 2) ** 2
        pmf = _ODD_SHARE * odd / odd.sum()
        pmf[: len(self.pmf)] += (1 - _ODD_SHARE) * self.pmf
        return FragmentLengths(pmf)

    def effective_lengths(self, lengths: Array) -> Array:
        """The sum over k <= l of p(k)(l - k + 1), which is the sum of the CDF up to l."""
        last = len(self.pmf) - 1
        return np.cumsum(self.cdf)[np.minimum(lengths, last)] + np.maximum(lengths - last, 0)
