"""Decodes BAM records into `Mate` rows, in one walk along each record's CIGAR.

    POS 100, CIGAR 5S20M300N30M2D10M  ->  start 100, end 462, clip_start 5, introns [(120, 420)]

Chains of introns are interned in a hash table, so a row holds only its chain's number. Every
length in a record is checked before use.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport log, pow
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset, strlen

from isoweave._tables cimport (
    Buffer, buffer_append, buffer_array, buffer_free, buffer_room, hash_bytes, intern,
    interner_free, prefetch, push_int,
)
from isoweave.formats._fasta cimport read_fasta
from isoweave.reads._long_flags cimport LONG_READ, TAIL_LEFT, TAIL_RIGHT
from isoweave.reads._rows cimport (
    END_BASES, MATE_UNMAPPED, MAX_READ_GROUPS, NO_HEXAMER, OF_PAIR, ONLY_HIT, REPEATED,
    REVERSE, SECOND, TAGGED_MINUS, TAGGED_PLUS, UNALIGNED, PAGE_BITS, Mate,
    Page, ReadEnds, other_strand,
)

import numpy as np

cdef enum:
    MAX_RECORD = 1 << 26
    MAX_POSITION = 2_140_000_000  # leaves room below 2**31 for tails and clips
    PLAIN_QUALITY = 25
    REPEATS_SEARCHED = 16
    # BBMap writes introns as deletions. Few true deletions are this long, and few introns shorter.
    SURE_INTRON = 35
    SHORTEST_INTRON = 20  # between the two, a splice motif decides
    MAX_SLIDE = 10
    CACHED_PAGES = 1 << 17
    SURELY_LONG = 700  # bases; merged pairs of the longest short reads have under 600
    MAYBE_LONG = 250  # if it has the tags of an aligner of long reads
    # A tail has so many A among the bases of one window, which may begin after a few miscalled ones.
    TAIL_WINDOW = 10
    TAIL_BASES = 9
    TAIL_DELAY = 6
    LONG_GAP = 20  # no error of sequencing, but a missed exon or a read that folds back
    BEST_SCORE = 1 << 20
    SCORE_A_NAT = 5  # errors come in runs, so a point of score says less than it seems

cdef enum:  # CIGAR operations
    MATCH, INSERTION, DELETION, SKIP, SOFT_CLIP, HARD_CLIP, PADDING, EQUAL, DIFFERENT

cdef enum:
    PRIMARY, SECONDARY, UNMAPPED, QC_FAILED, SUPPLEMENTARY, OUTSIDE, UNKNOWN, ON_DECOY, LONG
    DUPLICATE, BASES, SPLICED, SPLICED_BY_DELETION, INDELS
    SQUARED_BASES, ALIGNED_AS_LONG, ALIGNED_BASES, ERRORS, TALLY_COUNT  # of single reads

cdef enum:  # the forms of reads, as in long_reads.py
    OF_PAIRS, SINGLE, OVER_700, FORMS

FATES = (
    "primary", "secondary", "unmapped", "qc_failed", "supplementary", "outside_region",
    "on_unknown_transcript", "on_decoy", "long_read",
)
TALLIES = (
    *FATES, "duplicate", "bases", "spliced", "spliced_by_deletion", "indels", "squared_bases",
    "aligned_as_long", "aligned_bases", "errors",
)
DECOY = -2  # in place of a reference's transcript
cdef int32_t DECOY_TARGET = DECOY

# -log of a mismatch's probability over a match's, by base quality.
cdef float[256] MISMATCH
for _quality in range(256):
    _error = min(pow(10, -_quality / 10.0), 0.75)
    MISMATCH[_quality] = log((1 - _error) / (_error / 3))
cdef float CLIPPED_BASE = log(4)
cdef const char* BASES_BY_CODE = b"=ACMGRSVTWYHKDBN"
cdef int8_t[16] TWO_BITS = [-1, 0, 1, -1, 2, -1, -1, -1, 3, -1, -1, -1, -1, -1, -1, -1]
cdef uint8_t[256] BASE_PAIR  # a byte of a record's sequence as two 2-bit codes; N counts as A
for _byte in range(256):
    BASE_PAIR[_byte] = max(TWO_BITS[_byte >> 4], 0) | max(TWO_BITS[_byte & 15], 0) << 2
cdef uint8_t[256] VALUE_SIZE  # by a tag's type; 0 where it varies
for _kind, _size in zip(b"AcCsSiIfd", (1, 1, 1, 2, 2, 4, 4, 4, 8)):
    VALUE_SIZE[_kind] = _size


class CorruptRecord(Exception):
    """Its arguments are the cause and, if the file is whole but of no use, the remedy."""


cdef int corrupt(const char* cause) except -1 nogil:
    with gil:
        raise CorruptRecord(cause.decode())


cdef int unusable(const char* cause, const char* remedy) except -1 nogil:
    with gil:
        raise CorruptRecord(cause.decode(), remedy.decode())


cdef inline uint32_t u32(const uint8_t* at) noexcept nogil:
    cdef uint32_t value
    memcpy(&value, at, 4)
    return value


cdef inline uint16_t u16(const uint8_t* at) noexcept nogil:
    return at[0] | at[1] << 8


cdef struct Record:
    const uint8_t* cigar
    const uint8_t* bases
    const uint8_t* qualities
    const uint8_t* md
    const uint8_t* read_group
    const uint8_t* cell  # its barcode
    bint has_umi
    bint has_long_tags  # those of minimap2
    bint is_long  # to be weighed and read as a long read
    int32_t operations, length, position, indels, deleted_introns
    int64_t aligned, errors, long_gaps  # bases, as far as the CIGAR shows them
    int64_t score, segment_score  # AS and ms, or -1
    int64_t hits, edits, pair_mismatches, known_length  # -1 where the tag is absent
    uint8_t xs, ts


cdef inline int base_at(const Record* record, int64_t i) noexcept nogil:
    return record.bases[i >> 1] >> (0 if i & 1 else 4) & 15


cdef inline int64_t integer(const uint8_t* at, uint8_t kind) noexcept nogil:
    if kind == b"C":
        return at[0]
    if kind == b"c":
        return <int8_t>at[0]
    if kind == b"S":
        return u16(at)
    if kind == b"s":
        return <int16_t>u16(at)
    if kind == b"I":
        return u32(at)
    return <int32_t>u32(at) if kind == b"i" else -1


cdef inline void read_cell_tag(
    Record* record, const uint8_t* tag, const uint8_t* value
) noexcept nogil:
    """Cell Ranger's and STARsolo's CB and UB, uncorrected CR and UR, and Drop-seq's XC and XM."""
    if tag[0] == c"U" and tag[1] in b"BR" or tag[0] == c"X" and tag[1] == c"M":
        record.has_umi = True
    elif tag[0] == c"C" and tag[1] == c"B" or tag[0] == c"X" and tag[1] == c"C":
        record.cell = value
    elif tag[0] == c"C" and tag[1] == c"R" and not record.cell:
        record.cell = value


cdef int read_tags(
    Record* record, const uint8_t* at, const uint8_t* end, uint16_t length_tag
) except -1 nogil:
    cdef const uint8_t* value
    cdef const uint8_t* stop
    cdef int64_t size
    cdef uint16_t tag
    cdef uint8_t kind
    record.hits = record.edits = record.pair_mismatches = record.known_length = -1
    record.xs = record.ts = 0
    record.md = record.read_group = record.cell = NULL
    record.has_umi = record.has_long_tags = False
    record.score = record.segment_score = -1
    while at < end:
        if end - at < 4:
            corrupt("a tag is cut short")
        tag, kind, value = u16(at), at[2], at + 3
        size = VALUE_SIZE[kind]
        if size:
            pass
        elif kind in b"ZH":
            stop = find_byte(value, end, 0)
            size = stop - value + 1 if stop < end else 0
        elif kind == b"B" and end - value >= 5 and VALUE_SIZE[value[0]]:
            size = 5 + <int64_t>u32(value + 1) * VALUE_SIZE[value[0]]
        if size == 0 or size > end - value:
            corrupt("a tag is malformed")
        if tag == length_tag:
            record.known_length = integer(value, kind)
        elif tag == (c"N" | c"H" << 8):
            record.hits = integer(value, kind)
        elif tag == (c"N" | c"M" << 8):
            record.edits = integer(value, kind)
        elif tag == (c"n" | c"M" << 8):
            record.pair_mismatches = integer(value, kind)
        elif tag == (c"M" | c"D" << 8) and kind == b"Z":
            record.md = value
        elif tag == (c"R" | c"G" << 8) and kind == b"Z":
            record.read_group = value
        elif (tag == (c"X" | c"S" << 8) or tag == (c"T" | c"S" << 8)) and kind == b"A":
            record.xs = value[0]
        elif tag == (c"A" | c"S" << 8):
            record.score = integer(value, kind)
        elif tag == (c"m" | c"s" << 8):
            record.segment_score = integer(value, kind)
        elif tag == (c"t" | c"s" << 8) and kind in b"AZ":
            record.ts, record.has_long_tags = value[0], True
        elif tag == (c"d" | c"e" << 8):
            record.has_long_tags = True
        elif tag == (c"C" | c"G" << 8) and kind == b"B" and value[0] in b"Ii":
            # A CIGAR of over 65,535 operations, for which the record has one clip and one skip.
            if record.operations == 2 and u32(record.cigar) == record.length * 16LL + SOFT_CLIP:
                record.cigar, record.operations = value + 5, u32(value + 1)
        elif kind == b"Z":
            read_cell_tag(record, at, value)
        at = value + size
    return 0


cdef int64_t sequenced_length(const Record* record) noexcept nogil:
    """With what is clipped, so that all records of a read agree."""
    cdef int64_t bases = record.length
    cdef int i, operation
    for i in range(record.operations):
        operation = record.cigar[4 * i] & 15
        if operation == HARD_CLIP or not (record.length or operation in (DELETION, SKIP, PADDING)):
            bases += u32(record.cigar + 4 * i) >> 4
    return bases


cdef bint has_tail(const Record* record, bint right) noexcept nogil:
    """Whether the bases clipped at that end begin, next to the alignment, with A or T."""
    cdef int step = -1 if right else 1, i = record.operations - 1 if right else 0, found = 0
    cdef int wanted = 1 if right else 8  # the codes of A and T
    i += step * (record.cigar[4 * i] & 15 == HARD_CLIP and record.operations > 1)
    if not record.length or record.cigar[4 * i] & 15 != SOFT_CLIP:
        return False
    cdef int64_t clip = u32(record.cigar + 4 * i) >> 4
    cdef int64_t first = record.length - clip if right else clip - 1
    for i in range(min(clip, TAIL_WINDOW + TAIL_DELAY)):
        found += base_at(record, first - step * i) == wanted
        if i >= TAIL_WINDOW:
            found -= base_at(record, first - step * (i - TAIL_WINDOW)) == wanted
        if found >= TAIL_BASES:
            return True
    return False


def read_hash(bytes name, bint of_pair):
    """What a fragment's `read` holds for this name, but for the two lowest bits."""
    return hash_name(name, len(name), of_pair)


cdef inline void weigh_by_score(const Record* record, Mate* mate) noexcept nogil:
    """minimap2's ms is preferred: its AS charges for introns, and so favours pseudogenes."""
    cdef int64_t score = record.segment_score if record.segment_score >= 0 else record.score
    mate.penalty = mate.plain_penalty = max(BEST_SCORE - score, 0) / <double>SCORE_A_NAT


cdef int hexamer_at(const Record* record, int offset, bint reverse) noexcept nogil:
    """Six bases from `offset` on, as the sequencer read them."""
    cdef int i, base, code = 0
    if offset < 0 or offset + 6 > record.length:
        return NO_HEXAMER
    for i in range(offset, offset + 6):
        base = TWO_BITS[base_at(record, record.length - 1 - i if reverse else i)]
        if base < 0:
            return NO_HEXAMER
        code = code << 2 | (3 - base if reverse else base)
    return code


cdef inline uint64_t leading_bases(const Record* record, int64_t offset) noexcept nogil:
    """END_BASES of them. A seventh byte is always there, as the qualities follow."""
    cdef const uint8_t* at = record.bases + (offset >> 1)
    cdef uint64_t bases = (
        BASE_PAIR[at[0]] | BASE_PAIR[at[1]] << 4 | BASE_PAIR[at[2]] << 8 | BASE_PAIR[at[3]] << 12
        | BASE_PAIR[at[4]] << 16 | BASE_PAIR[at[5]] << 20 | BASE_PAIR[at[6]] << 24
    )
    return bases >> 2 * (offset & 1) & ((1 << 2 * END_BASES) - 1)


cdef inline ReadEnds read_ends(const Record* record) noexcept nogil:
    # Zeros are bases written as "=", which say nothing without the reference.
    if not 2 * END_BASES <= record.length <= 65535 or not (record.bases[1] and record.bases[2]):
        return ReadEnds(0)
    return ReadEnds(
        leading_bases(record, 0)
        | leading_bases(record, record.length - END_BASES) << 2 * END_BASES
        | <uint64_t>record.length << 48
    )


cdef inline bint has_motif(const char* left, const char* right) noexcept nogil:
    """Whether an intron that starts at `left` and ends before `right` is GT-AG or GC-AG."""
    cdef const char* last = right - 2
    if left[0] == c"G" and left[1] in b"TC":
        return last[0] == c"A" and last[1] == c"G"
    return left[0] == c"C" and left[1] == c"T" and last[0] in b"AG" and last[1] == c"C"


cdef class ChainTable:
    """Numbers the intron chains of a run."""

    def __cinit__(self):
        cdef int32_t nothing = 0
        intern(&self.table, &nothing, 0)

    def __dealloc__(self):
        interner_free(&self.table)

    def add_all(self, chains):
        """Take the `IntronChains` of a finished reading, and return our number for each."""
        cdef const int64_t[::1] offsets = chains.offsets
        cdef const int32_t[:, ::1] introns = chains.introns
        cdef const int32_t[::1] contig = chains.contig
        cdef int32_t[::1] numbers = np.zeros(contig.shape[0], np.int32)
        cdef Buffer key
        cdef int64_t i
        memset(&key, 0, sizeof(Buffer))
        try:
            for i in range(1, contig.shape[0]):
                key.size = 0
                push_int(&key, contig[i])
                buffer_append(&key, &introns[offsets[i], 0], 8 * (offsets[i + 1] - offsets[i]))
                numbers[i] = intern(&self.table, <int32_t*>key.data, key.size // 4)
        finally:
            buffer_free(&key)
        return np.asarray(numbers)

    def keys(self):
        return buffer_array(&self.table.values, np.int32), buffer_array(&self.table.ends, np.int64)


cdef struct Block:
    const uint8_t* data
    size_t size


cdef bytes located(list blocks):
    """A `Block` for each."""
    cdef const uint8_t[::1] block
    cdef bytes found = PyBytes_FromStringAndSize(NULL, len(blocks) * sizeof(Block))
    cdef Py_ssize_t i
    for i, block in enumerate(blocks):
        (<Block*><char*>found)[i] = Block(&block[0], block.shape[0])
    return found


def cut_record(list blocks):
    """The bytes of the record that the blocks' end cuts. They must begin with a record."""
    cdef bytes places = located(blocks)
    cdef const Block* block = <Block*><char*>places
    cdef size_t count = len(blocks), first = 0, begin = 0, at = 0, i, fetched
    cdef size_t size = 0, known = 0  # of the latest record, and how many bytes of that number
    with nogil:
        for i in range(count):
            fetched = at
            while at < block[i].size and size <= MAX_RECORD:
                while fetched < at + 2048:  # or each step would wait for memory
                    prefetch(block[i].data + fetched)
                    fetched += 64
                if not known:
                    first, begin, size = i, at, 0
                if not known and at + 4 <= block[i].size:
                    size, known, at = u32(block[i].data + at), 4, at + 4
                else:
                    size, known, at = size | <size_t>block[i].data[at] << 8 * known, known + 1, at + 1
                if known == 4:
                    at, known = at + size, 0
                    fetched = max(fetched, at)
            at -= block[i].size
    if size > MAX_RECORD or not (at or known):  # the decoder refuses the former
        return b""
    return b"".join([blocks[first][begin:], *blocks[first + 1 :]])


@cython.final
cdef class RecordDecoder:
    cdef ChainTable chains
    cdef const int32_t[::1] target  # by reference: the contig, or the transcript if `projects`
    cdef bint projects, counts_hexamers
    cdef const int32_t[::1] transcript_contig, exon_starts, exon_ends
    cdef const int8_t[::1] transcript_strand
    cdef const int64_t[::1] exon_offsets, transcript_length
    cdef const int64_t[:, ::1] fasta_layout  # by reference: offset, line bases, line bytes, length
    cdef int fasta
    cdef int32_t region_contig, region_start, region_end
    cdef uint16_t length_tag
    cdef int64_t[:, :, ::1] group_tallies
    cdef int64_t* tally  # the row of the record's read group and form
    cdef int64_t[::1] unknown  # by reference: its records, if it is a transcript that we lack
    cdef ChainTable groups  # numbers the read groups by their names' hashes; 0 is for no RG tag
    cdef Buffer group_names
    cdef int64_t[:, ::1] hexamers
    cdef Buffer partial, mates, chain, mismatches, reference
    cdef bint md_is_listed, learns
    cdef uint8_t[::1] page_cache  # direct-mapped; a page that loses its place goes to `pages`
    cdef Buffer pages
    cdef readonly bint needs_genome  # some row would be different with another genome, or none
    cdef readonly int64_t records
    cdef readonly uint64_t first_cell, other_cell  # hashes of barcodes seen with a UMI, or 0

    def __init__(self, ChainTable chains, target, bytes length_tag, bint counts_hexamers):
        self.chains = chains
        self.target = target
        self.length_tag = u16(length_tag) if length_tag else 0
        self.counts_hexamers = counts_hexamers
        self.hexamers = np.zeros((2, NO_HEXAMER + 1), np.int64)
        self.fasta = self.region_contig = -1
        self.groups = ChainTable()
        self.group_tallies = np.zeros((MAX_READ_GROUPS, FORMS, TALLY_COUNT), np.int64)
        self.unknown = np.zeros(len(target), np.int64)

    def __dealloc__(self):
        buffer_free(&self.partial)
        buffer_free(&self.mates)
        buffer_free(&self.chain)
        buffer_free(&self.mismatches)
        buffer_free(&self.reference)
        buffer_free(&self.group_names)
        buffer_free(&self.pages)

    def start_over(self, ChainTable chains):
        """Take another part of the file, with its own chains, read groups and tallies."""
        self.tallies[:] = 0
        self.chains, self.groups = chains, ChainTable()
        self.records = self.partial.size = self.group_names.size = 0

    def project_through(self, annotation, contig):
        self.projects = True
        self.transcript_contig = contig
        self.transcript_strand = annotation.strand
        self.transcript_length = annotation.lengths
        self.exon_offsets = annotation.exon_offsets
        self.exon_starts = annotation.exon_starts
        self.exon_ends = annotation.exon_ends

    def compare_with(self, int descriptor, layout):
        self.fasta = descriptor
        self.fasta_layout = layout

    def learn_covered_bases(self):
        self.learns = True
        self.page_cache = np.zeros(CACHED_PAGES * sizeof(Page), np.uint8)

    def take_pages(self, bint all_of_them=False):
        """What has been learned; but for the last call, only the pages that left the cache."""
        cdef int i
        for i in range(CACHED_PAGES if all_of_them and self.learns else 0):
            self.evict(<Page*>&self.page_cache[0] + i)
        pages = buffer_array(&self.pages, np.uint8)
        self.pages.size = 0
        return pages

    def restrict_to(self, int contig, int start, int end):
        self.region_contig, self.region_start, self.region_end = contig, start, end

    @property
    def read_groups(self):
        """Their names by number. With more than can be told apart, there is one name too many."""
        names = buffer_array(&self.group_names, np.uint8).tobytes().decode(errors="replace")
        return names.split("\0")

    @property
    def tallies(self):
        """A row of TALLIES for each read group and form of read."""
        return np.asarray(self.group_tallies)[: self.groups.table.count]

    @property
    def unknown_records(self):
        return np.asarray(self.unknown)

    @property
    def hexamer_counts(self):
        return np.asarray(self.hexamers)[:, :NO_HEXAMER]

    def decode(self, list blocks):
        cdef bytes places = located(blocks)
        cdef const Block* block = <Block*><char*>places
        cdef size_t count = len(blocks), i
        self.mates.size = 0
        with nogil:
            for i in range(count):
                self.scan(block[i].data, block[i].size)
        return buffer_array(&self.mates, np.uint8)

    cdef int scan(self, const uint8_t* at, size_t size) except -1 nogil:
        """Decode the whole records of a block; one that it cuts waits in `partial`."""
        cdef size_t wanted, taken
        while size:
            if self.partial.size == 0 and size >= 4 and u32(at) <= size - 4:
                taken = 4 + <size_t>u32(at)
                self.add_record(at + 4, taken - 4)
            else:
                wanted = 4
                if self.partial.size >= 4:
                    wanted += u32(<uint8_t*>self.partial.data)
                    if not 36 <= wanted <= MAX_RECORD:
                        corrupt("the record's size is impossible, or above the limit of 64 MB")
                taken = min(size, wanted - self.partial.size)
                buffer_append(&self.partial, at, taken)
                if self.partial.size == wanted and wanted > 4:
                    self.add_record(<uint8_t*>self.partial.data + 4, wanted - 4)
                    self.partial.size = 0
            at += taken
            size -= taken
        return 0

    cdef int add_record(self, const uint8_t* at, size_t size) except -1 nogil:
        cdef int fate = self.judge(at, size)
        self.tally[fate] += 1
        self.records += 1
        return 0

    cdef int group_number(self, const uint8_t* name) except -1 nogil:
        cdef size_t size = strlen(<const char*>name)
        cdef uint64_t key = hash_bytes(name, size)
        cdef int32_t known = self.groups.table.count
        if known > MAX_READ_GROUPS:
            return 0
        cdef int32_t number = intern(&self.groups.table, <int32_t*>&key, 2)
        if number == known:
            buffer_append(&self.group_names, name + size, 1)  # a zero parts the names
            buffer_append(&self.group_names, name, size)
        return number % MAX_READ_GROUPS

    cdef int judge(self, const uint8_t* at, size_t size) except -1 nogil:
        """Append the record's mate if it is of use, and return its fate."""
        cdef Record record
        cdef Mate* mate = <Mate*>buffer_room(&self.mates, sizeof(Mate))
        if size < 32:
            corrupt("the record's size is impossible")
        cdef int32_t reference = u32(at), mate_reference = u32(at + 20)
        cdef int name_size = at[8], flag = u16(at + 14)
        record.position, record.operations, record.length = u32(at + 4), u16(at + 12), u32(at + 16)
        cdef int64_t length = record.length
        cdef int64_t tags = 32 + name_size + 4 * record.operations + (length + 1) // 2 + length
        if name_size == 0 or length < 0 or tags > <int64_t>size:
            corrupt("the fields do not fit the record")
        if reference < -1 or max(reference, mate_reference) >= self.target.shape[0]:
            corrupt("the record names a contig that the header lacks")
        record.cigar = at + 32 + name_size
        record.bases = record.cigar + 4 * record.operations
        record.qualities = at + tags - length
        read_tags(&record, at + tags, at + size, self.length_tag)
        memset(mate, 0, sizeof(Mate))
        mate.read_group = self.group_number(record.read_group) if record.read_group else 0
        cdef int64_t sequenced = 0 if flag & 0x1 else sequenced_length(&record)
        cdef int form = OF_PAIRS if flag & 0x1 else OVER_700 if sequenced > SURELY_LONG else SINGLE
        record.is_long = form == OVER_700 or sequenced > MAYBE_LONG and record.has_long_tags
        self.tally = &self.group_tallies[mate.read_group, form, 0]
        mate.read = hash_name(at + 32, name_size - 1, flag & 0x1)
        if not self.projects:
            mate.ends = read_ends(&record)
        if flag & 0x4 or reference < 0 or record.position < 0:
            # The mate of an aligned read may yet be found on a transcript.
            if flag & 0xB0D == 0x5 and mate.ends.bases:
                mate.flags = UNALIGNED | OF_PAIR | (SECOND if flag & 0x80 else 0)
                mate.ends = other_strand(mate.ends) if flag & 0x10 else mate.ends
                self.mates.size += sizeof(Mate)
            return UNMAPPED
        if flag & 0x200:
            return QC_FAILED
        if flag & 0x800:
            return SUPPLEMENTARY
        if self.target[reference] == DECOY_TARGET:
            return ON_DECOY
        if self.target[reference] < 0:
            self.unknown[reference] += 1
            return UNKNOWN
        if record.cell and record.has_umi and not self.other_cell:
            self.note_cell(hash_bytes(record.cell, strlen(<const char*>record.cell)) | 1)
        if name_size <= 2 and (name_size == 1 or at[32] == c"*"):
            unusable("the read has no name", "give a file that still has the reads' names")
        cdef int64_t bases = self.place(&record, mate, reference)
        if mate.end <= mate.start:
            return UNMAPPED
        mate.contig = self.target[reference]
        mate.position, mate.mate_position = record.position, u32(at + 24)
        mate.known_length = min(max(record.known_length, 0), 65535)
        self.set_flags(&record, mate, flag)
        if record.is_long:
            mate.flags |= LONG_READ * (form == OVER_700)
            mate.flags |= TAIL_LEFT * has_tail(&record, False)
            mate.flags |= TAIL_RIGHT * has_tail(&record, True)
        if record.is_long and record.score >= 0:
            weigh_by_score(&record, mate)
        elif record.hits != 1:
            self.weigh(&record, mate, reference)
        if self.projects:
            self.project(mate, self.target[reference], self.target_or_none(mate_reference))
        if self.region_contig >= 0 and not (
            mate.contig == self.region_contig
            and mate.start < self.region_end and mate.end > self.region_start
        ):
            return OUTSIDE
        if self.learns and length and not record.is_long and (
            record.md or record.edits == 0 or record.pair_mismatches == 0
        ):
            self.learn_bases(&record, mate.contig)
        if self.chain.size > 4:
            (<int32_t*>self.chain.data)[0] = mate.contig
            mate.chain = intern(&self.chains.table, <int32_t*>self.chain.data, self.chain.size // 4)
        mate.hexamer = NO_HEXAMER
        if self.counts_hexamers and not mate.flags & (SECOND | LONG_READ):
            mate.hexamer = hexamer_at(&record, 0, flag & 0x10)
            if not flag & 0x100:
                self.count_hexamers(&record, flag & 0x10)
        if not (self.projects and self.repeats_earlier(mate)):
            self.mates.size += sizeof(Mate)
        if flag & 0x100:
            return SECONDARY
        self.tally[<int>DUPLICATE] += flag >> 10 & 1
        self.tally[<int>BASES] += bases
        self.tally[<int>SPLICED] += mate.chain != 0
        self.tally[<int>SPLICED_BY_DELETION] += record.deleted_introns > 0
        self.tally[<int>INDELS] += record.indels
        if form != OF_PAIRS:
            self.tally[<int>SQUARED_BASES] += min(bases, 1 << 16) * min(bases, 1 << 16)
            self.tally[<int>ALIGNED_AS_LONG] += record.is_long
            self.tally[<int>ALIGNED_BASES] += record.aligned
            self.tally[<int>ERRORS] += max(record.edits - record.long_gaps, record.errors)
        return PRIMARY

    cdef inline void note_cell(self, uint64_t cell) noexcept nogil:
        if not self.first_cell:
            self.first_cell = cell
        elif cell != self.first_cell:
            self.other_cell = cell

    cdef inline int32_t target_or_none(self, int32_t reference) noexcept nogil:
        return self.target[reference] if reference >= 0 else -1

    cdef void set_flags(self, const Record* record, Mate* mate, int flag) noexcept nogil:
        if flag & 0x1:
            mate.flags |= OF_PAIR | (SECOND if flag & 0x80 else 0)
            mate.flags |= MATE_UNMAPPED if flag & 0x8 else 0
        mate.flags |= REVERSE if flag & 0x10 else 0
        mate.flags |= ONLY_HIT if record.hits == 1 else REPEATED if record.hits > 1 else 0
        if record.xs in b"+-":
            mate.flags |= TAGGED_PLUS if record.xs == b"+" else TAGGED_MINUS
        elif record.ts in b"+-":  # relative to the read
            mate.flags |= TAGGED_PLUS if (record.ts == b"+") != (flag >> 4 & 1) else TAGGED_MINUS

    cdef int64_t place(self, Record* record, Mate* mate, int32_t reference) except -1 nogil:
        """Set the mate's extent and clips, fill `chain`, and return the read's length."""
        cdef int64_t position = record.position, start = -1, end = -1, bases = 0, size
        cdef bint skipped = False, may_splice = not (self.projects or record.is_long)
        cdef int i, operation, slide = 0
        record.indels = record.deleted_introns = 0
        record.aligned = record.errors = record.long_gaps = 0
        self.chain.size = 0
        push_int(&self.chain, 0)
        if record.operations == 1 and u32(record.cigar) == <int64_t>record.length << 4 | MATCH:
            if record.length and position + record.length <= MAX_POSITION:  # as most are
                mate.start, mate.end = position, position + record.length
                record.aligned = record.length
                return record.length
        for i in range(record.operations):
            operation, size = record.cigar[4 * i] & 15, u32(record.cigar + 4 * i) >> 4
            if operation > DIFFERENT:
                corrupt("the CIGAR has an unknown operation")
            if size == 0:
                continue
            if operation == DELETION and size >= SHORTEST_INTRON and may_splice:
                if self.slide_to_motif(record, i, reference, position, &slide) or size >= SURE_INTRON:
                    operation = SKIP
                    record.deleted_introns += 1
            if operation in (INSERTION, DELETION):
                record.indels += 1
                record.errors += size * (size < LONG_GAP)
                record.long_gaps += size * (size >= LONG_GAP)
            elif operation in (MATCH, EQUAL, DIFFERENT):
                record.aligned += size
                record.errors += size * (operation == DIFFERENT)
            if operation in (MATCH, EQUAL, DIFFERENT, DELETION):
                if start < 0:
                    start = position
                elif skipped:
                    push_int(&self.chain, end + slide)
                    push_int(&self.chain, position + slide)
                skipped, slide = False, 0
                position += size
                end = position
            elif operation == SKIP:
                skipped = True
                position += size
            elif operation == SOFT_CLIP and start < 0:
                mate.clip_start = min(size, 255)
            elif operation == SOFT_CLIP:
                mate.clip_end = min(size, 255)
            if operation in (MATCH, EQUAL, DIFFERENT, INSERTION, SOFT_CLIP):
                bases += size
        if position > MAX_POSITION:
            unusable("the alignment ends past base 2,140,000,000", "align to a split chromosome")
        if record.length and record.operations and bases != record.length:
            corrupt("the CIGAR and the sequence differ in length")
        mate.start, mate.end = start, end
        return bases

    cdef int slide_to_motif(
        self, const Record* record, int i, int32_t reference, int64_t start, int* slide
    ) except -1 nogil:
        """Whether the deletion that is operation `i` has a splice motif, if need be after a slide.

        Where an intron starts like the exon after it, the gap fits the read as well further on,
        and an aligner that knows no motifs takes any of those places.
        """
        cdef char[2][2 * MAX_SLIDE + 4] around  # the gap's start and its end
        cdef int side, step, shift, middle = MAX_SLIDE + 2
        cdef int64_t size = u32(record.cigar + 4 * i) >> 4, room
        self.needs_genome = True
        if self.fasta < 0 or start < middle:
            return False
        for side in range(2):
            if 2 * middle > read_fasta(
                self.fasta, &self.fasta_layout[reference, 0], start + side * size - middle,
                2 * middle, &self.reference,
            ):
                return False
            memcpy(around[side], self.reference.data, 2 * middle)
        cdef const char* left = &around[0][middle]
        cdef const char* right = &around[1][middle]
        if has_motif(left, right):
            return True
        for step in range(1, -2, -2):
            if not 0 <= i + step < record.operations:
                continue
            if record.cigar[4 * (i + step)] & 15 not in (MATCH, EQUAL):
                continue
            # Half, as the exon's other end may slide too.
            room = min(((u32(record.cigar + 4 * (i + step)) >> 4) + 1) // 2 - 1, MAX_SLIDE)
            shift = 0
            while shift * step < room and left[shift - (step < 0)] == right[shift - (step < 0)]:
                shift += step
                if has_motif(left + shift, right + shift):
                    slide[0] = shift
                    return True
        return False

    cdef int list_md_mismatches(self, const uint8_t* md) except -1 nogil:
        """Fill `mismatches` with their ranks among the aligned bases."""
        cdef int64_t rank = 0, run = 0
        cdef bint deleted = False
        self.mismatches.size = 0
        self.md_is_listed = True
        while md and md[0] and rank + run < MAX_RECORD:
            if c"0" <= md[0] <= c"9":
                run = run * 10 + (md[0] - c"0")
                deleted = False
            else:
                rank += run
                run = 0
                deleted = deleted or md[0] == c"^"
                if not deleted:
                    push_int(&self.mismatches, rank)
                    rank += 1
            md += 1
        return 0

    cdef int compare(
        self, const Record* record, int32_t reference, int64_t position, int64_t offset,
        int64_t size, int64_t rank,
    ) except -1 nogil:
        """Add to `mismatches` the bases of one aligned block that differ from the genome."""
        cdef const int64_t* layout = &self.fasta_layout[reference, 0]
        cdef int64_t count = read_fasta(self.fasta, layout, position, size, &self.reference), i
        cdef int base
        for i in range(count):
            base = base_at(record, offset + i)
            if base and BASES_BY_CODE[base] != self.reference.data[i]:
                push_int(&self.mismatches, rank + i)
        return 0

    cdef int learn_bases(self, const Record* record, int64_t contig) except -1 nogil:
        """Copy the reference under the record into the pages, where it is still unknown."""
        cdef int64_t position = (contig << 32) + record.position, offset = 0, rank = 0, size
        cdef int i, operation
        self.md_is_listed = False
        for i in range(record.operations):
            operation, size = record.cigar[4 * i] & 15, u32(record.cigar + 4 * i) >> 4
            if operation in (MATCH, EQUAL, DIFFERENT):
                self.learn_block(record, position, offset, rank, size)
                rank += size
            if operation in (MATCH, EQUAL, DIFFERENT, INSERTION, SOFT_CLIP):
                offset += size
            if operation in (MATCH, EQUAL, DIFFERENT, DELETION, SKIP):
                position += size
        return 0

    cdef int learn_block(
        self, const Record* record, int64_t position, int64_t offset, int64_t rank, int64_t size
    ) except -1 nogil:
        cdef int64_t key, first, last, i  # the last three count from the block's first base
        cdef size_t k = 0
        cdef uint64_t wanted, bit
        cdef int base
        cdef Page* page
        for key in range(position >> PAGE_BITS, (position + size + 63) >> PAGE_BITS):
            page = <Page*>&self.page_cache[0] + ((key + (key >> 26) * 40503) & CACHED_PAGES - 1)
            if page.key != key:
                self.evict(page)
                page.key = key
            first = max((key << PAGE_BITS) - position, 0)
            last = min((key + 1 << PAGE_BITS) - position, size)
            if first >= last:
                continue
            wanted = ~0ULL >> 64 - (last - first) << (position + first & 63) & ~page.known
            if not wanted:
                continue
            if not self.md_is_listed:
                self.list_md_mismatches(record.md)
            while k < self.mismatches.size // 4:
                i = (<int32_t*>self.mismatches.data)[k] - rank
                if i >= last:
                    break
                if i >= first:
                    wanted &= ~(1ULL << (position + i & 63))
                k += 1
            for i in range(first, last):
                bit = wanted & 1ULL << (position + i & 63)
                if bit:
                    base = TWO_BITS[base_at(record, offset + i)]
                    if base >= 0:
                        page.known |= bit
                        page.low |= bit * (base & 1)
                        page.high |= bit * (base >> 1)
        return 0

    cdef inline int evict(self, Page* page) except -1 nogil:
        if page.known:
            buffer_append(&self.pages, page, sizeof(Page))
            page.known = page.low = page.high = 0
        return 0

    cdef int weigh(self, const Record* record, Mate* mate, int32_t reference) except -1 nogil:
        """Set -log P(bases | alignment), relative to an alignment without a fault."""
        cdef bint has_qualities = record.length > 0 and record.qualities[0] != 0xFF
        cdef bint by_genome = (
            not record.md and record.length > 0 and self.fasta >= 0
            and self.fasta_layout[reference, 3] > 0
        )
        cdef bint spelled_out = False  # the CIGAR tells matches from mismatches
        cdef int64_t position = record.position, offset = 0, rank = 0, gap_bases = 0, size, j
        cdef size_t used = 0
        cdef double gaps = 0, by_quality = 0, mismatches = 0
        cdef int i, operation
        cdef int32_t* ranks
        self.needs_genome |= not record.md and record.length > 0 and not self.projects
        self.list_md_mismatches(record.md)
        for i in range(record.operations):
            operation, size = record.cigar[4 * i] & 15, u32(record.cigar + 4 * i) >> 4
            if operation in (MATCH, EQUAL, DIFFERENT):
                spelled_out = spelled_out or operation != MATCH
                if by_genome:
                    self.compare(record, reference, position, offset, size, rank)
                elif operation == DIFFERENT and not record.md:
                    for j in range(min(size, 1024)):
                        push_int(&self.mismatches, min(rank + j, MAX_POSITION))
                ranks = <int32_t*>self.mismatches.data
                while used < self.mismatches.size // 4 and ranks[used] < rank + size:
                    if has_qualities:
                        by_quality += MISMATCH[record.qualities[offset + ranks[used] - rank]]
                    used += 1
                rank += size
            elif operation in (INSERTION, DELETION):
                if not (operation == DELETION and size >= SHORTEST_INTRON and record.deleted_introns):
                    gaps += 2 * MISMATCH[<int>PLAIN_QUALITY]
                gap_bases += size
            elif operation == SOFT_CLIP:
                gaps += size * CLIPPED_BASE
            if operation in (MATCH, EQUAL, DIFFERENT, INSERTION, SOFT_CLIP):
                offset += size
            if operation in (MATCH, EQUAL, DIFFERENT, DELETION, SKIP):
                position += size
        if record.md or by_genome or spelled_out:
            mismatches = used
        else:
            has_qualities = False
            if record.edits >= 0:
                mismatches = max(record.edits - gap_bases, 0)
            elif record.pair_mismatches >= 0:
                mismatches = record.pair_mismatches * (0.5 if mate.flags & OF_PAIR else 1.0)
        mate.plain_penalty = gaps + mismatches * MISMATCH[<int>PLAIN_QUALITY]
        mate.penalty = gaps + by_quality if has_qualities else -1
        return 0

    cdef int32_t on_genome(self, int32_t transcript, int64_t offset, int64_t* exon) noexcept nogil:
        """Where a transcript's base lies; a poly(A) tail continues the last exon."""
        cdef int64_t e = self.exon_offsets[transcript], last = self.exon_offsets[transcript + 1] - 1
        if self.transcript_strand[transcript] < 0:
            offset = self.transcript_length[transcript] - 1 - offset
        while e < last and offset >= self.exon_ends[e] - self.exon_starts[e]:
            offset -= self.exon_ends[e] - self.exon_starts[e]
            e += 1
        exon[0] = e
        return min(max(self.exon_starts[e] + offset, 0), MAX_POSITION)

    cdef int project(self, Mate* mate, int32_t transcript, int32_t mate_transcript) except -1 nogil:
        cdef int64_t first, last, e
        cdef int8_t strand = self.transcript_strand[transcript]
        cdef int32_t five = mate.start, three = mate.end - 1
        mate.contig = self.transcript_contig[transcript]
        mate.position = self.on_genome(transcript, mate.position, &e)
        if mate_transcript >= 0 and mate.mate_position >= 0:
            mate.mate_position = self.on_genome(mate_transcript, mate.mate_position, &e)
        if strand < 0:
            five, three = three, five
            mate.clip_start, mate.clip_end = mate.clip_end, mate.clip_start
            mate.flags ^= REVERSE
            if mate.flags & (TAIL_LEFT | TAIL_RIGHT) in (TAIL_LEFT, TAIL_RIGHT):
                mate.flags ^= TAIL_LEFT | TAIL_RIGHT
        mate.start = self.on_genome(transcript, five, &first)
        mate.end = self.on_genome(transcript, three, &last) + 1
        mate.flags &= ~(TAGGED_PLUS | TAGGED_MINUS)
        if strand and last > first:
            mate.flags |= TAGGED_PLUS if strand > 0 else TAGGED_MINUS
        self.chain.size = 4
        for e in range(first, last):
            push_int(&self.chain, self.exon_ends[e])
            push_int(&self.chain, self.exon_starts[e + 1])
        return 0

    cdef bint repeats_earlier(self, const Mate* mate) noexcept nogil:
        """Isoforms that share an exon project a read to one place; one row is enough."""
        cdef const Mate* mates = <Mate*>self.mates.data
        cdef int64_t count = self.mates.size // sizeof(Mate), i
        for i in range(count - 1, max(count - REPEATS_SEARCHED, 0) - 1, -1):
            if mates[i].read != mate.read:
                break
            if not mate.flags & ONLY_HIT and memcmp(&mates[i], mate, sizeof(Mate)) == 0:
                return True
        return False

    cdef void count_hexamers(self, const Record* record, bint reverse) noexcept nogil:
        cdef int offset, middle = record.length // 2
        for offset in range(2):
            self.hexamers[0, hexamer_at(record, offset, reverse)] += 1
        for offset in range(middle - 3, middle + 3):
            self.hexamers[1, hexamer_at(record, offset, reverse)] += 1
