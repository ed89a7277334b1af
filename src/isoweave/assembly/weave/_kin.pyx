"""The other candidates that hold a candidate, that it holds, or that could explain its reads.

Of the chains (a, b, c), (a, b) and (a, d), the first is longer than the second, which it holds. The
last two are unlike by two junctions.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from isoweave.assembly.weave._routes cimport at

NAMES = (
    "component_size", "longer_alternatives", "shorter_alternatives", "longer_others",
    "shorter_others", "unlike_nearest", "unlike_top",
)

cdef double NONE = 1e6  # the least of no values


cdef int in_common(str first, str second) noexcept:
    cdef int i = 0, j = 0, a, b, count = 0
    while i < len(first) and j < len(second):
        a, b = at(first, i), at(second, j)
        count += a == b
        i += a <= b
        j += b <= a
    return count


def kin(
    list chains,
    const int64_t[::1] components,
    const double[::1] posterior,
    const double[::1] depth,
    const double[::1] chosen,
):
    """NAMES with a row for each; and the junctions that each two candidates share."""
    cdef int i, j, top = 0, n = len(chains), unlike
    cdef bint longer, shorter
    table, counts = np.zeros((len(NAMES), n)), np.empty((n, n), np.int32)
    cdef double[:, ::1] out = table
    cdef int32_t[:, ::1] shared = counts
    for i in range(n):
        if depth[i] * chosen[i] > depth[top] * chosen[top]:
            top = i
        for j in range(i + 1):
            shared[i, j] = shared[j, i] = in_common(chains[i], chains[j])
    for i in range(n):
        out[5, i], out[6, i] = NONE, shared[i, i] + shared[top, top] - 2 * shared[i, top]
        for j in range(n):
            longer = i != j and shared[i, j] == shared[i, i]
            shorter = i != j and shared[i, j] == shared[j, j] > 0
            if components[i] == components[j]:
                out[0, i] += 1
                out[1, i] += longer * posterior[j]
                out[2, i] += shorter * posterior[j]
            elif chosen[j]:
                out[3, i] += longer * depth[j] / depth[i]
                out[4, i] += shorter * depth[j] / depth[i]
                unlike = shared[i, i] + shared[j, j] - 2 * shared[i, j]
                out[5, i] = min(out[5, i], unlike)
    return (NAMES, table), counts
