"""Sums the changes of a step function, position by position, in pages that are made as needed.

Reads lie in a few thousand bases of a bundle's millions, many at each. So this is far faster than
to sort them.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from isoweave._tables cimport Buffer, buffer_extend, buffer_free, out_of_memory, trailing_zeros

cdef enum:
    PAGE_BITS = 8
    PAGE = 1 << PAGE_BITS


cdef struct Page:
    uint64_t touched[PAGE >> 6]  # a bit for each position; the other sums are unset
    int64_t sums[PAGE]


cdef struct Changes:
    int64_t low, page_count
    int32_t* numbers  # for every PAGE positions from `low` on, their page, from 1; or 0
    Buffer pages


cdef inline int open_changes(Changes* changes, int64_t low, int64_t high) except -1 nogil:
    """For positions from `low` to `high`, inclusive."""
    changes.low, changes.page_count = low, max(high - low >> PAGE_BITS, 0) + 1
    changes.pages, changes.numbers = Buffer(NULL, 0, 0), <int32_t*>calloc(changes.page_count, 4)
    return 0 if changes.numbers else out_of_memory()


cdef inline int change_at(Changes* changes, int64_t position, int64_t change) except -1 nogil:
    position -= changes.low
    cdef int32_t* number = changes.numbers + (position >> PAGE_BITS)
    if not number[0]:
        memset(buffer_extend(&changes.pages, sizeof(Page)), 0, PAGE // 8)
        number[0] = changes.pages.size // sizeof(Page)
    cdef Page* page = <Page*>changes.pages.data + number[0] - 1
    cdef uint64_t* touched = &page.touched[position >> 6 & PAGE // 64 - 1]
    cdef int64_t* total = &page.sums[position & PAGE - 1]
    total[0] = (total[0] & -<int64_t>(touched[0] >> (position & 63) & 1)) + change
    touched[0] |= 1ULL << (position & 63)
    return 0


cdef inline tuple steps_of(Changes* changes, int64_t most):
    """The positions of at most so many changes, and the level before each and after the last."""
    import numpy as np
    result = np.empty((2, min(most, <int64_t>changes.pages.size // 8) + 2), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef int64_t* positions = &out[0, 0]
    cdef int64_t* levels = &out[1, 0]
    cdef int64_t number, word, i, count = 0, level = 0
    cdef uint64_t left
    cdef const Page* page
    with nogil:
        levels[0] = 0
        for number in range(changes.page_count):
            if not changes.numbers[number]:
                continue
            page = <Page*>changes.pages.data + changes.numbers[number] - 1
            for word in range(PAGE // 64):
                left = page.touched[word]
                while left:
                    i, left = 64 * word + trailing_zeros(left), left & left - 1
                    level += page.sums[i]
                    positions[count], levels[count + 1] = changes.low + number * PAGE + i, level
                    count += page.sums[i] != 0
    return result[0, :count], result[1, : count + 1]


cdef inline void close_changes(Changes* changes) noexcept nogil:
    free(changes.numbers)
    buffer_free(&changes.pages)
