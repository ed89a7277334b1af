"""Counts what spans each border between bins, by a running sum of changes. For `bundles.py`.

With bins of 1024 bases, a fragment on 900-2100 spans the borders at 1024 and 2048. It counts for
that at 3072 too, since only an empty bin parts two loci for sure.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from isoweave.reads._rows cimport Fragment

import numpy as np

from isoweave.reads import footprint

cdef int BIN_BITS = footprint.BIN_BITS


cdef class Spans:
    """For the borders from that of bin `first` to that of bin `last`."""

    cdef int64_t first, beyond
    cdef int64_t[::1] begun, ended

    def __init__(self, int64_t first, int64_t last):
        self.first, self.beyond = first, last - first + 1
        self.begun, self.ended = np.zeros((2, self.beyond + 1), np.int64)

    cdef inline int64_t border(self, int64_t bin) noexcept nogil:
        return min(max(bin - self.first, 0), self.beyond)

    cdef inline void add(self, int64_t start, int64_t end) noexcept nogil:
        self.begun[self.border((start >> BIN_BITS) + 1)] += 1
        self.ended[self.border((end >> BIN_BITS) + 2)] += 1

    def add_intervals(self, const int32_t[:] starts, const int32_t[:] ends):
        cdef Py_ssize_t i
        with nogil:
            for i in range(starts.shape[0]):
                self.add(starts[i], ends[i])

    def add_firm_mates(self, list parts, Spans fragments, int chains, int reads, double share):
        """Those with a chain of introns that so many reads have, and this share of the `fragments`
        that start in the deeper of the mate's two end bins."""
        cdef int32_t[::1] uses = np.zeros(chains, np.int32)
        cdef const uint8_t[::1] data
        cdef const Fragment* row
        cdef int32_t chain, start, end, mate, turn
        cdef size_t i
        for turn in range(2):
            for rows in parts:
                data = rows.view(np.uint8)
                for i in range(data.shape[0] // sizeof(Fragment)):
                    row = <const Fragment*>&data[0] + i
                    for mate in range(2 if row.left_chain | row.right_chain else 0):
                        chain = row.right_chain if mate else row.left_chain
                        start = row.right_start if mate else row.start
                        end = row.end if mate else row.left_end
                        uses[chain] += turn == 0
                        if turn and chain and uses[chain] >= max(
                            reads, share * max(fragments.begun_in(start), fragments.begun_in(end))
                        ):
                            self.add(start, end)

    cdef inline int64_t begun_in(self, int64_t position) noexcept nogil:
        """In its bin."""
        cdef int64_t border = self.border((position >> BIN_BITS) + 1)
        return self.begun[border] if border < self.beyond else 0

    @property
    def before(self):
        """How many begin before each border."""
        return np.cumsum(self.begun)[: self.beyond]

    @property
    def spanning(self):
        return self.before - np.cumsum(self.ended)[: self.beyond]
