"""A locus: one connected splice graph on one strand, with the reads of all samples on it.

The nodes are segments (pseudo-exons): intervals between consecutive splice sites, starts and
ends. They are numbered in genome order on either strand, so every edge goes from a lower number
to a higher one and a path is an increasing tuple. "Left" and "right" refer to the genome.

    segments     [ 0 ][ 1 ]      [ 2 ]      [   3   ]
    edges        0-1 (touching), 0-2 and 1-2 and 2-3 (junctions)

Counts are sums of weights. A read with n alignments weighs 1/n at each, an unstranded read is
shared between overlapping genes, and where depth passed the budget one read stands for several.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array, row_numbers, take_rows
from isoweave.formats.genome import Genome
from isoweave.graph.profiles import pack
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.overdispersion import Overdispersion
from isoweave.transcripts import Interval, Transcript

Path = tuple[int, ...]

# One fragment on the graph. Coordinates are those of the genome, as in `formats.fragments`.
PLACED = np.dtype(
    [
        ("read", "u8"),  # hash of the read's name: the same at each alignment of a multi-mapper
        ("weight", "f8"),
        ("read_class", "i4"),  # into Locus.classes
        ("library", "i4"),  # into Locus.libraries
        ("start", "i4"),
        ("left_end", "i4"),
        ("right_start", "i4"),
        ("end", "i4"),
        ("outer", "i4"),  # bases of the first and last segment that lie outside the fragment
        ("known_length", "u2"),  # from the length tag; 0 without one
        ("hits", "u2"),
        ("flags", "u2"),
        ("clip_start", "u1"),
        ("clip_left_end", "u1"),
        ("clip_right_start", "u1"),
        ("clip_end", "u1"),
    ],
    align=True,
)

# The evidence for an edge. Those of a junction alone are zero between touching segments.
EDGE = np.dtype(
    [
        ("left", "i4"),
        ("right", "i4"),
        ("count", "f8"),  # reads that cross it, over all samples
        ("unique", "f8"),  # of those, the reads with one alignment
        ("belief", "f4"),  # by `GraphSettings.judge`; 1 without one
        ("anchor", "i4"),  # the longest that the shorter side of any read reaches
        ("offsets", "i4"),  # distinct places at which those reads' fragments begin
        # These three are of the sample that supports it best, as in `shown.SUPPORT`. Between
        # touching segments, they are those of the intron that the edge retains, if any.
        ("best_reads", "f4"),
        ("best_share", "f4"),
        ("shown", "u1"),
        ("motif", "i1"),  # 1 a known splice motif, -1 none, 0 without a genome
        ("known", "?"),  # an intron of the annotation
    ],
    align=True,
)
BEST = ["best_reads", "best_share", "shown"]


@dataclass(frozen=True)
class LibraryModel:
    """What an assembler knows of one alignment file."""

    sample: int
    lengths: FragmentLengths
    read_length: int
    size: int  # alignments of reads or pairs in the whole file
    orientation: int = 0  # as in `Protocol`: 0 if unstranded
    overdispersion: Overdispersion = Overdispersion()  # noqa: RUF009 (a tuple)
    paired: bool = True  # most of its reads
    decay: float = 0.0  # the log of depth lost in each kb from the 3' end


def pooled_overdispersion(libraries: Sequence[LibraryModel]) -> Overdispersion:
    each = [library.overdispersion for library in libraries]
    return Overdispersion.pooled(each, [library.size for library in libraries])


@dataclass(frozen=True)
class KnownPath:
    """An annotated transcript; its segments and edges are in the graph, with or without reads."""

    transcript: Transcript
    path: Path


# The fields of `Locus` that have a row for each segment.
SEGMENT_COLUMNS = (
    *("starts", "ends", "sources", "sinks", "given_sources", "given_sinks"),
    *("depth", "background", "opposite_exons", "loose_mates"),
)


@dataclass(frozen=True, eq=False)
class Locus:
    contig: str
    strand: int  # 0 if nothing tells
    starts: Array  # int32 for each segment
    ends: Array
    edges: Array  # EDGE, sorted by (left, right)
    # Where a transcript may begin and end, in genome order: on the minus strand a source is a
    # poly(A) site. Every segment lies on a path from a source to a sink.
    sources: Array  # bool for each segment
    sinks: Array
    given_sources: Array  # those that come from --tss, --pas or the annotation
    given_sinks: Array
    depth: Array  # for each segment, the mean over its bases and the sum over all samples
    background: Array  # the part of it that unspliced RNA explains
    opposite_exons: Array  # its bases in annotated exons of the other strand
    loose_mates: Array  # (segments, 2): reads whose mate is off the graph, to the left and right
    # The distinct paths of single reads and mates: path i is path_segments[path_offsets[i]:...].
    path_offsets: Array  # int64
    path_segments: Array  # int32
    classes: Array  # int32 rows of (left mate's path, right mate's path or -1 for a single read)
    fragments: Array  # PLACED
    known: Sequence[KnownPath]
    libraries: Sequence[LibraryModel]
    n_samples: int
    neighbours: Array  # to the left and right, the bases to the next spliced locus of the strand
    genome: Genome | None = None
    novelty: float = -1  # of its bundle's clear junctions, the share that the annotation lacks
    budgets: tuple[str, ...] = ()  # those that building the graph hit
    # In a locus of long reads: their mean error rate, and the loci of short reads that it spans.
    error_rate: float | None = None
    short: Sequence["Locus"] = ()

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def name(self) -> str:
        """The position, as a genome browser takes it."""
        return f"{self.contig}:{self.starts[0] + 1}-{self.ends[-1]}"

    # The graph

    @cached_property
    def lengths(self) -> Array:
        return self.ends - self.starts

    @cached_property
    def is_junction(self) -> Array:
        """For each edge, whether it skips an intron."""
        return self.ends[self.edges["left"]] != self.starts[self.edges["right"]]

    @cached_property
    def edge_number(self) -> dict[tuple[int, int], int]:
        pairs = zip(self.edges["left"].tolist(), self.edges["right"].tolist(), strict=True)
        return {pair: i for i, pair in enumerate(pairs)}

    @cached_property
    def successors(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in range(len(self))]
        for left, right in self.edge_number:
            found[left].append(right)
        return found

    @cached_property
    def predecessors(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in range(len(self))]
        for left, right in self.edge_number:
            found[right].append(left)
        return found

    @cached_property
    def _extents(self) -> list[Interval]:
        return list(zip(self.starts.tolist(), self.ends.tolist(), strict=True))

    def edges_of(self, path: Path) -> list[int]:
        return [self.edge_number[pair] for pair in pairwise(path)]

    def length(self, path: Path) -> int:
        return int(self.lengths[list(path)].sum())

    def exons(self, path: Path, ends: Interval | None = None) -> tuple[Interval, ...]:
        """The path's segments, joined where they touch, and cut back to `ends`."""
        exons: list[Interval] = []
        for start, end in map(self._extents.__getitem__, path):
            if exons and exons[-1][1] == start:
                start = exons.pop()[0]
            exons.append((start, end))
        if ends:
            exons[0] = ends[0], exons[0][1]
            exons[-1] = exons[-1][0], ends[1]
        return tuple(exons)

    # The reads

    @cached_property
    def read_paths(self) -> list[Path]:
        """The distinct paths of single reads and mates; `classes` refers to them."""
        segments = self.path_segments.tolist()
        return [tuple(segments[a:b]) for a, b in pairwise(self.path_offsets.tolist())]

    @cached_property
    def class_paths(self) -> list[tuple[Path, Path]]:
        """The paths of each class's two mates; the second is empty for single reads."""
        paths = [*self.read_paths, ()]
        return [(paths[left], paths[right]) for left, right in self.classes.tolist()]

    @cached_property
    def fragment_samples(self) -> Array:
        return np.array([library.sample for library in self.libraries])[self.fragments["library"]]

    @cached_property
    def class_counts(self) -> Array:
        """(samples, classes): fragments."""
        rows = self.fragments
        return self._tally(
            self.fragment_samples, rows["read_class"], rows["weight"], len(self.classes)
        )

    @cached_property
    def path_counts(self) -> Array:
        """(samples, read paths): reads, each mate on its own."""
        sample, number = np.nonzero(self.class_counts)
        counts, paths = self.class_counts[sample, number], self.classes[number].T + 1
        left, right = (self._tally(sample, own, counts, len(self.path_offsets)) for own in paths)
        return (left + right)[:, 1:]

    @cached_property
    def edge_counts(self) -> Array:
        """(samples, edges): reads that cross the edge, each mate on its own."""
        path, segments = row_numbers(self.path_offsets), self.path_segments
        steps = np.flatnonzero(path[:-1] == path[1:])
        edges = pack(self.edges["left"], self.edges["right"])
        edge = edges.searchsorted(pack(segments[steps], segments[steps + 1]))
        counts = np.zeros((len(edges), self.n_samples))
        np.add.at(counts, edge, self.path_counts.T[path[steps]])
        return counts.T

    @cached_property
    def coverage(self) -> Array:
        """(samples, segments): mean depth."""
        sample, segment, weight, bases, _ = self._overlaps()
        return self._tally(sample, segment, weight * bases, len(self)) / self.lengths

    @cached_property
    def segment_counts(self) -> Array:
        """(samples, segments): reads, each mate shared among its segments by its bases in them."""
        sample, segment, weight, bases, mate = self._overlaps()
        shares = bases / np.bincount(mate, bases)[mate]
        return self._tally(sample, segment, weight * shares, len(self))

    def spans(self, paths: Sequence[Path]) -> Array:
        """(paths, classes): the path's bases from a class's first segment to its last, inclusive.

        It is 0 where the class does not fit the path. Where it does, a pair of the class has the
        length `spans[path, fragments["read_class"]] - fragments["outer"]` on that path.
        """
        spans = np.zeros((len(paths), len(self.classes)), np.int32)
        if not len(self.classes):
            return spans
        firsts, sizes = self.path_offsets[:-1], np.diff(self.path_offsets)
        first, last = self.path_segments[firsts], self.path_segments[firsts + sizes - 1]
        left = self.classes[:, 0]
        right = np.where(self.classes[:, 1] < 0, left, self.classes[:, 1])
        for row, path in zip(spans, paths, strict=True):
            inside = np.zeros(len(self), np.int32)
            inside[list(path)] = 1
            rank, reach = np.cumsum(inside), np.cumsum(inside * self.lengths)
            fits = np.add.reduceat(inside[self.path_segments], firsts) == sizes
            fits &= rank[last] - rank[first] == sizes - 1
            bases = reach[last[right]] - reach[first[left]] + self.lengths[first[left]]
            row[:] = np.where(fits[left] & fits[right], bases, 0)
        return spans

    @cached_property
    def _mates(self) -> tuple[Array, Array, Array, Array, Array]:
        """The sample, path, weight, start and end of every single read and mate."""
        rows = self.fragments
        left, right = self.classes[rows["read_class"]].T
        paired = right >= 0

        def both(of_left: Array, of_right: Array) -> Array:
            return np.concatenate((of_left, of_right[paired]))

        return (
            both(self.fragment_samples, self.fragment_samples),
            both(left, right),
            both(rows["weight"], rows["weight"]),
            both(rows["start"], rows["right_start"]),
            both(rows["left_end"], rows["end"]),
        )

    def _overlaps(self) -> tuple[Array, Array, Array, Array, Array]:
        """The sample, segment, weight, bases and mate of every piece of a read in a segment."""
        sample, path, weight, start, end = self._mates
        offsets, elements = take_rows(self.path_offsets, path)
        mate = np.repeat(np.arange(len(path)), np.diff(offsets))
        segment = self.path_segments[elements]
        bases = np.minimum(end[mate], self.ends[segment])
        bases -= np.maximum(start[mate], self.starts[segment])
        return sample[mate], segment, weight[mate], bases, mate

    def _tally(self, sample: Array, column: Array, weight: Array, columns: int) -> Array:
        counts = np.bincount(sample * columns + column, weight, self.n_samples * columns)
        return counts.astype(float, copy=False).reshape(self.n_samples, columns)
