"""Counts fragments in the windows between exons, and smooths them by a winsorised moving mean.

Repeats, small RNAs and unannotated exons make peaks, so a window counts for at most three times
the median rate of its neighbourhood, plus four reads. Windows of 100 bases with 2, 3, 2 and 50
reads have a median of 2, so the last counts as 10, and the density is 17 / 400.
"""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from isoweave._intervals cimport Finder, add_at_once, find_among, interval_of
from isoweave._tables cimport Buffer, buffer_array, buffer_extend, buffer_free
from isoweave.reads._rows cimport FIRST_REVERSE, REPEATED, Fragment

import numpy as np

cdef enum:
    NEIGHBOURS = 6  # windows on either side
    TIMES_MEDIAN = 3
    PLUS = 4


def count_fragments(
    const uint8_t[::1] data, windows, int orientation, int longest, int32_t[:, ::1] counts
):
    """Add to `counts`, by window and strand (plus, minus), where the left reads' middles lie."""
    cdef const int64_t[::1] starts = windows.starts
    cdef const int32_t[::1] sizes = windows.sizes
    cdef const Fragment* row
    cdef int64_t window, i, place, side
    cdef Finder finder
    if not starts.shape[0]:
        return
    find_among(&finder, starts)
    with nogil:
        for i in range(<int64_t>(data.shape[0] // sizeof(Fragment))):
            row = <const Fragment*>&data[0] + i
            if row.left_chain or row.right_chain or row.hits > 1 or row.flags & REPEATED:
                continue
            place = (<int64_t>row.contig << 32) + row.start + (row.left_end - row.start) // 2
            if row.end - row.start > longest or place < starts[0]:
                continue
            window = interval_of(&finder, place)
            if place < starts[window] + sizes[window]:
                side = (row.flags & FIRST_REVERSE > 0) == (orientation > 0)
                add_at_once(&counts[window, side], 1)


cdef inline int32_t on_side(const int32_t* counts, int64_t window, int side) noexcept nogil:
    return counts[2 * window] * (side >= 0) + counts[2 * window + 1] * (side <= 0)


cdef double median_rate(
    const int32_t* counts, const int32_t* sizes, int64_t low, int64_t high, int side
) noexcept nogil:
    """The lower one of an even number."""
    cdef double[2 * NEIGHBOURS] rates
    cdef double rate
    cdef int64_t i, j
    for i in range(high - low):
        rate, j = on_side(counts, low + i, side) / <double>sizes[low + i], i
        while j and rates[j - 1] > rate:
            rates[j] = rates[j - 1]
            j -= 1
        rates[j] = rate
    return rates[(high - low - 1) // 2]


def local_densities(windows, const int32_t[:, ::1] counts, const int8_t[::1] sides):
    """The offsets, densities and outliers of `Background`. A side of 0 takes both strands."""
    cdef const int64_t[::1] first = windows.first, last = windows.last
    cdef const int32_t[::1] sizes = windows.sizes
    cdef int64_t[::1] offsets = np.zeros(sides.shape[0] + 1, np.int64)
    cdef int64_t[::1] outliers = np.zeros(sides.shape[0], np.int64)
    cdef int64_t p, window, other, low, high, total, bases, most
    cdef double median, limit, reads
    cdef Buffer densities = Buffer(NULL, 0, 0)
    try:
        with nogil:
            for p in range(sides.shape[0]):
                total = 0
                for window in range(first[p], last[p]):
                    total += on_side(&counts[0, 0], window, sides[p])
                if not total:
                    (<float*>buffer_extend(&densities, 4))[0] = 0
                for window in range(first[p], last[p] if total else 0):
                    low = max(window + 1 - NEIGHBOURS, first[p])
                    high = min(window + 1 + NEIGHBOURS, last[p])
                    most = 0
                    for other in range(low, high):
                        most = max(most, on_side(&counts[0, 0], other, sides[p]))
                    median = 0
                    if most > PLUS:
                        median = median_rate(&counts[0, 0], &sizes[0], low, high, sides[p])
                    reads = bases = 0
                    for other in range(low, high):
                        limit = TIMES_MEDIAN * median * sizes[other] + PLUS
                        reads += min(on_side(&counts[0, 0], other, sides[p]), limit)
                        bases += sizes[other]
                        if other == window:
                            outliers[p] += <int64_t>max(on_side(&counts[0, 0], other, sides[p]) - limit, 0)
                    (<float*>buffer_extend(&densities, 4))[0] = reads / bases
                offsets[p + 1] = densities.size // 4
        return np.asarray(offsets), buffer_array(&densities, np.float32), np.asarray(outliers)
    finally:
        buffer_free(&densities)
