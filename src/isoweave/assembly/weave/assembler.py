"""`weave` at one locus: search, weigh the candidates, report the credible ones.

Nothing corrects a confidence. A credible candidate is left out only if the others take its reads.
Two policies say what is reported besides: one for the events that some sample shows (`carriers`),
and one for annotated genes (`annotated`).
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.weave._candidates import Candidates
from isoweave.assembly.weave.annotated import Admission, covering_routes
from isoweave.assembly.weave.carriers import carrier, lacking, shown_events, with_carriers
from isoweave.assembly.weave.confidence import confidences, logistic
from isoweave.assembly.weave.explain import Explanation, Prior, explain
from isoweave.assembly.weave.features import features_of
from isoweave.assembly.weave.forest import Features, shipped
from isoweave.assembly.weave.needless import needless
from isoweave.graph.locus import Locus, Path
from isoweave.graph.settings import GraphSettings

# The least confidence at each stringency. F is highest near half of its own value.
STRINGENCY = {"low": 0.15, "medium": 0.3, "high": 0.6}
_CLEAR_READS = 50
_UNSUPPORTED = {"confidence": 0.0}  # an annotated gene whose few reads the background explains
_EVIDENCE = "fragments", "exclusive", "log_odds", "junctions", "least_reads"


def _judge(introns: Array, evidence: dict[str, Array]) -> Array:
    return logistic(shipped("junctions").log_odds(Features.of(evidence)))


# Nearly everything enters the graph: the likelihood and the confidence decide.
GRAPH = GraphSettings(
    min_junction_reads=0.3,
    min_junction_share=0.0,
    min_anchor=1,
    trusted_anchor=4,
    resplice=True,
    min_intron_share=0.01,
    step_fold=1.3,
    step_evidence=4.0,
    min_overdispersion=0.0,
    min_single_exon_depth=3.0,
    judge=_judge,
    min_junction_belief=0.15,
)


@dataclass(frozen=True)
class Settings:
    min_confidence: float = STRINGENCY["medium"]
    prior: Prior = field(default_factory=Prior)


class Weighing(NamedTuple):
    candidates: Candidates
    features: Features
    required: list[int]  # the annotated routes that are reported in any case
    events: list[Path]


def weave(locus: Locus, settings: Settings) -> Assembly:
    explanation = explain(locus, settings.prior)
    budgets = ("search",) if explanation.search.exhausted else ()
    if not explanation.mixture.size:
        required = map(explanation.graph.path, covering_routes(locus, explanation))
        return Assembly([Isoform(path, _UNSUPPORTED) for path in required], budgets)
    weighing = weigh(locus, explanation)
    confidence = confidences(weighing.features, locus.strand).tolist()
    paths = reported(locus, explanation, weighing, confidence, settings.min_confidence)
    isoforms = [
        Isoform(path, {"confidence": round(confidence[i], 3), **_evidence(weighing.features, i)})
        for path, i in paths.items()
    ]
    return Assembly(isoforms, budgets)


def weigh(locus: Locus, explanation: Explanation) -> Weighing:
    """The candidates of a search that chose something, and the evidence for them."""
    graph, mixture = explanation.graph, explanation.mixture
    required, carriers = covering_routes(locus, explanation), []
    if events := shown_events(locus):
        ranked = sorted(zip(mixture.abundances, mixture.routes, strict=True), reverse=True)
        hosts = [graph.path(route) for _, route in ranked]
        carriers = [graph.route(carrier(locus, own, hosts)) for own in lacking(events, hosts[:1])]
    candidates = Candidates(explanation, required + carriers)
    return Weighing(candidates, features_of(locus, explanation, candidates), required, events)


def reported(
    locus: Locus,
    explanation: Explanation,
    weighing: Weighing,
    confidence: list[float],
    least: float,
) -> dict[Path, int]:
    """Each with its candidate."""
    candidates, features, required, events = weighing
    known = (features["known"] * features["junctions"] > 0).tolist()
    admit = Admission(locus, known, confidence)
    default = STRINGENCY["medium"]
    likely = admit(
        {candidates.path(i): i for i, own in enumerate(confidence) if own >= min(least, default)}
    )
    annotated = {explanation.graph.path(route): candidates.required[route] for route in required}
    usual = {path: i for path, i in likely.items() if confidence[i] >= default} | annotated
    ranked = sorted(usual, key=lambda path: (not known[usual[path]], -confidence[usual[path]]))
    left_out = needless(explanation, ranked)
    paths = {
        path: i
        for path, i in likely.items()
        if confidence[i] >= least and (known[i] or path not in left_out)
    } | annotated
    if least > default:
        return paths
    paths |= admit(_of_missing_genes(locus, weighing, paths))
    if not events:
        return paths
    # An annotated chain is reported with its annotated ends, so it carries nothing beyond those.
    new = {path: i for path, i in paths.items() if not known[i]}
    if not lacking(events, new):
        return paths
    ranks = sorted(
        (i for i in range(candidates.size) if not known[i]), key=lambda i: -confidence[i]
    )
    offers = [pair for i in ranks for pair in admit({candidates.path(i): i}).items()]
    return paths | with_carriers(locus, events, new, offers, confidence)


def _of_missing_genes(locus: Locus, weighing: Weighing, paths: dict[Path, int]) -> dict[Path, int]:
    """A clearly expressed gene must not vanish from the counts because its form is in doubt."""

    def junctions(path: Path) -> list[int]:
        return [edge for edge in locus.edges_of(path) if locus.is_junction[edge]]

    own_reads = weighing.features["exclusive"] * weighing.features["chosen"]
    clear = set(np.flatnonzero(own_reads >= _CLEAR_READS).tolist()).difference(paths.values())
    taken = {junction for path in paths for junction in junctions(path)} if clear else set()
    added = {}
    for i in sorted(clear, key=lambda i: (-own_reads[i], i)):
        path = weighing.candidates.path(i)
        if (own := junctions(path)) and taken.isdisjoint(own):
            added[path] = i
            taken.update(own)
    return added


def _evidence(features: Features, i: int) -> dict[str, int | float]:
    fitting, own, log_odds, junctions, reads = features.of_one(i, _EVIDENCE)
    found = {
        "fitting_reads": round(fitting),
        "own_reads": round(own),
        "log_odds": round(log_odds, 1),
    }
    if junctions:
        found["junction_reads"] = round(reads)
    return found
