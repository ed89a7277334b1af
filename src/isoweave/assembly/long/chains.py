"""The long reads of a locus by their chain of introns, and where the reads of a chain stop."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges, row_numbers
from isoweave.graph.locus import Locus, Path
from isoweave.graph.long_loci import NEAR_END
from isoweave.transcripts import Interval

Chain = tuple[int, ...]  # into `LongReads.introns`

LEFT, RIGHT = 0, 1
OVERHANG = 20  # bases that an aligner lets a read run into an intron rather than splice it
SAME_END = 25  # bases to either side of an end
_OWN_ENDS = 5  # reads
_FAR = 1 << 40
_NO_READS = np.empty(0, np.int64)
_OUTER_PEAK = 1 / 3  # an end further out is taken if it has this share of the commonest's reads
_PRIMER, _PRIMER_A = 16, 11  # so many A among the bases behind an end can bind oligo(dT)


@dataclass(frozen=True)
class LongReads:
    locus: Locus

    @cached_property
    def edges(self) -> Array:
        return self.locus.edges[self.locus.is_junction]

    @cached_property
    def introns(self) -> Array:
        locus, edges = self.locus, self.edges
        return np.column_stack((locus.ends[edges["left"]], locus.starts[edges["right"]]))

    @cached_property
    def _numbers(self) -> dict[Interval, int]:
        return {(start, end): i for i, (start, end) in enumerate(self.introns.tolist())}

    def chain_of(self, exons: tuple[Interval, ...]) -> Chain:
        return tuple(self._numbers[left[1], right[0]] for left, right in pairwise(exons))

    def path_of(self, chain: Chain, ends: Interval) -> Path:
        bounds = np.array([ends[0], *self.introns[list(chain)].ravel(), ends[1]])
        firsts = self.locus.ends.searchsorted(bounds[::2], "right")
        return tuple(ranges(firsts, self.locus.starts.searchsorted(bounds[1::2]) - firsts).tolist())

    @cached_property
    def by_chain(self) -> dict[Chain, Array]:
        """The reads of each chain; the empty one has the unspliced reads."""
        locus, segments = self.locus, self.locus.path_segments
        path = row_numbers(locus.path_offsets)
        lefts, rights = locus.ends[segments[:-1]], locus.starts[segments[1:]]
        spliced = (lefts != rights) & (path[:-1] == path[1:])
        introns = zip(lefts[spliced].tolist(), rights[spliced].tolist(), strict=True)
        junctions = [self._numbers[intron] for intron in introns]
        offsets = offsets_of(np.bincount(path[1:][spliced], minlength=path[-1] + 1)).tolist()
        of_path = [tuple(junctions[first:last]) for first, last in pairwise(offsets)]
        numbers = {chain: i for i, chain in enumerate(sorted(set(of_path)))}
        of_read = np.array([numbers[chain] for chain in of_path])[
            locus.classes[locus.fragments["read_class"], 0]
        ]
        order, bounds = of_read.argsort(kind="stable"), offsets_of(np.bincount(of_read)).tolist()
        return {chain: order[bounds[i] : bounds[i + 1]] for chain, i in numbers.items()}

    def of(self, chain: Chain) -> Array:
        return self.by_chain.get(chain, _NO_READS)

    @cached_property
    def weights(self) -> Array:
        return self.locus.fragments["weight"].copy()

    @cached_property
    def outward(self) -> Array:
        """(2 sides, reads): each end, negative on the left so that more is always further out."""
        rows = self.locus.fragments
        return np.array([-rows["start"], rows["end"]], np.int64)

    @cached_property
    def primed(self) -> Array:
        """(2 sides, reads): the read has its 3' end before a run of A in the genome."""
        locus, found = self.locus, np.zeros(self.outward.shape, bool)
        for side, base in ((LEFT, b"T"), (RIGHT, b"A")):
            if locus.genome is not None and locus.strand != (1, -1)[side]:
                ends, end = np.unique(np.abs(self.outward[side]), return_inverse=True)
                # An aligner may have taken some of the run for a part of the read.
                starts = ends - _PRIMER
                bases = locus.genome.stretches(locus.contig, starts, ends + _PRIMER)
                is_a = np.frombuffer(bases, "S1").reshape(len(ends), -1) == base
                sums = np.pad(is_a, ((0, 0), (1, 0))).cumsum(axis=1)
                found[side] = ((sums[:, _PRIMER:] - sums[:, :-_PRIMER]).max(1) >= _PRIMER_A)[end]
        return found

    @cached_property
    def by_outer_junction(self) -> tuple[dict[int, Array], ...]:
        """For each side, the reads whose last junction on that side is the given one."""
        found: tuple[dict[int, list[Array]], ...] = defaultdict(list), defaultdict(list)
        for chain, reads in self.by_chain.items():
            if chain:
                found[LEFT][chain[0]].append(reads)
                found[RIGHT][chain[-1]].append(reads)
        return tuple({j: np.concatenate(own) for j, own in side.items()} for side in found)

    @cached_property
    def stopping(self) -> Array:
        """(2 sides, junctions): the weight of those reads."""
        chains = {chain: reads for chain, reads in self.by_chain.items() if chain}
        outer = np.array([(chain[0], chain[-1]) for chain in chains], int).reshape(-1, 2)
        outer = outer.repeat([len(reads) for reads in chains.values()], axis=0)
        weights = self.weights[np.concatenate([_NO_READS, *chains.values()])]
        return np.array([np.bincount(own, weights, len(self.introns)) for own in outer.T])

    @cached_property
    def _by_first_junction(self) -> dict[int, list[Chain]]:
        found = defaultdict(list)
        for chain in filter(None, self.by_chain):
            found[chain[0]].append(chain)
        return found

    def fitting(self, chain: Chain, ends: Interval) -> Array:
        """The reads that may be this transcript or a piece of it."""
        bounds = self.introns[list(chain)].ravel().tolist()
        starts, stops = np.array([-_FAR, *bounds, _FAR]).reshape(-1, 2).T
        unspliced = self.of(())
        middles = (self.outward[RIGHT, unspliced] - self.outward[LEFT, unspliced]) // 2
        inside = (middles >= ends[0]) & (middles < ends[1])
        exon = starts.searchsorted(middles[inside], "right") - 1
        pieces = [(unspliced[inside], exon, exon)] + [
            (self.of(own), place, place + len(own))
            for place, junction in enumerate(chain)
            for own in self._by_first_junction.get(junction, ())
            if chain[place : place + len(own)] == own
        ]
        found = []
        for reads, first, last in pieces:
            left, right = self.outward[:, reads] - OVERHANG
            found.append(reads[(left <= -starts[first]) & (right <= stops[last])])
        return np.concatenate(found)

    def whole(self, chain: Chain, ends: Interval) -> Array:
        """The reads with all its introns that come near both its ends."""
        reads = self.of(chain) if chain else self.fitting(chain, ends)
        left, right = self.outward[:, reads] + NEAR_END
        return reads[(left >= -ends[0]) & (right >= ends[1])]

    def ends_of(self, chain: Chain) -> Interval:
        """A chain with few reads borrows those of others that stop in the same exon."""
        own = self.of(chain)
        left, right = (
            self.end_of(own if len(own) >= _OWN_ENDS else stopping[chain[-side]], side)
            for side, stopping in enumerate(self.by_outer_junction)
        )
        return self._snapped(left, chain[0], LEFT), self._snapped(right, chain[-1], RIGHT)

    def _snapped(self, end: int, junction: int, side: int) -> int:
        """The nearest annotated or listed end of the exon, if one is near."""
        locus, site = self.locus, int(self.introns[junction, side])
        given = locus.ends[locus.given_sinks] if side else locus.starts[locus.given_sources]
        given = given[(np.abs(given - end) <= NEAR_END) & (given > site if side else given < site)]
        for own in sorted(given.tolist(), key=lambda own: abs(own - end)):
            low, high = sorted((own, site))
            if locus.length(self.path_of((), (low, high))) == high - low:
                return int(own)
        return end

    def end_of(self, reads: Array, side: int) -> int:
        """The outermost place at which many of the reads stop. Priming makes no end further in."""
        places, primed = self.outward[side, reads], self.primed[side, reads]
        end = _outer_peak(places)
        if primed.any() and not primed.all():
            end = max(end, _outer_peak(places[~primed]))
        return abs(end)


def crowding(ordered: Array) -> Array:
    """For each of the sorted places, how many are the same end."""
    return ordered.searchsorted(ordered + SAME_END, "right") - ordered.searchsorted(
        ordered - SAME_END
    )


def _outer_peak(places: Array) -> int:
    places = np.sort(places)
    crowd = crowding(places)
    outermost = places[np.flatnonzero(crowd >= _OUTER_PEAK * crowd.max())[-1]]
    near = places[(places >= outermost - 2 * SAME_END) & (places <= outermost + SAME_END)]
    return int(near[len(near) // 2])
