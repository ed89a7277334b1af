"""Joins the fragments that start in one bin, by a direct-mapped table of a window's bins.

Fragments on the bins 3-4, 7-7 and 3-6 give the runs 3-6, with two, and 7-7, with one.
"""

from libc.stdint cimport int64_t, uint8_t

from isoweave._tables cimport Buffer, buffer_array, buffer_extend, buffer_free
from isoweave.reads._rows cimport Fragment

import numpy as np


cdef struct Run:
    int64_t first, last, fragments


def runs_of(rows, int bin_bits, int window_bits, int farthest_mate):
    """Rows of first bin, last bin and fragments, in no order. They may still overlap."""
    cdef const uint8_t[::1] data = rows.view(np.uint8)
    cdef int64_t mask = (1 << window_bits - bin_bits) - 1, first, last, origin
    cdef int64_t[::1] places = np.full(mask + 1, -1)  # of the latest run that begins in each bin
    cdef Buffer runs = Buffer(NULL, 0, 0)
    cdef const Fragment* row
    cdef Run* run
    cdef size_t i
    try:
        with nogil:
            for i in range(data.shape[0] // sizeof(Fragment)):
                row = <const Fragment*>&data[0] + i
                origin = <int64_t>row.contig << 32
                first = origin + row.start >> bin_bits
                last = row.left_end if row.right_start - row.left_end > farthest_mate else row.end
                run = <Run*>runs.data + places[first & mask]
                if places[first & mask] < 0 or run.first != first:
                    places[first & mask] = runs.size // sizeof(Run)
                    run = <Run*>buffer_extend(&runs, sizeof(Run))
                    run[0] = Run(first, first, 0)
                run.last = max(run.last, origin + last >> bin_bits)
                run.fragments += 1
        return buffer_array(&runs, np.int64).reshape(-1, 3)
    finally:
        buffer_free(&runs)
