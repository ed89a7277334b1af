"""Sums a forest of decision trees."""

import numpy as np

from libc.stdint cimport int32_t


def total(
    const float[:, ::1] rows,
    const int32_t[::1] roots,
    const int32_t[::1] depths,
    const int32_t[::1] feature,
    const float[::1] threshold,
    const int32_t[::1] child,
    const double[::1] value,
):
    """A row goes to `child` if it is at most the threshold, else to the node after that.

    A leaf is its own child, so that all rows can take the same number of steps, side by side.
    """
    result = np.zeros(rows.shape[0])
    cdef double[::1] out = result
    cdef int32_t at[64]
    cdef Py_ssize_t block, tree, i, size, step
    with nogil:
        for block in range(0, rows.shape[0], 64):
            size = min(64, rows.shape[0] - block)
            for tree in range(roots.shape[0]):
                for i in range(size):
                    at[i] = roots[tree]
                for step in range(depths[tree]):
                    for i in range(size):
                        at[i] = child[at[i]] + (rows[block + i, feature[at[i]]] > threshold[at[i]])
                for i in range(size):
                    out[block + i] += value[at[i]]
    return result
