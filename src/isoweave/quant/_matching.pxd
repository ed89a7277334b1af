from libc.stdint cimport int8_t, int32_t, int64_t

from isoweave._tables cimport Buffer
from isoweave.formats._rows cimport Fragment


cdef struct Hit:
    int32_t target
    int32_t start  # the aligned part of the fragment, from the target's left end on the genome
    int32_t end
    float weight  # natural logarithm
    int32_t sense  # 1 if read 1 is on the target's strand, -1 if not, 0 if the target has none


# One thread's working memory.
cdef struct Scratch:
    Buffer hits
    Buffer left  # the blocks of each mate: start, end, start, end...
    Buffer right
    int64_t segment  # where the last search ended


cdef enum:  # what became of a read, from the best to the worst
    MATCHED, IMPLAUSIBLE_LENGTH, WRONG_STRAND, NO_TARGET, UNUSED_DISCORDANT, IN_REPEAT, FATE_COUNT


cdef class TargetIndex:
    cdef const int64_t[::1] boundaries, exon_offsets, lengths
    cdef int64_t[::1] cover_offsets
    cdef int32_t[::1] cover
    cdef const int32_t[::1] exon_starts, exon_ends, exon_owner, exon_positions, contig
    cdef const int8_t[::1] strand
    cdef int32_t transcripts


cdef class Matcher:
    cdef TargetIndex index
    cdef const int64_t[::1] chain_offsets, repeat_starts, repeat_ends
    cdef const int32_t[:, ::1] introns
    cdef const float[::1] pair_length, single_length, overhang, clip
    cdef const float[:, ::1] position
    cdef const int32_t[::1] position_row
    cdef int orientation, mean_length, tolerance
    cdef float wrong_strand
    cdef bint uses_discordant

    cdef int match(self, const Fragment* row, Scratch* scratch) except -1 nogil
    cdef int match_blocks(self, const Fragment* row, Scratch* scratch) except -1 nogil
    cdef bint in_repeat(self, int64_t contig, const Buffer* blocks) noexcept nogil
    cdef bint fit_mate(
        self, const int32_t* blocks, int count, int anchor, int64_t exon, int32_t target,
        int left_clip, int right_clip, Hit* hit,
    ) noexcept nogil
    cdef float end_weight(self, int stray, int slack, int clip, bint continues) noexcept nogil
    cdef float length_and_position(self, const Fragment* row, const Hit* hit) noexcept nogil


cdef void free_scratch(Scratch* scratch) noexcept nogil
