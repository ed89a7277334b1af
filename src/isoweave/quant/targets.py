"""What reads can come from: the distinct transcripts, then the genes' unspliced RNA."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isoweave.arrays import Array, genome_positions, offsets_of, row_numbers, take_rows
from isoweave.formats.annotation import identical_transcripts
from isoweave.formats.contigs import Contigs
from isoweave.transcripts import Annotation

# Isoforms whose ends differ by less than this share of the gene have one unspliced precursor.
_SPAN_STEPS = 8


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
    mature_lengths: Array  # for unspliced RNA, that of one of its transcripts

    def __len__(self) -> int:
        return len(self.contig)

    @cached_property
    def exon_owner(self) -> Array:
        return row_numbers(self.exon_offsets)

    @cached_property
    def _bases_before(self) -> Array:
        return offsets_of(self.exon_ends - self.exon_starts)

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self._bases_before[self.exon_offsets])

    @cached_property
    def exon_positions(self) -> Array:
        """How many bases of its target lie left of each exon."""
        own_start = self._bases_before[self.exon_offsets[:-1]][self.exon_owner]
        return (self._bases_before[:-1] - own_start).astype(np.int32)

    @cached_property
    def exon_extents(self) -> tuple[Array, Array]:
        """The exons' starts and ends as genome positions."""
        contig = self.contig[self.exon_owner]
        return genome_positions(contig, self.exon_starts), genome_positions(contig, self.exon_ends)

    @cached_property
    def deepest_overlap(self) -> int:
        """The most targets that span one base, and so that one alignment can fit."""
        own = np.flatnonzero(self.contig >= 0)
        starts, ends = self.exon_extents
        opened = np.sort(starts[self.exon_offsets[own]])
        closed = np.sort(ends[self.exon_offsets[own + 1] - 1])
        return int((np.arange(len(own)) - closed.searchsorted(opened, "right")).max(initial=0)) + 1

    def share_out(self, values: Array) -> Array:
        """From targets (last axis) to transcripts; identical ones get equal parts."""
        copies = np.bincount(self.of_transcript)[self.of_transcript]
        return values[..., self.of_transcript] / copies


def build_targets(
    annotation: Annotation, contigs: Contigs, *, tail: int = 0, unspliced: bool = False
) -> Targets:
    """A poly(A) tail of `tail` bases continues each last exon, as projected reads do."""
    representative = np.arange(len(annotation))
    for group in identical_transcripts(annotation):
        representative[group] = group[0]
    kept, of_transcript = np.unique(representative, return_inverse=True)
    offsets, exons = take_rows(annotation.exon_offsets, kept)
    starts, ends = annotation.exon_starts[exons], annotation.exon_ends[exons]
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
        annotation.lengths[origin],
    )


def _precursors(annotation: Annotation) -> tuple[Array, Array, Array]:
    """For each group of spliced isoforms with like ends: one member, and the group's span."""
    spliced = np.flatnonzero(np.diff(annotation.exon_offsets) > 1)
    starts, ends = annotation.starts[spliced], annotation.ends[spliced]
    place = annotation.contig[spliced].astype(np.int64) * 3 + annotation.strand[spliced] + 1
    _, gene = np.unique(place << 32 | annotation.gene[spliced], return_inverse=True)
    gene_starts, gene_ends = _spans(gene, starts, ends)
    step = ((gene_ends - gene_starts) / _SPAN_STEPS)[gene]
    first, last = (np.rint((x - gene_starts[gene]) / step).astype(np.int64) for x in (starts, ends))
    keys = (gene * (_SPAN_STEPS + 1) + first) * (_SPAN_STEPS + 1) + last
    _, members, group = np.unique(keys, return_index=True, return_inverse=True)
    return spliced[members], *_spans(group, starts, ends)


def _spans(group: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    count = group.max(initial=-1) + 1
    lowest, highest = np.full(count, 2**31 - 1, np.int32), np.zeros(count, np.int32)
    np.minimum.at(lowest, group, starts)
    np.maximum.at(highest, group, ends)
    return lowest, highest
