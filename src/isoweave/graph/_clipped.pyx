"""Seeks the bases of a clipped read end beyond a splice motif.

A read ends in ...CAG|TTCGAA with the last six bases clipped, and the genome goes on GTAAG...AGTTCGAA.
The first place where AG and those six follow the GT, within reach, is the intron's end. A place on a
walk is its position for a walk to the right, and minus that for one to the left.
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t
from libc.string cimport memcmp

from isoweave.reads._rows cimport END_BASES

import numpy as np

cdef enum:
    BLOCK_BITS = 13
    BLOCK = 1 << BLOCK_BITS
    OVERLAP = 32  # with the next block
    KEPT_BLOCKS = 64
    OVERSHOOT = 4  # aligned bases that may match the intron by chance
    MIN_OVERHANG = 6
    SHORTEST_INTRON = 50
    LONGEST_INTRON = 50_000

cdef extern from *:
    """
    typedef unsigned char Bases __attribute__((vector_size(16), aligned(1), may_alias));

    static inline int may_begin(const unsigned char* text, const unsigned char* word) {
        Bases same = (Bases)(*(const Bases*)text == word[0]);
        _Pragma("GCC unroll 5")
        for (int i = 1; i < 6; i++) same &= (Bases)(*(const Bases*)(text + i) == word[i]);
        unsigned long long halves[2];
        memcpy(halves, &same, 16);
        return (halves[0] | halves[1]) != 0;
    }
    """
    # Whether the word's first six bases begin at any of 16 places.
    bint may_begin(const uint8_t* text, const uint8_t* word) nogil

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
    cdef int direction
    cdef int64_t limit
    cdef int64_t[KEPT_BLOCKS] numbers
    cdef uint8_t[:, ::1] blocks

    def __init__(self, codes, int direction, int64_t limit):
        """`codes(start, end)` gives the genome. No read is moved beyond the position `limit`."""
        self.codes, self.direction, self.limit = codes, direction, direction * limit
        self.blocks = np.empty((KEPT_BLOCKS, BLOCK + OVERLAP), np.uint8)
        for slot in range(KEPT_BLOCKS):
            self.numbers[slot] = slot + 1  # which could not be there

    cdef const uint8_t* bases_from(self, int64_t place) except NULL:
        """As the walk meets them, to the end of their block and OVERLAP more."""
        cdef int64_t number = place >> BLOCK_BITS, slot = number & KEPT_BLOCKS - 1
        if self.numbers[slot] != number:
            edges = self.direction * number * BLOCK, self.direction * ((number + 1) * BLOCK + OVERLAP)
            self.blocks.base[slot] = self.codes(*sorted(edges))[:: self.direction]
            self.numbers[slot] = number
        return &self.blocks[slot, place & BLOCK - 1]

    cdef int motif_at(self, int64_t place) except -1:
        cdef const uint8_t* bases = self.bases_from(place)
        return bases[0] << 3 | bases[1]

    def find(
        self, const int32_t[:] ends, const uint8_t[:] clips, const int64_t[:] bases,
        const int8_t[:] strands,
    ):
        """Rows of (read, intron's start, its end, the read's new end), for the shortest intron after
        which the clipped bases follow. `bases` are the END_BASES at that end of each read."""
        cdef list found = []
        cdef Py_ssize_t i
        cdef int back, overhang, size, minus, k, kinds, length, direction = self.direction
        cdef int64_t site, other
        cdef uint8_t[END_BASES] met
        cdef const int* motifs
        for i in range(ends.shape[0]):
            length = 0
            for k in range(END_BASES):
                met[k] = bases[i] >> 2 * (k if direction > 0 else END_BASES - 1 - k) & 3
            for back in range(max(MIN_OVERHANG - clips[i], 0), OVERSHOOT + 1):
                site, overhang = direction * ends[i] - back, clips[i] + back
                size, kinds = min(overhang, <int>END_BASES), 0
                for k in range(END_BASES - size, END_BASES):
                    kinds |= 1 << met[k]
                kinds &= kinds - 1
                if not kinds & kinds - 1:  # under three kinds: tails and simple repeats match anywhere
                    continue
                for minus in range(2):
                    motifs = MOTIFS[<int>(direction < 0)][minus]
                    if not length and strands[i] != 2 * minus - 1 and self.motif_at(site) == motifs[0]:
                        length = self.intron_length(site, &met[END_BASES - size], size, overhang, motifs[1])
                if length:
                    site, other = direction * site, direction * (site + length)
                    found.append((i, min(site, other), max(site, other), other + direction * overhang))
                    break
        return found

    cdef int intron_length(
        self, int64_t site, const uint8_t* word, int size, int overhang, int closing
    ) except -1:
        """Or 0. The `word` of `size` bases ends the overhang."""
        cdef int64_t reach = min(<int64_t>(CHANCE * (1 << 2 * size + 4)), <int64_t>LONGEST_INTRON)
        cdef int64_t place = site + SHORTEST_INTRON + overhang - size
        cdef int64_t last = min(site + reach, self.limit) - size, at
        cdef const uint8_t* bases
        while place <= last:
            if may_begin(self.bases_from(place), word):
                for at in range(place, min(place + 16, last + 1)):
                    bases = self.bases_from(at)
                    if not memcmp(bases, word, size) and self.motif_at(at + size - overhang - 2) == closing:
                        return at + size - overhang - site
            place += 16
        return 0
