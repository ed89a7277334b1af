"""Cuts the reads of all libraries into bundles of the genome that share no locus."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from isoweave.arrays import Array
from isoweave.graph._spans import Spans
from isoweave.graph.settings import GraphSettings
from isoweave.memory import return_excess
from isoweave.reads.footprint import BIN_BITS, FARTHEST_MATE
from isoweave.reads.fragments import FRAGMENT, ORPHAN, PAIRED, WINDOW_BITS, Reads
from isoweave.transcripts import Annotation

_BATCH = 40_000  # fragments; smaller bundles would cost more in calls than in work
_DENSITY_BITS = 6
# In deep total RNA, stray junctions and DNA chain whole chromosome arms. So a long run is also cut
# where only strays cross, which are left out: one in so many of its fragments at most, and neither
# a known transcript nor a junction with enough reads to be a gene's.
_FIRM_READS, _FIRM_SHARE = 3, 0.02  # of the fragments that start in the deeper of its end bins
_LONG_RUN, _STRAY = 120_000, 5000


@dataclass(frozen=True)
class Bundle:
    contig: int
    rows: Array  # FRAGMENT
    library: Array
    level: Array  # a row stands for 2**level fragments
    known: Array  # transcripts of the annotation
    cuts: tuple[int, ...] = ()  # where the budget forced a cut through overlapping reads


class _Part(NamedTuple):
    """Some rows of a `Bundle`."""

    rows: Array
    library: Array
    level: Array

    @classmethod
    def of(cls, rows: Array, library: int) -> "_Part":
        return cls(rows, np.full(len(rows), library, np.int32), np.zeros(len(rows), np.int8))

    def where(self, mask: Array) -> "_Part":
        return _Part(self.rows.compress(mask), self.library[mask], self.level[mask])

    def sampled(self) -> "_Part":
        zeros = (np.uint64(1) << self.level.astype(np.uint64)) - np.uint64(1)
        return self.where(self.rows["read"] & zeros == 0)


def bundles(
    reads: Reads,
    annotation: Annotation | None,
    settings: GraphSettings,
    known_contig: Array | None = None,
) -> Iterator[Bundle]:
    """In genome order. Only the windows of the current bundle are in memory.

    `known_contig` has the reads' number for the contig of each transcript, if that is at hand.
    """
    holders: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, library in enumerate(reads.libraries):
        for contig, window in library.fragments.windows():
            holders[contig][window].append(number)
    annotation = annotation or Annotation.from_transcripts([])
    if known_contig is None:
        known_contig = np.array(reads.contigs.numbers(annotation.contig_names), int)[
            annotation.contig
        ]
    by_contig = np.argsort(known_contig, kind="stable")
    known_contig = known_contig[by_contig]
    for contig in sorted(holders):
        known = by_contig[slice(*np.searchsorted(known_contig, [contig, contig + 1]))]
        windows = sorted(holders[contig].items())
        yield from _of_contig(reads, contig, windows, annotation, known, settings)


def _of_contig(
    reads: Reads,
    contig: int,
    windows: list[tuple[int, list[int]]],
    annotation: Annotation,
    known: Array,
    settings: GraphSettings,
) -> Iterator[Bundle]:
    parts: list[_Part] = []
    cuts: tuple[int, ...] = ()
    due = min(_BATCH, settings.max_fragments)
    for window, libraries in windows:
        parts += _load(reads, contig, window, libraries, settings.max_density)
        if window == windows[-1][0]:
            yield Bundle(contig, *_join(parts), known, cuts)
        elif _size(parts) >= due:
            spans = annotation.starts[known], annotation.ends[known]
            limits = (window + 1) << WINDOW_BITS, settings.max_fragments, len(reads.chains.contig)
            cut, kind = _cut([part.rows for part in parts], *spans, *limits)
            before, parts = _parted(parts, cut, "end" if kind == "thin" else "start")
            if before:
                made, taken = (cut,) if kind == "forced" else (), spans[0] < cut
                yield Bundle(contig, *_join(before), known[taken], cuts + made)
                known, cuts = known[~taken], made
            due = min(max(_BATCH, _size(parts) * 3 // 2), settings.max_fragments)


def _size(parts: list[_Part]) -> int:
    return sum(len(part.rows) for part in parts)


def _parted(parts: list[_Part], cut: int, side: str) -> tuple[list[_Part], list[_Part]]:
    """The rows that have this `side` before the cut, and those that start after it."""
    before: list[_Part] = []
    after: list[_Part] = []
    for part in parts:
        for own, mask in (before, part.rows[side] < cut), (after, part.rows["start"] >= cut):
            if mask.any():
                own.append(part if mask.all() else part.where(mask))
    return before, after


def _join(parts: list[_Part]) -> _Part:
    """Empties the list as it goes, so that the rows are never in memory twice."""
    if len(parts) == 1:
        return parts.pop()
    end = _size(parts)
    joined = _Part.of(np.empty(end, FRAGMENT), 0)
    while parts:
        part = parts.pop()
        for column, own in zip(joined, part, strict=True):
            column[end - len(own) : end].view(np.uint8)[:] = own.view(np.uint8)
        end -= len(part.rows)
        if len(joined.rows) > 2 * _LONG_RUN:
            return_excess()
    return joined


def _load(
    reads: Reads, contig: int, window: int, libraries: list[int], max_density: int
) -> list[_Part]:
    """One window of all libraries. Too deep a spot keeps the reads whose hash ends in zeros."""
    room = max_density << _DENSITY_BITS
    seen = np.zeros(1 << WINDOW_BITS - _DENSITY_BITS, np.int64)
    parts: list[_Part] = []
    counted, held, due = 0, 0, 16 * room

    def spots(part: _Part) -> Array:
        return (part.rows["start"] >> _DENSITY_BITS) & len(seen) - 1

    def thin() -> None:
        for part in parts[counted:]:
            np.add.at(seen, spots(part), 1)
        if seen.max() > room:
            levels = np.ceil(np.log2(np.maximum(seen / room, 1))).astype(np.int8)
            for i, part in enumerate(parts):
                parts[i] = part._replace(level=levels.take(spots(part))).sampled()

    for number in libraries:
        for rows in reads.libraries[number].fragments.window_pieces(contig, window):
            parts.append(_Part.of(_without_far_mates(rows), number))
            held += len(rows)
            if held > due:
                thin()
                counted, held = len(parts), _size(parts)
                due = max(due, 2 * held)
    if counted or held > room:
        thin()
    return [_join(parts)] if len(libraries) > 1 else parts  # a cohort has too many small ones


def _without_far_mates(rows: Array) -> Array:
    """One chimeric pair would otherwise make one bundle of all the genes between its mates."""
    far = np.flatnonzero(rows["right_start"] - rows["left_end"] > FARTHEST_MATE)
    if len(far):
        rows = rows.copy()
        rows["right_start"][far] = rows["end"][far] = rows["left_end"][far]
        rows["right_chain"][far] = rows["clip_right_start"][far] = rows["clip_end"][far] = 0
        rows["flags"][far] ^= PAIRED | ORPHAN
    return rows


def _cut(
    parts: list[Array], known_starts: Array, known_ends: Array, limit: int, most: int, chains: int
) -> tuple[int, Literal["clean", "thin", "forced"]]:
    """The last place up to `limit` that nothing spans; in a long run, the least spanned one.

    That is forced from `most` rows on. Without a place, the cut is at 0.
    """
    first = int(min(rows["start"].min(initial=limit) for rows in parts)) >> BIN_BITS
    fragments, transcripts, firm = (Spans(first, limit >> BIN_BITS) for _ in range(3))
    for rows in parts:
        fragments.add_intervals(rows["start"], rows["end"])
    transcripts.add_intervals(known_starts, known_ends)

    def least(load: Array, since: int) -> int:
        return len(load) - 1 - int(np.argmin(load[since:][::-1]))

    reads, known, size = fragments.spanning, transcripts.spanning, sum(map(len, parts))
    load = reads + known
    clean = least(load, 0)
    if size >= min(_LONG_RUN, most):
        middle = int(fragments.before.searchsorted(size / 2))
        if clean < middle:
            firm.add_firm_mates(parts, fragments, chains, _FIRM_READS, _FIRM_SHARE)
            strays = reads + size * (known + firm.spanning)
            if strays[thin := least(strays, middle)] * _STRAY <= size:
                return (first + thin) << BIN_BITS, "thin"
        if size >= most and load[forced := least(load, middle)]:
            return (first + forced) << BIN_BITS, "forced"
    return 0 if load[clean] else (first + clean) << BIN_BITS, "clean"
