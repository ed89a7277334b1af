"""Finds the targets that an alignment fits, and the weight of each fit.

The exons' boundaries cut the genome into segments, each with the list of exons that cover it. A
fragment looks up one segment, and is compared with those exons' targets from there outward.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from isoweave._tables cimport (
    Buffer, buffer_append, buffer_array, buffer_extend, buffer_free, push_int,
)
from isoweave.formats._rows cimport DISCORDANT, FIRST_REVERSE, PAIRED, SINGLE_REVERSE, Fragment

import numpy as np

cdef enum:
    CLIP_SLACK = 2  # an aligner may clip this many bases before it reaches a splice site


cdef void free_scratch(Scratch* scratch) noexcept nogil:
    buffer_free(&scratch.hits)
    buffer_free(&scratch.left)
    buffer_free(&scratch.right)


cdef inline int64_t count_up_to(const int64_t* sorted, int64_t size, int64_t value) noexcept nogil:
    cdef int64_t low = 0, middle
    while low < size:
        middle = (low + size) >> 1
        if sorted[middle] <= value:
            low = middle + 1
        else:
            size = middle
    return low


cdef inline int longest_block(const int32_t* blocks, int count) noexcept nogil:
    cdef int best = 0, i
    for i in range(1, count):
        if blocks[2 * i + 1] - blocks[2 * i] > blocks[2 * best + 1] - blocks[2 * best]:
            best = i
    return best


cdef inline int32_t middle_of(const int32_t* blocks, int block) noexcept nogil:
    return blocks[2 * block] + (blocks[2 * block + 1] - blocks[2 * block]) // 2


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


cdef class TargetIndex:
    def __init__(self, targets):
        self.exon_offsets, self.lengths = targets.exon_offsets, targets.lengths
        self.exon_starts, self.exon_ends = targets.exon_starts, targets.exon_ends
        self.exon_owner, self.exon_positions = targets.exon_owner, targets.exon_positions
        self.contig, self.strand = targets.contig, targets.strand
        self.transcripts = targets.transcripts
        starts, ends = targets.exon_extents
        edges = np.sort(np.concatenate([starts, ends, [-(2**62), 2**62]]))
        self.boundaries = edges = edges[np.diff(edges, prepend=edges[0] - 1) > 0]
        cdef const int64_t[::1] first = edges.searchsorted(starts), last = edges.searchsorted(ends)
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


cdef class Matcher:
    def __init__(self, TargetIndex index, chains, weights, repeats):
        self.index = index
        self.chain_offsets, self.introns = chains.offsets, chains.introns
        self.repeat_starts, self.repeat_ends = repeats
        self.pair_length, self.single_length = weights.pair_length, weights.single_length
        self.overhang, self.clip = weights.overhang, weights.clip
        self.tolerance = len(weights.overhang) - 1
        self.position, self.position_row = weights.position, weights.position_row
        self.orientation, self.wrong_strand = weights.orientation, weights.wrong_strand
        self.mean_length, self.uses_discordant = weights.mean_length, weights.uses_discordant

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
        if row.flags & DISCORDANT and not self.uses_discordant:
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
        cdef const int32_t* left = <int32_t*>scratch.left.data
        cdef const int32_t* right = <int32_t*>scratch.right.data
        cdef int left_count = scratch.left.size // 8, right_count = scratch.right.size // 8
        cdef int left_anchor = longest_block(left, left_count), right_anchor = 0, fate = NO_TARGET
        cdef int32_t right_middle = 0, target
        if row.flags & PAIRED:
            right_anchor = longest_block(right, right_count)
            right_middle = middle_of(right, right_anchor)

        cdef int64_t place = (<int64_t>row.contig << 32) + middle_of(left, left_anchor), i, exon
        cdef const int64_t* boundaries = &self.index.boundaries[0]
        if not boundaries[scratch.segment] <= place < boundaries[scratch.segment + 1]:
            scratch.segment = count_up_to(boundaries, self.index.boundaries.shape[0], place) - 1

        cdef const int32_t* exon_starts = &self.index.exon_starts[0]
        cdef const int32_t* exon_ends = &self.index.exon_ends[0]
        cdef const int64_t* cover = &self.index.cover_offsets[scratch.segment]
        cdef size_t begin = scratch.hits.size
        cdef Hit hit, mate
        for i in range(cover[0], cover[1]):
            exon = self.index.cover[i]
            target = self.index.exon_owner[exon]
            if not self.fit_mate(
                left, left_count, left_anchor, exon, target, row.clip_start, row.clip_left_end, &hit
            ):
                continue
            if row.flags & PAIRED:
                while exon_ends[exon] <= right_middle and exon + 1 < self.index.exon_offsets[target + 1]:
                    exon += 1
                while exon_starts[exon] > right_middle and exon > self.index.exon_offsets[target]:
                    exon -= 1
                if not exon_starts[exon] <= right_middle < exon_ends[exon] or not self.fit_mate(
                    right, right_count, right_anchor, exon, target, row.clip_right_start,
                    row.clip_end, &mate,
                ):
                    continue
                hit.end = max(mate.end, hit.start + 1)
                hit.weight += mate.weight
            hit.target = target
            hit.sense = self.index.strand[target] * (-1 if row.flags & FIRST_REVERSE else 1)
            hit.weight += self.length_and_position(row, &hit) - row.penalty
            if hit.sense * self.orientation < 0:
                fate = min(fate, <int>WRONG_STRAND)
                hit.weight += self.wrong_strand
            else:
                fate = min(fate, <int>(MATCHED if hit.weight > -INFINITY else IMPLAUSIBLE_LENGTH))
            if hit.weight > -INFINITY:
                buffer_append(&scratch.hits, &hit, sizeof(Hit))
        # A target on the wrong strand may compete for a read, but cannot claim one alone.
        if fate != MATCHED:
            scratch.hits.size = begin
        return fate

    cdef bint fit_mate(
        self, const int32_t* blocks, int count, int anchor, int64_t exon, int32_t target,
        int left_clip, int right_clip, Hit* hit,
    ) noexcept nogil:
        """Lay a read on a target, from the middle of its `anchor` block, which is in `exon`."""
        cdef const int32_t* starts = &self.index.exon_starts[0]
        cdef const int32_t* ends = &self.index.exon_ends[0]
        cdef int64_t first = self.index.exon_offsets[target]
        cdef int64_t last = self.index.exon_offsets[target + 1] - 1, e = exon
        cdef int b = anchor, i, stray, slack
        while b > 0 and e > first and blocks[2 * b] == starts[e] and blocks[2 * b - 1] == ends[e - 1]:
            b -= 1
            e -= 1
        slack = blocks[2 * b] - starts[e]
        stray = max(-slack, 0)
        hit.start = self.index.exon_positions[e] + slack - left_clip
        for i in range(b):
            stray += blocks[2 * i + 1] - blocks[2 * i]
            hit.start -= blocks[2 * i + 1] - blocks[2 * i]
        if stray > self.tolerance:
            return False
        # Bases clipped at a transcript's 3' end are its tail.
        hit.weight = self.end_weight(
            stray, slack, left_clip, e > first or self.index.strand[target] < 0
        )
        if b:
            hit.weight = self.overhang[self.tolerance]

        b, e = anchor, exon
        while (
            b + 1 < count and e < last
            and blocks[2 * b + 1] == ends[e] and blocks[2 * b + 2] == starts[e + 1]
        ):
            b += 1
            e += 1
        slack = ends[e] - blocks[2 * b + 1]
        stray = max(-slack, 0)
        hit.end = self.index.exon_positions[e] + blocks[2 * b + 1] - starts[e] + right_clip
        for i in range(b + 1, count):
            stray += blocks[2 * i + 1] - blocks[2 * i]
            hit.end += blocks[2 * i + 1] - blocks[2 * i]
        if stray > self.tolerance:
            return False
        if b + 1 < count:
            hit.weight += self.overhang[self.tolerance]
        else:
            hit.weight += self.end_weight(
                stray, slack, right_clip, e < last or self.index.strand[target] > 0
            )
        hit.start = max(hit.start, 0)
        hit.end = min(hit.end, self.index.lengths[target])
        return True

    cdef float end_weight(self, int stray, int slack, int clip, bint continues) noexcept nogil:
        """An aligner that misses a junction runs on into the intron, clips the read, or both."""
        if continues and slack <= CLIP_SLACK:
            return self.overhang[stray]
        return self.overhang[stray] + self.clip[min(clip, self.clip.shape[0] - 1)]

    cdef float length_and_position(self, const Fragment* row, const Hit* hit) noexcept nogil:
        cdef int64_t length = self.index.lengths[hit.target], size, start = hit.start
        cdef int64_t bins = self.position.shape[1], bin
        cdef float weight
        if row.flags & PAIRED:
            size = hit.end - hit.start
            weight = self.pair_length[min(size, self.pair_length.shape[0] - 1)]
        else:
            size = hit.end if row.flags & SINGLE_REVERSE else length - hit.start
            weight = self.single_length[min(size, self.single_length.shape[0] - 1)]
            size = min(size, self.mean_length)
            if row.flags & SINGLE_REVERSE:
                start = hit.end - size
        if bins == 1 or hit.target >= self.index.transcripts:
            return weight
        bin = min(<int64_t>((start + 0.5) * bins / (length - size + 1)), bins - 1)
        if self.index.strand[hit.target] < 0:
            bin = bins - 1 - bin
        return weight + self.position[self.position_row[hit.target], bin]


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
