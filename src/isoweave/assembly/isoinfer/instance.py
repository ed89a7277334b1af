"""A locus as the paper's instance I(S, R, T, d), on compressed segments.

Isoforms and reads are bit vectors over the segments, held in Python integers. Each read or mate
is counted once: for the segment that holds it whole, or else for the first junction it crosses.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers
from isoweave.assembly.isoinfer.quadratic import PublishedProgram, QuadraticProgram
from isoweave.graph.locus import Locus, Path
from isoweave.protocol.places import reads_starting
from isoweave.reads.fragments import PAIRED

_ADDED_VARIANCE = 3  # a count that is low by chance must not weigh most, nor a zero without bound


class Demand(NamedTuple):
    """What an isoform must be like to validate a read or a start-end pair."""

    present: int
    decided: int  # the segments that are present, and those that must be absent

    def within(self, window: int) -> "Demand":
        return Demand(self.present & window, self.decided & window)


def bits_of(path: Iterable[int]) -> int:
    return sum(1 << segment for segment in path)


def between(first: int, last: int) -> int:
    return (2 << last) - (1 << first)


class Instance:
    def __init__(
        self,
        locus: Locus,
        usable: Array,
        starts: Collection[int],
        ends: Collection[int],
        paper: bool = False,
    ) -> None:
        """`usable` masks the locus's edges; isoforms may begin at `starts` and stop at `ends`."""
        self.locus, self.paper = locus, paper
        edges = [edge for edge, kept in zip(locus.edge_number, usable, strict=True) if kept]
        self.members = _compress(len(locus), edges, starts, ends)
        self.segment_of = {old: new for new, own in enumerate(self.members) for old in own}
        self.lengths = [locus.length(own) for own in self.members]
        self._edges = set(edges)

        # The reads that cross each junction
        self.junctions = {
            (self.segment_of[left], self.segment_of[right]): float(count)
            for (left, right), count in zip(edges, locus.edges["count"][usable], strict=True)
            if self.segment_of[left] != self.segment_of[right]
        }
        # The rows of the quadratic program: (i, i) for a segment and (i, j) for a junction
        self.rows = [*((i, i) for i in range(len(self))), *self.junctions]
        self._row_number = {row: i for i, row in enumerate(self.rows)}
        self._read_paths = [self.compressed(path) for path in locus.read_paths]
        self.counts = np.zeros(len(self.rows))
        for path, count in zip(self._read_paths, locus.path_counts.sum(axis=0), strict=True):
            if path:
                self.counts[self._row_number[path[0], path[:2][-1]]] += count

        rows = locus.fragments
        paired = rows["flags"] & PAIRED > 0
        kinds = 2 * rows["library"] + paired
        reads = np.bincount(kinds, rows["weight"] * (1 + paired), 2 * len(locus.libraries))
        self.shares = (reads / reads.sum()).reshape(-1, 2)  # by library: single, paired
        # Two mates often share a segment, which doubles the variance of its count.
        self.variances = self.counts + _ADDED_VARIANCE
        self.variances[: len(self)] *= 1 + self.shares[:, 1].sum()

    def __len__(self) -> int:
        return len(self.members)

    def compressed(self, path: Path) -> Path:
        """Empty if the locus's path takes an edge that is not usable."""
        if not self._edges.issuperset(pairwise(path)):
            return ()
        return tuple(dict.fromkeys(self.segment_of[segment] for segment in path))

    def expanded(self, isoform: Path) -> Path:
        return tuple(old for segment in isoform for old in self.members[segment])

    def program(self, design: Array, segments: range | None = None) -> QuadraticProgram:
        """The quadratic program of all segments, or of a window and the rows that lie in it."""
        segments = segments or range(len(self))
        left, right = np.array(self.rows).T
        rows = (left >= segments.start) & (right < segments.stop)
        if self.paper:
            return PublishedProgram(design[rows], self.counts[rows], len(segments))
        return QuadraticProgram(design[rows], self.counts[rows], self.variances[rows])

    def read_demands(self) -> tuple[set[Demand], set[int]]:
        """The distinct demands of the reads, and the segments of each distinct read pair.

        In the paper a read asks only for its own segments, not for the absence of those it skips.
        """
        mates = [
            Demand(bits_of(path), between(path[0], path[-1])) if path else None
            for path in self._read_paths
        ]
        demands, pairs = set(), set()
        for first, second in self.locus.classes.tolist():
            left, right = mates[first], mates[second if second >= 0 else first]
            if left and right and left.present & right.decided == right.present & left.decided:
                demands.add(Demand(left.present | right.present, left.decided | right.decided))
                if second >= 0:
                    pairs.add(left.present | right.present)
        if self.paper:
            demands = {Demand(demand.present, demand.present) for demand in demands}
        return demands, pairs

    def design(self, isoforms: Sequence[Path]) -> Array:
        """(rows, isoforms): the places at which a read of the row can begin on the isoform."""
        offsets = offsets_of(np.array([len(isoform) for isoform in isoforms]))
        column = row_numbers(offsets)
        segment = np.array([segment for isoform in isoforms for segment in isoform])
        # After an isoform's last segment no read begins, so any row will do.
        junction = [
            self._row_number[row]
            for isoform in isoforms
            for row in pairwise((*isoform, isoform[-1]))
        ]
        axis = offsets_of(np.array(self.lengths)[segment])
        origin = axis[offsets[:-1]][column]
        low, high, size = axis[:-1] - origin, axis[1:] - origin, axis[offsets[1:]][column] - origin
        inside, across = np.zeros((2, len(segment)))
        for library, (single, paired) in zip(self.locus.libraries, self.shares, strict=True):
            if share := single + paired:
                left = 0.5 + 0.5 * library.orientation * self.locus.strand * single / share
                read = np.clip(library.read_length, 1, size)
                cut = np.maximum(high - read + 1, low)
                for places, starts in ((inside, (low, cut)), (across, (cut, high))):
                    if self.paper:  # reads begin uniformly, up to the isoform's ends
                        own = (np.minimum(starts[1], size - read + 1) - starts[0]).clip(0)
                    else:
                        own = reads_starting(library.lengths, starts, read, size, left)
                    places += share * own
        design = np.zeros((len(self.rows), len(isoforms)))
        design[junction, column] = across
        design[segment, column] += inside
        return design


def _compress(
    size: int, edges: list[tuple[int, int]], starts: Collection[int], ends: Collection[int]
) -> list[Path]:
    """Runs of segments that no isoform can enter or leave in the middle."""
    after, before = defaultdict(list), defaultdict(list)
    for left, right in edges:
        after[left].append(right)
        before[right].append(left)
    runs: list[list[int]] = []
    run_of = {}
    for segment in range(size):
        sole = before[segment][0] if len(before[segment]) == 1 else None
        if sole is None or len(after[sole]) > 1 or sole in ends or segment in starts:
            runs.append([])
            run_of[segment] = runs[-1]
        else:
            run_of[segment] = run_of[sole]
        run_of[segment].append(segment)
    return [tuple(run) for run in runs]
