"""A locus as the kernels see it, with a number for each path and intron chain that they meet.

A path's number is its route. The search weighs the same paths again and again, so whatever it knows
of one stands in a table by route. Chain 0 is that of no intron.

Most loci are tiny, and a NumPy array costs more than their search. So the kernels take their
memory from the graph, which frees it all at once.
"""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from isoweave._tables cimport (
    buffer_append, buffer_free, buffer_slot, intern, interner_free, out_of_memory,
)

import numpy as np

from isoweave.graph.locus import EDGE

cdef object contiguous = np.ascontiguousarray, empty = np.empty
cdef object INT32 = np.dtype(np.int32), REAL = np.dtype(float), FLAG = np.dtype(bool)


cdef as_array(const double* values, Py_ssize_t count):
    """A copy."""
    cdef Py_buffer view
    array = empty(count)
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    memcpy(view.buf, values, 8 * count)
    PyBuffer_Release(&view)
    return array


@cython.final
cdef class Graph:
    def __init__(self, locus):
        cdef int i, side, node
        self.kept, self.size, self.blank = [], len(locus.starts), len(locus.edges)
        self.starts = <const int32_t*>self.data_of(locus.starts, INT32)
        self.ends = <const int32_t*>self.data_of(locus.ends, INT32)
        self.depth = <const double*>self.data_of(locus.depth, REAL)
        self.background = <const double*>self.data_of(locus.background, REAL)
        self.marked[LEFT] = <const uint8_t*>self.data_of(locus.sources, FLAG)
        self.marked[RIGHT] = <const uint8_t*>self.data_of(locus.sinks, FLAG)
        self.given[LEFT] = <const uint8_t*>self.data_of(locus.given_sources, FLAG)
        self.given[RIGHT] = <const uint8_t*>self.data_of(locus.given_sinks, FLAG)
        self.edges = <Edge*>self.zeros(self.blank + 1, sizeof(Edge))
        memcpy(self.edges, self.data_of(locus.edges, EDGE), self.blank * sizeof(Edge))
        self.offsets = <int32_t*>self.zeros(self.size + 1, 4)
        self.scratch = <int32_t*>self.zeros(self.size, 4)
        for i in range(self.blank):
            self.offsets[self.edges[i].left + 1] += 1
            self.junction_count += is_junction(self, self.edges[i].left, self.edges[i].right)
        for i in range(self.size):
            self.offsets[i + 1] += self.offsets[i]
        for side in range(2):
            self.flow[side] = <double*>self.zeros(self.size, 8)
            self.strongest[side] = <int32_t*>self.zeros(self.size, 4)
            for node in range(self.size):
                self.strongest[side][node] = self.blank
            for i in range(self.blank):
                node = self.edges[i].left if side else self.edges[i].right
                self.flow[side][node] += self.edges[i].count
                if self.edges[i].count >= self.edges[self.strongest[side][node]].count:
                    self.strongest[side][node] = i
        intern(&self.chains, self.scratch, 0)

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.blocks.size // sizeof(void*)):
            free((<void**>self.blocks.data)[i])
        buffer_free(&self.blocks)
        buffer_free(&self.chain_numbers)
        interner_free(&self.routes)
        interner_free(&self.chains)

    cdef void* zeros(self, size_t count, size_t size) except NULL:
        """Aligned for vector instructions."""
        cdef void* block = calloc(count * size + 32, 1)
        if block == NULL:
            out_of_memory()
        buffer_append(&self.blocks, &block, sizeof(void*))
        return <void*>((<uintptr_t>block | 31) + 1)

    cdef const void* data_of(self, array, dtype) except NULL:
        cdef Py_buffer view
        array = contiguous(array, dtype)
        self.kept.append(array)
        PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
        PyBuffer_Release(&view)
        return view.buf

    cdef int number(self, const int32_t* nodes, int size) except -1:
        return intern(&self.routes, nodes, size)

    cpdef int chain(self, int route) except -1:
        """Of the route's introns. `chains` has the edge of each."""
        cdef int32_t* known = <int32_t*>buffer_slot(&self.chain_numbers, route, 4)
        cdef const int32_t* path = nodes_of(self, route)
        cdef int i, size = 0
        if not known[0]:
            for i in range(1, size_of(self, route)):
                if is_junction(self, path[i - 1], path[i]):
                    self.scratch[size] = edge_between(self, path[i - 1], path[i])
                    size += 1
            known[0] = intern(&self.chains, self.scratch, size) + 1
        return known[0] - 1

    def route(self, tuple path):
        cdef int i
        assert len(path) <= self.size
        for i in range(len(path)):
            self.scratch[i] = path[i]
        return self.number(self.scratch, len(path))

    def path(self, int route):
        return tuple([nodes_of(self, route)[i] for i in range(size_of(self, route))])

    def junctions(self, int route):
        """The edges of its chain."""
        cdef int chain = self.chain(route), i
        return [interned(&self.chains, chain)[i] for i in range(interned_size(&self.chains, chain))]
