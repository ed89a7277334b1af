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


def group_counts(locus: Locus, classes: Classes, trust: Array) -> Array:
    """(groups, classes). `trust` tempers each class's differences between samples."""
    if classes.counts.sum() < _MIN_FRAGMENTS:
        return classes.counts[None]
    keys = locus.fragment_samples * (classes.size + 1) + classes.of_fragment + 1
    counts = np.bincount(keys, locus.fragments["weight"], locus.n_samples * (classes.size + 1))
    counts = counts.reshape(locus.n_samples, -1)[:, 1:]
    counts = counts[counts.any(axis=1)]
    # Classes that begin and end in the same segments are tested as one, for power.
    spans = classes.spans()
    order = spans.argsort(kind="stable")
    firsts = np.flatnonzero(np.diff(spans[order], prepend=-1))
    table = np.add.reduceat(counts[:, order], firsts, axis=1)
    groups = sample_groups(table, np.minimum.reduceat(trust[order], firsts))
    return np.array([counts[members].sum(axis=0) for members in groups])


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
