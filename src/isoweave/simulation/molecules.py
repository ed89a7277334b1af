"""The RNA that fragments are drawn from, as columns for the kernels.

Memory holds the sequence of the expressed exons: with precursors that of their whole spans, and
with a background that of the whole contigs.
"""

from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers
from isoweave.errors import InputError
from isoweave.formats.contigs import examples, match_contigs
from isoweave.formats.genome import Genome
from isoweave.simulation._fragments import CRYPTIC_REACH, READ_THROUGH_REACH, START_SCATTER
from isoweave.simulation.background import Background
from isoweave.simulation.design import Design
from isoweave.transcripts import Annotation, Interval

_UNKNOWN_BASE = 4


@dataclass(frozen=True, eq=False)
class Molecules:
    """Molecule t is transcript t and `transcripts + t` its precursor; the background follows."""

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
    background: Background

    @classmethod
    def lay_out(
        cls, annotation: Annotation, genome: Genome, expressed: Array, design: Design
    ) -> "Molecules":
        count, contigs = len(annotation), _genome_contigs(annotation, genome)
        room = np.array(genome.lengths)[contigs]
        background = Background.draw(genome, _extents(annotation, contigs), design)
        mature = _with_true_ends(annotation, room, design) if design.end_scatter else annotation
        reach = READ_THROUGH_REACH if design.unfinished and design.read_through else 0
        firsts = np.maximum(mature.starts - reach * (mature.strand < 0), 0)
        lasts = np.minimum(mature.ends + reach * (mature.strand >= 0), room)

        contigs = np.concatenate([contigs, contigs, background.contigs])
        exon_counts = np.diff(mature.exon_offsets), np.ones(count, np.int64), background.exon_counts
        offsets = offsets_of(np.concatenate(exon_counts))
        starts = np.concatenate([mature.exon_starts, firsts, background.exon_starts], dtype="i4")
        ends = np.concatenate([mature.exon_ends, lasts, background.exon_ends], dtype="i4")
        precursors = expressed & bool(design.unspliced or design.unfinished)
        owner = row_numbers(offsets)
        needed = np.concatenate([expressed, precursors, background.shares > 0])[owner]
        shifts = np.zeros(len(starts), np.int64)
        pool, shifts[needed] = _gather(genome, contigs[owner][needed], starts[needed], ends[needed])
        return cls(
            transcripts=count,
            contigs=contigs,
            strands=np.concatenate([mature.strand, mature.strand, background.strands]),
            lengths=np.diff(offsets_of(ends - starts)[offsets]),
            tails=(design.polya_length * (np.arange(len(contigs)) < count)).astype(np.int32),
            exon_offsets=offsets,
            exon_starts=starts,
            exon_ends=ends,
            exon_shifts=shifts,
            pool=pool,
            background=background,
        )

    def clusters(self, present: Array) -> list[Array]:
        """Groups of molecules whose reads may interleave, in genome order."""
        chosen = np.flatnonzero(present)
        starts = self.exon_starts[self.exon_offsets[chosen]]
        ends = self.exon_ends[self.exon_offsets[chosen + 1] - 1]
        order, firsts, _ = _overlapping(self.contigs[chosen], starts, ends)
        return np.split(chosen[order], firsts[1:])


def _extents(annotation: Annotation, contigs: Array) -> dict[int, Interval]:
    """From the first gene to the last, for each contig that has any."""
    order = np.argsort(contigs, kind="stable")
    numbers, firsts = np.unique(contigs[order], return_index=True)
    starts = np.minimum.reduceat(annotation.starts[order], firsts).tolist()
    ends = np.maximum.reduceat(annotation.ends[order], firsts).tolist()
    return dict(zip(numbers.tolist(), zip(starts, ends, strict=True), strict=True))


def _with_true_ends(annotation: Annotation, room: Array, design: Design) -> Annotation:
    """Moves each annotated start and end, alike in all transcripts that share it.

    The result has the outermost ends; single molecules stop short of them, by `end_scatter` bases
    on average at the 3' end. The truth keeps the annotated ends.
    """
    random = design.random("ends")
    starts, ends = annotation.exon_starts.copy(), annotation.exon_ends.copy()
    sizes = ends - starts
    for bounds, exons, outwards in (
        (starts, annotation.exon_offsets[:-1], -1),
        (ends, annotation.exon_offsets[1:] - 1, 1),
    ):
        places = annotation.contig.astype(np.int64) << 32 | bounds[exons]
        sites, site = np.unique(places, return_inverse=True)
        scale = design.end_scatter * np.where(annotation.strand == outwards, 1, START_SCATTER)
        moves = scale * random.standard_t(3, len(sites)).clip(-10, 10)[site]
        moves = np.maximum(moves, -0.4 * sizes[exons]).astype(np.int32)
        bounds[exons] = np.clip(bounds[exons] + outwards * moves, 0, room)
    return replace(annotation, exon_starts=starts, exon_ends=ends)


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
