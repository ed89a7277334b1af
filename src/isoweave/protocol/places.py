"""How many of a transcript's fragments and reads fall on a stretch of it.

The unit is that of the effective length: all fragments of a transcript add up to it. Positions
count from the transcript's left end on the genome, and all arguments may be arrays.
"""

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.lengths import FragmentLengths

Stretch = tuple[Array, Array]


def _within(lengths: FragmentLengths, bases: Array) -> Array:
    return lengths.effective_lengths(np.maximum(bases, 0))


def fragments_between(lengths: FragmentLengths, first: Stretch, last: Stretch) -> Array:
    """Fragments with their first base in one stretch and their last base in the other."""
    return (
        _within(lengths, last[1] - first[0])
        - _within(lengths, last[1] - first[1])
        - _within(lengths, last[0] - first[0])
        + _within(lengths, last[0] - first[1])
    )


def reads_starting(
    lengths: FragmentLengths,
    starts: Stretch,
    read: Array | int,
    size: Array,
    left_share: Array | float,
) -> Array:
    """Reads of `read` bases whose leftmost base is in a stretch of a transcript of `size` bases.

    `left_share` of the reads come from a fragment's left end, and the others from its right end.
    """
    low = np.maximum(starts[0], 0)
    high = np.maximum(np.minimum(starts[1], size - read + 1), low)
    left = _within(lengths, size - low) - _within(lengths, size - high)
    right = _within(lengths, high - 1 + read) - _within(lengths, low - 1 + read)
    return left_share * left + (1 - left_share) * right


def reads_covering(
    lengths: FragmentLengths, stretch: Stretch, read: int, size: Array, left_share: Array | float
) -> Array:
    """Like `reads_starting`, but each read counts by the share of its bases in the stretch."""
    last = len(lengths.pmf) - 1
    table = np.cumsum(lengths.effective_lengths(np.arange(last + 1)))

    def summed(bases: Array) -> Array:
        """The sum of the effective lengths up to `bases`."""
        beyond = np.maximum(bases - last, 0).astype(float)
        slope = table[-1] - table[-2] + (beyond + 1) / 2
        return table[np.clip(bases, 0, last)] + beyond * slope

    def before(position: Array) -> Array:
        """The bases of left-end reads that lie before a position."""
        ramp = np.minimum(position, read - 1)
        begun = ramp * _within(lengths, size) + summed(size) - summed(size - position + ramp)
        return begun - summed(size - 1) + summed(size - position - 1)

    left = before(stretch[1]) - before(stretch[0])
    right = before(size - stretch[0]) - before(size - stretch[1])
    return (left_share * left + (1 - left_share) * right) / read
