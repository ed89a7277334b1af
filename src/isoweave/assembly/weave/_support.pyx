"""The E-step of the mixture for each candidate, summed into features; and the phasing of its reads.

A candidate gives two classes of 20 and 5 fragments the density 0.1. The other transcripts give
them 0.3 and 0. Its responsibilities are 0.25 and 1, so 25 fragments fit it, 10 are assigned to it,
and 5 are exclusive.
"""

cimport cython
from libc.stdint cimport int32_t

from isoweave.assembly.weave._candidates cimport Candidates, Weighed
from isoweave.assembly.weave._classes cimport Class
from isoweave.assembly.weave._graph cimport Graph, is_junction, length_of, nodes_of, size_of
from isoweave.assembly.weave._mixture cimport Mixture
from isoweave.assembly.weave._sheet cimport Sheet, begin, put


cdef struct Node:
    int32_t passed, reach  # the candidate's junctions and bases before it


cdef struct Junction:  # of the candidate
    int32_t site
    double over_one, over_two  # fragments that cross it, and the next one too


def describe_support(Candidates candidates, double fragment_length):
    """A candidate replaces its component, or with -1 is added."""
    cdef Support support = Support(candidates)
    cdef int i
    for i in range(candidates.size):
        begin(&candidates.sheet, i)
        support.load(candidates.items[i].route)
        support.fragments(candidates.items + i)
        support.phasing(fragment_length)


@cython.final
cdef class Support:
    cdef Graph graph
    cdef Mixture mixture
    cdef Sheet* sheet
    cdef Node* nodes
    cdef Junction* junctions
    cdef int count, length  # the candidate's junctions and bases

    def __init__(self, Candidates candidates):
        self.graph, self.mixture, self.sheet = candidates.graph, candidates.mixture, &candidates.sheet
        self.nodes = <Node*>self.graph.zeros(self.graph.size, sizeof(Node))
        self.junctions = <Junction*>self.graph.zeros(self.graph.size, sizeof(Junction))

    cdef int load(self, int route) except -1:
        cdef int k
        cdef Node* node
        self.mixture.load(route)
        cdef const int32_t* path = nodes_of(self.graph, route)
        self.count = self.length = 0
        for k in range(size_of(self.graph, route)):
            if k and is_junction(self.graph, path[k - 1], path[k]):
                self.junctions[self.count] = Junction(self.length, 0, 0)
                self.count += 1
            node = self.nodes + path[k]
            node.passed, node.reach = self.count, self.length
            self.length += length_of(self.graph, path[k])
        return 0

    cdef void fragments(self, const Weighed* candidate) noexcept:
        cdef Mixture mixture = self.mixture
        cdef double fitting = 0, assigned = 0, exclusive = 0
        cdef double low = self.length, high = 0, held = 0, own, share, count
        cdef int c, j, s = candidate.component
        cdef const double* values = mixture.loaded.values
        cdef Class* item
        cdef Node* head
        cdef Node* tail
        for c in range(mixture.n):
            item, count = mixture.classes.items + c, mixture.counts[c]
            if not values[c] > 0:
                continue
            if s >= 0:
                held = mixture.theta[s] * mixture.columns[s * mixture.padded + c]
            head, tail = self.nodes + item.first, self.nodes + item.last
            own = candidate.abundance * values[c]
            share = own / (own + (mixture.fitted[c] - held))
            fitting += count
            assigned += count * share
            if share > 0.5:
                exclusive += count
                low = min(low, head.reach + item.head)
                high = max(high, tail.reach + length_of(self.graph, item.last) - item.tail)
            if values[c] > 0.05:
                for j in range(head.passed, tail.passed):
                    self.junctions[j].over_one += count
                    self.junctions[j].over_two += count * (j + 1 < tail.passed)
        put(self.sheet, "fragments", fitting)
        put(self.sheet, "assigned", assigned)
        put(self.sheet, "exclusive", exclusive)
        put(self.sheet, "left_unproven_bases", low)  # beyond its exclusive fragments
        put(self.sheet, "right_unproven_bases", self.length - high)

    cdef void phasing(self, double fragment_length) noexcept:
        cdef double least = 2, expected
        cdef int j
        cdef Junction* junction
        for j in range(self.count - 1):
            junction = self.junctions + j
            expected = 1 - (junction[1].site - junction.site) / fragment_length
            if expected > 0.2:
                expected *= min(junction.over_one, junction[1].over_one)
                least = min(least, (junction.over_two + 0.5) / (expected + 0.5))
        # Fragments over two neighbouring junctions, against those over one
        put(self.sheet, "least_phased", least)
