from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memmove
from posix.unistd cimport pread

from isoweave._tables cimport Buffer, buffer_extend


cdef inline int64_t read_fasta(
    int descriptor, const int64_t* layout, int64_t start, int64_t size, Buffer* text
) except -1 nogil:
    """Put bases of a contig in `text`, in upper case, and return how many it has from `start` on.

    `layout` has the contig's byte offset, bases a line, bytes a line and length.
    """
    size = min(size, layout[3] - start)
    if size <= 0:
        return 0
    cdef int64_t last = start + size - 1, kept = 0, i = 0
    cdef int64_t first_byte = start // layout[1] * layout[2] + start % layout[1]
    cdef int64_t span = last // layout[1] * layout[2] + last % layout[1] - first_byte + 1
    text.size = 0
    cdef char* letters = <char*>buffer_extend(text, span + 8)
    cdef int64_t held = pread(descriptor, letters, span, layout[0] + first_byte)
    cdef int64_t line = min(layout[1] - start % layout[1], held), joined = line
    line += layout[2] - layout[1]
    while line < held:
        memmove(letters + joined, letters + line, min(layout[1], held - line))
        joined, line = joined + min(layout[1], held - line), line + layout[2]
    held = joined
    cdef uint64_t word, ones = 0x0101010101010101ULL
    while i < held:
        memcpy(&word, letters + i, 8)
        if i + 8 <= held and word & 0x40 * ones == 0x40 * ones and not word & 0x80 * ones:
            word &= ~(0x20 * ones)  # eight letters
            memcpy(letters + kept, &word, 8)
            i, kept = i + 8, kept + 8
        else:
            letters[kept] = letters[i] & ~0x20
            kept += <char>word > c" "
            i += 1
    return min(kept, size)
