"""Sorts a locus's samples into the groups whose reads fall differently along it.

Replicates stay together, so most loci have one group and need no search beyond the pooled one.
"""

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.weave._classes import Classes
from isoweave.assembly.weave._joint import MAX_GROUPS
from isoweave.graph.locus import Locus

_MIN_FRAGMENTS = 20  # in a locus
_MIN_EXCESS = 3.0  # of tempered chi-square, over what chance gives the best split
_FEW = 0.3  # added to expected counts, lest single reads decide
_POWER_STEPS = 6
_DECAY_ERROR = 0.15  # for each kb, of its measure
_MOST_TILT = 0.3  # in the log of depth, from one end of a gene to the other
_TRACE = 1e-9


def group_counts(locus: Locus, classes: Classes, trust: Array, length: int) -> tuple[Array, Array]:
    """The counts, as (groups, classes), and the trust in their differences.

    The `trust` that is given tempers each class's differences between samples.
    `length` is the gene's.
    """
    totals = classes.counts
    if totals.sum() < _MIN_FRAGMENTS:
        return totals[None], trust
    keys = locus.fragment_samples * (classes.size + 1) + classes.of_fragment + 1
    weights = locus.fragments["weight"] * _comparable(locus, length)[locus.fragments["library"]]
    counts = np.bincount(keys, weights, locus.n_samples * (classes.size + 1))
    counts = counts.reshape(locus.n_samples, -1)[:, 1:]
    counts = counts[counts.any(axis=1)]
    if len(counts) < 2:
        return totals[None], trust
    # Classes that begin and end in the same segments are tested as one, for power.
    spans = classes.spans()
    order = spans.argsort(kind="stable")
    firsts = np.flatnonzero(np.diff(spans[order], prepend=-1))
    table = np.add.reduceat(counts[:, order], firsts, axis=1)
    groups = sample_groups(table, np.minimum.reduceat(trust[order], firsts))
    counts = np.array([counts[members].sum(axis=0) for members in groups])
    # The libraries that were left out add to the pool, and nothing to the differences.
    counts += _TRACE * counts.sum(axis=1, keepdims=True) / counts.sum()
    compared = counts.sum(axis=0) / totals
    return counts / compared, trust * compared


def _comparable(locus: Locus, length: int) -> Array:
    """Mask of the libraries whose RNA is about as whole as is usual among them.

    Along a long gene, the reads of a more degraded one fall as if it had shorter isoforms.
    """
    decays = np.array([library.decay for library in locus.libraries])
    excess = abs(decays - np.sort(decays)[(len(decays) - 1) // 2]) - _DECAY_ERROR
    return excess * length / 1000 < _MOST_TILT


def sample_groups(table: Array, trust: Array) -> list[Array]:
    """The rows of each group, by splitting the most divided group in two, again and again."""
    groups = [np.arange(len(table))]
    while len(groups) < MAX_GROUPS:
        splits = [_best_split(table[members], trust) for members in groups]
        best = max(range(len(groups)), key=lambda i: splits[i][0])
        excess, side = splits[best]
        if excess < _MIN_EXCESS:
            break
        groups[best : best + 1] = groups[best][side], groups[best][~side]
    if len(groups) < 3 or len(groups) == len(table):
        return groups
    # The first split may have cut through the group in the middle.
    profiles = np.array([table[members].sum(axis=0) for members in groups]) + _FEW
    logs = np.log(profiles / profiles.sum(axis=1, keepdims=True))
    nearest = (table[:, None] * logs).sum(axis=2).argmax(axis=1)
    return [np.flatnonzero(nearest == group) for group in np.unique(nearest)]


def _best_split(table: Array, trust: Array) -> tuple[float, Array]:
    """Along the main direction of the Pearson residuals: its excess over chance, and one side."""
    if len(table) < 2:
        return 0, np.zeros(len(table), bool)
    sizes = table.sum(axis=1)
    expected = np.outer(sizes, table.sum(axis=0)) / sizes.sum()
    weights = trust / (expected + _FEW)
    residuals = (table - expected) * np.sqrt(weights)
    place = residuals[:, (residuals**2).sum(axis=0).argmax()]
    for _ in range(_POWER_STEPS):
        place = (residuals * (residuals * place[:, None]).sum(axis=0)).sum(axis=1)
        variance = np.sqrt((place**2).sum())
        place /= variance + 1e-12
    # The largest eigenvalue of a matrix of noise, by Marchenko and Pastur.
    noise = (expected * weights).max(axis=0)
    chance = (np.sqrt(noise.sum()) + np.sqrt((len(table) - 1) * noise.max())) ** 2
    order = (place / np.sqrt(sizes)).argsort(kind="stable")
    moment, below = (np.cumsum(x[order])[:-1] for x in (place * np.sqrt(sizes), sizes))
    cut = (moment**2 / (below * (sizes.sum() - below))).argmax()
    return variance - chance, order.argsort() <= cut
