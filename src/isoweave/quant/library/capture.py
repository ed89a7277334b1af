"""How well a library of long reads captures each molecule, beside the short reads of one sample.

Long reads favour some lengths, some genes and some transcripts, by severalfold. So a transcript's
long reads are its abundance times a curve over length, its gene's factor and a gamma variable of
its own. They then say which isoforms are there, and the short reads how much, wherever those can.
"""

from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array
from isoweave.quant.fit.solver import Components
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.match.targets import Targets

_DEEP = 20  # reads of a transcript, and transcripts of a library, that show how they are captured
_LEAST_SHAPE, _USUAL_SHAPE, _MOST_SHAPE = 1, 10, 50
_STEPS = 8
_MAD_TO_SD = 1.48


@dataclass(frozen=True, eq=False)
class Capture:
    observed: Array  # each target's long reads
    lengths: Array  # the effective length at which it would give as many short reads as expected
    shape: float  # of the gamma variable

    def take(self, targets: Array) -> "Capture":
        return Capture(self.observed[targets], self.lengths[targets], self.shape)


def share_out(
    long: ReadClasses, short: ReadClasses, effective: Array, targets: Targets
) -> tuple[ReadClasses, Capture]:
    """The long reads as a class for each target. `effective` has the short reads' lengths.

    A target's own capture would scale its share of a long read too, so these are shared out before
    the fit, in the light of what the short ones make likely.
    """
    ones = np.ones(len(targets))
    of_long, of_short = Components(long, ones), Components(short, effective).estimate(prior=ones)
    given = of_long.estimate().counts, of_short.counts, short.sole_reads(len(targets))
    capture = _measure(*given, effective, targets)
    expected = capture.lengths * np.maximum(of_short.expected, 1) / effective
    priced = of_long.with_prices(1 + capture.shape / expected)
    reads = _whole_reads(priced.estimate(prior=(capture.shape - 1) * ones).counts, targets.gene)
    seen = np.flatnonzero(reads).astype(np.int32)
    columns = seen, np.ones(len(seen), np.float32), reads[seen], 1.0 * reads[seen]
    classes = ReadClasses(np.arange(len(seen) + 1), *columns, np.zeros(len(seen)), seen)
    return classes, replace(capture, observed=reads)


def _whole_reads(counts: Array, gene: Array) -> Array:
    """Rounded so that each gene keeps its sum: the largest fractions get the reads left over."""
    whole = np.floor(counts).astype(np.int64)
    left_over = np.rint(np.bincount(gene, counts - whole))
    order = np.lexsort((whole - counts, gene))
    rank = np.arange(len(order)) - gene[order].searchsorted(gene[order])
    whole[order] += rank < left_over[gene[order]]
    return whole


def _measure(
    observed: Array, short: Array, sole: Array, effective: Array, targets: Targets
) -> Capture:
    """From each target's long reads; its `short` ones, of which the `sole` ones fit no other; and
    their `effective` length."""
    density, gene = short / effective, targets.gene
    level = (observed.sum() + 1) / (density.sum() + 1 / effective.mean())
    curve = level * _by_length(observed, level * density, targets.lengths, sole >= _DEEP)
    seen, expected, reads = (np.bincount(gene, x)[gene] for x in (observed, curve * density, short))
    # A gene with few short reads cannot show its factor, and keeps the long reads' word.
    factors = ((seen + 1) / (expected + 1)) ** (reads / (reads + _DEEP))
    own = factors * curve * density
    shape = _shape((observed, seen - observed), (own, factors * expected - own), sole)
    return Capture(observed, factors * curve, shape)


def _by_length(observed: Array, expected: Array, lengths: Array, deep: Array) -> Array:
    """A parabola of logarithms, fitted to the deep transcripts if there are enough."""
    if deep.sum() < _DEEP:
        return np.ones(len(lengths))
    size = np.log(np.clip(lengths, *np.quantile(lengths[deep], [0.02, 0.98])))
    basis = np.vander(size - size[deep].mean(), 3)
    terms, slopes = basis[deep], np.zeros(3)
    for _ in range(_STEPS):  # Fisher scoring, in which a transcript weighs as one read at most
        fitted = expected[deep] * np.exp(np.einsum("tp,p->t", terms, slopes))
        curvature = np.einsum("t,tp,tq->pq", fitted / (1 + fitted), terms, terms) + np.eye(3)
        score = np.einsum("t,tp->p", (observed[deep] - fitted) / (1 + fitted), terms) - slopes
        slopes += np.clip(np.linalg.solve(curvature, score), -1, 1)
    return np.asarray(np.exp(np.einsum("tp,p->t", basis, slopes)))


def _shape(seen: tuple[Array, Array], expected: tuple[Array, Array], sole: Array) -> float:
    """From how isoforms (first) deviate against the rest of their genes (second).

    Only those count whose abundance the short reads show well, by reads of their own.
    """
    deep = (np.minimum(*expected) >= _DEEP) & (sole >= _DEEP)
    if deep.sum() < _DEEP:
        return _USUAL_SHAPE
    ratios = np.log((np.array(seen)[:, deep] + 0.5) / np.array(expected)[:, deep])
    variance = (_MAD_TO_SD * np.median(abs(ratios[0] - ratios[1]))) ** 2
    chance = np.median((1 / np.array(expected)[:, deep]).sum(axis=0) + 1 / sole[deep])
    return float(np.clip(1 / max(variance - chance, 1e-9), _LEAST_SHAPE, _MOST_SHAPE))
