"""Likelihood-ratio tests: is a transcript needed, and does its level differ between groups?

The second is an extension that the paper suggests. With replicates, an F-test sets the deviance
between groups against that within them, shrunk towards that of transcripts at a like level;
without, a chi-square test compares just these libraries. The deviance is divided by the number of
times that a fragment is counted, as segments and junctions share reads.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.mitie.problem import Answer, Problem

_SIZE_FRAGMENTS = 20  # a locus with fewer in some sample says little about their depths
_SIZE_LOCI = 5
_PRIOR_FREEDOM = 6  # the weight of similar transcripts' spread, against that of one's replicates
_TREND_NEIGHBOURS = 100  # on each side
_MIN_SPREAD = 0.25
_PSEUDOCOUNT = 0.5


def likelihood_ratios(problem: Problem, answer: Answer) -> Array:
    """For each transcript, twice the loss that is added if the others must do without it."""
    columns = problem.evidence.columns(answer.paths)
    without = [
        problem.curves.fit(np.delete(columns, i, 0), np.delete(answer.levels, i, 1))[0].sum()
        for i in range(len(columns))
    ]
    return 2 * np.maximum(np.array(without) - answer.loss, 0)


def chi_square_tail(statistics: Array, freedom: int) -> Array:
    from scipy.special import chdtrc

    return chdtrc(freedom, statistics)


@dataclass(frozen=True)
class Design:
    labels: Sequence[str]  # the first is the reference
    group: Array  # for each sample, into `labels`
    sizes: Array  # for each sample, its depth relative to the others'; 0 without reads

    @cached_property
    def members(self) -> list[Array]:
        """For each group, a mask of its samples that have reads."""
        return [(self.group == i) & (self.sizes > 0) for i in range(len(self.labels))]

    @property
    def is_testable(self) -> bool:
        return all(own.any() for own in self.members)


def size_factors(levels: Array, fragments: Array) -> Array:
    """From (loci, samples) of mean levels and of fragments: the median ratio to the other samples.

    Totals stand in where too few loci have reads in all samples.
    """
    sizes = levels.sum(axis=0)
    alive = sizes > 0
    if not alive.any():
        return sizes
    shared = (fragments[:, alive] >= _SIZE_FRAGMENTS).all(axis=1)
    if shared.sum() >= _SIZE_LOCI:
        logs = np.log(levels[shared][:, alive])
        sizes[alive] = np.exp(np.median(logs - logs.mean(axis=1, keepdims=True), axis=0))
    return np.round(sizes / np.exp(np.log(sizes[alive]).mean()), 6)


def contrasts(problem: Problem, answer: Answer, fragments: Array, design: Design) -> Array:
    """For each transcript: the deviance between groups, that within them, and each group's mean.

    `fragments` is (samples, transcripts), for a level of 1. A deviance is twice the loss of
    tying the transcript's level across samples, while the other transcripts stay free in each.
    """
    columns = problem.evidence.columns(answer.paths)
    rows = []
    for i, per_level in enumerate(fragments.T):
        each = [_tied(problem, answer, columns, i, design.sizes, own) for own in design.members]
        together, _ = _tied(problem, answer, columns, i, design.sizes, design.sizes > 0)
        apart = sum(loss for loss, _ in each)
        deviances = 2 * np.maximum([together - apart, apart], 0) / problem.evidence.repeats
        unit = per_level[per_level > 0].mean() if per_level.any() else 0
        rows.append([*deviances, *(level * unit for _, level in each)])
    return np.array(rows)


def _tied(
    problem: Problem, answer: Answer, columns: Array, transcript: int, sizes: Array, tied: Array
) -> tuple[float, float]:
    """The loss added if these samples have one level for their sizes, and that level."""
    from scipy.optimize import minimize_scalar

    own = answer.levels[tied, transcript] / sizes[tied]
    if own.min() == own.max():
        return 0.0, float(own[0])
    levels = answer.levels.copy()

    def loss(level: float) -> float:
        levels[tied, transcript] = level * sizes[tied]
        losses, levels[:] = problem.curves.fit(columns, levels, transcript)
        return float(losses.sum())

    bounds, options = (own.min(), own.max()), {"xatol": 1e-3 * np.ptp(own)}
    best = minimize_scalar(loss, bounds=bounds, method="bounded", options=options)
    return best.fun - answer.loss, best.x


def differential_test(rows: Array, design: Design) -> tuple[Array, Array, Array]:
    """The log2 fold changes, p-values and adjusted p-values for rows of `contrasts`.

    Replicates vary more than counting explains, so with them the deviance between groups is set
    against that within them, as in an F-test.
    """
    from scipy.special import fdtrc
    from scipy.stats import false_discovery_control

    between, within, means = rows[:, 0], rows[:, 1], rows[:, 2:] + _PSEUDOCOUNT
    freedom = len(design.labels) - 1
    spare = int((design.sizes > 0).sum()) - len(design.labels)
    if spare and len(rows):
        trend = np.maximum(_running_mean(within / spare, means.mean(axis=1)), _MIN_SPREAD)
        prior = min(_PRIOR_FREEDOM, spare * (len(rows) - 1))
        spread = np.maximum((prior * trend + within) / (prior + spare), _MIN_SPREAD)
        p_values = fdtrc(freedom, prior + spare, between / freedom / spread)
    else:
        p_values = chi_square_tail(between, freedom)
    folds = np.log2(means[:, 1:] / means[:, :1])
    farthest = folds[np.arange(len(folds)), abs(folds).argmax(axis=1)]
    return farthest, p_values, false_discovery_control(p_values)


def _running_mean(values: Array, keys: Array) -> Array:
    order = np.argsort(keys, kind="stable")
    sums = np.concatenate(([0], np.cumsum(values[order])))
    rank = np.argsort(order)
    low = np.maximum(rank - _TREND_NEIGHBOURS, 0)
    high = np.minimum(rank + _TREND_NEIGHBOURS + 1, len(values))
    return (sums[high] - sums[low]) / (high - low)
