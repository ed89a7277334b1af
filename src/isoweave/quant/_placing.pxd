# Lays one read on one target: by its blocks, and where they leave doubt, by its bases.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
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
    ReadEnds ends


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


cdef inline bint fit_exactly(
    const Read* read, const Target* target, int exon, Fit* fit
) noexcept nogil:
    """The read's junctions are the target's, and its ends lie in exons. Clips are ignored."""
    cdef int first = exon - read.anchor, last = first + read.count - 1, i
    if first < 0 or last >= target.exons:
        return False
    if read.blocks[0] < target.starts[first] or read.blocks[2 * read.count - 1] > target.ends[last]:
        return False
    for i in range(read.count - 1):
        if read.blocks[2 * i + 1] != target.ends[first + i]:
            return False
        if read.blocks[2 * i + 2] != target.starts[first + i + 1]:
            return False
    fit.start = target.positions[first] + read.blocks[0] - target.starts[first]
    fit.end = target.positions[last] + read.blocks[2 * read.count - 1] - target.starts[last]
    fit.weight = 0
    return True


cdef inline bint fit_tolerantly(
    const Read* read, const Target* target, int exon, const Penalties* penalties, Fit* fit
) noexcept nogil:
    """The read's middle is in `exon` or its overhang; its ends may be clipped or misaligned."""
    cdef int length = read_length(read.ends)
    cdef bint has_gap = length and length != read.before + read.after
    if not (read.left_clip or read.right_clip or has_gap) and fit_exactly(read, target, exon, fit):
        return True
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
    """Follow the read from its anchor to the left (step -1) or to the right (step 1)."""
    cdef int outer = step > 0, block = read.anchor, shift, slack, stray
    cdef const int32_t* leaving = target.ends if outer else target.starts
    cdef const int32_t* entering = target.starts if outer else target.ends
    cdef float weight = 0
    while 0 <= block + step < read.count and 0 <= exon + step < target.exons:
        shift = read.blocks[2 * block + outer] - leaving[exon]
        if read.blocks[2 * (block + step) + 1 - outer] - entering[exon + step] != shift:
            break
        if not -MAX_SHIFT <= shift <= MAX_SHIFT:
            break
        weight += penalties.shifted if shift else 0
        block += step
        exon += step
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
