"""Where a library's fragments lie, coarsely: enough to share out the genome before reading it."""

import numpy as np

from isoweave.arrays import Array
from isoweave.reads._footprint import runs_of
from isoweave.reads.fragments import WINDOW_BITS, FragmentStore

BIN_BITS = 10  # nothing joins reads across an empty bin of this size
FARTHEST_MATE = 200_000  # a pair with more between its mates is chimeric, and joins nothing
_LENGTH_BITS = 21


def footprint_of(fragments: FragmentStore, threads: int = 1) -> Array:
    """Sorted rows of (first bin, last bin, fragments): the runs of fragments in each window.

    A bin is a genome position shifted by BIN_BITS.
    """
    runs = np.concatenate([np.empty((0, 3), np.int64), *fragments.map_pieces(_runs, threads)])
    return _joined(*runs[np.argsort(runs[:, 0])].T) if len(runs) else runs


def _runs(rows: Array) -> Array:
    return runs_of(rows, BIN_BITS, WINDOW_BITS, FARTHEST_MATE)


def _joined(first: Array, last: Array, counts: Array) -> Array:
    """Of intervals sorted by their first bin, those of a window that touch become one."""
    window = first >> WINDOW_BITS - BIN_BITS
    # Lifted by window, so that no run reaches into the next.
    lift = np.cumsum(np.diff(window, prepend=window[0]) > 0) << _LENGTH_BITS
    reach = np.maximum.accumulate(last + lift)
    starts = np.flatnonzero(np.append(True, (first + lift)[1:] > reach[:-1] + 1))
    ends, counts = np.maximum.reduceat(last, starts), np.add.reduceat(counts, starts)
    return np.column_stack((first[starts], ends, counts))
