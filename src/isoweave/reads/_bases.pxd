# `ExonBases` for the kernels. An exon is read from the FASTA file when it is first needed.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset
from posix.unistd cimport pread

cdef extern from *:
    """
    #define is_marked(mark) __atomic_load_n(mark, __ATOMIC_ACQUIRE)
    #define set_mark(mark) __atomic_store_n(mark, 1, __ATOMIC_RELEASE)
    static const unsigned char BASE_CODES[256] = {
        ['A'] = 1, ['C'] = 2, ['G'] = 3, ['T'] = 4, ['a'] = 1, ['c'] = 2, ['g'] = 3, ['t'] = 4};
    """
    bint is_marked(const uint8_t* mark) nogil
    void set_mark(uint8_t* mark) nogil
    const uint8_t[256] BASE_CODES

cdef enum:
    LETTERS_AT_ONCE = 8192


cdef struct Bases:
    const int64_t* starts
    const int64_t* offsets
    uint8_t* packed
    uint8_t* loaded
    const int64_t* layout  # four for each contig, as for `read_fasta`
    int descriptor


cdef inline Bases view_of(bases):
    """Valid for as long as `bases` lives."""
    cdef const int64_t[::1] starts = bases.starts, offsets = bases.offsets
    cdef uint8_t[::1] packed = bases.packed, loaded = bases.loaded
    cdef const int64_t[:, ::1] layout = bases.layout
    cdef int descriptor = -1 if bases.genome is None else bases.genome.descriptor
    return Bases(&starts[0], &offsets[0], &packed[0], &loaded[0], &layout[0, 0], descriptor)


cdef inline void load_exon(const Bases* bases, int64_t exon) noexcept nogil:
    """Two threads may do this at once: each byte is written once, with its final value."""
    cdef const int64_t* layout = bases.layout + 4 * (bases.starts[exon] >> 32)
    cdef int64_t start = bases.starts[exon] & 0x7FFFFFFF, first, last, i, count, kept = 0
    cdef int64_t size = min(2 * (bases.offsets[exon + 1] - bases.offsets[exon]), layout[3] - start)
    cdef uint8_t* out = bases.packed + bases.offsets[exon]
    cdef uint8_t* end = bases.packed + bases.offsets[exon + 1]
    cdef uint8_t[LETTERS_AT_ONCE + 1] letters
    cdef uint8_t[LETTERS_AT_ONCE + 1] codes
    if size > 0:
        last = start + size - 1
        first = layout[0] + start // layout[1] * layout[2] + start % layout[1]
        last = layout[0] + last // layout[1] * layout[2] + last % layout[1]
        while first <= last:
            count = pread(bases.descriptor, letters, min(last + 1 - first, <int64_t>LETTERS_AT_ONCE), first)
            if count <= 0:
                break
            first += count
            for i in range(count):
                codes[kept] = BASE_CODES[letters[i]]
                kept += letters[i] > c" "
            count = min(kept >> 1, end - out)
            for i in range(count):
                out[i] = codes[2 * i] | codes[2 * i + 1] << 4
            out += count
            codes[0], kept = codes[kept - (kept > 0)], kept & 1
        if kept and out < end:
            out[0] = codes[0]
    set_mark(bases.loaded + exon)


cdef inline void unpack_bases(
    const Bases* bases, int64_t exon, int64_t position, int64_t size, uint8_t* codes
) noexcept nogil:
    """`size` bases of an exon, from a position of its contig on. Exon -1 is unknown."""
    if exon < 0:
        memset(codes, 0, size)
        return
    if not is_marked(bases.loaded + exon):
        load_exon(bases, exon)
    cdef int64_t skipped = position - (bases.starts[exon] & 0x7FFFFFFF), i
    cdef const uint8_t* packed = bases.packed + bases.offsets[exon] + (skipped >> 1)
    cdef uint64_t word
    if skipped & 1:
        codes[0] = packed[0] >> 4
        codes, packed, size = codes + 1, packed + 1, size - 1
    for i in range(size >> 3):
        word = 0
        memcpy(&word, packed + 4 * i, 4)
        word = (word | word << 16) & 0x0000FFFF0000FFFFULL
        word = (word | word << 8) & 0x00FF00FF00FF00FFULL
        word = (word | word << 4) & 0x0F0F0F0F0F0F0F0FULL
        memcpy(codes + 8 * i, &word, 8)
    for i in range(size >> 3 << 2, size >> 1):
        codes[2 * i], codes[2 * i + 1] = packed[i] & 15, packed[i] >> 4
    if size & 1:
        codes[size - 1] = packed[size >> 1] & 15
