"""Reads the transcripts' sequences for the priming model of protocol/priming.py."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from isoweave._tables cimport Buffer, buffer_extend, buffer_free
from isoweave.quant._matching cimport Matcher, describe_target
from isoweave.quant._placing cimport Target, copy_bases

import numpy as np

cdef enum:
    CONTEXT = 11
    OUTSIDE = 2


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
    Matcher matcher, const int32_t[::1] targets, const int32_t[::1] starts, const int32_t[::1] ends
):
    """The contexts at the 5' and the 3' end of stretches of transcripts."""
    cdef int32_t[:, ::1] contexts = np.empty((targets.shape[0], 2), np.int32)
    cdef int64_t i
    cdef Target target
    with nogil:
        for i in range(targets.shape[0]):
            describe_target(matcher, targets[i], &target)
            contexts[i, <int>(target.strand < 0)] = context_at(&target, starts[i], True)
            contexts[i, <int>(target.strand >= 0)] = context_at(&target, ends[i], False)
    return np.asarray(contexts)


cdef void orient(uint8_t* codes, int32_t size) noexcept nogil:
    """Reverse and complement."""
    cdef int32_t i
    cdef uint8_t left, right
    for i in range((size + 1) // 2):
        left, right = codes[i], codes[size - 1 - i]
        codes[i], codes[size - 1 - i] = 5 - right if right else 0, 5 - left if left else 0


cdef void end_weights(
    const uint8_t* codes, int32_t size, const float* tables, float* five, float* three
) noexcept nogil:
    """five[i] for a fragment that begins with base i, three[i] for one that ends with it."""
    cdef uint32_t ahead = 0, back = 0
    cdef int32_t i, known = 0
    for i in range(size):
        five[i] = three[i] = 1
    for i in range(size):
        known = known + 1 if codes[i] else 0
        ahead = (ahead << 2 | (codes[i] - 1) & 3) & 0x3FFFFF
        back = back >> 2 | <uint32_t>((4 - codes[i]) & 3) << 20
        if known >= CONTEXT:
            five[i + 1 + OUTSIDE - CONTEXT] = tables[ahead >> 10] * tables[4096 + (ahead & 0xFFF)]
            three[i - OUTSIDE] = tables[8192 + (back >> 10)] * tables[12288 + (back & 0xFFF)]


def length_factors(
    Matcher matcher, const int64_t[::1] targets, const float[:, :, ::1] priming,
    const int32_t[::1] edges, const double[::1] density,
):
    """By how much priming changes the effective length of each of these transcripts.

    Fragment lengths from edges[b] up to edges[b + 1] each have the probability density[b].
    """
    cdef double[::1] factors = np.ones(targets.shape[0])
    cdef int64_t t, bins = matcher.position.shape[1]
    cdef int32_t size, i, b, last = edges.shape[0] - 1
    cdef double weight, biased, plain, ends, room, scale
    cdef double* sums
    cdef float* five
    cdef float* three
    cdef const float* position
    cdef uint8_t* codes
    cdef Target target
    cdef Buffer memory
    cdef double[::1] steps = -np.diff(density, prepend=0, append=0)
    cdef float[:, ::1] along = np.exp(matcher.position)
    memset(&memory, 0, sizeof(Buffer))
    try:
        with nogil:
            for t in range(targets.shape[0]):
                describe_target(matcher, targets[t], &target)
                size, memory.size = target.length, 0
                if size <= edges[0]:
                    continue
                sums = <double*>buffer_extend(&memory, 8 * (size + edges[last]) + 9 * <size_t>size)
                five = <float*>(sums + size + edges[last])
                three = five + size
                codes = <uint8_t*>(three + size)
                copy_bases(&target, 0, size, 0, codes)
                if target.strand < 0:
                    orient(codes, size)
                end_weights(codes, size, &priming[0, 0, 0], five, three)
                sums[0] = 0  # sums[j] covers the 3' ends before base j
                for i in range(1, size + edges[last]):
                    sums[i] = sums[i - 1] + (three[i - 1] if i <= size else 0)

                scale = bins / (size - min(matcher.mean_length, size) + 1.0)
                position = &along[matcher.position_row[targets[t]], 0]
                biased = plain = room = 0
                for i in range(size - edges[0] + 1):
                    ends = 0
                    for b in range(last + 1):
                        ends += steps[b] * sums[i + edges[b] - 1]
                    if i == 0 or i + edges[last] > size:
                        room = 0
                        for b in range(last + 1):
                            room += steps[b] * min(i + edges[b] - 1, size)
                    weight = position[min(<int64_t>((i + 0.5) * scale), bins - 1)]
                    plain += weight * room
                    biased += weight * five[i] * ends
                if plain > 0 and biased > 0:
                    factors[t] = biased / plain
    finally:
        buffer_free(&memory)
    return np.asarray(factors)
