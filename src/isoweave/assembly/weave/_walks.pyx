"""Features of a candidate from one traversal of its path: shape, junctions, segments and ends.

A step is a segment, and the edge into it; the first has a blank edge. "Others" is the depth of the
chosen transcripts but for the one that the candidate would replace.

A candidate of depth 10 skips an exon by a junction of 9 reads, beside 90 that include it. Its
`least_reads` are 9, its `least_share` is 9.5 / 99.5, and it has one of `rare_edges`.
"""

cimport cython
from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int32_t

from isoweave.assembly.weave._candidates cimport Candidates
from isoweave.assembly.weave._classes cimport Classes
from isoweave.assembly.weave._graph cimport (
    LEFT, RIGHT, Edge, Graph, edge_between, is_junction, length_of, nodes_of, size_of,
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
        walker.evenness()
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
    cdef double own, top_depth, top_junction
    cdef const double* antisense
    cdef const double* loose_mates  # by segment, then side
    cdef const double* neighbours  # by side: the distance, and the reads
    cdef double* skipping  # the reads spliced over a segment
    # By side, then segment:
    cdef double* spliced_flow[2]
    cdef double* tips[2]  # fragments that end there, as a depth
    # By segment, edge or end: the depth of each chosen transcript, and then their sum.
    cdef double* on_node
    cdef double* on_edge
    cdef double* on_end[2]

    def __init__(self, Candidates candidates, locus):
        cdef Graph graph = candidates.graph
        cdef int n = graph.size, side
        self.graph, self.sheet, self.guided = graph, &candidates.sheet, bool(locus.known)
        self.steps, self.chosen = <Step*>graph.zeros(n, sizeof(Step)), candidates.mixture.size
        self.antisense = <const double*>graph.data_of(locus.antisense, float)
        self.loose_mates = <const double*>graph.data_of(locus.loose_mates, float)
        self.neighbours = <const double*>graph.data_of(locus.neighbours, float)
        self.skipping = <double*>graph.zeros(5 * n, 8)
        self.on_node = <double*>graph.zeros((self.chosen + 1) * (3 * n + graph.blank + 1), 8)
        self.on_edge = self.on_node + (self.chosen + 1) * 3 * n
        for side in range(2):
            self.spliced_flow[side] = self.skipping + (1 + side) * n
            self.tips[side] = self.skipping + (3 + side) * n
            self.on_end[side] = self.on_node + (self.chosen + 1) * (1 + side) * n
        self.sum_reads(candidates.mixture.classes, candidates.bases)
        self.sum_chosen(candidates.mixture, candidates.bases)

    cdef void sum_reads(self, Classes classes, double bases) noexcept:
        cdef int i, node
        cdef const Edge* edge
        for i in range(self.graph.blank):
            edge = self.graph.edges + i
            if is_junction(self.graph, edge.left, edge.right):
                self.top_junction = max(self.top_junction, edge.count)
                self.spliced_flow[LEFT][edge.right] += edge.count
                self.spliced_flow[RIGHT][edge.left] += edge.count
                for node in range(edge.left + 1, edge.right):
                    self.skipping[node] += edge.count
        for i in range(classes.size):
            self.tips[LEFT][classes.items[i].first] += classes.fragments[i]
            self.tips[RIGHT][classes.items[i].last] += classes.fragments[i]
        for node in range(self.graph.size):
            self.top_depth = max(self.top_depth, self.graph.depth[node])
            for i in range(2):
                self.tips[i][node] = self.tips[i][node] * bases / length_of(self.graph, node)

    cdef void sum_chosen(self, Mixture mixture, double bases) noexcept:
        cdef int s, k, row, width = self.chosen + 1
        cdef double depth
        for s in range(self.chosen):
            self.load(mixture.chosen[s])
            depth = mixture.theta[s] * bases
            for row in (s, self.chosen):
                for k in range(self.size):
                    self.on_node[self.steps[k].node * width + row] += depth
                    self.on_edge[self.steps[k].edge * width + row] += depth
                self.on_end[LEFT][self.steps[0].node * width + row] += depth
                self.on_end[RIGHT][self.steps[self.size - 1].node * width + row] += depth

    cdef inline double others(self, const double* table, int place) noexcept:
        cdef const double* depths = table + place * (self.chosen + 1)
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
        cdef double shortest = none(), longest = 0, intron = 0
        cdef Step* step
        cdef int k
        for k in range(1, self.size):
            step = self.steps + k
            if step.spliced:
                intron = max(intron, self.graph.starts[step.node] - self.graph.ends[step[-1].node])
                if step.closes < self.size - 1:
                    shortest = min(shortest, step.exon_length)
                    longest = max(longest, step.exon_length)
        put(self.sheet, "length", self.total_length())
        put(self.sheet, "junctions", self.steps[self.size - 1].rank)
        put(self.sheet, "shortest_exon", shortest)
        put(self.sheet, "longest_exon", longest)
        put(self.sheet, "longest_intron", intron)

    cdef double share(self, const Edge* edge) noexcept:
        """Of the reads at the busier of its two forks."""
        return (edge.count + 0.5) / (
            max(self.graph.flow[RIGHT][edge.left], self.graph.flow[LEFT][edge.right]) + 0.5
        )

    cdef void junctions(self) noexcept:
        cdef double reads = none(), share = none(), belief = none(), anchor = none(), offsets = none()
        cdef double unique = none(), least_residual = none(), most_residual = 0, most_reads = 0
        cdef double total = 0, joint_belief = 0, sole_belief = 0, others, expected, residual
        cdef int k, private = 0, new = 0, count = self.steps[self.size - 1].rank
        cdef const Edge* edge
        for k in range(self.size):
            if not self.steps[k].spliced:
                continue
            edge = self.graph.edges + self.steps[k].edge
            others = self.others(self.on_edge, self.steps[k].edge)
            expected = self.own + others
            residual = (edge.count - expected) / sqrt(expected + 0.02 * expected * expected + 0.5)
            least_residual = min(least_residual, residual)
            most_residual = max(most_residual, residual)
            reads, most_reads = min(reads, edge.count), max(most_reads, edge.count)
            share, belief = min(share, self.share(edge)), min(belief, edge.belief)
            anchor, offsets = min(anchor, edge.anchor), min(offsets, edge.offsets)
            unique = min(unique, edge.unique / max(edge.count, 1e-3))
            total += edge.count
            joint_belief += log(edge.belief)
            private += others < self.own
            new += not edge.known
            if others == 0:
                sole_belief = max(sole_belief, edge.belief)
        put(self.sheet, "least_reads", reads)
        put(self.sheet, "least_share", share)
        put(self.sheet, "least_belief", belief)
        put(self.sheet, "least_anchor", anchor)
        put(self.sheet, "least_offsets", offsets)
        put(self.sheet, "least_residual", least_residual)
        put(self.sheet, "least_reads_per_depth", min(reads / self.own, none()) if count else none())
        put(self.sheet, "least_unique", unique)
        put(self.sheet, "most_residual", most_residual)
        put(self.sheet, "most_reads", most_reads)
        put(self.sheet, "mean_reads", total / max(count, 1))
        put(self.sheet, "joint_belief", joint_belief)
        put(self.sheet, "private_junctions", private)
        put(self.sheet, "sole_belief", sole_belief)
        put(self.sheet, "new_junctions", new if self.guided else -1)

    cdef void forks(self) noexcept:
        cdef double share, least = 1, joint = 0, first_rare = none(), last_rare = 0, sole_reads = 0
        cdef int k, rare = 0, sole = 0
        cdef Step* rarest = self.steps
        cdef Step* step
        for k in range(1, self.size):
            step = self.steps + k
            share = self.share(self.graph.edges + step.edge)
            joint += log(share)
            if share < least:
                least, rarest = share, step
            if share < RARE:
                rare += 1
                first_rare, last_rare = min(first_rare, step.reach), step.reach
            if self.others(self.on_edge, step.edge) == 0:
                sole += 1
                sole_reads += self.graph.edges[step.edge].count
        put(self.sheet, "joint_share", joint)
        put(self.sheet, "joint_share_but_one", joint - log(least))
        put(self.sheet, "rare_edges", rare)
        put(self.sheet, "rare_span", max(last_rare - first_rare, -1))
        put(self.sheet, "rarest_share", least)
        put(self.sheet, "rarest_reads", self.graph.edges[rarest.edge].count)
        put(self.sheet, "rarest_is_junction", rarest.spliced)
        put(self.sheet, "rarest_others", self.others(self.on_edge, rarest.edge) / self.own)
        put(self.sheet, "left_to_rarest", rarest.reach)
        put(self.sheet, "right_to_rarest", self.total_length() - rarest.reach)
        put(self.sheet, "left_junctions_to_rarest", rarest.rank - rarest.spliced)
        put(self.sheet, "right_junctions_to_rarest", self.steps[self.size - 1].rank - rarest.rank)
        put(self.sheet, "sole_edges", sole)
        put(self.sheet, "sole_reads", sole_reads)

    cdef double retained(self, int first, int last) noexcept:
        """The reads of the strongest junction that has both splice sites within an exon."""
        cdef double most = 0
        cdef const Edge* edge
        cdef int i
        for i in range(self.graph.offsets[first], self.graph.offsets[last]):
            edge = self.graph.edges + i
            if edge.right <= last and is_junction(self.graph, edge.left, edge.right):
                most = max(most, edge.count)
        return most

    cdef void segments(self) noexcept:
        cdef double retained = 0, most_retained = 0, retained_share = none(), least_inclusion = none()
        cdef double inner_depth = none(), inner_excess = none(), over_background = none(), node_share = 1
        cdef double background = 0, sole_bases = 0, sole_excess = 0, fitted = 0, antisense = 0
        cdef double seen, others, inclusion, excess
        cdef int k, node, length
        for k in range(self.size):
            node = self.steps[k].node
            seen, length = self.graph.depth[node], length_of(self.graph, node)
            others = self.others(self.on_node, node)
            if self.steps[k].opens == k:
                retained = self.retained(node, self.steps[self.steps[k].closes].node)
                most_retained = max(most_retained, retained)
            inclusion = seen / (seen + self.skipping[node] + 1e-3)
            least_inclusion = min(least_inclusion, inclusion)
            if retained > 0:
                retained_share = min(retained_share, inclusion)
            excess = (seen - self.graph.background[node] - others) / self.own
            if 0 < k < self.size - 1:
                inner_depth, inner_excess = min(inner_depth, seen), min(inner_excess, excess)
            if others < 0.2 * self.own:
                sole_bases += length
                sole_excess += excess * length
            over_background = min(over_background, seen / (self.graph.background[node] + 0.02))
            background = max(background, self.graph.background[node])
            node_share = min(node_share, self.own / (self.own + others))
            fitted += (self.own + others) * length
            antisense += self.antisense[node] * length
        put(self.sheet, "retained", most_retained / self.own)
        put(self.sheet, "retained_share", retained_share)
        put(self.sheet, "least_inclusion", least_inclusion)
        put(self.sheet, "least_inner_depth", inner_depth)
        put(self.sheet, "least_inner_excess", inner_excess)
        put(self.sheet, "least_over_background", over_background)
        put(self.sheet, "over_background", self.own / (background + 0.02))
        put(self.sheet, "background_share", background / (self.top_depth + 1e-3))
        put(self.sheet, "sole_bases", sole_bases)
        put(self.sheet, "sole_excess", sole_excess / max(sole_bases, 1))
        put(self.sheet, "mean_share", self.own * self.total_length() / fitted)
        put(self.sheet, "least_node_share", node_share)
        put(self.sheet, "antisense", antisense / self.total_length() / self.own)

    cdef void evenness(self) noexcept:
        """How the depth runs along the path, and how well the fit follows it."""
        cdef double total = self.total_length(), squares = 0, mean = 0, seen, misfit, share
        cdef double lowest = none(), highest = -none(), jump = 0, last = -1, over_one = 0, ratio
        cdef int k, node
        cdef const Edge* edge
        for k in range(self.size):
            node = self.steps[k].node
            seen, share = self.graph.depth[node] + 0.5, length_of(self.graph, node) / total
            misfit = self.own + self.others(self.on_node, node) + self.graph.background[node] + 0.5
            misfit = log(seen / misfit)
            mean += share * misfit
            squares += share * misfit * misfit
            if length_of(self.graph, node) >= 50:
                lowest, highest = min(lowest, misfit), max(highest, misfit)
            if self.steps[k].spliced:
                edge = self.graph.edges + self.steps[k].edge
                if last >= 0:
                    jump = max(jump, fabs(log((edge.count + 1) / (last + 1))))
                last = edge.count
                over_one += log(edge.count + 0.5)
        ratio = over_one / max(self.steps[self.size - 1].rank, 1) - log(self.top_junction + 0.5)
        put(self.sheet, "misfit", sqrt(squares))
        put(self.sheet, "mean_misfit", mean)
        put(self.sheet, "least_misfit", lowest)
        put(self.sheet, "most_misfit", highest)
        put(self.sheet, "junction_jump", jump)
        put(self.sheet, "junctions_over_top", ratio)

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
        cdef int node = self.steps[side * (self.size - 1)].node, bases = 0, junctions = 0
        cdef double near = 0, far = 0, least = none(), first = 0, distance = none()
        cdef const Edge* edge
        while self.graph.strongest[side][node] != self.graph.blank:
            edge = self.graph.edges + self.graph.strongest[side][node]
            node = edge.right if side else edge.left
            if not junctions:
                least = min(least, edge.count)
            if is_junction(self.graph, edge.left, edge.right):
                if not junctions:
                    first, distance = edge.count, bases
                junctions += 1
            near += min(max(NEAR - bases, 0), length_of(self.graph, node)) * self.tips[side][node]
            far += min(max(FAR - bases, 0), length_of(self.graph, node)) * self.tips[side][node]
            bases += length_of(self.graph, node)
        near, far = near / max(min(bases, NEAR), 1), far / max(min(bases, FAR), 1)
        cdef double close = self.within(side, NEAR), inner = self.within(side, FAR)
        cdef double whole = self.within(side, self.total_length())
        put(self.sheet, "near_step", log((close + 1) / (near + 1)))
        put(self.sheet, "far_step", log((inner + 1) / (far + 1)))
        put(self.sheet, "far_step_per_depth", (inner - far) / self.own)
        put(self.sheet, "near_level", log((close + 1) / (whole + 1)))
        put(self.sheet, "far_level", log((inner + 1) / (whole + 1)))
        put(self.sheet, "bases_beyond", bases)
        put(self.sheet, "junctions_beyond", junctions)
        put(self.sheet, "to_next_junction", distance)
        put(self.sheet, "next_junction_per_depth", first / self.own)
        put(self.sheet, "link_per_depth", least / self.own if junctions else none())
        put(self.sheet, "neighbour_distance", self.neighbours[2 * side])
        put(self.sheet, "neighbour_per_depth", self.neighbours[2 * side + 1] / self.own)

    cdef void end(self, int side) noexcept:
        """From the outside in: the tip, its exon, the first junction, the next exon."""
        cdef int k, node, last = self.size - 1, n = self.graph.size, inward = 1 - side
        cdef Step* tip = self.steps + side * last
        cdef int inner = tip.opens if side else tip.closes
        cdef int site = self.steps[inner].node, beside = tip.node + side
        cdef int crossing = min(inner + inward, last)
        cdef Step* junction = self.steps + crossing
        cdef Step* beyond = self.steps + min(max(inner + inward - side, 0), last)
        cdef double entering = 0, leaving = 0, loose = 0, depth = 0, ending = 0, gap
        for k in range(tip.opens, tip.closes + 1):
            node = self.steps[k].node
            entering += self.spliced_flow[side][node]
            leaving += self.spliced_flow[inward][node]
            loose += self.loose_mates[2 * node + side]
            depth += self.graph.depth[node] * length_of(self.graph, node)
            ending += self.others(self.on_end[side], node)
        depth /= tip.exon_length
        node = self.steps[crossing - 1 if crossing else last].node
        put(self.sheet, "exon", tip.exon_length)
        put(self.sheet, "marked", self.graph.marked[side][tip.node])
        put(self.sheet, "given", self.graph.given[side][tip.node])
        put(self.sheet, "onward", self.graph.flow[side][tip.node] / self.own)
        put(self.sheet, "entering", entering / self.own)
        put(self.sheet, "entering_share", entering / (self.graph.flow[inward][site] + 0.5))
        put(self.sheet, "leaving", (leaving - self.spliced_flow[inward][site]) / self.own)
        put(self.sheet, "loose_mates", loose)
        put(self.sheet, "loose_share", loose / (depth + 1))
        put(self.sheet, "outermost", n - 1 - tip.node if side else tip.node)
        gap = self.graph.starts[beside] - self.graph.ends[beside - 1] if 0 < beside < n else none()
        put(self.sheet, "gap", gap)
        put(self.sheet, "exon_depth", depth / self.own)
        put(self.sheet, "exon_background", depth / (self.graph.background[tip.node] + 0.02))
        put(self.sheet, "others", self.others(self.on_node, tip.node) / self.own)
        put(self.sheet, "others_at_site", self.others(self.on_node, site) / self.own)
        put(self.sheet, "others_end_here", ending / self.own)
        put(self.sheet, "junction_reads", self.graph.edges[junction.edge].count)
        put(self.sheet, "junction_per_depth", self.graph.edges[junction.edge].count / self.own)
        put(self.sheet, "junction_belief", self.graph.edges[junction.edge].belief)
        put(self.sheet, "junction_others", self.others(self.on_edge, junction.edge) / self.own)
        put(self.sheet, "next_exon", beyond.exon_length)
        put(self.sheet, "next_others", self.others(self.on_node, beyond.node) / self.own)
        put(self.sheet, "intron", fabs(self.graph.starts[junction.node] - self.graph.ends[node]))
