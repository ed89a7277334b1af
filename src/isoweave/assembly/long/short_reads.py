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
    same_rna: bool  # as in `LongGraphBuilder`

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

    def with_long_reads(self, chain: Chain, log_odds: float) -> float:
        """Of a chain that long reads have: a proposal adds to it, an unseen junction takes away."""
        if not self.long.locus.short:
            return log_odds
        proposed = self._log_odds(chain) - logit(_PROPOSED)
        short, long = self.junction_reads[list(chain)], self.long.edges["count"][list(chain)]
        due = self.same_rna * long * short.sum() / long.sum()
        return log_odds + _OVERLAP * proposed - log(1 + due[short == 0].sum())

    def alone(self, chain: Chain) -> float:
        """Of a proposal if no long read had it: the less, the more of them were due."""
        long, short = self.long, self.junction_reads[list(chain)]
        left, right = long.outward
        spanning = (-left < long.introns[chain[0], 0]) & (right > long.introns[chain[-1], 1])
        spanning[long.of(())] = False
        due = long.weights[spanning].sum() * short.min() / max(short.max(), 1)
        return self._log_odds(chain) - log(1 + self.same_rna * due)

    def _log_odds(self, chain: Chain) -> float:
        own = self.by_chain.get(chain)
        return logit(min(max(own.confidence if own else 0, _PROPOSED), _SUREST))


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
