"""The background under each gene: unspliced RNA and genomic DNA, in fragments for each base.

It is measured where no transcript lies, in the introns nearby and between genes, and then held
fixed. Reads on exons have no part in it, so no bias and no flaw of the annotation can make the
background claim them: a gene with empty introns has none.
"""

from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, cut_evenly
from isoweave.quant import _background
from isoweave.quant.targets import Targets
from isoweave.reads.fragments import FragmentStore

# The space between two exons is cut into equal windows of at least this size, up to so many.
_WINDOW = 300
_MOST_WINDOWS = 6
# DNA is measured in windows between genes that are this long, if there are enough of them.
_WIDE_WINDOW = 2000
_ENOUGH_WINDOWS = 20


@dataclass(frozen=True, eq=False)
class Windows:
    """The parts of the genome that lie between the exons of all transcripts."""

    starts: Array  # genome positions
    sizes: Array
    first: Array  # for each precursor, its first window and the one after its last
    last: Array

    @classmethod
    def between_exons(cls, targets: Targets) -> "Windows":
        starts, ends = targets.exon_union
        gaps = starts[1:] >> 32 == ends[:-1] >> 32
        starts, sizes = ends[:-1][gaps], (starts[1:] - ends[:-1])[gaps]
        starts, sizes = cut_evenly(starts, sizes, np.clip(sizes // _WINDOW, 1, _MOST_WINDOWS))
        spans = targets.extents_of(targets.transcripts, len(targets))
        first, last = (starts.searchsorted(edge) for edge in spans)
        return cls(starts, sizes.astype(np.int32), first, last)

    def intergenic(self) -> Array:
        changes = np.bincount(self.first, minlength=len(self.starts) + 1)
        changes -= np.bincount(self.last, minlength=len(self.starts) + 1)
        return np.cumsum(changes)[:-1] == 0


@dataclass(frozen=True, eq=False)
class Background:
    windows: Windows
    # Precursor p has log_density[offsets[p]:offsets[p + 1]]: one entry for each of its windows and
    # the exon that follows, or one for all.
    offsets: Array
    log_density: Array  # float32
    outliers: Array  # for each precursor, the reads in peaks too sharp for unspliced RNA

    def scaled(self, factor: float) -> "Background":
        """That of a random part of the reads."""
        return replace(self, log_density=self.log_density + np.float32(np.log(factor)))


def measure_background(
    windows: Windows,
    strands: Array,
    fragments: FragmentStore,
    orientation: int,
    longest: int,
    threads: int = 1,
) -> Background:
    """`strands` are the precursors'. Unspliced fragments of up to `longest` bases count."""
    counts = np.zeros((len(windows.starts), 2), np.int32)

    def count(rows: Array) -> None:
        _background.count_fragments(rows.view(np.uint8), windows, orientation, longest, counts)

    list(fragments.map_chunks(count, threads))
    wide = windows.intergenic() & (windows.sizes >= _WIDE_WINDOW)
    dna = 0.0
    if wide.sum() >= _ENOUGH_WINDOWS:
        dna = float(np.median(counts[wide].sum(axis=1) / windows.sizes[wide]))
    sides = (strands * abs(orientation)).astype(np.int8)
    offsets, density, outliers = _background.local_densities(windows, counts, sides)
    floor = np.repeat(np.where(sides, dna / 2, dna), np.diff(offsets))
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(density, floor)).astype(np.float32)
    return Background(windows, offsets, logs, outliers)
