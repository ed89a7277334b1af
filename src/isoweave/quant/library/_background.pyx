"""Counts fragments in the windows between exons, and smooths them by a winsorised moving mean.

Repeats, small RNAs and unannotated exons make peaks, so a window counts for at most three times
the median rate of its neighbourhood, plus four reads. Windows of 100 bases with 2, 3, 2 and 50
reads have a median of 2, so the last counts as 10, and the density is 17 / 400.

Unspliced RNA also runs across the exons' borders, as an RNA within an intron does not. So the
density is at most what the fragments on the borders allow, with two standard errors to spare.
The more the windows exceed that, the nearer it comes to the borders' own rate.
"""

from libc.math cimport sqrt
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from isoweave._intervals cimport Finder, add_at_once, find_among, interval_of
from isoweave._tables cimport Buffer, buffer_array, buffer_extend, buffer_free
from isoweave.quant.match._placing cimport MAX_STRAY
from isoweave.reads._rows cimport FIRST_REVERSE, REPEATED, Fragment

import numpy as np

cdef enum:
    NEIGHBOURS = 6  # windows on either side
    TIMES_MEDIAN = 3
    PLUS = 4


def count_fragments(
    const uint8_t[::1] data, windows, int orientation, int longest, int32_t[:, ::1] inside,
    int32_t[:, ::1] crossing,
):
    """By window and strand (plus, minus), add the unspliced fragments whose left read has its
    middle `inside`, and those with one end there that are `crossing` into the exon beside it."""
    cdef const int64_t[::1] starts = windows.starts
    cdef const int32_t[::1] sizes = windows.sizes
    cdef const uint8_t[:, ::1] borders = windows.borders
    cdef const Fragment* row
    cdef int64_t window, i, place, first, last, side
    cdef Finder finder
    if not starts.shape[0]:
        return
    find_among(&finder, starts)
    with nogil:
        for i in range(<int64_t>(data.shape[0] // sizeof(Fragment))):
            row = <const Fragment*>&data[0] + i
            if row.left_chain or row.right_chain or row.hits > 1 or row.flags & REPEATED:
                continue
            first = (<int64_t>row.contig << 32) + row.start
            last, place = first + row.end - row.start, first + (row.left_end - row.start) // 2
            if last - first > longest or last <= starts[0]:
                continue
            side = (row.flags & FIRST_REVERSE > 0) == (orientation > 0)
            window = interval_of(&finder, max(first, starts[0]))
            while window < starts.shape[0] and starts[window] < last:
                if starts[window] <= place < starts[window] + sizes[window]:
                    add_at_once(&inside[window, side], 1)
                if crosses(
                    first - starts[window], last - starts[window], sizes[window], &borders[window, 0]
                ):
                    add_at_once(&crossing[window, side], 1)
                window += 1


cdef inline bint crosses(int64_t first, int64_t last, int size, const uint8_t* borders) noexcept nogil:
    """Farther on both sides than an aligner may stray. The ends count from the window's start."""
    if borders[0] and first < -MAX_STRAY and MAX_STRAY < last <= size:
        return True
    return borders[1] and 0 <= first < size - MAX_STRAY and last > size + MAX_STRAY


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


cdef inline double bounded(double density, int64_t crossed, int64_t places) noexcept nogil:
    cdef double allowed = (sqrt(crossed + 1) + 1) * (sqrt(crossed + 1) + 1)
    if density * places <= allowed:
        return density
    return (crossed + (allowed - crossed) * allowed / (density * places)) / places


def local_densities(
    windows, const int32_t[:, ::1] inside, const int32_t[:, ::1] crossing, const int8_t[::1] sides,
    int span,
):
    """The offsets of `Densities`, the densities, and the piles. A side of 0 takes both strands.

    `span` is the mean number of bases from a fragment's first read base to its last.
    """
    cdef const int64_t[::1] first = windows.first, last = windows.last
    cdef const int32_t[::1] sizes = windows.sizes
    cdef const uint8_t[:, ::1] borders = windows.borders
    cdef int64_t[::1] offsets = np.zeros(sides.shape[0] + 1, np.int64)
    cdef int64_t[::1] piles = np.zeros(sides.shape[0], np.int64)
    cdef int64_t p, window, other, low, high, total, bases, most, own, crossed, places
    cdef double median, limit, reads
    cdef Buffer densities = Buffer(NULL, 0, 0)
    try:
        with nogil:
            for p in range(sides.shape[0]):
                total = 0
                for window in range(first[p], last[p]):
                    total += on_side(&inside[0, 0], window, sides[p])
                if not total:
                    (<float*>buffer_extend(&densities, 4))[0] = 0
                for window in range(first[p], last[p] if total else 0):
                    low = max(window + 1 - NEIGHBOURS, first[p])
                    high = min(window + 1 + NEIGHBOURS, last[p])
                    median, reads, most, bases, crossed, places = 0, 0, 0, 0, 0, 0
                    for other in range(low, high):
                        most = max(most, on_side(&inside[0, 0], other, sides[p]))
                    if most > PLUS:
                        median = median_rate(&inside[0, 0], &sizes[0], low, high, sides[p])
                    for other in range(low, high):
                        own = on_side(&inside[0, 0], other, sides[p])
                        limit = TIMES_MEDIAN * median * sizes[other] + PLUS
                        reads += min(own, limit)
                        bases += sizes[other]
                        crossed += on_side(&crossing[0, 0], other, sides[p])
                        places += (borders[other, 0] + borders[other, 1]) * max(
                            min(span - MAX_STRAY, sizes[other]) - MAX_STRAY, 0
                        )
                        if other == window:
                            piles[p] += <int64_t>max(own - limit, 0)
                    (<float*>buffer_extend(&densities, 4))[0] = bounded(reads / bases, crossed, places)
                offsets[p + 1] = densities.size // 4
        return np.asarray(offsets), buffer_array(&densities, np.float32), np.asarray(piles)
    finally:
        buffer_free(&densities)
