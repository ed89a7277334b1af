"""The lengths of pairs, from the reads alone.

A pair's length is clear if every splice site between its ends belongs to an intron that nearly
all reads splice out. Taking all such pairs would favour short ones, which meet fewer doubtful
sites. So a pair counts only if the way is clear from its start for longer than fragments are.
"""

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.from_reads import FragmentSample, Splicing
from isoweave.protocol.lengths import MAX_LENGTH

MIN_PAIRS = 30
_MIN_CLEAR_PAIRS = 300
_OUTLIER_SPREADS = 10
_CONSTITUTIVE = 0.9  # the share of the reads at its splice sites that such an intron has
_STRAY = 0.05  # a junction with less casts no doubt


def pair_length_counts(sample: FragmentSample) -> Array:
    """How many pairs have each length."""
    if not sample.paired.any():
        return np.zeros(MAX_LENGTH + 1, int)
    splicing, doubts = _constitutive_introns(sample)
    pairs = _thinned(sample)
    firsts, lasts = sample.starts[pairs], sample.ends[pairs]
    length = splicing.spliced(lasts) - splicing.spliced(firsts)
    possible = (length > 0) & (length <= MAX_LENGTH)
    if not possible.any():
        return np.zeros(MAX_LENGTH + 1, int)
    # Where reads are thin, many pairs lie around an intron that no read shows. They stretch the
    # upper quantiles, so the limit comes from the lower ones.
    low, middle = np.quantile(length[possible], [0.05, 0.4])
    possible &= length <= middle + max(_OUTLIER_SPREADS * (middle - low), middle)
    firsts, lasts, length = firsts[possible], lasts[possible], length[possible]

    # The way also ends where the reads do: near a transcript's end only short fragments fit.
    span_ends = np.sort(lasts)
    span_ends = span_ends[np.append(np.sort(firsts)[1:] > span_ends[:-1], True)]
    doubts = np.sort(np.concatenate((doubts, span_ends)))
    clear = splicing.spliced(doubts[doubts.searchsorted(firsts, "right")]) - splicing.spliced(
        firsts
    )
    certain = (length <= clear) & ~splicing.in_intron(firsts) & ~splicing.in_intron(lasts - 1)
    if certain.sum() < MIN_PAIRS:
        return np.bincount(length, minlength=MAX_LENGTH + 1)
    low, median, high = np.quantile(length[certain], [0.16, 0.5, 0.84])
    for spreads in (5, 3):
        unbiased = certain & (clear >= median + spreads * max(high - median, median - low))
        if unbiased.sum() >= _MIN_CLEAR_PAIRS:
            certain = unbiased
            break
    return np.bincount(length[certain], minlength=MAX_LENGTH + 1)


def _thinned(sample: FragmentSample) -> Array:
    """The pairs, but so few of a pile that one abundant short RNA cannot set the lengths."""
    pairs = np.flatnonzero(sample.paired)
    _, pile, depth = np.unique(sample.starts[pairs] >> 10, return_inverse=True, return_counts=True)
    most = max(_MIN_CLEAR_PAIRS, np.median(depth))
    return pairs[sample.rows["read"][pairs] / 2**64 * depth[pile] < most]


def _constitutive_introns(sample: FragmentSample) -> tuple[Splicing, Array]:
    """Those introns, and the splice sites of the others."""
    real = sample.junction_shares >= _STRAY
    starts, ends = sample.junction_starts[real], sample.junction_ends[real]
    sure = sample.junction_shares[real] >= _CONSTITUTIVE
    sure[1:] &= starts[1:] >= np.maximum.accumulate(ends)[:-1]
    sure[:-1] &= ends[:-1] <= starts[1:]
    return Splicing(starts[sure], ends[sure]), np.concatenate((starts[~sure], ends[~sure]))
