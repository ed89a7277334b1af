"""Finds the open reading frame of each transcript, and the likely targets of decay.

An ORF runs from a start codon to the next stop in its frame, or to the transcript's end. The start
is the first of these that the transcript has:

1. that of its own annotated CDS
2. the annotated ATG nearest its 5' end, since a ribosome scans from there
3. that of the longest ORF of its gene, so that an isoform with an early stop is not given the long
   frame after it; unless its own longest begins earlier, or the stop comes so soon that ribosomes
   would start again
4. that of its own longest ORF

A TGA that annotated frames read as selenocysteine is no stop in any isoform.
"""

from dataclasses import dataclass, replace

import numpy as np

from isoweave.analysis._frames import first_stops, reading_frames
from isoweave.analysis.annotated_frames import TGA, annotated_stops
from isoweave.arrays import Array, genome_positions, offsets_of, overlap_any, ranges, run_offsets
from isoweave.formats.contigs import match_contigs
from isoweave.formats.genetic_codes import UNKNOWN, GeneticCode, genetic_code
from isoweave.formats.genome import Genome, base_codes, in_batches
from isoweave.transcripts import Annotation

LEAST_CODONS = 100  # of a longest ORF; shorter ones arise by chance in most transcripts
RESTART_CODONS = 30  # after a shorter ORF, a ribosome can go on to the next
NMD_DISTANCE = 50  # from the stop codon to the last junction (Nagy and Maquat 1998)
_NONE = np.iinfo(np.int64).max
_ATG, _N = (0, 3, 2), 4


@dataclass(frozen=True)
class FoundOrfs:
    orfs: Array  # as in `Annotation`
    annotated: Array  # whether the start is one of the annotation's


def find_orfs(
    transcripts: Annotation,
    genome: Genome,
    known: Annotation | None,
    code_numbers: Array,
) -> FoundOrfs:
    """The ORFs that `transcripts` come with count as their annotated ones.

    None is sought without a strand, or where the genetic code or its stops are not known.
    """
    own = (
        np.zeros((len(transcripts), 4), np.int32) if transcripts.orfs is None else transcripts.orfs
    )
    found = FoundOrfs(own.copy(), own[:, 1] > 0)
    starts = _annotated_starts(known, transcripts.contig_names)
    for number in np.unique(code_numbers[code_numbers != UNKNOWN]).tolist():
        if not (code := genetic_code(number)).has_sure_stops:
            continue
        rows = np.flatnonzero((transcripts.strand != 0) & (code_numbers == number))
        rows = rows[np.argsort(transcripts.gene[rows], kind="stable")]
        passed = _selenocysteines(known, transcripts.take(rows), genome, code)
        for batch in in_batches(transcripts, rows, run_offsets(transcripts.gene[rows])):
            genes = _Genes(transcripts.take(batch), genome, code, passed)
            found.orfs[batch], found.annotated[batch] = genes.orfs(starts, own[batch, 2] > 0)
    return found


def coding_strands(unstranded: Annotation, genome: Genome, code_numbers: Array) -> Array:
    """For each transcript the strand on which its gene has the longer ORF, or 0."""
    longest = np.zeros((2, len(unstranded.genes)), np.int64)
    for sizes, strand in zip(longest, (1, -1), strict=True):
        turned = replace(unstranded, strand=np.full(len(unstranded), strand, np.int8), orfs=None)
        found = find_orfs(turned, genome, None, code_numbers)
        first, end = replace(turned, orfs=found.orfs).orf_bases.T
        np.maximum.at(sizes, unstranded.gene, end - first)
    return np.sign(longest[0] - longest[1])[unstranded.gene]


def likely_decayed(transcripts: Annotation) -> Array:
    """Whether a junction lies so far past the stop codon that nonsense-mediated decay sets in."""
    likely = np.zeros(len(transcripts), bool)
    if transcripts.orfs is not None:
        rows = np.flatnonzero(transcripts.orfs[:, 3])
        offsets = transcripts.exon_offsets
        last = np.where(transcripts.strand[rows] > 0, offsets[rows + 1] - 1, offsets[rows])
        last_exon = transcripts.exon_ends[last] - transcripts.exon_starts[last]
        stop = transcripts.orf_bases[rows, 1]
        likely[rows] = transcripts.lengths[rows] - last_exon - stop > NMD_DISTANCE
    return likely


def _sites(contig: Array, strand: Array, position: Array) -> Array:
    """Numbers that sort by contig, strand and position."""
    return genome_positions(2 * contig + (strand > 0), position)


def _annotated_starts(known: Annotation | None, contig_names: list[str]) -> Array:
    """The sorted `_sites` of the first bases of start codons."""
    if known is None or known.orfs is None:
        return np.zeros(0, np.int64)
    contig = np.array(match_contigs(known.contig_names, contig_names))[known.contig]
    low, high, has_start, _ = known.orfs.T
    sites = _sites(contig, known.strand, np.where(known.strand > 0, low, high - 1))
    return np.unique(sites[(has_start > 0) & (contig >= 0)])


def _selenocysteines(
    known: Annotation | None, near: Annotation, genome: Genome, code: GeneticCode
) -> Array:
    """The sorted `_sites` of the A of each TGA that at least half of its annotated frames pass."""
    if known is None or known.orfs is None:
        return np.zeros(0, np.int64)
    contig = np.array(match_contigs(known.contig_names, near.contig_names))[known.contig]
    frames = (_sites(contig, known.strand, side) for side in known.orfs.T[:2])
    spans = (_sites(near.contig, near.strand, side) for side in (near.starts, near.ends))
    rows = np.flatnonzero(overlap_any(*frames, *spans) & (known.orfs[:, 1] > 0))
    stops = annotated_stops(known, rows, genome, code)
    # A frame that passes other stops too is out of step with this genome.
    is_sound = ~np.isin(stops.transcript, stops.transcript[stops.is_inner & ~stops.is_tga])
    places = _sites(contig[stops.transcript], known.strand[stops.transcript], stops.position)
    sites, which = np.unique(places[is_sound], return_inverse=True)
    return sites[2 * np.bincount(which, stops.is_inner[is_sound]) >= np.bincount(which)]


class _Genes:
    """Whole genes with their sequences. A `base` counts from a transcript's 5' end."""

    def __init__(
        self, transcripts: Annotation, genome: Genome, code: GeneticCode, passed: Array
    ) -> None:
        self.transcripts, self.lengths = transcripts, transcripts.lengths
        self.offsets = offsets_of(self.lengths)
        self.codes = base_codes(genome.sequences(transcripts) + b"NNN")
        self.is_stop = code.is_stop
        rows, third = self._bases_at(passed)
        is_tga = (third >= 2) & self._is_codon(rows, third - 2, TGA)
        self.codes[(self.offsets[rows] + third)[is_tga]] = _N

    def orfs(self, annotated_starts: Array, has_own_start: Array) -> tuple[Array, Array]:
        own_first, own_end = self.transcripts.orf_bases.T
        has_own = own_end > own_first
        first = np.where(has_own, own_first, self._first_among(annotated_starts))
        annotated = first != _NONE
        first[~annotated] = self._predicted(np.flatnonzero(~annotated))

        rows = np.flatnonzero(first != _NONE)
        first, has_own, own_end = first[rows], has_own[rows], own_end[rows]
        stop = self._stops(rows, first)
        # An annotated frame may run through a stop, as at a selenocysteine.
        last_codon = np.maximum(own_end - 3, first)
        own_stop = self._stops(rows, last_codon)
        confirmed = (
            has_own & ((last_codon - first) % 3 == 0) & (own_stop >= 0) & (own_stop <= own_end)
        )
        stop = np.where(confirmed, own_stop, stop)
        end = np.where(stop < 0, self.lengths[rows], stop + 3)

        has_start = self._is_atg(rows, first) | has_own_start[rows]
        low, high = np.sort([self._position(rows, first), self._position(rows, end - 1)], axis=0)
        orfs = np.zeros((len(self.lengths), 4), np.int32)
        orfs[rows] = np.column_stack((low, high + 1, has_start, stop >= 0))
        orfs[rows[end - first < 6]] = 0
        return orfs, annotated

    def _first_among(self, sites: Array) -> Array:
        """For each transcript the first base that is one of these sites and begins an ATG."""
        rows, bases = self._bases_at(sites)
        first = np.full(len(self.lengths), _NONE)
        np.minimum.at(first, rows, np.where(self._is_atg(rows, bases), bases, _NONE))
        return first

    def _bases_at(self, sites: Array) -> tuple[Array, Array]:
        """The transcript and the base wherever an exon has one of these sorted sites."""
        own = self.transcripts
        track = own.contig[own.exon_owner], own.strand[own.exon_owner]
        low, high = (
            sites.searchsorted(_sites(*track, x)) for x in (own.exon_starts, own.exon_ends)
        )
        rows = np.repeat(own.exon_owner, high - low)
        return rows, self._base(rows, sites[ranges(low, high - low)] & 0xFFFFFFFF)

    def _predicted(self, rows: Array) -> Array:
        bounds = self.offsets.astype(np.int32)
        paths: list[tuple[int, ...]] = [(row,) for row in rows.tolist()]
        frames = reading_frames(paths, self.codes, bounds[:-1], bounds[1:], 1, self.is_stop)
        size, first = frames[:2].astype(np.int64)
        is_long = size >= 3 * LEAST_CODONS

        order = np.lexsort((-size, self.transcripts.gene[rows]))
        genes = run_offsets(self.transcripts.gene[rows])
        leader = np.repeat(order[genes[:-1]], np.diff(genes))
        position = self._position(rows[leader], first[leader])
        shared = np.clip(self._base(rows, position), 0, self.lengths[rows] - 1)
        has_it = is_long[leader] & (self._position(rows, shared) == position)
        has_it &= self._is_atg(rows, shared)
        stop = self._stops(rows, shared)
        has_it &= ~(is_long & (stop >= 0) & (stop - shared < 3 * RESTART_CODONS))
        return np.minimum(np.where(has_it, shared, _NONE), np.where(is_long, first, _NONE))

    def _stops(self, rows: Array, first: Array) -> Array:
        stops = first_stops(
            self.codes, self.offsets[rows] + first, self.offsets[rows + 1], self.is_stop
        )
        return np.where(stops < 0, -1, stops - self.offsets[rows])

    def _is_atg(self, rows: Array, bases: Array) -> Array:
        return self._is_codon(rows, bases, _ATG)

    def _is_codon(self, rows: Array, bases: Array, codon: tuple[int, int, int]) -> Array:
        codons = self.codes[(self.offsets[rows] + bases)[:, None] + np.arange(3)]
        return (codons == codon).all(axis=1) & (bases + 3 <= self.lengths[rows])

    def _turned(self, rows: Array, bases: Array) -> Array:
        """Counted from the left if they were from the 5' end, and the other way round."""
        return np.where(self.transcripts.strand[rows] > 0, bases, self.lengths[rows] - 1 - bases)

    def _base(self, rows: Array, positions: Array) -> Array:
        return self._turned(rows, self.transcripts.bases_before(rows, positions))

    def _position(self, rows: Array, bases: Array) -> Array:
        return self.transcripts.positions_of(rows, self._turned(rows, bases))
