"""Step functions from weighted points, and their change points by binary segmentation.

Binary segmentation cuts an interval where two Poisson rates fit its points best, and goes on in
both parts. With 10 points in 100 bases and 90 in the next 100, the cut at 100 has a log-likelihood
ratio of 10 log 0.1 + 90 log 0.9 - 100 log 0.5 = 36.8. An overdispersion of 4 divides that by
1 + 4 * 0.5, which leaves 12.3.
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int64_t

from isoweave._tables cimport Buffer, buffer_array, buffer_free, push_int
from isoweave.graph._changes cimport Changes, change_at, close_changes, open_changes, ranked, steps_of

cdef enum:
    MARGIN = 12  # no step this close to another boundary
    MAX_DEPTH = 12


cdef struct Search:
    const int64_t* positions
    const double* before  # the weight of the points before each position
    double fold
    double evidence
    double overdispersion
    Buffer found


cdef inline double fit(double count, double width) noexcept nogil:
    return count * log(count / width) if count > 0 else 0


cdef int split(
    Search* search, int64_t start, int64_t end, int64_t first, int64_t last, int depth
) except -1 nogil:
    cdef double total = search.before[last] - search.before[first], best = 0, left, gain
    cdef double rate = total / (end - start)
    cdef int64_t i, at, best_at = 0, best_i = 0, after
    if total < 3 or depth == MAX_DEPTH:
        return 0
    cdef double flat = fit(total, end - start)
    # Less could not pass the test below, even if the two rates' mean were the least possible.
    best = search.evidence / 2 * (1 + search.overdispersion * rate / 2) * 0.999
    for i in range(first, last):
        # A rise is at a point, a fall just after one.
        after = search.before[i] - search.before[first] > rate * (search.positions[i] - start)
        at = search.positions[i] + after
        if at - start < MARGIN or end - at < MARGIN:
            continue
        left = search.before[i + after] - search.before[first]
        gain = left - rate * (at - start)
        if gain * gain * (end - start) * (end - start) < best * total * (at - start) * (end - at):
            continue  # chi-square bounds the likelihood ratio, and needs no logarithm
        gain = fit(left, at - start) + fit(total - left, end - at) - flat
        if gain > best:
            best, best_at, best_i = gain, at, i + after
    if best_at == 0 and best_i == 0:
        return 0
    left = search.before[best_i] - search.before[first]
    cdef double low = left / (best_at - start), high = (total - left) / (end - best_at)
    best /= 1 + search.overdispersion * (low + high) / 2
    if best < search.evidence / 2:  # a weak split may still lay bare a strong one
        return 0
    split(search, start, best_at, first, best_i, depth + 1)
    if best >= search.evidence and high >= search.fold * low:
        push_int(&search.found, best_at)
    return split(search, best_at, end, best_i, last, depth + 1)


def accumulate(const int64_t[::1] positions, const int64_t[::1] changes):
    """As `steps_of` gives them."""
    cdef int64_t i, low = positions[0] if positions.shape[0] else 0, high = low
    cdef Changes summed
    for i in range(positions.shape[0]):
        low, high = min(low, positions[i]), max(high, positions[i])
    open_changes(&summed, low, high)
    try:
        for turn in range(2):
            table = ranked(&summed) if turn else None
            for i in range(positions.shape[0]):
                change_at(&summed, positions[i], changes[i])
        return steps_of(table)
    finally:
        close_changes(&summed)


def rises(
    const int64_t[::1] positions,
    const double[::1] before,
    const int64_t[::1] starts,
    const int64_t[::1] ends,
    double fold,
    double evidence,
    double overdispersion,
):
    """The rises within each interval, by binary segmentation.

    Counts are taken to vary `1 + overdispersion * density` times as much as Poisson counts.
    """
    if not positions.shape[0]:
        return np.empty(0, np.int32)
    cdef const int64_t[::1] firsts = np.searchsorted(positions, starts)
    cdef const int64_t[::1] lasts = np.searchsorted(positions, ends)
    cdef Search search = Search(
        &positions[0], &before[0], fold, evidence, overdispersion, Buffer(NULL, 0, 0)
    )
    cdef Py_ssize_t i
    try:
        with nogil:
            for i in range(starts.shape[0]):
                split(&search, starts[i], ends[i], firsts[i], lasts[i], 0)
        return buffer_array(&search.found, np.int32)
    finally:
        buffer_free(&search.found)
