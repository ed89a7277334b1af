# Lays one read on one target: by its blocks, and where they leave doubt, by its bases.

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from isoweave.reads._bases cimport Bases, unpack_bases
from isoweave.reads._rows cimport END_BASES, ReadEnds, read_length

cdef enum:
    MAX_STRAY = 10  # bases that an aligner may leave in an intron or splice to the wrong place
    MAX_SHIFT = 10  # a junction slides by up to this where both sides of the intron read alike
    CLIP_SLACK = 2  # an aligner may clip this many bases before it reaches a splice site


# Natural logarithms, each for one base but for the last three.
cdef struct Penalties:
    float mismatch
    float unknown  # compared with a base of the genome that we do not have
    float stray  # in an intron, where the next exon's bases cannot be checked
    float clipped  # likewise, and with no splice site to explain it
    float shifted
    float worst  # for one end or one gap
    float lost_mate


cdef struct Target:
    const int32_t* starts  # of its exons
    const int32_t* ends
    const int32_t* positions  # of its exons within it
    const int32_t* bases_at  # for each exon, that of `bases` which holds it; NULL without sequence
    const Bases* bases
    int32_t exons, length, strand
    int32_t overhang  # how far a read may reach beyond either end


cdef struct Read:
    const int32_t* blocks  # start, end, start, end...
    int count, anchor  # the anchor is the longest block
    int32_t middle  # of the anchor
    int before, after  # aligned and clipped bases on either side of `middle`
    int left_clip, right_clip
    int32_t start, end
    bint has_gap  # an insertion or a deletion
    ReadEnds ends


# Where on the genome a read with given junctions and anchor may start and end, on one target.
cdef struct Limits:
    int32_t exact_start, exact_end  # its junctions are the target's, and its ends lie in exons
    int32_t loose_start, loose_end  # beyond these it strays too far, unless its bases say otherwise
    int32_t to_start, to_end  # from the genome to the target, for an exact fit
    int32_t exon  # that holds the anchor's middle


cdef struct Fit:
    int32_t start, end
    float weight


cdef inline void describe_read(
    Read* read, const int32_t* blocks, int count, int left_clip, int right_clip, ReadEnds ends
) noexcept nogil:
    cdef int i, total = 0, longest = -1, size
    read.blocks, read.count, read.ends = blocks, count, ends
    read.left_clip, read.right_clip = left_clip, right_clip
    for i in range(count):
        size = blocks[2 * i + 1] - blocks[2 * i]
        if size > longest:
            longest, read.anchor, read.middle = size, i, blocks[2 * i] + size // 2
            read.before = left_clip + total + size // 2
        total += size
    read.after = left_clip + total + right_clip - read.before
    read.start, read.end = blocks[0], blocks[2 * count - 1]
    read.has_gap = read_length(ends) and read_length(ends) != read.before + read.after


cdef struct Reached:
    int block, exon, shifts


cdef inline Reached follow_junctions(
    const Read* read, const Target* target, int exon, int step
) noexcept nogil:
    """From the read's anchor to the left (step -1) or right (1), while they are the target's."""
    cdef int outer = step > 0, block = read.anchor, shift, shifts = 0
    cdef const int32_t* leaving = target.ends if outer else target.starts
    cdef const int32_t* entering = target.starts if outer else target.ends
    while 0 <= block + step < read.count and 0 <= exon + step < target.exons:
        shift = read.blocks[2 * block + outer] - leaving[exon]
        if read.blocks[2 * (block + step) + 1 - outer] - entering[exon + step] != shift:
            break
        if not -MAX_SHIFT <= shift <= MAX_SHIFT:
            break
        shifts += shift != 0
        block += step
        exon += step
    return Reached(block, exon, shifts)


cdef inline void find_limits(
    const Read* read, const Target* target, int exon, Limits* limits
) noexcept nogil:
    cdef Reached first = follow_junctions(read, target, exon, -1)
    cdef Reached last = follow_junctions(read, target, exon, 1)
    cdef int32_t start = target.starts[first.exon], end = target.ends[last.exon]
    limits.exon, limits.exact_start, limits.exact_end = exon, start, end
    limits.to_start = target.positions[first.exon] - start
    limits.to_end = target.positions[last.exon] - target.starts[last.exon]
    limits.loose_start = start - (MAX_STRAY if first.exon else target.overhang)
    limits.loose_end = end + (MAX_STRAY if last.exon + 1 < target.exons else target.overhang)
    if first.block:
        limits.loose_start = read.blocks[1] - MAX_STRAY
    if last.block + 1 < read.count:
        limits.loose_end = read.blocks[2 * read.count - 2] + MAX_STRAY
    if first.block or last.block + 1 < read.count or first.shifts or last.shifts:
        limits.exact_start = INT32_MAX


cdef inline bint fits_exactly(const Read* read, const Limits* limits) noexcept nogil:
    """Clips are ignored."""
    return (read.start >= limits.exact_start) & (read.end <= limits.exact_end)


cdef inline bint may_fit(const Read* read, const Limits* limits) noexcept nogil:
    return (read.start >= limits.loose_start) & (read.end <= limits.loose_end)


cdef inline bint is_plain(const Read* read) noexcept nogil:
    return not (read.left_clip | read.right_clip | read.has_gap)


cdef inline bint fit_read(
    const Read* read, const Target* target, const Limits* limits, const Penalties* penalties,
    Fit* fit,
) noexcept nogil:
    """The read's middle is in an exon or its overhang; its ends may be clipped or misaligned."""
    if is_plain(read) and fits_exactly(read, limits):
        fit[0] = Fit(read.start + limits.to_start, read.end + limits.to_end, 0)
        return True
    cdef int length = read_length(read.ends), exon = limits.exon
    cdef bint has_gap = read.has_gap
    cdef bint checked = length and target.bases_at
    cdef int32_t middle = target.positions[exon] + read.middle - target.starts[exon]
    fit.start, fit.end = middle - read.before, middle + read.after
    fit.weight = side_weight(read, target, exon, -1, penalties, length > 0)
    if fit.weight > -INFINITY:
        fit.weight += side_weight(read, target, exon, 1, penalties, length > 0)
    if has_gap:
        fit.weight += penalties.worst
    if checked and fit.weight < 0:
        try_bases(read.ends, target, middle - read.before, exon, penalties, fit)
        if has_gap:  # it may lie on either side of the middle
            try_bases(read.ends, target, middle + read.after - length, exon, penalties, fit)
    # Clipped bases beyond an end are tail or adapter, and no overhang.
    fit.start = max(fit.start, min(fit.start + read.left_clip, 0), -target.overhang)
    fit.end = min(
        fit.end, max(fit.end - read.right_clip, target.length), target.length + target.overhang
    )
    return fit.weight > -INFINITY


cdef inline float side_weight(
    const Read* read, const Target* target, int exon, int step, const Penalties* penalties,
    bint has_bases,
) noexcept nogil:
    """Of the read to the left (step -1) or to the right (step 1) of its anchor."""
    cdef Reached reached = follow_junctions(read, target, exon, step)
    cdef int outer = step > 0, block = reached.block, slack, stray
    cdef const int32_t* leaving = target.ends if outer else target.starts
    cdef float weight = reached.shifts * penalties.shifted
    exon = reached.exon
    slack = step * (leaving[exon] - read.blocks[2 * block + outer])
    stray = max(-slack, 0)
    if 0 <= block + step < read.count:
        while 0 <= block + step < read.count:
            block += step
            stray += read.blocks[2 * block + 1] - read.blocks[2 * block]
        return weight + penalties.worst if stray <= MAX_STRAY else -INFINITY
    cdef int clip = read.right_clip if outer else read.left_clip
    cdef bint continues = 0 <= exon + step < target.exons
    if stray > (MAX_STRAY if continues else target.overhang):
        return -INFINITY
    if not continues:  # the position bias weighs an overhang, and a 3' end may have a tail
        clip = 0 if slack <= CLIP_SLACK and step == target.strand else clip
        return weight + max(clip * penalties.clipped, penalties.worst)
    if has_bases and target.bases_at:  # `try_bases` has the last word
        return weight + max((stray + clip) * penalties.clipped, penalties.worst)
    if slack <= CLIP_SLACK:
        clip = 0
    return weight + max(stray * penalties.stray + clip * penalties.clipped, penalties.worst)


cdef inline void copy_bases(
    const Target* target, int32_t start, int32_t size, int exon, uint8_t* codes
) noexcept nogil:
    """Bases that lie within the target; `exon` is a guess at where they begin."""
    cdef int32_t skipped, taken
    while target.positions[exon] > start:
        exon -= 1
    while size:
        skipped = start - target.positions[exon]
        taken = min(target.ends[exon] - target.starts[exon] - skipped, size)
        if taken > 0:
            unpack_bases(target.bases, target.bases_at[exon], target.starts[exon] + skipped, taken, codes)
            codes += taken
            start += taken
            size -= taken
        exon += 1


cdef inline uint32_t nonzero_bytes(uint32_t word) noexcept nogil:
    return (word + 0x7F7F7F7FU) >> 7 & 0x01010101U


cdef inline float compare_end(
    ReadEnds ends, int first, const uint8_t* codes, const Penalties* penalties
) noexcept nogil:
    """The weight of END_BASES bases of a read on `codes`, compared four at a time."""
    cdef uint32_t own, other, known = 0, different = 0
    cdef int i
    for i in range(END_BASES // 4):
        own = ends.bases >> 2 * first + 8 * i & 0xFF
        own = (own | own << 12) & 0x000F000FU
        own = ((own | own << 6) & 0x03030303U) + 0x01010101U
        memcpy(&other, codes + 4 * i, 4)
        known += nonzero_bytes(other)
        different += nonzero_bytes(own ^ other)
    cdef int unknown = END_BASES - (<uint32_t>(known * 0x01010101U) >> 24)
    cdef int mismatches = (<uint32_t>(different * 0x01010101U) >> 24) - unknown
    return mismatches * penalties.mismatch + unknown * penalties.unknown


cdef inline void try_bases(
    ReadEnds ends, const Target* target, int32_t start, int exon, const Penalties* penalties,
    Fit* fit,
) noexcept nogil:
    """Improve `fit` if both ends of the read match the target, laid down without gaps."""
    cdef uint8_t[END_BASES] codes
    cdef int32_t end = start + read_length(ends)
    cdef float limit = max(fit.weight, penalties.worst), weight
    if start < 0 or end > target.length:
        return
    copy_bases(target, start, END_BASES, exon, codes)
    weight = compare_end(ends, 0, codes, penalties)
    if weight > limit:
        copy_bases(target, end - END_BASES, END_BASES, exon, codes)
        weight += compare_end(ends, END_BASES, codes, penalties)
        if weight > limit:
            fit.start, fit.end, fit.weight = start, end, weight


cdef inline bint find_read(
    ReadEnds ends, const uint8_t* codes, int32_t size, const Penalties* penalties, Fit* fit
) noexcept nogil:
    """Search `size` bases for the best place of an unaligned read."""
    cdef int32_t length = read_length(ends), start
    cdef float weight
    fit.weight = penalties.worst
    for start in range(size - length + 1):
        weight = compare_end(ends, 0, codes + start, penalties)
        if weight > fit.weight:
            weight += compare_end(ends, END_BASES, codes + start + length - END_BASES, penalties)
            if weight > fit.weight:
                fit.start, fit.end, fit.weight = start, start + length, weight
    return fit.weight > penalties.worst
