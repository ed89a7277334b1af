"""Cuts the reads of all libraries into bundles of the genome that share no locus."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from isoweave.arrays import Array
from isoweave.graph.settings import GraphSettings
from isoweave.reads.footprint import BIN_BITS, FARTHEST_MATE
from isoweave.reads.fragments import FRAGMENT, ORPHAN, PAIRED, WINDOW_BITS, Reads
from isoweave.reads.spill import join_rows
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
    parts: list[tuple[Array, Array, Array]] = []
    cuts: tuple[int, ...] = ()
    due = min(_BATCH, settings.max_fragments)
    for window, libraries in windows:
        parts.append(_load(reads, contig, window, libraries, settings.max_density))
        last = window == windows[-1][0]
        if sum(len(part[0]) for part in parts) < due and not last:
            continue
        rows, library, level = _join(parts)
        parts.clear()
        if last:
            yield Bundle(contig, rows, library, level, known, cuts)
            return
        spans = annotation.starts[known], annotation.ends[known]
        cut, kind = _cut(rows, *spans, (window + 1) << WINDOW_BITS, settings.max_fragments)
        after = rows["start"] >= cut
        before = rows["end"] < cut if kind == "thin" else ~after
        parts = [(rows.compress(after), library[after], level[after])]
        if before.any():
            made, taken = (cut,) if kind == "forced" else (), spans[0] < cut
            # No second copy of the rows may stay.
            rows, library, level = rows.compress(before), library[before], level[before]
            yield Bundle(contig, rows, library, level, known[taken], cuts + made)
            known, cuts = known[~taken], made
        del rows, library, level
        due = min(max(_BATCH, len(parts[0][0]) * 3 // 2), settings.max_fragments)


def _join(parts: list[tuple[Array, Array, Array]]) -> tuple[Array, Array, Array]:
    parts = [part for part in parts if len(part[0])] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    rows, library, level = zip(*parts, strict=True)
    return join_rows(list(rows)), np.concatenate(library), np.concatenate(level)


def _load(
    reads: Reads, contig: int, window: int, libraries: list[int], max_density: int
) -> tuple[Array, Array, Array]:
    """One window of all libraries. Too deep a spot keeps the reads whose hash ends in zeros."""
    room = max_density << _DENSITY_BITS
    seen = np.zeros(1 << WINDOW_BITS - _DENSITY_BITS, np.int64)
    parts = [(np.empty(0, FRAGMENT), np.empty(0, np.int32), np.empty(0, np.int8))]
    held, due, counted = 0, 16 * room, 0

    def thinned() -> tuple[Array, Array, Array]:
        rows, library, level = _join(parts)
        if len(rows) <= room and not counted:
            return rows, library, level
        spot = (rows["start"] >> _DENSITY_BITS) % len(seen)
        seen[:] += np.bincount(spot[counted:], minlength=len(seen))
        if seen.max() <= room:
            return rows, library, level
        level = np.ceil(np.log2(np.maximum(seen / room, 1))).astype(np.int8)[spot]
        kept = rows["read"] & (np.uint64(1) << level.astype(np.uint64)) - np.uint64(1) == 0
        return rows.compress(kept), library[kept], level[kept]

    for number in libraries:
        for rows in reads.libraries[number].fragments.window_pieces(contig, window):
            rows = _without_far_mates(rows)
            parts.append((rows, np.full(len(rows), number, np.int32), np.zeros(len(rows), np.int8)))
            held += len(rows)
            if held > due:
                parts = [thinned()]
                held = counted = len(parts[0][0])
                due = max(due, 2 * held)
    return thinned()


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
    rows: Array, known_starts: Array, known_ends: Array, limit: int, most: int
) -> tuple[int, Literal["clean", "thin", "forced"]]:
    """The last place up to `limit` that nothing spans; in a long run, the least spanned one.

    That is forced from `most` rows on. Without a place, the cut is at 0.
    """
    first, last = int(rows["start"].min()) >> BIN_BITS, limit >> BIN_BITS
    bins = last - first + 2

    def spanning(starts: Array, ends: Array) -> Array:
        opened = np.clip((starts >> BIN_BITS) + 1 - first, 0, bins - 1)
        closed = np.clip((ends >> BIN_BITS) + 2 - first, 0, bins - 1)
        change = np.bincount(opened, minlength=bins) - np.bincount(closed, minlength=bins)
        return np.cumsum(change)[:-1]

    def least(load: Array, since: int) -> int:
        return len(load) - 1 - int(np.argmin(load[since:][::-1]))

    reads, known = spanning(rows["start"], rows["end"]), spanning(known_starts, known_ends)
    load = reads + known
    clean = least(load, 0)
    if len(rows) >= min(_LONG_RUN, most):
        middle = (int(np.median(rows["start"])) >> BIN_BITS) + 1 - first
        strays = reads + len(rows) * (known + spanning(*_on_firm_junctions(rows)))
        if clean < middle and strays[thin := least(strays, middle)] * _STRAY <= len(rows):
            return (first + thin) << BIN_BITS, "thin"
        if len(rows) >= most and load[forced := least(load, middle)]:
            return (first + forced) << BIN_BITS, "forced"
    return 0 if load[clean] else (first + clean) << BIN_BITS, "clean"


def _on_firm_junctions(rows: Array) -> tuple[Array, Array]:
    """The extents of the mates with a chain of introns that a fair share of the reads there has."""
    chains, starts, ends = (
        np.append(rows[left], rows[right])
        for left, right in (
            ("left_chain", "right_chain"),
            ("start", "right_start"),
            ("left_end", "end"),
        )
    )
    in_bin = np.bincount(rows["start"] >> BIN_BITS, minlength=(ends.max() >> BIN_BITS) + 1)
    chains, starts, ends = (own[chains > 0] for own in (chains, starts, ends))
    around = np.maximum(in_bin[starts >> BIN_BITS], in_bin[ends >> BIN_BITS])
    firm = np.bincount(chains)[chains] >= np.maximum(_FIRM_READS, _FIRM_SHARE * around)
    return starts[firm], ends[firm]
