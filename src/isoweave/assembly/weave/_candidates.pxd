cimport cython
from libc.stdint cimport int32_t

from isoweave._tables cimport Buffer
from isoweave.assembly.weave._graph cimport Graph
from isoweave.assembly.weave._mixture cimport Mixture
from isoweave.assembly.weave._sheet cimport Sheet


cdef struct Weighed:  # a chain, by one search; features.md says what each is
    int32_t route, chain
    int32_t component  # the chosen transcript that it is or could replace; -1 if it would be added
    bint chosen
    double rank, abundance, score, raw_gain, margin, component_score, component_raw_gain
    double posterior, component_top, inner_posterior, total_posterior


@cython.final
cdef class Candidates:
    cdef Graph graph
    cdef Mixture mixture
    cdef readonly int size
    cdef Buffer memory
    cdef Weighed* items
    cdef double bases  # the depth that an abundance of 1 gives
    cdef Sheet sheet
    cdef readonly dict required

    cdef describe(self, explanation, coarse_search, pooled_search, fine_search)
