"""Finds tails and valleys by running maxima from both sides. `fading.py` is the front.

    depth                 50  400  2  300  8
    greatest to its left  50  400  400 400 400
    and to its right      400 400  300 300 8

The third step is far below both, and so in a valley. The last never rises again, and is a tail.
"""

from libc.stdint cimport int64_t

from isoweave._tables cimport Buffer, buffer_array, buffer_extend, buffer_free

import numpy as np


cdef struct Run:
    int64_t start, end, side


cdef inline int add_step(Buffer* runs, Run step, int ripple) except -1 nogil:
    cdef Run* last = <Run*>(runs.data + runs.size) - 1
    if runs.size and step.start <= last.end + ripple:
        last.end = step.end
    else:
        (<Run*>buffer_extend(runs, sizeof(Run)))[0] = step
    return 0


def faded_runs(
    const int64_t[::1] positions,
    const int64_t[::1] levels,
    const int64_t[::1] bounds,
    double faded,
    double valley,
    int64_t least_peak,
    int ripple,
):
    """The valleys and the tails of a profile, between each two of the sorted bounds.

    Both are rows of starts, of ends, and of the greatest level on the lower side at the start.
    """
    cdef int64_t[::1] to_right = np.empty(levels.shape[0], np.int64)
    cdef Buffer valleys = Buffer(NULL, 0, 0), tails = Buffer(NULL, 0, 0)
    cdef int64_t b, i, first, last = 0, top, to_left, count = positions.shape[0]
    cdef double limit
    cdef Run step
    try:
        with nogil:
            for b in range(bounds.shape[0] - 1):
                while last < count and positions[last] <= bounds[b]:
                    last += 1
                first, top, to_left = last, 0, 0
                while last < count and positions[last] < bounds[b + 1]:
                    last += 1
                for i in range(last, first - 1, -1):
                    to_right[i] = top = max(top, levels[i])
                limit = faded * top
                for i in range(first, last + 1 if top else first):
                    to_left = max(to_left, levels[i])
                    if levels[i] > limit:
                        continue
                    step.start = positions[i - 1] if i > first else bounds[b]
                    step.end = positions[i] if i < last else bounds[b + 1]
                    step.side = min(to_left, to_right[i])
                    if levels[i] <= valley * step.side and step.side >= least_peak:
                        add_step(&valleys, step, ripple)
                    if step.side <= limit:
                        add_step(&tails, step, ripple)
        found = buffer_array(&valleys, np.int64), buffer_array(&tails, np.int64)
        return [runs.reshape(-1, 3).T for runs in found]
    finally:
        buffer_free(&valleys)
        buffer_free(&tails)
