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
    def pooled(cls, parts: Sequence["Coverage"], shares: Sequence[float]) -> "Coverage":
        if len(parts) == 1:
            return parts[0]
        weighted = list(zip(parts, shares, strict=True))
        keys = np.concatenate([part.target.astype(np.int64) << 32 | part.bin for part in parts])
        exposure = np.concatenate([share * part.exposure for part, share in weighted])
        keys, cell = np.unique(keys, return_inverse=True)
        return cls(
            np.sum([part.observed for part in parts], axis=0),
            sum(share * part.overdispersion for part, share in weighted),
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
        self, bins: Bins, coverage: Coverage, counts: Array, background: Array, genes: Array
    ) -> None:
        """`counts` are a first estimate; `background` has each gene's share of its classes."""
        size, target = len(counts), coverage.target
        offsets = run_offsets(coverage.bin)
        own, row = coverage.bin[offsets[:-1]], row_numbers(offsets)
        observed, widths = coverage.observed[own], bins.widths[own]
        exposure = np.bincount(target, coverage.exposure, size)
        share = coverage.exposure / np.maximum(exposure[target], 1e-300)

        cells = distinct(genes[target].astype(np.int64) << 32 | row)
        gene, bin_of_cell = cells >> 32, cells & 0xFFFFFFFF
        density = background[gene] / np.bincount(gene, widths[bin_of_cell])[gene]
        unspliced = np.bincount(bin_of_cell, density, len(own)) * widths

        # Multi-mapped reads are in no bin. Their share of a locus stays Poisson.
        locus = component_labels(offsets, target, size)
        of_row = locus[target[offsets[:-1]]]
        expected = np.bincount(locus, counts, size) + np.bincount(of_row, unspliced, size)
        binned = np.bincount(of_row, observed, size) / np.maximum(expected, 1e-9)
        binned = np.minimum(binned, 1) * (coverage.overdispersion >= _EVEN)
        shape = widths / max(coverage.overdispersion, _EVEN) + observed / _MOST_INFLATION
        self.prices = 1 - binned[locus]
        # `Components` divides every weight by its target's effective length.
        weights = (coverage.exposure * binned[locus][target]).astype(np.float32)
        mass, fixed = -(shape + observed), shape + unspliced * binned[of_row]
        self.rows = ReadClasses(offsets, target, weights, mass, mass, fixed)
        self._share, self._row = share * binned[locus][target], row

    def factors(self, counts: Array) -> Array:
        """For each target, the mean of the effects along it, given these counts."""
        rows = self.rows
        assert rows.background is not None
        expected = np.bincount(self._row, self._share * counts[rows.targets], len(rows.reads))
        effects = -rows.multiplicity / (rows.background + expected)
        return self.prices + np.bincount(
            rows.targets, self._share * effects[self._row], len(counts)
        )
