"""Whether read 1 lies on its transcript's strand.

Spliced reads show it best, as DNA and antisense RNA have no part in them, and they show it with or
without an annotation. Where they are few, reads on annotated exons count too.

Without annotation, genome or tags, the reads still show that a library is stranded: neighbours
point the same way. Which way is then read off the exons' edges, since most exons end in AG and
half start with G.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array, among, overlap_any, run_offsets
from isoweave.formats.genome import Genome
from isoweave.protocol.from_reads import FragmentSample
from isoweave.protocol.known import KnownTranscripts
from isoweave.reads.fragments import END_BASES, TAGGED_MINUS, TAGGED_PLUS

STRANDED_SHARE = 0.8
MIN_VOTES = 20
_MANY_VOTES = 200
_SPLICED_SHARE = 0.01  # with less, as in bacteria, the junctions may be the aligner's errors
_NEIGHBOURS = 300  # bases
_MIN_LOCI = 3
_SURE = 3.0  # standard errors
# Rough shares of A, C, G and T in the last three bases of an exon and the first two of the next,
# which animals and plants have in common.
_EDGE_BASES = np.array(
    [
        [0.33, 0.36, 0.19, 0.12],
        [0.60, 0.12, 0.12, 0.16],
        [0.10, 0.04, 0.77, 0.09],
        [0.25, 0.14, 0.50, 0.11],
        [0.24, 0.19, 0.20, 0.37],
    ]
)


@dataclass(frozen=True)
class StrandEvidence:
    sense_share: float | None  # None with too little evidence
    source: (
        str  # spliced reads, exons, exon edges or none; "undirected" if stranded, but which way?
    )


def strand_evidence(
    sample: FragmentSample, known: KnownTranscripts, genome: Genome | None, contigs: list[str]
) -> StrandEvidence:
    strands = _junction_strands(sample, known, genome, contigs)
    votes = np.sign(np.bincount(sample.crossing_row, strands[sample.crossed], len(sample.rows)))
    source = "spliced reads"
    if np.count_nonzero(votes) < max(_MANY_VOTES, _SPLICED_SHARE * len(votes)):
        on_exons = _exon_strands(sample, known)
        if on_exons.any():
            votes, source = np.where(votes, votes, on_exons), "exons"
    votes = (votes * sample.direction)[votes != 0]
    if len(votes) >= MIN_VOTES:
        return StrandEvidence(float((votes > 0).mean()), source)
    share = _share_pointing_one_way(sample)
    if share < STRANDED_SHARE:
        return StrandEvidence(None, "none")
    if abs(votes.sum()) >= max(3, 0.6 * len(votes)):
        return StrandEvidence(share if votes.sum() > 0 else 1 - share, source)
    if abs(lean := _lean_of_exon_edges(sample)) >= _SURE:
        return StrandEvidence(share if lean > 0 else 1 - share, "exon edges")
    return StrandEvidence(None, "undirected")


def _junction_strands(
    sample: FragmentSample, known: KnownTranscripts, genome: Genome | None, contigs: list[str]
) -> Array:
    """By the annotation, else the motif, else most of the reads' tags; 0 failing all."""
    starts, ends = sample.junction_starts, sample.junction_ends
    owner = known.annotation.exon_owner
    inner = np.flatnonzero(owner[1:] == owner[:-1])
    strands = np.zeros(len(starts))
    for strand in (1, -1):
        own = inner[known.annotation.strand[owner[inner]] == strand]
        annotated = among(starts, np.sort(known.exon_ends[own]))
        annotated &= among(ends, np.sort(known.exon_starts[own + 1]))
        strands += 4 * strand * annotated
    if genome is not None:
        doubtful = np.flatnonzero(strands == 0)  # no motif outvotes the annotation
        introns, contig = np.stack((starts, ends), axis=1) & 0xFFFFFFFF, starts[doubtful] >> 32
        for first, last in pairwise(run_offsets(contig).tolist()):
            own = doubtful[first:last]
            strands[own] = 2 * genome.intron_strands(contigs[contig[first]], introns[own])
    flags = sample.rows["flags"][sample.crossing_row]
    tags = (flags & TAGGED_PLUS > 0).astype(int) - (flags & TAGGED_MINUS > 0)
    return np.sign(strands + np.sign(np.bincount(sample.crossed, tags, len(starts))))


def _exon_strands(sample: FragmentSample, known: KnownTranscripts) -> Array:
    """For each fragment the strand of the exons under it, or 0 if they are on both or neither."""
    strands = np.zeros(len(sample.rows), int)
    exon_strand = known.annotation.strand[known.annotation.exon_owner]
    for strand in (1, -1):
        exons = known.exon_starts[exon_strand == strand], known.exon_ends[exon_strand == strand]
        strands += strand * (
            overlap_any(sample.starts, sample.starts + 1, *exons)
            | overlap_any(sample.ends - 1, sample.ends, *exons)
        )
    return strands


def _share_pointing_one_way(sample: FragmentSample) -> float:
    """The share p of reads on their gene's main strand. Two neighbours agree in p² + (1 - p)²."""
    _, place, total = np.unique(
        sample.starts // _NEIGHBOURS, return_inverse=True, return_counts=True
    )
    lean, total = np.bincount(place, sample.direction)[total > 1], total[total > 1]
    weights = np.minimum(total - 1, 10)
    if len(total) < _MIN_LOCI or weights.sum() < 2 * MIN_VOTES:
        return 0.5
    correlation = np.average((lean**2 - total) / (total**2 - total), weights=weights)
    return float(1 + np.sqrt(max(correlation, 0))) / 2


def _lean_of_exon_edges(sample: FragmentSample) -> float:
    """In standard errors, how much better the junctions fit read 1's strand than the other."""
    offsets = np.arange(-3, 3)
    sites = np.where(offsets < 0, sample.junction_starts[:, None], sample.junction_ends[:, None])
    counts = _bases_at(sample, sites + offsets)
    on_plus = np.vstack((np.log(_EDGE_BASES), np.full(4, np.log(0.25))))
    odds = on_plus - on_plus[::-1, ::-1]
    seen = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)
    direction = np.bincount(sample.crossed, sample.direction[sample.crossing_row], len(sites))
    scores = (seen * odds).sum(axis=(1, 2)) * np.sign(direction)
    # Junctions that share a splice site are not independent.
    scores = scores[sample.junction_shares > 0.5]
    return float(scores.sum() / np.sqrt((scores**2).sum() + 1e-9))


def _bases_at(sample: FragmentSample, wanted: Array) -> Array:
    """How often the reads' outermost bases show A, C, G and T at each position."""
    places, place = np.unique(wanted, return_inverse=True)
    counts = np.zeros((len(places) + 1, 4))
    rows, steps = sample.rows, np.arange(END_BASES)
    for side, chain, first, last, clip_first, clip_last in (
        ("left_ends", "left_chain", sample.starts, sample.left_ends, "clip_start", "clip_left_end"),
        (
            "right_ends",
            "right_chain",
            sample.right_starts,
            sample.ends,
            "clip_right_start",
            "clip_end",
        ),
    ):
        usable = (rows[side] > 0) & (rows[chain] == 0) & (last > first)
        for clip, origin, shift in (
            (clip_first, first, 0),
            (clip_last, last - END_BASES, END_BASES),
        ):
            own = usable & (rows[clip] == 0)
            bases = rows[side][own, None] >> (2 * (steps + shift)).astype(np.uint64) & np.uint64(3)
            positions = origin[own, None] + steps
            at = places.searchsorted(positions)
            hit = np.append(places, -1)[at] == positions
            np.add.at(counts, (at[hit], bases[hit].astype(int)), 1)
    return counts[place.reshape(wanted.shape)]
