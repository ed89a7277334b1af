"""Step functions and intervals along the genome, at a cost set by the reads, not the bases."""

from functools import cached_property

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.graph._steps import accumulate

UNIT = 240  # weights are whole multiples of 1/UNIT, so that sums do not depend on their order


class Profile:
    """A function that is zero far to the left and changes at sorted positions."""

    def __init__(self, positions: Array, levels: Array) -> None:
        """levels[i] holds before positions[i], and the last level from the last position on."""
        self.positions, self.levels = positions, levels

    @classmethod
    def of_points(cls, positions: Array, units: Array) -> "Profile":
        """The weight of the points up to each position."""
        return cls(*accumulate(positions.astype(np.int64), units.astype(np.int64)))

    @classmethod
    def of_intervals(cls, starts: Array, ends: Array) -> "Profile":
        """1 in each of the intervals, which do not overlap."""
        return cls.of_points(np.append(starts, ends), np.repeat([UNIT, -UNIT], len(starts)))

    def at(self, positions: Array) -> Array:
        return self.levels[self.positions.searchsorted(positions, "right")] / UNIT

    def area(self, starts: Array, ends: Array) -> Array:
        return (self.integral(ends) - self.integral(starts)) / UNIT

    def support(self) -> tuple[Array, Array]:
        """The intervals on which it is not zero."""
        edges = self.positions[(self.levels[1:] > 0) != (self.levels[:-1] > 0)]
        return edges[::2], edges[1::2]

    def integral(self, positions: Array) -> Array:
        """In units, up to each position."""
        if not len(self.positions):
            return np.zeros(positions.shape, np.int64)
        passed = self.positions.searchsorted(positions, "right")
        last = np.maximum(passed - 1, 0)
        return self._areas[last] + self.levels[passed] * (positions - self.positions[last])

    @cached_property
    def _areas(self) -> Array:
        return offsets_of(self.levels[1:-1] * np.diff(self.positions))


def union(starts: Array, ends: Array, gap: int = 0) -> tuple[Array, Array]:
    """Sorted intervals that cover these, and the gaps of at most `gap` between them."""
    starts, ends = np.sort(starts).astype(np.int64), np.sort(ends).astype(np.int64)
    apart = np.ones(len(starts) + 1, bool)
    apart[1:-1] = starts[1:] > ends[:-1] + gap
    return starts[apart[:-1]], ends[apart[1:]]


def containing(starts: Array, ends: Array, positions: Array) -> Array:
    """For each position the sorted, disjoint interval that holds it, or -1."""
    found = starts.searchsorted(positions, "right") - 1
    return np.where(positions < np.append(ends, 0)[found], found, -1)


def distance(values: Array, ordered: Array) -> Array:
    """From each value to the nearest of the sorted ones."""
    padded = np.concatenate(([-(2**40)], ordered, [2**40]))
    after = padded.searchsorted(values)
    return np.minimum(padded[after] - values, values - padded[after - 1])


def pack(left: Array, right: Array) -> Array:
    """One sortable key for each pair of non-negative int32."""
    return left.astype(np.int64) << 32 | right


def unpack(keys: Array) -> Array:
    return np.stack((keys >> 32, keys & 0xFFFFFFFF), axis=1).astype(np.int32)
