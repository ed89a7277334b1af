from libc.stdint cimport int32_t, int64_t, uint64_t

from isoweave._tables cimport Interner

cdef enum:
    FIXED = 0  # a pair whose whole path is known
    GAPPED = 1  # a pair with several ways between its mates
    RIGHTWARD = 2  # a single read whose fragment goes on to the right
    LEFTWARD = 3

cdef struct Class:
    int32_t first  # segments
    int32_t last
    int32_t kind
    int32_t word  # the first of `words` 64-bit words in which it says which segments it needs
    int32_t words
    int32_t bits  # where those are in `Classes.bits`, as pairs of (seen, needed)
    float head  # mean bases of the first segment before the fragment
    float tail  # and of the last after it
    float unspliced  # its density if unspliced RNA has density 1


cdef class Classes:
    cdef readonly int size, n_segments
    cdef readonly object counts, of_fragment, paths, local_depth
    cdef object memory
    cdef Class* items  # by first segment
    cdef const int64_t[::1] offsets  # of the classes that begin in each segment
    cdef const uint64_t[::1] bits
    cdef const int32_t[::1] starts, ends
    cdef const int32_t[:, ::1] unseen
    cdef const double[::1] density, cdf, effective
    cdef uint64_t[::1] member
    cdef int32_t[::1] reach

    cdef group(
        self, fragments, const int32_t[::1] shape, Interner* shapes, Interner* groups, int width
    )
    cdef describe(
        self, const double[:, ::1] sums, Interner* shapes, Interner* groups, const double[::1] depth
    )
    cdef int column(
        self, const int32_t* path, int size, int32_t* rows, double* values, double* effective
    ) noexcept nogil
