"""Counts fragments on the merged exons of genes by plain overlap, with no model.

For a gene with the exons 100-200 and 300-400, a read on 150-200 and 300-320 is inside, and one on
180-230 only touches it. A read that is inside two genes is inside neither, and touches both.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from isoweave._intervals cimport Finder, find_among, interval_of
from isoweave._tables cimport Buffer, buffer_extend, buffer_free
from isoweave.quant.match._matching cimport TargetIndex
from isoweave.reads._rows cimport FIRST_REVERSE, PAIRED, REPEATED, Fragment

import numpy as np


cdef struct Overlap:
    int32_t gene, bases


cdef struct Search:
    int64_t origin  # of the contig
    Finder segments
    int strand, bases
    Buffer overlaps


cdef inline int add_block(TargetIndex index, Search* s, int64_t start, int64_t end) except -1 nogil:
    cdef const int64_t* edges = &index.boundaries[0]
    cdef int64_t i, j, count, segment
    cdef int32_t gene
    start, end, s.bases = start + s.origin, end + s.origin, s.bases + end - start
    segment = interval_of(&s.segments, start)
    while edges[segment] < end:
        for i in range(index.cover_offsets[segment], index.cover_offsets[segment + 1]):
            gene = index.exon_owner[index.cover[i]]
            if index.strand[gene] * s.strand < 0:
                continue
            j, count = 0, s.overlaps.size // sizeof(Overlap)
            while j < count and (<Overlap*>s.overlaps.data)[j].gene != gene:
                j += 1
            if j == count:
                (<Overlap*>buffer_extend(&s.overlaps, sizeof(Overlap)))[0] = Overlap(gene, 0)
            (<Overlap*>s.overlaps.data)[j].bases += min(end, edges[segment + 1]) - max(start, edges[segment])
        segment += 1
    return 0


def count_overlaps(TargetIndex index, chains, const uint8_t[::1] data, int orientation, int known):
    """For each target, the unique fragments inside it (row 0) and the alignments that touch it.

    The first `known` targets do not lose a fragment to a later one that it is inside too.
    """
    cdef const int64_t[::1] offsets = chains.offsets
    cdef const int32_t[:, ::1] introns = chains.introns
    cdef int32_t[:, ::1] counts = np.zeros((2, index.transcripts), np.int32)
    cdef const Fragment* row
    cdef const Overlap* overlap
    cdef int64_t r, i
    cdef int32_t mate, chain, start, later
    cdef int32_t[2] inside, which
    cdef Search s
    s.overlaps = Buffer(NULL, 0, 0)
    find_among(&s.segments, index.boundaries)
    try:
        with nogil:
            for r in range(<int64_t>(data.shape[0] // sizeof(Fragment))):
                row = <const Fragment*>&data[0] + r
                s.origin, s.bases, s.overlaps.size = <int64_t>row.contig << 32, 0, 0
                s.strand = -orientation if row.flags & FIRST_REVERSE else orientation
                for mate in range(2 if row.flags & PAIRED else 1):
                    chain = row.right_chain if mate else row.left_chain
                    start = row.right_start if mate else row.start
                    for i in range(offsets[chain], offsets[chain + 1]):
                        add_block(index, &s, start, introns[i, 0])
                        start = introns[i, 1]
                    add_block(index, &s, start, row.end if mate else row.left_end)
                inside[0] = inside[1] = 0
                for i in range(<int64_t>(s.overlaps.size // sizeof(Overlap))):
                    overlap = <Overlap*>s.overlaps.data + i
                    counts[1, overlap.gene] += 1
                    if overlap.bases == s.bases:
                        later = overlap.gene >= known
                        inside[later] += 1
                        which[later] = overlap.gene
                later = inside[0] == 0
                if inside[later] == 1 and row.hits == 1 and not row.flags & REPEATED:
                    counts[0, which[later]] += 1
    finally:
        buffer_free(&s.overlaps)
    return np.asarray(counts)
