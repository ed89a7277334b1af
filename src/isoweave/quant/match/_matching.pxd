cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t

from isoweave._intervals cimport Finder
from isoweave._tables cimport Buffer
from isoweave.reads._bases cimport Bases
from isoweave.reads._rows cimport Fragment
from isoweave.quant.match._long_reads cimport LongTables
from isoweave.quant.match._placing cimport Fit, Limits, Penalties, Read, Target


cdef struct Hit:
    int32_t target
    int32_t start  # the aligned part of the fragment, from the target's left end on the genome
    int32_t end
    float weight  # natural logarithm
    int32_t sense  # 1 if the read is from the target's strand, -1 if not, 0 if that is unknown


# A target that has exons at the middles of a fragment's mates.
cdef struct Candidate:
    int32_t target, length, strand
    Limits[2] limits  # for the left and the right mate


# All that decides a fragment's candidates, and where they are in `Scratch.candidates`.
cdef struct Shape:
    int32_t[2] segment, chain, anchor
    int32_t first, last


cdef enum:
    RECENT_SHAPES = 1024


# One thread's working memory, for one matcher.
cdef struct Scratch:
    Buffer hits
    Buffer left  # the blocks of each mate: start, end, start, end...
    Buffer right
    Buffer bases
    Buffer candidates
    Shape[RECENT_SHAPES] shapes  # direct-mapped
    Finder segments, windows


cdef enum:  # what became of a read, from the best to the worst
    MATCHED, INTRONIC_PEAK, IMPLAUSIBLE_LENGTH, WRONG_STRAND, NO_TARGET, UNUSED_DISCORDANT
    IN_REPEAT, FATE_COUNT


@cython.final
cdef class TargetIndex:
    cdef const int64_t[::1] boundaries, exon_offsets, lengths
    cdef int64_t[::1] cover_offsets
    cdef int32_t[::1] cover
    cdef const int32_t[::1] exon_starts, exon_ends, exon_owner, exon_positions, contig
    cdef const int8_t[::1] strand
    cdef int32_t transcripts, overhang


@cython.final
cdef class Matcher:
    cdef readonly TargetIndex index
    cdef const int64_t[::1] chain_offsets, repeat_starts, repeat_ends
    cdef const int32_t[:, ::1] introns
    cdef const float[::1] pair_length, log_background
    cdef const float[:, ::1] single_length, end_distance
    cdef const int64_t[::1] window_starts, first_window, background_offsets
    cdef int orientation, mean_length, mate_reach, overhang
    cdef float wrong_strand
    cdef bint tolerant, has_background
    cdef readonly bint has_bases
    cdef Penalties penalties
    cdef const int32_t[::1] bases_at
    cdef object exon_bases  # keeps `bases` alive
    cdef Bases bases
    cdef object long_weights  # keeps `long_tables` alive
    cdef bint is_long
    cdef LongTables long_tables

    cdef int match(self, const Fragment* row, Scratch* scratch) except -1 nogil
    cdef int match_blocks(self, const Fragment* row, Scratch* scratch) except -1 nogil
    cdef int match_long(self, const Fragment* row, Scratch* scratch) except -1 nogil
    cdef int list_targets(self, const Fragment* row, const Read* read, Buffer* found) except -1 nogil
    cdef bint in_repeat(self, int64_t contig, const Buffer* blocks) noexcept nogil
    cdef void start_scratch(self, Scratch* scratch) noexcept nogil
    cdef const Shape* shape_of(
        self, const Fragment* row, const Read* reads, Scratch* scratch
    ) except NULL nogil
    cdef int list_candidates(
        self, const Shape* shape, const Read* reads, Buffer* candidates
    ) except -1 nogil
    cdef int add_hits(
        self, const Fragment* row, const Read* reads, const Shape* shape, bint by_bases,
        Scratch* scratch,
    ) except -1 nogil
    cdef int fit_fragment(
        self, const Fragment* row, const Read* reads, const Candidate* candidate, Scratch* scratch,
        Fit* fit,
    ) except -1 nogil
    cdef int rescue_mate(
        self, const Fragment* row, const Target* target, int exon, Scratch* scratch, Fit* fit
    ) except -1 nogil
    cdef inline float background_at(self, int precursor, int64_t place, Scratch* scratch) noexcept nogil
    cdef inline float length_and_position(
        self, int flags, const Candidate* candidate, const Fit* fit
    ) noexcept nogil


cdef inline void describe_target(Matcher matcher, int32_t number, Target* target) noexcept nogil:
    cdef int64_t first = matcher.index.exon_offsets[number]
    target.starts, target.ends = &matcher.index.exon_starts[first], &matcher.index.exon_ends[first]
    target.positions = &matcher.index.exon_positions[first]
    target.exons = matcher.index.exon_offsets[number + 1] - first
    target.length, target.strand = matcher.index.lengths[number], matcher.index.strand[number]
    target.overhang, target.bases_at = matcher.overhang, NULL
    if matcher.has_bases and number < matcher.index.transcripts:
        target.bases_at, target.bases = &matcher.bases_at[first], &matcher.bases


cdef void free_scratch(Scratch* scratch) noexcept nogil
