"""Positional bias: how the distances to a transcript's ends change a fragment's chance.

A fragment's weight is five(bases before it) * p(length) * three(bases after it). That covers the
slope of degraded RNA, and the excess at the very ends, where every molecule ends a fragment. A
negative distance is an overhang: real ends scatter, and in an operon the RNA goes on.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.lengths import FragmentLengths

MAX_OVERHANG = 200
_MIN_OVERHANG = 12
# The logarithm of each profile is linear between these distances, and level beyond the last.
_KNOTS = np.array([0, 25, 50, 100, 200, 400, 800, 1600, 3200, 6400])
_LOCAL_KNOTS = 5  # those up to 200 bases
_LONGEST = 8000  # longer transcripts are left out of the fit
_RARE = np.log(0.01)  # the weight of an overhang until the reads show another
# Priors, as precisions: on the step between two knots, and on an overhang's distance from _RARE.
_SMOOTHNESS = 6.0
_OVERHANG_SMOOTHNESS = 0.3
_OVERHANG_PRIOR = 0.1
_MOST_STEPS = 40
SETTLED = 0.01  # a change of a log weight that no longer matters
# A gene's weight in a bias levels off at this many fragments, lest a few genes set it.
WEIGHT_CAP = 100
_ENOUGH = 2 * WEIGHT_CAP  # fragments, by their weights
_LONG = 1000  # bases; the slope of a shorter transcript says little about the RNA's state


@dataclass(frozen=True, eq=False)
class Fragments:
    """Fragments on their transcripts. `weights` is how much each counts in a fit."""

    before: Array  # bases of the transcript on the 5' side
    size: Array
    after: Array
    weights: Array

    @property
    def transcript_lengths(self) -> Array:
        return self.before + self.size + self.after

    def take(self, own: Array) -> "Fragments":
        return Fragments(self.before[own], self.size[own], self.after[own], self.weights[own])


@dataclass(frozen=True, eq=False)
class PositionBias:
    """Both tables begin at the distance `-overhang`; their last entries hold for all beyond."""

    five: Array
    three: Array
    overhang: int

    @classmethod
    def flat(cls, overhang: int) -> "PositionBias":
        table = np.append(np.full(overhang, np.exp(_RARE)), 1)
        return cls(table, table, overhang)

    def levelled(self) -> "PositionBias":
        """For a transcript whose strand is unknown: the overhangs, and no other effect."""
        outer = np.sqrt(self.five[: self.overhang] * self.three[: self.overhang])
        return PositionBias(np.append(outer, 1), np.append(outer, 1), self.overhang)

    def without_dips(self) -> "PositionBias":
        """Thin coverage near annotated ends mostly means that some RNAs are shorter than that.

        Taken for a loss of fragments, it would inflate short transcripts, and let an isoform with
        an empty end take the reads of one that stops earlier.
        """
        tables = [self.five.copy(), self.three.copy()]
        for table in tables:
            near = table[self.overhang : self.overhang + _KNOTS[_LOCAL_KNOTS - 1] + 1]
            np.maximum(near, near[-1], out=near)
        return PositionBias(tables[0], tables[1], self.overhang)

    def scaled(self, fragments: Fragments, lengths: FragmentLengths) -> "PositionBias":
        """So that on average their transcripts have the effective lengths of no bias."""
        sizes, both = fragments.transcript_lengths, (self, PositionBias.flat(self.overhang))
        biased, plain = (own.effective_lengths(lengths, sizes) + 1 for own in both)
        logs = np.log(plain / biased) * fragments.weights
        scale = np.exp(logs.sum() / (fragments.weights.sum() or 1) / 2)
        return PositionBias(scale * self.five, scale * self.three, self.overhang)

    def weights(self, before: Array, after: Array) -> Array:
        five, three = self.five, self.three
        return five.take(before + self.overhang, mode="clip") * three.take(
            after + self.overhang, mode="clip"
        )

    def slope(self, fragments: Fragments) -> float:
        """The mean log of the weight three quarters along their transcripts over one quarter."""
        slack = np.maximum(fragments.before + fragments.after, 0)
        near, far = slack // 4, slack - slack // 4
        logs = np.log(self.weights(far, near) / self.weights(near, far))
        return float((logs * fragments.weights).sum() / (fragments.weights.sum() or 1))

    def end_ratio(self, fragments: Fragments) -> float | None:
        """The depth near 3' ends over that near 5' ends, unless long transcripts have few reads."""
        long = fragments.take(fragments.transcript_lengths >= _LONG)
        enough = long.weights.sum() >= _ENOUGH
        return round(float(np.exp(self.slope(long))), 3) if enough else None

    def effective_lengths(
        self, lengths: FragmentLengths, sizes: Array, strands: Array | None = None
    ) -> Array:
        """The summed weights of all fragments of transcripts of these sizes."""
        last = len(self.five) + len(self.three) + len(lengths.pmf)
        five, three = (_extended(table, last + 1) for table in (self.five, self.three))
        sums = _convolve(last + 1, five, three, lengths.pmf)
        padded = sizes + 2 * self.overhang
        beyond = np.maximum(padded - last, 0) * five[-1] * three[-1]
        effective = sums[np.minimum(padded, last)] + beyond
        if strands is None or strands.all():
            return effective
        return np.where(strands, effective, self.levelled().effective_lengths(lengths, sizes))

    def unseen_ends(self, lengths: FragmentLengths) -> Array:
        """For single reads from the 5' end (row 0) and the 3' end: the summed weights of the other
        end's places, by the bases from the read's start to the end of the overhang."""
        size = max(len(self.five), len(self.three)) + len(lengths.pmf)
        tables = (self.three, self.five)
        return np.array([_convolve(size, _extended(t, size), lengths.pmf) for t in tables])

    def room(self, lengths: FragmentLengths, fragments: Fragments, sizes: int) -> Array:
        """For each fragment length below `sizes`, the summed weights of its places on the
        transcripts of these fragments."""
        sources = np.minimum(fragments.transcript_lengths, _LONGEST)
        size = _LONGEST + 2 * self.overhang + 1
        shares = fragments.weights / np.maximum(self.effective_lengths(lengths, sources), 1)
        density = np.bincount(sources + 2 * self.overhang, shares, size)
        both = _convolve(size, _extended(self.five, size), _extended(self.three, size))
        return _extended(_correlate(density, both), sizes)


def overhang_for(lengths: FragmentLengths) -> int:
    """With half a fragment of overhang, adjacent genes just divide the fragments among them."""
    return int(np.clip(round(lengths.mean / 2), _MIN_OVERHANG, MAX_OVERHANG))


def fit_position(fragments: Fragments, lengths: FragmentLengths, overhang: int) -> PositionBias:
    """Maximise the penalised likelihood of the fragments' places, given their transcripts.

    A slope along the transcript could be laid on either end, at the price of another ratio between
    long and short transcripts. It is taken for a loss with the distance from the favoured end.
    """
    fragments = fragments.take(fragments.transcript_lengths <= _LONGEST)
    if not len(fragments.size):
        return PositionBias.flat(overhang)
    size = int(fragments.transcript_lengths.max()) + 2 * overhang + 1
    mass = np.bincount(fragments.transcript_lengths + 2 * overhang, fragments.weights, size)
    toward_three = ((fragments.before - fragments.after) * fragments.weights).sum() >= 0
    ends = [
        _Profile(np.bincount(distance + overhang, fragments.weights, size)[:size], overhang, far)
        for distance, far in ((fragments.before, not toward_three), (fragments.after, toward_three))
    ]
    for _ in range(_MOST_STEPS):
        change = 0.0
        for own, other in (ends, ends[::-1]):
            partners = _convolve(size, other.table, lengths.pmf)
            density = mass / np.maximum(_convolve(size, own.table, partners), 1e-3)
            change = max(change, own.improve(own.table * _correlate(density, partners)))
        if change < SETTLED:
            break
    for end in ends:
        end.shrink()
    kept = overhang + _KNOTS[-1] + 1
    return PositionBias(ends[0].table[:kept], ends[1].table[:kept], overhang).scaled(
        fragments, lengths
    )


class _Profile:
    """One end's table, as a linear spline of its logarithm."""

    def __init__(self, observed: Array, overhang: int, reaches_far: bool) -> None:
        outer = np.unique([-overhang, -min(30, overhang), -8, -1])
        knots = np.append(outer, _KNOTS if reaches_far else _KNOTS[:_LOCAL_KNOTS])
        self.observed, self.outer = observed, len(outer)
        place = np.interp(np.arange(len(observed)) - overhang, knots, np.arange(len(knots)))
        self.knot = np.minimum(place.astype(int), len(knots) - 2)
        self.onward = place - self.knot
        self.start = np.where(knots < 0, _RARE, 0)
        self.logs = self.start
        steps = np.diff(np.eye(len(knots)), axis=0)
        stiffness = np.where(knots[:-1] < 0, _OVERHANG_SMOOTHNESS, _SMOOTHNESS) * (knots[:-1] != -1)
        self.prior = np.einsum("s,si,sj->ij", stiffness, steps, steps)
        if reaches_far:  # an even decay is no roughness, however steep
            pull = self.prior @ np.maximum(knots, 0)
            self.prior -= np.outer(pull, pull) / (pull @ np.maximum(knots, 0))
        self.prior += np.diag(np.where(knots < 0, _OVERHANG_PRIOR, 1e-3))
        self.information = np.zeros(len(knots))
        self._tabulate()

    def _tabulate(self) -> None:
        self.table = np.exp(self.logs[self.knot] + self.onward * np.diff(self.logs)[self.knot])

    def _sums(self, values: Array) -> Array:
        here = np.bincount(self.knot, values * (1 - self.onward), len(self.logs))
        return here + np.bincount(self.knot + 1, values * self.onward, len(self.logs))

    def improve(self, expected: Array) -> float:
        """Take a step of Fisher scoring, and return its size."""
        self.information = self._sums(expected)
        shared = np.bincount(
            self.knot, expected * self.onward * (1 - self.onward), len(self.logs) - 1
        )
        coupling = np.diag(shared, 1) + np.diag(shared, -1)
        curvature = self.prior + coupling + np.diag(self.information - coupling.sum(axis=0))
        slope = self._sums(self.observed - expected) - self.prior @ (self.logs - self.start)
        step = np.clip(np.linalg.solve(curvature, slope), -1.5, 1.5)
        self.logs = self.logs + step
        self._tabulate()
        return float(abs(step).max())

    def shrink(self) -> None:
        """Flatten a profile that noise explains, so that no bias is invented."""
        logs, information = self.logs[self.outer :], self.information[self.outer :] + 1e-9
        mean = np.average(logs, weights=information)
        kept = max(1 - (len(logs) / ((information * (logs - mean) ** 2).sum() + 1e-9)) ** 2, 0)
        self.logs = np.append(self.logs[: self.outer] - mean, kept * (logs - mean))
        self._tabulate()


def _extended(table: Array, size: int) -> Array:
    return table.take(np.arange(size), mode="clip")


def _convolve(size: int, *series: Array) -> Array:
    """The first `size` terms."""
    points = 1 << sum(min(len(terms), size) for terms in series).bit_length()
    product = np.prod([np.fft.rfft(terms[:size], points) for terms in series], axis=0)
    return np.maximum(np.fft.irfft(product, points)[:size], 0)


def _correlate(values: Array, kernel: Array) -> Array:
    """Entry i is the sum over m of values[m] * kernel[m - i]."""
    return _convolve(len(values), values[::-1], kernel)[::-1]
