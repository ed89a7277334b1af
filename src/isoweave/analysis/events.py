"""Splicing events: places where some isoforms of a gene take one form, and some another."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

from isoweave.transcripts import Annotation, Interval

Isoforms = dict[int, tuple[Interval, ...]]  # the exons of each, by its row in the annotation


@dataclass(frozen=True, slots=True)
class Event:
    """The including form has the bases of `place` in an exon, and the excluding one does not."""

    kind: str
    place: Interval
    introns: tuple[Interval, ...]  # those of both forms, in genome order
    including: list[int]
    excluding: list[int]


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
            yield Event("skipped_exon", (left[1], right[0]), (left, right), rows, spliced[skip])
    yield from _retained_introns(isoforms, spliced)
    if strand:  # without one, a donor cannot be told from an acceptor
        kinds = [
            ("alternative_donor", "alternative_first_exon"),
            ("alternative_acceptor", "alternative_last_exon"),
        ][::strand]
        yield from _other_left_ends(isoforms, *kinds[0])
        mirror = {row: _mirrored(exons) for row, exons in isoforms.items()}
        for event in _other_left_ends(mirror, *kinds[1]):
            (place,), pair = _mirrored((event.place,)), tuple(sorted(_mirrored(event.introns)))
            yield replace(event, place=place, introns=pair)


def _retained_introns(isoforms: Isoforms, spliced: dict[Interval, list[int]]) -> Iterator[Event]:
    introns = sorted(spliced)
    retaining: dict[Interval, list[int]] = defaultdict(list)
    for row, exons in isoforms.items():
        for start, end in exons:
            for intron in introns[bisect(introns, (start + 1,)) : bisect(introns, (end,))]:
                if intron[1] < end:
                    retaining[intron].append(row)
    for intron, rows in sorted(retaining.items()):
        yield Event("retained_intron", intron, (intron,), rows, spliced[intron])


def _other_left_ends(isoforms: Isoforms, other_site: str, other_exon: str) -> Iterator[Event]:
    """Pairs of introns that end at one base and start at two."""
    # By the intron's end and start: the isoform, its exon's start, and if that exon is the first.
    before: dict[int, dict[int, list[tuple[int, int, bool]]]] = defaultdict(dict)
    for row, exons in isoforms.items():
        for number, (left, right) in enumerate(pairwise(exons)):
            before[right[0]].setdefault(left[1], []).append((row, left[0], number == 0))
    for end, starts in sorted(before.items()):
        for far, near in combinations(sorted(starts), 2):
            introns = ((far, end), (near, end))
            if longer := [row for row, start, _ in starts[near] if start < far]:
                yield Event(
                    other_site, (far, near), introns, longer, [row for row, *_ in starts[far]]
                )
            distal = {row: start for row, start, first in starts[far] if first}
            proximal = [row for row, start, first in starts[near] if first and start >= far]
            if distal and proximal:
                yield Event(
                    other_exon, (max(distal.values()), far), introns, list(distal), proximal
                )


def _mirrored(intervals: tuple[Interval, ...]) -> tuple[Interval, ...]:
    return tuple((-end, -start) for start, end in reversed(intervals))
