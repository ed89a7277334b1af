"""What reads can come from: the distinct transcripts, then a precursor for each gene.

A precursor is the gene's whole span. It stands for the background of unspliced RNA and DNA.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np

from isoweave.arrays import (
    Array,
    genome_positions,
    interval_union,
    offsets_of,
    row_numbers,
    take_rows,
)
from isoweave.formats.contigs import Contigs
from isoweave.transcripts import Annotation


@dataclass(frozen=True, eq=False)
class Targets:
    contig: Array  # int32, the run's numbering; -1 where no alignment file has the contig
    strand: Array  # int8
    exon_offsets: Array
    exon_starts: Array
    exon_ends: Array
    gene: Array  # into the annotation's genes
    transcripts: int  # the targets before this one are transcripts
    of_transcript: Array  # the target of each transcript of the annotation

    def __len__(self) -> int:
        return len(self.contig)

    @cached_property
    def exon_owner(self) -> Array:
        return row_numbers(self.exon_offsets)

    @cached_property
    def lengths(self) -> Array:
        return np.diff(offsets_of(self.exon_ends - self.exon_starts)[self.exon_offsets])

    @cached_property
    def exon_positions(self) -> Array:
        """How many bases of its target lie left of each exon."""
        sizes = self.exon_ends - self.exon_starts
        before = np.cumsum(sizes, dtype=np.int32) - sizes  # may wrap; the differences hold
        return before - before[self.exon_offsets[:-1]].repeat(np.diff(self.exon_offsets))

    @cached_property
    def outlines(self) -> Array:
        """A number for each that follows from its exons alone, and not from its rank."""
        exons = (self.exon_starts.astype(np.int64) * 1_000_003 ^ self.exon_ends) * 1_000_003
        return np.diff(offsets_of(exons)[self.exon_offsets]) + self.strand

    @property
    def exon_extents(self) -> tuple[Array, Array]:
        """The exons' starts and ends as genome positions, in new arrays."""
        return self.extents_of(0, len(self))

    def extents_of(self, first: int, last: int) -> tuple[Array, Array]:
        """The same for the targets from `first` to before `last`."""
        offsets = self.exon_offsets[first : last + 1]
        origins = (self.contig[first:last].astype(np.int64) << 32).repeat(np.diff(offsets))
        own = slice(offsets[0], offsets[-1])
        return origins + self.exon_starts[own], np.add(origins, self.exon_ends[own], out=origins)

    @property
    def introns(self) -> tuple[Array, Array]:
        """Their starts and ends as genome positions."""
        starts, ends = self.exon_extents
        inner = np.flatnonzero(np.diff(self.exon_owner) == 0)
        return ends[inner], starts[inner + 1]

    @cached_property
    def exon_union(self) -> tuple[Array, Array]:
        """The starts and ends of the transcripts' merged exons, whatever their strand."""
        return interval_union(*self.extents_of(0, self.transcripts))

    @cached_property
    def deepest_overlap(self) -> int:
        """The most targets that span one base, and so that one alignment can fit."""
        own = np.flatnonzero(self.contig >= 0)
        contig, offsets = self.contig[own], self.exon_offsets
        opened = np.sort(genome_positions(contig, self.exon_starts[offsets[own]]))
        closed = np.sort(genome_positions(contig, self.exon_ends[offsets[own + 1] - 1]))
        return int((np.arange(len(own)) - closed.searchsorted(opened, "right")).max(initial=0)) + 1

    def share_out(self, values: Array) -> Array:
        """From targets (last axis) to transcripts; identical ones get equal parts."""
        copies = np.bincount(self.of_transcript)[self.of_transcript]
        return values[..., self.of_transcript] / copies


def build_targets(
    annotation: Annotation,
    contigs: Contigs,
    *,
    tail: int = 0,
    unspliced: bool = False,
    end_tolerance: int = 0,
) -> Targets:
    """A poly(A) tail of `tail` bases continues each last exon, as projected reads do.

    Transcripts with the same introns, and ends within `end_tolerance`, become one target.
    """
    representative = np.arange(len(annotation))
    groups = twin_transcripts(annotation, end_tolerance)
    for group in groups:
        representative[group] = group[0]
    is_kept = representative == np.arange(len(annotation))
    kept, of_transcript = np.flatnonzero(is_kept), (np.cumsum(is_kept) - 1)[representative]
    offsets, exons = take_rows(annotation.exon_offsets, kept)
    starts, ends = annotation.exon_starts[exons], annotation.exon_ends[exons]
    for group in groups:
        target = of_transcript[group[0]]
        starts[offsets[target]] = annotation.starts[group].min()
        ends[offsets[target + 1] - 1] = annotation.ends[group].max()
    minus = annotation.strand[kept] < 0
    starts[offsets[:-1][minus]] = np.maximum(starts[offsets[:-1][minus]] - tail, 0)
    ends[offsets[1:][~minus] - 1] += tail

    origin = kept
    if unspliced and len(annotation):
        precursors, span_starts, span_ends = _precursors(annotation)
        origin = np.concatenate([kept, precursors])
        offsets = np.concatenate([offsets, offsets[-1] + 1 + np.arange(len(precursors))])
        starts, ends = np.concatenate([starts, span_starts]), np.concatenate([ends, span_ends])
    numbers = np.array(contigs.numbers(annotation.contig_names), np.int32)
    return Targets(
        numbers[annotation.contig[origin]],
        annotation.strand[origin],
        offsets,
        starts,
        ends,
        annotation.gene[origin],
        len(kept),
        of_transcript,
    )


def twin_transcripts(annotation: Annotation, end_tolerance: int = 0) -> list[list[int]]:
    """The groups of two or more with the same introns, and ends near those of the group's first."""
    inner = np.ones(len(annotation.exon_starts), bool)
    inner[annotation.exon_offsets[:-1]] = False
    introns = annotation.exon_starts.astype(np.int64) * 1_000_003 ^ np.roll(annotation.exon_ends, 1)
    outline = np.diff(offsets_of(introns * inner)[annotation.exon_offsets])
    order = np.lexsort((annotation.starts, outline, annotation.contig))
    near = abs(np.diff(annotation.starts[order])) <= end_tolerance
    near &= np.diff(outline[order]) == 0
    candidates = order[np.append(near, False) | np.append(False, near)] if len(order) else order
    groups: dict[tuple, list[tuple[int, int, list[int]]]] = defaultdict(list)
    columns = annotation.contig, annotation.strand, annotation.starts, annotation.ends
    offsets = annotation.exon_offsets
    rows = np.column_stack((candidates, offsets[candidates], offsets[candidates + 1]))
    rows = np.column_stack((rows, *(column[candidates] for column in columns)))
    for i, first, last, contig, strand, start, end in rows.tolist():
        sites = annotation.exon_starts[first + 1 : last], annotation.exon_ends[first : last - 1]
        alike = groups[contig, strand, sites[0].tobytes(), sites[1].tobytes()]
        recent = alike[bisect_left(alike, start - end_tolerance, key=itemgetter(0)) :]
        for _, their_end, members in reversed(recent):
            if abs(end - their_end) <= end_tolerance:
                members.append(i)
                break
        else:
            alike.append((start, end, [i]))
    return sorted(sorted(g) for alike in groups.values() for _, _, g in alike if len(g) > 1)


def _precursors(annotation: Annotation) -> tuple[Array, Array, Array]:
    """For each gene, contig and strand: one transcript, and the span of them all."""
    place = annotation.contig.astype(np.int64) * 3 + annotation.strand + 1
    keys = place << 32 | annotation.gene
    _, members, group = np.unique(keys, return_index=True, return_inverse=True)
    starts, ends = annotation.starts[members], annotation.ends[members]
    np.minimum.at(starts, group, annotation.starts)
    np.maximum.at(ends, group, annotation.ends)
    return members, starts, ends
