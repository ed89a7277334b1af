"""How a transcript lies on an annotated one, in gffcompare's codes (Pertea and Pertea 2020).

    annotated   ====----====----====
        c         ==----==             a part of it
        m       ============----====   retains an intron, and has the others
        j       ====------------====   shares a splice site
        i            ==                inside an intron

`class_codes.py` picks the pairs, and the best of a transcript's codes.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport abs

cdef enum:  # in bases
    SLACK = 3  # by which an end may stick out of an exon that contains it
    TOUCH = 4  # the overlap of two spliced transcripts that is none
    INTO_INTRON = 10  # from which a single exon looks like unspliced RNA
    SHADOW = 10  # by which an intron may differ from its likeness on the other strand


cdef struct Exons:
    const int32_t* start
    const int32_t* end
    int last


cdef inline bint has_in_exon(Exons outer, int start, int end, int slack) noexcept:
    for i in range(outer.last + 1):
        if outer.start[i] - slack <= start and end <= outer.end[i] + slack:
            return True
    return False


cdef inline bint has_in_intron(Exons outer, Exons inner) noexcept:
    for i in range(outer.last):
        if outer.end[i] <= inner.start[0] and inner.end[inner.last] <= outer.start[i + 1]:
            return True
    return False


cdef int intron_like(Exons other, int start, int end, int slack) noexcept:
    """The number of such an intron, or -1."""
    for i in range(other.last):
        if abs(other.end[i] - start) <= slack and abs(other.start[i + 1] - end) <= slack:
            return i
    return -1


cdef int shared_bases(Exons a, Exons b) noexcept:
    cdef int i = 0, j = 0, bases = 0
    while i <= a.last and j <= b.last:
        bases += max(min(a.end[i], b.end[j]) - max(a.start[i], b.start[j]), 0)
        if a.end[i] < b.end[j]:
            i += 1
        else:
            j += 1
    return bases


cdef int shared_values(const int32_t* a, int in_a, const int32_t* b, int in_b) noexcept:
    cdef int i = 0, j = 0, count = 0
    while i < in_a and j < in_b:
        count += a[i] == b[j]
        i, j = i + (a[i] <= b[j]), j + (b[j] <= a[i])
    return count


cdef bint retains(Exons new, Exons known) noexcept:
    for i in range(known.last):
        if has_in_exon(new, known.end[i] - 1, known.start[i + 1] + 1, 0):
            return True
    return False


cdef int run_of_introns(Exons part, Exons whole) noexcept:
    """From which intron on `whole` has all those of `part`, with no other between; or -1."""
    cdef int i, first = intron_like(whole, part.end[0], part.start[1], 0)
    if first < 0 or first + part.last > whole.last:
        return -1
    for i in range(1, part.last):
        if part.end[i] != whole.end[first + i] or part.start[i + 1] != whole.start[first + i + 1]:
            return -1
    return first


cdef bint is_part_of(Exons part, Exons whole) noexcept:
    cdef int first = run_of_introns(part, whole), last = first + part.last
    return (
        first >= 0
        and (first == 0 or part.start[0] >= whole.start[first] - SLACK)
        and (last == whole.last or part.end[part.last] <= whole.end[last] + SLACK)
    )


cdef bint ends_in_intron(Exons part, Exons whole) noexcept:
    cdef int i, start = part.start[0], end = part.end[part.last]
    for i in range(whole.last):
        if whole.end[i] <= start < whole.start[i + 1] - SLACK:
            return True
        if whole.end[i] + SLACK < end <= whole.start[i + 1]:
            return True
    return False


cdef char both_unspliced(int new, int known, int bases) noexcept:
    if bases >= 0.8 * known and bases >= 0.7 * new:
        return c"="
    if bases >= 0.8 * min(new, known):
        return c"c" if new < known else c"k"
    return c"o"


cdef char unspliced_on_spliced(Exons new, Exons known) noexcept:
    cdef int i, intronic, start = new.start[0], end = new.end[0]
    if start < known.end[0] and end > known.start[known.last]:
        return c"m"
    if has_in_exon(known, start, end, SLACK):
        return c"c"
    if retains(new, known):
        return c"n"
    if has_in_intron(known, new):
        return c"i"
    for i in range(known.last):
        intronic = min(end, known.start[i + 1]) - max(start, known.end[i])
        if INTO_INTRON <= intronic < end - start - INTO_INTRON:
            return c"e"
    return c"o"


cdef bint contradicts(Exons new, Exons known) noexcept:
    """Whether it has an intron of its own within the extent of the known transcript."""
    for i in range(new.last):
        if new.end[i] < known.end[known.last] and new.start[i + 1] > known.start[0]:
            if intron_like(known, new.end[i], new.start[i + 1], 0) < 0:
                return True
    return False


cdef char both_spliced(Exons new, Exons known, int sites, int bases) noexcept:
    if is_part_of(new, known):
        return c"=" if new.last == known.last else c"c"
    if is_part_of(known, new):
        return c"k"
    if has_in_intron(known, new):
        return c"i"
    if new.start[new.last] < known.end[0] or known.start[known.last] < new.end[0]:
        return c"n" if retains(new, known) else c"o"  # the introns lie apart
    cdef bint is_run = run_of_introns(new, known) >= 0
    # Past a last intron that both have, gffcompare looks for retention only after a run.
    cdef Exons searched = new
    if not is_run and intron_like(known, new.end[new.last - 1], new.start[new.last], 0) >= 0:
        searched.last -= 1
    if retains(searched, known):
        return c"n" if contradicts(new, known) or (is_run and ends_in_intron(new, known)) else c"m"
    if sites:
        return c"j"
    if bases > TOUCH:
        return c"o"
    if known.start[0] < new.start[0] and new.end[new.last] < known.end[known.last]:
        return c"i"
    return c"y"


cdef char on_same_strand(Exons new, Exons known, int sites, int bases) noexcept:
    if new.last and known.last:
        return both_spliced(new, known, sites, bases)
    if known.last:
        return unspliced_on_spliced(new, known)
    if not new.last:
        return both_unspliced(new.end[0] - new.start[0], known.end[0] - known.start[0], bases)
    if has_in_exon(new, known.start[0], known.end[0], SLACK):
        return c"k"
    return c"y" if has_in_intron(new, known) else c"o"


cdef char on_other_strand(Exons new, Exons known) noexcept:
    for i in range(new.last):
        if intron_like(known, new.end[i], new.start[i + 1], SHADOW) >= 0:
            return c"s"
    return c"i" if has_in_intron(known, new) else c"x"


def pair_codes(new, known, const int64_t[:, ::1] pairs, const uint8_t[::1] opposite):
    """Rows of code, shared splice sites and shared bases, for `pairs` whose extents overlap."""
    result = np.zeros((3, pairs.shape[1]), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef const int64_t[::1] new_offsets = new.exon_offsets, known_offsets = known.exon_offsets
    cdef const int32_t[::1] new_starts = new.exon_starts, new_ends = new.exon_ends
    cdef const int32_t[::1] known_starts = known.exon_starts, known_ends = known.exon_ends
    cdef int64_t i, at
    cdef Exons a, b
    for i in range(pairs.shape[1]):
        at = new_offsets[pairs[0, i]]
        a = Exons(&new_starts[at], &new_ends[at], new_offsets[pairs[0, i] + 1] - at - 1)
        at = known_offsets[pairs[1, i]]
        b = Exons(&known_starts[at], &known_ends[at], known_offsets[pairs[1, i] + 1] - at - 1)
        out[2, i] = shared_bases(a, b)
        if opposite[i]:
            out[0, i] = on_other_strand(a, b)
            continue
        out[1, i] = shared_values(a.end, a.last, b.end, b.last)
        out[1, i] += shared_values(a.start + 1, a.last, b.start + 1, b.last)
        out[0, i] = on_same_strand(a, b, out[1, i], out[2, i])
    return result
