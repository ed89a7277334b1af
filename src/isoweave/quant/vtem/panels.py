"""The two panels of the paper: targets on one side, reads or exons on the other.

In the read panel, the reads that begin in one pseudo-exon and end in one are a single segment.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges, run_offsets
from isoweave.protocol.places import fragments_between, reads_covering, reads_starting
from isoweave.quant.match.draws import lot
from isoweave.quant.vtem.evenness import kinds_of
from isoweave.quant.vtem.layout import Layout
from isoweave.quant.vtem.placing import PlacedReads
from isoweave.quant.vtem.virtual import Panel
from isoweave.reads.fragments import PAIRED

_OCCURRENCES_AT_A_TIME = 100_000
_NO_EMISSION = 1e-6


class Segments(ABC):
    """A panel, and the way from its segments back to the genome and to the reads."""

    panel: Panel
    first: Array  # each segment's first and last pseudo-exon
    last: Array
    drafted: Array  # and its reads that were placed on a draft

    def __init__(self, layout: Layout, libraries: Sequence[PlacedReads], drafts: Array) -> None:
        """`drafts` masks the targets that are not annotated, but part of a virtual transcript."""
        self.layout, self.libraries, self.drafts = layout, libraries, drafts
        total = sum(len(library.on_target) for library in libraries)
        self.kinds = [kind for own in libraries for kind in kinds_of(own, layout, total)]

    @abstractmethod
    def select(self, shares: Array) -> list[Array]:
        """For each library, the hashes of the drafts' reads, and of this share of the others."""

    def _chunks(self) -> Iterator[tuple[int, Array]]:
        for number, library in enumerate(self.libraries):
            for rows in library.on_target.chunks():
                yield number, rows


class ReadSegments(Segments):
    def __init__(self, layout: Layout, libraries: Sequence[PlacedReads], drafts: Array) -> None:
        super().__init__(layout, libraries, drafts)
        self._reach = max((kind.reach for kind in self.kinds), default=1)
        occurrences = np.arange(len(layout.target_of))
        blocks = np.array_split(occurrences, 1 + len(occurrences) // _OCCURRENCES_AT_A_TIME)
        keys, target, emission = map(np.concatenate, zip(*map(self._edges, blocks), strict=True))
        order = np.argsort(keys, kind="stable")
        offsets = run_offsets(keys[order])
        self._keys = keys[order[offsets[:-1]]]
        self.first, self.last = self._keys >> 32, self._keys & 0xFFFFFFFF
        observed, drafted = np.zeros((2, len(self._keys) + 1))
        for _, rows in self._chunks():
            segment = self._segments(rows)
            np.add.at(observed, segment, 1)
            np.add.at(drafted, segment[drafts[rows["target"]]], 1)
        gene, self.drafted = layout.gene[self.first], drafted[:-1]
        self.panel = Panel(gene, observed[:-1], offsets, target[order], emission[order])

    def _edges(self, occurrences: Array) -> tuple[Array, Array, Array]:
        layout = self.layout
        target = layout.target_of[occurrences]
        farthest = np.minimum(
            layout.interval(occurrences)[1] + self._reach - 2, layout.targets.lengths[target] - 1
        )
        partners = np.maximum(layout.occurrence_at(target, farthest) - occurrences, 0) + 1
        left, right, target = (
            occurrences.repeat(partners),
            ranges(occurrences, partners),
            target.repeat(partners),
        )
        first, last = layout.interval(left), layout.interval(right)
        size, strand = layout.targets.lengths[target], layout.targets.strand[target]
        emission = np.zeros(len(left))
        for kind in self.kinds:
            if kind.paired:
                places = fragments_between(kind.lengths, first, last)
            else:
                low, high = (end - kind.read + 1 for end in last)
                starts = np.maximum(first[0], low), np.minimum(first[1], high)
                places = reads_starting(
                    kind.lengths, starts, kind.read, size, kind.left_share(strand)
                )
            low, high = (
                np.maximum(first[0], last[0] - kind.span),
                np.minimum(last[1], first[1] + kind.span),
            )
            middles = (low + last[0]) / 2, (first[1] + high) / 2
            emission += kind.share * places * kind.bias(layout.targets, target, middles)
        kept = emission > _NO_EMISSION
        keys = layout.exon_of[left] << 32 | layout.exon_of[right]
        return keys[kept], target[kept], emission[kept].astype(np.float32)

    def _segments(self, rows: Array) -> Array:
        """The segment of each read, or -1."""
        layout = self.layout
        first, last = (
            layout.exon_of[layout.occurrence_at(rows["target"], position)]
            for position in (rows["start"], rows["end"] - 1)
        )
        keys = first << 32 | last
        found = self._keys.searchsorted(keys)
        return np.where(found < self._keys.searchsorted(keys, "right"), found, -1)

    def select(self, shares: Array) -> list[Array]:
        """Each segment gives exactly its number of reads: a free draw would add noise."""
        wanted = np.append(shares * (self.panel.observed - self.drafted), 0)
        wanted = np.floor(wanted + lot(np.arange(len(wanted), dtype=np.uint64) << 2, 1))
        parts = [(np.empty(0, np.uint64), np.empty(0, np.int32), np.empty(0, np.int32))]
        found: list[list[Array]] = [[] for _ in self.libraries]
        for number, rows in self._chunks():
            segment, drafted = self._segments(rows).astype(np.int32), self.drafts[rows["target"]]
            found[number].append(rows["read"][drafted])
            own = np.flatnonzero(wanted[segment] * ~drafted)
            parts.append((rows["read"][own], segment[own], np.full(len(own), number, np.int32)))
        reads, segment, library = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((lot(reads, -1), segment))
        firsts = offsets_of(np.bincount(segment, minlength=len(wanted)))
        chosen = order[ranges(firsts[:-1], np.minimum(wanted, np.diff(firsts)).astype(int))]
        return [
            np.concatenate([*drafted, reads[chosen[library[chosen] == i]]])
            for i, drafted in enumerate(found)
        ]


class ExonSegments(Segments):
    def __init__(self, layout: Layout, libraries: Sequence[PlacedReads], drafts: Array) -> None:
        super().__init__(layout, libraries, drafts)
        self.first = self.last = np.arange(len(layout.gene))
        occurrences = np.argsort(layout.exon_of, kind="stable")
        target, interval = layout.target_of[occurrences], layout.interval(occurrences)
        size, strand = layout.targets.lengths[target], layout.targets.strand[target]
        emission = np.full(len(occurrences), _NO_EMISSION)
        for kind in self.kinds:
            places = reads_covering(
                kind.lengths, interval, kind.read, size, kind.left_share(strand)
            )
            emission += (
                kind.share * np.maximum(places, 0) * kind.bias(layout.targets, target, interval)
            )
        # Whole units make the sum independent of the order of the reads.
        unit, (units, drafted) = 2**20, np.zeros((2, len(self.first)), np.int64)
        for number, rows in self._chunks():
            read, occurrence, bases = self._pieces(number, rows)
            shares = np.rint(unit * bases / np.bincount(read, bases)[read]).astype(np.int64)
            np.add.at(units, layout.exon_of[occurrence], shares)
            np.add.at(drafted, layout.exon_of[occurrence], shares * drafts[rows["target"][read]])
        self.drafted = drafted / unit
        offsets = run_offsets(layout.exon_of[occurrences])
        self.panel = Panel(layout.gene, units / unit, offsets, target, emission.astype(np.float32))

    def _pieces(self, library: int, rows: Array) -> tuple[Array, Array, Array]:
        """The row, the occurrence and the bases of every part of a read or mate."""
        layout, read = self.layout, max(self.libraries[library].model.library.read_length, 1)
        pairs = np.flatnonzero(rows["flags"] & PAIRED)
        row = np.append(np.arange(len(rows)), pairs)
        target, start, end = rows["target"][row], rows["start"][row], rows["end"][row]
        end[pairs] = np.minimum(end[pairs], start[pairs] + read)
        start[len(rows) :] = np.maximum(start[len(rows) :], end[len(rows) :] - read)
        first = layout.occurrence_at(target, start)
        sizes = layout.occurrence_at(target, end - 1) - first + 1
        occurrence = ranges(first, sizes)
        low, high = layout.interval(occurrence)
        bases = np.minimum(high, end.repeat(sizes)) - np.maximum(low, start.repeat(sizes))
        return row.repeat(sizes), occurrence, bases

    def select(self, shares: Array) -> list[Array]:
        """A read's chance is the least share among its exons, so all must be over-expressed."""
        found: list[list[Array]] = [[np.empty(0, np.uint64)] for _ in self.libraries]
        for number, rows in self._chunks():
            read, occurrence, _ = self._pieces(number, rows)
            chance = np.ones(len(rows))
            np.minimum.at(chance, read, shares[self.layout.exon_of[occurrence]])
            chance[self.drafts[rows["target"]]] = 1
            found[number].append(rows["read"][lot(rows["read"], -1) < chance])
        return [np.concatenate(parts) for parts in found]
