"""Helpers for ragged arrays: one flat array, cut into rows by `offsets`."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]


def lazy_zeros(size: int, dtype: DTypeLike) -> Array:
    """Zeros that take memory only where they are written; NumPy would ask for huge pages."""
    pages = mmap.mmap(-1, size * np.dtype(dtype).itemsize + 1, mmap.MAP_PRIVATE)
    return np.frombuffer(pages, dtype, size)


def offsets_of(sizes: Array) -> Array:
    """Where each row starts, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def row_numbers(offsets: Array) -> Array:
    """The row of every element."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))


def ranges(starts: Array, sizes: Array) -> Array:
    """The concatenation of `arange(start, start + size)` over all rows."""
    offsets = offsets_of(sizes)
    return np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1])


def cut_evenly(starts: Array, sizes: Array, parts: Array) -> tuple[Array, Array]:
    """The starts and sizes of the pieces, when each interval is cut into so many parts."""
    whole, part = row_numbers(offsets_of(parts)), ranges(np.zeros_like(parts), parts)
    low, high = ((part + step) * sizes[whole] // parts[whole] for step in (0, 1))
    return starts[whole] + low, high - low


def take_rows(offsets: Array, rows: Array) -> tuple[Array, Array]:
    """The offsets of the chosen rows, and the indices of their elements."""
    sizes = offsets[rows + 1] - offsets[rows]
    return offsets_of(sizes), ranges(offsets[rows], sizes)


def run_offsets(keys: Array) -> Array:
    """Offsets that cut `keys` into runs of equal values."""
    if not len(keys):
        return np.zeros(1, np.int64)
    return np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1], [True])))


def distinct(*values: Array) -> Array:
    """Like `np.unique`, which hashes, and is slower for it."""
    ordered = np.concatenate(values).astype(np.int64, copy=False)
    ordered.sort()
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def among(values: Array, ordered: Array) -> Array:
    """Whether each value is one of the sorted ones."""
    return ordered.searchsorted(values, "left") != ordered.searchsorted(values, "right")


def genome_positions(contig: Array, position: Array) -> Array:
    """Contig and position in one integer, which sorts in genome order."""
    return (contig.astype(np.int64) << 32) + position


def interval_union(starts: Array, ends: Array) -> tuple[Array, Array]:
    """The sorted starts and ends that remain when intervals that overlap or touch are merged."""
    starts, ends = np.sort(starts), np.sort(ends)
    gaps = np.flatnonzero(starts[1:] > ends[:-1])
    return np.append(starts[:1], starts[gaps + 1]), np.append(ends[gaps], ends[-1:])


def overlap_any(starts: Array, ends: Array, other_starts: Array, other_ends: Array) -> Array:
    """Whether each interval overlaps one of the others, which may come in any order."""
    if not len(other_starts):
        return np.zeros(len(starts), bool)
    order = np.argsort(other_starts)
    reach = np.maximum.accumulate(other_ends[order])
    before = np.searchsorted(other_starts[order], ends)
    return (before > 0) & (reach[before - 1] > starts)
