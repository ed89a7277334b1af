cimport cython
from libc.stdint cimport int32_t

from isoweave._tables cimport Buffer
from isoweave.assembly.weave._candidates cimport Weighed
from isoweave.assembly.weave._graph cimport Graph
from isoweave.assembly.weave._search cimport Option


cdef struct Tally:  # of a chain
    double total  # of its posteriors in all components
    int32_t place  # in `best`, from 1
    int32_t component, listed  # the latest that had it, from 1; and where among its chains
    bint wanted


@cython.final
cdef class Posteriors:
    cdef Graph graph
    # `Weighed`: the path that stands for each chain, or for a single exon each component.
    cdef Buffer best
    cdef Buffer tallies, odds
    cdef double* by_edge  # the odds of the chains that have it

    cdef Tally* tally(self, int chain) except NULL
    cdef int weigh(self, int component, const Buffer* alternatives) except -1
    cdef int add(self, const Weighed* weighed) except -1


cdef inline double certain() noexcept:
    """The margin over alternatives that the search did not keep."""
    return 12


cdef inline int count_of(Posteriors posteriors) noexcept:
    return posteriors.best.size // sizeof(Weighed)


cdef inline Weighed* best_of(Posteriors posteriors) noexcept:
    return <Weighed*>posteriors.best.data
