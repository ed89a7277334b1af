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
    int32_t before, after  # on a chosen transcript, from 1
    bint fork_in, fork_out  # whether others differ there
    int32_t passed, reach  # the candidate's junctions and bases before it
    int32_t linked  # the last segment of any fragment that begins here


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
    cdef const int32_t* path
    cdef int size, count, length  # its segments, junctions and bases

    def __init__(self, Candidates candidates):
        self.graph, self.mixture, self.sheet = candidates.graph, candidates.mixture, &candidates.sheet
        self.nodes = <Node*>self.graph.zeros(self.graph.size, sizeof(Node))
        self.junctions = <Junction*>self.graph.zeros(self.graph.size, sizeof(Junction))
        cdef const int32_t* path
        cdef Node* left
        cdef Node* right
        cdef int s, k
        for s in range(self.mixture.size):
            path = nodes_of(self.graph, self.mixture.chosen[s])
            for k in range(1, size_of(self.graph, self.mixture.chosen[s])):
                left, right = self.nodes + path[k - 1], self.nodes + path[k]
                right.fork_in |= 0 < right.before != path[k - 1] + 1
                left.fork_out |= 0 < left.after != path[k] + 1
                right.before, left.after = path[k - 1] + 1, path[k] + 1

    cdef int load(self, int route) except -1:
        cdef int k
        cdef Node* node
        self.mixture.load(route)
        self.path, self.size = nodes_of(self.graph, route), size_of(self.graph, route)
        self.count = self.length = 0
        for k in range(self.size):
            if k and is_junction(self.graph, self.path[k - 1], self.path[k]):
                self.junctions[self.count] = Junction(self.length, 0, 0)
                self.count += 1
            node = self.nodes + self.path[k]
            node.passed, node.reach, node.linked = self.count, self.length, self.path[k]
            self.length += length_of(self.graph, self.path[k])
        return 0

    cdef void fragments(self, const Weighed* candidate) noexcept:
        cdef Mixture mixture = self.mixture
        cdef double fitting = 0, assigned = 0, purity = 0, exclusive = 0, abandoned = 0
        cdef double low = self.length, high = 0, held = 0, own, share, count
        cdef int c, j, first = self.count, last = 0, s = candidate.component
        cdef const double* values = mixture.loaded.values
        cdef Class* item
        cdef Node* head
        cdef Node* tail
        for c in range(mixture.n):
            item, count = mixture.classes.items + c, mixture.counts[c]
            if s >= 0:
                held = mixture.theta[s] * mixture.columns[s * mixture.padded + c]
            if not values[c] > 0:
                abandoned += count * (held > 0.5 * mixture.fitted[c])
                continue
            head, tail = self.nodes + item.first, self.nodes + item.last
            own = candidate.abundance * values[c]
            share = own / (own + (mixture.fitted[c] - held))
            fitting += count
            assigned += count * share
            purity += count * share * share
            if share > 0.5:
                exclusive += count
                low = min(low, head.reach + item.head)
                high = max(high, tail.reach + length_of(self.graph, item.last) - item.tail)
                first, last = min(first, head.passed), max(last, tail.passed)
            if values[c] > 0.05:
                head.linked = max(head.linked, item.last)
                for j in range(head.passed, tail.passed):
                    self.junctions[j].over_one += count
                    self.junctions[j].over_two += count * (j + 1 < tail.passed)
        put(self.sheet, "fragments", fitting)
        put(self.sheet, "assigned", assigned)
        put(self.sheet, "purity", purity / max(assigned, 1e-9))  # the mean share that it has of those
        put(self.sheet, "exclusive", exclusive)
        # Fragments that were mostly those of the component's incumbent, and do not fit it
        put(self.sheet, "abandoned", abandoned)
        put(self.sheet, "left_unproven_bases", low)  # beyond its exclusive fragments
        put(self.sheet, "right_unproven_bases", self.length - high)
        put(self.sheet, "left_unproven_junctions", first)
        put(self.sheet, "right_unproven_junctions", self.count - last)

    cdef void phasing(self, double fragment_length) noexcept:
        cdef double least = 2, expected
        cdef int j, k, unphased = 0, forks = 0, merged = -1, linked = -1
        cdef Junction* junction
        cdef Node* node
        for j in range(self.count - 1):
            junction = self.junctions + j
            expected = 1 - (junction[1].site - junction.site) / fragment_length
            if expected > 0.2:
                expected *= min(junction.over_one, junction[1].over_one)
                least = min(least, (junction.over_two + 0.5) / (expected + 0.5))
                unphased += junction.over_two == 0
        # After ways have merged, a fragment must reach from before the merge past the next fork.
        for k in range(self.size - 1):
            node = self.nodes + self.path[k]
            if merged >= 0 and (node.fork_out or 0 < node.after != self.path[k + 1] + 1):
                forks += merged <= self.path[k]
                merged = -1
            linked, node = max(linked, node.linked), self.nodes + self.path[k + 1]
            if node.fork_in or 0 < node.before != self.path[k] + 1:
                merged = linked
        # Fragments over two neighbouring junctions, against those over one
        put(self.sheet, "least_phased", least)
        put(self.sheet, "unphased", unphased)  # such neighbours that a fragment could join, and none does
        put(self.sheet, "unphased_forks", forks)
