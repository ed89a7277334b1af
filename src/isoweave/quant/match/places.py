"""The genome in pieces: bins along the exons, and windows between them."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, cut_evenly, offsets_of
from isoweave.quant.match.targets import Targets

BIN_WIDTH = 150  # about a fragment, below which coverage cannot rise and fall
_MOST_WINDOWS = 6  # between two exons; each is at least two bins wide


@dataclass(frozen=True, eq=False)
class Bins:
    """The union of all exons in even pieces. A place between exons belongs to the nearer one."""

    edges: Array  # genome positions at which each begins
    widths: Array  # in exonic bases

    @classmethod
    def along_exons(cls, targets: Targets) -> "Bins":
        starts, ends = targets.exon_union
        parts = np.maximum(np.rint((ends - starts) / BIN_WIDTH), 1).astype(np.int64)
        edges, widths = cut_evenly(starts, ends - starts, parts)
        halfway = np.append(-(2**62), (ends[:-1] + starts[1:]) // 2)
        edges[offsets_of(parts)[:-1]] = halfway[: len(ends)]
        return cls(edges, widths.astype(np.int32))


@dataclass(frozen=True, eq=False)
class Windows:
    """The parts of the genome that lie between the exons of all transcripts."""

    starts: Array  # genome positions
    sizes: Array
    borders: Array  # whether an exon lies on each one's left (column 0) and on its right
    first: Array  # for each precursor, its first window and the one after its last
    last: Array

    @classmethod
    def between_exons(cls, targets: Targets) -> "Windows":
        starts, ends = targets.exon_union
        gaps = starts[1:] >> 32 == ends[:-1] >> 32
        starts, sizes = ends[:-1][gaps], (starts[1:] - ends[:-1])[gaps]
        parts = np.clip(sizes // (2 * BIN_WIDTH), 1, _MOST_WINDOWS)
        starts, sizes = cut_evenly(starts, sizes, parts)
        borders, offsets = np.zeros((len(starts), 2), np.uint8), offsets_of(parts)
        borders[offsets[:-1], 0] = borders[offsets[1:] - 1, 1] = 1
        spans = targets.extents_of(targets.transcripts, len(targets))
        first, last = (starts.searchsorted(edge) for edge in spans)
        return cls(starts, sizes.astype(np.int32), borders, first, last)

    def intergenic(self) -> Array:
        changes = np.bincount(self.first, minlength=len(self.starts) + 1)
        changes -= np.bincount(self.last, minlength=len(self.starts) + 1)
        return np.cumsum(changes)[:-1] == 0
