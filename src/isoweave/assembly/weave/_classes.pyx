"""Equivalence classes of fragments, and their compatibility with a path by bit masks.

A transcript of abundance 1 starts one fragment at each base. Its `column` is the density that it
gives each class, relative to the other transcripts: 1 for a pair of known path, the probability
of the implied length for a pair with a gap, and for a single read the chance that its fragment
fits before the transcript ends.

A pair with one mate on segments 0 and 1, and the other on 3, may or may not span segment 2. It
shows the segments 1011 (bit 0 on the right), and needs them all. The paths (0, 1, 2, 3) and
(0, 1, 3) both pass, and differ in the length that they imply; (0, 2, 3) fails.
"""

import numpy as np

from libc.stdint cimport uint8_t, uint16_t

from isoweave._tables cimport (
    Buffer, Interner, buffer_array, buffer_extend, buffer_free, intern, interned, interned_size,
    interner_free, push_int,
)
from isoweave.assembly.weave._routes cimport spelled
from isoweave.reads._rows cimport SINGLE_REVERSE

cdef struct Placed:  # as PLACED in graph/locus.py
    uint64_t read
    double weight
    int32_t read_class, library, start, left_end, right_start, end, outer
    uint16_t known_length, hits, flags
    uint8_t clips[4]

cdef enum:
    MAX_WAY = 64  # segments between two mates
    MAX_STEPS = 300  # in the search for them

cdef struct Ways:
    const int64_t* offsets  # of each segment's edges
    const int32_t* right
    const int32_t* starts
    const int32_t* ends
    int target, found, steps, size
    int32_t way[MAX_WAY]
    int32_t trail[MAX_WAY]


cdef void find_ways(Ways* ways, int node, int depth, int room) noexcept nogil:
    """Count, up to two, the ways to the target through at most `room` bases."""
    cdef int64_t edge
    cdef int to, i
    ways.steps += 1
    if ways.steps > MAX_STEPS or depth == MAX_WAY:
        ways.found = 2
    for edge in range(ways.offsets[node], ways.offsets[node + 1]):
        to = ways.right[edge]
        if ways.found == 2 or to > ways.target:
            return
        if to == ways.target:
            ways.found += 1
            ways.size = depth
            for i in range(depth):
                ways.way[i] = ways.trail[i]
        elif ways.ends[to] - ways.starts[to] <= room:
            ways.trail[depth] = to
            find_ways(ways, to, depth + 1, room - ways.ends[to] + ways.starts[to])


cdef class Classes:
    def __init__(self, locus, lengths, unseen):
        """`lengths` is a `LengthTables`, and `unseen` comes from `unseen_ends`."""
        self.unseen = unseen
        self.n_segments = len(locus)
        self.starts, self.ends = locus.starts, locus.ends
        self.density, self.cdf, self.effective = lengths.density, lengths.cdf, lengths.effective
        self.member = np.zeros(self.n_segments // 64 + 1, np.uint64)
        self.reach = np.zeros(self.n_segments, np.int32)
        cdef Interner shapes = Interner(Buffer(NULL, 0, 0), Buffer(NULL, 0, 0), NULL, 0, 0)
        cdef Interner groups = shapes
        try:
            shape = _shapes(locus, lengths.longest_gap, &shapes)
            sums = self.group(locus.fragments, shape, &shapes, &groups, lengths.bin_width)
            self.describe(sums, &shapes, &groups, locus.depth)
        finally:
            interner_free(&shapes)
            interner_free(&groups)

    cdef group(
        self, fragments, const int32_t[::1] shape, Interner* shapes, Interner* groups, int width
    ):
        """Number the classes, and sum the weights, heads and tails of each."""
        cdef const uint8_t[::1] data = fragments.view(np.uint8)
        cdef const Placed* row
        self.of_fragment = np.full(len(fragments), -1, np.int32)
        cdef int32_t[::1] numbers = self.of_fragment
        cdef Buffer sums = Buffer(NULL, 0, 0)
        cdef int32_t key[2]
        cdef int32_t* parts
        cdef double* total
        cdef int i, head, room, longest = self.cdf.shape[0]
        try:
            with nogil:
                for i in range(numbers.shape[0]):
                    row = <const Placed*>&data[0] + i
                    key[0] = shape[row.read_class]
                    if key[0] < 0:
                        continue
                    parts = interned(shapes, key[0])
                    key[1] = 0
                    if parts[0] == GAPPED:
                        key[1] = row.outer // width
                    elif parts[0] == RIGHTWARD:
                        # Its density falls towards an end, so its place in the segment matters.
                        if row.flags & SINGLE_REVERSE:
                            room = parts[interned_size(shapes, key[0]) - 1]
                            room = row.end - self.starts[room]
                        else:
                            room = self.ends[parts[1]] - row.start
                        room = min(room, longest) // width
                        key[1] = 2 * room + (row.flags & SINGLE_REVERSE > 0)
                    numbers[i] = intern(groups, key, 2)
                    if <size_t>numbers[i] * 24 == sums.size:
                        total = <double*>buffer_extend(&sums, 24)
                        total[0] = total[1] = total[2] = 0
                    total = <double*>sums.data + 3 * numbers[i]
                    head = row.start - self.starts[parts[1]]
                    total[0] += row.weight
                    total[1] += row.weight * head
                    total[2] += row.weight * (row.outer - head)
            return buffer_array(&sums, np.float64).reshape(-1, 3)
        finally:
            buffer_free(&sums)

    cdef describe(
        self, const double[:, ::1] sums, Interner* shapes, Interner* groups, const double[::1] depth
    ):
        cdef int i, k, size, node, length, n = groups.count
        cdef int32_t* parts
        cdef Class* item
        cdef bint plain
        self.size = n
        firsts = np.empty(n, np.int32)
        cdef int32_t[::1] first = firsts
        cdef int words = 0
        for i in range(n):
            parts = interned(shapes, interned(groups, i)[0])
            size = interned_size(shapes, interned(groups, i)[0])
            first[i] = parts[1]
            words += (parts[size - 1] >> 6) - (parts[1] >> 6) + 1
        ordered = np.argsort(firsts, kind="stable")
        cdef const int64_t[::1] order = ordered
        self.offsets = firsts[ordered].searchsorted(np.arange(self.n_segments + 1))
        self.counts = np.asarray(sums)[ordered, 0]
        self.of_fragment = np.append(np.argsort(ordered), -1)[self.of_fragment]
        self.local_depth = np.zeros(n)
        cdef double[::1] local = self.local_depth
        self.memory = np.zeros((n + 1) * sizeof(Class), np.uint8)
        cdef uint8_t[::1] memory = self.memory
        self.items = <Class*>&memory[0]
        cdef uint64_t[::1] bits = np.zeros(2 * words + 1, np.uint64)
        self.bits = bits
        self.paths = []
        words = 0
        for i in range(n):
            item = self.items + i
            parts = interned(shapes, interned(groups, order[i])[0])
            size = interned_size(shapes, interned(groups, order[i])[0])
            item.kind, item.first, item.last = parts[0], parts[1], parts[size - 1]
            if item.kind == RIGHTWARD:
                item.kind += interned(groups, order[i])[1] & 1
            item.head = sums[order[i], 1] / sums[order[i], 0]
            item.tail = sums[order[i], 2] / sums[order[i], 0]
            item.word, item.words = item.first >> 6, (item.last >> 6) - (item.first >> 6) + 1
            item.bits = words
            words += 2 * item.words
            plain = True
            for k in range(1, size):
                if parts[k] < 0:
                    continue
                local[i] = max(local[i], depth[parts[k]])
                bits[item.bits + 2 * ((parts[k] >> 6) - item.word) + 1] |= 1ULL << (parts[k] & 63)
                node = parts[k]
                if k > 1 and parts[k - 1] >= 0:
                    node = parts[k - 1]
                    plain &= self.ends[node] == self.starts[parts[k]]
                for node in range(node, parts[k] + 1):
                    bits[item.bits + 2 * ((node >> 6) - item.word)] |= 1ULL << (node & 63)
            item.unspliced = plain
            if item.kind == GAPPED:
                length = self.ends[item.last] - self.starts[item.first]
                item.unspliced *= look_up(self.density, <int>(length - item.head - item.tail))
            self.paths.append(None if item.kind == GAPPED else spelled(parts + 1, size - 1))

    def ends_by_segment(self):
        """(2, segments): the fragments that begin in each segment, and that end in it."""
        result = np.zeros((2, self.n_segments))
        cdef double[:, ::1] out = result
        cdef const double[:] counts = self.counts
        cdef int i
        for i in range(self.size):
            out[0, self.items[i].first] += counts[i]
            out[1, self.items[i].last] += counts[i]
        return result

    def spans(self):
        """A number for each class's first and last segment together."""
        cdef int i
        return np.array([
            <int64_t>self.items[i].first << 32 | self.items[i].last for i in range(self.size)
        ])

    def unspliced(self, const double[::1] background):
        """The density that unspliced RNA gives each class, from its density in each segment."""
        result = np.empty(self.size)
        cdef double[::1] out = result
        cdef int i
        for i in range(self.size):
            out[i] = self.items[i].unspliced * background[self.items[i].first]
        return result

    cdef int column(
        self, const int32_t* path, int size, int32_t* rows, double* values, double* effective
    ) noexcept nogil:
        """Write the classes that fit the path and their densities; return how many."""
        cdef int i, k, w, node, found = 0, last = self.effective.shape[0] - 1
        cdef int total = self.unseen[0, path[0]]
        cdef int64_t c
        cdef Class* item
        cdef const uint64_t* bits
        cdef uint64_t wrong
        cdef double value, before, after
        for i in range(size):
            node = path[i]
            self.member[node >> 6] |= 1ULL << (node & 63)
            self.reach[node] = total
            total += self.ends[node] - self.starts[node]
        total += self.unseen[1, path[size - 1]]
        effective[0] = self.effective[min(total, last)] + max(total - last, 0)
        for i in range(size):
            node = path[i]
            for c in range(self.offsets[node], self.offsets[node + 1]):
                item = self.items + c
                bits = &self.bits[item.bits]
                wrong = (self.member[item.word] & bits[0]) ^ bits[1]
                for w in range(1, item.words):
                    wrong |= (self.member[item.word + w] & bits[2 * w]) ^ bits[2 * w + 1]
                if wrong:
                    continue
                value = 1
                if item.kind != FIXED:
                    before = self.reach[node] + item.head
                    k = item.last
                    after = self.reach[k] + self.ends[k] - self.starts[k] - item.tail
                    if item.kind == GAPPED:
                        value = look_up(self.density, <int>(after - before))
                    elif item.kind == RIGHTWARD:
                        value = look_up(self.cdf, <int>(total - before))
                    else:
                        value = look_up(self.cdf, <int>after)
                if value > 0:
                    rows[found], values[found] = c, value
                    found += 1
        for i in range(size):
            self.member[path[i] >> 6] = 0
        return found


cdef inline double look_up(const double[::1] table, int at) noexcept nogil:
    return table[min(max(at, 0), table.shape[0] - 1)]


cdef _shapes(locus, int longest_gap, Interner* shapes):
    """For each class of the locus its kind and segments (-1 marks a gap); -1 if no path fits."""
    cdef const int32_t[:, ::1] classes = locus.classes
    cdef const int64_t[::1] offsets = locus.path_offsets
    cdef const int32_t[::1] segments = locus.path_segments
    cdef const int32_t[::1] starts = locus.starts
    cdef const int32_t[::1] ends = locus.ends
    cdef const int64_t[::1] edges = locus.edges["left"].searchsorted(np.arange(len(locus) + 1))
    cdef const int32_t[::1] right = np.append(locus.edges["right"], np.int32(0))
    result = np.full(classes.shape[0], -1, np.int32)
    cdef int32_t[::1] out = result
    cdef Buffer key = Buffer(NULL, 0, 0)
    cdef Ways ways
    ways.offsets, ways.right, ways.starts, ways.ends = &edges[0], &right[0], &starts[0], &ends[0]
    cdef int i, a, b, j
    cdef int64_t k, rest, shared
    try:
        with nogil:
            for i in range(classes.shape[0]):
                a, b = classes[i, 0], classes[i, 1]
                key.size = 0
                push_int(&key, RIGHTWARD if b < 0 else FIXED)
                for k in range(offsets[a], offsets[a + 1]):
                    push_int(&key, segments[k])
                if b >= 0:
                    rest, ways.found = offsets[b], 1
                    if segments[rest] > segments[offsets[a + 1] - 1]:
                        ways.target, ways.found, ways.steps = segments[rest], 0, 0
                        find_ways(&ways, segments[offsets[a + 1] - 1], 0, longest_gap)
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
        return result
    finally:
        buffer_free(&key)
