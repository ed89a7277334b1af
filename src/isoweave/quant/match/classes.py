"""Read classes: the reads of a library, reduced to what the EM needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers, run_offsets, take_rows
from isoweave.memory import return_freed
from isoweave.parallel import ordered_map
from isoweave.quant.match._classes import ClassTable
from isoweave.quant.match._matching import Matcher
from isoweave.quant.match.targets import Targets
from isoweave.reads.fragments import NO_HEXAMER, Library

# In the order of the enum in _matching.pxd.
FATES = (
    "matched",
    "intronic_pile",
    "implausible_length",
    "wrong_strand",
    "no_transcript",
    "discordant",
    "in_repeat",
)
HIT = np.dtype(
    [("target", "i4"), ("start", "i4"), ("end", "i4"), ("weight", "f4"), ("sense", "i4")]
)
_HITS_AT_ONCE = 1_000_000
_CHUNKS_A_TRIM = 16
_READ_UNIT = 1 << 16  # the fixed point of hexamer weights


@dataclass(frozen=True)
class ReadClasses:
    offsets: Array  # class c has the entries offsets[c]:offsets[c + 1]
    targets: Array  # int32
    weights: Array  # float32, relative to the class's best transcript
    reads: Array  # int64
    multiplicity: Array  # the reads, weighed by their hexamers
    # A fixed density that competes for each class, as weight times fragments for each base; and
    # the precursor that gets those reads.
    background: Array | None = None
    precursor: Array | None = None

    @classmethod
    def join(cls, parts: Sequence["ReadClasses"]) -> "ReadClasses":
        if len(parts) == 1:
            return parts[0]
        columns = {
            field.name: np.concatenate([getattr(part, field.name) for part in parts])
            for field in fields(cls)[1:]
            if all(getattr(part, field.name) is not None for part in parts)
        }
        return cls(offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])), **columns)

    def take(self, rows: Array, number: Array) -> "ReadClasses":
        """Some classes, with a new `number` for each target."""
        offsets, entries = take_rows(self.offsets, rows)
        return ReadClasses(
            offsets,
            number[self.targets[entries]],
            self.weights[entries],
            self.reads[rows],
            self.multiplicity[rows],
            None if self.background is None else self.background[rows],
            None if self.precursor is None else number[self.precursor[rows]],
        )

    def sole_reads(self, targets: int) -> Array:
        """For each target, the reads that fit no other."""
        alone = np.diff(self.offsets) == 1
        owners = self.targets[self.offsets[:-1][alone]]
        return np.bincount(owners, self.multiplicity[alone], targets).astype(float)

    def shares(self, counts: Array, effective_lengths: Array) -> tuple[Array, Array]:
        """The posterior of each entry, and of each class's background."""
        of_class = row_numbers(self.offsets)
        odds = self.weights * (counts / np.maximum(effective_lengths, 1e-20))[self.targets]
        background = 0 * self.multiplicity if self.background is None else self.background
        totals = np.bincount(of_class, odds, len(self.reads)) + background + 1e-300
        return odds / totals[of_class], background / totals

    def background_counts(self, counts: Array, effective_lengths: Array) -> Array:
        """For each target, the reads that it takes as a precursor."""
        assert self.precursor is not None
        taken = self.shares(counts, effective_lengths)[1] * self.reads
        return np.bincount(self.precursor, taken, len(counts))

    def with_background_apart(self, targets: Targets) -> tuple["ReadClasses", Array]:
        """The classes that have a transcript, and each precursor's reads in the others."""
        last = self.targets[self.offsets[1:] - 1]
        fixed = last >= targets.transcripts
        sizes = np.diff(self.offsets) - fixed
        kept, mature = sizes > 0, self.targets < targets.transcripts
        classes = ReadClasses(
            offsets_of(sizes[kept]),
            self.targets[mature],
            self.weights[mature],
            self.reads[kept],
            self.multiplicity[kept],
            (self.weights[self.offsets[1:] - 1] * fixed)[kept].astype(float),
            last[kept],
        )
        return classes, np.bincount(last[~kept], self.reads[~kept], len(targets))


def find_hits(matcher: Matcher, rows: Array) -> tuple[Array, Array, Array]:
    """For each fragment its `HIT` rows, as offsets and rows; and how many met each of `FATES`.

    `_matching.pxd` explains the fields.
    """
    offsets, hits, fates = matcher.hits(rows.view(np.uint8))
    return offsets, hits.view(HIT), fates


def in_batches(rows: Array, targets: Targets) -> list[Array]:
    """At least one part of the rows, each with whole reads, whose hits fit in memory."""
    size = max(_HITS_AT_ONCE // targets.deepest_overlap, 1)
    if len(rows) <= size:
        return [rows]
    firsts = run_offsets(rows["read"])[:-1]
    return np.split(rows, firsts[run_offsets(firsts // size)[1:-1]])


def library_chunks(library: Library) -> Iterator[tuple[Array, bool]]:
    """All reads of a library, and for each chunk whether it holds the multi-mapped ones."""
    yield from ((rows, False) for rows in library.fragments.chunks())
    yield from ((rows, True) for rows in library.multi_mapped.chunks())


def collect_classes(
    matcher: Matcher,
    chunks: Iterable[tuple[Array, bool]],
    resolution: float,
    hexamer_weights: Array | None = None,
    threads: int = 1,
    bin_edges: Array | None = None,
) -> tuple[ReadClasses, dict[str, int], Array]:
    """The classes; how many reads met each of `FATES`; and `Coverage.observed` for the bins.

    Two reads share a class if the roots of their log weights agree to 1 / `resolution`.
    """
    units = np.full(NO_HEXAMER + 1, _READ_UNIT)
    if hexamer_weights is not None:
        units[:NO_HEXAMER] = np.maximum(np.rint(hexamer_weights * _READ_UNIT), 1)
    edges = np.zeros(0, np.int64) if bin_edges is None else bin_edges
    ends = np.zeros(len(edges), np.int64)

    def of_chunk(chunk: tuple[Array, bool]) -> ClassTable:
        table = ClassTable(resolution, units, edges, ends)
        table.add(matcher, chunk[0].view(np.uint8), chunk[1])
        return table

    total = ClassTable(resolution, units, edges, ends)
    for number, table in enumerate(ordered_map(of_chunk, chunks, threads, ahead=1), 1):
        total.absorb(table)
        if number % _CHUNKS_A_TRIM == 0:  # the growing table leaves holes in the heap
            return_freed()
    return_freed()
    offsets, targets, weights, reads, multiplicity = total.columns()
    classes = ReadClasses(offsets, targets, weights, reads, multiplicity / _READ_UNIT)
    return classes, dict(zip(FATES, total.fates, strict=True)), ends / 2
