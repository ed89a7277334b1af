"""Sums the changes of a step function by position, without sorting or listing them.

A first pass marks each position that changes with a bit, in pages that are made as needed. The bits
before it then give its rank, and a second pass adds there: with changes at 9, 2, 9 and 5, both at 9
have two bits before them, and add to the third sum.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from isoweave._tables cimport Buffer, buffer_extend, buffer_free, out_of_memory, trailing_zeros

cdef enum:
    WORD_BITS = 6
    PAGE_BITS = 10
    PAGE_WORDS = 1 << PAGE_BITS - WORD_BITS


cdef struct Word:
    uint64_t bits
    int64_t before  # the bits in all earlier words, once they are ranked


cdef struct Changes:
    int64_t low, page_count
    int32_t* pages  # from `low` on, where each page ends in `words`; or 0
    Buffer words
    int64_t* sums  # by rank; NULL in the first pass


cdef inline int count_bits(uint64_t bits) noexcept nogil:
    bits -= bits >> 1 & 0x5555555555555555ULL
    bits = (bits & 0x3333333333333333ULL) + (bits >> 2 & 0x3333333333333333ULL)
    return (bits + (bits >> 4) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56


cdef inline int open_changes(Changes* changes, int64_t low, int64_t high) except -1 nogil:
    """At positions from `low` to `high`, inclusive."""
    memset(changes, 0, sizeof(Changes))
    changes.low, changes.page_count = low, max(high - low >> PAGE_BITS, 0) + 1
    changes.pages = <int32_t*>calloc(changes.page_count, 4)
    return 0 if changes.pages else out_of_memory()


cdef inline int add_page(Changes* changes, int32_t* page) except -1 nogil:
    memset(buffer_extend(&changes.words, PAGE_WORDS * sizeof(Word)), 0, PAGE_WORDS * sizeof(Word))
    page[0] = changes.words.size // sizeof(Word)
    return 0


cdef inline int change_at(Changes* changes, int64_t position, int64_t size) except -1 nogil:
    """Call it for the same changes in both passes."""
    position -= changes.low
    cdef int32_t* page = changes.pages + (position >> PAGE_BITS)
    if not page[0]:
        add_page(changes, page)
    cdef Word* word = <Word*>changes.words.data + page[0] - PAGE_WORDS
    cdef uint64_t bit = 1ULL << (position & 63)
    word += position >> WORD_BITS & PAGE_WORDS - 1
    if changes.sums:
        changes.sums[word.before + count_bits(word.bits & bit - 1)] += size
    else:
        word.bits |= bit
    return 0


cdef inline object ranked(Changes* changes):
    """Ends the first pass. Returns the table that the second fills, for `steps_of`."""
    import numpy as np
    cdef Word* words = <Word*>changes.words.data
    cdef int64_t page, i, count = 0
    for i in range(<int64_t>(changes.words.size // sizeof(Word))):
        count += count_bits(words[i].bits)
    result = np.empty((2, count + 1), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef int64_t* positions = &out[0, 0]
    cdef uint64_t left
    cdef Word* word
    with nogil:
        memset(&out[1, 0], 0, 8 * (count + 1))
        count, changes.sums = 0, &out[1, 0] + 1
        for page in range(changes.page_count):
            for i in range(PAGE_WORDS if changes.pages[page] else 0):
                word = words + changes.pages[page] - PAGE_WORDS + i
                word.before, left = count, word.bits
                while left:
                    positions[count] = changes.low + (page << PAGE_BITS) + 64 * i + trailing_zeros(left)
                    left, count = left & left - 1, count + 1
    return result


cdef inline tuple steps_of(table):
    """The positions at which the level changes, and the level before each and after the last."""
    cdef int64_t[:, ::1] out = table
    cdef int64_t* positions = &out[0, 0]
    cdef int64_t* levels = &out[1, 0]
    cdef int64_t i, size, kept = 0, level = 0
    with nogil:
        for i in range(out.shape[1] - 1):
            size = levels[i + 1]
            level += size
            positions[kept], levels[kept + 1] = positions[i], level
            kept += size != 0  # changes may cancel
    return table[0, :kept], table[1, : kept + 1]


cdef inline void close_changes(Changes* changes) noexcept nogil:
    free(changes.pages)
    buffer_free(&changes.words)
