from libc.stdint cimport int64_t

from isoweave._tables cimport count_up_to

cdef extern from *:
    "#define add_at_once(count, more) __atomic_fetch_add(count, more, __ATOMIC_RELAXED)"
    void add_at_once(...) nogil  # to an interval's count, which other threads add to as well


cdef inline int64_t nearby_interval(
    const int64_t* starts, int64_t count, int64_t place, int64_t guess
) noexcept nogil:
    """The last of the sorted starts that is not beyond `place`, or else the first.

    Reads come mostly in genome order, so the search gallops outward from the last answer.
    """
    cdef int64_t low = guess, high = guess + 1, step = 1
    while low and starts[low] > place:
        low, high, step = max(low - step, 0), low, 4 * step
    while high < count and starts[high] <= place:
        low, high, step = high, min(high + step, count), 4 * step
    return low + count_up_to(starts + low + 1, high - low - 1, place)
