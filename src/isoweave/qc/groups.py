"""Findings on a sample beside its replicates and the other groups of a design."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
from scipy import stats

from isoweave.arrays import Array
from isoweave.qc.findings import CHECK, PROBLEM, Finding

_FAILED_READS, _FAILED_GENES = 0.05, 0.5  # of the median sample's
_LEAST_READS = 30  # of a gene that is judged by, on average
_MOST_GENES = 5000
# Distances are squares of log ratios, over what depth and replicates make usual.
_MARKERS, _LEAST_MARKERS = 0.02, 20  # of the genes: those that best tell two groups apart
_CLOSER, _SOMEWHAT_CLOSER = 2.5, 1.5
_SUSPECTS, _TOGETHER = 6, 4  # that are tried, and at a time
_SEPARATED, _FDR, _PRIOR_FREEDOM = 0.01, 0.05, 4  # so many genes differ between real groups
_UNLIKE = 3
_BY_CHANCE = 0.01  # of a finding in a whole experiment
_LARGEST_SCORE = 8  # standard deviations; a few genes, as of sex or the cell cycle, must not decide


def failed_libraries(counts: Array, technologies: Sequence[str]) -> dict[int, float]:
    """The samples that have next to no reads and lack most genes for it, with the reads that are
    usual among those of their technology."""
    amounts = np.array([counts.sum(0), (counts >= 0.5).sum(0)])
    kinds = np.array(technologies or [""] * counts.shape[1], object)
    failed = {}
    for sample, (reads, genes) in enumerate(amounts.T):
        usual, usual_genes = np.median(amounts[:, kinds == kinds[sample]], axis=1)
        if not reads or (reads < _FAILED_READS * usual and genes < _FAILED_GENES * usual_genes):
            failed[sample] = float(usual)
    return failed


def failure(reads: float, usual: float, left_out: bool) -> Finding:
    what = f"It has {reads:,.0f} counted reads, where {usual:,.0f} are usual here"
    if left_out:
        advice = "If it is no blank, sequence it again. --exclude leaves it out without a word."
        return Finding(PROBLEM, f"{what}, and was left out of the tests.", advice, "failed_library")
    advice = "Do not rely on the tests; sequence it again."
    return Finding(PROBLEM, f"{what}, but the design needs it.", advice, "failed_library")


@dataclass(frozen=True)
class Grouping:
    labels: Sequence[str]  # of each sample
    matrices: Mapping[str, Array]  # of the design, had all samples that label


@dataclass(frozen=True)
class Profiles:
    """The log levels of the well-counted genes, with a column for each sample."""

    logs: Array
    counting: Array  # the variance that counting gives each

    @classmethod
    def of(cls, normalised: Array, size_factors: Array, overdispersions: Array) -> "Profiles":
        levels = normalised / overdispersions[:, None]
        rows = np.flatnonzero(np.median(levels * size_factors, axis=1) >= _LEAST_READS)
        levels = levels[rows[:: 1 + len(rows) // _MOST_GENES]]
        usual = levels.mean(1, keepdims=True)
        return cls(
            np.log(levels + 0.5 / size_factors), 1 / (np.sqrt(usual * levels) * size_factors + 1)
        )


def misfits(
    profiles: Profiles, design: Array, groupings: Sequence[Grouping]
) -> Iterator[tuple[int, Finding]]:
    """The worst samples are named and set aside, and the rest are judged anew without them."""
    samples = np.arange(len(design))
    while len(profiles.logs) and (fit := _Fit(profiles, design, samples)).freedom > 1:
        found = _in_other_group(profiles, design, fit, groupings)
        if not (found := found or _unlike_replicates(fit, groupings)):
            return
        yield from ((int(samples[i]), finding) for i, finding in found)
        samples = np.delete(samples, [i for i, _ in found])


class _Fit:
    """A linear model of some samples' log levels."""

    def __init__(self, profiles: Profiles, design: Array, samples: Array) -> None:
        self.samples, self.design = samples, design[samples]
        self.logs, counting = profiles.logs[:, samples], profiles.counting[:, samples]
        self.solver = np.linalg.pinv(self.design, 1e-8)
        self.residual = np.eye(len(samples)) - self.design @ self.solver
        self.freedom = round(self.residual.trace())
        self.judged = np.flatnonzero(self.residual.diagonal() > 1e-6)  # the others fit by force
        squares = np.square(self.logs @ self.residual).sum(1) / max(self.freedom, 1)
        biological = max(np.median(squares - counting.mean(1)), 1e-4)
        self.variances = counting + biological

    def left_out(self, samples: Array) -> Array:
        """For each, the weights of the samples that give its difference from the others' fit."""
        return self.residual[:, samples] / self.residual.diagonal()[samples]

    def scores(self, weights: Array) -> Array:
        """Squared, for each gene and each column of weights of the samples."""
        return np.square(self.logs @ weights) / (self.variances @ np.square(weights))

    def markers(self, weights: Array) -> Array:
        """The genes with the highest `scores`, for each column of weights."""
        count = min(max(int(_MARKERS * len(self.logs)), _LEAST_MARKERS), len(self.logs))
        return np.argpartition(-self.scores(weights), count - 1, axis=0)[:count]

    def separation(self, effect: Array) -> float:
        """The share of the genes that a moderated t test finds changed."""
        squares = (np.square(self.logs @ self.residual) / self.variances).sum(1)
        freedom = self.freedom + _PRIOR_FREEDOM
        ratios = self.scores(effect @ self.solver) * freedom / (squares + _PRIOR_FREEDOM)
        return float(np.mean(stats.false_discovery_control(stats.f.sf(ratios, 1, freedom)) < _FDR))

    def chance_of_gap(self, effect: Array) -> float:
        """The p-value of a t test of one score for each sample, from the effect's markers.

        Genes move together, so a hidden cause such as growth parts thousands of them at once. But
        it spreads the samples along a line, where a condition leaves a gap.
        """
        weights = effect @ self.solver
        best = self.markers(weights)
        score = (self.logs[best] @ weights / self.variances[best].mean(1)) @ self.logs[best]
        variance = max(np.square(score @ self.residual).sum() / self.freedom, 1e-12)
        ratio = (score @ weights) ** 2 / (variance * weights @ weights)
        return float(stats.f.sf(ratio, 1, self.freedom))


@dataclass(frozen=True)
class _Suspect:
    closeness: float  # how much nearer it is to the other group than to its own
    sample: int  # of the fit
    labels: tuple[str, str]  # the other group's, and its own
    row: Array  # of the design, in the other group


def _suspects(fit: _Fit, grouping: Grouping) -> Iterator[_Suspect]:
    for label, matrix in grouping.matrices.items():
        rows = matrix[fit.samples]
        samples = fit.judged[np.abs(fit.design - rows)[fit.judged].max(1) > 1e-6]
        own, moves = fit.left_out(samples), (fit.design - rows)[samples]
        shifts = (moves @ fit.solver).T
        shifts -= own * shifts[samples, range(len(samples))]  # as the other samples have them
        can_be_told = np.isclose(shifts.T @ fit.design, moves, atol=1e-6).all(1)
        samples, own, shifts = samples[can_be_told], own[:, can_be_told], shifts[:, can_be_told]
        best = fit.markers(shifts)
        ratios = np.take_along_axis((fit.scores(own) + 1) / (fit.scores(own + shifts) + 1), best, 0)
        for i, closeness in zip(samples, np.exp(np.log(ratios).mean(0)), strict=True):
            if closeness >= _SOMEWHAT_CLOSER:
                yield _Suspect(closeness, i, (label, grouping.labels[fit.samples[i]]), rows[i])


def _in_other_group(
    profiles: Profiles, design: Array, fit: _Fit, groupings: Sequence[Grouping]
) -> list[tuple[int, Finding]]:
    """Where groups do not differ, any sample may lean to another. So suspects are named only if
    the groups differ clearly with their labels changed, more than before, and by a gap that
    trying all such changes would not find by chance."""
    suspects = [suspect for grouping in groupings for suspect in _suspects(fit, grouping)]
    suspects = sorted(suspects, key=lambda own: -own.closeness)[:_SUSPECTS]
    best: Sequence[_Suspect] = ()
    most = _SEPARATED
    sizes = range(min(_TOGETHER, len(fit.samples) // 2))
    for chosen in (own for n in sizes for own in combinations(suspects, n + 1)):
        samples = [own.sample for own in chosen]
        if chosen[0].closeness < _CLOSER or len(set(samples)) < len(samples):
            continue
        mended, effect = design.copy(), chosen[0].row - fit.design[chosen[0].sample]
        mended[fit.samples[samples]] = [own.row for own in chosen]
        if (refit := _Fit(profiles, mended, fit.samples)).freedom == fit.freedom:
            separation = refit.separation(effect)
            if (
                separation > most
                and separation >= fit.separation(effect)
                and refit.chance_of_gap(effect) * comb(len(fit.samples), len(chosen)) < _BY_CHANCE
            ):
                best, most = chosen, separation
    what = "It resembles the samples of {} more than those of its own group, {}."
    advice = (
        "Either labels were swapped, or a batch that the design lacks matters more than the "
        "condition. Mend the sheet or the design, or leave it out with --exclude."
    )
    return [
        (own.sample, Finding(CHECK, what.format(*own.labels), advice, "other_group"))
        for own in best
    ]


def _unlike_replicates(fit: _Fit, groupings: Sequence[Grouping]) -> list[tuple[int, Finding]]:
    def distance(weights: Array) -> Array:
        return np.minimum(fit.scores(weights), _LARGEST_SCORE**2).mean(0)

    distances = distance(fit.left_out(fit.judged))
    worst = fit.judged[distances.argmax()]
    # Of two samples that only have each other, either may be at fault.
    tied = fit.judged[np.isclose(distances, distances.max())]
    own = fit.left_out(np.array([worst]))[:, 0]
    others = fit.residual - np.outer(own, fit.residual[worst])
    rest = np.flatnonzero(others.diagonal() > 1e-6)
    usual = distance(others[:, rest])
    typical = float(np.median(usual))
    for grouping in groupings:  # a whole group may vary more than the others
        labels = np.array(grouping.labels, object)[fit.samples]
        fellows = usual[labels[rest] == labels[worst]]
        typical = max(typical, float(np.median(fellows))) if len(fellows) else typical
    ratio = distances.max() / max(typical, 1e-9)
    genes = len(fit.logs)
    least = _UNLIKE * (1 + 2 / fit.freedom)  # few replicates say less surely what is usual
    if ratio < max(least, stats.f.isf(_BY_CHANCE / len(fit.samples), genes, genes)):
        return []
    what = f"It is unlike its replicates: it lies {ratio**0.5:.1f} times as far from them as usual."
    advice = (
        "Check its RNA and its handling, and whether the design lacks a batch. If it is unsound, "
        "leave it out with --exclude."
    )
    return [(sample, Finding(CHECK, what, advice, "unlike_replicates")) for sample in tied]
