"""Finds the targets that an alignment fits, and the weight of each fit, by an interval index.

The exons' boundaries cut the genome into segments, each with the list of exons that cover it. A
fragment looks up one segment, and is compared with those exons' targets from there outward. What
does not depend on its exact ends is kept for the next fragments of the same shape.

With A = 100-200, 300-400 and B = 100-400, the segments 100-200, 200-300 and 300-400 list AB, B and
AB. A pair at 150-200 and 300-350 finds both in the first. It is 100 bases long on A and 200 on B,
and its weights are the probabilities of those lengths.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp, memset

from isoweave._intervals cimport find_among, interval_of
from isoweave._tables cimport (
    Buffer, buffer_array, buffer_extend, buffer_free, buffer_room, count_up_to, push_int,
)
from isoweave.reads._bases cimport view_of
from isoweave.reads._rows cimport (
    DISCORDANT, FIRST_REVERSE, PAIRED, SINGLE_REVERSE, TAGGED_MINUS, TAGGED_PLUS, Fragment,
)
from isoweave.quant.match._long_reads cimport (
    Comparison, LongTables, aligned_bases, compare_long, weight_of_ends,
)
from isoweave.quant.match._placing cimport (
    Fit, Read, Target, copy_bases, describe_read, find_limits, find_read, fit_read, fits_exactly,
    is_plain, may_fit,
)

import numpy as np

from isoweave.arrays import distinct

cdef enum:
    CANDIDATE_BYTES = 1 << 20  # of the recent shapes
    NO_CHAIN = -1  # of a fragment that is given by its blocks alone


cdef void free_scratch(Scratch* scratch) noexcept nogil:
    buffer_free(&scratch.hits)
    buffer_free(&scratch.left)
    buffer_free(&scratch.right)
    buffer_free(&scratch.bases)
    buffer_free(&scratch.candidates)


cdef inline bint in_exon(const Target* target, int exon, int32_t place, int overhang) noexcept nogil:
    if place < target.starts[exon] - (0 if exon else overhang):
        return False
    return place < target.ends[exon] + (exon + 1 == target.exons) * overhang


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


cdef int ascending(const void* left, const void* right) noexcept nogil:
    return (<const int32_t*>left)[0] - (<const int32_t*>right)[0]


cdef const float* first_of(const float[::1] table) noexcept:
    return &table[0]


cdef LongTables tables_of(weights):
    return LongTables(
        first_of(weights.stray), first_of(weights.missed_exon), first_of(weights.five_prime),
        first_of(weights.three_prime), first_of(weights.cut_rate), len(weights.stray),
        len(weights.five_prime) // 2, len(weights.cut_rate), weights.priming_rate,
    )


@cython.final
cdef class TargetIndex:
    def __init__(self, targets, int overhang):
        self.exon_offsets, self.lengths = targets.exon_offsets, targets.lengths
        self.exon_starts, self.exon_ends = targets.exon_starts, targets.exon_ends
        self.exon_owner, self.exon_positions = targets.exon_owner, targets.exon_positions
        self.contig, self.strand = targets.contig, targets.strand
        self.transcripts, self.overhang = targets.transcripts, overhang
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
            self.background_offsets, self.log_background = background.offsets, background.logs
        self.orientation, self.wrong_strand = weights.orientation, weights.wrong_strand
        self.mean_length, self.mate_reach = weights.mean_length, weights.mate_reach
        self.long_weights, self.is_long = weights.long, weights.long is not None
        if self.is_long:
            self.long_tables = tables_of(weights.long)

    def hits(self, const uint8_t[::1] data):
        cdef const Fragment* rows = <const Fragment*>&data[0]
        cdef int64_t count = data.shape[0] // sizeof(Fragment), i
        cdef int64_t[::1] offsets = np.zeros(count + 1, np.int64)
        cdef int64_t[::1] fates = np.zeros(FATE_COUNT, np.int64)
        cdef int fate
        cdef Scratch scratch
        self.start_scratch(&scratch)
        try:
            with nogil:
                for i in range(count):
                    fate = self.match(&rows[i], &scratch)
                    fates[fate] += 1
                    offsets[i + 1] = scratch.hits.size // sizeof(Hit)
            return np.asarray(offsets), buffer_array(&scratch.hits, np.uint8), np.asarray(fates)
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
        row.left_chain = NO_CHAIN
        self.start_scratch(&scratch)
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

    cdef void start_scratch(self, Scratch* scratch) noexcept nogil:
        memset(scratch, 0, sizeof(Scratch))
        memset(scratch.shapes, 0xFF, sizeof(scratch.shapes))
        find_among(&scratch.segments, self.index.boundaries)
        if self.has_background:
            find_among(&scratch.windows, self.window_starts)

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
        return self.match_long(row, scratch) if self.is_long else self.match_blocks(row, scratch)

    cdef int match_long(self, const Fragment* row, Scratch* scratch) except -1 nogil:
        """A read fits the transcripts that hold most of it; failing those, a precursor."""
        cdef Read read
        cdef Target target
        cdef Fit fit
        cdef Comparison found
        cdef int32_t number, fate = NO_TARGET, i
        cdef int strand = -self.orientation if row.flags & FIRST_REVERSE else self.orientation
        cdef size_t begin = scratch.hits.size
        if not strand:
            strand = (row.flags & TAGGED_PLUS > 0) - (row.flags & TAGGED_MINUS > 0)
        describe_read(&read, <int32_t*>scratch.left.data, scratch.left.size // 8, 0, 0, row.left_ends)
        self.list_targets(row, &read, &scratch.candidates)
        for i in range(<int32_t>(scratch.candidates.size // 4)):
            number = (<int32_t*>scratch.candidates.data)[i]
            if i and number == (<int32_t*>scratch.candidates.data)[i - 1]:
                continue
            if number >= self.index.transcripts and fate == MATCHED:
                break
            describe_target(self, number, &target)
            if read.end <= target.starts[0] or read.start >= target.ends[target.exons - 1]:
                continue
            found = compare_long(&read, &target, &self.long_tables, &fit)
            if 2 * found.shared <= found.bases:
                continue
            if number >= self.index.transcripts:
                if strand * target.strand < 0 or fate == WRONG_STRAND:
                    continue
                scratch.hits.size = begin
            fit.weight += weight_of_ends(
                &target, &fit, (target.strand or strand) < 0, found.bases, &self.long_tables
            )
            fit.weight += self.wrong_strand * (strand * target.strand < 0) - row.penalty
            # A junction in common outweighs the strand.
            if found.junctions or strand * target.strand >= 0:
                fate = MATCHED
            fate = min(fate, <int>WRONG_STRAND)
            (<Hit*>buffer_extend(&scratch.hits, sizeof(Hit)))[0] = Hit(
                number, fit.start, fit.end, fit.weight, strand * target.strand
            )
        if fate != MATCHED:
            scratch.hits.size = begin
        return fate

    cdef int list_targets(self, const Fragment* row, const Read* read, Buffer* found) except -1 nogil:
        """Those with an exon a quarter, half or three quarters along a read, in order."""
        cdef int32_t bases = aligned_bases(read, read.start, read.end), passed = 0, block = 0, quarter
        cdef int64_t place, segment, i
        found.size = 0
        for quarter in range(1, 4):
            while passed + read.blocks[2 * block + 1] - read.blocks[2 * block] <= bases * quarter // 4 < bases:
                passed += read.blocks[2 * block + 1] - read.blocks[2 * block]
                block += 1
            place = (<int64_t>row.contig << 32) + read.blocks[2 * block] + bases * quarter // 4 - passed
            segment = count_up_to(&self.index.boundaries[0], self.index.boundaries.shape[0], place) - 1
            for i in range(self.index.cover_offsets[segment], self.index.cover_offsets[segment + 1]):
                push_int(found, self.index.exon_owner[self.index.cover[i]])
        qsort(found.data, found.size // 4, 4, ascending)
        return 0

    cdef bint in_repeat(self, int64_t contig, const Buffer* blocks) noexcept nogil:
        cdef const int32_t* at = <const int32_t*>blocks.data
        cdef int64_t count = self.repeat_ends.shape[0], i, repeat
        for i in range(<int64_t>blocks.size // 8):
            repeat = count_up_to(&self.repeat_ends[0], count, (contig << 32) + at[2 * i])
            if repeat < count and self.repeat_starts[repeat] < (contig << 32) + at[2 * i + 1]:
                return True
        return False

    cdef int match_blocks(self, const Fragment* row, Scratch* scratch) except -1 nogil:
        cdef Read[2] reads
        describe_read(
            &reads[0], <int32_t*>scratch.left.data, scratch.left.size // 8, row.clip_start,
            row.clip_left_end, row.left_ends,
        )
        reads[1] = reads[0]
        if row.flags & PAIRED:
            describe_read(
                &reads[1], <int32_t*>scratch.right.data, scratch.right.size // 8,
                row.clip_right_start, row.clip_end, row.right_ends,
            )
        cdef const Shape* shape = self.shape_of(row, reads, scratch)
        cdef size_t begin = scratch.hits.size
        # Where its blocks are far off, a fragment is sought by its bases only if the aligner showed
        # doubt, by a clip or a gap, or if no transcript explains it.
        cdef bint plain = is_plain(&reads[0]) and is_plain(&reads[1])
        cdef int fate = self.add_hits(row, reads, shape, self.has_bases and not plain, scratch)
        if self.has_bases and plain and shape.first < shape.last and (
            fate != MATCHED or (<Hit*>(scratch.hits.data + begin)).target >= self.index.transcripts
        ) and (<Candidate*>scratch.candidates.data)[shape.first].target < self.index.transcripts:
            scratch.hits.size = begin
            fate = self.add_hits(row, reads, shape, True, scratch)
        # A target on the wrong strand may compete for a read, but cannot claim one alone.
        if fate != MATCHED:
            scratch.hits.size = begin
        return fate

    cdef const Shape* shape_of(
        self, const Fragment* row, const Read* reads, Scratch* scratch
    ) except NULL nogil:
        cdef Shape shape
        cdef int mate
        cdef uint32_t key = 0
        shape.chain[0] = row.left_chain
        shape.chain[1] = row.right_chain if row.flags & PAIRED else row.left_chain
        for mate in range(2):
            shape.segment[mate] = interval_of(
                &scratch.segments, (<int64_t>row.contig << 32) + reads[mate].middle
            )
            shape.anchor[mate] = reads[mate].anchor
            key = (key + shape.segment[mate] + (<uint32_t>shape.chain[mate] << 12)) * 0x9E3779B1U
        cdef Shape* known = &scratch.shapes[(key >> 16) % RECENT_SHAPES]
        if row.left_chain == NO_CHAIN or memcmp(known, &shape, 6 * sizeof(int32_t)):
            if scratch.candidates.size > CANDIDATE_BYTES:
                memset(scratch.shapes, 0xFF, sizeof(scratch.shapes))
                scratch.candidates.size = 0
            shape.first = scratch.candidates.size // sizeof(Candidate)
            self.list_candidates(&shape, reads, &scratch.candidates)
            shape.last = scratch.candidates.size // sizeof(Candidate)
            known[0] = shape
        return known

    cdef int list_candidates(
        self, const Shape* shape, const Read* reads, Buffer* candidates
    ) except -1 nogil:
        cdef const int64_t* cover = &self.index.cover_offsets[shape.segment[0]]
        cdef int32_t number, first, exon, middle = reads[1].middle
        cdef int64_t i
        cdef Target target
        cdef Candidate* found
        for i in range(cover[0], cover[1]):
            number = self.index.exon_owner[self.index.cover[i]]
            describe_target(self, number, &target)
            exon = first = self.index.cover[i] - self.index.exon_offsets[number]
            while target.ends[exon] <= middle and exon + 1 < target.exons:
                exon += 1
            while target.starts[exon] > middle and exon:
                exon -= 1
            if in_exon(&target, exon, middle, self.index.overhang):
                found = <Candidate*>buffer_extend(candidates, sizeof(Candidate))
                found.target, found.length, found.strand = number, target.length, target.strand
                find_limits(&reads[0], &target, first, &found.limits[0])
                find_limits(&reads[1], &target, exon, &found.limits[1])
        return 0

    cdef int add_hits(
        self, const Fragment* row, const Read* reads, const Shape* shape, bint by_bases,
        Scratch* scratch,
    ) except -1 nogil:
        cdef const Candidate* candidate
        cdef Hit* hits = <Hit*>buffer_room(&scratch.hits, (shape.last - shape.first) * sizeof(Hit))
        cdef int fate = NO_TARGET, flags, i, count = 0, transcripts = self.index.transcripts
        cdef int direction = -self.orientation if row.flags & FIRST_REVERSE else self.orientation
        cdef bint plain = not self.tolerant or is_plain(&reads[0]) and is_plain(&reads[1]) and (
            row.flags & PAIRED or not (self.has_bases and row.right_ends.bases)
        )
        cdef Fit fit
        cdef Hit hit
        cdef float level
        for i in range(shape.first, shape.last):
            candidate = <Candidate*>scratch.candidates.data + i
            if not by_bases | may_fit(&reads[0], &candidate.limits[0]) & may_fit(
                &reads[1], &candidate.limits[1]
            ):
                continue
            level = 0
            if candidate.target >= transcripts:
                level = self.background_at(
                    candidate.target - transcripts, (<int64_t>row.contig << 32) + reads[0].middle,
                    scratch,
                )
                if level == -INFINITY:
                    continue
            flags = row.flags
            if plain & fits_exactly(&reads[0], &candidate.limits[0]) & fits_exactly(
                &reads[1], &candidate.limits[1]
            ):
                fit.start, fit.weight = reads[0].start + candidate.limits[0].to_start, 0
                fit.end = max(reads[1].end + candidate.limits[1].to_end, fit.start + 1)
            elif self.tolerant:
                flags |= PAIRED * self.fit_fragment(row, reads, candidate, scratch, &fit)
                if fit.weight == -INFINITY:
                    continue
            else:
                continue
            hit = Hit(candidate.target, fit.start, fit.end, 0, candidate.strand * direction)
            hit.weight = fit.weight + self.length_and_position(flags, candidate, &fit) - row.penalty + level
            if hit.sense < 0:
                fate = min(fate, <int>WRONG_STRAND)
                hit.weight += self.wrong_strand
            else:
                fate = min(fate, <int>(MATCHED if hit.weight > -INFINITY else IMPLAUSIBLE_LENGTH))
            if hit.weight == -INFINITY:
                continue
            # Overlapping genes measure the same background: the best of their precursors stands.
            if not count or hits[count - 1].target < transcripts:
                hits[count] = hit
                count += 1
            elif hit.weight > hits[count - 1].weight:
                hits[count - 1] = hit
        scratch.hits.size += count * sizeof(Hit)
        return fate

    cdef int fit_fragment(
        self, const Fragment* row, const Read* reads, const Candidate* candidate, Scratch* scratch,
        Fit* fit,
    ) except -1 nogil:
        """With tolerance. Returns whether it found an orphan's mate."""
        cdef Target target
        cdef Fit mate
        describe_target(self, candidate.target, &target)
        if not fit_read(&reads[0], &target, &candidate.limits[0], &self.penalties, fit):
            return False
        if row.flags & PAIRED:
            if in_exon(&target, candidate.limits[1].exon, reads[1].middle, self.overhang) and (
                fit_read(&reads[1], &target, &candidate.limits[1], &self.penalties, &mate)
            ):
                fit.end = max(mate.end, fit.start + 1)
                fit.weight += mate.weight
            else:
                fit.weight = -INFINITY
        elif self.has_bases and row.right_ends.bases:
            return self.rescue_mate(row, &target, candidate.limits[0].exon, scratch, fit)
        return False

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
        cdef int64_t window = interval_of(&scratch.windows, place) - self.first_window[precursor]
        window = min(max(window, 0), own[1] - own[0] - 1)
        return self.log_background[own[0] + window]

    cdef inline float length_and_position(
        self, int flags, const Candidate* candidate, const Fit* fit
    ) noexcept nogil:
        cdef int64_t left = fit.start + self.overhang, size = fit.end - fit.start
        cdef int64_t right = candidate.length - fit.end + self.overhang
        cdef int64_t farthest = self.end_distance.shape[1] - 1
        cdef int strand = candidate.strand
        cdef int left_row = (strand < 0) if strand else 2, right_row = (strand > 0) if strand else 2
        cdef float weight = 0
        if flags & PAIRED:
            weight = self.pair_length[min(size, self.pair_length.shape[0] - 1)]
        if candidate.target >= self.index.transcripts:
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
