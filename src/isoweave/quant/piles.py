"""Keeps piles of reads in introns from being taken for unspliced RNA.

Unspliced RNA covers a gene evenly. Repeats, small RNAs and unannotated exons do not: left in, one
such pile raises the background of the whole gene, which then claims the reads on its exons.
"""

from dataclasses import replace

import numpy as np

from isoweave.arrays import row_numbers, run_offsets, take_rows
from isoweave.quant._classes import INTRONIC_WINDOW
from isoweave.quant.classes import ReadClasses
from isoweave.quant.targets import Targets

# A window may hold this many times the reads of its precursor's median window, plus a few.
_TIMES_MEDIAN = 3
_PLUS = 4


def without_piles(classes: ReadClasses, targets: Targets) -> tuple[ReadClasses, int]:
    """The classes less the reads above each window's limit, and the number of those reads."""
    if classes.spots is None or not len(classes.spots):
        return classes, 0
    of_class, window, reads = classes.spots.T
    offsets, entries = take_rows(classes.offsets, of_class)
    spot = row_numbers(offsets)
    # A cell is one window of one precursor.
    keys = classes.targets[entries].astype(np.int64) << 32 | window[spot]
    cells, cell = np.unique(keys, return_inverse=True)
    counts = np.bincount(cell, reads[spot])
    bounds = run_offsets(cells >> 32)
    precursor, filled = cells[bounds[:-1]] >> 32, np.diff(bounds)
    intronic = (targets.lengths - targets.mature_lengths)[precursor] // INTRONIC_WINDOW
    middle = np.maximum(intronic, filled) // 2
    descending = counts[np.lexsort((-counts, cells >> 32))]
    median = descending[bounds[:-1] + np.minimum(middle, filled - 1)] * (middle < filled)

    allowed = np.minimum(np.repeat(_TIMES_MEDIAN * median + _PLUS, filled) / counts, 1)
    kept_share = np.maximum.reduceat(allowed[cell], offsets[:-1])
    excess = np.bincount(of_class, np.floor(reads * (1 - kept_share)), len(classes.reads))
    kept = classes.reads - excess.astype(np.int64)
    multiplicity = classes.multiplicity * (kept / classes.reads)
    return replace(classes, reads=kept, multiplicity=multiplicity, spots=None), int(excess.sum())
