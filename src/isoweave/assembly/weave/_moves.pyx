"""The neighbourhood of a path in local search: other ends, one detour, or a crossover.

With the edges 0-1, 0-2, 1-2 and 2-3, the path (0, 1, 2, 3) has the detour (0, 2, 3), and where such
ends are allowed, (1, 2, 3) and (0, 1, 2). A crossover of (0, 1, 3, 4, 6) and (0, 2, 3, 5, 6) at
segment 3 gives (0, 1, 3, 5, 6) and (0, 2, 3, 4, 6).
"""

cimport cython
from libc.string cimport memcmp, memcpy

from isoweave._tables cimport buffer_append, buffer_extend, buffer_free, buffer_slot, push_int
from isoweave.assembly.weave._graph cimport (
    LEFT, NO_ROUTE, RIGHT, Edge, beyond_strongest, is_junction, nodes_of, size_of,
)

cdef double FADED = 0.15
cdef int CUTS = 4  # unmarked ends that are tried on a way out of a path's own end


cdef struct Record:  # of a route
    int32_t search_number, place  # when and where it was last put into `found`
    int32_t first, count  # its `own_moves`
    bint has_moves


@cython.final
cdef class Moves:
    def __init__(self, Graph graph):
        cdef int i, side, other, n = graph.size
        cdef Edge* edge
        self.graph, self.nodes = graph, <Node*>graph.zeros(n, sizeof(Node))
        self.path = <int32_t*>graph.zeros(5 * n + 2 + graph.blank, 4)
        self.other, self.piece, self.joined = self.path + n, self.path + 2 * n, self.path + 3 * n
        self.back_offsets, self.origins = self.path + 4 * n, self.path + 5 * n + 2
        for i in range(n):
            self.nodes[i].place = -1
            for side in range(2):
                other = beyond_strongest(graph, side, i)
                self.nodes[i].may_end[side] = graph.marked[side][i]
                self.nodes[i].fading[side] = (
                    other >= 0
                    and graph.marked[side][i]
                    and not is_junction(graph, min(i, other), max(i, other))
                    and graph.depth[other] < FADED * graph.depth[i]
                )
        for i in range(graph.blank):
            self.back_offsets[graph.edges[i].right + 2] += 1
        for i in range(n):
            self.back_offsets[i + 2] += self.back_offsets[i + 1]
        for i in range(graph.blank):
            edge = graph.edges + i
            self.origins[self.back_offsets[edge.right + 1]] = edge.left
            self.back_offsets[edge.right + 1] += 1
            if is_junction(graph, edge.left, edge.right):
                self.nodes[edge.left].may_end[RIGHT] = self.nodes[edge.right].may_end[LEFT] = True

    def __dealloc__(self):
        buffer_free(&self.found)
        buffer_free(&self.own_moves)
        buffer_free(&self.records)

    def main_route(self):
        """The strongest junction, drawn out along the strongest edges; -1 without one."""
        cdef Edge* best = NULL
        cdef Edge* edge
        cdef int i
        for i in range(self.graph.blank):
            edge = self.graph.edges + i
            if is_junction(self.graph, edge.left, edge.right):
                best = edge if best == NULL or edge.count > best.count else best
        return self.through(self.graph.number(&best.left, 2), False) if best else NO_ROUTE

    def around(self, int route):
        cdef int count = self.find_around(route, NULL, 0)
        return [(<Move*>self.found.data)[i].route for i in range(count)]

    cdef int copy(self, int route, int32_t* out) noexcept:
        memcpy(out, nodes_of(self.graph, route), 4 * size_of(self.graph, route))
        return size_of(self.graph, route)

    cpdef int through(self, int seed, bint to_the_end=True) except -1:
        """The seed, drawn out along the strongest edges: to the end, or until the reads fade."""
        cdef int side, node, last = self.copy(seed, self.path) - 1
        cdef int[2] reach = [0, 0]
        # No segment has more before it than its own number, so there is room on both sides.
        cdef int32_t* middle = self.joined + self.path[0]
        memcpy(middle, self.path, 4 * (last + 1))
        for side in range(2):
            node = self.path[side * last]
            while to_the_end or not self.nodes[node].fading[side]:
                node = beyond_strongest(self.graph, side, node)
                if node < 0:
                    break
                reach[side] += 1
                middle[last + reach[side] if side else -reach[side]] = node
        return self.graph.number(middle - reach[0], reach[0] + last + 1 + reach[1])

    cdef int follow(self, int side, int node) noexcept:
        """Fill `piece`, in genome order, up to a dead end or to the path at hand, inclusive."""
        cdef int i, size = 0
        while node >= 0:
            self.piece[size] = node
            size += 1
            node = -1 if self.nodes[node].place >= 0 else beyond_strongest(self.graph, side, node)
        for i in range(size // 2 if side == LEFT else 0):
            self.piece[i], self.piece[size - 1 - i] = self.piece[size - 1 - i], self.piece[i]
        return size

    cdef int join(
        self, const int32_t* head, int until, int first, int last, const int32_t* tail, int rest
    ) except -1:
        """The route of head[:until] + piece[first:last] + tail[:rest]."""
        memcpy(self.joined, head, 4 * until)
        memcpy(self.joined + until, self.piece + first, 4 * (last - first))
        memcpy(self.joined + until + last - first, tail, 4 * rest)
        return self.graph.number(self.joined, until + last - first + rest)

    cdef int add(self, int route, int where, bint overrule) except -1:
        cdef Record* record = <Record*>buffer_slot(&self.records, route, sizeof(Record))
        if record.search_number != self.search_number:
            record.search_number, record.place = self.search_number, self.found.size // sizeof(Move)
            (<Move*>buffer_extend(&self.found, sizeof(Move)))[0] = Move(route, where)
        elif overrule and record.place >= 0:
            (<Move*>self.found.data)[record.place].where = where
        return 0

    cdef int add_own(self, int size) except -1:
        """The neighbours of the path at hand that owe nothing to other transcripts."""
        cdef Graph graph = self.graph
        cdef const int32_t* path = self.path
        cdef int i, j, edge, node, tip, length, rejoined, cuts, last = size - 1
        for i in range(size):
            node = path[i]
            if i and self.nodes[node].may_end[LEFT]:
                self.add(graph.number(path + i, size - i), AT_LEFT_END, True)
            if i < last and self.nodes[node].may_end[RIGHT]:
                self.add(graph.number(path, i + 1), AT_RIGHT_END, True)
            for edge in range(graph.offsets[node], graph.offsets[node + 1]):
                if i < last and graph.edges[edge].right == path[i + 1]:
                    continue
                length = self.follow(RIGHT, graph.edges[edge].right)
                rejoined = self.nodes[self.piece[length - 1]].place
                if rejoined >= 0:
                    tip = self.join(path, i + 1, 0, length, path + rejoined + 1, last - rejoined)
                    self.add(tip, WITHIN, True)
                cuts = 0 if i == last else CUTS - 1
                for j in range(length - (rejoined >= 0)):
                    tip = self.piece[j]
                    if graph.marked[RIGHT][tip] or self.nodes[tip].may_end[RIGHT] and cuts < CUTS:
                        self.add(self.join(path, i + 1, 0, j + 1, path, 0), AT_RIGHT_END, False)
                        cuts += 1
            for edge in range(self.back_offsets[node], self.back_offsets[node + 1]):
                if i and self.origins[edge] == path[i - 1]:
                    continue
                length = self.follow(LEFT, self.origins[edge])
                rejoined = self.nodes[self.piece[0]].place
                if rejoined >= 0:
                    self.add(self.join(path, rejoined, 0, length, path + i, size - i), WITHIN, True)
                cuts = 0 if i == 0 else CUTS - 1
                for j in range(length - 1, (rejoined >= 0) - 1, -1):
                    tip = self.piece[j]
                    if graph.marked[LEFT][tip] or self.nodes[tip].may_end[LEFT] and cuts < CUTS:
                        self.add(self.join(path, 0, j, length, path + i, size - i), AT_LEFT_END, False)
                        cuts += 1
        return 0

    cdef int find_around(self, int route, const int32_t* others, int count) except -1:
        """Put the route's neighbours in `found`, and return how many there are."""
        cdef int size = self.copy(route, self.path), i, j, k, n, other_size
        cdef Record* record = <Record*>buffer_slot(&self.records, route, sizeof(Record))
        cdef Move* move
        self.search_number += 1
        record.search_number, record.place, self.found.size = self.search_number, -1, 0
        for i in range(size):
            self.nodes[self.path[i]].place = i
        if record.has_moves:
            move = <Move*>self.own_moves.data + record.first
            for i in range(record.count):
                self.add(move[i].route, move[i].where, False)
        else:
            self.add_own(size)
            record = <Record*>self.records.data + route
            record.first, record.has_moves = self.own_moves.size // sizeof(Move), True
            record.count = self.found.size // sizeof(Move)
            buffer_append(&self.own_moves, self.found.data, self.found.size)
        for n in range(count):
            other_size = self.copy(others[n], self.other) if others[n] != route else 0
            k = -2  # where in the path the other's previous segment is
            for j in range(other_size):
                i = self.nodes[self.other[j]].place
                if i >= 0 and i != k + 1:  # once for each run of shared segments
                    self.add(self.join(self.path, i, 0, 0, self.other + j, other_size - j), WITHIN, False)
                    self.add(self.join(self.other, j, 0, 0, self.path + i, size - i), WITHIN, False)
                k = i if i >= 0 else -2
        for i in range(size):
            self.nodes[self.path[i]].place = -1
        return self.found.size // sizeof(Move)

    cdef int with_ends(self, int route, int left, int right) except -2:
        """From the left end of one neighbour to the right end of another, if they meet on it."""
        cdef int lefts = self.copy(left, self.path), rights = self.copy(right, self.other)
        cdef const int32_t* path = nodes_of(self.graph, route)
        cdef int i = 0, j = 0, k
        for k in range(size_of(self.graph, route)):
            while i < lefts and self.path[i] < path[k]:
                i += 1
            while j < rights and self.other[j] < path[k]:
                j += 1
            if i < lefts and j < rights and self.path[i] == self.other[j] == path[k]:
                return self.join(self.path, i, 0, 0, self.other + j, rights - j)
        return NO_ROUTE

    cdef int find_exchanges(self, int first, int second) except -1:
        """Put in `found` the pairs that these become if they trade tails or one detour; count them."""
        cdef int32_t* one = self.path
        cdef int32_t* other = self.other
        cdef int ones = self.copy(first, one), others = self.copy(second, other)
        cdef int i = 0, j = 0, a, b, last_i = -1, last_j = -1
        cdef bint shared = False
        self.found.size = 0
        while i < ones and j < others:
            a, b = one[i], other[j]
            if a == b and not shared:
                if (i or j) and (ones - i != others - j or memcmp(one + i, other + j, 4 * (ones - i))):
                    push_int(&self.found, self.join(one, i, 0, 0, other + j, others - j))
                    push_int(&self.found, self.join(other, j, 0, 0, one + i, ones - i))
                    if last_i > 0 or last_j > 0:
                        memcpy(self.piece, other + last_j, 4 * (j - last_j))
                        push_int(&self.found, self.join(one, last_i, 0, j - last_j, one + i, ones - i))
                        memcpy(self.piece, one + last_i, 4 * (i - last_i))
                        push_int(&self.found, self.join(other, last_j, 0, i - last_i, other + j, others - j))
                last_i, last_j = i, j
            shared = a == b
            i += a <= b
            j += b <= a
        return self.found.size // 8
