"""Joins `Mate` rows into `Fragment` rows: a streaming hash join on the read's name.

A read with one alignment (NH is 1) waits in a table with linear probing until its mate streams by.
Every other record is deferred, and resolved when all records of its read are together.

    a/1 at 100, NH 1    waits
    b/1 at 150, NH 2    deferred
    a/2 at 300, NH 1    finds a/1, which leaves the table: one fragment from 100 to a/2's end
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, qsort
from libc.string cimport memcmp, memset

from isoweave._tables cimport (
    Buffer, buffer_append, buffer_array, buffer_extend, buffer_free, intern, interned,
    interned_size, out_of_memory, prefetch, push_int,
)
from isoweave.reads._long_flags cimport LONG_READ, TAIL_LEFT, TAIL_RIGHT
from isoweave.reads._records cimport ChainTable
from isoweave.reads._rows cimport (
    DISCORDANT, FIRST_REVERSE, MATE_UNMAPPED, MAX_READ_GROUPS, NO_HEXAMER, OF_PAIR,
    ONLY_HIT, ORPHAN, PAIRED, REPEATED, REVERSE, SECOND, SINGLE_REVERSE, SUFFIX_BITS, TAGGED_MINUS,
    TAGGED_PLUS, UNALIGNED, Fragment, Mate, ReadEnds, other_strand,
)

import numpy as np

cdef enum:
    TAGS = TAGGED_PLUS | TAGGED_MINUS
    TAILS = TAIL_LEFT | TAIL_RIGHT  # only a record with bases shows them
    MAX_HITS = 65535
    # Mates whose PNEXT does not join them are paired all the same when they are few and near.
    MAX_GUESSES = 64
    MAX_GUESSED_SPAN = 500_000
    AHEAD = 8  # mates whose buckets are on their way from memory
    JOINED = 512  # a mate's flag while its read is resolved: it has found its partner

cdef enum:
    PAIRS, SINGLES, ORPHANS, DISCORDANT_PAIRS, MULTI_MAPPED, READ_THROUGH

KINDS = ("pairs", "single_reads", "orphans", "discordant_pairs")
NOTES = ("multi_mapped_reads", "read_through_pairs")


cdef inline bint names_each_other(const Mate* a, const Mate* b) noexcept nogil:
    return a.contig == b.contig and a.position == b.mate_position and b.position == a.mate_position


cdef inline bint face_each_other(const Mate* a, const Mate* b) noexcept nogil:
    if a.contig != b.contig or not (a.flags ^ b.flags) & REVERSE:
        return False
    return b.start < a.end if a.flags & REVERSE else a.start < b.end


cdef inline bint is_mate_suffix(const Mate* mate) noexcept nogil:
    return mate.read & SUFFIX_BITS == (2 if mate.flags & SECOND else 1)


cdef inline bint same_name(const Mate* a, const Mate* b) noexcept nogil:
    if a.read_group != b.read_group:
        return False
    if a.read == b.read:
        return True
    return (a.read ^ b.read) <= SUFFIX_BITS and is_mate_suffix(a) and is_mate_suffix(b)


cdef inline int order(int64_t a, int64_t b) noexcept nogil:
    return (a > b) - (a < b)


cdef int by_mate_and_position(const void* left, const void* right) noexcept nogil:
    cdef const Mate* a = <const Mate*>left
    cdef const Mate* b = <const Mate*>right
    return (
        order(a.flags & SECOND, b.flags & SECOND)
        or order(a.contig, b.contig)
        or order(a.position, b.position)
    )


cdef int by_suffix(const void* left, const void* right) noexcept nogil:
    return order((<const Mate*>left).read & SUFFIX_BITS, (<const Mate*>right).read & SUFFIX_BITS)


cdef int by_read_group(const void* left, const void* right) noexcept nogil:
    return order((<const Mate*>left).read_group, (<const Mate*>right).read_group)


cdef inline int place_order(const Fragment* a, const Fragment* b) noexcept nogil:
    return (
        order(a.contig, b.contig) or order(a.start, b.start) or order(a.end, b.end)
        or order(a.left_end, b.left_end) or order(a.right_start, b.right_start)
        or order(a.left_chain, b.left_chain) or order(a.right_chain, b.right_chain)
        or order(a.flags & ~TAILS, b.flags & ~TAILS)
    )


cdef int by_place(const void* left, const void* right) noexcept nogil:
    cdef const Fragment* a = <const Fragment*>left
    cdef const Fragment* b = <const Fragment*>right
    return (
        place_order(a, b)
        or (a.penalty > b.penalty) - (a.penalty < b.penalty)
        or memcmp(a, b, sizeof(Fragment))
    )


cdef size_t share_sequences(Mate* mates, size_t count, ReadEnds* sequenced) noexcept nogil:
    """Note the ends of read 1 and read 2, and lend them to records that have no sequence.

    Unaligned records have then served; returns how many others there are, moved to the front.
    """
    cdef size_t i, kept = 0
    cdef ReadEnds ends
    cdef ReadEnds* own
    for i in range(count):
        ends, own = mates[i].ends, &sequenced[mates[i].flags & SECOND != 0]
        if ends.bases and mates[i].flags & REVERSE:
            ends = other_strand(ends)
        own.bases = max(own.bases, ends.bases)
    for i in range(count):
        if not mates[i].flags & UNALIGNED:
            ends = sequenced[mates[i].flags & SECOND != 0]
            if ends.bases and not mates[i].ends.bases:
                mates[i].ends = other_strand(ends) if mates[i].flags & REVERSE else ends
            mates[kept] = mates[i]
            kept += 1
    return kept


cdef struct Bucket:
    uint32_t check  # of the read's hash
    uint32_t seat  # in `waiting`, from 1; 0 in an empty bucket


cdef inline uint32_t check_of(const Mate* mate) noexcept nogil:
    return mate.read >> 2


@cython.final
cdef class MatePairer:
    cdef ChainTable chains
    cdef Buffer waiting, free_seats  # mates, and the numbers of those that have left
    cdef Bucket* buckets  # small, so that the table stays in the cache
    cdef size_t mask, waiting_count
    cdef Buffer fragments, deferred, key
    cdef int64_t[:, ::1] group_tallies
    cdef int64_t* tally  # the row of the current read's group

    def __init__(self, ChainTable chains):
        self.chains = chains
        self.group_tallies = np.zeros((MAX_READ_GROUPS, len(KINDS + NOTES)), np.int64)
        self.make_room()

    def __dealloc__(self):
        free(self.buckets)
        buffer_free(&self.waiting)
        buffer_free(&self.free_seats)
        buffer_free(&self.fragments)
        buffer_free(&self.deferred)
        buffer_free(&self.key)

    @property
    def tallies(self):
        """A row of KINDS and NOTES for each read group."""
        return np.asarray(self.group_tallies)

    @property
    def pending_bytes(self):
        return self.fragments.size + self.deferred.size

    @property
    def mates_waiting(self):
        return self.waiting_count

    def take_fragments(self):
        rows = buffer_array(&self.fragments, np.uint8)
        self.fragments.size = 0
        return rows

    def take_deferred(self):
        rows = buffer_array(&self.deferred, np.uint8)
        self.deferred.size = 0
        return rows

    def add(self, const uint8_t[::1] rows):
        """Take mates in the order of the file."""
        with nogil:
            self.add_mates(<const Mate*>&rows[0], rows.shape[0] // sizeof(Mate))

    def absorb(self, MatePairer part, const int64_t[::1] groups):
        """Take what another made of the next part of the file, and pair the mates that it left.

        `groups` has our number for each of its read groups.
        """
        cdef int32_t[::1] chains = np.empty(part.chains.table.count, np.int32)
        cdef size_t i, begin = self.fragments.size
        cdef Fragment* row
        cdef Mate* mate
        np.add.at(self.tallies, np.asarray(groups), part.tallies[: groups.shape[0]])
        with nogil:
            for i in range(<size_t>chains.shape[0]):
                chains[i] = intern(
                    &self.chains.table, interned(&part.chains.table, i),
                    interned_size(&part.chains.table, i),
                )
            buffer_append(&self.fragments, part.fragments.data, part.fragments.size)
            for i in range(part.fragments.size // sizeof(Fragment)):
                row = <Fragment*>(self.fragments.data + begin) + i
                row.left_chain, row.right_chain = chains[row.left_chain], chains[row.right_chain]
                row.read_group = groups[row.read_group]
            for i in range(part.deferred.size // sizeof(Mate)):
                mate = <Mate*>part.deferred.data + i
                mate.chain, mate.read_group = chains[mate.chain], groups[mate.read_group]
            self.add_mates(<Mate*>part.deferred.data, part.deferred.size // sizeof(Mate))

    def stop_waiting(self):
        """Defer the mates whose partner has not come."""
        cdef size_t i
        with nogil:
            for i in range(self.waiting.size // sizeof(Mate)):
                if self.seated(i + 1).end:
                    buffer_append(&self.deferred, self.seated(i + 1), sizeof(Mate))
            memset(self.buckets, 0, (self.mask + 1) * sizeof(Bucket))
        self.waiting_count = self.waiting.size = self.free_seats.size = 0

    def resolve(self, uint8_t[::1] rows):
        """Take deferred mates, sorted by read, with all records of each read."""
        cdef size_t count = rows.shape[0] // sizeof(Mate), first = 0, last
        cdef Mate* mates = <Mate*>&rows[0]
        with nogil:
            while first < count:
                last = first + 1
                while last < count and (mates[last].read ^ mates[first].read) <= SUFFIX_BITS:
                    last += 1
                self.resolve_namesakes(mates + first, last - first)
                first = last

    cdef inline Mate* seated(self, size_t seat) noexcept nogil:
        return <Mate*>self.waiting.data + seat - 1

    cdef int make_room(self) except -1 nogil:
        cdef Bucket* old = self.buckets
        cdef size_t old_size = self.mask + 1 if old else 0, size = max(4 * old_size, 4096), i, at
        cdef Bucket* buckets = <Bucket*>calloc(size, sizeof(Bucket))
        if buckets == NULL:
            out_of_memory()
        self.buckets, self.mask = buckets, size - 1
        for i in range(old_size):
            if old[i].seat:
                at = old[i].check & self.mask
                while buckets[at].seat:
                    at = (at + 1) & self.mask
                buckets[at] = old[i]
        free(old)
        return 0

    cdef inline int vacate(self, size_t hole) except -1 nogil:
        cdef size_t at = (hole + 1) & self.mask
        self.seated(self.buckets[hole].seat).end = 0
        push_int(&self.free_seats, self.buckets[hole].seat)
        while self.buckets[at].seat:
            if (at - self.buckets[at].check) & self.mask >= (at - hole) & self.mask:
                self.buckets[hole] = self.buckets[at]
                hole = at
            at = (at + 1) & self.mask
        self.buckets[hole].seat = 0
        self.waiting_count -= 1
        return 0

    cdef inline int wait(self, const Mate* mate, size_t at) except -1 nogil:
        cdef uint32_t seat
        if self.free_seats.size:
            self.free_seats.size -= 4
            seat = (<uint32_t*>(self.free_seats.data + self.free_seats.size))[0]
        else:
            buffer_extend(&self.waiting, sizeof(Mate))
            seat = self.waiting.size // sizeof(Mate)
        self.seated(seat)[0], self.buckets[at] = mate[0], Bucket(check_of(mate), seat)
        self.waiting_count += 1
        return self.make_room() if 8 * self.waiting_count > self.mask else 0

    cdef int add_mates(self, const Mate* mates, size_t count) except -1 nogil:
        cdef size_t i
        for i in range(count):
            if i + AHEAD < count:
                prefetch(self.buckets + (check_of(mates + i + AHEAD) & self.mask))
            self.add_mate(mates + i)
        return 0

    cdef inline int add_mate(self, const Mate* mate) except -1 nogil:
        if not mate.flags & ONLY_HIT or mate.flags & MATE_UNMAPPED:
            return buffer_append(&self.deferred, mate, sizeof(Mate))
        self.tally = &self.group_tallies[mate.read_group, 0]
        if not mate.flags & OF_PAIR:
            self.tally[<int>SINGLES] += 1
            return self.emit_single(mate, 0)
        cdef uint32_t check = check_of(mate)
        cdef size_t at = check & self.mask
        cdef int namesakes = 0
        cdef Mate* other
        while self.buckets[at].seat:
            if self.buckets[at].check == check:
                other = self.seated(self.buckets[at].seat)
                if (
                    same_name(mate, other) and (mate.flags ^ other.flags) & SECOND
                    and names_each_other(mate, other) and face_each_other(mate, other)
                ):
                    self.tally[<int>READ_THROUGH] += self.emit_pair(mate, other)
                    self.tally[<int>PAIRS] += 1
                    return self.vacate(at)
                namesakes += other.read == mate.read
                if namesakes > MAX_GUESSES:  # a file of equal names must not take quadratic time
                    return buffer_append(&self.deferred, mate, sizeof(Mate))
            at = (at + 1) & self.mask
        return self.wait(mate, at)

    cdef inline Fragment* begin_fragment(self, const Mate* mate) except NULL nogil:
        cdef Fragment* row = <Fragment*>buffer_extend(&self.fragments, sizeof(Fragment))
        memset(row, 0, sizeof(Fragment))
        row.read, row.contig, row.hits = mate.read, mate.contig, 1
        row.start, row.left_end, row.left_chain = mate.start, mate.end, mate.chain
        row.clip_start, row.clip_left_end = mate.clip_start, mate.clip_end
        row.hexamer, row.known_length = mate.hexamer, mate.known_length
        row.read_group = mate.read_group
        row.flags, row.left_ends = mate.flags & (TAGS | REPEATED), mate.ends
        row.flags |= FIRST_REVERSE * ((mate.flags & REVERSE != 0) ^ (mate.flags & SECOND != 0))
        return row

    cdef int emit_single(self, const Mate* mate, int flags) except -1 nogil:
        cdef Fragment* row = self.begin_fragment(mate)
        row.right_start = row.end = mate.end
        row.clip_end = mate.clip_end
        row.flags |= flags | (SINGLE_REVERSE if mate.flags & REVERSE else 0)
        row.flags |= mate.flags & (TAILS | LONG_READ)
        row.flags |= ORPHAN if mate.flags & OF_PAIR else 0
        row.penalty = 0 if mate.flags & ONLY_HIT else mate.penalty
        return 0

    cdef int emit_pair(self, const Mate* left, const Mate* right) except -1 nogil:
        """Returns whether a mate read through the other's start, and was trimmed."""
        if left.flags & REVERSE:
            left, right = right, left
        cdef Fragment* row = self.begin_fragment(left)
        row.right_start, row.end, row.right_chain = right.start, right.end, right.chain
        row.clip_right_start, row.clip_end = right.clip_start, right.clip_end
        row.right_ends = right.ends
        if left.read != right.read:
            row.read &= ~<uint64_t>SUFFIX_BITS
        row.hexamer = min(left.hexamer, right.hexamer)
        row.known_length = max(left.known_length, right.known_length)
        row.penalty = left.penalty + right.penalty
        row.flags |= PAIRED | right.flags & TAGS
        if row.flags & TAGS == TAGS:
            row.flags &= ~TAGS
        if row.right_start < row.start:
            row.clip_right_start = row.right_ends.bases = 0
            self.trim(&row.right_start, &row.end, &row.right_chain, row.start, row.end)
        if row.left_end > row.end:
            row.clip_left_end = row.left_ends.bases = 0
            self.trim(&row.start, &row.left_end, &row.left_chain, row.start, row.end)
        return right.start < left.start or left.end > right.end

    cdef int trim(
        self, int32_t* start, int32_t* end, int32_t* chain, int32_t low, int32_t high
    ) except -1 nogil:
        """Cut a mate down to its part between `low` and `high`."""
        start[0], end[0] = max(start[0], low), min(end[0], high)
        if chain[0] == 0:
            return 0
        cdef const int32_t* introns = interned(&self.chains.table, chain[0])
        cdef int i
        self.key.size = 0
        push_int(&self.key, introns[0])
        for i in range(1, interned_size(&self.chains.table, chain[0]), 2):
            if introns[i] <= low:
                start[0] = max(start[0], introns[i + 1])
            elif introns[i + 1] >= high:
                end[0] = min(end[0], introns[i])
            else:
                buffer_append(&self.key, &introns[i], 8)
        chain[0] = 0
        if self.key.size > 4:
            chain[0] = intern(&self.chains.table, <int32_t*>self.key.data, self.key.size // 4)
        return 0

    cdef int resolve_namesakes(self, Mate* mates, size_t count) except -1 nogil:
        """Runs that were merged into one file may number their reads alike."""
        cdef size_t i, first = 0
        for i in range(1, count):
            if mates[i].read_group != mates[0].read_group:
                qsort(mates, count, sizeof(Mate), by_read_group)
                break
        for i in range(1, count + 1):
            if i == count or mates[i].read_group != mates[first].read_group:
                self.tally = &self.group_tallies[mates[first].read_group, 0]
                self.resolve_name(mates + first, i - first)
                first = i
        return 0

    cdef int resolve_name(self, Mate* mates, size_t count) except -1 nogil:
        """Names that differ in a suffix are one read only if the suffix is the mate's number."""
        cdef size_t i, first = 0
        cdef bint one_read = True
        for i in range(count):
            one_read = one_read and same_name(&mates[0], &mates[i])
        if one_read:
            return self.resolve_read(mates, count)
        qsort(mates, count, sizeof(Mate), by_suffix)
        for i in range(1, count + 1):
            if i == count or mates[i].read != mates[first].read:
                self.resolve_read(mates + first, i - first)
                first = i
        return 0

    cdef int resolve_read(self, Mate* mates, size_t count) except -1 nogil:
        cdef size_t i, firsts = 0, begin = self.fragments.size // sizeof(Fragment)
        cdef uint16_t hexamer = NO_HEXAMER
        cdef uint64_t read
        cdef bint plain = False, of_pair = False
        cdef ReadEnds[2] sequenced = [ReadEnds(0), ReadEnds(0)]
        count = share_sequences(mates, count, sequenced)
        if count == 0:
            return 0
        read = mates[0].read
        for i in range(count):
            plain = plain or mates[i].penalty < 0
            of_pair = of_pair or mates[i].flags & OF_PAIR
            firsts += not mates[i].flags & SECOND
            hexamer = min(hexamer, mates[i].hexamer)
            if mates[i].read != mates[0].read:
                read &= ~<uint64_t>SUFFIX_BITS
        for i in range(count):
            mates[i].read, mates[i].hexamer = read, hexamer
            if plain:  # alignments compare only if all are weighed alike
                mates[i].penalty = mates[i].plain_penalty
        cdef bint both_mates = 0 < firsts < count
        if both_mates:
            qsort(mates, count, sizeof(Mate), by_mate_and_position)
            self.pair_up(mates, firsts, mates + firsts, count - firsts)
        if self.fragments.size // sizeof(Fragment) > begin:
            self.tally[<int>PAIRS] += 1
        elif both_mates:
            self.tally[<int>DISCORDANT_PAIRS] += 1
            self.emit_singles(mates, firsts, DISCORDANT)
            self.emit_singles(mates + firsts, count - firsts, DISCORDANT)
        else:
            self.tally[<int>(ORPHANS if of_pair else SINGLES)] += 1
            self.emit_singles(mates, count, 0)
            self.attach_unaligned(begin, sequenced[1 if firsts else 0])
        self.close_read(begin)
        return 0

    cdef int emit_singles(self, Mate* mates, size_t count, int flags) except -1 nogil:
        cdef float best = mates[0].penalty
        cdef size_t i
        for i in range(count):
            best = min(best, mates[i].penalty)
        for i in range(count):
            mates[i].penalty -= best
            self.emit_single(&mates[i], flags)
        return 0

    cdef void attach_unaligned(self, size_t begin, ReadEnds sequenced) noexcept nogil:
        """Give orphans their mate's ends, on the strand on which it should have aligned."""
        cdef Fragment* rows = <Fragment*>self.fragments.data
        cdef size_t i
        if sequenced.bases:
            for i in range(begin, self.fragments.size // sizeof(Fragment)):
                reverse = rows[i].flags & SINGLE_REVERSE
                rows[i].right_ends = sequenced if reverse else other_strand(sequenced)

    cdef int pair_up(
        self, Mate* firsts, size_t first_count, Mate* seconds, size_t second_count
    ) except -1 nogil:
        cdef size_t i, j, low, high, tried = 0
        cdef bint trimmed = False
        cdef Mate* a
        for i in range(first_count):
            a, low, high = &firsts[i], 0, second_count
            while low < high:
                j = (low + high) // 2
                if (
                    order(seconds[j].contig, a.contig) or order(seconds[j].position, a.mate_position)
                ) < 0:
                    low = j + 1
                else:
                    high = j
            for j in range(low, second_count):
                if seconds[j].position != a.mate_position or tried > 16 * MAX_HITS:
                    break
                tried += 1
                if names_each_other(a, &seconds[j]) and face_each_other(a, &seconds[j]):
                    trimmed |= self.emit_pair(a, &seconds[j])
                    a.flags |= JOINED
                    seconds[j].flags |= JOINED
        # The SAM specification would have PNEXT of a secondary record name the primary mate.
        if first_count * second_count <= MAX_GUESSES:
            for i in range(first_count):
                for j in range(second_count):
                    if (
                        not (firsts[i].flags | seconds[j].flags) & JOINED
                        and face_each_other(&firsts[i], &seconds[j])
                        and -MAX_GUESSED_SPAN < firsts[i].start - seconds[j].start < MAX_GUESSED_SPAN
                    ):
                        trimmed |= self.emit_pair(&firsts[i], &seconds[j])
        self.tally[<int>READ_THROUGH] += trimmed
        return 0

    cdef void close_read(self, size_t begin) noexcept nogil:
        """Keep each of the read's places once, and tell every row how many there are."""
        cdef Fragment* rows = <Fragment*>self.fragments.data + begin
        cdef size_t count = self.fragments.size // sizeof(Fragment) - begin, kept = 1, i
        qsort(rows, count, sizeof(Fragment), by_place)
        cdef float best = rows[0].penalty
        for i in range(1, count):
            if not place_order(&rows[i], &rows[kept - 1]):
                rows[kept - 1].flags |= rows[i].flags & TAILS
            elif kept < MAX_HITS:
                rows[kept] = rows[i]
                best = min(best, rows[i].penalty)
                kept += 1
        for i in range(kept):
            rows[i].hits = kept
            rows[i].penalty -= best
        self.tally[<int>MULTI_MAPPED] += kept > 1
        self.fragments.size = (begin + kept) * sizeof(Fragment)
