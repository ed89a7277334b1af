"""What speaks for a chain of introns being a whole transcript, and what explains it otherwise.

A chain of reads may also be a longer transcript cut short, an aligner's slip, or RNA that was not
yet spliced. Each of these has a term or two.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.long.chains import LEFT, OVERHANG, RIGHT, Chain, LongReads, crowding
from isoweave.graph.long_junctions import neighbours

NOISY = 0.02  # the error rate from which reads count as noisy
_SHORT_EXON = 40  # an aligner misplaces an outer exon shorter than this
_END_TERMS = ("runs_on", "own_exon", "peak")
TERMS = (
    "reads",
    "supporting_reads",
    "share",
    "junction_share",
    "retention",
    "beside_stronger",
    "no_motif",
    "short_outer_exon",
    "one_intron",
    "truncated",
    "in_guide",
    *(f"{end}_{term}" for end in ("start", "end") for term in _END_TERMS),
    "primed",
    "noisy",
)


@dataclass(frozen=True)
class Evidence:
    reads: LongReads
    chains: list[Chain]  # the candidates; all are spliced
    guides: Mapping[Chain, float]  # the belief in each from the annotation or the short reads

    @cached_property
    def counts(self) -> Array:
        """The reads with exactly each chain."""
        return np.array([self.reads.weights[self.reads.of(own)].sum() for own in self.chains])

    @cached_property
    def fits(self) -> list[dict[int, Array]]:
        """For each candidate, the longer ones that some of its reads fit, with a mask of those."""
        reads, introns = self.reads, self.reads.introns.tolist()
        holders: dict[int, list[tuple[int, int]]] = {}
        for i, chain in enumerate(self.chains):
            for place, junction in enumerate(chain):
                holders.setdefault(junction, []).append((i, place))
        found = []
        for chain in self.chains:
            left, right = reads.outward[:, reads.of(chain)]
            masks: dict[tuple[float, float], Array] = {}
            own = {}
            for i, place in holders[chain[0]] if len(left) else ():
                longer, beyond = self.chains[i], place + len(chain)
                if longer[place:beyond] == chain and len(longer) > len(chain):
                    low = -introns[longer[place - 1]][1] if place else np.inf
                    high = introns[longer[beyond]][0] if beyond < len(longer) else np.inf
                    if (low, high) not in masks:
                        masks[low, high] = (left <= low + OVERHANG) & (right <= high + OVERHANG)
                    own[i] = masks[low, high]
            found.append(own)
        return found

    @cached_property
    def support(self) -> Array:
        """A chain's reads, with its share of the truncated reads that fit it."""
        support = self.counts.copy()
        for i in sorted(range(len(support)), key=lambda i: -len(self.chains[i])):
            if longer := list(self.fits[i]):
                weights = self.reads.weights[self.reads.of(self.chains[i])]
                claims = np.array(list(self.fits[i].values())) * support[longer, None]
                support[longer] += claims @ (weights / np.maximum(claims.sum(axis=0), 1))
        return support

    def table(self) -> Array:
        """(candidates, TERMS); zeros for one without a read."""
        table = np.zeros((len(self.chains), len(TERMS)))
        for i in np.flatnonzero(self.counts).tolist():
            table[i] = self._terms(i)
        return table

    def _terms(self, i: int) -> list[float]:
        reads, chain = self.reads, self.chains[i]
        own, junctions = reads.of(chain), list(chain)
        # Where depth was thinned, a read weighs more in shares, but is no more of a witness.
        witnesses = max(min(self.counts[i], len(own)), 0.5)
        left, right = reads.outward[:, own].max(axis=1).tolist()
        first, last = reads.introns[chain[0], 0], reads.introns[chain[-1], 1]
        truncated, in_guide = self._truncation(i)
        ends = [self._end_terms(i, side) for side in (LEFT, RIGHT)][:: reads.locus.strand or 1]
        return [
            log(witnesses),
            log(self.support[i] / self.counts[i]),
            log(self.support[i] / self._strongest[junctions].max()),
            self._junction_shares[junctions].min(),
            self._retention(chain),
            self._beside_stronger[junctions].max(),
            (reads.edges["motif"][junctions] < 0).any(),
            min(left + first, right - last) < _SHORT_EXON,
            len(chain) == 1,
            truncated,
            in_guide,
            *ends[0],
            *ends[1],
            reads.primed[:, own].any(axis=0).mean(),
            (reads.locus.error_rate or 0) >= NOISY,
        ]

    def _truncation(self, i: int) -> tuple[float, float]:
        """The share of its reads that fit a longer chain of reads, and one of the guides."""
        if not (fits := self.fits[i]):
            return 0, 0
        masks = np.array(list(fits.values()))
        belief = np.array([self.guides.get(self.chains[k], 0) for k in fits])
        read = (self.counts[list(fits)] @ masks) / self.counts[i]
        return float((read / (read + 0.1)).mean()), float((belief[:, None] * masks).max(0).mean())

    def _end_terms(self, i: int, side: int) -> list[float]:
        """How many of the reads of its outer junction go on to another, how many of its own leave
        the exon of those, and how many stop at one place."""
        chain = self.chains[i]
        junction = chain[-side]
        places = np.sort(self.reads.outward[side, self.reads.of(chain)])
        onward, border = self._onward[side].get(junction, (0, 0))
        runs_on = log(self.reads.edges["count"][junction] / (self._stopping[side][junction]))
        own_exon = (places > border + OVERHANG).mean() * min(runs_on, 1) if onward else 0
        peak = (crowding(places).max() - 1) / (len(places) + 1) * min(runs_on, 1)
        return [runs_on, own_exon, peak]

    @cached_property
    def _stopping(self) -> list[dict[int, float]]:
        weights = self.reads.weights
        return [
            {junction: weights[own].sum() for junction, own in side.items()}
            for side in self.reads.by_outer_junction
        ]

    @cached_property
    def _onward(self) -> list[dict[int, tuple[float, int]]]:
        """For each side and junction: the best chain that goes on, and where it leaves the exon."""
        introns = self.reads.introns.tolist()
        found: list[dict[int, tuple[float, int]]] = [{}, {}]
        for i in self.counts.argsort(kind="stable").tolist():
            for left, right in zip(self.chains[i], self.chains[i][1:], strict=False):
                found[LEFT][right] = self.counts[i], -introns[left][1]
                found[RIGHT][left] = self.counts[i], introns[right][0]
        return found

    @cached_property
    def _strongest(self) -> Array:
        """For each junction, the most support of a chain that has one of its splice sites."""
        segments = np.zeros((2, len(self.reads.locus)))
        sites = self.reads.edges["left"], self.reads.edges["right"]
        for i in self.support.argsort(kind="stable").tolist():
            for side in (LEFT, RIGHT):
                segments[side, sites[side][list(self.chains[i])]] = self.support[i]
        return np.maximum(segments[LEFT, sites[LEFT]], segments[RIGHT, sites[RIGHT]])

    @cached_property
    def _junction_shares(self) -> Array:
        """The log of each junction's reads over those of all that share one of its sites."""
        edges = self.reads.edges
        reads = np.maximum(edges["count"], 1e-3)
        rivals = [np.bincount(edges[side], reads)[edges[side]] for side in ("left", "right")]
        return np.log(reads / np.maximum(*rivals))

    @cached_property
    def _beside_stronger(self) -> Array:
        """The log of how much stronger a junction some bases away is."""
        reads = self.reads.edges["count"] + 1
        own, other, _ = neighbours(self.reads.introns, self.reads.introns)
        most = reads.copy()
        np.maximum.at(most, own, reads[other])
        return np.log(most / reads)

    def _retention(self, chain: Chain) -> float:
        """The log of how much more often an intron within its inner exons is spliced than not."""
        if len(chain) < 2:
            return 0
        bounds = self.reads.introns[list(chain)].ravel()[1:-1]
        starts, ends = (bounds.searchsorted(side, "right") for side in self.reads.introns.T)
        return float(self._spliced_fold[(starts == ends) & (starts % 2 == 1)].max(initial=0))

    @cached_property
    def _spliced_fold(self) -> Array:
        edges = self.reads.edges
        inside = self.reads.locus.depth[edges["left"] + 1]
        return np.log1p(edges["count"] / np.maximum(inside, 1))
