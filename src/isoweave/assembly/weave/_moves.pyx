"""The neighbourhood of a path in local search: other ends, one detour, or a crossover.

With the edges 0-1, 0-2, 1-2 and 2-3, the path (0, 1, 2, 3) has the detour (0, 2, 3), and where such
ends are allowed, (1, 2, 3) and (0, 1, 2). A crossover of (0, 1, 3, 4, 6) and (0, 2, 3, 5, 6) at
segment 3 gives (0, 1, 3, 5, 6) and (0, 2, 3, 4, 6).
"""

import numpy as np

from libc.string cimport memcpy

from isoweave.assembly.weave._routes cimport at, copied, spelled

cdef double FADED = 0.15
cdef int CUTS = 4  # unmarked ends that are tried on a way out of a path's own end


cdef class Moves:
    def __init__(self, locus):
        cdef int i, side, left, right, n = len(locus)
        lefts, rights = locus.edges["left"], locus.edges["right"]
        order, bounds = rights.argsort(kind="stable"), np.arange(n + 1)
        self.starts, self.ends = locus.starts, locus.ends
        self.offsets, self.targets = lefts.searchsorted(bounds).astype(np.int32), rights.copy()
        self.back_offsets = rights[order].searchsorted(bounds).astype(np.int32)
        self.origins, self.own_moves = lefts[order], {}
        cdef uint8_t[::1] memory = np.zeros(n * (sizeof(Node) + 8), np.uint8)
        self.memory, self.nodes = memory, <Node*>&memory[0]
        self.piece = <int32_t*>(self.nodes + n)
        self.joined = self.piece + n
        cdef const uint8_t[:, ::1] marked = np.array([locus.sources, locus.sinks], np.uint8)
        cdef const double[:] depth = locus.depth, reads = locus.edges["count"]
        cdef double[:, ::1] most = np.zeros((2, n))
        cdef Node* node
        for i in range(n):
            self.nodes[i].place = -1
            for side in range(2):
                self.nodes[i].strongest[side] = -1
                self.nodes[i].may_end[side] = self.nodes[i].marked[side] = marked[side, i]
        for left in range(n):
            for i in range(self.offsets[left], self.offsets[left + 1]):
                right = self.targets[i]
                if self.ends[left] != self.starts[right]:
                    self.nodes[left].may_end[RIGHT] = self.nodes[right].may_end[LEFT] = True
                if reads[i] >= most[RIGHT, left]:
                    most[RIGHT, left], self.nodes[left].strongest[RIGHT] = reads[i], right
                if reads[i] >= most[LEFT, right]:
                    most[LEFT, right], self.nodes[right].strongest[LEFT] = reads[i], left
        for i in range(n):
            node = self.nodes + i
            for side in range(2):
                right = node.strongest[side]
                node.fading[side] = (
                    right >= 0
                    and node.marked[side]
                    and self.ends[min(i, right)] == self.starts[max(i, right)]
                    and depth[right] < FADED * depth[i]
                )

    cpdef int edge(self, int left, int right) noexcept:
        cdef int edge = self.offsets[left]
        while self.targets[edge] != right:
            edge += 1
        return edge

    cpdef str junctions(self, str path):
        """The path's chain of introns."""
        cdef int i, size = 0
        for i in range(1, len(path)):
            if self.ends[at(path, i - 1)] != self.starts[at(path, i)]:
                self.joined[size] = self.edge(at(path, i - 1), at(path, i))
                size += 1
        return spelled(self.joined, size)

    cpdef str through(self, str seed, bint to_the_end=True):
        """The seed, drawn out along the strongest edges: to the end, or until the reads fade."""
        cdef int side, node, size
        for side in range(2):
            node, size = at(seed, side * (len(seed) - 1)), 0
            while self.nodes[node].strongest[side] >= 0 and (
                to_the_end or not self.nodes[node].fading[side]
            ):
                node = self.nodes[node].strongest[side]
                self.piece[size] = node
                size += 1
            if size:
                piece = spelled(self.piece, size)
                seed = seed + piece if side else piece[::-1] + seed
        return seed

    cdef int follow(self, int side, int node) noexcept:
        """Fill `piece`, in genome order, up to a dead end or to the path at hand, inclusive."""
        cdef int i, size = 0
        while node >= 0:
            self.piece[size] = node
            size += 1
            node = -1 if self.nodes[node].place >= 0 else self.nodes[node].strongest[side]
        for i in range(size // 2 if side == LEFT else 0):
            self.piece[i], self.piece[size - 1 - i] = self.piece[size - 1 - i], self.piece[i]
        return size

    cdef str join(self, str head, int until, int first, int last, str tail, int since):
        """head[:until] + piece[first:last] + tail[since:]"""
        cdef int size = copied(head, 0, until, self.joined)
        memcpy(self.joined + size, self.piece + first, 4 * (last - first))
        size += last - first
        return spelled(self.joined, size + copied(tail, since, len(tail), self.joined + size))

    cdef dict alone(self, str path):
        """The neighbours that owe nothing to other transcripts."""
        cdef int i, j, edge, node, length, rejoined, cuts, size = len(path), last = size - 1
        cdef dict found = {}
        cdef Node* tip
        for i in range(size):
            node = at(path, i)
            if i and self.nodes[node].may_end[LEFT]:
                found[path[i:]] = 1
            if i < last and self.nodes[node].may_end[RIGHT]:
                found[path[: i + 1]] = 2
            for edge in range(self.offsets[node], self.offsets[node + 1]):
                if i < last and self.targets[edge] == at(path, i + 1):
                    continue
                length = self.follow(RIGHT, self.targets[edge])
                rejoined = self.nodes[self.piece[length - 1]].place
                if rejoined >= 0:
                    found[self.join(path, i + 1, 0, length, path, rejoined + 1)] = 0
                cuts = 0 if i == last else CUTS - 1
                for j in range(length - (rejoined >= 0)):
                    tip = self.nodes + self.piece[j]
                    if tip.marked[RIGHT] or tip.may_end[RIGHT] and cuts < CUTS:
                        found.setdefault(self.join(path, i + 1, 0, j + 1, path, size), 2)
                        cuts += 1
            for edge in range(self.back_offsets[node], self.back_offsets[node + 1]):
                if i and self.origins[edge] == at(path, i - 1):
                    continue
                length = self.follow(LEFT, self.origins[edge])
                rejoined = self.nodes[self.piece[0]].place
                if rejoined >= 0:
                    found[self.join(path, rejoined, 0, length, path, i)] = 0
                cuts = 0 if i == 0 else CUTS - 1
                for j in range(length - 1, (rejoined >= 0) - 1, -1):
                    tip = self.nodes + self.piece[j]
                    if tip.marked[LEFT] or tip.may_end[LEFT] and cuts < CUTS:
                        found.setdefault(self.join(path, 0, j, length, path, i), 1)
                        cuts += 1
        return found

    cpdef dict around(self, str path, list others):
        """Each neighbour, and whether it differs at the left end (1), the right (2) or within."""
        cdef int i, j, k
        cdef str other
        for i in range(len(path)):
            self.nodes[at(path, i)].place = i
        if path not in self.own_moves:
            self.own_moves[path] = self.alone(path)
        cdef dict found = (<dict>self.own_moves[path]).copy()
        for other in others:
            k = -2  # where in the path the other's previous segment is
            for j in range(len(other)):
                i = self.nodes[at(other, j)].place
                if i >= 0 and i != k + 1:  # once for each run of shared segments
                    found.setdefault(self.join(path, i, 0, 0, other, j), 0)
                    found.setdefault(self.join(other, j, 0, 0, path, i), 0)
                k = i if i >= 0 else -2
        for i in range(len(path)):
            self.nodes[at(path, i)].place = -1
        found.pop(path, None)
        return found

    cpdef list exchanges(self, str first, str second):
        """The pairs of paths that these two become if they trade tails, or one detour."""
        cdef int i = 0, j = 0, a, b, last_i = -1, last_j = -1
        cdef bint shared = False
        cdef list found = []
        while i < len(first) and j < len(second):
            a, b = at(first, i), at(second, j)
            if a == b and not shared:
                if (i or j) and first[i:] != second[j:]:
                    found.append((first[:i] + second[j:], second[:j] + first[i:]))
                    if last_i > 0 or last_j > 0:
                        found.append((
                            first[:last_i] + second[last_j:j] + first[i:],
                            second[:last_j] + first[last_i:i] + second[j:],
                        ))
                last_i, last_j = i, j
            shared = a == b
            i += a <= b
            j += b <= a
        return found
