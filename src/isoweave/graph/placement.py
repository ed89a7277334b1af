"""Puts the fragments of one strand on its segments, and deals everything out to the loci."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from isoweave.arrays import Array, among, distinct, offsets_of, ranges, row_numbers, take_rows
from isoweave.graph._placement import Placement
from isoweave.graph.batch import Batch
from isoweave.graph.locus import BEST, EDGE, KnownPath, Locus
from isoweave.graph.profiles import UNIT, containing, pack
from isoweave.graph.segments import Landmarks, Segments
from isoweave.transcripts import Annotation

_FAR = 100_000  # a locus further off is no neighbour


@dataclass(frozen=True)
class StrandGraph:
    """All loci of one strand of a bundle."""

    batch: Batch
    segments: Segments
    opposite_exons: Array
    marks: Landmarks
    junctions: Array  # EDGE for each of the landmarks' introns, without the segments
    known: Annotation
    budgets: dict[str, Array]  # the positions at which each was hit
    trusted_anchor: int


class _Groups:
    """Items that belong to loci, renumbered from zero within each."""

    def __init__(self, locus: Array, n_loci: int) -> None:
        self.order = np.argsort(locus, kind="stable")
        offsets = offsets_of(np.bincount(locus, minlength=n_loci))
        self.local = np.empty(len(locus), np.int32)
        self.local[self.order] = np.arange(len(locus)) - offsets[locus[self.order]]
        self._offsets = offsets.tolist()

    def __getitem__(self, locus: int) -> slice:
        return slice(self._offsets[locus], self._offsets[locus + 1])


def split_loci(graph: StrandGraph, **common: Any) -> Iterator[Locus]:
    """The loci that have reads, by their first base. `common` are the fields that they share."""
    segments, marks = graph.segments, graph.marks
    if not len(segments):
        return
    starts, ends = segments.starts.astype(np.int32), segments.ends.astype(np.int32)
    roots = segments.loci(marks.introns)
    locus = distinct(roots).searchsorted(roots)
    n_loci = int(locus.max()) + 1
    placement = Placement(
        graph.batch.kernel, segments.starts, segments.ends, locus, graph.trusted_anchor, UNIT
    )
    path_offsets, path_segments = placement.read_paths
    classes, weights = placement.classes
    first = path_segments[path_offsets[:-1]]
    edges = _edges(graph, weights, classes.T, path_offsets, path_segments)

    given = among(starts, marks.left_ends), among(ends, marks.right_ends)
    sources, sinks = np.ones((2, len(segments)), bool)
    sources[edges["right"]] = sinks[edges["left"]] = False
    by_segment = _Groups(locus, n_loci)
    columns = {
        "starts": starts,
        "ends": ends,
        "sources": sources | segments.rises | given[0],
        "sinks": sinks | segments.falls | given[1],
        "given_sources": given[0],
        "given_sinks": given[1],
        "depth": segments.depth,
        "background": segments.background,
        "opposite_exons": graph.opposite_exons,
        "loose_mates": placement.loose_mates,
    }
    columns = {name: column[by_segment.order] for name, column in columns.items()}

    by_edge = _Groups(locus[edges["left"]], n_loci)
    edges = edges.take(by_edge.order)
    edges["left"], edges["right"] = (by_segment.local[edges[side]] for side in ("left", "right"))

    by_path = _Groups(locus[first], n_loci)
    path_offsets, elements = take_rows(path_offsets, by_path.order)
    path_segments = by_segment.local[path_segments[elements]]

    order = np.argsort(pack(classes[:, 0], classes[:, 1] + 1))
    by_class = _Groups(locus[first[classes[order, 0]]], n_loci)
    classes = np.append(by_path.local, -1)[classes[order[by_class.order]]].astype(np.int32)
    numbers = np.empty(len(order), np.int32)
    numbers[order] = by_class.local
    fragments, bounds = placement.fragments(graph.batch.library, numbers, n_loci)

    known = _known_paths(graph.known, starts, ends, locus, by_segment.local)
    hit = {
        name: set(np.append(locus, -1)[containing(starts, ends, distinct(positions))].tolist())
        for name, positions in graph.budgets.items()
        if len(positions)
    }
    neighbours = _neighbours(segments, locus, marks)
    for i in range(n_loci):
        if bounds[i] == bounds[i + 1]:
            continue
        paths, nodes = by_path[i], by_segment[i]
        offsets = path_offsets[paths.start : paths.stop + 1]
        own: dict[str, Any] = {name: column[nodes] for name, column in columns.items()}
        yield Locus(
            edges=edges[by_edge[i]],
            path_offsets=offsets - offsets[0],
            path_segments=path_segments[offsets[0] : offsets[-1]],
            classes=classes[by_class[i]],
            fragments=fragments[bounds[i] : bounds[i + 1]],
            known=known.get(i, ()),
            neighbours=neighbours[i],
            budgets=tuple(name for name, loci in hit.items() if i in loci),
            **own,
            **common,
        )


def _neighbours(segments: Segments, locus: Array, marks: Landmarks) -> Array:
    """(loci, 2 sides): the distance to the next spliced locus."""
    count = int(locus.max()) + 1
    starts, ends = np.full(count, 2**40), np.zeros(count, np.int64)
    np.minimum.at(starts, locus, segments.starts)
    np.maximum.at(ends, locus, segments.ends)
    spliced = distinct(locus[segments.ends.searchsorted(marks.introns[:, 0])])
    found = np.empty((count, 2))
    for side, (tips, facing) in enumerate(((-starts, -ends[spliced]), (ends, starts[spliced]))):
        facing = np.append(np.sort(facing), 2**41)
        found[:, side] = np.minimum(facing[facing.searchsorted(tips)] - tips, _FAR)
    return found


def _edges(
    graph: StrandGraph, weight: Array, mates: Array, path_offsets: Array, path_segments: Array
) -> Array:
    """Junctions and touching neighbours, in order. `weight` and `mates` are by class."""
    left, right = graph.segments.links(graph.marks.introns)
    reads = sum(np.bincount(paths + 1, weight, len(path_offsets))[1:] for paths in mates)
    path = row_numbers(path_offsets)
    steps = graph.segments.ends[path_segments[:-1]] == graph.segments.starts[path_segments[1:]]
    steps &= path[:-1] == path[1:]
    through = np.bincount(
        path_segments[:-1][steps], np.asarray(reads)[path[:-1][steps]], len(graph.segments)
    )
    edges = np.zeros(len(left), EDGE)
    edges["count"] = through[left]
    edges[: len(graph.junctions)] = graph.junctions
    edges["left"], edges["right"] = left, right
    count = len(graph.junctions)
    edges[BEST][count:] = _retention(graph, left[:count], right[:count])[left[count:]]
    return edges.take(np.argsort(pack(left, right)))


def _retention(graph: StrandGraph, left: Array, right: Array) -> Array:
    """For each segment, the support for retaining the intron with its link to the next one."""
    segments, retained = graph.segments, graph.marks.retained
    holes = offsets_of(segments.ends[:-1] != segments.starts[1:])
    whole = np.flatnonzero((retained["reads"] > 0) & (holes[left] == holes[right]))
    found, sizes = np.zeros(len(segments), retained.dtype), (right - left)[whole]
    found[ranges(left[whole], sizes)] = retained[whole].repeat(sizes)
    return found


def _known_paths(
    known: Annotation, starts: Array, ends: Array, locus: Array, local: Array
) -> dict[int, list[KnownPath]]:
    if not len(known):
        return {}
    first, last = starts.searchsorted(known.exon_starts), ends.searchsorted(known.exon_ends)
    segments = local[ranges(first, last - first + 1)].tolist()
    offsets = offsets_of(last - first + 1)[known.exon_offsets].tolist()
    found: dict[int, list[KnownPath]] = {}
    homes = locus[first[known.exon_offsets[:-1]]].tolist()
    for i, (home, transcript) in enumerate(zip(homes, known, strict=True)):
        path = tuple(segments[offsets[i] : offsets[i + 1]])
        found.setdefault(home, []).append(KnownPath(transcript, path))
    for paths in found.values():
        paths.sort(key=lambda entry: (entry.path, entry.transcript.id))
    return found
