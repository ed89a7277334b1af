from libc.stdint cimport int64_t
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
    cdef int64_t last = start + size - 1, kept = 0, i
    cdef int64_t first_byte = start // layout[1] * layout[2] + start % layout[1]
    cdef int64_t span = last // layout[1] * layout[2] + last % layout[1] - first_byte + 1
    text.size = 0
    cdef char* letters = <char*>buffer_extend(text, span)
    for i in range(pread(descriptor, letters, span, layout[0] + first_byte)):
        if letters[i] > c" ":
            letters[kept] = letters[i] & ~0x20
            kept += 1
    return min(kept, size)
