from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from isoweave._tables cimport Interner, hash_bytes, trailing_zeros
from isoweave.reads._rows cimport SUFFIX_BITS


cdef class ChainTable:
    # A key is the contig, then each intron's start and end. Chain 0 has the empty key.
    cdef Interner table


cdef inline const uint8_t* find_byte(
    const uint8_t* at, const uint8_t* end, uint8_t byte
) noexcept nogil:
    """Or else `end`. Names and tags are too short for a call of memchr to pay."""
    cdef uint64_t word
    while end - at >= 8:
        memcpy(&word, at, 8)
        word ^= 0x0101010101010101ULL * byte
        word = (word - 0x0101010101010101ULL) & ~word & 0x8080808080808080ULL
        if word:
            return at + (trailing_zeros(word) >> 3)
        at += 8
    while at < end and at[0] != byte:
        at += 1
    return at


cdef inline uint64_t hash_name(const uint8_t* name, int size, bint of_pair) noexcept nogil:
    # Some archives give mates the suffixes /1 and /2, or .1 and .2. Whether a suffix is that or
    # part of the name is decided when the read's records are together.
    cdef uint64_t suffix = 0
    # BBMap keeps the FASTQ's comment, in which mates differ.
    size = find_byte(name, name + size, c" ") - name
    if of_pair and size > 2 and name[size - 2] in b"/._:" and name[size - 1] in b"12":
        suffix = name[size - 1] - c"0"
        size -= 2
    return hash_bytes(name, size) & ~<uint64_t>SUFFIX_BITS | suffix
