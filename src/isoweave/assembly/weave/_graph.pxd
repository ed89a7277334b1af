cimport cython
from libc.stdint cimport int32_t, uint8_t

from isoweave._tables cimport Buffer, Interner, interned, interned_size

cdef enum:
    LEFT = 0
    RIGHT = 1
    NO_ROUTE = -1

cdef struct Edge:  # as EDGE in graph/locus.py
    int32_t left, right
    double count, unique
    float belief
    int32_t anchor, offsets
    float best_reads, best_share
    uint8_t shown, motif, known


@cython.final
cdef class Graph:
    cdef int size  # in segments
    cdef int blank  # the number of edges; this one, after the last, is all zeros
    cdef readonly int junction_count
    cdef const int32_t* starts
    cdef const int32_t* ends
    cdef const double* depth
    cdef const double* background
    cdef Edge* edges
    cdef int32_t* offsets  # of each segment's edges to the right
    # By side, then by segment:
    cdef const uint8_t* marked[2]  # as a source, and as a sink
    cdef const uint8_t* given[2]
    cdef double* flow[2]  # the reads on its edges
    cdef int32_t* strongest[2]  # the edge with the most, or the blank one
    cdef Interner routes, chains
    cdef Buffer chain_numbers, blocks
    cdef int32_t* scratch
    cdef list kept  # the objects that the kernels point into

    cdef void* zeros(self, size_t count, size_t size) except NULL
    cdef const void* data_of(self, array, dtype) except NULL
    cdef int number(self, const int32_t* nodes, int size) except -1
    cpdef int chain(self, int route) except -1


cdef as_array(const double* values, Py_ssize_t count)


cdef inline const int32_t* nodes_of(Graph graph, int route) noexcept:
    """Until the next new route."""
    return interned(&graph.routes, route)


cdef inline int size_of(Graph graph, int route) noexcept:
    return interned_size(&graph.routes, route)


cdef inline int length_of(Graph graph, int node) noexcept:
    return graph.ends[node] - graph.starts[node]


cdef inline bint is_junction(Graph graph, int left, int right) noexcept:
    return graph.ends[left] != graph.starts[right]


cdef inline int edge_between(Graph graph, int left, int right) noexcept:
    cdef int edge = graph.offsets[left]
    while graph.edges[edge].right != right:
        edge += 1
    return edge


cdef inline int beyond_strongest(Graph graph, int side, int node) noexcept:
    """Where the strongest edge to that side leads, or -1."""
    cdef int edge = graph.strongest[side][node]
    if edge == graph.blank:
        return -1
    return graph.edges[edge].right if side else graph.edges[edge].left


cdef inline int in_common(
    const int32_t* first, int first_size, const int32_t* second, int second_size
) noexcept:
    """Of two rising sequences."""
    cdef int i = 0, j = 0, a, b, count = 0
    while i < first_size and j < second_size:
        a, b = first[i], second[j]
        count += a == b
        i += a <= b
        j += b <= a
    return count
