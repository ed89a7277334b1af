"""Gives each read a number that is its own and as if random, by hashing with a duplicate count.

A uniquely aligned read is numbered by what its row holds, so a packed file need not keep names.
Identical rows are told apart by their rank, which they may take in any order:

    rows    A      B      A      A
    number  h(A,0) h(B,0) h(A,1) h(A,2)

The rows of a read with several alignments must share a number, so theirs comes from the name.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from isoweave._tables cimport hash_bytes, interned, interned_size, mix, prefetch
from isoweave.reads._records cimport ChainTable
from isoweave.reads._rows cimport Fragment

import numpy as np

cdef enum:
    RECENT_CHAINS = 1024
    AHEAD = 12  # rows whose entries are on their way from memory


cdef struct HashedChain:
    int64_t chain
    uint64_t hash


cdef inline uint64_t pair(uint32_t high, uint32_t low) noexcept nogil:
    return <uint64_t>high << 32 | low


@cython.final
cdef class UniqueNumbering:
    """It must be given all rows of some windows, in any parts."""

    cdef ChainTable chains
    cdef const uint64_t[::1] contig_hashes
    cdef bint with_known_length
    cdef uint64_t[:, ::1] seen  # a hash, and how often
    cdef int64_t distinct
    cdef HashedChain[RECENT_CHAINS] recent  # direct-mapped; the zeros are right for chain 0

    def __init__(self, ChainTable chains, contig_hashes, bint with_known_length):
        self.chains, self.contig_hashes = chains, contig_hashes
        self.with_known_length, self.seen = with_known_length, np.zeros((1, 2), np.uint64)

    def __call__(self, rows):
        cdef uint8_t[::1] data = rows.view(np.uint8)
        cdef Fragment* row = <Fragment*>&data[0]
        cdef int64_t count = data.shape[0] // sizeof(Fragment), i
        cdef uint64_t* entry
        self.make_room(self.distinct + count)
        with nogil:
            # In two loops, so that the second's cache misses overlap.
            for i in range(count):
                if row[i].hits <= 1:
                    row[i].read = self.content_hash(row + i)
            for i in range(count):
                if i + AHEAD < count:
                    prefetch(&self.seen[row[i + AHEAD].read >> 1 & self.seen.shape[0] - 1, 0])
                if row[i].hits <= 1:
                    entry = self.entry_of(row[i].read)
                    self.distinct += entry[0] == 0
                    entry[0] = row[i].read
                    row[i].read = mix(entry[0] + entry[1] * 0x9E3779B97F4A7C15ULL)
                    entry[1] += 1

    cdef inline uint64_t chain_hash(self, int32_t chain) noexcept nogil:
        """Of the introns alone: the numbers of chains and contigs follow the order of the input."""
        cdef HashedChain* known = &self.recent[chain % (RECENT_CHAINS - 1) + (chain > 0)]
        if known.chain != chain:
            known.chain = chain
            known.hash = hash_bytes(
                interned(&self.chains.table, chain) + 1,
                4 * interned_size(&self.chains.table, chain) - 4,
            )
        return known.hash

    cdef inline uint64_t content_hash(self, const Fragment* row) noexcept nogil:
        cdef uint32_t clips = row.clip_start | row.clip_left_end << 8 | row.clip_right_start << 16
        cdef uint64_t state = self.contig_hashes[row.contig]
        state = mix(state ^ pair(row.start, row.end)) + self.chain_hash(row.left_chain)
        state = mix(state ^ pair(row.left_end, row.right_start)) + self.chain_hash(row.right_chain)
        state = mix(state ^ pair(row.flags << 8 | row.clip_end, clips)) + row.left_ends.bases
        state = mix(state) ^ row.right_ends.bases
        return mix(mix(state) + row.known_length * self.with_known_length) | 1

    cdef inline uint64_t* entry_of(self, uint64_t content) noexcept nogil:
        cdef uint64_t mask = self.seen.shape[0] - 1, at = content >> 1 & mask
        while self.seen[at, 0] and self.seen[at, 0] != content:
            at = (at + 1) & mask
        return &self.seen[at, 0]

    cdef make_room(self, int64_t entries):
        cdef uint64_t[:, ::1] old = self.seen
        cdef uint64_t* entry
        cdef int64_t i
        if 4 * entries < 3 * old.shape[0]:
            return
        self.seen = np.zeros((1 << int(3 * entries // 2).bit_length(), 2), np.uint64)
        with nogil:
            for i in range(old.shape[0]):
                if old[i, 0]:
                    entry = self.entry_of(old[i, 0])
                    entry[0], entry[1] = old[i, 0], old[i, 1]


def number_multi_mapped_reads(uint8_t[::1] data, const uint64_t[::1] group_hashes):
    """From their names' hashes. Read groups of one library may name their reads alike."""
    cdef size_t i
    cdef Fragment* row
    with nogil:
        for i in range(data.shape[0] // sizeof(Fragment)):
            row = <Fragment*>&data[0] + i
            if row.hits > 1:
                row.read = mix(row.read ^ group_hashes[row.read_group])
