"""What speaks for a chain of introns being a whole transcript, and what explains it otherwise.

A chain of reads may also be a longer transcript cut short, an aligner's slip, or RNA that was not
yet spliced. Each of these has a term or two. All chains of a locus are weighed at once.
"""

from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.assembly.long.candidates import Candidates
from isoweave.assembly.long.chains import LEFT, OVERHANG, RIGHT, SAME_END, crowding
from isoweave.graph.long_junctions import between, neighbours
from isoweave.graph.profiles import pack, unpack

_NOISY = 0.025  # the error rate above which reads count as noisy
_SHORT_EXON = 40  # an aligner misplaces an outer exon shorter than this
_FIRST_READS = 6  # tell more than further ones
_PEAK_FOLD = 3  # cuts are this uneven
_RARER = 0.1  # a chain with under this share of the reads of another hardly explains them
_APART = 1 << 34  # keeps the places of different chains from each other
_LEAST = 1e-9  # stands for the reads of a chain that has none


class _End(NamedTuple):
    """One end of each chain's reads."""

    runs_on: Array  # the log of its outer junction's reads, over those with no further junction
    own_exon: Array  # the share of its reads that leave the exon of those that run on
    peak: Array  # and that stop at one place within it, beyond chance
    shared: Array  # whether reads of other chains stop there too
    peak_reads: Array
    middle: Array  # where its median read stops
    exon: Array  # the bases of its outer exon that any read has


def terms_of(candidates: Candidates) -> dict[str, Array]:
    """By name, a value for each chain. Those of a chain without reads mean nothing."""
    reads, sizes, counts = candidates.reads, candidates.sizes, candidates.counts
    locus, edges = reads.locus, reads.edges
    left, right = ends = [_end(candidates, side) for side in (LEFT, RIGHT)]
    start, end = ends[:: locus.strand or 1]
    truncated = _truncated(candidates)
    primed = candidates.means(np.logical_or(*reads.primed[:, candidates.members]))
    # Where depth was thinned, a read weighs more in shares, but is no more of a witness.
    witnesses = np.maximum(np.minimum(counts, sizes), 0.5)
    peak = np.minimum(np.minimum(start.peak_reads, end.peak_reads), sizes)
    witnesses = np.minimum(witnesses, 1 + (1 - truncated) * sizes + truncated * peak)
    witnesses = np.minimum(witnesses, 1 + (1 - primed * (end.runs_on > 0)) * sizes)
    support = np.maximum(candidates.support, _LEAST)
    share = np.log(support / candidates.most(_strongest(candidates)))
    noisy = np.full(len(candidates), (locus.error_rate or 0) > _NOISY)
    beside_stronger = candidates.most(_beside_stronger(reads.introns, edges["count"]))
    short_exon = np.minimum(left.exon, right.exon) < _SHORT_EXON
    piece, place = candidates.pieces
    in_longer = np.bincount(piece, counts[candidates.holder[place]], len(candidates))
    around = _deepest(candidates, left.middle, right.middle)
    return {
        "reads": np.log(witnesses),
        "first_reads": np.log(np.minimum(witnesses, _FIRST_READS)),
        "junction_reads": np.log(np.clip(-candidates.most(-edges["count"]), 0.5, _FIRST_READS)),
        "share": share,
        "share_by_reads": share * np.log(witnesses),  # slips of a deep gene repeat
        "share_of_depth": np.log(support / np.maximum(around, support)),
        "retention": _retention(candidates),
        "beside_stronger": beside_stronger,
        "no_motif": candidates.most(edges["motif"] < 0),
        "short_outer_exon": short_exon,
        "one_intron": candidates.lengths == 1,
        "truncated": truncated,
        "piece": in_longer / (in_longer + counts + _LEAST),
        "starts_inside": start.runs_on > 0,
        "start_own_exon": start.own_exon,
        "start_peak": start.peak,
        "start_shared": start.shared,
        "end_own_exon": end.own_exon,
        "end_peak": end.peak,
        "end_shared": end.shared,
        "primed": primed,
        "runs_on_if_no_genome": end.runs_on * (locus.genome is None),  # priming that is not seen
        "noisy": noisy,
        "beside_stronger_if_noisy": noisy * beside_stronger,
        "short_outer_exon_if_noisy": noisy * short_exon,
    }


def in_guides(candidates: Candidates, beliefs: Array) -> Array:
    """The share of each one's reads that fit a longer chain, by the belief in that."""
    fits = candidates.fits
    best = np.zeros(len(fits.owner))
    np.maximum.at(best, fits.group, beliefs[fits.longer])
    return candidates.means(best[fits.group_of_read])


def _truncated(candidates: Candidates) -> Array:
    """The share of its reads that fit a longer chain that is not far rarer."""
    fits, counts = candidates.fits, candidates.counts
    longer = np.bincount(fits.group, counts[fits.longer], len(fits.owner))
    return candidates.means((longer / (longer + _RARER * counts[fits.owner]))[fits.group_of_read])


def _end(candidates: Candidates, side: int) -> _End:
    reads, sizes, junction = candidates.reads, candidates.sizes, candidates.outer[side]
    base, bounds = np.arange(len(candidates)) * _APART, offsets_of(sizes)
    places = np.sort(base[candidates.owner] + reads.outward[side, candidates.members])
    middle, outermost = (
        np.append(places, 0)[at] - base for at in (bounds[:-1] + sizes // 2, bounds[1:] - 1)
    )
    own = _near(places, base + middle)
    others = np.maximum(_near(np.sort(reads.outward[side]), middle) - own, 0)
    shared = others / (others + 1 + _RARER * sizes)

    border = _borders(candidates, side)[junction]
    goes_on = (border != 0) & (sizes > 0)
    stopping = reads.stopping[side, junction] + ~goes_on
    runs_on = np.log(np.where(goes_on, reads.edges["count"][junction] / stopping, 1))
    # Cuts fall anywhere in the exon. Its edge also gets the reads whose next exon was clipped.
    inner, beyond = (places.searchsorted(base + border + by) for by in (-OVERHANG, OVERHANG + 1))
    limit, crowd = inner[candidates.owner], np.zeros(len(candidates), np.int64)
    inside = np.arange(len(places)) < limit
    np.maximum.at(crowd, candidates.owner[inside], crowding(places[inside]))
    site = reads.introns[junction, side]
    rest = np.maximum(abs(abs(border) - site) - 2 * SAME_END, SAME_END)
    by_chance = _PEAK_FOLD * (inner - bounds[:-1] - crowd + 1) * 2 * SAME_END / rest
    peak, scale = np.maximum(crowd - by_chance, 0), np.minimum(runs_on, 1) / np.maximum(sizes, 1)
    return _End(
        runs_on,
        (bounds[1:] - beyond) * scale,
        peak * scale,
        shared,
        np.where(goes_on, peak, np.inf),
        np.where(sizes > 0, abs(middle), site),
        abs(abs(outermost) - site),
    )


def _near(ordered: Array, places: Array) -> Array:
    return ordered.searchsorted(places + SAME_END, "right") - ordered.searchsorted(
        places - SAME_END
    )


def _inner_exons(candidates: Candidates) -> tuple[Array, Array, Array]:
    """The chain of each, and the junctions to its left and right."""
    holder, junctions = candidates.holder, candidates.junctions
    at = np.flatnonzero(holder[1:] == holder[:-1])
    return holder[at], junctions[at], junctions[at + 1]


def _borders(candidates: Candidates, side: int) -> Array:
    """For each junction, where the best chain that goes on leaves the next exon; else 0."""
    introns, (chain, left, right) = candidates.reads.introns, _inner_exons(candidates)
    junction, border = (left, introns[right, 0]) if side else (right, -introns[left, 1])
    order, found = candidates.counts[chain].argsort(kind="stable"), np.zeros(len(introns), np.int64)
    found[junction[order]] = border[order]  # the best is last
    return found


def _strongest(candidates: Candidates) -> Array:
    """For each junction, the most support of a chain that has one of its splice sites."""
    edges, found = candidates.reads.edges, []
    for sites in edges["left"], edges["right"]:
        most = np.full(len(candidates.reads.locus), _LEAST)
        np.maximum.at(most, sites[candidates.junctions], candidates.support[candidates.holder])
        found.append(most[sites])
    return np.maximum(*found)


def _deepest(candidates: Candidates, starts: Array, ends: Array) -> Array:
    """The most reads, of any chain or none, that lie on or splice over a segment of its exons."""
    locus, edges = candidates.reads.locus, candidates.reads.edges
    depth = np.append(locus.depth + locus.background, 0)
    firsts, lasts = edges["right"][candidates.junctions], edges["left"][candidates.junctions]
    firsts = np.insert(firsts, candidates.offsets[:-1], locus.ends.searchsorted(starts, "right"))
    lasts = np.insert(lasts + 1, candidates.offsets[1:], locus.starts.searchsorted(ends))
    of_exons = np.maximum.reduceat(depth, np.column_stack((firsts, lasts)).ravel())[::2]
    return np.maximum.reduceat(of_exons, candidates.offsets[:-1] + np.arange(len(candidates)))


def _beside_stronger(introns: Array, reads: Array) -> Array:
    """The log of how much stronger a junction some bases away is."""
    own, other, _ = neighbours(introns, introns)
    most = reads.copy()
    np.maximum.at(most, own, reads[other])
    return np.log((most + 1) / (reads + 1))


def _retention(candidates: Candidates) -> Array:
    """The log of how much more often an intron within its inner exons is spliced than not."""
    reads, (chain, left, right) = candidates.reads, _inner_exons(candidates)
    introns, edges = reads.introns, reads.edges
    keys, exon = np.unique(pack(introns[left, 1], introns[right, 0]), return_inverse=True)
    starts, ends = unpack(keys).T
    own, held = between(introns[:, 0], starts, ends)
    within = introns[held, 1] < ends[own]
    fold = np.log1p(edges["count"] / np.maximum(reads.locus.depth[edges["left"] + 1], 1))
    of_exons, found = np.zeros(len(keys)), np.zeros(len(candidates))
    np.maximum.at(of_exons, own[within], fold[held[within]])
    np.maximum.at(found, chain, of_exons[exon])
    return found
