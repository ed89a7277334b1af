"""Cuts a locus of many genes that run into each other.

Two such genes meet in a *seam*: a stretch from one's last intron to the other's first, which no
junction spans and which is longer than most inner exons. Both pieces of a cut keep the seam and its
reads, so that each gene finds its own end there.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array, distinct, offsets_of, take_rows
from isoweave.graph.locus import SEGMENT_COLUMNS, KnownPath, Locus

SHORTEST_SEAM, _LONG_SEAM = 300, 700
_MOST_SEAMS = 12  # hardly any one gene has more long inner exons that nothing skips
_END_MERIT = (
    1.0  # of a start or an end in a seam, beside the logs of its length and its fold change
)


def pieces(locus: Locus) -> Iterator[Locus]:
    """The locus itself, unless it has too many seams."""
    if len(locus) <= _MOST_SEAMS or not (cuts := _cuts(locus)):
        yield locus
        return
    firsts, lasts = [0, *(a for a, _ in cuts)], [*(b for _, b in cuts), len(locus) - 1]
    known: list[list[KnownPath]] = [[] for _ in firsts]
    for entry in locus.known:
        known[np.searchsorted(lasts, entry.path[-1])].append(entry)
    reads = _Reads(locus)
    for first, last, own in zip(firsts, lasts, known, strict=True):
        if len((piece := _piece(locus, reads, first, last + 1, own)).fragments):
            yield piece


def _cuts(locus: Locus) -> list[tuple[int, int]]:
    """The first and last segment of each seam to cut."""
    junctions = locus.edges[locus.is_junction]
    first, last = np.maximum.accumulate(junctions["right"])[:-1], junctions["left"][1:]
    lengths = locus.ends[last] - locus.starts[first]
    seams = np.flatnonzero((first <= last) & (lengths >= SHORTEST_SEAM))
    if len(seams) <= _MOST_SEAMS:
        return []
    reach = np.zeros(
        len(locus) + 1, int
    )  # of the annotated transcripts that begin before a segment
    for entry in locus.known:
        reach[entry.path[0] + 1] = max(reach[entry.path[0] + 1], entry.path[-1])
    seams = seams[np.maximum.accumulate(reach)[first[seams]] <= last[seams]]
    first, last = first[seams], last[seams]
    entering, leaving = (
        np.bincount(junctions[side], junctions["count"], len(locus)) + 1
        for side in ("right", "left")
    )
    merit = np.log(lengths[seams]) + abs(np.log(entering[first] / leaving[last]))
    for marks in offsets_of(locus.sources), offsets_of(locus.sinks):
        merit += _END_MERIT * (marks[last + 1] > marks[first])

    def between(low: int, high: int) -> list[int]:
        """The clearest near the middle, again and again."""
        if high - low <= _MOST_SEAMS:
            return []
        margin = (high - low) // 4
        best = low + margin + int(merit[low + margin : high - margin].argmax())
        return [*between(low, best), best, *between(best + 1, high)]

    # Among so many long seams, one is far more likely a border than an inner exon.
    long = np.flatnonzero(lengths[seams] >= _LONG_SEAM).tolist()
    cuts = long if len(long) > _MOST_SEAMS else []
    cuts += [i for low, high in pairwise([-1, *cuts, len(seams)]) for i in between(low + 1, high)]
    return [(int(first[i]), int(last[i])) for i in sorted(cuts)]


class _Reads:
    """A locus's fragments by their first segment."""

    def __init__(self, locus: Locus) -> None:
        left, right = locus.classes[locus.fragments["read_class"]].T
        offsets, segments = locus.path_offsets, locus.path_segments
        firsts = segments[offsets[left]]
        self._order = np.argsort(firsts, kind="stable")
        self._firsts = firsts[self._order]
        ends = segments[offsets[1:] - 1]
        self._lasts = np.maximum(ends[left], np.append(ends, 0)[right])

    def within(self, first: int, end: int) -> Array:
        begun = self._order[slice(*self._firsts.searchsorted([first, end]))]
        return np.sort(begun[self._lasts[begun] < end])


def _piece(locus: Locus, reads: _Reads, first: int, end: int, known: list[KnownPath]) -> Locus:
    columns = {name: getattr(locus, name)[first:end].copy() for name in SEGMENT_COLUMNS}
    columns["sources"][0] = columns["sinks"][-1] = True
    edges = locus.edges[slice(*locus.edges["left"].searchsorted([first, end]))]
    edges = edges[edges["right"] < end]
    edges["left"] -= first
    edges["right"] -= first
    fragments = locus.fragments[reads.within(first, end)]
    used = distinct(fragments["read_class"])
    fragments["read_class"] = used.searchsorted(fragments["read_class"])
    paths = distinct(np.array([-1]), locus.classes[used].ravel())
    offsets, elements = take_rows(locus.path_offsets, paths[1:])
    return replace(
        locus,
        edges=edges,
        path_offsets=offsets,
        path_segments=locus.path_segments[elements] - np.int32(first),
        classes=(paths.searchsorted(locus.classes[used]) - 1).astype(np.int32),
        fragments=fragments,
        known=[KnownPath(e.transcript, tuple(node - first for node in e.path)) for e in known],
        **columns,
    )
