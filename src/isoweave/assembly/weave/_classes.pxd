cimport cython
from libc.stdint cimport int32_t, uint64_t

from isoweave._tables cimport Buffer, Interner
from isoweave.assembly.weave._graph cimport Graph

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
    int32_t shape


# What a transcript of abundance 1 gives the classes.
cdef struct Column:
    const double* values
    double effective  # its length
    int32_t found  # classes that fit it
    int32_t route


cdef struct Table:
    const double* values
    int last


@cython.final
cdef class Classes:
    cdef Graph graph
    cdef readonly int size
    cdef int padded  # to whole lanes, by classes with no fragments and a noise of 1
    cdef Class* items  # by first segment
    cdef int32_t* offsets  # of the classes that begin in each segment
    cdef double* fragments
    cdef double* noise  # the density that needs no transcript
    cdef uint64_t* bits
    cdef Interner shapes
    cdef int32_t* numbers  # for each fragment; `places` has the class of each number
    cdef int32_t* places
    cdef Py_ssize_t fragment_count
    cdef int[2] unseen
    cdef Table density, cdf, effective
    cdef uint64_t* member
    cdef int32_t* reach
    # The latest columns, in a ring; and by route, the place of its column there.
    cdef Column* columns
    cdef double* values
    cdef int ring_size, ring_place
    cdef Buffer in_ring

    cdef int group(
        self, fragments, const int32_t* shape, Interner* groups, int width, Buffer* sums
    ) except -1
    cdef int describe(self, const double* sums, Interner* groups, noise) except -1
    cdef int seed(self, int c) except -2
    cdef const Column* column(self, int route) except NULL
    cdef void fill(self, Column* column, double* values) noexcept
