"""Finds the interval that holds a place, for places that come roughly in genome order.

Deep reads ask for the same places again and again, so the answers are kept by the place's low bits.
Failing that, the search gallops outward from the last answer.
"""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from isoweave._tables cimport count_up_to

cdef extern from *:
    "#define add_at_once(count, more) __atomic_fetch_add(count, more, __ATOMIC_RELAXED)"
    void add_at_once(...) nogil  # to an interval's count, which other threads add to as well

cdef enum:
    HINTS = 1024
    HINT_BITS = 3  # places that differ in these alone share a hint


cdef struct Finder:
    const int64_t* starts
    int64_t count, latest
    int32_t[HINTS] hints


cdef inline void find_among(Finder* finder, const int64_t[::1] starts) noexcept nogil:
    """They are sorted, and must outlive the finder."""
    memset(finder, 0, sizeof(Finder))
    finder.starts, finder.count = &starts[0], starts.shape[0]


cdef inline int64_t interval_of(Finder* finder, int64_t place) noexcept nogil:
    """The last of the starts that is not beyond `place`, or else the first."""
    cdef int32_t* hint = &finder.hints[place >> HINT_BITS & HINTS - 1]
    cdef const int64_t* start = finder.starts + hint[0]
    if not (hint[0] + 1 < finder.count and <size_t>(place - start[0]) < <size_t>(start[1] - start[0])):
        hint[0] = gallop(finder.starts, finder.count, place, finder.latest)
    finder.latest = hint[0]
    return hint[0]


cdef inline int64_t gallop(
    const int64_t* starts, int64_t count, int64_t place, int64_t guess
) noexcept nogil:
    cdef int64_t low = guess, high = guess + 1, step = 1
    while low and starts[low] > place:
        low, high, step = max(low - step, 0), low, 4 * step
    while high < count and starts[high] <= place:
        low, high, step = high, min(high + step, count), 4 * step
    return low + count_up_to(starts + low + 1, high - low - 1, place)
