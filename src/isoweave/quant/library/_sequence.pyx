"""Slides the sequence model of protocol/priming.py along transcripts.

Each base gets a weight as a fragment's first and as its last. A biased effective length is the sum
over all fragments of the two weights and the length's probability: a convolution, done on blocks of
16 bases. With first weights (2, 1, 1), last weights (1, 1, 3) and fragments of two bases, it
is 2 * 1 + 1 * 3 = 5, where the plain one is 2.
"""

from libc.math cimport NAN, expf, logf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from isoweave._cholesky cimport dot
from isoweave._intervals cimport gallop
from isoweave._tables cimport Buffer, buffer_array, buffer_extend, buffer_free
from isoweave._vectors cimport LANES
from isoweave.quant.match._matching cimport Matcher, describe_target
from isoweave.quant.match._placing cimport Target, copy_bases

import numpy as np

cdef enum:
    CONTEXT = 11
    OUTSIDE = 2
    BLOCK_BITS = 4
    BLOCK = 1 << BLOCK_BITS  # regional features hold for a block of bases, and are measured on seven blocks
    FLANK = 3
    REMEMBERED = 8192
    FEATURES = 3  # the log of the mean priming weight; GC share less a half; the square of that

BLOCK_BASES = BLOCK

cdef extern from *:
    uint64_t swap_bytes "__builtin_bswap64" (uint64_t word) nogil


# The factors of a hexamer as the left or the right half of a context, side by side for the cache.
cdef struct Halves:
    float five_left, five_right, three_left, three_right


# A transcript from its 5' end on. Index 0 is for a fragment's 5' end, and 1 for its 3' end.
cdef struct Profile:
    int32_t size, blocks
    # By block, with an empty one on either side: two bits a base, the first highest; and the
    # same with both bits set where the base is unknown.
    uint32_t* bases
    uint32_t* unknown
    double* sums  # running, by block, four each: the two weights, known bases, and G or C
    float* features[2]  # by block; NaN where the bases are unknown
    Buffer memory


cdef int32_t context_at(const Target* target, int32_t edge, bint rightward) noexcept nogil:
    """The context of a fragment that begins at `edge`, on the strand that points into it."""
    cdef uint8_t[CONTEXT] codes
    cdef int32_t start = edge - (OUTSIDE if rightward else CONTEXT - OUTSIDE), context = 0, i
    if start < 0 or start + CONTEXT > target.length:
        return -1
    copy_bases(target, start, CONTEXT, 0, codes)
    for i in range(CONTEXT):
        if codes[i] == 0:
            return -1
        context = context << 2 | (codes[i] - 1 if rightward else 4 - codes[CONTEXT - 1 - i] & 3)
    return context


def end_contexts(
    Matcher matcher, const int32_t[::1] targets, const int32_t[::1] before, const int32_t[::1] sizes
):
    """The contexts at the 5' and the 3' end of fragments with so many bases before them."""
    cdef int32_t[:, ::1] contexts = np.empty((targets.shape[0], 2), np.int32)
    cdef int64_t i
    cdef int32_t start
    cdef Target target
    with nogil:
        for i in range(targets.shape[0]):
            describe_target(matcher, targets[i], &target)
            start = target.length - before[i] - sizes[i] if target.strand < 0 else before[i]
            contexts[i, <int>(target.strand < 0)] = context_at(&target, start, True)
            contexts[i, <int>(target.strand >= 0)] = context_at(&target, start + sizes[i], False)
    return np.asarray(contexts)


cdef struct Packed:
    uint32_t bases, unknown
    int known, strong


cdef inline uint32_t two_bits_each(uint64_t word) noexcept nogil:
    word = (word | word >> 6) & 0x000F000F000F000FULL
    word = (word | word >> 12) & 0x000000FF000000FFULL
    return (word | word >> 24) & 0xFFFF


cdef inline void pack_eight(const uint8_t* codes, bint reverse, Packed* packed) noexcept nogil:
    """Append eight bases, or their reverse complement."""
    cdef uint64_t word, ones = 0x0101010101010101ULL
    memcpy(&word, codes, 8)
    word = word if reverse else swap_bytes(word)
    cdef uint64_t known = (word + 0x7F * ones) >> 7 & ones
    packed.bases = packed.bases << 16 | two_bits_each((word - known) ^ 3 * ones * reverse)
    packed.unknown = packed.unknown << 16 | two_bits_each(3 * (known ^ ones))
    packed.known += known * ones >> 56
    packed.strong += (word >> 1 & ones) * ones >> 56


cdef inline uint64_t around(const uint32_t* block) noexcept nogil:
    """A block, between half of the one before and half of the one after."""
    return <uint64_t>block[-1] << 48 | <uint64_t>block[0] << 16 | block[1] >> 16


cdef inline float end_weight(
    uint64_t bases, uint64_t unknown, int i, int end, const Halves* halves
) noexcept nogil:
    """Of a fragment that begins (0) or ends (1) with base i of a block, given what is `around`."""
    cdef int beyond = 2 * (23 - i - (OUTSIDE if end else CONTEXT - 1 - OUTSIDE))
    if unknown >> beyond & (1 << 2 * CONTEXT) - 1:
        return 1
    cdef const Halves* left = halves + (bases >> beyond + 10 & 0xFFF)
    cdef const Halves* right = halves + (bases >> beyond & 0xFFF)
    return right.three_right * left.three_left if end else left.five_left * right.five_right


cdef inline float block_weight(
    const Profile* profile, int32_t block, int end, const Halves* halves
) noexcept nogil:
    cdef uint64_t bases = around(profile.bases + block), unknown = around(profile.unknown + block)
    cdef float even = 0, odd = 0
    cdef int i
    if unknown:
        for i in range(min(profile.size - block * BLOCK, <int>BLOCK)):
            even += end_weight(bases, unknown, i, end, halves)
        return even
    for i in range(BLOCK // 4):
        even += end_weight(bases, 0, 0, end, halves) + end_weight(bases, 0, 2, end, halves)
        odd += end_weight(bases, 0, 1, end, halves) + end_weight(bases, 0, 3, end, halves)
        bases <<= 8
    return even + odd


cdef by_forward_hexamer(priming):
    """The factors as `Halves`. A 3' end's context is read on the other strand."""
    hexamers = np.arange(4**6)
    other = sum((3 - (hexamers >> 2 * i & 3)) << 10 - 2 * i for i in range(6))
    return np.column_stack((*priming[0], priming[1, 1, other], priming[1, 0, other]))


cdef inline double over_blocks(const double* sums, int low, int high, int blocks) noexcept nogil:
    return sums[4 * min(high, blocks)] - sums[4 * max(low, 0)]


cdef int load_profile(
    Matcher matcher, int32_t number, const Halves* halves, Profile* profile
) except -1 nogil:
    cdef Target target
    describe_target(matcher, number, &target)
    cdef int32_t size = target.length, blocks = (size + BLOCK - 1) // BLOCK, i, b, end, low, high
    profile.size, profile.blocks, profile.memory.size = size, blocks, 0
    cdef double* sums = <double*>buffer_extend(
        &profile.memory, (32 + 8 * FEATURES + 8 + BLOCK) * <size_t>(blocks + 2)
    )
    profile.sums = sums
    profile.features[0] = <float*>(sums + 4 * (blocks + 1))
    profile.features[1] = profile.features[0] + FEATURES * blocks
    profile.bases = <uint32_t*>(profile.features[1] + FEATURES * blocks) + 1
    profile.unknown = profile.bases + blocks + 2
    cdef uint8_t* codes = <uint8_t*>(profile.unknown + blocks + 1)
    cdef bint reverse = target.strand < 0
    cdef float* own
    cdef Packed packed
    cdef int known
    cdef double bases
    memset(codes, 0, blocks * BLOCK)
    if target.bases_at:
        copy_bases(&target, 0, size, 0, codes + reverse * (blocks * BLOCK - size))
    memset(sums, 0, 32)
    for b in range(blocks):
        packed = Packed(0, 0, 0, 0)
        for i in range(2 * b, 2 * b + 2):
            pack_eight(codes + 8 * (2 * blocks - 1 - i if reverse else i), reverse, &packed)
        profile.bases[b], profile.unknown[b] = packed.bases, packed.unknown
        sums[4 * b + 6] = sums[4 * b + 2] + packed.known
        sums[4 * b + 7] = sums[4 * b + 3] + packed.strong
    profile.bases[-1] = profile.bases[blocks] = 0
    profile.unknown[-1] = profile.unknown[blocks] = 0xFFFFFFFFU
    for b in range(blocks):
        sums[4 * b + 4] = sums[4 * b] + block_weight(profile, b, 0, halves)
        sums[4 * b + 5] = sums[4 * b + 1] + block_weight(profile, b, 1, halves)
    for b in range(blocks):
        bases = min((b + FLANK + 1) * BLOCK, size) - max(b - FLANK, 0) * BLOCK
        for end in range(2):
            own = profile.features[end] + FEATURES * b
            own[0] = logf(over_blocks(sums + end, b - FLANK, b + FLANK + 1, blocks) / bases)
            low = b - 2 * FLANK * end  # GC is that of the fragment's side
            high = low + 2 * FLANK + 1
            known = <int>over_blocks(sums + 2, low, high, blocks)
            own[1] = over_blocks(sums + 3, low, high, blocks) / known - 0.5 if known >= BLOCK else NAN
            own[2] = own[1] * own[1]
    return 0


def end_features(
    Matcher matcher, priming, const int32_t[::1] targets,
    const int32_t[:, ::1] before, const int32_t[::1] sizes,
):
    """For each row of places of a fragment: the log priming weight, then the regional features,
    each summed over both ends. The rows of a target should be adjacent."""
    cdef const float[:, ::1] halves = by_forward_hexamer(priming)
    cdef float[:, :, ::1] found = np.zeros((*np.shape(before), 1 + FEATURES), np.float32)
    cdef int64_t i
    cdef int32_t j, end, at, k
    cdef Profile profile
    memset(&profile, 0, sizeof(Profile))
    try:
        with nogil:
            for i in range(targets.shape[0]):
                if i == 0 or targets[i] != targets[i - 1]:
                    load_profile(matcher, targets[i], <const Halves*>&halves[0, 0], &profile)
                for j in range(before.shape[1]):
                    for end in range(2):
                        at = min(max(before[i, j] + end * (sizes[i] - 1), 0), profile.size - 1)
                        found[i, j, 0] += logf(end_weight(
                            around(profile.bases + at // BLOCK), around(profile.unknown + at // BLOCK),
                            at % BLOCK, end, <const Halves*>&halves[0, 0],
                        ))
                        for k in range(FEATURES):
                            found[i, j, k + 1] += profile.features[end][FEATURES * (at // BLOCK) + k]
    finally:
        buffer_free(&profile.memory)
    return np.asarray(found)


cdef struct Cell:
    int32_t target, bin
    float exposure


cdef inline double summed_to(const double* sums, int64_t count, int64_t bases) noexcept nogil:
    """The sum of a table's first entries, from its `count` running sums; its last entry repeats."""
    if bases < count:
        return sums[max(bases, 0)]
    return sums[count - 1] + (bases - count + 1) * (sums[count - 1] - sums[count - 2])


cdef extern from *:
    """
    KERNEL sum_partners(
        const double* weights, int count, const double* apart, int reach, int step, double* sums
    ) {
        for (int b = 0; b < count; b += 4 * LANES) {
            Reals first = {0}, second = {0}, third = {0}, fourth = {0};
            for (int d = 0; d < reach; d++) {
                const Reals* other = (const Reals*)(weights + b + step * d);
                first += apart[d] * other[0], second += apart[d] * other[1];
                third += apart[d] * other[2], fourth += apart[d] * other[3];
            }
            Reals* out = (Reals*)(sums + b);
            out[0] = first, out[1] = second, out[2] = third, out[3] = fourth;
        }
    }
    """
    # sums[b] is the sum over d of apart[d] * weights[b + step * d], for 4 * LANES blocks at a time.
    void sum_partners(
        const double* weights, int count, const double* apart, int reach, int step, double* sums
    ) nogil


def exposures(
    Matcher matcher, const int64_t[::1] targets, bias, const double[::1] apart,
    const int64_t[::1] bin_edges, double five_share,
):
    """Rows of target, bin and the effective length there, under position and sequence bias; and
    each target's effective length under the first alone.

    `apart[d]` is the mean probability of the fragments between two blocks that are d apart. A
    fragment counts by `five_share` at its 5' end, and by the rest at its 3' end.
    """
    cdef const float[:, ::1] halves = by_forward_hexamer(bias.priming)
    cdef const float[::1] regional = np.append(bias.regional, bias.intercept).astype(np.float32)
    cdef const double[:, ::1] by_distance = np.cumsum(
        np.pad(np.exp(matcher.end_distance, dtype=float), ((0, 0), (1, 0))), axis=1
    )
    cdef double[::1] plain = np.zeros(targets.shape[0])
    cdef int32_t overhang = matcher.overhang, before = (overhang + BLOCK - 1) // BLOCK
    cdef int32_t count, reach, b, d, end, own, first, last
    cdef size_t stride
    cdef int64_t t, bin = 0, size = by_distance.shape[1]
    cdef double factor
    cdef double[::1] by_length = np.zeros(2 * REMEMBERED + 2)  # `plain`, without and with a strand
    cdef double* known
    cdef const float* features
    cdef const double* table
    cdef double* weights[2]  # by block, from the 5' overhang on
    cdef double* partners[2]
    cdef Profile profile
    cdef Target target
    cdef Buffer memory = Buffer(NULL, 0, 0), cells = Buffer(NULL, 0, 0)
    memset(&profile, 0, sizeof(Profile))
    try:
        with nogil:
            for t in range(targets.shape[0]):
                load_profile(matcher, targets[t], <const Halves*>&halves[0, 0], &profile)
                describe_target(matcher, targets[t], &target)
                count, memory.size = before + (target.length + overhang + BLOCK - 1) // BLOCK, 0
                reach = min(apart.shape[0], count)
                stride = count + reach + 4 * LANES  # zeros lie around the weights
                memset(buffer_extend(&memory, 40 * stride), 0, 40 * stride)
                weights[0] = <double*>memory.data + reach
                weights[1], partners[0] = weights[0] + stride, weights[0] + 2 * stride
                partners[1] = weights[0] + 3 * stride
                for end in range(2):
                    table = &by_distance[end if target.strand else 2, 0]
                    for b in range(count):
                        first = (b - before) * BLOCK
                        first = overhang + (target.length - first - BLOCK if end else first)
                        last = min(first + BLOCK, target.length + 2 * overhang)
                        weights[end][b] = summed_to(table, size, last) - summed_to(table, size, first)
                known = &by_length[2 * min(target.length, <int>REMEMBERED) + (target.strand != 0)]
                if known[0] == 0 or target.length >= REMEMBERED:
                    for d in range(min(apart.shape[0], count)):
                        plain[t] += apart[d] * dot(weights[0], weights[1] + d, count - d)
                    known[0] = plain[t]
                plain[t] = known[0]
                for own in range(profile.blocks):
                    for end in range(2):
                        features, factor = profile.features[end] + FEATURES * own, regional[FEATURES]
                        for d in range(FEATURES):
                            factor += regional[d] * features[d]
                        factor = expf(min(max(factor, -2), 2)) if factor == factor else 1
                        factor *= over_blocks(profile.sums + end, own, own + 1, profile.blocks)
                        weights[end][before + own] *= factor / min(target.length - own * BLOCK, <int>BLOCK)
                sum_partners(weights[1], count, &apart[0], reach, 1, partners[0])
                sum_partners(weights[0], count, &apart[0], reach, -1, partners[1])
                for b in range(count):
                    weights[0][b] *= partners[0][b] * five_share
                    weights[0][b] += weights[1][b] * partners[1][b] * (1 - five_share)
                bin = add_cells(
                    &target, targets[t], matcher.index.contig[targets[t]], weights[0] + before,
                    bin_edges, bin, &cells,
                )
        rows = buffer_array(&cells, [("target", "i4"), ("bin", "i4"), ("exposure", "f4")])
        return rows, np.asarray(plain)
    finally:
        buffer_free(&memory)
        buffer_free(&cells)
        buffer_free(&profile.memory)


cdef inline double over_bases(
    const Target* target, const double* blocks, int32_t start, int32_t end
) noexcept nogil:
    """The part of the blocks' values that lies in these bases, counted from the left."""
    cdef int32_t b, low, high
    cdef double total = 0
    if target.strand < 0:
        start, end = target.length - end, target.length - start
    for b in range(start >> BLOCK_BITS, (end - 1 >> BLOCK_BITS) + 1):
        low = max(b * BLOCK, -target.overhang)
        high = min((b + 1) * BLOCK, target.length + target.overhang)
        total += blocks[b] * (min(end, high) - max(start, low)) / (high - low)
    return total


cdef int64_t add_cells(
    const Target* target, int32_t number, int64_t contig, const double* blocks,
    const int64_t[::1] bin_edges, int64_t bin, Buffer* cells,
) except -1 nogil:
    """Sum the exposure of the blocks, overhangs included, by bin. Returns the last bin."""
    cdef int64_t place, stop, end, previous = -1
    cdef int32_t exon, at = -target.overhang
    for exon in range(target.exons):
        place = (contig << 32) + target.starts[exon] - (0 if exon else target.overhang)
        end = (contig << 32) + target.ends[exon] + (exon + 1 == target.exons) * target.overhang
        while place < end:
            bin = gallop(&bin_edges[0], bin_edges.shape[0], place, bin)
            stop = min(end, bin_edges[bin + 1]) if bin + 1 < bin_edges.shape[0] else end
            if bin != previous:
                (<Cell*>buffer_extend(cells, sizeof(Cell)))[0] = Cell(number, bin, 0)
            (<Cell*>(cells.data + cells.size) - 1).exposure += over_bases(
                target, blocks, at, at + stop - place
            )
            at, place, previous = at + stop - place, stop, bin
    return bin
