"""What speaks for a chain of introns being a whole transcript, and what explains it otherwise.

A chain of reads may also be a longer transcript cut short, an aligner's slip, or RNA that was not
yet spliced. Each of these has a term or two.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import log
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.long.chains import (
    LEFT,
    OVERHANG,
    RIGHT,
    SAME_END,
    Chain,
    LongReads,
    crowding,
)
from isoweave.graph.long_junctions import neighbours

_NOISY = 0.025  # the error rate above which reads count as noisy
_SHORT_EXON = 40  # an aligner misplaces an outer exon shorter than this
_FIRST_READS = 6  # tell more than further ones
_PEAK_FOLD = 3  # cuts are this uneven
_RARER = 0.1  # a chain with under this share of the reads of another hardly explains them


class _End(NamedTuple):
    """One end of a chain's reads."""

    runs_on: float  # the log of its outer junction's reads, over those with no further junction
    own_exon: float  # the share of its reads that leave the exon of those that run on
    peak: float  # and that stop at one place within it, beyond chance
    shared: float  # whether reads of other chains stop there too
    peak_reads: float


TERMS = (
    "reads",
    "first_reads",
    "junction_reads",
    "share",
    "share_by_reads",
    "retention",
    "beside_stronger",
    "no_motif",
    "short_outer_exon",
    "one_intron",
    "truncated",
    "starts_inside",
    *(f"{end}_{term}" for end in ("start", "end") for term in _End._fields[1:-1]),
    "primed",
    "noisy",
    "beside_stronger_if_noisy",
    "short_outer_exon_if_noisy",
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
        truncated = self._truncated(i)
        start, end = (self._end(chain, side) for side in (LEFT, RIGHT)[:: reads.locus.strand or 1])
        peak = min(start.peak_reads, end.peak_reads, len(own))
        witnesses = min(witnesses, 1 + (1 - truncated).sum() + truncated.mean() * peak)
        primed = reads.primed[:, own].any(axis=0)
        if end.runs_on:
            witnesses = min(witnesses, 1 + (~primed).sum())
        left, right = reads.outward[:, own].max(axis=1).tolist()
        first, last = reads.introns[chain[0], 0], reads.introns[chain[-1], 1]
        share = log(self.support[i] / self._strongest[junctions].max())
        noisy = (reads.locus.error_rate or 0) > _NOISY
        beside_stronger = self._beside_stronger[junctions].max()
        short_exon = min(left + first, right - last) < _SHORT_EXON
        return [
            log(witnesses),
            log(min(witnesses, _FIRST_READS)),
            log(np.clip(reads.edges["count"][junctions].min(), 0.5, _FIRST_READS)),
            share,
            share * log(witnesses),  # slips of a deep gene repeat
            self._retention(chain),
            beside_stronger,
            bool((reads.edges["motif"][junctions] < 0).any()),
            short_exon,
            len(chain) == 1,
            truncated.mean(),
            start.runs_on > 0,
            *start[1:-1],
            *end[1:-1],
            primed.mean(),
            noisy,
            noisy * beside_stronger,
            noisy * short_exon,
        ]

    def in_guides(self, i: int) -> float:
        """The share of its reads that fit a longer one of the guides, by the belief in that."""
        if not (fits := self.fits[i]):
            return 0
        belief = np.array([self.guides.get(self.chains[longer], 0) for longer in fits])
        return float((belief[:, None] * list(fits.values())).max(axis=0).mean())

    def _truncated(self, i: int) -> Array:
        """For each of its reads, whether it fits a longer chain that is not far rarer."""
        if not (fits := self.fits[i]):
            return np.zeros(len(self.reads.of(self.chains[i])))
        longer = (self.counts[list(fits), None] * list(fits.values())).sum(axis=0)
        return longer / (longer + _RARER * self.counts[i])

    def _end(self, chain: Chain, side: int) -> _End:
        reads, junction = self.reads, chain[-side]
        places = np.sort(reads.outward[side, reads.of(chain)])
        middle, around = places[len(places) // 2], (-SAME_END, SAME_END + 1)
        near = [
            np.diff(own.searchsorted(np.add(middle, around)))[0]
            for own in (self._ends[side], places)
        ]
        shared = (near[0] - near[1]) / (near[0] - near[1] + 1 + _RARER * len(places))
        if junction not in self._borders[side]:
            return _End(0, 0, 0, shared, np.inf)
        runs_on = log(reads.edges["count"][junction] / self._stopping[side][junction])
        border = self._borders[side][junction]
        # Cuts fall anywhere in the exon. Its edge also gets the reads whose next exon was clipped.
        inner, beyond = places.searchsorted([border - OVERHANG, border + OVERHANG + 1])
        crowd = crowding(places[:inner]).max(initial=0)
        rest = max(abs(abs(border) - reads.introns[junction, side]) - 2 * SAME_END, SAME_END)
        peak = max(crowd - _PEAK_FOLD * (inner - crowd + 1) * 2 * SAME_END / rest, 0)
        scale = min(runs_on, 1) / len(places)
        return _End(runs_on, (len(places) - beyond) * scale, peak * scale, shared, peak)

    @cached_property
    def _ends(self) -> Array:
        return np.sort(self.reads.outward)

    @cached_property
    def _stopping(self) -> list[dict[int, float]]:
        weights = self.reads.weights
        return [
            {junction: weights[own].sum() for junction, own in side.items()}
            for side in self.reads.by_outer_junction
        ]

    @cached_property
    def _borders(self) -> list[dict[int, int]]:
        """For each side and junction, where the best chain that goes on leaves the next exon."""
        introns = self.reads.introns.tolist()
        found: list[dict[int, int]] = [{}, {}]
        for i in self.counts.argsort(kind="stable").tolist():
            for left, right in pairwise(self.chains[i]):
                found[LEFT][right], found[RIGHT][left] = -introns[left][1], introns[right][0]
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
