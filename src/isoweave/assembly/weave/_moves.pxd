from libc.stdint cimport int32_t, uint8_t

cdef enum:
    LEFT = 0
    RIGHT = 1

cdef struct Node:
    int32_t strongest[2]  # to each side, where the edge with the most reads leads; or -1
    int32_t place  # in the path at hand, or -1
    uint8_t may_end[2]
    uint8_t marked[2]  # as a source, and as a sink
    uint8_t fading[2]  # a transcript's reads give out here, with only unspliced ones beyond


cdef class Moves:
    cdef const int32_t[::1] starts, ends
    cdef const int32_t[::1] offsets, targets  # of each segment's edges to the right
    cdef const int32_t[::1] back_offsets, origins  # and to the left
    cdef Node* nodes
    cdef int32_t* piece
    cdef int32_t* joined
    cdef object memory
    cdef dict own_moves

    cpdef int edge(self, int left, int right) noexcept
    cpdef str junctions(self, str path)
    cpdef str through(self, str seed, bint to_the_end=*)
    cdef int follow(self, int side, int node) noexcept
    cdef str join(self, str head, int until, int first, int last, str tail, int since)
    cdef dict alone(self, str path)
    cpdef list exchanges(self, str first, str second)
    cpdef dict around(self, str path, list others)
