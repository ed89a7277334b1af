# Lays a long read on a target, base by base along the genome.
#
# Within the target's span, each stretch that only one of the two has in an exon is a difference,
# and costs by its size. A read with the blocks 100-203 and 300-400 differs from the exons 90-200,
# 250-262 and 300-400 by 3 strayed bases and a missed exon of 12. It starts 10 bases into the target.

from libc.math cimport expf, logf
from libc.stdint cimport int32_t

from isoweave.quant.match._placing cimport MAX_STRAY, Fit, Read, Target


# `LongWeights` in weights.py explains the tables. The last entry of each holds for all beyond it.
cdef struct LongTables:
    const float* stray
    const float* missed_exon
    const float* five_prime
    const float* three_prime
    const float* cut_rate
    int32_t differences, reach, sizes
    float priming_rate


cdef struct Comparison:
    int32_t bases, shared  # the read's, and those of them in the target's exons
    int32_t junctions  # that both have


cdef inline int32_t aligned_bases(const Read* read, int32_t start, int32_t end) noexcept nogil:
    cdef int32_t total = 0
    cdef int i
    for i in range(read.count):
        total += max(min(read.blocks[2 * i + 1], end) - max(read.blocks[2 * i], start), 0)
    return total


cdef inline int32_t place_on(const Target* target, int32_t position) noexcept nogil:
    """How many of the target's bases lie left of a position within its span."""
    cdef int exon = 0
    while exon + 1 < target.exons and target.starts[exon + 1] < position:
        exon += 1
    return target.positions[exon] + min(position, target.ends[exon]) - target.starts[exon]


cdef inline float cost(const float* table, int32_t size, const LongTables* tables) noexcept nogil:
    return table[min(size, tables.differences - 1)]


cdef inline Comparison compare_long(
    const Read* read, const Target* target, const LongTables* tables, Fit* fit
) noexcept nogil:
    cdef int32_t first = target.starts[0], last = target.ends[target.exons - 1]
    cdef int32_t at = max(read.start, first), stop = min(read.end, last), until
    cdef int block = 0, exon = 0
    cdef bint in_read, in_target, whole_exon
    cdef Comparison found = Comparison(aligned_bases(read, read.start, read.end), 0, 0)
    fit.start = place_on(target, at) - aligned_bases(read, read.start, first)
    fit.end = place_on(target, stop) + aligned_bases(read, last, read.end)
    # Exons beyond the target's ends are no mere overhang.
    fit.weight = 0
    if read.count > 1 and read.blocks[1] <= first:
        fit.weight += cost(tables.stray, -fit.start, tables)
    if read.count > 1 and read.blocks[2 * read.count - 2] >= last:
        fit.weight += cost(tables.stray, fit.end - target.length, tables)
    while at < stop:
        while read.blocks[2 * block + 1] <= at:
            block += 1
        while target.ends[exon] <= at:
            exon += 1
        in_read, in_target = read.blocks[2 * block] <= at, target.starts[exon] <= at
        until = min(
            read.blocks[2 * block + in_read], target.ends[exon] if in_target else target.starts[exon]
        )
        whole_exon = at == target.starts[exon] and until == target.ends[exon]
        if in_read and in_target:
            found.shared += until - at
        elif in_read and (at == read.start) != (until == read.end) and (
            until - at < read.blocks[2 * block + 1] - read.blocks[2 * block]
        ):  # where an aligner clips the next exon, it first runs on into the intron
            fit.weight += cost(tables.stray, max(until - at - MAX_STRAY, 0), tables)
        elif in_read or in_target:
            fit.weight += cost(tables.missed_exon if whole_exon else tables.stray, until - at, tables)
        else:
            found.junctions += block > 0 and exon > 0 and (
                read.blocks[2 * block - 1] == target.ends[exon - 1]
                and read.blocks[2 * block] == target.starts[exon]
            )
        at = until
    return found


cdef inline float end_density(const float* table, int32_t short_by, int32_t reach) noexcept nogil:
    return table[min(max(short_by, -reach), reach) + reach]


cdef inline float clipped_exon(
    const Target* target, int32_t place, int32_t beyond, const LongTables* tables
) noexcept nogil:
    """The chance, for each base, that a read ends at a junction because the bases `beyond` it were
    clipped. With an anchor on one side only, an aligner misses twice as long an exon."""
    cdef int exon
    for exon in range(1, target.exons):
        if -MAX_STRAY <= place - target.positions[exon] <= MAX_STRAY and beyond > 0:
            return expf(cost(tables.missed_exon, beyond // 2, tables)) / (2 * MAX_STRAY)
    return 0


cdef inline float weight_of_ends(
    const Target* target, const Fit* fit, bint reverse, int32_t bases, const LongTables* tables
) noexcept nogil:
    """`reverse` if the molecule's 5' end is on the right."""
    cdef int32_t[2] place = [fit.start, fit.end], beyond = [fit.start, target.length - fit.end]
    cdef int32_t before = beyond[reverse], after = beyond[not reverse]
    cdef float five = end_density(tables.five_prime, before, tables.reach)
    cdef float three = end_density(tables.three_prime, after, tables.reach)
    five += (before > 0) * tables.cut_rate[min(bases, tables.sizes - 1)]
    five += clipped_exon(target, place[reverse], before, tables)
    three += (after > 0) * tables.priming_rate
    three += clipped_exon(target, place[not reverse], after, tables)
    return logf(five) + logf(three / (1 + tables.priming_rate * target.length))
