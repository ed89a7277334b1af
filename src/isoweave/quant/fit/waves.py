"""Waves of coverage: a random effect for each bin of the exons, common to all isoforms.

Real coverage rises and falls over hundreds of bases for reasons that no bias model knows, and a
Poisson likelihood explains each wave with some short or odd isoform. Here the rate in a bin is the
transcripts' times a gamma variable of mean 1 and shape k. Integrated out, that makes a bin's count
negative binomial: in the likelihood, its expected reads `mu` give way to

    (k + observed) * log(k + mu)

Which isoforms a read fits then counts in full, and the depth only as far as it can be trusted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, distinct, row_numbers, run_offsets
from isoweave.quant.fit._solver import component_labels
from isoweave.quant.library.capture import Capture
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.match.places import Bins

_MOST_INFLATION = 30  # of a bin's variance
_EVEN = 0.1  # a library with less overdispersion has no waves


@dataclass(frozen=True, eq=False)
class Coverage:
    """Where a sample's fragments end, and where those of each transcript are expected to."""

    observed: Array  # by bin: unique fragments that fit a transcript; each end of a pair is a half
    overdispersion: float
    # For each transcript with reads and each of its bins, its effective length there. These
    # cells are sorted by target, and then by bin.
    target: Array
    bin: Array
    exposure: Array

    @classmethod
    def pooled(cls, parts: Sequence[tuple["Coverage", float]]) -> "Coverage":
        """From each library's, with its share of the reads."""
        keys = np.concatenate([own.target.astype(np.int64) << 32 | own.bin for own, _ in parts])
        exposure = np.concatenate([share * own.exposure for own, share in parts])
        keys, cell = np.unique(keys, return_inverse=True)
        return cls(
            np.sum([own.observed for own, _ in parts], axis=0),
            sum(share * own.overdispersion for own, share in parts),
            (keys >> 32).astype(np.int32),
            keys.astype(np.int32),
            np.bincount(cell, exposure).astype(np.float32),
        )

    def take(self, cells: Array, number: Array) -> "Coverage":
        """Some cells, sorted by bin, with a new `number` for each target."""
        cells = cells[np.argsort(self.bin[cells], kind="stable")]
        target, exposure = number[self.target[cells]], self.exposure[cells].astype(float)
        return replace(self, target=target, bin=self.bin[cells], exposure=exposure)


class Waves:
    """The bins as further rows for the EM. `coverage` must be sorted by bin."""

    def __init__(
        self,
        bins: Bins,
        coverage: Coverage,
        lengths: Array,
        counts: Array,
        background: Array,
        genes: Array,
    ) -> None:
        """`lengths` are the effective ones, `counts` a first estimate, and `background` has each
        gene's share of its classes."""
        size, target = len(counts), coverage.target
        offsets = run_offsets(coverage.bin)
        own, row = coverage.bin[offsets[:-1]], row_numbers(offsets)
        observed, widths = coverage.observed[own], bins.widths[own]
        share = coverage.exposure / lengths[target]
        covered = np.minimum(np.bincount(target, share, size), 1)  # long reads are in no bin

        cells = distinct(genes[target].astype(np.int64) << 32 | row)
        gene, bin_of_cell = cells >> 32, cells & 0xFFFFFFFF
        density = background[gene] / np.bincount(gene, widths[bin_of_cell])[gene]
        unspliced = np.bincount(bin_of_cell, density, len(own)) * widths

        # Nor are multi-mapped reads. Their share of a locus stays Poisson.
        locus = component_labels(offsets, target, size)
        of_row = locus[target[offsets[:-1]]]
        expected = np.bincount(locus, counts * covered, size) + np.bincount(of_row, unspliced, size)
        binned = np.bincount(of_row, observed, size) / np.maximum(expected, 1e-9)
        binned = np.minimum(binned, 1) * (coverage.overdispersion >= _EVEN)
        shape = widths / max(coverage.overdispersion, _EVEN) + observed / _MOST_INFLATION
        self.prices = 1 - binned[locus] * covered
        # `Components` divides every weight by its target's effective length.
        weights = (coverage.exposure * binned[locus][target]).astype(np.float32)
        mass, fixed = -(shape + observed), shape + unspliced * binned[of_row]
        self.rows = ReadClasses(offsets, target, weights, mass, mass, fixed)
        self._share, self._row = share * binned[locus][target], row
        self.counts, self._observed, self._shape = counts, observed, shape

    def add_capture(self, capture: Capture, lengths: Array) -> None:
        """Each target's long reads are one more bin, which is its own."""
        own, shape = np.arange(len(lengths) + 1), np.full(len(lengths), capture.shape)
        mass, weights = -(shape + capture.observed), capture.lengths.astype(np.float32)
        rows = ReadClasses(own, own[:-1].astype(np.int32), weights, mass, mass, shape)
        self._row = np.append(self._row, len(self._shape) + own[:-1])
        self._share = np.append(self._share, capture.lengths / lengths)
        self._observed = np.append(self._observed, capture.observed)
        self.rows, self._shape = ReadClasses.join([self.rows, rows]), np.append(self._shape, shape)
        self.prices = np.maximum(self.prices - capture.lengths / lengths, 0)

    def lost_information(self) -> ReadClasses:
        """Rows whose curvature takes from the reads' what their depth would tell without waves."""
        mass = -(self._observed**2) / (self._shape + self._observed)
        assert self.rows.background is not None
        return replace(self.rows, multiplicity=mass, background=self.rows.background - self._shape)

    def heights(self, expected: Array) -> "Heights":
        """Their most likely ones, given each target's expected reads."""
        rows = self.rows
        assert rows.background is not None
        reads = np.bincount(self._row, self._share * expected[rows.targets], len(rows.reads))
        heights = -rows.multiplicity / (rows.background + reads)
        parts = (self._share * heights[self._row]).astype(np.float32)
        return Heights(self.prices, rows.targets, self._row, parts, -rows.multiplicity)


@dataclass(frozen=True, eq=False)
class Heights:
    """The factor that the waves put on each target's effective length, in parts by bin."""

    unbinned: Array  # by target
    target: Array
    bin: Array
    parts: Array
    shapes: Array  # by bin, of the gamma distribution that its height still has

    @classmethod
    def joined(cls, size: int, parts: Sequence[tuple[Array, "Heights"]]) -> "Heights":
        """Of a whole sample, from the targets and the heights of each part."""
        unbinned, firsts = np.ones(size), np.cumsum([0, *(len(own.shapes) for _, own in parts)])
        columns = []
        for (targets, own), first in zip(parts, firsts.tolist(), strict=False):
            unbinned[targets] = own.unbinned
            target = targets.astype(np.int32)[own.target]
            columns.append((target, own.bin + first, own.parts, own.shapes.astype(np.float32)))
        return cls(unbinned, *map(np.concatenate, zip(*columns, strict=True)))

    def factors(self, random: "np.random.Generator | None" = None) -> Array:
        """The means, or with `random` a draw from what the reads leave open."""
        parts = self.parts
        if random:
            parts = parts * (random.standard_gamma(self.shapes) / self.shapes)[self.bin]
        return self.unbinned + np.bincount(self.target, parts, len(self.unbinned))
