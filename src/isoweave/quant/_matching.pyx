"""Finds the targets that an alignment fits, and the weight of each fit, by an interval index.

The exons' boundaries cut the genome into segments, each with the list of exons that cover it. A
fragment looks up one segment, and is compared with those exons' targets from there outward.

With A = 100-200, 300-400 and B = 100-400, the segments 100-200, 200-300 and 300-400 list AB, B and
AB. A pair at 150-200 and 300-350 finds both in the first. It is 100 bases long on A and 200 on B,
and its weights are the probabilities of those lengths.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from isoweave._tables cimport (
    Buffer, buffer_array, buffer_extend, buffer_free, count_up_to, push_int,
)
from isoweave.reads._bases cimport view_of
from isoweave.reads._rows cimport DISCORDANT, FIRST_REVERSE, PAIRED, SINGLE_REVERSE, Fragment
from isoweave.quant._intervals cimport nearby_interval
from isoweave.quant._placing cimport (
    Fit, Read, Target, copy_bases, describe_read, find_read, fit_exactly, fit_tolerantly,
)

import numpy as np

from isoweave.arrays import distinct


cdef void free_scratch(Scratch* scratch) noexcept nogil:
    buffer_free(&scratch.hits)
    buffer_free(&scratch.left)
    buffer_free(&scratch.right)
    buffer_free(&scratch.bases)


cdef inline int set_blocks(
    Buffer* blocks, int32_t start, int32_t end, const int32_t* introns, int64_t count
) except -1 nogil:
    cdef int64_t i
    blocks.size = 0
    cdef int32_t* at = <int32_t*>buffer_extend(blocks, 8 * count + 8)
    at[0], at[2 * count + 1] = start, end
    for i in range(2 * count):
        at[i + 1] = introns[i]
    return 0


@cython.final
cdef class TargetIndex:
    def __init__(self, targets, int overhang):
        self.exon_offsets, self.lengths = targets.exon_offsets, targets.lengths
        self.exon_starts, self.exon_ends = targets.exon_starts, targets.exon_ends
        self.exon_owner, self.exon_positions = targets.exon_owner, targets.exon_positions
        self.contig, self.strand = targets.contig, targets.strand
        self.transcripts = targets.transcripts
        starts, ends = targets.exon_extents
        starts[targets.exon_offsets[: len(targets)]] -= overhang
        ends[targets.exon_offsets[1:] - 1] += overhang
        self.boundaries = edges = distinct(starts, ends, np.array([-(2**61), 2**61]))
        cdef const int64_t[::1] first = edges.searchsorted(starts), last = edges.searchsorted(ends)
        del starts, ends
        changes = np.bincount(first, minlength=len(edges)) - np.bincount(last, minlength=len(edges))
        self.cover_offsets = np.concatenate([[0], np.cumsum(np.cumsum(changes))])
        self.cover = np.empty(self.cover_offsets[len(edges)], np.int32)
        cdef int64_t[::1] filled = np.array(self.cover_offsets)
        cdef int64_t exon, segment
        with nogil:
            for exon in range(first.shape[0]):
                for segment in range(first[exon], last[exon]):
                    self.cover[filled[segment]] = exon
                    filled[segment] += 1

    def depths(self, places):
        """How many targets have an exon at each genome position."""
        segment = np.asarray(self.boundaries).searchsorted(places, "right") - 1
        offsets = np.asarray(self.cover_offsets)
        return offsets[segment + 1] - offsets[segment]


@cython.final
cdef class Matcher:
    def __init__(self, TargetIndex index, chains, weights, repeats, bases):
        self.index = index
        self.chain_offsets, self.introns = chains.offsets, chains.introns
        self.repeat_starts, self.repeat_ends = repeats
        self.pair_length, self.single_length = weights.pair_length, weights.single_length
        self.tolerant = weights.penalties is not None
        if self.tolerant:
            self.penalties = weights.penalties
        self.has_bases = self.tolerant and bases is not None
        if self.has_bases:
            self.bases_at, self.exon_bases = bases
            self.bases = view_of(self.exon_bases)
        self.end_distance, self.overhang = weights.end_distance, weights.overhang
        background = weights.background
        self.has_background = background is not None
        if self.has_background:
            self.window_starts, self.first_window = background.windows.starts, background.windows.first
            self.background_offsets, self.log_background = background.offsets, background.log_density
        self.orientation, self.wrong_strand = weights.orientation, weights.wrong_strand
        self.mean_length, self.mate_reach = weights.mean_length, weights.mate_reach

    def hits(self, const uint8_t[::1] data):
        cdef const Fragment* rows = <const Fragment*>&data[0]
        cdef int64_t count = data.shape[0] // sizeof(Fragment), i
        cdef int64_t[::1] offsets = np.zeros(count + 1, np.int64)
        cdef Scratch scratch
        memset(&scratch, 0, sizeof(Scratch))
        try:
            with nogil:
                for i in range(count):
                    self.match(&rows[i], &scratch)
                    offsets[i + 1] = scratch.hits.size // sizeof(Hit)
            return np.asarray(offsets), buffer_array(&scratch.hits, np.uint8)
        finally:
            free_scratch(&scratch)

    def unique_shares(self, int read_length, int flags, int stride):
        """For each transcript, the share of its mean-length fragments that fit nothing else."""
        cdef TargetIndex index = self.index
        cdef double[::1] shares = np.zeros(index.transcripts)
        cdef int64_t target, start, size, read, tried, unique
        cdef Fragment row
        cdef Scratch scratch
        memset(&row, 0, sizeof(Fragment))
        memset(&scratch, 0, sizeof(Scratch))
        try:
            with nogil:
                for target in range(index.transcripts):
                    row.contig = index.contig[target]
                    size = min(self.mean_length, index.lengths[target])
                    read = max(min(read_length, size), 1)
                    tried = unique = start = 0
                    while start + size <= index.lengths[target]:
                        row.flags = flags
                        # An unstranded library reads either end first.
                        if (self.orientation * index.strand[target] or (tried & 1) * 2 - 1) < 0:
                            row.flags |= FIRST_REVERSE | (0 if flags & PAIRED else SINGLE_REVERSE)
                        cut_read(index, target, start + size - read, read, &scratch.right)
                        if row.flags & SINGLE_REVERSE:
                            cut_read(index, target, start + size - read, read, &scratch.left)
                        else:
                            cut_read(index, target, start, read, &scratch.left)
                        scratch.hits.size = 0
                        self.match_blocks(&row, &scratch)
                        unique += scratch.hits.size == sizeof(Hit)
                        tried += 1
                        start += stride
                    shares[target] = unique / <double>tried
        finally:
            free_scratch(&scratch)
        return np.asarray(shares)

    cdef int match(self, const Fragment* row, Scratch* scratch) except -1 nogil:
        """Append the row's hits, in the order of the targets, and return its fate."""
        if row.flags & DISCORDANT and not self.tolerant:
            return UNUSED_DISCORDANT
        cdef const int64_t* chain = &self.chain_offsets[row.left_chain]
        set_blocks(
            &scratch.left, row.start, row.left_end, &self.introns[chain[0], 0], chain[1] - chain[0]
        )
        scratch.right.size = 0
        if row.flags & PAIRED:
            chain = &self.chain_offsets[row.right_chain]
            set_blocks(
                &scratch.right, row.right_start, row.end, &self.introns[chain[0], 0],
                chain[1] - chain[0],
            )
        if self.repeat_starts.shape[0] and (
            self.in_repeat(row.contig, &scratch.left) or self.in_repeat(row.contig, &scratch.right)
        ):
            return IN_REPEAT
        return self.match_blocks(row, scratch)

    cdef bint in_repeat(self, int64_t contig, const Buffer* blocks) noexcept nogil:
        cdef const int32_t* at = <const int32_t*>blocks.data
        cdef int64_t count = self.repeat_ends.shape[0], i, repeat
        for i in range(<int64_t>blocks.size // 8):
            repeat = count_up_to(&self.repeat_ends[0], count, (contig << 32) + at[2 * i])
            if repeat < count and self.repeat_starts[repeat] < (contig << 32) + at[2 * i + 1]:
                return True
        return False

    cdef int match_blocks(self, const Fragment* row, Scratch* scratch) except -1 nogil:
        cdef Read left, right
        describe_read(
            &left, <int32_t*>scratch.left.data, scratch.left.size // 8, row.clip_start,
            row.clip_left_end, row.left_ends,
        )
        if row.flags & PAIRED:
            describe_read(
                &right, <int32_t*>scratch.right.data, scratch.right.size // 8,
                row.clip_right_start, row.clip_end, row.right_ends,
            )
        cdef int64_t place = (<int64_t>row.contig << 32) + left.middle, i
        scratch.segment = nearby_interval(
            &self.index.boundaries[0], self.index.boundaries.shape[0], place, scratch.segment
        )

        cdef const int64_t* cover = &self.index.cover_offsets[scratch.segment]
        cdef size_t begin = scratch.hits.size
        cdef int fate = NO_TARGET, exon, flags
        cdef Target target
        cdef Fit fit, mate
        cdef Hit hit
        cdef Hit* hits
        cdef float level
        cdef int64_t count
        for i in range(cover[0], cover[1]):
            hit.target, level = self.index.exon_owner[self.index.cover[i]], 0
            if hit.target >= self.index.transcripts:
                level = self.background_at(hit.target - self.index.transcripts, place, scratch)
                if level == -INFINITY:
                    continue
            describe_target(self, hit.target, &target)
            exon, flags = self.index.cover[i] - self.index.exon_offsets[hit.target], row.flags
            if not self.fit_read(&left, &target, exon, &fit):
                continue
            if flags & PAIRED:
                while target.ends[exon] <= right.middle and exon + 1 < target.exons:
                    exon += 1
                while target.starts[exon] > right.middle and exon:
                    exon -= 1
                if right.middle < target.starts[exon] - (0 if exon else self.overhang):
                    continue
                if right.middle >= target.ends[exon] + (exon + 1 == target.exons) * self.overhang:
                    continue
                if not self.fit_read(&right, &target, exon, &mate):
                    continue
                fit.end = max(mate.end, fit.start + 1)
                fit.weight += mate.weight
            elif self.has_bases and row.right_ends.bases:
                flags |= PAIRED if self.rescue_mate(row, &target, exon, scratch, &fit) else 0
            hit.start, hit.end = fit.start, fit.end
            hit.sense = target.strand * (-1 if flags & FIRST_REVERSE else 1)
            hit.weight = fit.weight + self.length_and_position(flags, &hit) - row.penalty + level
            if hit.sense * self.orientation < 0:
                fate = min(fate, <int>WRONG_STRAND)
                hit.weight += self.wrong_strand
            else:
                fate = min(fate, <int>(MATCHED if hit.weight > -INFINITY else IMPLAUSIBLE_LENGTH))
            if hit.weight == -INFINITY:
                continue
            # Overlapping genes measure the same background: the best of their precursors stands.
            hits, count = <Hit*>scratch.hits.data, scratch.hits.size // sizeof(Hit)
            if scratch.hits.size == begin or hits[count - 1].target < self.index.transcripts:
                (<Hit*>buffer_extend(&scratch.hits, sizeof(Hit)))[0] = hit
            elif hit.weight > hits[count - 1].weight:
                hits[count - 1] = hit
        # A target on the wrong strand may compete for a read, but cannot claim one alone.
        if fate != MATCHED:
            scratch.hits.size = begin
        return fate

    cdef inline bint fit_read(
        self, const Read* read, const Target* target, int exon, Fit* fit
    ) noexcept nogil:
        if self.tolerant:
            return fit_tolerantly(read, target, exon, &self.penalties, fit)
        return fit_exactly(read, target, exon, fit)

    cdef int rescue_mate(
        self, const Fragment* row, const Target* target, int exon, Scratch* scratch, Fit* fit
    ) except -1 nogil:
        """Look on the target for an orphan's mate, as across a junction that the aligner missed."""
        cdef bint leftward = row.flags & SINGLE_REVERSE
        cdef int32_t start = max(fit.end - self.mate_reach if leftward else fit.start, 0)
        cdef int32_t end = min(fit.end if leftward else fit.start + self.mate_reach, target.length)
        cdef uint8_t* codes
        cdef Fit mate
        if target.bases_at and start < end:
            scratch.bases.size = 0
            codes = <uint8_t*>buffer_extend(&scratch.bases, end - start)
            copy_bases(target, start, end - start, exon, codes)
            if find_read(row.right_ends, codes, end - start, &self.penalties, &mate):
                fit.start = start + mate.start if leftward else fit.start
                fit.end = fit.end if leftward else start + mate.end
                fit.weight += mate.weight
                return True
        fit.weight += self.penalties.lost_mate
        return False

    cdef inline float background_at(
        self, int precursor, int64_t place, Scratch* scratch
    ) noexcept nogil:
        if not self.has_background:
            return -INFINITY
        cdef const int64_t* own = &self.background_offsets[precursor]
        if own[1] - own[0] == 1:
            return self.log_background[own[0]]
        scratch.window = nearby_interval(
            &self.window_starts[0], self.window_starts.shape[0], place, scratch.window
        )
        cdef int64_t window = scratch.window - self.first_window[precursor]
        window = min(max(window, 0), own[1] - own[0] - 1)
        return self.log_background[own[0] + window]

    cdef inline float length_and_position(self, int flags, const Hit* hit) noexcept nogil:
        cdef int64_t left = hit.start + self.overhang, size = hit.end - hit.start
        cdef int64_t right = self.index.lengths[hit.target] - hit.end + self.overhang
        cdef int64_t farthest = self.end_distance.shape[1] - 1
        cdef int strand = self.index.strand[hit.target]
        cdef int left_row = (strand < 0) if strand else 2, right_row = (strand > 0) if strand else 2
        cdef float weight = 0
        if flags & PAIRED:
            weight = self.pair_length[min(size, self.pair_length.shape[0] - 1)]
        if hit.target >= self.index.transcripts:
            return weight
        if flags & PAIRED:
            weight += self.end_distance[left_row, min(left, farthest)]
            return weight + self.end_distance[right_row, min(right, farthest)]
        if flags & SINGLE_REVERSE:
            left, right, left_row = right, left, right_row
        weight = self.single_length[left_row, min(size + right, self.single_length.shape[1] - 1)]
        return weight + self.end_distance[left_row, min(left, farthest)]


cdef int cut_read(
    TargetIndex index, int64_t target, int64_t start, int64_t size, Buffer* blocks
) except -1 nogil:
    """The blocks on the genome of `size` bases of a target."""
    cdef int64_t exon, low, high
    blocks.size = 0
    for exon in range(index.exon_offsets[target], index.exon_offsets[target + 1]):
        low = index.exon_starts[exon] + start - index.exon_positions[exon]
        high = min(low + size, index.exon_ends[exon])
        low = max(low, index.exon_starts[exon])
        if low < high:
            push_int(blocks, low)
            push_int(blocks, high)
    return 0
