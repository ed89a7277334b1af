"""Fills `ExonBases` from pages of covered bases, by a merge join of the two sorted lists.

An exon from 60 to 70 takes four bases from page 0 and six from page 1.
"""

from libc.stdint cimport int64_t, uint8_t

from isoweave._tables cimport count_up_to
from isoweave.reads._bases cimport Bases, unpack_bases, view_of
from isoweave.reads._rows cimport PAGE_BITS, Page, page_base

import numpy as np


def exon_codes(bases, int64_t exon):
    """Those of a merged exon: 0 unknown, then A, C, G, T."""
    cdef Bases view = view_of(bases)
    cdef uint8_t[::1] codes = np.empty(bases.ends[exon] - bases.starts[exon], np.uint8)
    unpack_bases(&view, exon, view.starts[exon] & 0x7FFFFFFF, codes.shape[0], &codes[0])
    return np.asarray(codes)


def fill_from_pages(bases, const uint8_t[::1] data):
    cdef const int64_t[::1] starts = bases.starts, ends = bases.ends, offsets = bases.offsets
    cdef uint8_t[::1] packed = bases.packed
    cdef const Page* pages = <const Page*>&data[0]
    cdef int64_t count = data.shape[0] // sizeof(Page), exons = starts.shape[0]
    cdef int64_t exon, first, p, i, size, place
    if not count or not exons:
        return
    with nogil:
        first = max(count_up_to(&starts[0], exons, pages[0].key << PAGE_BITS) - 1, 0)
        for p in range(count):
            while first + 1 < exons and starts[first + 1] <= pages[p].key << PAGE_BITS:
                first += 1
            exon = first
            while exon < exons and starts[exon] < pages[p].key + 1 << PAGE_BITS:
                size = ends[exon] - starts[exon]
                place = starts[exon] - (pages[p].key << PAGE_BITS)  # of the exon in the page
                for i in range(max(place, 0), min(place + size, 64)):
                    if pages[p].known >> i & 1:
                        packed[offsets[exon] + (i - place >> 1)] |= (
                            page_base(pages + p, i) + 1 << 4 * (i - place & 1)
                        )
                exon += 1
