cimport cython
from libc.stdint cimport int32_t, int64_t

from isoweave.reads._rows cimport Fragment

cdef struct Intron:
    int32_t start, end


@cython.final
cdef class Kernel:
    cdef object keep
    cdef Fragment* rows
    cdef Py_ssize_t count
    cdef int64_t low, high  # of all positions, once needed
    cdef const int32_t[::1] units
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] junctions
    cdef const int32_t[:, ::1] introns

    cdef void tally_mate(
        self, Py_ssize_t i, int chain, int start, int end, int64_t[:, ::1] out
    ) noexcept nogil
    cdef void find_extent(self) noexcept nogil


cdef inline Intron intron_at(Kernel kernel, int64_t k) noexcept nogil:
    """The k-th of all chains' junctions."""
    return (<const Intron*>&kernel.introns[0, 0])[kernel.junctions[k]]
