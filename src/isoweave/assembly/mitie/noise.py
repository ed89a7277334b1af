"""How far a sample's counts stray from their expectation, and how that is learned from the reads.

Features that the same paths use have the same level whichever transcripts are expressed, as have
all features of a gene with one transcript. Their differences are noise alone.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.mitie.evidence import Evidence

ENOUGH_FEATURES = 20_000
_PRIOR_FEATURES = 10.0  # the weight of the defaults, which decide in a very small run
_OUTLIER = 4.0  # a squared residual counts as this many variances at most
_CLIPPED_MEAN = 0.9205  # of a chi-square variable that is cut off there
_MIN_COUNT = 1.0
_MIN_RAMP = 0.9
_ROUNDS = 20


@dataclass(frozen=True)
class Noise:
    """A count with mean m has the variance (1 + linear) m + quadratic m^2."""

    linear: float = 0.5
    quadratic: float = 0.03
    junction_yield: float = 1.0  # the share of reads over a junction that are aligned across it

    def inflation(self, mean: Array) -> Array:
        """The variance over the mean."""
        return 1 + self.linear + self.quadratic * mean

    def exposure(self, exposure: Array, is_junction: Array) -> Array:
        return exposure * np.where(is_junction, self.junction_yield, 1)


def exposures(evidence: Evidence, noise: Iterable[Noise]) -> Array:
    """(samples, features): the expected counts at level 1."""
    rows = zip(noise, evidence.exposure, strict=True)
    return np.array([own.exposure(row, evidence.is_junction) for own, row in rows])


def estimate_noise(loci: Iterable[Evidence], samples: int, paper: bool = False) -> list[Noise]:
    """For each sample. The paper's junctions lose no reads."""
    parts, groups = [], 0
    for evidence in loci:
        numbers = evidence.feature_groups + groups
        exposure = evidence.exposure * (evidence.ramps >= _MIN_RAMP)
        parts.append((evidence.counts * (exposure > 0), exposure, evidence.is_junction, numbers))
        groups = int(numbers.max()) + 1
    if not parts:
        return [Noise()] * samples
    counts, exposure, is_junction, group = (np.hstack(part) for part in zip(*parts, strict=True))
    return [
        _fit(*own, is_junction & (not paper), group) for own in zip(counts, exposure, strict=True)
    ]


def _fit(counts: Array, exposure: Array, is_junction: Array, group: Array) -> Noise:
    """Least squares on the squared residuals, each weighted by its own variance."""
    counted = exposure > 0
    used = counted & (np.bincount(group, counted)[group] > 1)
    used &= np.bincount(group, counts)[group] >= _MIN_COUNT * np.bincount(group, counted)[group]
    counts, exposure, is_junction, group = (a[used] for a in (counts, exposure, is_junction, group))

    def total(values: Array) -> Array:
        return np.bincount(group, values)[group]

    noise = prior = Noise()
    prior_means = np.array([3.0, 300.0])
    mean = exposure * total(counts) / total(exposure)
    for _ in range(_ROUNDS if used.any() else 0):
        weight = 1 / noise.inflation(mean)
        own = noise.exposure(exposure, is_junction)
        mean = own * total(weight * counts) / total(weight * own)
        freedom = np.maximum(1 - weight * own / total(weight * own), 1e-6)
        seen, expected = (weight * is_junction) @ counts, (weight * is_junction) @ mean
        gain = (seen + _PRIOR_FEATURES) / (expected / noise.junction_yield + _PRIOR_FEATURES)

        inflations = np.minimum((counts - mean) ** 2 / (mean * freedom), _OUTLIER / weight)
        means = np.append(mean, prior_means)
        roots = np.sqrt(np.append(freedom, [_PRIOR_FEATURES / 2] * 2)) / noise.inflation(means)
        excess = np.append(inflations / _CLIPPED_MEAN, prior.inflation(prior_means)) - 1
        linear, quadratic = _non_negative_line(means, excess, roots)
        # Rounded, so that the order in which a processor adds does not show in the results.
        noise = Noise(round(linear, 3), round(quadratic, 5), round(float(gain), 3))
    return noise


def _non_negative_line(x: Array, y: Array, roots: Array) -> tuple[float, float]:
    """Intercept and slope by least squares with the weights `roots` squared."""
    design, target = np.column_stack((roots, roots * x)), roots * y
    line = np.linalg.lstsq(design, target)[0]
    if line.min() < 0:
        alone = np.diag(np.maximum(target @ design / (design**2).sum(axis=0), 0))
        line = min(alone, key=lambda own: float(((design @ own - target) ** 2).sum()))
    return float(line[0]), float(line[1])
