"""Sums the changes of a step function by position, without sorting them.

Each position that changes sets a bit, in pages that are made as needed. The bits before it then
give its rank: with changes at 9, 2, 9 and 5, both at 9 have two bits before them, and add to the
third sum.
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
    int64_t before  # the bits in all earlier words, once they are counted


cdef struct Change:
    int32_t word, bit
    int64_t size


cdef struct Changes:
    int64_t low, page_count
    int32_t* pages  # from `low` on, where each page ends in `words`; or 0
    Buffer words, listed


cdef inline int count_bits(uint64_t bits) noexcept nogil:
    bits -= bits >> 1 & 0x5555555555555555ULL
    bits = (bits & 0x3333333333333333ULL) + (bits >> 2 & 0x3333333333333333ULL)
    return (bits + (bits >> 4) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56


cdef inline int open_changes(Changes* changes, int64_t low, int64_t high, size_t most) except -1 nogil:
    """For at most so many, at positions from `low` to `high`, inclusive."""
    memset(changes, 0, sizeof(Changes))
    changes.low, changes.page_count = low, max(high - low >> PAGE_BITS, 0) + 1
    buffer_extend(&changes.listed, most * sizeof(Change))
    changes.listed.size, changes.pages = 0, <int32_t*>calloc(changes.page_count, 4)
    return 0 if changes.pages else out_of_memory()


cdef inline int change_at(Changes* changes, int64_t position, int64_t size) except -1 nogil:
    position -= changes.low
    cdef int32_t* page = changes.pages + (position >> PAGE_BITS)
    if not page[0]:
        memset(buffer_extend(&changes.words, PAGE_WORDS * sizeof(Word)), 0, PAGE_WORDS * sizeof(Word))
        page[0] = changes.words.size // sizeof(Word)
    cdef Change* change = <Change*>(changes.listed.data + changes.listed.size)
    change.word, change.bit = page[0] - PAGE_WORDS + (position >> WORD_BITS & PAGE_WORDS - 1), position & 63
    change.size = size
    changes.listed.size += sizeof(Change)
    (<Word*>changes.words.data)[change.word].bits |= 1ULL << change.bit
    return 0


cdef inline tuple steps_of(Changes* changes):
    """The positions at which the level changes, and the level before each and after the last."""
    import numpy as np
    cdef Word* words = <Word*>changes.words.data
    cdef const Change* listed = <Change*>changes.listed.data
    cdef int64_t page, i, count = 0, kept = 0, level = 0
    for i in range(<int64_t>(changes.words.size // sizeof(Word))):
        count += count_bits(words[i].bits)
    result = np.zeros((2, count + 1), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef int64_t* positions = &out[0, 0]
    cdef int64_t* levels = &out[1, 0]
    cdef uint64_t left
    cdef Word* word
    with nogil:
        count = 0
        for page in range(changes.page_count):
            for i in range(PAGE_WORDS if changes.pages[page] else 0):
                word = words + changes.pages[page] - PAGE_WORDS + i
                word.before, left = count, word.bits
                while left:
                    positions[count] = changes.low + (page << PAGE_BITS) + 64 * i + trailing_zeros(left)
                    left, count = left & left - 1, count + 1
        for i in range(<int64_t>(changes.listed.size // sizeof(Change))):
            word = words + listed[i].word
            levels[word.before + count_bits(word.bits & (1ULL << listed[i].bit) - 1) + 1] += listed[i].size
        for i in range(count):  # changes may cancel
            level += levels[i + 1]
            positions[kept], levels[kept + 1] = positions[i], level
            kept += level != levels[kept]
    return result[0, :kept], result[1, : kept + 1]


cdef inline void close_changes(Changes* changes) noexcept nogil:
    free(changes.pages)
    buffer_free(&changes.words)
    buffer_free(&changes.listed)
