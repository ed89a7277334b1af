"""Features of a candidate from one traversal of its path: shape, junctions, segments and ends.

A step is a segment, and the edge into it; the first has a blank edge. "Others" is the depth of the
chosen transcripts but for the one that the candidate would replace.

A candidate of depth 10 skips an exon by a junction of 9 reads, beside 90 that include it. Its
`least_reads_per_depth` are 0.9, and its `rarest_share` is 9.5 / 99.5.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t

from isoweave.assembly.weave._candidates cimport Candidates
from isoweave.assembly.weave._classes cimport Classes
from isoweave.assembly.weave._graph cimport (
    LEFT, RIGHT, Edge, Graph, beyond_strongest, edge_between, is_junction, length_of, nodes_of,
    size_of,
)
from isoweave.assembly.weave._mixture cimport Mixture
from isoweave.assembly.weave._sheet cimport Sheet, begin, none, put

cdef double RARE = 0.3  # of the reads at a fork

cdef struct Step:
    int node, edge
    bint spliced
    int reach, rank  # the bases before it, and the junctions up to it
    int opens, closes, exon_length  # the first and last step of its exon

cdef enum:
    NEAR = 100  # bases on each side of an end
    FAR = 400


def describe_walks(Candidates candidates, locus):
    cdef Walker walker = Walker(candidates, locus)
    cdef int i, side
    for i in range(candidates.size):
        begin(&candidates.sheet, i)
        walker.load(candidates.items[i].route)
        walker.component = candidates.items[i].component
        walker.own = candidates.items[i].abundance * candidates.bases
        walker.shape()
        walker.junctions()
        walker.forks()
        walker.segments()
        for side in range(2):
            candidates.sheet.side = side
            walker.end(side)
            walker.beyond(side)


@cython.final
cdef class Walker:
    cdef Graph graph
    cdef Sheet* sheet
    cdef Step* steps
    cdef int size, component, chosen
    cdef bint guided
    cdef double own
    cdef const double* loose_mates  # by segment, then side
    cdef const double* neighbours  # by side
    cdef double* skipping  # the reads spliced over a segment
    # By side, then segment:
    cdef double* spliced_flow[2]
    cdef double* tips[2]  # fragments that end there, as a depth
    cdef double* on_node  # by segment: the depth of each chosen transcript, and then their sum

    def __init__(self, Candidates candidates, locus):
        cdef Graph graph = candidates.graph
        cdef int n = graph.size, side
        self.graph, self.sheet, self.guided = graph, &candidates.sheet, bool(locus.known)
        self.steps, self.chosen = <Step*>graph.zeros(n, sizeof(Step)), candidates.mixture.size
        self.loose_mates = <const double*>graph.data_of(locus.loose_mates, float)
        self.neighbours = <const double*>graph.data_of(locus.neighbours, float)
        self.skipping = <double*>graph.zeros(5 * n, 8)
        self.on_node = <double*>graph.zeros((self.chosen + 1) * n, 8)
        for side in range(2):
            self.spliced_flow[side] = self.skipping + (1 + side) * n
            self.tips[side] = self.skipping + (3 + side) * n
        self.sum_reads(candidates.mixture.classes, candidates.bases)
        self.sum_chosen(candidates.mixture, candidates.bases)

    cdef void sum_reads(self, Classes classes, double bases) noexcept:
        cdef int i, node
        cdef const Edge* edge
        for i in range(self.graph.blank):
            edge = self.graph.edges + i
            if is_junction(self.graph, edge.left, edge.right):
                self.spliced_flow[LEFT][edge.right] += edge.count
                self.spliced_flow[RIGHT][edge.left] += edge.count
                for node in range(edge.left + 1, edge.right):
                    self.skipping[node] += edge.count
        for i in range(classes.size):
            self.tips[LEFT][classes.items[i].first] += classes.fragments[i]
            self.tips[RIGHT][classes.items[i].last] += classes.fragments[i]
        for node in range(self.graph.size):
            for i in range(2):
                self.tips[i][node] = self.tips[i][node] * bases / length_of(self.graph, node)

    cdef void sum_chosen(self, Mixture mixture, double bases) noexcept:
        cdef int s, k
        cdef double* depths
        for s in range(self.chosen):
            for k in range(size_of(self.graph, mixture.chosen[s])):
                depths = self.on_node + nodes_of(self.graph, mixture.chosen[s])[k] * (self.chosen + 1)
                depths[s] = mixture.theta[s] * bases
                depths[self.chosen] += depths[s]

    cdef inline double others(self, int node) noexcept:
        cdef const double* depths = self.on_node + node * (self.chosen + 1)
        cdef double total = depths[self.chosen]
        return max(total - depths[self.component], 0) if self.component >= 0 else total

    cdef void load(self, int route) noexcept:
        cdef const int32_t* path = nodes_of(self.graph, route)
        cdef int k, reach = 0, rank = 0
        cdef Step* step
        self.size = size_of(self.graph, route)
        for k in range(self.size):
            step = self.steps + k
            step.node, step.edge, step.spliced = path[k], self.graph.blank, False
            if k:
                step.edge = edge_between(self.graph, path[k - 1], path[k])
                step.spliced = is_junction(self.graph, path[k - 1], path[k])
            rank += step.spliced
            step.reach, step.rank = reach, rank
            step.opens = step[-1].opens if k and not step.spliced else k
            reach += length_of(self.graph, step.node)
        for k in reversed(range(self.size)):
            step = self.steps + k
            step.closes = k if k == self.size - 1 or step[1].spliced else step[1].closes
            step.exon_length = (
                self.graph.ends[self.steps[step.closes].node] - self.graph.starts[self.steps[step.opens].node]
            )

    cdef int total_length(self) noexcept:
        return self.steps[self.size - 1].reach + length_of(self.graph, self.steps[self.size - 1].node)

    cdef void shape(self) noexcept:
        cdef double longest = 0, intron = 0
        cdef Step* step
        cdef int k
        for k in range(1, self.size):
            step = self.steps + k
            if step.spliced:
                intron = max(intron, self.graph.starts[step.node] - self.graph.ends[step[-1].node])
                if step.closes < self.size - 1:
                    longest = max(longest, step.exon_length)
        put(self.sheet, "length", self.total_length())
        put(self.sheet, "junctions", self.steps[self.size - 1].rank)
        put(self.sheet, "longest_exon", longest)
        put(self.sheet, "longest_intron", intron)

    cdef double share(self, const Edge* edge) noexcept:
        """Of the reads at the busier of its two forks."""
        return (edge.count + 0.5) / (
            max(self.graph.flow[RIGHT][edge.left], self.graph.flow[LEFT][edge.right]) + 0.5
        )

    cdef void junctions(self) noexcept:
        cdef double reads = none(), belief = none(), joint_belief = 0
        cdef int k, new = 0, count = self.steps[self.size - 1].rank
        cdef const Edge* edge
        for k in range(self.size):
            if self.steps[k].spliced:
                edge = self.graph.edges + self.steps[k].edge
                reads, belief = min(reads, edge.count), min(belief, edge.belief)
                joint_belief += log(edge.belief)
                new += not edge.known
        put(self.sheet, "least_reads", reads)
        put(self.sheet, "least_reads_per_depth", min(reads / self.own, none()) if count else none())
        put(self.sheet, "least_belief", belief)
        put(self.sheet, "joint_belief", joint_belief)
        put(self.sheet, "new_junctions", new if self.guided else -1)

    cdef void forks(self) noexcept:
        cdef double share, least = 1, joint = 0, first_rare = none(), last_rare = 0
        cdef int k
        cdef Step* rarest = self.steps
        cdef Step* step
        for k in range(1, self.size):
            step = self.steps + k
            share = self.share(self.graph.edges + step.edge)
            joint += log(share)
            if share < least:
                least, rarest = share, step
            if share < RARE:
                first_rare, last_rare = min(first_rare, step.reach), step.reach
        put(self.sheet, "joint_share", joint)
        put(self.sheet, "joint_share_but_one", joint - log(least))
        put(self.sheet, "rare_span", max(last_rare - first_rare, -1))
        put(self.sheet, "rarest_share", least)
        put(self.sheet, "rarest_best_share", self.graph.edges[rarest.edge].best_share)
        put(self.sheet, "left_to_rarest", rarest.reach)
        put(self.sheet, "right_to_rarest", self.total_length() - rarest.reach)

    cdef void segments(self) noexcept:
        cdef double inclusion = none(), inner_depth = none(), mean = 0, highest = -none()
        cdef double seen, misfit
        cdef int k, node, length
        for k in range(self.size):
            node = self.steps[k].node
            seen, length = self.graph.depth[node], length_of(self.graph, node)
            inclusion = min(inclusion, seen / (seen + self.skipping[node] + 1e-3))
            if 0 < k < self.size - 1:
                inner_depth = min(inner_depth, seen)
            misfit = log((seen + 0.5) / (self.own + self.others(node) + self.graph.background[node] + 0.5))
            mean += misfit * length
            if length >= 50:
                highest = max(highest, misfit)
        put(self.sheet, "least_inclusion", inclusion)
        put(self.sheet, "least_inner_depth", inner_depth)
        put(self.sheet, "mean_misfit", mean / self.total_length())
        put(self.sheet, "most_misfit", highest)

    cdef double within(self, int side, int bases) noexcept:
        """The density of fragment ends in the path's outermost bases."""
        cdef double total = 0
        cdef int k, node, taken, left = bases
        for k in range(self.size):
            node = self.steps[self.size - 1 - k if side else k].node
            taken = min(left, length_of(self.graph, node))
            total += taken * self.tips[side][node]
            left -= taken
        return total / (bases - left)

    cdef void beyond(self, int side) noexcept:
        """What lies beyond an end, along the strongest edges."""
        cdef int node = beyond_strongest(self.graph, side, self.steps[side * (self.size - 1)].node)
        cdef int bases = 0
        cdef double near = 0, far = 0
        while node >= 0 and bases < FAR:
            near += min(max(NEAR - bases, 0), length_of(self.graph, node)) * self.tips[side][node]
            far += min(FAR - bases, length_of(self.graph, node)) * self.tips[side][node]
            bases += length_of(self.graph, node)
            node = beyond_strongest(self.graph, side, node)
        near, far = near / max(min(bases, NEAR), 1), far / max(min(bases, FAR), 1)
        put(self.sheet, "near_step", log((self.within(side, NEAR) + 1) / (near + 1)))
        put(self.sheet, "far_step", log((self.within(side, FAR) + 1) / (far + 1)))
        put(self.sheet, "neighbour_distance", self.neighbours[side])

    cdef void end(self, int side) noexcept:
        """The outermost exon, and its junction."""
        cdef int k, node, last = self.size - 1, inward = 1 - side
        cdef Step* tip = self.steps + side * last
        cdef int inner = tip.opens if side else tip.closes, site = self.steps[inner].node
        cdef const Edge* junction = self.graph.edges + self.steps[min(inner + inward, last)].edge
        cdef double entering = 0, loose = 0, depth = 0
        for k in range(tip.opens, tip.closes + 1):
            node = self.steps[k].node
            entering += self.spliced_flow[side][node]
            loose += self.loose_mates[2 * node + side]
            depth += self.graph.depth[node] * length_of(self.graph, node)
        depth /= tip.exon_length
        put(self.sheet, "exon", tip.exon_length)
        put(self.sheet, "entering_share", entering / (self.graph.flow[inward][site] + 0.5))
        put(self.sheet, "loose_share", loose / (depth + 1))
        put(self.sheet, "exon_background", depth / (self.graph.background[tip.node] + 0.02))
        put(self.sheet, "junction_reads", junction.count)
        put(self.sheet, "junction_belief", junction.belief)
