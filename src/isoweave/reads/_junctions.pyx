"""Counts fragments on junctions and across splice sites. `junctions.py` is the front."""

import numpy as np

from isoweave.arrays import lazy_zeros

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from isoweave._intervals cimport Finder, find_among, interval_of
from isoweave.reads._rows cimport (
    FIRST_REVERSE, PAIRED, REPEATED, TAGGED_MINUS, TAGGED_PLUS, Fragment,
)

cdef enum:
    UNIQUE, SHARES, VOTES
    TAG_VOTE = 3  # an aligner's tag errs less often than a stranded protocol
    PROTOCOL_VOTE = 2


# What the second mate must know of the first, so that their overlap counts once.
cdef struct Progress:
    int64_t origin  # the genome position of the contig's first base
    int64_t next_site  # the first genome position at which a site may yet count
    int32_t last_intron  # the start of the last one that counted
    int32_t strand, vote, share  # a share of 0 is a uniquely aligned fragment


@cython.final
cdef class Tally:
    """`sites` are sorted genome positions, between two that no read reaches."""

    cdef readonly object junctions  # rows of unique fragments, multi-mappers' units, strand votes
    cdef readonly object crossings  # for each site, by the fragment's strand: 0, 1, -1
    cdef int64_t[:, ::1] on_junction
    cdef int32_t[:, ::1] on_site
    cdef const int64_t[::1] sites
    cdef const int64_t[::1] offsets
    cdef const int32_t[:, ::1] introns
    cdef const int32_t[::1] junction_of  # for each of `introns`
    cdef int overhang, unit
    cdef Finder finder

    def __init__(self, sites, chains, junction_of, junctions, overhang, unit):
        self.on_junction = self.junctions = lazy_zeros(3 * junctions, np.int64).reshape(-1, 3)
        self.on_site = self.crossings = lazy_zeros(3 * len(sites), np.int32).reshape(-1, 3)
        self.sites = sites
        self.offsets = chains.offsets
        self.introns = np.ascontiguousarray(chains.introns, np.int32)
        self.junction_of = junction_of
        self.overhang = overhang
        self.unit = unit
        find_among(&self.finder, self.sites)

    def absorb(self, Tally other):
        self.junctions += other.junctions
        self.crossings += other.crossings

    def add(self, rows, int orientation):
        if not len(rows):
            return
        cdef const uint8_t[::1] data = rows.view(np.uint8)
        cdef const Fragment* first = <const Fragment*>&data[0]
        cdef const Fragment* row
        cdef Py_ssize_t i, count = len(rows)
        cdef Progress at
        cdef int strand
        with nogil:
            for i in range(count):
                row = first + i
                at.origin = at.next_site = <int64_t>row.contig << 32
                at.share = self.unit // row.hits if row.hits > 1 or row.flags & REPEATED else 0
                strand = -orientation if row.flags & FIRST_REVERSE else orientation
                at.strand = strand + 3 * (strand < 0)
                if not (row.left_chain | row.right_chain):
                    if not at.share:
                        self.add_block(&at, row.start, row.left_end)
                        if row.flags & PAIRED:
                            self.add_block(&at, row.right_start, row.end)
                    continue
                at.last_intron = -1
                at.vote = PROTOCOL_VOTE * strand + TAG_VOTE * (
                    (row.flags & TAGGED_PLUS != 0) - (row.flags & TAGGED_MINUS != 0)
                )
                self.add_read(&at, row.start, row.left_end, row.left_chain)
                if row.flags & PAIRED:
                    self.add_read(&at, row.right_start, row.end, row.right_chain)

    cdef inline void add_read(self, Progress* at, int32_t start, int32_t end, int chain) noexcept nogil:
        """An overhang runs to the read's end, so the junctions of a microexon count."""
        cdef int64_t i, first = self.offsets[chain], last = self.offsets[chain + 1]
        cdef int32_t before = 0, aligned = end - start
        cdef int64_t* tally
        for i in range(first, last):
            aligned -= self.introns[i, 1] - self.introns[i, 0]
        for i in range(first, last):
            if not at.share:
                self.add_block(at, start, self.introns[i, 0])
            before += self.introns[i, 0] - start
            start = self.introns[i, 1]
            if self.overhang <= before <= aligned - self.overhang and self.introns[i, 0] > at.last_intron:
                at.last_intron = self.introns[i, 0]
                tally = &self.on_junction[self.junction_of[i], 0]
                tally[<int>UNIQUE] += not at.share
                tally[<int>SHARES] += at.share
                tally[<int>VOTES] += at.vote
        if not at.share:
            self.add_block(at, start, end)

    cdef inline void add_block(self, Progress* at, int32_t start, int32_t end) noexcept nogil:
        cdef int64_t low = max(at.origin + start + self.overhang, at.next_site)
        cdef int64_t high = at.origin + end - self.overhang, site
        if low > high:
            return
        site = interval_of(&self.finder, low - 1) + 1
        while self.sites[site] <= high:
            self.on_site[site, at.strand] += 1
            site += 1
        at.next_site = high + 1
