"""Seeks the bases of a clipped read end beyond a splice motif.

A read ends in ...CAG|TTCGAA with the last six bases clipped, and the genome goes on GTAAG...AGTTCGAA.
The first place where AG and those six follow the GT, within reach, is the intron's end. A place on a
walk is its position for a walk to the right, and minus that for one to the left.
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t
from libc.string cimport memcmp

from isoweave._vectors cimport LANES  # and KERNEL
from isoweave.reads._rows cimport END_BASES

import numpy as np

cdef enum:
    BLOCK_BITS = 14
    BLOCK = 1 << BLOCK_BITS
    STRIDE = 32
    OVERLAP = 64  # with the next block
    KEPT_BLOCKS = 32
    OVERSHOOT = 4  # aligned bases that may match the intron by chance
    MIN_OVERHANG = 6
    SHORTEST_INTRON = 50
    LONGEST_INTRON = 50_000

cdef extern from *:
    """
    typedef unsigned char Bases __attribute__((vector_size(32), aligned(1), may_alias));

    KERNEL skip_to(const unsigned char** at, const unsigned char* end, const unsigned char* word) {
        const unsigned char* text = *at;
        Bases zeros = {0}, wanted[6];
        for (int i = 0; i < 6; i++) wanted[i] = zeros + word[i];
        for (; text < end; text += 32) {
            Bases same = ~zeros;
            _Pragma("GCC unroll 6")
            for (int i = 0; i < 6; i++) same &= (Bases)(*(const Bases*)(text + i) == wanted[i]);
            Bits found = (Bits)same;
            if (found[0] | found[1] | found[2] | found[3]) break;
        }
        *at = text;
    }
    """
    # Moves on by STRIDE places, until the word's first six bases begin at one of the next so many.
    void skip_to(const uint8_t** at, const uint8_t* end, const uint8_t* word) nogil

cdef const char* LETTERS = b"ACGT"
cdef double CHANCE = 0.02  # of a match by accident, which limits the reach of a short overhang

# By direction and strand, plus first: the two ends of an intron, as they are met in that direction.
cdef int[2][2][2] MOTIFS
for _i, _ends in enumerate((b"GT AG", b"CT AC", b"GA TG", b"CA TC")):
    for _end, _motif in enumerate(_ends.split()):
        MOTIFS[_i >> 1][_i & 1][_end] = _motif[0] << 8 | _motif[1]


@cython.final
cdef class IntronFinder:
    """Neighbouring reads search much the same sequence, so the last blocks of it are kept."""

    cdef object fetch
    cdef int direction
    cdef int64_t limit
    cdef int64_t[KEPT_BLOCKS] numbers
    cdef uint8_t[:, ::1] blocks

    def __init__(self, fetch, int direction, int64_t limit):
        """`fetch(start, end)` gives the genome. No read is moved beyond the position `limit`."""
        self.fetch, self.direction, self.limit = fetch, direction, direction * limit
        self.blocks = np.empty((KEPT_BLOCKS, BLOCK + OVERLAP), np.uint8)
        for slot in range(KEPT_BLOCKS):
            self.numbers[slot] = slot + 1  # which could not be there

    cdef const uint8_t* bases_from(self, int64_t place) except NULL:
        """As the walk meets them, to the end of their block and OVERLAP more."""
        cdef int64_t number = place >> BLOCK_BITS, slot = number & KEPT_BLOCKS - 1
        if self.numbers[slot] != number:
            edges = self.direction * number * BLOCK, self.direction * ((number + 1) * BLOCK + OVERLAP)
            self.blocks.base[slot] = np.frombuffer(self.fetch(*sorted(edges)), np.uint8)[:: self.direction]
            self.numbers[slot] = number
        return &self.blocks[slot, place & BLOCK - 1]

    cdef int motif_at(self, int64_t place) except -1:
        cdef const uint8_t* bases = self.bases_from(place)
        return bases[0] << 8 | bases[1]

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
                met[k] = LETTERS[bases[i] >> 2 * (k if direction > 0 else END_BASES - 1 - k) & 3]
            for back in range(max(MIN_OVERHANG - clips[i], 0), OVERSHOOT + 1):
                site, overhang = direction * ends[i] - back, clips[i] + back
                size, kinds = min(overhang, <int>END_BASES), 0
                for k in range(END_BASES - size, END_BASES):
                    kinds |= 1 << (met[k] & 31)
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
        cdef const uint8_t* found
        cdef int64_t room
        while place <= last:
            found = bases = self.bases_from(place)
            room = min(BLOCK - (place & BLOCK - 1), last + 1 - place)
            skip_to(&found, bases + room, word)
            place += found - bases
            if found - bases >= room:
                continue
            for at in range(place, min(place + STRIDE, last + 1)):
                bases = self.bases_from(at)
                if bases[0] == word[0] and not memcmp(bases, word, size) and (
                    self.motif_at(at + size - overhang - 2) == closing
                ):
                    return at + size - overhang - site
            place += STRIDE
        return 0
