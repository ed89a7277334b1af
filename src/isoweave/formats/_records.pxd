from libc.stdint cimport int32_t

from isoweave._tables cimport Interner


cdef class ChainTable:
    # A key is the contig, then each intron's start and end. Chain 0 has the empty key.
    cdef Interner table
