cimport cython
from libc.stdint cimport int32_t, uint64_t

from isoweave._tables cimport Buffer
from isoweave.assembly.weave._graph cimport Graph
from isoweave.assembly.weave._mixture cimport Mixture
from isoweave.assembly.weave._moves cimport Moves

cdef enum:  # the first two of a component's alternatives
    INCUMBENT, DROPPED

cdef struct Option:
    int32_t route, where  # as in `Move`
    double score, raw, abundance

cdef struct Weighing:  # of an incumbent's alternatives
    uint64_t state  # of the mixture, then
    int32_t first, count  # in `Search.weighed`

cdef struct Record:  # of a route
    Weighing weighing
    Option extra  # if it nearly joined the set
    bint is_extra, is_annotated
    int32_t proposed, scored, visited  # the latest turn in which it was


@cython.final
cdef class Costs:
    cdef Graph graph
    cdef double* ends[2]  # of a left and a right end, by segment
    cdef double* steps  # by edge
    cdef Buffer by_route
    cdef double transcript, brief, shortness, piece, piece_length

    cpdef double of(self, int route) except? -1


@cython.final
cdef class Search:
    cdef Mixture mixture
    cdef Moves moves
    cdef Costs costs
    cdef long long budget
    cdef list heap
    cdef dict trades
    cdef Buffer records, weighed
    cdef int proposal_turn, scoring_turn, polishing_turn
    # The outcome:
    cdef readonly int size
    cdef Buffer* alternatives  # `Option`s, by component
    cdef Buffer extras

    cdef Record* record(self, int route) except NULL
    cdef int conclude(self) except -1
    cdef int propose_seeds(self) except -1
    cdef double score(self, int route) except? -1
    cdef int propose(self, int route) except -1
    cdef int propose_around(self, int route) except -1
    cdef int propose_again(self, list known) except -1
    cdef int list_extras(self) except -1
    cdef bint grow(self) except -1
    cdef bint sweep(self) except -1
    cdef bint shake(self) except -1
    cdef double cost_of_all(self) except? -1
    cdef bint trade(self) except -1
    cdef bint trade_pair(self, int a, int b) except -1
    cdef bint polish(self, int component) except -1
    cdef Weighing weigh(self, int component) except *
    cdef int weigh_both_ends(self, int route, int first, double cost) except -1
    cdef int evaluate(self, int route, int where, double cost) except -1


cdef inline Option* options_in(const Buffer* buffer) noexcept:
    return <Option*>buffer.data


cdef inline int count_in(const Buffer* buffer) noexcept:
    return buffer.size // sizeof(Option)
