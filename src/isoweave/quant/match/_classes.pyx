"""Collects reads into range-factorised equivalence classes: the same targets, similar weights.

A class keeps the mean of its reads' log weights, relative to the best transcript's. Reads with the
weights (1, 0.5) and (2, 0.9) on two transcripts become one class of two reads, (1, 0.47); one with
(1, 0.01) starts another. All sums are integers, so they do not depend on the order of the reads
or on how threads divided them.
"""

cimport cython
from libc.math cimport exp, log1p, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, qsort
from libc.string cimport memcmp, memset

from isoweave._intervals cimport Finder, add_at_once, find_among, interval_of
from isoweave._tables cimport (
    Buffer, Interner, buffer_extend, buffer_free, hash_bytes, intern,
    interned, interned_size, interned_start, interner_free, mix,
)
from isoweave.reads._rows cimport PAIRED, REPEATED, SINGLE_REVERSE, Fragment
from isoweave.quant.match._matching cimport (
    FATE_COUNT, IN_REPEAT, INTRONIC_PEAK, MATCHED, Hit, Matcher, Scratch, free_scratch,
)

import numpy as np

cdef enum:
    LOG_UNIT = 4096  # the fixed point of log weights
    NEGLIGIBLE = 40  # a weight this many natural logs below the read's best is dropped
    RECENT_ROWS = 1 << 15


cdef struct Tally:
    int64_t reads
    int64_t multiplicity  # the sum of the reads' hexamer weights


cdef int by_target(const void* left, const void* right) noexcept nogil:
    cdef const Hit* a = <const Hit*>left
    cdef const Hit* b = <const Hit*>right
    return a.target - b.target or (a.weight < b.weight) - (a.weight > b.weight)


cdef inline int32_t rounded_down(float value) noexcept nogil:
    return <int32_t>value - (value < <int32_t>value)


cdef inline float log_sum(float a, float b) noexcept nogil:
    return max(a, b) + log1p(exp(min(a, b) - max(a, b)))


cdef int64_t merge_hits(Hit* hits, int64_t count) noexcept nogil:
    """Sum the weights of a read's alignments to one target."""
    cdef int64_t kept = 1, i
    qsort(hits, count, sizeof(Hit), by_target)
    for i in range(1, count):
        if hits[i].target == hits[kept - 1].target:
            hits[kept - 1].weight = log_sum(hits[kept - 1].weight, hits[i].weight)
        else:
            hits[kept] = hits[i]
            kept += 1
    return kept


cdef copies_of(const uint8_t[::1] data):
    """For the first of each set of uniquely mapped rows that are alike, their number; else 0.

    So a deep locus costs its distinct alignments times its isoforms, however many reads it has.
    """
    cdef const Fragment* rows = <const Fragment*>&data[0]
    cdef int64_t count = data.shape[0] // sizeof(Fragment), i
    cdef int32_t[::1] copies = np.zeros(count, np.int32)
    # Direct-mapped: a row that is pushed out is matched again, and nothing else is lost.
    cdef int32_t[::1] recent = np.zeros(RECENT_ROWS, np.int32)
    cdef int32_t* first
    cdef uint64_t key
    with nogil:
        for i in range(count):
            if rows[i].hits != 1:
                continue
            key = (<uint64_t>rows[i].start << 32 | rows[i].end) + rows[i].left_ends.bases
            first = &recent[mix(key + 3 * rows[i].right_ends.bases) % RECENT_ROWS]
            if not first[0] or memcmp(&rows[i].contig, &rows[first[0] - 1].contig, sizeof(Fragment) - 8):
                first[0] = i + 1
            copies[first[0] - 1] += 1
    return copies


@cython.final
cdef class ClassTable:
    cdef Interner keys  # for each target, its number and its rounded weight
    cdef Buffer tallies, shortfalls, key, key_shortfalls
    cdef Scratch scratch
    cdef int64_t[<int>FATE_COUNT] fate_counts
    cdef const int64_t[::1] hexamer_weights
    cdef float resolution
    cdef const int64_t[::1] bin_edges
    cdef int64_t[::1] bin_ends
    cdef Finder bins

    def __init__(self, float resolution, hexamer_weights, bin_edges, bin_ends):
        """Tables on several threads may count into the same `bin_ends`."""
        self.bin_edges, self.bin_ends = bin_edges, bin_ends
        self.resolution = resolution
        find_among(&self.bins, self.bin_edges)
        self.hexamer_weights = hexamer_weights

    def __dealloc__(self):
        self.release()

    cdef void release(self) noexcept:
        interner_free(&self.keys)
        buffer_free(&self.tallies)
        buffer_free(&self.shortfalls)
        buffer_free(&self.key)
        buffer_free(&self.key_shortfalls)
        free_scratch(&self.scratch)

    @property
    def fates(self):
        return list(self.fate_counts)

    def add(self, Matcher matcher, const uint8_t[::1] data, bint multi_mapped):
        """Add the uniquely mapped rows, or else runs of all the rows of a read."""
        cdef const Fragment* rows = <const Fragment*>&data[0]
        cdef int64_t count = data.shape[0] // sizeof(Fragment), i = 0
        cdef int32_t[::1] copies = np.ones(count, np.int32) if multi_mapped else copies_of(data)
        free_scratch(&self.scratch)
        matcher.start_scratch(&self.scratch)
        with nogil:
            while i < count:
                if copies[i]:
                    self.add_read(matcher, &rows[i], min(rows[i].hits, count - i), copies[i])
                i += rows[i].hits if multi_mapped else 1

    cdef int add_read(
        self, Matcher matcher, const Fragment* rows, int alignments, int64_t copies
    ) except -1 nogil:
        cdef int fate = IN_REPEAT, row_fate, i, paired, reverse
        self.scratch.hits.size = 0
        for i in range(alignments):
            row_fate = matcher.match(&rows[i], &self.scratch)
            if row_fate == IN_REPEAT:
                fate = IN_REPEAT
                break
            fate = min(fate, row_fate)
        cdef Hit* hits = <Hit*>self.scratch.hits.data
        cdef int64_t count = self.scratch.hits.size // sizeof(Hit), size = 0, j
        if fate == MATCHED and alignments > 1:
            count = merge_hits(hits, count)
        cdef bint intronic = fate == MATCHED and hits[0].target >= matcher.index.transcripts
        if intronic and (alignments > 1 or rows[0].flags & REPEATED):
            fate = INTRONIC_PEAK  # a repeat in an intron says nothing about its host
        self.fate_counts[fate] += copies
        if fate != MATCHED:
            return 0
        if alignments == 1 and not intronic and self.bin_edges.shape[0]:
            paired, reverse = rows.flags & PAIRED, rows.flags & SINGLE_REVERSE
            self.add_end(rows.contig, rows.end - 1 if reverse and not paired else rows.start, copies)
            self.add_end(rows.contig, rows.end - 1 if reverse or paired else rows.start, copies)
        cdef float best = hits[0].weight, shortfall
        cdef int64_t mature = 1
        while mature < count and hits[mature].target < matcher.index.transcripts:
            best = max(best, hits[mature].weight)
            mature += 1
        # Of a multi-mapped read's precursors, one takes the weight of all.
        for j in range(count - 1, mature, -1):
            hits[j - 1].weight = log_sum(hits[j - 1].weight, hits[j].weight)
        count = min(count, mature + 1)
        self.key.size = self.key_shortfalls.size = 0
        cdef int32_t* key = <int32_t*>buffer_extend(&self.key, 8 * count)
        cdef int64_t* shortfalls = <int64_t*>buffer_extend(&self.key_shortfalls, 8 * count)
        for j in range(count):
            shortfall = max(best - hits[j].weight, -NEGLIGIBLE)
            if shortfall < NEGLIGIBLE:
                key[2 * size] = hits[j].target
                # The root makes the steps fine near the best weight, where they matter.
                key[2 * size + 1] = rounded_down(
                    sqrtf(shortfall) * self.resolution if j < mature else shortfall
                )
                shortfalls[size] = rounded_down(shortfall * LOG_UNIT + 0.5) * copies
                size += 1
        cdef Tally tally = Tally(copies, copies * self.hexamer_weights[rows[0].hexamer])
        self.add_class(key, size, shortfalls, &tally)
        return 0

    cdef inline void add_end(self, int64_t contig, int32_t position, int64_t copies) noexcept nogil:
        add_at_once(&self.bin_ends[interval_of(&self.bins, (contig << 32) + position)], copies)

    cdef inline int add_class(
        self, const int32_t* key, int64_t size, const int64_t* shortfalls, const Tally* tally
    ) except -1 nogil:
        cdef int32_t known = self.keys.count, number = intern(&self.keys, key, 2 * size)
        cdef int64_t j
        if number == known:
            memset(buffer_extend(&self.tallies, sizeof(Tally)), 0, sizeof(Tally))
            memset(buffer_extend(&self.shortfalls, 8 * size), 0, 8 * size)
        cdef Tally* total = <Tally*>self.tallies.data + number
        cdef int64_t* sums = <int64_t*>self.shortfalls.data + interned_start(&self.keys, number) // 2
        total.reads += tally.reads
        total.multiplicity += tally.multiplicity
        for j in range(size):
            sums[j] += shortfalls[j]
        return 0

    def absorb(self, ClassTable other):
        """This uses the other up."""
        cdef int32_t number
        with nogil:
            for number in range(other.keys.count):
                self.add_class(
                    interned(&other.keys, number),
                    interned_size(&other.keys, number) // 2,
                    <int64_t*>other.shortfalls.data + interned_start(&other.keys, number) // 2,
                    <Tally*>other.tallies.data + number,
                )
            for number in range(FATE_COUNT):
                self.fate_counts[number] += other.fate_counts[number]
        other.release()

    def columns(self):
        """The fields of `ReadClasses`, the classes in an order fixed by their content.

        This uses the table up.
        """
        cdef int32_t count = self.keys.count, number, i, j
        free(self.keys.buckets)
        self.keys.buckets = NULL
        cdef uint64_t[::1] hashes = np.empty(count, np.uint64)
        for i in range(count):
            hashes[i] = hash_bytes(interned(&self.keys, i), 4 * interned_size(&self.keys, i))
        cdef int64_t[::1] order = np.argsort(hashes), offsets = np.zeros(count + 1, np.int64)
        hashes = None
        cdef int64_t entries = self.shortfalls.size // 8, at = 0
        cdef float[::1] weights = np.empty(entries, np.float32)
        cdef const int64_t* sums
        cdef double scale
        with nogil:
            for i in range(count):
                number = order[i]
                sums = <int64_t*>self.shortfalls.data + interned_start(&self.keys, number) // 2
                scale = -1.0 / LOG_UNIT / (<Tally*>self.tallies.data)[number].reads
                for j in range(interned_size(&self.keys, number) // 2):
                    weights[at] = exp(sums[j] * scale)
                    at += 1
                offsets[i + 1] = at
        buffer_free(&self.shortfalls)  # before the other columns: this is the peak of a run
        cdef int32_t[::1] targets = np.empty(entries, np.int32)
        cdef int64_t[:, ::1] tallies = np.empty((2, count), np.int64)
        cdef const Tally* tally
        with nogil:
            for i in range(count):
                tally = <Tally*>self.tallies.data + order[i]
                tallies[0, i], tallies[1, i] = tally.reads, tally.multiplicity
                for j in range(offsets[i + 1] - offsets[i]):
                    targets[offsets[i] + j] = interned(&self.keys, order[i])[2 * j]
        self.release()
        return np.asarray(offsets), np.asarray(targets), np.asarray(weights), *np.asarray(tallies)
