"""Seeks the bases of a clipped read end beyond a splice motif, by a rolling two-bit word.

A read ends in ...CAG|TTCGAA with the last six bases clipped, and the genome goes on GTAAG...AGTTCGAA.
The first place where AG and those six follow the GT, within reach, is the intron's end.
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t

from isoweave.reads._rows cimport END_BASES

import numpy as np

cdef enum:
    BLOCK_BITS = 12
    BLOCK = 1 << BLOCK_BITS
    KEPT_BLOCKS = 128
    OVERSHOOT = 4  # aligned bases that may match the intron by chance
    MIN_OVERHANG = 6
    SHORTEST_INTRON = 50
    LONGEST_INTRON = 50_000
    UNKNOWN = 4

cdef double CHANCE = 0.02  # of a match by accident, which limits the reach of a short overhang

# By direction and strand, plus first: the two ends of an intron, as they are met in that direction.
cdef int[2][2][2] MOTIFS
for _i, _ends in enumerate(("GT AG", "CT AC", "GA TG", "CA TC")):
    for _end, _motif in enumerate(_ends.split()):
        MOTIFS[_i >> 1][_i & 1][_end] = "ACGT".index(_motif[0]) << 3 | "ACGT".index(_motif[1])


@cython.final
cdef class IntronFinder:
    """Neighbouring reads search much the same sequence, so the last blocks of it are kept."""

    cdef object codes
    cdef int64_t[2] bounds
    cdef int64_t[KEPT_BLOCKS] numbers
    cdef uint8_t[:, ::1] blocks

    def __init__(self, codes, bounds):
        """`codes(start, end)` gives the genome. No read is moved beyond the two `bounds`."""
        self.codes, self.bounds, self.blocks = codes, bounds, np.empty((KEPT_BLOCKS, BLOCK), np.uint8)
        for slot in range(KEPT_BLOCKS):
            self.numbers[slot] = slot + 1  # which could not be there

    cdef const uint8_t* base_at(self, int64_t position) except NULL:
        cdef int64_t number = position >> BLOCK_BITS, slot = number & KEPT_BLOCKS - 1
        cdef const uint8_t[::1] codes
        if self.numbers[slot] != number:
            codes = self.codes(number * BLOCK, (number + 1) * BLOCK)
            self.blocks[slot, :], self.numbers[slot] = codes, number
        return &self.blocks[slot, position & BLOCK - 1]

    cdef int motif_at(self, int64_t site, int direction) except -1:
        """The first two bases that a walk from the site meets."""
        cdef int first = self.base_at(site - (direction < 0))[0]
        return first << 3 | self.base_at(site - (direction < 0) + direction)[0]

    def find(
        self, int direction, const int32_t[:] places, const uint8_t[:] clips, const int64_t[:] bases,
        const int8_t[:] strands,
    ):
        """Rows of (read, intron's start, its end, the read's new end), for the shortest intron after
        which the clipped bases follow. `bases` are the END_BASES at that end of each read."""
        cdef list found = []
        cdef Py_ssize_t i
        cdef int back, overhang, size, minus, k, kinds, length
        cdef int64_t site, other
        cdef uint32_t word
        for i in range(places.shape[0]):
            length = 0
            for back in range(max(MIN_OVERHANG - clips[i], 0), OVERSHOOT + 1):
                site, overhang = places[i] - direction * back, clips[i] + back
                size, word, kinds = min(overhang, <int>END_BASES), 0, 0
                for k in range(END_BASES - size, END_BASES):  # as the walk meets them
                    word = word << 2 | bases[i] >> 2 * (k if direction > 0 else END_BASES - 1 - k) & 3
                    kinds |= 1 << (word & 3)
                kinds &= kinds - 1
                if not kinds & kinds - 1:  # tails and simple repeats match anywhere
                    continue
                for minus in range(2):
                    if strands[i] == (1 if minus else -1) or length:
                        continue
                    if self.motif_at(site, direction) == MOTIFS[<int>(direction < 0)][minus][0]:
                        length = self.intron_length(
                            site, direction, word, size, overhang, MOTIFS[<int>(direction < 0)][minus][1]
                        )
                if length:
                    other = site + direction * length
                    found.append((i, min(site, other), max(site, other), other + direction * overhang))
                    break
        return found

    cdef int intron_length(
        self, int64_t site, int direction, uint32_t word, int size, int overhang, int closing
    ) except -1:
        """Or 0. The `word` of `size` bases ends the overhang."""
        cdef int64_t room = direction * (self.bounds[<int>(direction > 0)] - site), position
        cdef int reach = min(<int64_t>(CHANCE * (1 << 2 * size + 4)), <int64_t>LONGEST_INTRON, room)
        cdef int at = SHORTEST_INTRON + overhang - size, usable = at + size, stop
        cdef uint32_t seen = 0, mask = (1 << 2 * size) - 1
        cdef const uint8_t* base
        while at < reach:
            position = site - (direction < 0) + direction * at
            base = self.base_at(position)
            position &= BLOCK - 1
            stop = min(at + (BLOCK - position if direction > 0 else position + 1), reach)
            while at < stop:
                seen, at = seen << 2 | base[0] & 3, at + 1
                if base[0] == UNKNOWN:
                    usable = at + size
                base += direction
                if seen & mask == word and at >= usable:
                    if self.motif_at(site + direction * (at - overhang - 2), direction) == closing:
                        return at - overhang
        return 0
