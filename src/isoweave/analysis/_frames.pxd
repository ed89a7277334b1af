cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from isoweave._tables cimport Buffer


cdef struct Frame:
    int coding  # bases from the start codon to the stop, or to the end
    int leader
    int open_leader  # the bases before the start codon that are free of stops in its frame
    int leader_junctions
    int trailer  # -1 without a stop
    int stop_to_last_junction  # beyond 50 bases, nonsense-mediated decay sets in
    int trailer_junctions


cdef struct Segment:
    const uint8_t* codes  # its first base, in the direction of reading
    int32_t start, end
    int64_t first, last  # of its signals, once it has been scanned
    bint is_scanned


@cython.final
cdef class Scanner:
    cdef int strand
    cdef const uint8_t* kinds  # by codon: a start, a stop or neither
    cdef Buffer segments, signals, sites

    cdef int load(
        self, const uint8_t* codes, const int32_t* starts, const int32_t* ends, int count
    ) except -1
    cdef inline int base(self, const Segment* segment, int i) noexcept
    cdef int scan(self, Segment* segment) except -1
    cdef Frame longest(self, const int32_t* path, int size) except *
