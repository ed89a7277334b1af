"""Puts the fragments of one strand on its segments, and deals everything out to the loci."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from isoweave.arrays import Array, among, distinct, offsets_of, ranges, row_numbers, take_rows
from isoweave.graph.batch import Batch
from isoweave.graph.locus import EDGE, PLACED, KnownPath, Locus
from isoweave.graph.profiles import UNIT, containing, pack, unpack
from isoweave.graph.segments import Landmarks, Segments
from isoweave.reads.fragments import ORPHAN, PAIRED, SINGLE_REVERSE
from isoweave.transcripts import Annotation

_FAR = 100_000  # a locus further off is no neighbour


@dataclass(frozen=True)
class StrandGraph:
    """All loci of one strand of a bundle."""

    batch: Batch
    segments: Segments
    antisense: Array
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
    mates, path_offsets, path_segments = graph.batch.kernel.place(
        starts, ends, graph.trusted_anchor
    )
    first, last = path_segments[path_offsets[:-1]], path_segments[path_offsets[1:] - 1]
    fragments, mates, loose = _fragments(graph.batch, mates, first, last, locus, starts, ends)
    edges = _edges(graph, fragments["weight"], mates, path_offsets, path_segments)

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
        "antisense": graph.antisense,
        "opposite_exons": graph.opposite_exons,
        "loose_mates": loose,
    }
    columns = {name: column[by_segment.order] for name, column in columns.items()}

    by_edge = _Groups(locus[edges["left"]], n_loci)
    edges = edges.take(by_edge.order)
    edges["left"], edges["right"] = (by_segment.local[edges[side]] for side in ("left", "right"))

    by_path = _Groups(locus[first], n_loci)
    path_offsets, elements = take_rows(path_offsets, by_path.order)
    path_segments = by_segment.local[path_segments[elements]]

    keys = pack(mates[0], mates[1] + 1)
    class_keys = distinct(keys)
    classes = unpack(class_keys) - [0, 1]
    by_class = _Groups(locus[first[classes[:, 0]]], n_loci)
    classes = np.append(by_path.local, -1)[classes[by_class.order]].astype(np.int32)
    fragments["read_class"] = by_class.local[class_keys.searchsorted(keys)]
    by_fragment = _Groups(locus[first[mates[0]]].astype(np.min_scalar_type(n_loci)), n_loci)
    fragments = fragments.take(by_fragment.order)

    known = _known_paths(graph.known, starts, ends, locus, by_segment.local)
    hit = {
        name: set(np.append(locus, -1)[containing(starts, ends, distinct(positions))].tolist())
        for name, positions in graph.budgets.items()
    }
    neighbours = _neighbours(segments, locus, marks)
    for i in range(n_loci):
        if by_fragment[i].start == by_fragment[i].stop:
            continue
        offsets = path_offsets[by_path[i].start : by_path[i].stop + 1]
        own: dict[str, Any] = {name: column[by_segment[i]] for name, column in columns.items()}
        yield Locus(
            edges=edges[by_edge[i]],
            path_offsets=offsets - offsets[0],
            path_segments=path_segments[offsets[0] : offsets[-1]],
            classes=classes[by_class[i]],
            fragments=fragments[by_fragment[i]],
            known=known.get(i, ()),
            neighbours=neighbours[i],
            budgets=tuple(name for name, loci in hit.items() if i in loci),
            **own,
            **common,
        )


def _neighbours(segments: Segments, locus: Array, marks: Landmarks) -> Array:
    """(loci, 2 sides, 2): the distance to the next spliced locus, and its mean junction reads."""
    count = int(locus.max()) + 1
    starts, ends = np.full(count, 2**40), np.zeros(count, np.int64)
    np.minimum.at(starts, locus, segments.starts)
    np.maximum.at(ends, locus, segments.ends)
    home = locus[segments.ends.searchsorted(marks.introns[:, 0])]
    junctions = np.bincount(home, minlength=count)
    spliced = np.flatnonzero(junctions)
    reads = np.bincount(home, marks.reads, count)[spliced] / junctions[spliced]
    found = np.empty((count, 2, 2))
    for side, (tips, facing) in enumerate(((-starts, -ends[spliced]), (ends, starts[spliced]))):
        order = np.argsort(facing, kind="stable")
        after = facing[order].searchsorted(tips)
        found[:, side, 0] = np.minimum(np.append(facing[order], 2**41)[after] - tips, _FAR)
        found[:, side, 1] = np.append(reads[order], 0)[after] * (found[:, side, 0] < _FAR)
    return found


def _fragments(
    batch: Batch, mates: Array, first: Array, last: Array, locus: Array, starts: Array, ends: Array
) -> tuple[Array, Array, Array]:
    """The placed fragments, their mates' paths, and the loose mates of each segment.

    Of a pair that does not lie in one locus, a spliced mate stays as a single read.
    """
    rows = batch.rows
    first, last = np.append(first, -1), np.append(last, -1)
    home = np.append(locus, -1)[first[mates]]
    paired = rows["flags"] & PAIRED > 0
    whole = (home[0] >= 0) & (~paired | (home[0] == home[1]))
    whole &= ~paired | (first[mates[0]] <= first[mates[1]]) & (last[mates[0]] <= last[mates[1]])
    alone = paired & (home[0] != home[1]) & (home >= 0)
    weight = batch.units / UNIT
    loose = np.stack(
        (
            np.bincount(first[mates[1][alone[1]]], weight[alone[1]], len(starts)),
            np.bincount(last[mates[0][alone[0]]], weight[alone[0]], len(starts)),
        ),
        axis=1,
    ).astype(float)

    lefts = np.flatnonzero(alone[0] & (rows["left_chain"] > 0))
    rights = np.flatnonzero(alone[1] & (rows["right_chain"] > 0))
    chosen = np.concatenate((np.flatnonzero(whole), lefts, rights))
    rows, mates = rows.take(chosen), mates[:, chosen]
    placed = np.zeros(len(chosen), PLACED)
    for name in set(PLACED.fields or ()) & set(rows.dtype.fields or ()):
        placed[name] = rows[name]
    placed["weight"], placed["library"] = weight[chosen], batch.library[chosen]

    middle = len(chosen) - len(rights)
    split, right = placed[middle - len(lefts) :], placed[middle:]
    right["start"], right["left_end"] = right["right_start"], right["end"]
    right["flags"] |= SINGLE_REVERSE
    split["right_start"] = split["end"] = split["left_end"]
    split["flags"] ^= PAIRED | ORPHAN
    mates[0, middle:] = mates[1, middle:]
    mates[1, middle - len(lefts) :] = -1
    outermost = last[np.where(mates[1] < 0, mates[0], mates[1])]
    # An end that its path leaves out does not count.
    placed["start"] = np.maximum(placed["start"], starts[first[mates[0]]])
    placed["end"] = np.minimum(placed["end"], ends[outermost])
    placed["outer"] = placed["start"] - starts[first[mates[0]]] + ends[outermost] - placed["end"]
    return placed, mates, loose


def _edges(
    graph: StrandGraph, weight: Array, mates: Array, path_offsets: Array, path_segments: Array
) -> Array:
    """Junctions and touching neighbours, in order."""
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
    return edges.take(np.argsort(pack(left, right)))


def _known_paths(
    known: Annotation, starts: Array, ends: Array, locus: Array, local: Array
) -> dict[int, list[KnownPath]]:
    first, last = starts.searchsorted(known.exon_starts), ends.searchsorted(known.exon_ends)
    segments = local[ranges(first, last - first + 1)].tolist()
    offsets = offsets_of(last - first + 1)[known.exon_offsets].tolist()
    found: dict[int, list[KnownPath]] = {}
    for i, home in enumerate(locus[first[known.exon_offsets[:-1]]].tolist()):
        path = tuple(segments[offsets[i] : offsets[i + 1]])
        found.setdefault(home, []).append(KnownPath(known[i], path))
    for paths in found.values():
        paths.sort(key=lambda entry: (entry.path, entry.transcript.id))
    return found
