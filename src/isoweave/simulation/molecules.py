"""The RNA that fragments are drawn from, as columns for the kernels."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers
from isoweave.errors import InputError
from isoweave.formats.contigs import examples, match_contigs
from isoweave.formats.genome import Genome
from isoweave.simulation._fragments import CRYPTIC_REACH
from isoweave.transcripts import Annotation

_UNKNOWN_BASE = 4


@dataclass(frozen=True, eq=False)
class Molecules:
    """Molecule t is transcript t, and molecule `transcripts + t` is its unspliced precursor."""

    transcripts: int
    contigs: Array  # int32, into the genome's contigs
    strands: Array  # int8
    lengths: Array  # int64, without the tail
    tails: Array  # int32
    exon_offsets: Array
    exon_starts: Array
    exon_ends: Array
    exon_shifts: Array  # the base at genome position p of exon e is pool[p + exon_shifts[e]]
    pool: Array  # base codes of just those stretches of the genome that reads can come from

    @classmethod
    def lay_out(
        cls, annotation: Annotation, genome: Genome, present: Array, tail: int
    ) -> "Molecules":
        """`present` says which molecules need their sequence."""
        count = len(annotation)
        contigs = np.tile(_genome_contigs(annotation, genome), 2)
        offsets = offsets_of(np.append(np.diff(annotation.exon_offsets), np.ones(count, np.int64)))
        starts = np.append(annotation.exon_starts, annotation.starts)
        ends = np.append(annotation.exon_ends, annotation.ends)
        owner = row_numbers(offsets)
        needed = present[owner]
        shifts = np.zeros(len(starts), np.int64)
        pool, shifts[needed] = _gather(genome, contigs[owner][needed], starts[needed], ends[needed])
        return cls(
            transcripts=count,
            contigs=contigs,
            strands=np.tile(annotation.strand, 2),
            lengths=np.append(annotation.lengths, annotation.ends - annotation.starts),
            tails=np.repeat(np.array([tail, 0], np.int32), count),
            exon_offsets=offsets,
            exon_starts=starts,
            exon_ends=ends,
            exon_shifts=shifts,
            pool=pool,
        )

    def clusters(self, present: Array) -> list[Array]:
        """Groups of molecules whose reads may interleave, in genome order."""
        chosen = np.flatnonzero(present)
        starts = self.exon_starts[self.exon_offsets[chosen]]
        ends = self.exon_ends[self.exon_offsets[chosen + 1] - 1]
        order, firsts, _ = _overlapping(self.contigs[chosen], starts, ends)
        return np.split(chosen[order], firsts[1:])


def _genome_contigs(annotation: Annotation, genome: Genome) -> Array:
    """Each transcript's contig in the genome, which must hold all of it."""
    numbers = np.array(match_contigs(annotation.contig_names, genome.names), np.int32)
    contigs = numbers[annotation.contig]
    outside = annotation.ends > np.append(genome.lengths, 0)[contigs]
    if outside.any():
        first = annotation[int(np.argmax(outside))]
        raise InputError(
            annotation.source,
            f"{outside.sum()} transcripts, such as {first.id} at {first.contig}:{first.end}, lie "
            f"outside the genome ({examples(genome.names)})",
            "give the genome that the annotation was made for, or choose a part with --region",
        )
    return contigs


def _overlapping(contigs: Array, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
    """The sorted order of intervals, the first of each overlapping group, and the groups' ends."""
    base = contigs.astype(np.int64) << 32
    order = np.argsort(base + starts, kind="stable")
    reach = np.maximum.accumulate((base + ends)[order])
    firsts = np.flatnonzero((base + starts)[order] >= np.append(-1, reach[:-1]))
    return order, firsts, reach[np.append(firsts[1:], len(order)) - 1] - base[order][firsts]


def _gather(genome: Genome, contigs: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """The pool of sequence around these exons, and each exon's shift into it."""
    order, firsts, piece_ends = _overlapping(contigs, starts, ends + 2 * CRYPTIC_REACH)
    piece_starts, piece_ends = starts[order][firsts] - CRYPTIC_REACH, piece_ends - CRYPTIC_REACH
    places = offsets_of(piece_ends - piece_starts)
    pool = np.full(places[-1], _UNKNOWN_BASE, np.uint8)
    pieces = np.column_stack([contigs[order][firsts], piece_starts, piece_ends, places[:-1]])
    for contig, start, end, place in pieces.tolist():
        first, last = max(start, 0), min(end, genome.lengths[contig])
        codes = genome.codes(genome.names[contig], first, last)
        pool[place + first - start : place + last - start] = codes
    shifts = np.empty(len(starts), np.int64)
    shifts[order] = np.repeat(places[:-1] - piece_starts, np.diff(firsts, append=len(order)))
    return pool, shifts
