"""The genome's sequence under a set of exons: from a FASTA file, or from `CoveredBases`."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from isoweave.arrays import Array, lazy_zeros, offsets_of
from isoweave.formats.genome import Genome


class ExonBases:
    """Without a genome, all bases are unknown until `CoveredBases.fill` has told them."""

    def __init__(
        self, starts: Array, ends: Array, genome: Genome | None = None, contigs: Sequence[str] = ()
    ) -> None:
        """The exons are merged, and are genome positions; those on contig -1 get no room."""
        self.starts, self.ends, self.genome = starts[starts >= 0], ends[starts >= 0], genome
        # Exon i has packed[offsets[i]:offsets[i + 1]]: two bases a byte, the first in the low half.
        self.offsets = offsets_of(self.ends - self.starts + 1 >> 1)
        self.packed = lazy_zeros(int(self.offsets[-1]), np.uint8)
        self.loaded = np.full(len(self.starts), genome is None, np.uint8)
        self.layout = genome.layouts(contigs) if genome else np.zeros((0, 4), np.int64)

    def unloaded(self) -> "ExonBases":
        """A copy that reads the genome anew, so that what a step loads is freed after it."""
        if self.genome is None:
            return self
        other = copy(self)
        other.packed, other.loaded = lazy_zeros(len(self.packed), np.uint8), 0 * self.loaded
        return other

    def locate(self, starts: Array) -> Array:
        """The merged exon in which each of the exons lies, or -1."""
        return self.starts.searchsorted(starts, "right").astype(np.int32) - 1
