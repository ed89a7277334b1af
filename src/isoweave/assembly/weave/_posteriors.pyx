"""How one search weighed each chain of introns, from the scores of a component's alternatives.

An incumbent has the score 0, an alternative with another chain -1, and dropping the component -2.
Their posteriors are as 1 : 0.37 : 0.14, so 0.67 and 0.24. The incumbent's margin is 1.
"""

cimport cython
from libc.math cimport exp, log
from libc.stdlib cimport qsort
from libc.string cimport memset

from isoweave._tables cimport (
    buffer_append, buffer_extend, buffer_free, buffer_slot, interned, interned_size,
)
from isoweave.assembly.weave._search cimport DROPPED, INCUMBENT, count_in, options_in

cdef double MIN_POSTERIOR = 0.004
cdef enum:
    PER_COMPONENT = 12


cdef struct Odds:
    double value
    const Option* option  # the chain's best
    int32_t chain


cdef int highest_first(const void* left, const void* right) noexcept nogil:
    cdef const Odds* a = <const Odds*>left
    cdef const Odds* b = <const Odds*>right
    return (a.value < b.value) - (a.value > b.value) or a.chain - b.chain


cdef double margin(double value, double other) noexcept:
    return min(log((value + 1e-12) / max(other, 1e-12)), certain())


@cython.final
cdef class Posteriors:
    def __init__(self, Graph graph):
        self.graph = graph
        self.by_edge = <double*>graph.zeros(graph.blank, 8)

    def __dealloc__(self):
        buffer_free(&self.best)
        buffer_free(&self.tallies)
        buffer_free(&self.odds)

    cdef Tally* tally(self, int chain) except NULL:
        """Until the next call."""
        return <Tally*>buffer_slot(&self.tallies, chain, sizeof(Tally))

    cdef int weigh(self, int component, const Buffer* alternatives) except -1:
        """Unlikely chains are left out, unless they are `wanted`."""
        cdef Graph graph = self.graph
        cdef const Option* options = options_in(alternatives)
        cdef int i, k, chain, size, own = graph.chain(options[INCUMBENT].route)
        cdef double top = 0, spliced = 0, least, everything, value
        cdef const int32_t* edges
        cdef Tally* tally
        cdef Odds* odds
        cdef Weighed weighed
        for i in range(count_in(alternatives)):
            top = max(top, options[i].score)
        self.odds.size = 0
        for i in range(count_in(alternatives)):
            if i == DROPPED:
                continue
            chain = graph.chain(options[i].route)
            tally = self.tally(chain)
            if tally.component != component + 1:
                tally.component, tally.listed = component + 1, self.odds.size // sizeof(Odds)
                odds = <Odds*>buffer_extend(&self.odds, sizeof(Odds))
                odds.value, odds.option, odds.chain = 0, options + i, chain
            odds = <Odds*>self.odds.data + tally.listed
            odds.value += exp(options[i].score - top)
            if chain != own and options[i].score > odds.option.score:
                odds.option = options + i

        cdef int count = self.odds.size // sizeof(Odds)
        odds = <Odds*>self.odds.data
        qsort(odds, count, sizeof(Odds), highest_first)
        memset(self.by_edge, 0, 8 * graph.blank)
        for i in range(count):
            edges = interned(&graph.chains, odds[i].chain)
            size = interned_size(&graph.chains, odds[i].chain)
            spliced += odds[i].value
            for k in range(size):
                self.by_edge[edges[k]] += odds[i].value
        spliced = max(spliced, 1e-300)
        everything = spliced + exp(options[DROPPED].score - top)

        weighed.component, weighed.component_top = component, odds[0].value / everything
        weighed.component_score = -options[DROPPED].score
        weighed.component_raw_gain = -options[DROPPED].raw
        for i in range(count):
            chain, value = odds[i].chain, odds[i].value
            tally = self.tally(chain)
            if not (
                chain == own or tally.wanted
                or chain and i < PER_COMPONENT and value >= MIN_POSTERIOR * spliced
            ):
                continue
            weighed.route, weighed.chain, weighed.chosen = odds[i].option.route, chain, chain == own
            weighed.score, weighed.raw_gain = odds[i].option.score, odds[i].option.raw
            weighed.abundance, weighed.posterior = odds[i].option.abundance, value / everything
            weighed.margin = margin(value, odds[not i].value if count > 1 else 0)
            least, edges = spliced, interned(&graph.chains, chain)
            for k in range(interned_size(&graph.chains, chain)):
                least = min(least, self.by_edge[edges[k]])
            weighed.inner_posterior = least / spliced
            tally.total += weighed.posterior
            # Of several transcripts with one chain, the most abundant stands for it.
            weighed.rank = min(weighed.posterior, 0.5) + weighed.chosen * (1 + weighed.abundance)
            self.add(&weighed)
        return 0

    cdef int add(self, const Weighed* weighed) except -1:
        cdef Tally* tally = self.tally(weighed.chain)
        if not (weighed.chain and tally.place):
            buffer_append(&self.best, weighed, sizeof(Weighed))
            tally.place = count_of(self)
        elif weighed.rank > best_of(self)[tally.place - 1].rank:
            best_of(self)[tally.place - 1] = weighed[0]
        return 0
