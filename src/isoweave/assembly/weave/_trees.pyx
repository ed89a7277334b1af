"""Predicts with gradient-boosted decision trees, by traversal without branches.

    node        0     1     2
    number      3.5   -0.4  0.7
    child       1     1     2

A row with the feature 5 goes from node 0 to node 1 + 1, stays there, and adds 0.7 to its log-odds.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint16_t

import numpy as np

cdef enum:
    ABREAST = 8  # trees whose steps overlap in the processor


cdef struct Node:  # small, so that a forest stays in the cache
    float number  # the threshold, or a leaf's log-odds
    uint16_t feature
    int16_t to_child


cdef inline const Node* step(const Node* node, const float* row) noexcept nogil:
    return node + node.to_child + (row[node.feature] > node.number)


@cython.final
cdef class Trees:
    """A row goes to `child` if it is at most the threshold, else to the node after that.

    A leaf is its own child, so that several trees can take the same number of steps, side by side.
    Its feature is one more, which is below any number.
    """

    cdef const int32_t[::1] roots, depths
    cdef object memory
    cdef const Node* nodes

    def __init__(self, roots, depths, feature, number, child):
        """A leaf has the feature -1, and its log-odds for a number."""
        nodes = np.zeros(len(feature) + 1, "f4,u2,i2")
        nodes["f0"] = np.append(number, 0)
        nodes["f1"][: len(feature)] = np.maximum(feature + 1, 0)
        nodes["f2"][: len(feature)] = child - np.arange(len(child))
        cdef const unsigned char[::1] memory = nodes.view(np.uint8)
        self.memory, self.nodes = nodes, <const Node*>&memory[0]
        # The last node is a tree that adds nothing, to fill up the last few.
        self.roots = np.append(roots, [len(feature)] * ABREAST).astype(np.int32)
        self.depths = np.maximum.reduceat(depths, np.arange(0, len(roots), ABREAST))

    def total(self, const double[:, :] table, const int64_t[::1] places):
        """For each column of the table, in which the features have these rows."""
        result = np.zeros(table.shape[1])
        cdef double[::1] out = result
        cdef float[:, ::1] rows = np.empty((table.shape[1], places.shape[0] + 1), np.float32)
        cdef Py_ssize_t i, k, block
        with nogil:
            for i in range(rows.shape[0]):
                rows[i, 0] = -INFINITY
                for k in range(places.shape[0]):
                    rows[i, k + 1] = table[places[k], i]
            for block in range(self.depths.shape[0]):
                for i in range(rows.shape[0]):
                    out[i] += self.sum_of(&self.roots[block * ABREAST], self.depths[block], &rows[i, 0])
        return result

    cdef inline double sum_of(self, const int32_t* roots, int depth, const float* row) noexcept nogil:
        cdef const Node* nodes = self.nodes
        cdef const Node *a = nodes + roots[0], *b = nodes + roots[1], *c = nodes + roots[2]
        cdef const Node *d = nodes + roots[3], *e = nodes + roots[4], *f = nodes + roots[5]
        cdef const Node *g = nodes + roots[6], *h = nodes + roots[7]
        cdef int turn
        for turn in range(depth):
            a, b, c, d = step(a, row), step(b, row), step(c, row), step(d, row)
            e, f, g, h = step(e, row), step(f, row), step(g, row), step(h, row)
        return (
            (a.number + b.number) + (c.number + d.number)
            + ((e.number + f.number) + (g.number + h.number))
        )
