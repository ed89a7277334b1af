"""Features of a candidate from one traversal of its path: shape, junctions, segments and ends.

A step is a segment, and the edge into it; the first has a blank edge. "Others" is the depth of the
chosen transcripts but for the one that the candidate would replace.

A candidate of depth 10 skips an exon by a junction of 9 reads, beside 90 that include it. Its
`least_reads` are 9, its `least_share` is 9.5 / 99.5, and it has one of `rare_edges`.
"""

from functools import cache

import numpy as np

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from isoweave.assembly.weave._routes cimport at

cdef double NONE = 1e6  # the least of no values
cdef double RARE = 0.3  # of the reads at a fork

cdef struct Edge:  # as EDGE in graph/locus.py
    int32_t left, right
    double count, unique
    float belief
    int32_t anchor, offsets
    uint8_t motif, known

cdef struct Step:
    int node, edge
    bint spliced
    int reach, rank  # the bases before it, and the junctions up to it
    int opens, closes, exon_length  # the first and last step of its exon

cdef enum:
    LEFT = 0
    RIGHT = 1
    NEAR = 100  # bases on each side of an end
    FAR = 400


@cache
def _names(whole, of_an_end):
    return (*whole, *[side + name for side in ("left_", "right_") for name in of_an_end])


cdef class Walker:
    cdef const Edge* edges
    cdef Step* steps
    cdef int blank, size, component
    cdef bint guided
    cdef double own, top_depth, top_junction
    cdef object memory
    cdef const int32_t[::1] starts, ends
    cdef const int64_t[::1] offsets
    cdef const double[:] depth, background, antisense
    cdef const double[:, :] loose_mates
    cdef const uint8_t[:, ::1] marked, given  # by side and segment
    cdef double[:, ::1] flow, spliced_flow  # the reads on the edges to each side of a segment
    cdef const double[:, ::1] neighbours
    cdef double[:, ::1] tips  # by side and segment: fragments that end there, as a depth
    cdef int32_t[:, ::1] strongest  # the edge to each side of a segment, or the blank one
    cdef double[::1] skipping  # the reads spliced over a segment
    # The depth of each chosen transcript by segment, edge and end; the last row is the sum.
    cdef double[:, ::1] on_node, on_edge
    cdef double[:, :, ::1] on_end

    def __init__(self, locus, list chosen, const double[::1] depths, tips):
        cdef int n = len(locus)
        self.blank, self.guided = len(locus.edges), bool(locus.known)
        cdef uint8_t[::1] edges = np.zeros((self.blank + 1) * sizeof(Edge), np.uint8)
        cdef uint8_t[::1] steps = np.empty(n * sizeof(Step), np.uint8)
        edges.base[: self.blank * sizeof(Edge)] = locus.edges.view(np.uint8)
        self.memory, self.edges, self.steps = (edges, steps), <Edge*>&edges[0], <Step*>&steps[0]
        self.offsets = locus.edges["left"].searchsorted(np.arange(n + 1))
        self.starts, self.ends, self.loose_mates = locus.starts, locus.ends, locus.loose_mates
        self.depth, self.background, self.antisense = locus.depth, locus.background, locus.antisense
        self.top_depth = locus.depth.max()
        self.top_junction = locus.edges["count"][locus.is_junction].max(initial=0)
        self.marked = np.array([locus.sources, locus.sinks], np.uint8)
        self.given = np.array([locus.given_sources, locus.given_sinks], np.uint8)
        self.tips, self.neighbours = tips, locus.neighbours
        self.sum_flows(n)
        self.sum_chosen(n, chosen, depths)

    cdef sum_flows(self, int n):
        cdef int i, node
        cdef const Edge* edge
        self.flow, self.spliced_flow = np.zeros((2, n)), np.zeros((2, n))
        self.skipping = np.zeros(n)
        self.strongest = np.full((2, n), self.blank, np.int32)
        for i in range(self.blank):
            edge = self.edges + i
            self.flow[LEFT, edge.right] += edge.count
            self.flow[RIGHT, edge.left] += edge.count
            if edge.count >= self.edges[self.strongest[LEFT, edge.right]].count:
                self.strongest[LEFT, edge.right] = i
            if edge.count >= self.edges[self.strongest[RIGHT, edge.left]].count:
                self.strongest[RIGHT, edge.left] = i
            if self.is_junction(edge):
                self.spliced_flow[LEFT, edge.right] += edge.count
                self.spliced_flow[RIGHT, edge.left] += edge.count
                for node in range(edge.left + 1, edge.right):
                    self.skipping[node] += edge.count

    cdef sum_chosen(self, int n, list chosen, const double[::1] depths):
        cdef int component, row, k, total = len(chosen)
        self.on_node, self.on_edge = np.zeros((total + 1, n)), np.zeros((total + 1, self.blank + 1))
        self.on_end = np.zeros((2, total + 1, n))
        for component in range(total):
            self.load(chosen[component])
            for row in (component, total):
                for k in range(self.size):
                    self.on_node[row, self.steps[k].node] += depths[component]
                    self.on_edge[row, self.steps[k].edge] += depths[component]
                self.on_end[LEFT, row, self.steps[0].node] += depths[component]
                self.on_end[RIGHT, row, self.steps[self.size - 1].node] += depths[component]

    def describe(self, list paths, const int64_t[::1] components, const double[::1] depths):
        """The names of the measures, and a row for each."""
        cdef double[:, ::1] table = None
        cdef int i, k
        for i in range(len(paths)):
            self.load(paths[i])
            self.component, self.own = components[i], depths[i]
            parts = self.shape(), self.junctions(), self.forks(), self.segments(), self.evenness()
            ends = self.end(LEFT) | self.beyond(LEFT), self.end(RIGHT) | self.beyond(RIGHT)
            if table is None:
                names = _names(tuple([name for part in parts for name in part]), tuple(ends[0]))
                table = np.empty((len(names), len(paths)))
            k = 0
            for part in parts + ends:
                for value in (<dict>part).values():
                    table[k, i] = value
                    k += 1
        return names, table.base

    cdef inline bint is_junction(self, const Edge* edge) noexcept:
        return self.ends[edge.left] != self.starts[edge.right]

    cdef inline int length(self, int node) noexcept:
        return self.ends[node] - self.starts[node]

    cdef inline double others(self, const double[:, ::1] table, int place) noexcept:
        cdef double total = table[table.shape[0] - 1, place]
        return max(total - table[self.component, place], 0) if self.component >= 0 else total

    cdef load(self, str path):
        cdef int k, reach = 0, rank = 0
        cdef Step* step
        self.size = len(path)
        for k in range(self.size):
            step = self.steps + k
            step.node, step.edge, step.spliced = at(path, k), self.blank, False
            if k:
                step.edge = self.offsets[step[-1].node]
                while self.edges[step.edge].right != step.node:
                    step.edge += 1
                step.spliced = self.is_junction(self.edges + step.edge)
            rank += step.spliced
            step.reach, step.rank = reach, rank
            step.opens = step[-1].opens if k and not step.spliced else k
            reach += self.length(step.node)
        for k in reversed(range(self.size)):
            step = self.steps + k
            step.closes = k if k == self.size - 1 or step[1].spliced else step[1].closes
            step.exon_length = (
                self.ends[self.steps[step.closes].node] - self.starts[self.steps[step.opens].node]
            )

    cdef int total_length(self) noexcept:
        return self.steps[self.size - 1].reach + self.length(self.steps[self.size - 1].node)

    cdef dict shape(self):
        cdef double shortest = NONE, longest = 0, intron = 0
        cdef Step* step
        cdef int k
        for k in range(1, self.size):
            step = self.steps + k
            if step.spliced:
                intron = max(intron, self.starts[step.node] - self.ends[step[-1].node])
                if step.closes < self.size - 1:
                    shortest = min(shortest, step.exon_length)
                    longest = max(longest, step.exon_length)
        return {
            "length": self.total_length(),
            "junctions": self.steps[self.size - 1].rank,
            "shortest_exon": shortest,
            "longest_exon": longest,
            "longest_intron": intron,
        }

    cdef double share(self, const Edge* edge) noexcept:
        """Of the reads at the busier of its two forks."""
        return (edge.count + 0.5) / (
            max(self.flow[RIGHT, edge.left], self.flow[LEFT, edge.right]) + 0.5
        )

    cdef dict junctions(self):
        cdef double reads = NONE, share = NONE, belief = NONE, anchor = NONE, offsets = NONE
        cdef double unique = NONE, least_residual = NONE, most_residual = 0, most_reads = 0
        cdef double total = 0, joint_belief = 0, sole_belief = 0, others, expected, residual
        cdef int k, private = 0, new = 0, count = self.steps[self.size - 1].rank
        cdef const Edge* edge
        for k in range(self.size):
            if not self.steps[k].spliced:
                continue
            edge = self.edges + self.steps[k].edge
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
        return {
            "least_reads": reads,
            "least_share": share,
            "least_belief": belief,
            "least_anchor": anchor,
            "least_offsets": offsets,
            "least_residual": least_residual,
            "least_reads_per_depth": min(reads / self.own, NONE) if count else NONE,
            "least_unique": unique,
            "most_residual": most_residual,
            "most_reads": most_reads,
            "mean_reads": total / max(count, 1),
            "joint_belief": joint_belief,
            "private_junctions": private,
            "sole_belief": sole_belief,
            "new_junctions": new if self.guided else -1,
        }

    cdef dict forks(self):
        cdef double share, least = 1, joint = 0, first_rare = NONE, last_rare = 0, sole_reads = 0
        cdef int k, rare = 0, sole = 0
        cdef Step* rarest = self.steps
        cdef Step* step
        for k in range(1, self.size):
            step = self.steps + k
            share = self.share(self.edges + step.edge)
            joint += log(share)
            if share < least:
                least, rarest = share, step
            if share < RARE:
                rare += 1
                first_rare, last_rare = min(first_rare, step.reach), step.reach
            if self.others(self.on_edge, step.edge) == 0:
                sole += 1
                sole_reads += self.edges[step.edge].count
        return {
            "joint_share": joint,
            "joint_share_but_one": joint - log(least),
            "rare_edges": rare,
            "rare_span": max(last_rare - first_rare, -1),
            "rarest_share": least,
            "rarest_reads": self.edges[rarest.edge].count,
            "rarest_is_junction": rarest.spliced,
            "rarest_others": self.others(self.on_edge, rarest.edge) / self.own,
            "left_to_rarest": rarest.reach,
            "right_to_rarest": self.total_length() - rarest.reach,
            "left_junctions_to_rarest": rarest.rank - rarest.spliced,
            "right_junctions_to_rarest": self.steps[self.size - 1].rank - rarest.rank,
            "sole_edges": sole,
            "sole_reads": sole_reads,
        }

    cdef double retained(self, int first, int last) noexcept:
        """The reads of the strongest junction that has both splice sites within an exon."""
        cdef double most = 0
        cdef int64_t i
        for i in range(self.offsets[first], self.offsets[last]):
            if self.edges[i].right <= last and self.is_junction(self.edges + i):
                most = max(most, self.edges[i].count)
        return most

    cdef dict segments(self):
        cdef double retained = 0, most_retained = 0, retained_share = NONE, least_inclusion = NONE
        cdef double inner_depth = NONE, inner_excess = NONE, over_background = NONE, node_share = 1
        cdef double background = 0, sole_bases = 0, sole_excess = 0, fitted = 0, antisense = 0
        cdef double seen, others, inclusion, excess
        cdef int k, node, length
        for k in range(self.size):
            node = self.steps[k].node
            seen, length = self.depth[node], self.length(node)
            others = self.others(self.on_node, node)
            if self.steps[k].opens == k:
                retained = self.retained(node, self.steps[self.steps[k].closes].node)
                most_retained = max(most_retained, retained)
            inclusion = seen / (seen + self.skipping[node] + 1e-3)
            least_inclusion = min(least_inclusion, inclusion)
            if retained > 0:
                retained_share = min(retained_share, inclusion)
            excess = (seen - self.background[node] - others) / self.own
            if 0 < k < self.size - 1:
                inner_depth, inner_excess = min(inner_depth, seen), min(inner_excess, excess)
            if others < 0.2 * self.own:
                sole_bases += length
                sole_excess += excess * length
            over_background = min(over_background, seen / (self.background[node] + 0.02))
            background = max(background, self.background[node])
            node_share = min(node_share, self.own / (self.own + others))
            fitted += (self.own + others) * length
            antisense += self.antisense[node] * length
        return {
            "retained": most_retained / self.own,
            "retained_share": retained_share,
            "least_inclusion": least_inclusion,
            "least_inner_depth": inner_depth,
            "least_inner_excess": inner_excess,
            "least_over_background": over_background,
            "over_background": self.own / (background + 0.02),
            "background_share": background / (self.top_depth + 1e-3),
            "sole_bases": sole_bases,
            "sole_excess": sole_excess / max(sole_bases, 1),
            "mean_share": self.own * self.total_length() / fitted,
            "least_node_share": node_share,
            "antisense": antisense / self.total_length() / self.own,
        }

    cdef dict evenness(self):
        """How the depth runs along the path, and how well the fit follows it."""
        cdef double total = self.total_length(), squares = 0, mean = 0, seen, misfit, share
        cdef double lowest = NONE, highest = -NONE, jump = 0, last = -1, over_one = 0, ratio
        cdef int k, node
        cdef const Edge* edge
        for k in range(self.size):
            node = self.steps[k].node
            seen, share = self.depth[node] + 0.5, self.length(node) / total
            misfit = self.own + self.others(self.on_node, node) + self.background[node] + 0.5
            misfit = log(seen / misfit)
            mean += share * misfit
            squares += share * misfit * misfit
            if self.length(node) >= 50:
                lowest, highest = min(lowest, misfit), max(highest, misfit)
            if self.steps[k].spliced:
                edge = self.edges + self.steps[k].edge
                if last >= 0:
                    jump = max(jump, fabs(log((edge.count + 1) / (last + 1))))
                last = edge.count
                over_one += log(edge.count + 0.5)
        ratio = over_one / max(self.steps[self.size - 1].rank, 1) - log(self.top_junction + 0.5)
        return {
            "misfit": sqrt(squares),
            "mean_misfit": mean,
            "least_misfit": lowest,
            "most_misfit": highest,
            "junction_jump": jump,
            "junctions_over_top": ratio,
        }

    cdef double within(self, int side, int bases) noexcept:
        """The density of fragment ends in the path's outermost bases."""
        cdef double total = 0
        cdef int k, node, taken, left = bases
        for k in range(self.size):
            node = self.steps[self.size - 1 - k if side else k].node
            taken = min(left, self.length(node))
            total += taken * self.tips[side, node]
            left -= taken
        return total / (bases - left)

    cdef dict beyond(self, int side):
        """What lies beyond an end, along the strongest edges."""
        cdef int node = self.steps[side * (self.size - 1)].node, bases = 0, junctions = 0
        cdef double near = 0, far = 0, least = NONE, first = 0, distance = NONE
        cdef const Edge* edge
        while self.strongest[side, node] != self.blank:
            edge = self.edges + self.strongest[side, node]
            node = edge.right if side else edge.left
            if not junctions:
                least = min(least, edge.count)
            if self.is_junction(edge):
                if not junctions:
                    first, distance = edge.count, bases
                junctions += 1
            near += min(max(NEAR - bases, 0), self.length(node)) * self.tips[side, node]
            far += min(max(FAR - bases, 0), self.length(node)) * self.tips[side, node]
            bases += self.length(node)
        near, far = near / max(min(bases, NEAR), 1), far / max(min(bases, FAR), 1)
        cdef double close = self.within(side, NEAR), inner = self.within(side, FAR)
        cdef double whole = self.within(side, self.total_length())
        return {
            "near_step": log((close + 1) / (near + 1)),
            "far_step": log((inner + 1) / (far + 1)),
            "far_step_per_depth": (inner - far) / self.own,
            "near_level": log((close + 1) / (whole + 1)),
            "far_level": log((inner + 1) / (whole + 1)),
            "bases_beyond": bases,
            "junctions_beyond": junctions,
            "to_next_junction": distance,
            "next_junction_per_depth": first / self.own,
            "link_per_depth": least / self.own if junctions else NONE,
            "neighbour_distance": self.neighbours[side, 0],
            "neighbour_per_depth": self.neighbours[side, 1] / self.own,
        }

    cdef dict end(self, int side):
        """From the outside in: the tip, its exon, the first junction, the next exon."""
        cdef int k, node, last = self.size - 1, n = self.starts.shape[0], inward = 1 - side
        cdef Step* tip = self.steps + side * last
        cdef int inner = tip.opens if side else tip.closes
        cdef int site = self.steps[inner].node, beside = tip.node + side
        cdef int crossing = min(inner + inward, last)
        cdef Step* junction = self.steps + crossing
        cdef Step* beyond = self.steps + min(max(inner + inward - side, 0), last)
        cdef double entering = 0, leaving = 0, loose = 0, depth = 0, ending = 0
        for k in range(tip.opens, tip.closes + 1):
            node = self.steps[k].node
            entering += self.spliced_flow[side, node]
            leaving += self.spliced_flow[inward, node]
            loose += self.loose_mates[node, side]
            depth += self.depth[node] * self.length(node)
            ending += self.others(self.on_end[side], node)
        depth /= tip.exon_length
        node = self.steps[crossing - 1 if crossing else last].node
        return {
            "exon": tip.exon_length,
            "marked": self.marked[side, tip.node],
            "given": self.given[side, tip.node],
            "onward": self.flow[side, tip.node] / self.own,
            "entering": entering / self.own,
            "entering_share": entering / (self.flow[inward, site] + 0.5),
            "leaving": (leaving - self.spliced_flow[inward, site]) / self.own,
            "loose_mates": loose,
            "loose_share": loose / (depth + 1),
            "outermost": n - 1 - tip.node if side else tip.node,
            "gap": self.starts[beside] - self.ends[beside - 1] if 0 < beside < n else NONE,
            "exon_depth": depth / self.own,
            "exon_background": depth / (self.background[tip.node] + 0.02),
            "others": self.others(self.on_node, tip.node) / self.own,
            "others_at_site": self.others(self.on_node, site) / self.own,
            "others_end_here": ending / self.own,
            "junction_reads": self.edges[junction.edge].count,
            "junction_per_depth": self.edges[junction.edge].count / self.own,
            "junction_belief": self.edges[junction.edge].belief,
            "junction_others": self.others(self.on_edge, junction.edge) / self.own,
            "next_exon": beyond.exon_length,
            "next_others": self.others(self.on_node, beyond.node) / self.own,
            "intron": fabs(self.starts[junction.node] - self.ends[node]),
        }
