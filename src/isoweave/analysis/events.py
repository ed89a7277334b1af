"""Splicing events: places where some isoforms of a gene take one form, and some another."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

from isoweave.transcripts import Annotation, Interval

Isoforms = dict[int, tuple[Interval, ...]]  # the exons of each, by its row in the annotation


@dataclass(frozen=True, slots=True)
class Event:
    """The including form has the bases of `place` in an exon, and the excluding one does not."""

    kind: str
    place: Interval
    including: list[int]
    excluding: list[int]
    introns_for: tuple[Interval, ...]  # those of the including form; a retained intron has none
    introns_against: tuple[Interval, ...]

    @property
    def introns(self) -> list[Interval]:
        """Those that tell it from other events, in genome order."""
        others = () if self.kind == "skipped_exon" else self.introns_against
        return sorted(self.introns_for + others)


def find_events(annotation: Annotation) -> Iterator[Event]:
    genes: dict[tuple[str, str, int], Isoforms] = defaultdict(dict)
    for row, model in enumerate(annotation):
        genes[model.gene_id, model.contig, model.strand][row] = model.exons
    for (_, _, strand), isoforms in genes.items():
        if len(isoforms) > 1:
            yield from _events_of(isoforms, strand)


def _events_of(isoforms: Isoforms, strand: int) -> Iterator[Event]:
    spliced: dict[Interval, list[int]] = defaultdict(list)
    inner: dict[tuple[Interval, Interval], list[int]] = defaultdict(list)
    for row, exons in isoforms.items():
        introns = [(left[1], right[0]) for left, right in pairwise(exons)]
        for intron in introns:
            spliced[intron].append(row)
        for flanks in pairwise(introns):
            inner[flanks].append(row)
    for (left, right), rows in sorted(inner.items()):
        if (skip := (left[0], right[1])) in spliced:
            exon = left[1], right[0]
            yield Event("skipped_exon", exon, rows, spliced[skip], (left, right), (skip,))
    yield from _exclusive_exons(inner, strand)
    yield from _retained_introns(isoforms, spliced)
    if strand:  # without one, a donor cannot be told from an acceptor
        kinds = [
            ("alternative_donor", "alternative_first_exon"),
            ("alternative_acceptor", "alternative_last_exon"),
        ][::strand]
        yield from _other_left_ends(isoforms, *kinds[0])
        mirror = {row: _mirrored(exons) for row, exons in isoforms.items()}
        for event in _other_left_ends(mirror, *kinds[1]):
            (place,) = _mirrored((event.place,))
            forms = map(_mirrored, (event.introns_for, event.introns_against))
            yield Event(event.kind, place, event.including, event.excluding, *forms)


def _exclusive_exons(
    inner: dict[tuple[Interval, Interval], list[int]], strand: int
) -> Iterator[Event]:
    """Two exons, apart from each other, between the same two sites. The 5' one is included."""
    between: dict[Interval, list[tuple[Interval, Interval]]] = defaultdict(list)
    for left, right in sorted(inner):
        between[left[0], right[1]].append((left, right))
    for choices in between.values():
        for first, second in combinations(choices, 2):
            if first[1][0] <= second[0][1]:
                own, other = (second, first) if strand < 0 else (first, second)
                exon = own[0][1], own[1][0]
                yield Event("mutually_exclusive_exons", exon, inner[own], inner[other], own, other)


def _retained_introns(isoforms: Isoforms, spliced: dict[Interval, list[int]]) -> Iterator[Event]:
    introns = sorted(spliced)
    retaining: dict[Interval, list[int]] = defaultdict(list)
    for row, exons in isoforms.items():
        for start, end in exons:
            for intron in introns[bisect(introns, (start + 1,)) : bisect(introns, (end,))]:
                if intron[1] < end:
                    retaining[intron].append(row)
    for intron, rows in sorted(retaining.items()):
        yield Event("retained_intron", intron, rows, spliced[intron], (), (intron,))


def _other_left_ends(isoforms: Isoforms, other_site: str, other_exon: str) -> Iterator[Event]:
    """Pairs of introns that end at one base and start at two."""
    # By the intron's end and start: the isoform, its exon's start, and if that exon is the first.
    before: dict[int, dict[int, list[tuple[int, int, bool]]]] = defaultdict(dict)
    for row, exons in isoforms.items():
        for number, (left, right) in enumerate(pairwise(exons)):
            before[right[0]].setdefault(left[1], []).append((row, left[0], number == 0))
    for end, starts in sorted(before.items()):
        for far, near in combinations(sorted(starts), 2):
            long, short = ((far, end),), ((near, end),)
            if longer := [row for row, start, _ in starts[near] if start < far]:
                shorter = [row for row, *_ in starts[far]]
                yield Event(other_site, (far, near), longer, shorter, short, long)
            distal = {row: start for row, start, first in starts[far] if first}
            proximal = [row for row, start, first in starts[near] if first and start >= far]
            if distal and proximal:
                exon = max(distal.values()), far
                yield Event(other_exon, exon, list(distal), proximal, long, short)


def _mirrored(intervals: tuple[Interval, ...]) -> tuple[Interval, ...]:
    return tuple((-end, -start) for start, end in reversed(intervals))
