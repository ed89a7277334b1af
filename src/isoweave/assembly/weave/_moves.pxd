cimport cython
from libc.stdint cimport int32_t, uint8_t

from isoweave._tables cimport Buffer
from isoweave.assembly.weave._graph cimport Graph

cdef enum:  # where a neighbour differs
    WITHIN, AT_LEFT_END, AT_RIGHT_END

cdef struct Move:
    int32_t route, where

cdef struct Node:
    int32_t place  # in the path at hand, or -1
    uint8_t may_end[2]
    uint8_t fading[2]  # a transcript's reads give out here, with only unspliced ones beyond


@cython.final
cdef class Moves:
    cdef Graph graph
    cdef Node* nodes
    cdef int32_t* back_offsets  # of each segment's edges to the left
    cdef int32_t* origins
    cdef int32_t* path  # copies of the paths at hand
    cdef int32_t* other
    cdef int32_t* piece
    cdef int32_t* joined
    cdef Buffer found  # the latest answer: moves, or pairs of routes
    cdef Buffer own_moves, records
    cdef int search_number

    cdef int copy(self, int route, int32_t* out) noexcept
    cpdef int through(self, int seed, bint to_the_end=*) except -1
    cdef int follow(self, int side, int node) noexcept
    cdef int join(
        self, const int32_t* head, int until, int first, int last, const int32_t* tail, int rest
    ) except -1
    cdef int add(self, int route, int where, bint overrule) except -1
    cdef int add_own(self, int size) except -1
    cdef int find_around(self, int route, const int32_t* others, int count) except -1
    cdef int with_ends(self, int route, int left, int right) except -2
    cdef int find_exchanges(self, int first, int second) except -1
