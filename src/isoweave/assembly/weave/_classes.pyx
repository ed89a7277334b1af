"""Equivalence classes of fragments, and their compatibility with a path by bit masks.

A transcript of abundance 1 starts one fragment at each base. Its `column` is the density that it
gives each class, relative to the other transcripts: 1 for a pair of known path, the probability
of the implied length for a pair with a gap, and for a single read the chance that its fragment
fits before the transcript ends.

A pair with one mate on segments 0 and 1, and the other on 3, may or may not span segment 2. It
shows the segments 1011 (bit 0 on the right), and needs them all. The paths (0, 1, 2, 3) and
(0, 1, 3) both pass, and differ in the length that they imply; (0, 2, 3) fails.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from isoweave._tables cimport (
    buffer_free, buffer_slot, intern, interned, interned_size, interner_free, out_of_memory,
    push_int,
)
from isoweave._vectors cimport LANES
from isoweave.assembly.weave._graph cimport (
    LEFT, NO_ROUTE, RIGHT, as_array, is_junction, length_of, nodes_of, size_of,
)
from isoweave.graph._placed cimport Placed
from isoweave.reads._rows cimport SINGLE_REVERSE

import numpy as np

from isoweave.graph.locus import PLACED

cdef object INT32 = np.dtype(np.int32), INT64 = np.dtype(np.int64), REAL = np.dtype(float)

cdef enum:
    MAX_WAY = 64  # segments between two mates
    MAX_STEPS = 300  # in the search for them
    RING_BYTES = 1 << 20

cdef struct Ways:
    int target, found, steps, size
    int32_t way[MAX_WAY]
    int32_t trail[MAX_WAY]


cdef void find_ways(Graph graph, Ways* ways, int node, int depth, int room) noexcept:
    """Count, up to two, the ways to the target through at most `room` bases."""
    cdef int edge, to, i
    ways.steps += 1
    if ways.steps > MAX_STEPS or depth == MAX_WAY:
        ways.found = 2
    for edge in range(graph.offsets[node], graph.offsets[node + 1]):
        to = graph.edges[edge].right
        if ways.found == 2 or to > ways.target:
            return
        if to == ways.target:
            ways.found += 1
            ways.size = depth
            for i in range(depth):
                ways.way[i] = ways.trail[i]
        elif length_of(graph, to) <= room:
            ways.trail[depth] = to
            find_ways(graph, ways, to, depth + 1, room - length_of(graph, to))


cdef Table table_of(Graph graph, values) except *:
    return Table(<const double*>graph.data_of(values, REAL), len(values) - 1)


cdef inline double look_up(Table table, int at) noexcept:
    return table.values[min(max(at, 0), table.last)]


@cython.final
cdef class Classes:
    def __init__(self, Graph graph, locus, lengths, unseen, noise):
        """`lengths` is a `LengthTables`, `unseen` comes from `unseen_ends`, and `noise` is a `Noise`."""
        self.graph, self.unseen = graph, unseen
        self.density, self.cdf = table_of(graph, lengths.density), table_of(graph, lengths.cdf)
        self.effective = table_of(graph, lengths.effective)
        self.member = <uint64_t*>graph.zeros(graph.size // 64 + 1, 8)
        self.reach = <int32_t*>graph.zeros(graph.size, 4)
        cdef Interner groups = Interner(Buffer(NULL, 0, 0), Buffer(NULL, 0, 0), NULL, 0, 0)
        cdef Buffer sums = Buffer(NULL, 0, 0)
        cdef const int32_t* shape = find_shapes(graph, locus, lengths.longest_gap, &self.shapes)
        try:
            self.group(locus.fragments, shape, &groups, lengths.bin_width, &sums)
            self.describe(<double*>sums.data, &groups, noise)
        finally:
            buffer_free(&sums)
            interner_free(&groups)
        self.ring_size = min(max(RING_BYTES // (8 * self.padded), 2), 64 * graph.size)
        self.columns = <Column*>malloc(self.ring_size * (sizeof(Column) + 8 * self.padded) + 32)
        if self.columns == NULL:
            out_of_memory()
        self.values = <double*>((<size_t>(self.columns + self.ring_size) | 31) + 1)

    def __dealloc__(self):
        free(self.columns)
        buffer_free(&self.in_ring)
        interner_free(&self.shapes)

    @property
    def counts(self):
        return as_array(self.fragments, self.size)

    @property
    def noise_densities(self):
        return as_array(self.noise, self.size)

    @property
    def of_fragment(self):
        """-1 for a fragment that fits no path."""
        result = np.empty(self.fragment_count, np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t i
        for i in range(self.fragment_count):
            out[i] = self.places[self.numbers[i]] if self.numbers[i] >= 0 else -1
        return result

    def spans(self):
        """A number for each class's first and last segment together."""
        cdef int i
        return np.array([
            <int64_t>self.items[i].first << 32 | self.items[i].last for i in range(self.size)
        ])

    cdef int group(
        self, fragments, const int32_t* shape, Interner* groups, int width, Buffer* sums
    ) except -1:
        """Number the classes, and sum the weights, heads and tails of each."""
        cdef Graph graph = self.graph
        cdef const Placed* rows = <const Placed*>graph.data_of(fragments, PLACED)
        cdef const Placed* row
        self.fragment_count = len(fragments)
        self.numbers = <int32_t*>graph.zeros(self.fragment_count, 4)
        # By shape, the key and number (from 1) of its latest class: most shapes have only one.
        cdef int32_t* latest = <int32_t*>graph.zeros(self.shapes.count, 8)
        cdef int32_t key[2]
        cdef int32_t* parts
        cdef double* total
        cdef int i, head, room
        for i in range(self.fragment_count):
            row = rows + i
            key[0] = self.numbers[i] = shape[row.read_class]
            if key[0] < 0:
                continue
            parts = interned(&self.shapes, key[0])
            key[1] = 0
            if parts[0] == GAPPED:
                key[1] = row.outer // width
            elif parts[0] == RIGHTWARD:
                # Its density falls towards an end, so its place in the segment matters.
                if row.flags & SINGLE_REVERSE:
                    room = row.end - graph.starts[parts[interned_size(&self.shapes, key[0]) - 1]]
                else:
                    room = graph.ends[parts[1]] - row.start
                room = min(room, self.cdf.last + 1) // width
                key[1] = 2 * room + (row.flags & SINGLE_REVERSE > 0)
            if not latest[2 * key[0] + 1] or latest[2 * key[0]] != key[1]:
                latest[2 * key[0]], latest[2 * key[0] + 1] = key[1], intern(groups, key, 2) + 1
            self.numbers[i] = latest[2 * key[0] + 1] - 1
            total = <double*>buffer_slot(sums, self.numbers[i], 24)
            head = row.start - graph.starts[parts[1]]
            total[0] += row.weight
            total[1] += row.weight * head
            total[2] += row.weight * (row.outer - head)
        return 0

    cdef int describe(self, const double* sums, Interner* groups, noise) except -1:
        cdef Graph graph = self.graph
        cdef int i, c, k, size, node, length, words = 0, n = groups.count
        cdef double per_background = noise.per_background, per_depth = noise.per_depth
        cdef double floor = noise.floor, depth
        cdef float unspliced
        cdef int32_t* parts
        cdef Class* item
        cdef uint64_t* bits
        self.size, self.padded = n, (n // LANES + 1) * LANES
        self.items, self.places = <Class*>graph.zeros(n, sizeof(Class)), <int32_t*>graph.zeros(n, 4)
        self.offsets = <int32_t*>graph.zeros(graph.size + 2, 4)
        self.fragments = <double*>graph.zeros(2 * self.padded, 8)
        self.noise = self.fragments + self.padded
        for i in range(n):
            parts = interned(&self.shapes, interned(groups, i)[0])
            size = interned_size(&self.shapes, interned(groups, i)[0])
            self.offsets[parts[1] + 2] += 1
            words += (parts[size - 1] >> 6) - (parts[1] >> 6) + 1
        for i in range(graph.size):
            self.offsets[i + 2] += self.offsets[i + 1]
        for c in range(n, self.padded):
            self.noise[c] = 1
        self.bits, words = <uint64_t*>graph.zeros(2 * words, 8), 0
        for i in range(n):
            parts = interned(&self.shapes, interned(groups, i)[0])
            size = interned_size(&self.shapes, interned(groups, i)[0])
            c = self.places[i] = self.offsets[parts[1] + 1]
            self.offsets[parts[1] + 1] += 1
            item, self.fragments[c] = self.items + c, sums[3 * i]
            item.shape, item.kind = interned(groups, i)[0], parts[0]
            item.first, item.last = parts[1], parts[size - 1]
            if item.kind == RIGHTWARD:
                item.kind += interned(groups, i)[1] & 1
            item.head, item.tail = sums[3 * i + 1] / sums[3 * i], sums[3 * i + 2] / sums[3 * i]
            item.word, item.words = item.first >> 6, (item.last >> 6) - (item.first >> 6) + 1
            item.bits, bits = words, self.bits + words
            words += 2 * item.words
            unspliced, depth = 1, 0
            for k in range(1, size):
                if parts[k] < 0:
                    continue
                depth = max(depth, graph.depth[parts[k]])
                bits[2 * ((parts[k] >> 6) - item.word) + 1] |= 1ULL << (parts[k] & 63)
                node = parts[k]
                if k > 1 and parts[k - 1] >= 0:
                    node = parts[k - 1]
                    unspliced *= not is_junction(graph, node, parts[k])
                for node in range(node, parts[k] + 1):
                    bits[2 * ((node >> 6) - item.word)] |= 1ULL << (node & 63)
            if item.kind == GAPPED:
                length = graph.ends[item.last] - graph.starts[item.first]
                unspliced *= look_up(self.density, <int>(length - item.head - item.tail))
            self.noise[c] = unspliced * graph.background[item.first] * per_background
            self.noise[c] += per_depth * depth + floor
        return 0

    cdef int seed(self, int c) except -2:
        """The route of a class, unless it has a gap."""
        cdef int shape = self.items[c].shape
        if self.items[c].kind == GAPPED:
            return NO_ROUTE
        return self.graph.number(
            interned(&self.shapes, shape) + 1, interned_size(&self.shapes, shape) - 1
        )

    cdef const Column* column(self, int route) except NULL:
        """Until the next call."""
        cdef int32_t* place = <int32_t*>buffer_slot(&self.in_ring, route, 4)
        if not place[0] or self.columns[place[0] - 1].route != route:
            place[0] = self.ring_place + 1
            self.columns[self.ring_place].route = route
            self.fill(self.columns + self.ring_place, self.values + self.ring_place * self.padded)
            self.ring_place = (self.ring_place + 1) % self.ring_size
        return self.columns + place[0] - 1

    cdef void fill(self, Column* column, double* values) noexcept:
        cdef Graph graph = self.graph
        cdef const int32_t* path = nodes_of(graph, column.route)
        cdef int size = size_of(graph, column.route), i, c, w, node, total, found = 0
        cdef int[2] unseen
        cdef Class* item
        cdef const uint64_t* bits
        cdef uint64_t wrong
        cdef double value, before, after
        for i in range(2):
            node = path[i * (size - 1)]
            unseen[i] = self.unseen[i] * (graph.marked[i][node] and not graph.given[i][node])
        total = unseen[LEFT]
        for i in range(size):
            node = path[i]
            self.member[node >> 6] |= 1ULL << (node & 63)
            self.reach[node] = total
            total += length_of(graph, node)
        total += unseen[RIGHT]
        memset(values, 0, 8 * self.padded)
        for i in range(size):
            node = path[i]
            for c in range(self.offsets[node], self.offsets[node + 1]):
                item = self.items + c
                bits = self.bits + item.bits
                wrong = (self.member[item.word] & bits[0]) ^ bits[1]
                for w in range(1, item.words):
                    wrong |= (self.member[item.word + w] & bits[2 * w]) ^ bits[2 * w + 1]
                value = 1
                if item.kind != FIXED:
                    before = self.reach[node] + item.head
                    after = self.reach[item.last] + length_of(graph, item.last) - item.tail
                    if item.kind == GAPPED:
                        value = look_up(self.density, <int>(after - before))
                    else:
                        value = look_up(self.cdf, <int>(total - before if item.kind == RIGHTWARD else after))
                values[c] = value * (wrong == 0)
                found += values[c] > 0
        for i in range(size):
            self.member[path[i] >> 6] = 0
        column.values, column.found = values, found
        column.effective = look_up(self.effective, total) + max(total - self.effective.last, 0)


cdef const int32_t* find_shapes(Graph graph, locus, int longest_gap, Interner* shapes) except NULL:
    """For each class of the locus its kind and segments (-1 marks a gap); -1 if no path fits."""
    cdef const int32_t* classes = <const int32_t*>graph.data_of(locus.classes, INT32)
    cdef const int64_t* offsets = <const int64_t*>graph.data_of(locus.path_offsets, INT64)
    cdef const int32_t* segments = <const int32_t*>graph.data_of(locus.path_segments, INT32)
    cdef int count = len(locus.classes), i, a, b, j
    cdef int32_t* out = <int32_t*>graph.zeros(count, 4)
    cdef Buffer key = Buffer(NULL, 0, 0)
    cdef Ways ways
    cdef int64_t k, rest, shared
    try:
        for i in range(count):
            a, b, out[i] = classes[2 * i], classes[2 * i + 1], -1
            key.size = 0
            push_int(&key, RIGHTWARD if b < 0 else FIXED)
            for k in range(offsets[a], offsets[a + 1]):
                push_int(&key, segments[k])
            if b >= 0:
                rest, ways.found = offsets[b], 1
                if segments[rest] > segments[offsets[a + 1] - 1]:
                    ways.target, ways.found, ways.steps = segments[rest], 0, 0
                    find_ways(graph, &ways, segments[offsets[a + 1] - 1], 0, longest_gap)
                    if ways.found == 2:
                        (<int32_t*>key.data)[0] = GAPPED
                        push_int(&key, -1)
                    for j in range(ways.size if ways.found == 1 else 0):
                        push_int(&key, ways.way[j])
                else:  # the mates overlap, and must agree there
                    shared = offsets[a]
                    while segments[shared] < segments[rest]:
                        shared += 1
                    for k in range(shared, offsets[a + 1]):
                        if rest == offsets[b + 1] or segments[k] != segments[rest]:
                            ways.found = 0
                            break
                        rest += 1
                if not ways.found:
                    continue
                for k in range(rest, offsets[b + 1]):
                    push_int(&key, segments[k])
            out[i] = intern(shapes, <int32_t*>key.data, key.size // 4)
        return out
    finally:
        buffer_free(&key)
