"""Linear scans over fragments (junction counts, depth, trimming), and union-find.

`batch.py` is their front. Chains are numbered within a batch: chain i crosses the junctions
`chain_junctions[chain_offsets[i]:chain_offsets[i + 1]]`, and `introns` holds their (start, end).

A read at 170-200 is spliced to 500-545. `tally` counts it for the intron 200-500 with an anchor of
30, and `depth` rises at 170 and 500 and falls at 200 and 545.
"""

cimport cython
from libc.stdint cimport INT32_MAX, uint8_t, uint64_t

from isoweave._intervals cimport Finder, find_among, interval_of
from isoweave._tables cimport Buffer, Interner, buffer_array, hash_bytes, intern, interner_free, mix
from isoweave.graph._changes cimport Changes, change_at, close_changes, open_changes, ranked, steps_of
from isoweave.reads._rows cimport PAIRED

import numpy as np

cdef enum:
    RECENT_CHAINS = 1024
    SPARE_SLOTS = 16


cdef inline Py_ssize_t slot_of(int chain, Py_ssize_t spare, Py_ssize_t turn) noexcept nogil:
    """For a sum by chain. Unspliced reads take turns at spare slots, or each would await the last."""
    return chain + (spare + (turn & SPARE_SLOTS - 1) & -<Py_ssize_t>(chain == 0))


cdef padded(sites):
    """So that every position has a site at or before it, and one after."""
    return np.concatenate(([-(2**40)], sites, [2**40]))


def sort_keys(rows, const int32_t[::1] library, chains):
    """By start, and then by a hash of the content, whatever the order of the file."""
    cdef const uint8_t[::1] data = rows.view(np.uint8)
    result = np.empty(len(rows), np.int64)
    cdef int64_t[::1] keys = result
    cdef const Fragment* row
    cdef const int64_t[::1] offsets = chains.offsets
    cdef const int32_t[:, ::1] introns = chains.introns
    cdef uint64_t content
    cdef Py_ssize_t i
    cdef int32_t chain, mate
    with nogil:
        for i in range(keys.shape[0]):
            row = <const Fragment*>&data[0] + i
            content = <int64_t>(row.end + library[i] * 40503) << 32 | row.left_end ^ row.right_start << 7
            if row.hits > 1:  # its alignments share their `read`, and may differ in junctions alone
                for mate in range(2):
                    chain = row.right_chain if mate else row.left_chain
                    content = mix(content + row.flags) ^ hash_bytes(
                        &introns[offsets[chain], 0], 8 * (offsets[chain + 1] - offsets[chain])
                    )
            keys[i] = <int64_t>row.start << 32 | (content ^ row.read) * 0xD6E8FEB86659FD93ULL >> 32
    return result


def rearrange(rows, order):
    """As `rows[:] = rows[order]`, by following the cycles of the order, without a copy."""
    cdef uint8_t[::1] data = rows.view(np.uint8)
    cdef int64_t[::1] source = order.copy()
    cdef Fragment* row = <Fragment*>&data[0]
    cdef Fragment first
    cdef int64_t i, at, other
    with nogil:
        for i in range(source.shape[0]):
            at, first = i, row[i]
            while source[at] != i and source[at] != at:
                other = source[at]
                row[at], source[at] = row[other], at
                at = other
            row[at], source[at] = first, at


def number_chains(rows):
    """Give the rows' chains numbers from 0, which stays, and return their former numbers."""
    cdef uint8_t[::1] data = rows.view(np.uint8)
    cdef Interner used = Interner(Buffer(NULL, 0, 0), Buffer(NULL, 0, 0), NULL, 0, 0)
    cdef int32_t[:, ::1] recent = np.zeros((RECENT_CHAINS, 2), np.int32)
    cdef int32_t* chain = &recent[0, 0]
    cdef int32_t* known
    cdef Py_ssize_t i, count = len(rows)
    try:
        with nogil:
            intern(&used, chain, 1)
            for i in range(2 * count):
                chain = &(<Fragment*>&data[0])[i >> 1].left_chain + (i & 1)
                known = &recent[chain[0] % RECENT_CHAINS, 0]
                if known[0] != chain[0]:
                    known[0], known[1] = chain[0], intern(&used, chain, 1)
                chain[0] = known[1]
        return buffer_array(&used.values, np.int32)
    finally:
        interner_free(&used)


@cython.final
cdef class Kernel:
    def __init__(self, rows, units, chain_offsets, chain_junctions, introns):
        cdef uint8_t[::1] data = rows.view(np.uint8)
        self.keep = rows
        self.count = len(rows)
        self.rows = <Fragment*>&data[0] if self.count else NULL
        self.units = units
        self.offsets = chain_offsets
        self.junctions = chain_junctions
        self.introns = introns

    def tally(self):
        """For each junction: units, units of unique reads, best anchor, distinct starts."""
        result = np.zeros((5, self.introns.shape[0]), np.int64)
        result[4] = -1
        cdef int64_t[:, ::1] out = result
        cdef Py_ssize_t i
        cdef Fragment* row
        with nogil:
            for i in range(self.count):
                row = self.rows + i
                if row.left_chain:
                    self.tally_mate(i, row.left_chain, row.start, row.left_end, out)
                if row.right_chain:
                    self.tally_mate(i, row.right_chain, row.right_start, row.end, out)
        return result[:4]

    cdef void tally_mate(
        self, Py_ssize_t i, int chain, int start, int end, int64_t[:, ::1] out
    ) noexcept nogil:
        cdef int total = end - start, before = 0, j
        cdef int64_t k
        for k in range(self.offsets[chain], self.offsets[chain + 1]):
            j = self.junctions[k]
            total -= self.introns[j, 1] - self.introns[j, 0]
        for k in range(self.offsets[chain], self.offsets[chain + 1]):
            j = self.junctions[k]
            before += self.introns[j, 0] - start
            start = self.introns[j, 1]
            out[0, j] += self.units[i]
            if self.rows[i].hits <= 1:
                out[1, j] += self.units[i]
            out[2, j] = max(out[2, j], min(before, total - before))
            if out[4, j] != self.rows[i].start:
                out[4, j] = self.rows[i].start
                out[3, j] += 1

    def junction_sums(self, const double[::1] values):
        """For each junction, the sum of the rows' values over the reads that cross it."""
        result = np.zeros(self.introns.shape[0])
        cdef double[::1] out = result, chains = np.zeros(self.offsets.shape[0] + SPARE_SLOTS)
        cdef Py_ssize_t i, k, spare = self.offsets.shape[0]
        with nogil:
            for i in range(self.count):
                chains[slot_of(self.rows[i].left_chain, spare, 2 * i)] += values[i]
                chains[slot_of(self.rows[i].right_chain, spare, 2 * i + 1)] += values[i]
            for i in range(self.offsets.shape[0] - 1):
                for k in range(self.offsets[i], self.offsets[i + 1]):
                    out[self.junctions[k]] += chains[i]
        return result

    def by_sample(self, const int32_t[::1] sample, int first, int last, places):
        """For the samples from `first` up to `last`: the units across each junction, and the area
        under their depth up to each of the sorted places."""
        cdef const int64_t[::1] bounds = padded(places)
        crossing = np.zeros((last - first, self.introns.shape[0]), np.int64)
        # What the depth and its moment change by, before each place.
        changes = np.zeros((2, last - first, len(places) + 1), np.int64)
        cdef int64_t[:, ::1] across = crossing
        cdef int64_t[:, :, ::1] steps = changes
        cdef const Fragment* row
        cdef Finder finder
        cdef Py_ssize_t i
        cdef int64_t k, units
        cdef int s, mate, chain
        find_among(&finder, bounds)
        with nogil:
            for i in range(self.count):
                row, s, units = self.rows + i, sample[i] - first, self.units[i]
                for mate in range(1 + (row.flags & PAIRED > 0) if 0 <= s < last - first else 0):
                    chain = row.right_chain if mate else row.left_chain
                    step_at(steps, s, &finder, row.right_start if mate else row.start, units)
                    step_at(steps, s, &finder, row.end if mate else row.left_end, -units)
                    for k in range(self.offsets[chain], self.offsets[chain + 1]):
                        across[s, self.junctions[k]] += units
                        step_at(steps, s, &finder, intron_at(self, k).start, -units)
                        step_at(steps, s, &finder, intron_at(self, k).end, units)
        depth, moment = changes[:, :, : len(places)].cumsum(axis=2)
        return crossing, depth * places - moment

    def marks(self, const uint8_t[::1] of_junctions):
        """For each row, the bits of all the junctions that it crosses."""
        result = np.empty(self.count, np.uint8)
        cdef uint8_t[::1] out = result, chains = np.zeros(self.offsets.shape[0], np.uint8)
        cdef Py_ssize_t i, k
        with nogil:
            for i in range(self.offsets.shape[0] - 1):
                for k in range(self.offsets[i], self.offsets[i + 1]):
                    chains[i] |= of_junctions[self.junctions[k]]
            for i in range(self.count):
                out[i] = chains[self.rows[i].left_chain] | chains[self.rows[i].right_chain]
        return result

    def drop(self, int32_t[::1] units, int32_t[::1] library):
        """Move the rows that have units to the front, in all three arrays, and count them."""
        cdef Py_ssize_t i, kept = 0
        with nogil:
            for i in range(self.count):
                self.rows[kept], units[kept], library[kept] = self.rows[i], units[i], library[i]
                kept += units[i] != 0
        return kept

    cdef void find_extent(self) noexcept nogil:
        """It still holds after `trim`, which moves ends only to introns."""
        cdef int32_t low = INT32_MAX, high = 0
        cdef Py_ssize_t i
        cdef const Fragment* row
        if self.high:
            return
        for i in range(self.count):
            row = self.rows + i
            low = min(low, row.start, row.left_end, row.right_start, row.end)
            high = max(high, row.start, row.left_end, row.right_start, row.end)
        for i in range(2 * self.introns.shape[0]):
            low, high = min(low, self.introns[i >> 1, i & 1]), max(high, self.introns[i >> 1, i & 1])
        self.low, self.high = low, high

    def depth(self):
        """As `steps_of` gives it, in units."""
        cdef int64_t[::1] chains = np.zeros(self.offsets.shape[0] + SPARE_SLOTS, np.int64)
        cdef Py_ssize_t i, k, spare = self.offsets.shape[0]
        cdef const Fragment* row
        cdef Changes changes
        cdef int64_t units
        self.find_extent()
        open_changes(&changes, self.low, self.high)
        try:
            for turn in range(2):
                table = ranked(&changes) if turn else None
                with nogil:
                    for i in range(self.count):
                        row, units = self.rows + i, self.units[i]
                        change_at(&changes, row.start, units)
                        change_at(&changes, row.left_end, -units)
                        if row.flags & PAIRED:
                            change_at(&changes, row.right_start, units)
                            change_at(&changes, row.end, -units)
                        if not changes.sums:
                            chains[slot_of(row.left_chain, spare, 2 * i)] += units
                            chains[slot_of(row.right_chain, spare, 2 * i + 1)] += units
                    for i in range(spare - 1):
                        for k in range(self.offsets[i], self.offsets[i + 1] if chains[i] else 0):
                            change_at(&changes, intron_at(self, k).start, -chains[i])
                            change_at(&changes, intron_at(self, k).end, chains[i])
            return steps_of(table)
        finally:
            close_changes(&changes)

    def ends(self, int side):
        """The units of the fragments up to each start (0), or to each negated end (1)."""
        cdef Py_ssize_t i
        cdef Changes changes
        self.find_extent()
        open_changes(&changes, -self.high if side else self.low, -self.low if side else self.high)
        try:
            for turn in range(2):
                table = ranked(&changes) if turn else None
                with nogil:
                    for i in range(self.count):
                        change_at(
                            &changes, -self.rows[i].end if side else self.rows[i].start, self.units[i]
                        )
            return steps_of(table)
        finally:
            close_changes(&changes)

    def plain_gaps(self, sites, const int32_t[::1] library, const double[::1] longest):
        """The starts and ends of intervals that cover the gaps between mates that hold none of the
        sorted sites, and are no longer than their library's `longest`."""
        cdef const int64_t[::1] places = padded(sites)
        result = np.empty((2, self.count), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef const Fragment* row
        cdef Py_ssize_t i, last = -1
        cdef Finder finder
        find_among(&finder, places)
        with nogil:
            for i in range(self.count):
                row = self.rows + i
                if not (row.flags & PAIRED and 0 < row.right_start - row.left_end <= longest[library[i]]):
                    continue
                if places[interval_of(&finder, row.left_end - 1) + 1] <= row.right_start:
                    continue
                if last < 0 or row.left_end > out[1, last] or row.right_start < out[0, last]:
                    last += 1
                    out[0, last], out[1, last] = row.left_end, row.right_start
                out[0, last] = min(out[0, last], row.left_end)
                out[1, last] = max(out[1, last], row.right_start)
        return result[0, : last + 1], result[1, : last + 1]

    def trim(self, intron_starts, intron_ends, int reach):
        """Pull back the ends of reads that reach at most `reach` bases into these introns."""
        cdef const int64_t[::1] starts = padded(intron_starts), ends = padded(intron_ends)
        cdef Finder[2] sites
        cdef Py_ssize_t i
        cdef Fragment* row
        find_among(&sites[0], starts)
        find_among(&sites[1], ends)
        with nogil:
            for i in range(self.count):
                row = self.rows + i
                trim_mate(self, row.left_chain, &row.start, &row.left_end, sites, reach)
                if row.flags & PAIRED:
                    trim_mate(self, row.right_chain, &row.right_start, &row.end, sites, reach)
                else:
                    row.right_start = row.end = row.left_end


cdef inline void step_at(
    int64_t[:, :, ::1] steps, int sample, Finder* places, int64_t position, int64_t units
) noexcept nogil:
    cdef int64_t place = interval_of(places, position)
    steps[0, sample, place] += units
    steps[1, sample, place] += units * position


cdef inline void trim_mate(
    Kernel kernel, int chain, int32_t* start, int32_t* end, Finder* sites, int reach
) noexcept nogil:
    cdef int64_t site = sites[0].starts[interval_of(&sites[0], end[0])]
    if <uint64_t>(end[0] - site - 1) < <uint64_t>reach:
        if site > (intron_at(kernel, kernel.offsets[chain + 1] - 1).end if chain else start[0]):
            end[0] = site
    site = sites[1].starts[interval_of(&sites[1], start[0] - 1) + 1]
    if <uint64_t>(site - start[0] - 1) < <uint64_t>reach:
        if site < (intron_at(kernel, kernel.offsets[chain]).start if chain else end[0]):
            start[0] = site


def components(int count, const int64_t[::1] left, const int64_t[::1] right):
    """For each node the lowest node that the edges join it to."""
    result = np.arange(count, dtype=np.int64)
    cdef int64_t[::1] root = result
    cdef int64_t i, a, b
    with nogil:
        for i in range(left.shape[0]):
            a, b = left[i], right[i]
            while root[a] != a:
                root[a] = root[root[a]]
                a = root[a]
            while root[b] != b:
                root[b] = root[root[b]]
                b = root[b]
            root[max(a, b)] = min(a, b)
        for i in range(count):
            root[i] = root[root[i]]
    return result
