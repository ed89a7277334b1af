"""Counts fragments on junctions and across splice sites. `junctions.py` is the front."""

import numpy as np

from isoweave.arrays import lazy_zeros

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from isoweave._intervals cimport Finder, find_among, interval_of
from isoweave._tables cimport Interner, buffer_array, intern, interner_free
from isoweave.reads._rows cimport (
    FIRST_REVERSE, PAIRED, REPEATED, TAGGED_MINUS, TAGGED_PLUS, Fragment,
)

cdef enum:
    UNIQUE, SHARES, VOTES
    TAG_VOTE = 3  # an aligner's tag errs less often than a stranded protocol
    PROTOCOL_VOTE = 2


# A fragment's way along the genome. It never turns back, so the overlap of its mates counts once.
cdef struct Walk:
    int64_t origin  # the genome position of the contig's first base
    const int64_t* sites
    int64_t site  # the first that may yet count
    int32_t* crossings  # of the fragment's strand
    int overhang
    int32_t last_intron  # the start of the last one that counted
    int32_t vote, share  # a share of 0 is a uniquely aligned fragment


def number_introns(const int64_t[::1] starts, const int64_t[::1] ends):
    """Each one's number, in order of arrival, and rows of the distinct starts and ends."""
    cdef Interner table
    cdef int64_t[2] key
    cdef Py_ssize_t i
    numbers = np.empty(starts.shape[0], np.int32)
    cdef int32_t[::1] number = numbers
    memset(&table, 0, sizeof(table))
    try:
        for i in range(starts.shape[0]):
            key[0], key[1] = starts[i], ends[i]
            number[i] = intern(&table, <int32_t*>key, 4)
        return numbers, buffer_array(&table.values, np.int64).reshape(-1, 2)
    finally:
        interner_free(&table)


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
    cdef const int64_t[::1] end_site  # for each junction
    cdef Finder finder

    def __init__(self, sites, chains, junction_of, end_site, overhang, unit):
        self.on_junction = self.junctions = lazy_zeros(3 * len(end_site), np.int64).reshape(-1, 3)
        self.on_site = self.crossings = lazy_zeros(3 * len(sites), np.int32).reshape(-1, 3)
        self.sites = sites
        self.offsets = chains.offsets
        self.introns = np.ascontiguousarray(chains.introns, np.int32)
        self.junction_of = junction_of
        self.end_site = end_site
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
        cdef Walk at
        cdef int64_t low, site = 1
        cdef int strand
        at.sites, at.overhang = &self.sites[0], self.overhang
        with nogil:
            for i in range(count):
                row = first + i
                at.origin = <int64_t>row.contig << 32
                low = at.origin + row.start + at.overhang
                if not at.sites[site - 1] < low <= at.sites[site]:
                    site = interval_of(&self.finder, low - 1) + 1
                if at.sites[site] >= at.origin + row.end:
                    if not (row.left_chain | row.right_chain):
                        continue
                at.site, at.last_intron = site, -1
                at.share = self.unit // row.hits if row.hits > 1 or row.flags & REPEATED else 0
                strand = orientation * (1 - 2 * (row.flags & FIRST_REVERSE != 0))
                at.crossings = &self.on_site[0, strand + 3 * (strand < 0)]
                at.vote = PROTOCOL_VOTE * strand + TAG_VOTE * (
                    (row.flags & TAGGED_PLUS != 0) - (row.flags & TAGGED_MINUS != 0)
                )
                self.add_read(&at, row.start, row.left_end, row.left_chain)
                if row.flags & PAIRED:
                    self.add_read(&at, row.right_start, row.end, row.right_chain)

    cdef inline void add_read(self, Walk* at, int32_t start, int32_t end, int chain) noexcept nogil:
        """An overhang runs to the read's end, so the junctions of a microexon count."""
        cdef int64_t i, junction, first, last
        cdef int32_t before = 0, aligned = end - start
        cdef int64_t* tally
        if chain:
            first, last = self.offsets[chain], self.offsets[chain + 1]
            for i in range(first, last):
                aligned -= self.introns[i, 1] - self.introns[i, 0]
            for i in range(first, last):
                self.add_block(at, start, self.introns[i, 0])
                before += self.introns[i, 0] - start
                start, junction = self.introns[i, 1], self.junction_of[i]
                at.site = max(at.site, self.end_site[junction] + 1)
                if at.overhang <= before <= aligned - at.overhang and self.introns[i, 0] > at.last_intron:
                    at.last_intron = self.introns[i, 0]
                    tally = &self.on_junction[junction, 0]
                    tally[<int>UNIQUE] += not at.share
                    tally[<int>SHARES] += at.share
                    tally[<int>VOTES] += at.vote
        self.add_block(at, start, end)

    cdef inline void add_block(self, Walk* at, int32_t start, int32_t end) noexcept nogil:
        cdef int64_t low = at.origin + start + at.overhang, high = at.origin + end - at.overhang
        if at.sites[at.site] > high or at.share:
            return
        if at.sites[at.site] < low:
            at.site = interval_of(&self.finder, low - 1) + 1
        while at.sites[at.site] <= high:
            at.crossings[3 * at.site] += 1
            at.site += 1
