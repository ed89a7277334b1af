"""Draws fragments from molecules by rejection, and follows them along the genome.

Positions on a molecule run in genome order, so the tail of a minus-strand molecule comes first.
"""

import numpy as np

from libc.math cimport cos, exp, log, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from isoweave.simulation._random cimport next_bits, stream, uniform

cdef enum:
    A = 0
    C = 1
    G = 2
    T = 3
    PRIMER = 6
    SHORTEST = 20  # bases of a fragment that are not tail
    REACH = 200  # how far a cryptic site may lie from the true one
    SHORTEST_INTRON = 40

SHORTEST_FRAGMENT = SHORTEST
CRYPTIC_REACH = REACH
cdef double POSITION_FLOOR = 0.1  # the far end of a long molecule is never quite lost


cdef struct Splice:
    int32_t donor  # where the intron starts, in genome order
    int32_t acceptor
    int64_t exon  # the exon that follows


cdef class Fragmenter:
    """Not for sharing between threads: it holds the molecule at hand."""

    cdef:
        const uint8_t[::1] pool
        const int64_t[::1] offsets, shifts, lengths
        const int32_t[::1] starts, ends, tails
        const int8_t[::1] strands
        const double[::1] decays, mass, moment, gc
        const double[:, ::1] priming
        uint8_t[::1] scratch
        bint by_sequence, by_gc
        double stray_rate
        uint64_t stray_seed
        const uint8_t* sequence
        int64_t size, left_tail, body

    def __init__(self, molecules, pmf, biases, double stray_rate, uint64_t stray_seed):
        self.pool = molecules.pool
        self.offsets = molecules.exon_offsets
        self.starts = molecules.exon_starts
        self.ends = molecules.exon_ends
        self.shifts = molecules.exon_shifts
        self.lengths = molecules.lengths
        self.tails = molecules.tails
        self.strands = molecules.strands
        self.mass = np.cumsum(pmf)
        self.moment = np.cumsum(pmf * np.arange(len(pmf)))
        self.decays = biases.decays
        self.priming = biases.priming
        self.gc = biases.gc
        self.by_gc = biases.gc.min() < 1
        self.by_sequence = self.by_gc or biases.priming.min() < 1
        self.stray_rate = stray_rate
        self.stray_seed = stray_seed
        pieced = (np.diff(molecules.exon_offsets) > 1) | (molecules.tails > 0)
        self.scratch = np.empty((molecules.lengths + molecules.tails)[pieced].max(initial=1), "u1")

    cdef void load(self, int64_t m) noexcept nogil:
        cdef int64_t e = self.offsets[m], at, width
        self.body = self.lengths[m]
        self.size = self.body + self.tails[m]
        self.left_tail = self.tails[m] if self.strands[m] < 0 else 0
        if not self.by_sequence:
            return
        if self.offsets[m + 1] == e + 1 and not self.tails[m]:
            self.sequence = &self.pool[self.starts[e] + self.shifts[e]]
            return
        memset(&self.scratch[0], T if self.strands[m] < 0 else A, self.size)
        at = self.left_tail
        for e in range(self.offsets[m], self.offsets[m + 1]):
            width = self.ends[e] - self.starts[e]
            memcpy(&self.scratch[at], &self.pool[self.starts[e] + self.shifts[e]], width)
            at += width
        self.sequence = &self.scratch[0]

    cdef int64_t draw_length(self, uint64_t* state) noexcept nogil:
        """Length k has weight p(k) times the number of places where it fits."""
        cdef int64_t low = SHORTEST, high = min(self.size, self.mass.shape[0] - 1), middle
        cdef double places = self.size + 1
        cdef double target = uniform(state) * (places * self.mass[high] - self.moment[high])
        if target <= 0:
            return high
        while low < high:
            middle = (low + high) // 2
            if places * self.mass[middle] - self.moment[middle] < target:
                low = middle + 1
            else:
                high = middle
        return low

    cdef bint propose(
        self, int64_t m, uint64_t* state, int64_t* start, int64_t* end
    ) noexcept nogil:
        """Place one fragment evenly, and say whether it survives the biases."""
        cdef int64_t length = self.draw_length(state), i, strong = 0
        cdef int64_t left = <int64_t>(uniform(state) * (self.size - length + 1))
        cdef int64_t right = left + length
        cdef bint minus = self.strands[m] < 0
        cdef double weight = 1, decay = self.decays[m]
        cdef int left_primer = 0, right_primer = 0
        start[0], end[0] = left, right
        if min(right, self.left_tail + self.body) - max(left, self.left_tail) < SHORTEST:
            return False
        if decay:
            i = left if (decay > 0) == minus else self.size - right
            weight = POSITION_FLOOR + (1 - POSITION_FLOOR) * exp(-abs(decay) * i)
        if self.by_sequence:
            for i in range(PRIMER):
                left_primer = left_primer << 2 | self.sequence[left + i] & 3
                right_primer = right_primer << 2 | 3 - (self.sequence[right - 1 - i] & 3)
            weight *= self.priming[minus, left_primer] * self.priming[1 - minus, right_primer]
        if uniform(state) > weight:
            return False
        if not self.by_gc:
            return True
        for i in range(left, right):
            strong += self.sequence[i] == C or self.sequence[i] == G
        return uniform(state) <= self.gc[strong * 100 // length]

    cdef int32_t cryptic_site(
        self, int64_t e, int32_t site, int lead, uint8_t first, uint8_t second, uint64_t* state
    ) noexcept nogil:
        """A place near `site` with these two bases `lead` before it, or `site` if none is."""
        cdef int step = 1 if next_bits(state) & 1 else -1
        cdef int distance = 3 + <int>(-20 * log(uniform(state)))
        cdef int64_t at
        while distance < REACH - 2:
            at = site + step * distance - lead + self.shifts[e]
            if 0 <= at < self.pool.shape[0] - 1:
                if self.pool[at] == first and self.pool[at + 1] == second:
                    return site + step * distance
            distance += 1
        return site

    cdef Splice splice(self, int64_t m, int64_t e, uint64_t* state) noexcept nogil:
        """How this copy of the molecule leaves exon `e`.

        An intron's error rate and its favourite errors follow from its position, so they recur
        in every transcript and sample that has it.
        """
        cdef Splice right = Splice(self.ends[e], self.starts[e + 1], e + 1), made = right
        if not self.stray_rate:
            return right
        cdef uint64_t own = stream(self.stray_seed, <uint64_t>right.donor << 32 | right.acceptor)
        cdef double radius = sqrt(-2 * log(uniform(&own)))
        cdef double normal = radius * cos(6.283185307179586 * uniform(&own))
        if uniform(state) > self.stray_rate * exp(normal - 0.5):
            return right
        own = stream(own, <uint64_t>(-1.5 * log(uniform(state))))
        cdef bint minus = self.strands[m] < 0
        cdef int kind = next_bits(&own) % 3
        if kind == 0 and e + 2 < self.offsets[m + 1]:
            return Splice(right.donor, self.starts[e + 2], e + 2)
        if next_bits(&own) & 1:
            made.donor = self.cryptic_site(e, right.donor, 0, C if minus else G, T, &own)
        else:
            made.acceptor = self.cryptic_site(e + 1, right.acceptor, 2, A, C if minus else G, &own)
        if made.acceptor - made.donor < SHORTEST_INTRON or made.acceptor >= self.ends[e + 1]:
            return right
        return made

    def survivors(self, const int64_t[::1] proposals, uint64_t seed):
        """How many of each molecule's proposed fragments survive."""
        cdef int64_t[::1] kept = np.zeros(proposals.shape[0], np.int64)
        cdef int64_t m, _attempt, start, end
        cdef uint64_t state
        with nogil:
            for m in range(proposals.shape[0]):
                if proposals[m]:
                    self.load(m)
                    state = stream(seed, m)
                    for _attempt in range(proposals[m]):
                        kept[m] += self.propose(m, &state, &start, &end)
        return np.asarray(kept)

    def draw(self, const int64_t[::1] chosen, const int64_t[::1] counts, uint64_t seed):
        """The columns of `Batch` for `counts[i]` fragments of each molecule `chosen[i]`."""
        cdef int64_t total = np.sum(counts), done = 0, used = 0
        cdef int32_t[::1] tails = np.zeros(total, np.int32)
        cdef int32_t[::1] lengths = np.zeros(total, np.int32)
        cdef uint8_t[::1] stray = np.zeros(total, np.uint8)
        cdef int64_t[::1] offsets = np.zeros(total + 1, np.int64)
        cdef int32_t[:, ::1] blocks = np.empty((2 * total + 1, 3), np.int32)
        cdef int64_t i, m, e, last, goal, start, end, wanted, remaining, at, stop, taken
        cdef uint64_t state
        cdef Splice way
        for i in range(chosen.shape[0]):
            m, goal = chosen[i], done + counts[i]
            last = self.offsets[m + 1] - 1
            self.load(m)
            state = stream(seed, m)
            while done < goal:
                if not self.propose(m, &state, &start, &end):
                    continue
                e, used = self.offsets[m], offsets[done]
                if used + last - e >= blocks.shape[0]:
                    blocks = np.resize(blocks, (2 * (used + last - e + 1), 3))
                start, end = start - self.left_tail, end - self.left_tail
                tails[done] = start if start < 0 else max(end - self.body, 0)
                at = max(start, 0)
                wanted = remaining = min(end, self.body) - at
                while at >= self.ends[e] - self.starts[e]:
                    at -= self.ends[e] - self.starts[e]
                    e += 1
                at += self.starts[e]
                stray[done] = False
                while remaining:
                    way = Splice(self.ends[e], 0, last + 1)
                    if e < last:
                        way = self.splice(m, e, &state)
                        if way.donor <= at:
                            way.donor = self.ends[e]
                        if at + remaining > min(way.donor, self.ends[e]):
                            if way.donor != self.ends[e] or way.acceptor != self.starts[e + 1]:
                                stray[done] = True
                    stop = min(way.donor, at + remaining)
                    blocks[used, 0], blocks[used, 1], blocks[used, 2] = at, stop, e
                    used += 1
                    remaining -= stop - at
                    if e == last:
                        break
                    at, e = way.acceptor, way.exon
                taken = wanted - remaining
                if stray[done] and tails[done] > 0 and stop != self.ends[last]:
                    tails[done] = 0  # a longer path ends before the tail
                if taken >= SHORTEST:
                    lengths[done] = taken + abs(tails[done])
                    done += 1
                    offsets[done] = used
        columns = lengths, tails, stray, offsets, blocks[: offsets[total]]
        return tuple([np.asarray(column) for column in columns])
