"""Each junction, and the retention of each intron, in the sample that supports it best.

A splice that one sample of twenty makes in a tenth of its molecules is half a percent of the pool,
like stray splicing. So every sample is tested by itself. An event is *shown* if some sample has
clearly more reads of it than noise would give, and no further sample can undo that. It is
*singular* if, besides, the other samples have clearly less of it.

The noise of a junction is a small share of the depth at its sites, and that of a retained intron is
the unspliced RNA in the gene's other introns. Other samples that lack the event can only lower it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, distinct, offsets_of
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import UNIT, Profile, containing, union

COMMON, SINGULAR = 1, 2
SUPPORT = np.dtype([("reads", "f4"), ("share", "f4"), ("shown", "u1")])

OVERHANG = 8  # aligners let a read run this far into an intron rather than splice it
GENE_GAP = 1000  # introns this close count as one gene's
_STRAY = 0.01  # of the depth: hardly any one stray junction has more
_RARE_STRAY = 0.004  # nor this much, where the other samples have none
_INTRON_FOLD = 4.0  # the introns of one gene differ this much in unspliced RNA
_MOST_UNSPLICED = 0.3  # of the depth; other introns that have more are retained too
_JUNCTION_FOLD, _RETENTION_FOLD = 3.0, 2.0  # an event's share differs this much between samples
_CLEAR = 5.0  # a log-likelihood ratio
_FEWEST_READS = 3
_PARTS = 3  # a retained intron is covered in each of these, and at both edges
_DIP = 2.5  # at no less than its mean over this
_MOST_CELLS = 1 << 20  # of samples by junctions, at once


class Support(NamedTuple):
    """SUPPORT for each junction of a batch. `shown` is 0, COMMON or SINGULAR."""

    spliced: Array
    retained: Array


class _Counts(NamedTuple):
    """By sample and junction."""

    spliced: Array
    depth: Array  # at the deeper of its two sites
    unspliced: Array  # the depth that runs through the intron


class _Around(NamedTuple):
    """Means over the gene's other main introns."""

    unspliced: Array
    pool_unspliced: Array
    spliced: Array


def best_support(batch: Batch, depth: Profile, sample: Array) -> Support:
    """`sample` has that of each row, and `depth` is of them all."""
    reads = batch.junction_sums(batch.units) / UNIT
    tested = np.flatnonzero(reads > 0)
    found = Support(*np.zeros((2, len(reads)), SUPPORT))
    if not len(tested):
        return found
    introns, places = batch.introns[tested], _places(batch.introns[tested])
    pool = _counts(reads[None, tested], depth.integral(places)[None], places)
    main = _main_introns(introns, pool.spliced[0])
    gene = containing(*union(introns[:, 0], introns[:, 1], GENE_GAP), introns[:, 0])
    pool_background = _mean_of_others(pool.unspliced, main, gene)
    best = np.full((2, len(tested)), -np.inf)
    for own in _by_sample(batch, sample, tested, places) if np.ptp(sample) else [pool]:
        others = _Counts(*(total - part for total, part in zip(pool, own, strict=True)))
        background = _mean_of_others(own.unspliced, main, gene)
        around = _Around(background, pool_background, _mean_of_others(own.spliced, main, gene))
        trials = _splicing(own, others), _retention(own, others, around, main)
        for support, highest, (merit, columns) in zip(found, best, trials, strict=True):
            top = merit.argmax(axis=0), np.arange(len(tested))
            better = merit[top] > highest
            highest[better] = merit[top][better]
            for name, column in zip(("reads", "share", "shown"), columns, strict=True):
                support[name][tested[better]] = column[top][better]
    return found


def _places(introns: Array) -> Array:
    """(2, stretches, introns): the bounds of each intron's sites, edges and parts."""
    starts, ends = introns.T.astype(np.int64)
    bases = np.array([starts - 1, ends, starts + OVERHANG, ends - OVERHANG - 1])
    cuts = starts + (ends - starts) * np.arange(_PARTS + 1)[:, None] // _PARTS
    return np.array([np.vstack((bases, cuts[:-1])), np.vstack((bases + 1, cuts[1:]))])


def _counts(spliced: Array, integrals: Array, places: Array) -> _Counts:
    means = (integrals[:, 1] - integrals[:, 0]) / (UNIT * np.maximum(places[1] - places[0], 1))
    level = np.minimum(means[:, 2:4].mean(axis=1), _DIP * means[:, 2:].min(axis=1))
    level = np.minimum(level, _DIP**0.5 * means[:, 4:].mean(axis=1))
    return _Counts(spliced, np.maximum(means[:, :2].max(axis=1), spliced), level)


def _by_sample(batch: Batch, sample: Array, tested: Array, places: Array) -> Iterator[_Counts]:
    ordered = distinct(places.ravel())
    where, step = ordered.searchsorted(places), max(_MOST_CELLS // places.size, 1)
    for first in range(sample.min(), end := sample.max() + 1, step):
        units, areas = batch.kernel.by_sample(sample, first, min(first + step, end), ordered)
        yield _counts(units[:, tested] / UNIT, areas[:, where], places)


def _main_introns(introns: Array, reads: Array) -> Array:
    """Mask of those that have the most spliced reads at both their sites, and skip no exon."""
    starts, ends = introns.T
    main = np.ones(len(reads), bool)
    for sites in starts, ends:
        site = distinct(sites).searchsorted(sites)
        most = np.zeros(len(reads))
        np.maximum.at(most, site, reads)
        main &= reads == most[site]
    inside = offsets_of(np.rint(reads * UNIT).astype(np.int64))[
        starts.searchsorted([starts + 1, ends])
    ]
    return main & (inside[1] - inside[0] < UNIT * reads / 2)


def _mean_of_others(values: Array, main: Array, gene: Array) -> Array:
    """Over the gene's other main introns."""
    firsts = np.flatnonzero(np.diff(gene, prepend=-1))
    total = np.add.reduceat(values * main, firsts, axis=1)[:, gene] - values * main
    return np.maximum(total, 0) / np.maximum(np.bincount(gene, main)[gene] - main, 1)


def _splicing(own: _Counts, others: _Counts) -> tuple[Array, tuple[Array, ...]]:
    usual = _JUNCTION_FOLD * own.depth * (others.spliced + 1) / (others.depth + 1)
    share = own.spliced / np.maximum(own.depth, 1 / UNIT)
    noise = np.clip(usual, _RARE_STRAY * own.depth, _STRAY * own.depth)
    return _verdict(own.spliced, share, noise, usual)


def _retention(
    own: _Counts, others: _Counts, around: _Around, main: Array
) -> tuple[Array, tuple[Array, ...]]:
    """Its reads are those across the two edges."""
    depth, other_depth = own.spliced + own.unspliced, others.spliced + others.unspliced
    background, pool_background = around.unspliced, around.pool_unspliced
    # A library with more unspliced RNA has more of it in every intron.
    scale = np.maximum(
        depth / (other_depth + 1), background / (np.maximum(pool_background - background, 0) + 1)
    )
    usual = 2 * _RETENTION_FOLD * (others.unspliced + 0.5) * scale
    noise = np.minimum(
        2 * _INTRON_FOLD * background * np.maximum(own.spliced / (around.spliced + 1), 1), usual
    )
    noise = np.clip(
        noise, 2 * _STRAY * depth, 2 * _MOST_UNSPLICED * np.maximum(depth, around.spliced)
    )
    share = own.unspliced / np.maximum(depth, 1 / UNIT)
    return _verdict(2 * own.unspliced * main, share, noise, usual)


def _verdict(
    reads: Array, share: Array, noise: Array, usual: Array
) -> tuple[Array, tuple[Array, ...]]:
    """How well each sample supports an event, and the columns of SUPPORT."""
    excess = _excess(reads, noise)
    shown = (excess >= _CLEAR) & (reads >= _FEWEST_READS)
    level = shown * np.where(_excess(reads, usual) >= _CLEAR / 2, SINGULAR, COMMON)
    return 1e9 * level + excess + 1e-3 * reads, (reads, share, level)


def _excess(seen: Array, expected: Array) -> Array:
    """The Poisson log-likelihood ratio for more than expected."""
    expected = np.maximum(expected, 1e-3)
    seen = np.maximum(seen, expected)
    return seen * np.log(seen / expected) - seen + expected
