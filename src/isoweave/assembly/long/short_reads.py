"""What the short reads at a locus of long ones propose, and how the two kinds weigh together."""

from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.long.chains import Chain, LongReads
from isoweave.assembly.weave.annotated import covering_routes
from isoweave.assembly.weave.assembler import Settings, reported, weigh
from isoweave.assembly.weave.confidence import confidences
from isoweave.assembly.weave.explain import explain
from isoweave.graph.locus import Locus, Path
from isoweave.graph.long_junctions import neighbours
from isoweave.graph.profiles import pack
from isoweave.transcripts import Interval

_PROPOSED = 0.03  # the confidence from which the short reads propose a transcript
_SUREST = 0.99
_OVERLAP = 0.7  # the two kinds of read tell partly the same, so the short ones count this much


class Proposal(NamedTuple):
    chain: Chain
    ends: Interval
    confidence: float
    is_required: bool  # by a policy, whatever its confidence: for a known gene, or a shown splice


def logit(chance: float) -> float:
    return log(chance / (1 - chance))


@dataclass(frozen=True)
class ShortReads:
    long: LongReads
    settings: Settings
    short_per_long: float  # as in `LongGraphBuilder`

    @cached_property
    def proposals(self) -> list[Proposal]:
        """The likeliest last."""
        found = []
        for locus in self.long.locus.short:
            for path, confidence, is_required in _candidates(locus, self.settings):
                exons = locus.exons(path)
                ends = exons[0][0], exons[-1][1]
                found.append(Proposal(self.long.chain_of(exons), ends, confidence, is_required))
        return sorted(found, key=lambda own: own.confidence)

    @cached_property
    def by_chain(self) -> dict[Chain, Proposal]:
        return {own.chain: own for own in self.proposals if own.chain}

    @cached_property
    def junction_reads(self) -> Array:
        keys, reads = pack(*self.long.introns.T), np.zeros(len(self.long.introns))
        for locus in self.long.locus.short:
            edges = locus.edges[locus.is_junction]
            own = pack(locus.ends[edges["left"]], locus.starts[edges["right"]])
            np.add.at(reads, keys.searchsorted(own), edges["count"])
        return reads

    @cached_property
    def _excess(self) -> Array:
        """For each junction, the log of how much commoner long reads have it, beside a stronger
        neighbour, than short ones. So many of its long reads are slips."""
        long, short = self.long.edges["count"], self.junction_reads
        own, other, _ = neighbours(self.long.introns, self.long.introns)
        due = short[other] * np.minimum(long[own] / (long[other] + 1), 1)
        found = np.zeros(len(long))
        np.maximum.at(found, own, np.log((due + 1) / (short[own] + 1)))
        return found

    def with_long_reads(self, chain: Chain, log_odds: float) -> float:
        """Of a chain that long reads have: a proposal adds to it, an unseen junction takes away."""
        log_odds += _OVERLAP * (self._log_odds(chain) - logit(_PROPOSED))
        if not self.short_per_long:
            return log_odds
        own = list(chain)
        short, long = self.junction_reads[own], self.long.edges["count"][own]
        if not short.any():
            return log_odds - log(1 + self.short_per_long * long.max())
        return log_odds - max(log(1 + _due(long, short)), self._excess[own].max())

    def alone(self, chain: Chain) -> float:
        """Of a proposal if no long read had it: the less, the more of them were due."""
        if not self.short_per_long:
            return self._log_odds(chain)
        long, short = self.long, self.junction_reads[list(chain)]
        left, right = long.outward
        spanning = (-left < long.introns[chain[0], 0]) & (right > long.introns[chain[-1], 1])
        spanning[long.of(())] = False
        whole = long.weights[spanning].sum() * short.min() / max(short.max(), 1)
        due = max(whole, _due(short, long.edges["count"][list(chain)]))
        return self._log_odds(chain) - log(1 + due)

    def _log_odds(self, chain: Chain) -> float:
        own = self.by_chain.get(chain)
        return logit(min(max(own.confidence if own else 0, _PROPOSED), _SUREST))


def _due(seen: Array, other: Array) -> float:
    """The reads that the other kind lacks at the junctions of a chain where it has none."""
    return float(seen[other == 0].sum() * other.sum() / max(seen.sum(), 1))


def _candidates(locus: Locus, settings: Settings) -> list[tuple[Path, float, bool]]:
    explanation, least = explain(locus, settings.prior), settings.min_confidence
    if not explanation.mixture.size:
        routes = covering_routes(locus, explanation)
        return [(explanation.graph.path(route), 0, True) for route in routes]
    weighing = weigh(locus, explanation)
    confidence = confidences(weighing.features, locus.strand).tolist()
    alone, proposed = (
        reported(locus, explanation, weighing, confidence, own) for own in (least, _PROPOSED)
    )
    return [
        (path, confidence[i], path in alone and confidence[i] < least)
        for path, i in (proposed | alone).items()
    ]
