"""The kinds of reads in a sample, and where on a transcript each is expected."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.position import PositionBias
from isoweave.quant.match.targets import Targets
from isoweave.quant.vtem.layout import Layout
from isoweave.quant.vtem.placing import PlacedReads
from isoweave.reads.fragments import PAIRED, SINGLE_REVERSE

_LONGEST = 0.9999  # the quantile of fragment length beyond which a pair is in no segment
_READ_LENGTHS = 8  # trimmed reads stand for this many quantiles of their lengths
_POINTS = 4  # at which the bias of an interval is looked up


@dataclass(frozen=True)
class Kind:
    """Reads of one library that are all pairs, or all single and of one length."""

    share: float  # of the sample
    lengths: FragmentLengths
    position: PositionBias
    read: int
    paired: bool
    five_prime: float = 0.5  # the share that is from the 5' end of a fragment

    def left_share(self, strand: Array) -> Array:
        return 0.5 + (self.five_prime - 0.5) * strand

    @property
    def span(self) -> int:
        return round(self.lengths.mean) if self.paired else self.read

    @property
    def reach(self) -> int:
        return int(self.lengths.cdf.searchsorted(_LONGEST)) + 1 if self.paired else self.read

    def bias(self, targets: Targets, target: Array, middles: tuple[Array, Array]) -> Array:
        """The mean position bias of the fragments whose middles lie in an interval."""
        slack = np.maximum(targets.lengths[target] - self.lengths.mean, 0)
        minus, total = targets.strand[target] < 0, np.zeros(len(target))
        for step in (np.arange(_POINTS) + 0.5) / _POINTS:
            start = middles[0] + step * (middles[1] - middles[0]) - self.lengths.mean / 2
            before = np.where(minus, slack - start, start).clip(0, slack)
            total += self.position.weights(before.astype(int), (slack - before).astype(int))
        usable = (target < targets.transcripts) & (targets.strand[target] != 0)
        return np.where(usable, total / _POINTS, 1)


def kinds_of(library: PlacedReads, layout: Layout, total: int) -> Iterator[Kind]:
    """`total` is the number of placed reads in the sample."""
    model = library.model
    lengths, longest = model.protocol.lengths, len(model.protocol.lengths.pmf)
    sizes, five_prime = np.zeros(longest + 1, np.int64), 0
    for rows in library.on_target.chunks():
        rows = rows.take(np.flatnonzero(rows["flags"] & PAIRED == 0))
        sizes += np.bincount(np.clip(rows["end"] - rows["start"], 1, longest), minlength=len(sizes))
        minus = layout.targets.strand[rows["target"]] < 0
        five_prime += int(((rows["flags"] & SINGLE_REVERSE > 0) == minus).sum())
    singles = int(sizes.sum())
    if pairs := len(library.on_target) - singles:
        yield Kind(pairs / total, lengths, model.position, max(model.library.read_length, 1), True)
    if singles:
        quantiles = singles * (np.arange(_READ_LENGTHS) + 0.5) / _READ_LENGTHS
        reads, times = np.unique(np.cumsum(sizes).searchsorted(quantiles), return_counts=True)
        shares = times / _READ_LENGTHS * singles / total
        for read, share in zip(reads.tolist(), shares.tolist(), strict=True):
            yield Kind(share, lengths, model.position, read, False, five_prime / singles)
