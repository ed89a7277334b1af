"""Gives every junction a strand, and shares every fragment among the strands 1, -1 and 0."""

import math

import numpy as np

from isoweave.arrays import Array, among, distinct
from isoweave.graph._reads import components
from isoweave.graph.background import MAX_UNSPLICED
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import UNIT, Profile, containing, pack, union
from isoweave.transcripts import Annotation

STRANDS = (1, -1, 0)
_BITS = np.array([1, 2, 4], np.uint8)  # by strand
_TAG_VOTE = 1.5  # an aligner's tag errs less often than a stranded protocol
_ISLAND_GAP = 50
_REACH = 1000.0  # bases over which a splice site's vote fades by a factor of e
_INTRON_SIDE = 0.03  # its vote on the side of the intron
_MIN_SHARE = 0.1
_INTRON_PARTS = 9
_OPPOSED_READS, _OPPOSED_SHARE = 10, 0.3  # far more than a stranded library's errors


def known_introns(known: Annotation) -> tuple[Array, Array]:
    """The packed introns of all transcripts, and their strands."""
    inner = known.exon_owner[1:] == known.exon_owner[:-1]
    keys = pack(known.exon_ends[:-1][inner], known.exon_starts[1:][inner])
    return keys, known.strand[known.exon_owner[1:][inner]]


def junction_strands(batch: Batch, protocol: Array, motifs: Array, known: Annotation) -> Array:
    """By the annotation, else the motif, else tags and protocol together; 0 failing all."""
    keys, strands = known_introns(known)
    junction = pack(*batch.introns.T).searchsorted(keys)
    found = np.sign(np.bincount(junction, strands, len(batch.introns)))
    found = np.where(found, found, motifs)
    if found.all():
        return found.astype(np.int8)
    votes = batch.junction_sums((_TAG_VOTE * batch.tagged_strands() + protocol) * batch.units)
    return np.where(found, found, np.sign(votes)).astype(np.int8)


def split_strands(batch: Batch, protocol: Array, strands: Array, known: Annotation) -> Array:
    """The rows' units on each of STRANDS. A junction without a strand takes its neighbours'.

    A spliced fragment follows its junctions, another its library's protocol. The rest follow the
    splice sites of the covered island in which they lie and the unspliced RNA of the introns around
    them, and without either, the gene around it.
    """
    telling = ~_on_both_strands(batch, protocol, strands, known)
    crossed = batch.kernel.marks(_BITS[strands] * telling)
    unsure = (protocol == 0) & (crossed == 0)
    if not unsure.any() and strands.all():
        counts, islands = np.empty(0), (np.empty(0), np.empty(0))
    else:
        depth = batch.depth()
        islands = union(*depth.support(), _ISLAND_GAP)
        counts = batch.junction_sums(batch.units) / UNIT
    if not strands.all():
        plus, minus = (
            _Votes(islands, batch.introns[strands == s], counts[strands == s], known, s).over(
                batch.introns[:, 0] - 1, batch.introns[:, 1]
            )
            for s in (1, -1)
        )
        # The others in a chain of such junctions follow those that have a neighbour.
        left, right = (containing(*islands, at) + 1 for at in (batch.introns - [1, 0]).T)
        chain = components(len(islands[0]) + 1, left[strands == 0], right[strands == 0])[left]
        lean = np.sign(plus - minus) * (strands == 0)
        lean = np.where(lean, lean, np.sign(np.bincount(chain, lean * counts))[chain])
        strands = np.where(strands, strands, lean).astype(np.int8)
        crossed = batch.kernel.marks(_BITS[strands] * telling)

    # One that crosses junctions of two strands goes to neither.
    bits = crossed | _BITS.take(protocol) * (crossed == 0)
    units = batch.units * (bits == _BITS[STRANDS, None])
    if unsure.any():
        starts, ends = batch.rows["start"][unsure], batch.rows["end"][unsure] - 1
        vote, around = np.zeros((2, 3, len(starts)))
        island = containing(*islands, starts)
        for i, strand in enumerate(STRANDS):
            introns, reads = batch.introns[strands == strand], counts[strands == strand]
            vote[i] = _Votes(islands, introns, reads, known, strand).over(starts, ends)
            unspliced = _unspliced(depth, introns, reads)
            vote[i] += unspliced.at(starts) + unspliced.at(ends)
            around[i] = _around(batch, islands, introns, reads, protocol * strand > 0)[island]
        if len(known):
            _favour_known(vote, known, starts, ends, depth.at(starts) + depth.at(ends))
        around[2] += 1e-9
        silent = ~vote.any(axis=0)
        vote[around.argmax(axis=0)[silent], silent] = 1
        vote[vote < _MIN_SHARE * vote.sum(axis=0)] = 0
        units[:, unsure] = np.rint(vote / vote.sum(axis=0) * batch.units[unsure])
    return units


def _on_both_strands(batch: Batch, protocol: Array, strands: Array, known: Annotation) -> Array:
    """Mask of the junctions that the annotation or a stranded library has on both strands."""
    keys, known_strands = known_introns(known)
    junctions = pack(*batch.introns.T)
    plus, minus = (among(junctions, distinct(keys[known_strands == s])) for s in (1, -1))
    forward, reverse = (batch.junction_sums(batch.units * (protocol == s)) / UNIT for s in (1, -1))
    opposed = np.where(strands > 0, reverse, forward) * (strands != 0)
    return plus & minus | (
        opposed >= np.maximum(_OPPOSED_READS, _OPPOSED_SHARE * (forward + reverse))
    )


def _unspliced(depth: Profile, introns: Array, reads: Array) -> Profile:
    """The depth that one strand's unspliced RNA has in its introns, whatever genes lie in them."""
    starts, ends = introns.T.astype(np.int64)
    cuts = starts + (ends - starts) * np.arange(_INTRON_PARTS + 1)[:, None] // _INTRON_PARTS
    parts = np.diff(depth.integral(cuts), axis=0) / np.maximum(np.diff(cuts, axis=0), 1)
    level = np.minimum(np.sort(parts, axis=0)[_INTRON_PARTS // 3], MAX_UNSPLICED * UNIT * reads)
    units = np.rint(level).astype(np.int64)
    return Profile.of_points(np.append(starts, ends), np.append(units, -units))


def _favour_known(vote: Array, known: Annotation, starts: Array, ends: Array, depth: Array) -> None:
    """In a known exon of one strand, the others get only the depth that their junctions show."""
    inside = []
    for strand in STRANDS[:2]:
        own = known.strand[known.exon_owner] == strand
        exons = union(known.exon_starts[own], known.exon_ends[own])
        inside.append((containing(*exons, starts) >= 0) | (containing(*exons, ends) >= 0))
    for i in (0, 1):
        alone = inside[i] & ~inside[1 - i]
        vote[i, alone] += np.maximum(depth - vote.sum(axis=0), 0)[alone]


def _around(
    batch: Batch, islands: tuple[Array, Array], introns: Array, reads: Array, stranded: Array
) -> Array:
    """For each island, the reads of one strand that splice over it or lie in it."""
    units = np.rint(np.minimum(reads, 1e6) * UNIT).astype(np.int64)
    over = Profile.of_points(introns.T.ravel(), np.concatenate((units, -units))).at(islands[0])
    inside = containing(*islands, batch.rows["start"][stranded])
    return over + np.bincount(inside, minlength=len(over))


class _Votes:
    """How strongly the splice sites of one strand claim a place in their island as exon."""

    def __init__(
        self,
        islands: tuple[Array, Array],
        introns: Array,
        reads: Array,
        known: Annotation,
        strand: int,
    ) -> None:
        self._islands = islands
        own = known.strand[known.exon_owner] == strand
        exon_starts, exon_ends = known.exon_starts[own], known.exon_ends[own]
        # A known exon speaks in every island that it overlaps.
        covered = union(exon_starts, exon_ends)
        opened = islands[0][containing(*covered, islands[0]) >= 0]
        closed = islands[1][containing(*covered, islands[1] - 1) >= 0]
        opening = np.concatenate((introns[:, 1], covered[0], opened))
        closing = np.concatenate((introns[:, 0], covered[1], closed)) - 1
        sites = np.concatenate((opening, closing))
        signed = np.concatenate(
            (reads, np.ones(len(opening) - len(reads)), -reads, -np.ones(len(closing) - len(reads)))
        )
        order = np.argsort(sites, kind="stable")
        self._sites, signed = sites[order].astype(np.int64), signed[order]
        self._island = containing(*islands, self._sites)
        self._rightward = _carry(self._sites, self._island, signed)
        self._leftward = _carry(-self._sites[::-1], self._island[::-1], -signed[::-1])[::-1]

    def over(self, starts: Array, ends: Array) -> Array:
        return self._at(starts) + self._at(ends)

    def _at(self, positions: Array) -> Array:
        vote = np.zeros(len(positions))
        if len(self._sites):
            island = containing(*self._islands, positions)
            for level, site in (
                (self._rightward, self._sites.searchsorted(positions, "right") - 1),
                (self._leftward, self._sites.searchsorted(positions, "left")),
            ):
                near = np.clip(site, 0, len(self._sites) - 1)
                faded = level[near] * np.exp(-np.abs(positions - self._sites[near]) / _REACH)
                vote += faded * ((near == site) & (self._island[near] == island) & (island >= 0))
        return vote


def _carry(sites: Array, islands: Array, signed: Array) -> Array:
    """The depth that is left after each site, as exons open (+) and close (-)."""
    levels = []
    level, last, last_island = 0.0, 0, -2
    for site, island, reads in zip(sites.tolist(), islands.tolist(), signed.tolist(), strict=True):
        level = level * math.exp((last - site) / _REACH) if island == last_island else 0.0
        level = max(level + reads, _INTRON_SIDE * max(level, -reads))
        levels.append(level)
        last, last_island = site, island
    return np.array(levels)
