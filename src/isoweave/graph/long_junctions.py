"""Mends the junctions of long reads.

Errors near a junction make the aligner place it some bases off, or leave out a tiny exon. So a
junction becomes a neighbour, or a pair of them around a tiny exon, if strays of that neighbour
account for its reads. The annotation, the motif and the short reads tip that balance.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, among, distinct, offsets_of, ranges, row_numbers
from isoweave.formats.genome import Genome
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import pack, unpack

REACH = 30  # bases by which a splice site may be off
_TINY_EXON = 40
_EXON_EASE = 4  # an exon is left out as readily as a site slips by a quarter of its length
# A stray has up to this share of its junction's reads: a floor, and a multiple of the error rate.
_LEAST_STRAY, _STRAY_BY_ERROR = 0.02, 3.0
_BOTH_SITES = 1.5  # or this, if both its sites are off: real neighbours share one
_HALVING = 5.0  # bases of displacement that halve it
_LONE = 0.75  # reads that chance may add to the strays
_ANNOTATED, _NO_MOTIF = 4.0, 0.1  # factors on a junction's reads
_MISSED_READS = 5  # short reads that a real junction would have had, for their lack to count
_SHORT_FOLD = 10
_SLIDE = 10  # bases
_TRADED = 2  # mismatches; with a third, minimap2 would rather have no motif at all


class Witnesses(NamedTuple):
    """For each junction of a batch."""

    reads: Array  # long ones
    error_rate: Array  # their mean
    short_reads: Array
    annotated: Array
    motif: Array  # as in EDGE
    same_rna: bool  # the samples all have both kinds of read


def slid_to_motifs(batch: Batch, genome: Genome, contig: str, votes: Array, kept: Array) -> Batch:
    """Junctions without a motif, but for the `kept` keys, slide to one that fits the reads too.

    An aligner knows only GT-AG, and buys half of that with a mismatch or two. So it misplaces
    other introns in all their reads alike. `votes` has each row's strand, or 0.
    """
    keys = pack(*batch.introns.T)
    loose = np.flatnonzero((genome.intron_strands(contig, batch.introns) == 0) & ~among(keys, kept))
    if not len(loose):
        return batch
    introns, slides = batch.introns[loose], np.arange(-_SLIDE, _SLIDE + 1)
    left, right = (
        np.frombuffer(genome.stretches(contig, at - _SLIDE, at + _SLIDE), "S1") for at in introns.T
    )
    differing = np.pad((left != right).reshape(len(loose), -1), ((0, 0), (1, 0))).cumsum(axis=1)
    mismatches = abs(differing - differing[:, [_SLIDE]])
    own, slide = np.nonzero(mismatches <= _TRADED)
    moved = introns[own] + slides[slide, None]
    strands = genome.intron_strands(contig, moved)
    fits = (strands != 0) & (strands * batch.junction_sums(votes * batch.units)[loose[own]] >= 0)
    order = np.flatnonzero(fits)[np.argsort(-mismatches[own, slide][fits], kind="stable")]
    targets = keys.copy()
    targets[loose[own[order]]] = pack(*moved[order].T)  # the best is last
    numbered = distinct(keys, targets)
    junctions = numbered.searchsorted(keys).astype(np.int32)[batch.chain_junctions]
    first = np.arange(len(numbered))
    first[numbered.searchsorted(keys)] = numbered.searchsorted(targets)
    batch = replace(batch, introns=unpack(numbered), chain_junctions=junctions)
    return _replaced(batch, first, np.full(len(first), -1)) if len(order) else batch


def mended(batch: Batch, witnesses: Witnesses) -> Batch:
    return _replaced(batch, *_replacements(batch.introns.astype(np.int64), witnesses))


def _replaced(batch: Batch, first: Array, second: Array) -> Batch:
    old, chains = batch.chain_junctions, len(batch.chain_offsets) - 1
    chain = row_numbers(batch.chain_offsets)
    new, owner = _spelled_out(first[old], second[old], chain)
    # A chain stays as it is if mending would leave nothing of an exon.
    squeezed = (owner[1:] == owner[:-1]) & (batch.introns[new[1:], 0] <= batch.introns[new[:-1], 1])
    stays = np.isin(chain, owner[1:][squeezed])
    new, owner = _spelled_out(
        np.where(stays, old, first[old]), np.where(stays, -1, second[old]), chain
    )
    offsets = offsets_of(np.bincount(owner, minlength=chains))
    rows = batch.rows.copy()
    spliced = np.flatnonzero(rows["left_chain"])
    own = rows["left_chain"][spliced]
    lefts, rights = batch.introns[new[offsets[own]], 0], batch.introns[new[offsets[own + 1] - 1], 1]
    rows["start"][spliced] = np.minimum(rows["start"][spliced], lefts - 1)
    for column in ("left_end", "right_start", "end"):
        rows[column][spliced] = np.maximum(rows[column][spliced], rights + 1)
    order = rows["start"].argsort(kind="stable")
    return replace(
        batch,
        rows=rows[order],
        library=batch.library[order],
        units=batch.units[order],
        chain_offsets=offsets,
        chain_junctions=new,
    )


def neighbours(introns: Array, targets: Array, reach: int = REACH) -> tuple[Array, Array, Array]:
    """Each intron with each of the sorted targets within reach, and its displacement."""
    own, other = between(targets[:, 0], introns[:, 0] - reach, introns[:, 0] + reach)
    shift = np.abs(introns[own] - targets[other]).max(axis=1)
    return own[shift <= reach], other[shift <= reach], shift[shift <= reach]


def between(ordered: Array, lows: Array, highs: Array) -> tuple[Array, Array]:
    """Each closed interval with each of the sorted values in it."""
    first, last = ordered.searchsorted(lows), ordered.searchsorted(highs, "right")
    return np.arange(len(lows)).repeat(last - first), ranges(first, last - first)


def _spelled_out(first: Array, second: Array, chain: Array) -> tuple[Array, Array]:
    both = np.column_stack((first, second)).ravel()
    return both[both >= 0].astype(np.int32), chain.repeat(2)[both >= 0]


def _replacements(introns: Array, witnesses: Witnesses) -> tuple[Array, Array]:
    """For each junction the one that it becomes, and a second behind that one or -1."""
    reads, error_rate, short, annotated, motif, same_rna = witnesses
    vouched = annotated | (short > 0)
    prior = np.where(annotated, _ANNOTATED, np.where((motif < 0) & ~vouched, _NO_MOTIF, 1))
    weight = (reads + vouched) * prior
    first, second, own, shift = _options(introns, np.flatnonzero(weight > 0))
    last = np.where(second < 0, first, second)

    def of_target(values: Array) -> Array:
        return np.minimum(values[first], values[last])

    both_off = (introns[own, 0] != introns[first, 0]) & (introns[own, 1] != introns[last, 1])
    stray = np.where(both_off, _BOTH_SITES, _LEAST_STRAY + _STRAY_BY_ERROR * error_rate[own])
    stray *= 0.5 ** (shift / _HALVING)
    strays = stray * of_target(weight)
    by_reads = (of_target(weight) > weight[own]) & ((reads[own] - _LONE) * prior[own] < strays)
    # Short reads see a real junction about as often, beside its neighbour, as long ones do.
    due = of_target(short) * np.minimum(reads[own] / (of_target(reads) + 1), 1)
    missed = same_rna & (due >= _MISSED_READS) & (_SHORT_FOLD * short[own] < due)
    by_short = missed & (reads[own] < _SHORT_FOLD * stray * (reads[own] + of_target(reads)))
    moves = ((by_reads & (missed | (short[own] == 0))) | by_short) & ~annotated[own]
    moves &= (first != own) & (last != own)
    chosen = np.flatnonzero(moves)[np.argsort((strays + stray * due)[moves], kind="stable")]
    firsts, seconds = np.arange(len(introns)), np.full(len(introns), -1)
    firsts[own[chosen]], seconds[own[chosen]] = first[chosen], second[chosen]  # the best is last
    # A stray of a stray follows it.
    follows = seconds < 0
    seconds = np.where(follows, seconds[firsts], seconds)
    return np.where(follows, firsts[firsts], firsts), seconds


def _options(introns: Array, used: Array) -> tuple[Array, Array, Array, Array]:
    """The target's first and second junction, the junction that may stray from it, and how far."""
    introns = introns[used]
    own, single, shift = neighbours(introns, introns)
    left, right = between(introns[:, 0], introns[:, 1] + 1, introns[:, 1] + _TINY_EXON)
    spans = np.column_stack((introns[left, 0], introns[right, 1]))
    skipping, pair, off = neighbours(introns, spans, _TINY_EXON)
    exon = (introns[right, 0] - introns[left, 1])[pair]
    return (
        used[np.append(single, left[pair])],
        np.append(np.full(len(single), -1), used[right[pair]]),
        used[np.append(own, skipping)],
        np.append(shift, np.maximum(off, exon) / _EXON_EASE),
    )
