"""`weave` at a locus with long reads: weigh each chain of introns, report the credible ones.

The candidates are the chains of the mended reads, those that the short reads propose, and those of
the annotation.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import exp, log

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.long import evidence, unspliced
from isoweave.assembly.long.candidates import Candidates
from isoweave.assembly.long.chains import Chain, LongReads
from isoweave.assembly.long.model import Weights, log_odds, shipped_weights
from isoweave.assembly.long.short_reads import Proposal, ShortReads
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.weave.assembler import Settings, weave
from isoweave.graph.locus import Locus
from isoweave.transcripts import Interval

_MOST_CHAINS = 1000  # of the reads, in a locus; the rarest go
# Factors on the odds. An annotation is taken to hold half of the true chains and few false ones.
_ANNOTATED, _UNANNOTATED = 20.0, 0.5
_TRUNCATED = 0.9  # of the odds go if its reads fit a longer transcript that is known or proposed
_UNCOVERED = 0.02  # of an annotated gene's reads may fit only transcripts that are left out


def weave_any(
    locus: Locus, settings: Settings, short_per_long: float, weights: Weights | None = None
) -> Assembly:
    """For any locus of a run that has long reads."""
    if locus.error_rate is None:
        alone = weave(locus, settings)
        isoforms = [
            replace(own, attributes={**own.attributes, "whole_reads": 0}) for own in alone.isoforms
        ]
        return replace(alone, isoforms=isoforms)
    weights, reads = weights or shipped_weights(), LongReads(locus)
    short, report = (
        ShortReads(reads, settings, short_per_long),
        Report(reads, settings.min_confidence),
    )
    _add_chains(report, short, weights)
    _cover_known_genes(report, short)
    _add_single_exons(report, short, weights)
    _add_required(report, short)
    return Assembly(report.isoforms, ("candidates",) * (len(reads.by_chain) > _MOST_CHAINS))


def candidates_of(reads: LongReads, guides: Iterable[Chain] = ()) -> Candidates:
    commonest = sorted(reads.by_chain, key=lambda chain: -len(reads.of(chain)))[:_MOST_CHAINS]
    return Candidates(reads, sorted({*commonest, *guides} - {()}))


@dataclass
class Report:
    reads: LongReads
    least: float
    isoforms: list[Isoform] = field(default_factory=list)
    junctions: set[int] = field(default_factory=set)
    segments: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.unexplained = np.ones(len(self.reads.weights), bool)

    def add(self, chain: Chain, ends: Interval, confidence: float) -> None:
        reads = self.reads
        fitting = reads.fitting(chain, ends)
        attributes = {
            "confidence": round(confidence, 3),
            "whole_reads": round(reads.weights[reads.whole(chain, ends)].sum()),
            "fitting_long_reads": round(reads.weights[fitting].sum()),
        }
        self.isoforms.append(Isoform(reads.path_of(chain, ends), attributes, ends))
        self.junctions.update(chain)
        self.segments.update(self.isoforms[-1].path)
        self.unexplained[fitting] = False

    def lacks(self, proposal: Proposal) -> bool:
        """One of its junctions, or most of a single exon."""
        if proposal.chain:
            return not self.junctions.issuperset(proposal.chain)
        path = self.reads.path_of((), proposal.ends)
        new = [segment for segment in path if segment not in self.segments]
        return 2 * self.reads.locus.length(tuple(new)) > self.reads.locus.length(path)


def _chance(log_odds: float) -> float:
    return 1 / (1 + exp(-log_odds))


def _add_chains(report: Report, short: ShortReads, weights: Weights) -> None:
    reads = report.reads
    known = {reads.chain_of(entry.transcript.exons) for entry in reads.locus.known}
    guides = {chain: own.confidence for chain, own in short.by_chain.items()}
    guides |= dict.fromkeys(known, 1.0)
    if not (found := candidates_of(reads, guides)):
        return
    odds = log_odds(weights["spliced"], evidence.terms_of(found))
    if guides:
        beliefs = np.array([guides.get(chain, 0.0) for chain in found.chains])
        odds = odds + np.log(1 - _TRUNCATED * evidence.in_guides(found, beliefs))
    for chain, own, count in zip(found.chains, odds.tolist(), found.counts.tolist(), strict=True):
        proposal = short.by_chain.get(chain)
        by_short, by_long = _chance(short.alone(chain)) if proposal else -1, -1.0
        if count:
            prior = _ANNOTATED if chain in known else _UNANNOTATED if known else 1
            by_long = _chance(short.with_long_reads(chain, own) + log(prior))
        if (confidence := max(by_short, by_long)) >= report.least:
            ends = proposal.ends if proposal and by_long < 0 else reads.ends_of(chain)
            report.add(chain, ends, confidence)


def _add_required(report: Report, short: ShortReads) -> None:
    """What the short reads require stands, if it has a junction or exon of its own."""
    for proposal in reversed(short.proposals):
        if proposal.is_required and report.lacks(proposal):
            report.add(proposal.chain, proposal.ends, proposal.confidence)


def _cover_known_genes(report: Report, short: ShortReads) -> None:
    """Annotated genes keep their reads: add few transcripts that fit those which nothing does."""
    reads = report.reads
    genes: dict[str, list[tuple[Chain, Interval]]] = {}
    for entry in reads.locus.known:
        known = entry.transcript
        model = reads.chain_of(known.exons), (known.start, known.end)
        genes.setdefault(known.gene_id, []).append(model)
    for models in genes.values():
        fits = [reads.fitting(*model) for model in models]
        enough = _UNCOVERED * reads.weights[np.unique(np.concatenate(fits))].sum()
        while True:
            left = reads.weights * report.unexplained
            gains: Array = np.array([left[own].sum() for own in fits])
            if gains.max() <= enough:
                break
            best = np.flatnonzero(gains == gains.max()).tolist()
            proposed = [short.by_chain.get(models[i][0]) for i in best]
            chosen = best[int(np.argmax([own.confidence if own else 0 for own in proposed]))]
            report.add(*models[chosen], 1 / (1 + len(best)))


def _add_single_exons(report: Report, short: ShortReads, weights: Weights) -> None:
    reads = report.reads
    free = reads.of(())[report.unexplained[reads.of(())]]
    for ends, terms in unspliced.single_exons(reads, free):
        odds = log_odds(weights["unspliced"], terms)
        if (confidence := _chance(float(odds))) >= report.least:
            report.add((), ends, confidence)
    for proposal in reversed(short.proposals):
        if not proposal.chain and proposal.confidence >= report.least and report.lacks(proposal):
            report.add((), proposal.ends, proposal.confidence)
