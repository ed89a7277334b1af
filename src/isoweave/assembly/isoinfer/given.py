"""Exon boundaries and start-end pairs that are known beforehand, and what they mean in a locus."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, among
from isoweave.formats.contigs import Contigs
from isoweave.graph.locus import Locus
from isoweave.graph.settings import Guides
from isoweave.transcripts import Annotation

_UNCOVERED = 200  # bases by which the reads may fall short of a given start or end


@dataclass(frozen=True)
class Intervals:
    """Rows of (start, end, strand) for each contig, as the alignments spell it."""

    rows: Mapping[str, Array]

    @classmethod
    def exons(cls, annotation: Annotation, contigs: Contigs) -> "Intervals":
        bounds = annotation.exon_starts, annotation.exon_ends
        return cls._of(annotation, contigs, annotation.exon_owner, *bounds)

    @classmethod
    def spans(cls, annotation: Annotation, contigs: Contigs) -> "Intervals":
        owner = np.arange(len(annotation))
        return cls._of(annotation, contigs, owner, annotation.starts, annotation.ends)

    @classmethod
    def _of(
        cls, annotation: Annotation, contigs: Contigs, owner: Array, starts: Array, ends: Array
    ) -> "Intervals":
        rows = np.column_stack([starts, ends, annotation.strand[owner]]).astype(np.int64)
        contig = annotation.contig[owner]
        numbers = contigs.numbers(annotation.contig_names)
        return cls({contigs.names[n]: rows[contig == i] for i, n in enumerate(numbers) if n >= 0})

    def overlapping(self, locus: Locus) -> Array:
        rows = self.rows.get(locus.contig, np.empty((0, 3), np.int64))
        rows = rows[(rows[:, 0] < locus.ends[-1]) & (rows[:, 1] > locus.starts[0])]
        return rows[rows[:, 2] * locus.strand >= 0]


def usable_edges(locus: Locus, exons: Intervals | None) -> Array:
    """Condition I: between expressed segments that touch, or that a read joins.

    Where boundaries are given, a junction must also run from one to another.
    """
    left, right = locus.edges["left"], locus.edges["right"]
    joined = locus.edges["count"] > 0
    if exons is not None and len(rows := exons.overlapping(locus)):
        joined &= among(locus.ends[left], np.sort(rows[:, 1]))
        joined &= among(locus.starts[right], np.sort(rows[:, 0]))
    return (joined | ~locus.is_junction) & (locus.depth[left] > 0) & (locus.depth[right] > 0)


def segment_pairs(locus: Locus, spans: Intervals | None) -> list[tuple[int, int]] | None:
    """The first and last expressed segment of each given pair; None if none is given here."""
    if spans is None or not len(rows := spans.overlapping(locus)):
        return None
    expressed = np.flatnonzero(locus.depth > 0)
    starts, ends = locus.starts[expressed], locus.ends[expressed]
    first = ends.searchsorted(rows[:, 0], "right")
    last = starts.searchsorted(rows[:, 1], "left") - 1
    inside = first <= last
    rows, first, last = rows[inside], first[inside], last[inside]
    near = (starts[first] - rows[:, 0] <= _UNCOVERED) & (rows[:, 1] - ends[last] <= _UNCOVERED)
    pairs = zip(expressed[first[near]].tolist(), expressed[last[near]].tolist(), strict=True)
    return sorted(set(pairs))


def with_ends(guides: Guides, pairs: Intervals, contigs: Contigs) -> Guides:
    """So that the graph cuts its segments at the pairs' starts and ends."""
    sides = [dict(guides.left_ends or {}), dict(guides.right_ends or {})]
    for name, rows in pairs.rows.items():
        contig = contigs.names.index(name)
        for column, side in enumerate(sides):
            sites = np.vstack([rows[:, [column, 2]], side.get(contig, rows[:0, :2])])
            side[contig] = np.unique(sites, axis=0)
    return replace(guides, left_ends=sides[0], right_ends=sides[1])
