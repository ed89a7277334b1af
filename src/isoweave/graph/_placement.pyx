"""Walks each read along the segments, and groups fragments by the paths of their two mates.

    segments   0: 100-200   1: 200-260   2: 500-600
    a read     170-200, spliced to 500-545, has the path (0, 2)

Of a pair that does not lie in one locus, a spliced mate stays as a single read.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from isoweave._intervals cimport Finder, find_among, interval_of
from isoweave._tables cimport (
    Buffer, Interner, buffer_array, buffer_extend, buffer_free, buffer_slot, intern, interned,
    interned_size, interner_free, push_int,
)
from isoweave.graph._placed cimport Placed
from isoweave.graph._reads cimport Kernel, intron_at
from isoweave.reads._rows cimport ORPHAN, PAIRED, SINGLE_REVERSE, Fragment

import numpy as np

from isoweave.graph.locus import PLACED

cdef enum:
    RECENT = 1024

cdef enum:  # what is kept of a fragment
    WHOLE, LEFT_MATE, RIGHT_MATE, PARTS


cdef struct Recent:
    int32_t key[3]
    int32_t number  # from 1


cdef struct Walk:
    int32_t path  # -1 if it leaves the segments
    int32_t first, last, locus


cdef struct Kept:
    int32_t row, part, read_class, locus


cdef inline Recent* recall(Recent* recent, int32_t a, int32_t b, int32_t c) noexcept nogil:
    """From a direct-mapped table; with the number 0 if it is new there."""
    cdef Recent* own = recent + ((a + 0x10001U * b + 0x101U * c) * 0x9E3779B1U >> 16) % RECENT
    if own.key[0] != a or own.key[1] != b or own.key[2] != c:
        own.key[0], own.key[1], own.key[2], own.number = a, b, c, 0
    return own


@cython.final
cdef class Placement:
    cdef Kernel kernel
    cdef const int64_t[::1] starts, ends, locus
    cdef int trusted
    cdef double unit
    cdef Finder finder
    cdef Interner paths, pairs
    cdef Buffer path, kept, class_units
    cdef Recent[RECENT] recent_paths
    cdef Recent[RECENT] recent_pairs
    cdef double[:, ::1] loose

    def __init__(self, Kernel kernel, starts, ends, locus, int trusted, double unit):
        """An end that reaches fewer than `trusted` bases beyond a junction is left out of the path."""
        self.kernel, self.starts, self.ends, self.locus = kernel, starts, ends, locus
        self.trusted, self.unit, self.loose = trusted, unit, np.zeros((len(starts), 2))
        find_among(&self.finder, self.starts)
        cdef Py_ssize_t i
        with nogil:
            for i in range(kernel.count):
                self.add(i)

    def __dealloc__(self):
        interner_free(&self.paths)
        interner_free(&self.pairs)
        buffer_free(&self.path)
        buffer_free(&self.kept)
        buffer_free(&self.class_units)

    @property
    def read_paths(self):
        """Their offsets and segments."""
        offsets = np.concatenate(([0], buffer_array(&self.paths.ends, np.int64)))
        return offsets, buffer_array(&self.paths.values, np.int32)

    @property
    def classes(self):
        """Rows of two paths, the second -1 for a single read; and the weight of each."""
        units = buffer_array(&self.class_units, np.int64)[: self.pairs.count]
        return buffer_array(&self.pairs.values, np.int32).reshape(-1, 2), units / self.unit

    @property
    def loose_mates(self):
        return np.asarray(self.loose)

    def fragments(self, const int32_t[::1] library, const int32_t[::1] class_numbers, int loci):
        """PLACED rows by locus, with these numbers for the classes; and the loci's offsets."""
        cdef const Kept* kept = <Kept*>self.kept.data
        cdef Py_ssize_t count = self.kept.size // sizeof(Kept), i
        result, bounds = np.empty(count, PLACED), np.zeros(PARTS * loci + 2, np.int64)
        cdef uint8_t[::1] data = result.view(np.uint8)
        cdef int64_t[::1] offsets = bounds
        cdef int64_t* at
        with nogil:
            for i in range(count):
                offsets[PARTS * kept[i].locus + kept[i].part + 2] += 1
            for i in range(PARTS * loci):
                offsets[i + 2] += offsets[i + 1]
            for i in range(count):
                at = &offsets[PARTS * kept[i].locus + kept[i].part + 1]
                self.describe(kept + i, library[kept[i].row], <Placed*>&data[0] + at[0])
                (<Placed*>&data[0])[at[0]].read_class = class_numbers[kept[i].read_class]
                at[0] += 1
        return result, bounds[: PARTS * loci + 1 : PARTS].tolist()

    cdef int add(self, Py_ssize_t i) except -1 nogil:
        cdef const Fragment* row = self.kernel.rows + i
        cdef Walk left, right
        self.walk(row.left_chain, row.start, row.left_end, &left)
        if not row.flags & PAIRED:
            return self.keep(i, WHOLE, left, -1) if left.path >= 0 else 0
        self.walk(row.right_chain, row.right_start, row.end, &right)
        if left.locus == right.locus:
            if left.path >= 0 and left.first <= right.first and left.last <= right.last:
                self.keep(i, WHOLE, left, right.path)
            return 0
        if left.path >= 0:
            self.loose[left.last, 1] += self.kernel.units[i] / self.unit
            if row.left_chain:
                self.keep(i, LEFT_MATE, left, -1)
        if right.path >= 0:
            self.loose[right.first, 0] += self.kernel.units[i] / self.unit
            if row.right_chain:
                self.keep(i, RIGHT_MATE, right, -1)
        return 0

    cdef inline int keep(self, Py_ssize_t i, int part, Walk walk, int mate) except -1 nogil:
        cdef Recent* known = recall(self.recent_pairs, walk.path, mate, 0)
        if not known.number:
            known.number = intern(&self.pairs, known.key, 2) + 1
        (<int64_t*>buffer_slot(&self.class_units, known.number - 1, 8))[0] += self.kernel.units[i]
        (<Kept*>buffer_extend(&self.kept, sizeof(Kept)))[0] = Kept(i, part, known.number - 1, walk.locus)
        return 0

    cdef inline int walk(self, int chain, int start, int end, Walk* walk) except -1 nogil:
        cdef int64_t first = self.kernel.offsets[chain], last = self.kernel.offsets[chain + 1]
        cdef int whole = last - first, opening, closing
        if first < last and intron_at(self.kernel, first).start - start < self.trusted:
            start = intron_at(self.kernel, first).end
            first += 1
        if first < last and end - intron_at(self.kernel, last - 1).end < self.trusted:
            last -= 1
            end = intron_at(self.kernel, last).start
        opening, closing = interval_of(&self.finder, start), interval_of(&self.finder, end - 1)
        walk[0] = Walk(-1, opening, closing, -1)
        if not self.starts[opening] <= start < self.ends[opening] or end > self.ends[closing]:
            return 0
        # Within the same two segments, the path depends on the junctions alone.
        cdef Recent* known = recall(self.recent_paths, chain, opening, closing)
        if known.number and last - first == whole and self.has_bases(first, last, start, end):
            walk.path = known.number - 1
        elif self.follow(first, last, start, end):
            walk.path = intern(&self.paths, <int32_t*>self.path.data, self.path.size // 4)
            known.number = walk.path + 1 if last - first == whole else known.number
        walk.locus = self.locus[opening] if walk.path >= 0 else -1
        return 0

    cdef inline bint has_bases(self, int64_t first, int64_t last, int start, int end) noexcept nogil:
        """In both its outer blocks."""
        if first == last:
            return start < end
        return start < intron_at(self.kernel, first).start and intron_at(self.kernel, last - 1).end < end

    cdef bint follow(self, int64_t first, int64_t last, int start, int end) except -1 nogil:
        """Fill `path`, if the segments hold the read with these of the junctions."""
        cdef int64_t k
        cdef int segment, stop
        self.path.size = 0
        for k in range(first, last + 1):
            stop = end if k == last else intron_at(self.kernel, k).start
            segment = interval_of(&self.finder, start)
            if not self.starts[segment] <= start < self.ends[segment] or stop <= start:
                return False
            push_int(&self.path, segment)
            while self.ends[segment] < stop:
                segment += 1
                if segment == self.starts.shape[0] or self.starts[segment] != self.ends[segment - 1]:
                    return False
                push_int(&self.path, segment)
            if k < last:
                start = intron_at(self.kernel, k).end
        return True

    cdef inline void describe(self, const Kept* kept, int library, Placed* out) noexcept nogil:
        cdef const Fragment* row = self.kernel.rows + kept.row
        cdef const int32_t* mates = <int32_t*>self.pairs.values.data + 2 * kept.read_class
        cdef int outer = mates[mates[1] >= 0]
        cdef int32_t low = self.starts[interned(&self.paths, mates[0])[0]]
        cdef int32_t high = self.ends[interned(&self.paths, outer)[interned_size(&self.paths, outer) - 1]]
        memset(out, 0, sizeof(Placed))
        out.read, out.weight, out.library = row.read, self.kernel.units[kept.row] / self.unit, library
        out.start, out.left_end, out.right_start, out.end = row.start, row.left_end, row.right_start, row.end
        out.known_length, out.hits, out.flags = row.known_length, row.hits, row.flags
        out.clip_start, out.clip_left_end = row.clip_start, row.clip_left_end
        out.clip_right_start, out.clip_end = row.clip_right_start, row.clip_end
        if kept.part == RIGHT_MATE:
            out.start, out.left_end = row.right_start, row.end
            out.flags |= SINGLE_REVERSE
        if kept.part != WHOLE:
            out.right_start = out.end = out.left_end
            out.flags ^= PAIRED | ORPHAN
        # An end that its path leaves out does not count.
        out.start, out.end = max(out.start, low), min(out.end, high)
        out.outer = out.start - low + high - out.end
