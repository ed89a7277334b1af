"""Adds fragments to the bins of `tracks.Tracks`. `coverage.py` is the front."""

import numpy as np

from isoweave.arrays import lazy_zeros

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from isoweave._intervals cimport Finder, find_among, interval_of
from isoweave.reads._rows cimport FIRST_REVERSE, PAIRED, Fragment


@cython.final
cdef class Depth:
    """`origin` and `size` are by the run's contig and by strand; a size of 0 means no track."""

    cdef readonly object bases  # aligned bases in each bin, in units
    cdef int64_t[::1] bins
    cdef const int64_t[::1] edges
    cdef const int64_t[:, ::1] origin
    cdef const int64_t[:, ::1] size
    cdef const int64_t[::1] offsets
    cdef const int32_t[:, ::1] introns
    cdef int unit
    cdef Finder[3] finders  # by strand

    def __init__(self, edges, origin, size, chain_offsets, introns, unit):
        self.bins = self.bases = lazy_zeros(len(edges) - 1, np.int64)
        self.edges = edges
        self.origin = origin
        self.size = size
        self.offsets = chain_offsets
        self.introns = introns
        self.unit = unit
        for track in range(3):
            find_among(&self.finders[track], self.edges)

    def absorb(self, Depth other):
        self.bases += other.bases

    def add(self, rows, int orientation):
        """A fragment counts on every track whose strand it does not contradict."""
        if not len(rows):
            return
        cdef const uint8_t[::1] data = rows.view(np.uint8)
        cdef const Fragment* first = <const Fragment*>&data[0]
        cdef const Fragment* row
        cdef Py_ssize_t i, count = len(rows)
        cdef int track, strand, units
        with nogil:
            for i in range(count):
                row = first + i
                strand = -orientation if row.flags & FIRST_REVERSE else orientation
                units = self.unit // row.hits if row.hits > 1 else self.unit
                for track in range(3):
                    if row.start >= self.size[row.contig, track]:
                        continue
                    if (track == 1 and strand < 0) or (track == 2 and strand > 0):
                        continue
                    self.add_read(row.contig, track, row.start, row.left_end, row.left_chain, units)
                    if row.flags & PAIRED:
                        self.add_read(
                            row.contig, track, row.right_start, row.end, row.right_chain, units
                        )

    cdef inline void add_read(
        self, int contig, int track, int64_t start, int64_t end, int chain, int units
    ) noexcept nogil:
        cdef int64_t origin = self.origin[contig, track], size = self.size[contig, track], i
        if chain:
            for i in range(self.offsets[chain], self.offsets[chain + 1]):
                self.add_block(track, origin + start, origin + min(self.introns[i, 0], size), units)
                start = self.introns[i, 1]
        self.add_block(track, origin + start, origin + min(end, size), units)

    cdef inline void add_block(self, int track, int64_t start, int64_t end, int units) noexcept nogil:
        cdef Py_ssize_t last = self.edges.shape[0] - 1, at
        cdef int64_t stop
        start, end = max(start, 0), min(end, self.edges[last])
        if start >= end:
            return
        at = interval_of(&self.finders[track], start)
        while start < end:
            stop = min(end, self.edges[at + 1])
            self.bins[at] += (stop - start) * units
            start = stop
            at += 1
