"""Transcript models, one at a time (`Transcript`) and as columns (`Annotation`).

Coordinates are 0-based and half-open. A strand is 1, -1, or 0 where it is not known.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, genome_positions, offsets_of, row_numbers, take_rows

NEW_PREFIX = "IW_"  # of the ids of assembled transcripts and genes

Interval = tuple[int, int]
Attributes = Mapping[str, str | int | float]
_AT_ONCE = 1024  # transcripts


class Orf(NamedTuple):
    """The extent of an open reading frame in the genome, with its stop codon."""

    start: int
    end: int
    has_start_codon: bool = True
    has_stop_codon: bool = True


NO_ORF = Orf(0, 0, False, False)


def as_orf(row: Sequence[int]) -> Orf | None:
    """From a row of `Annotation.orfs`."""
    start, end, has_start_codon, has_stop_codon = row
    return Orf(start, end, bool(has_start_codon), bool(has_stop_codon)) if end else None


@dataclass(frozen=True, slots=True)
class Transcript:
    """Exons are in genome order, and neither touch nor overlap."""

    contig: str
    strand: int
    exons: tuple[Interval, ...]
    id: str = ""
    gene_id: str = ""
    gene_name: str = ""
    # What a method has to say about the transcript; written as GTF attributes.
    attributes: Attributes = field(default_factory=dict, compare=False)
    orf: Orf | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Workers send many, and a dataclass's own way is several times slower."""
        names = self.id, self.gene_id, self.gene_name
        return Transcript, (self.contig, self.strand, self.exons, *names, self.attributes, self.orf)

    @property
    def start(self) -> int:
        return self.exons[0][0]

    @property
    def end(self) -> int:
        return self.exons[-1][1]

    @property
    def length(self) -> int:
        return sum([end - start for start, end in self.exons])

    @property
    def introns(self) -> tuple[Interval, ...]:
        return tuple([(left[1], right[0]) for left, right in pairwise(self.exons)])


@dataclass(frozen=True, eq=False)
class Annotation:
    """Transcripts as columns, so that a whole genome's fit in little memory."""

    ids: list[str]
    gene_ids: list[str]
    gene_names: list[str]
    contig_names: list[str]
    contig: Array  # int32, into contig_names
    strand: Array  # int8
    exon_offsets: Array  # int64; transcript i owns exons exon_offsets[i]:exon_offsets[i + 1]
    exon_starts: Array  # int32
    exon_ends: Array  # int32
    source: str = "the annotation"  # what messages call it
    orfs: Array | None = None  # int32, a row of `Orf` or `NO_ORF` each; None if there is none
    biotypes: Mapping[str, str] = field(default_factory=dict)  # by gene id, where stated
    genetic_codes: Mapping[str, str] = field(default_factory=dict)  # likewise, `transl_table`
    with_selenocysteine: frozenset[str] = frozenset()  # the contigs on which one is stated
    attributes: list[Attributes] | None = None  # of each transcript; None for a file that was read

    @classmethod
    def from_transcripts(
        cls, transcripts: Iterable[Transcript], source: str = "the annotation"
    ) -> "Annotation":
        """Columns for the transcripts, in the order given."""
        if isinstance(transcripts, Annotation):
            return transcripts
        models = list(transcripts)
        contigs = {name: i for i, name in enumerate(dict.fromkeys(t.contig for t in models))}
        bounds = chain.from_iterable(chain.from_iterable(t.exons for t in models))
        exons = np.fromiter(bounds, np.int32).reshape(-1, 2)
        orfs = None
        if any(t.orf for t in models):
            values = chain.from_iterable(t.orf or NO_ORF for t in models)
            orfs = np.fromiter(values, np.int32).reshape(-1, 4)
        return cls(
            ids=[t.id for t in models],
            gene_ids=[t.gene_id or t.id for t in models],
            gene_names=[t.gene_name for t in models],
            contig_names=list(contigs),
            contig=np.array([contigs[t.contig] for t in models], np.int32),
            strand=np.array([t.strand for t in models], np.int8),
            exon_offsets=offsets_of(np.array([len(t.exons) for t in models], np.int64)),
            exon_starts=exons[:, 0].copy(),
            exon_ends=exons[:, 1].copy(),
            source=source,
            orfs=orfs,
            attributes=[t.attributes for t in models],
        )

    @classmethod
    def join(cls, parts: Sequence["Annotation"]) -> "Annotation":
        """The transcripts of one part after another, with their ORFs and attributes."""
        names = list(dict.fromkeys(name for part in parts for name in part.contig_names))
        number = {name: i for i, name in enumerate(names)}
        contigs = [np.array([number[x] for x in own.contig_names], np.int32) for own in parts]
        orfs = [
            np.zeros((len(own), 4), np.int32) if own.orfs is None else own.orfs for own in parts
        ]
        return cls(
            ids=[name for own in parts for name in own.ids],
            gene_ids=[name for own in parts for name in own.gene_ids],
            gene_names=[name for own in parts for name in own.gene_names],
            contig_names=names,
            contig=np.concatenate([x[own.contig] for x, own in zip(contigs, parts, strict=True)]),
            strand=np.concatenate([own.strand for own in parts]),
            exon_offsets=offsets_of(np.concatenate([np.diff(own.exon_offsets) for own in parts])),
            exon_starts=np.concatenate([own.exon_starts for own in parts]),
            exon_ends=np.concatenate([own.exon_ends for own in parts]),
            source=parts[0].source,
            orfs=np.concatenate(orfs) if any(own.any() for own in orfs) else None,
            attributes=[each for own in parts for each in own.all_attributes],
        )

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, i: int) -> Transcript:
        own = slice(self.exon_offsets[i], self.exon_offsets[i + 1])
        exons = zip(self.exon_starts[own].tolist(), self.exon_ends[own].tolist(), strict=True)
        return Transcript(
            self.contig_names[self.contig[i]],
            int(self.strand[i]),
            tuple(exons),
            self.ids[i],
            self.gene_ids[i],
            self.gene_names[i],
            self.attributes[i] if self.attributes else {},
            None if self.orfs is None else as_orf(self.orfs[i].tolist()),
        )

    def __iter__(self) -> Iterator[Transcript]:
        return self.in_order(np.arange(len(self)))

    def in_order(self, rows: Array) -> Iterator[Transcript]:
        """These transcripts, of which only a few are objects at a time."""
        for first in range(0, len(rows), _AT_ONCE):
            own = self.take(rows[first : first + _AT_ONCE])
            exons = tuple(zip(own.exon_starts.tolist(), own.exon_ends.tolist(), strict=True))
            yield from map(
                Transcript,
                [own.contig_names[i] for i in own.contig.tolist()],
                own.strand.tolist(),
                [exons[a:b] for a, b in pairwise(own.exon_offsets.tolist())],
                own.ids,
                own.gene_ids,
                own.gene_names,
                own.all_attributes,
                repeat(None) if own.orfs is None else map(as_orf, own.orfs.tolist()),
            )

    @property
    def all_attributes(self) -> list[Attributes]:
        return self.attributes or [{} for _ in self.ids]

    def take(self, rows: Array) -> "Annotation":
        """The transcripts with these indices, in this order."""
        offsets, exons = take_rows(self.exon_offsets, rows)
        chosen = rows.tolist()
        return replace(
            self,
            ids=[self.ids[i] for i in chosen],
            gene_ids=[self.gene_ids[i] for i in chosen],
            gene_names=[self.gene_names[i] for i in chosen],
            contig=self.contig[rows],
            strand=self.strand[rows],
            exon_offsets=offsets,
            exon_starts=self.exon_starts[exons],
            exon_ends=self.exon_ends[exons],
            orfs=None if self.orfs is None else self.orfs[rows],
            attributes=self.attributes and [self.attributes[i] for i in chosen],
        )

    def before_assembly(self) -> "Annotation":
        """Less the transcripts that a run of isoweave added, unless it has no others."""
        if NEW_PREFIX not in "".join(self.ids):
            return self
        given = np.flatnonzero([not name.startswith(NEW_PREFIX) for name in self.ids])
        return self.take(given) if 0 < len(given) < len(self) else self

    @cached_property
    def starts(self) -> Array:
        return self.exon_starts[self.exon_offsets[:-1]]

    @cached_property
    def ends(self) -> Array:
        return self.exon_ends[self.exon_offsets[1:] - 1]

    @cached_property
    def exon_owner(self) -> Array:
        """The transcript of every exon."""
        return row_numbers(self.exon_offsets)

    @cached_property
    def lengths(self) -> Array:
        return np.diff(offsets_of(self.exon_ends - self.exon_starts)[self.exon_offsets])

    @cached_property
    def genes(self) -> list[str]:
        """The distinct gene ids, in order of appearance."""
        return list(dict.fromkeys(self.gene_ids))

    @cached_property
    def gene(self) -> Array:
        """Each transcript's index into `genes`."""
        number = {gene_id: i for i, gene_id in enumerate(self.genes)}
        return np.array([number[gene_id] for gene_id in self.gene_ids], np.int32)

    @cached_property
    def orf_bases(self) -> Array:
        """Rows of where the ORF begins and ends, counted from the 5' end; equal without one."""
        if self.orfs is None:
            return np.zeros((len(self), 2), np.int64)
        rows = np.arange(len(self))
        bases = np.column_stack([self.bases_before(rows, side) for side in self.orfs.T[:2]])
        return np.where(self.strand[:, None] < 0, self.lengths[:, None] - bases[:, ::-1], bases)

    def bases_before(self, rows: Array, positions: Array) -> Array:
        """How many bases of each of these transcripts lie left of a position in the genome."""
        starts = genome_positions(self.exon_owner, self.exon_starts)
        exon = starts.searchsorted(genome_positions(rows, positions), "right") - 1
        exon = np.maximum(exon, self.exon_offsets[rows])
        sizes = self.exon_ends - self.exon_starts
        before = offsets_of(sizes)
        inside = np.clip(positions - self.exon_starts[exon], 0, sizes[exon])
        return before[exon] - before[self.exon_offsets[rows]] + inside

    def positions_of(self, rows: Array, bases: Array) -> Array:
        """Where in the genome a base of each of these transcripts is, counted from the left."""
        before = offsets_of(self.exon_ends - self.exon_starts)
        overall = before[self.exon_offsets[rows]] + bases
        exon = before.searchsorted(overall, "right") - 1
        return self.exon_starts[exon] + overall - before[exon]
