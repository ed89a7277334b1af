"""`weave` at one locus: search, weigh the candidates, report the credible ones."""

from dataclasses import dataclass, field

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.weave._candidates import Candidates
from isoweave.assembly.weave.annotated import KnownGenes, covering_routes
from isoweave.assembly.weave.explain import Explanation, Prior, explain
from isoweave.assembly.weave.features import features_of, oriented
from isoweave.assembly.weave.forest import Features, shipped
from isoweave.graph.junctions import LONG_INTRON
from isoweave.graph.locus import Locus, Path
from isoweave.graph.settings import GraphSettings

# The least confidence at each stringency. F is highest near half of its own value.
STRINGENCY = {"low": 0.15, "medium": 0.3, "high": 0.6}
_CLEAR_READS = 50
# Log odds lost for each unit by which the probabilities of the alternatives sum to more than this
_COMPETITION, _ROOM = 0.6, 0.7
# And by a candidate that the search across samples passed over, if it is too deep to have hidden.
# On the SIRV spike-ins, such candidates are right half as often as on simulated reads.
_REJECTED, _DEEP = 0.7, 500
_UNSUPPORTED = {"confidence": 0.0}  # an annotated gene whose few reads the background explains
_EVIDENCE = (
    "fragments",
    "exclusive",
    "score",
    "component_score",
    "component",
    "junctions",
    "least_reads",
)


def _judge(introns: Array, evidence: dict[str, Array]) -> Array:
    # Chance matches far away come with real genomes, of which the model has seen little.
    plausible = (evidence["length"] <= LONG_INTRON) | (evidence["offsets"] > 1)
    return shipped("junctions").probability(Features.of(evidence)) * plausible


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


def weave(locus: Locus, settings: Settings) -> Assembly:
    explanation = explain(locus, settings.prior)
    budgets = ("search",) if explanation.search.exhausted else ()
    if not explanation.mixture.size:
        required = map(explanation.graph.path, covering_routes(locus, explanation))
        return Assembly([Isoform(path, _UNSUPPORTED) for path in required], budgets)
    candidates, features = survey(locus, explanation)
    confidence = confidences(features, locus.strand).tolist()
    reported = [i for i, own in enumerate(confidence) if own >= settings.min_confidence]
    if settings.min_confidence <= STRINGENCY["medium"] and explanation.main >= 0:
        reported = _with_missing_genes(reported, candidates, features)
    paths = {candidates.path(i): i for i in reported}
    if locus.novelty >= 0:
        paths = _beside_annotation(locus, paths, features, confidence)
    paths |= {explanation.graph.path(route): i for route, i in candidates.required.items()}
    isoforms = [
        Isoform(path, {"confidence": round(confidence[i], 3), **_evidence(features, i)})
        for path, i in paths.items()
    ]
    return Assembly(isoforms, budgets)


def _beside_annotation(
    locus: Locus, paths: dict[Path, int], features: Features, confidence: list[float]
) -> dict[Path, int]:
    known = (features["known"] * features["junctions"]).tolist()
    if all(known[i] for i in paths.values()):
        return paths
    genes, annotated = KnownGenes(locus), {entry.path for entry in locus.known}
    paths = {path if known[i] else genes.trimmed(path): i for path, i in paths.items()}
    return {
        path: i
        for path, i in paths.items()
        if known[i] or path in annotated or genes.admits(path, confidence[i])
    }


def _with_missing_genes(
    reported: list[int], candidates: Candidates, features: Features
) -> list[int]:
    """A clearly expressed gene must not vanish from the counts because its form is in doubt."""
    own_reads = (features["exclusive"] * features["chosen"]).tolist()
    clear = [i for i, reads in enumerate(own_reads) if reads >= _CLEAR_READS and i not in reported]
    shown = {junction for i in reported for junction in candidates.junctions(i)} if clear else set()
    added = []
    for i in sorted(clear, key=lambda i: -own_reads[i]):
        if (junctions := candidates.junctions(i)) and shown.isdisjoint(junctions):
            added.append(i)
            shown.update(junctions)
    return reported + added


def _evidence(features: Features, i: int) -> dict[str, int | float]:
    fitting, own, score, component_score, component, junctions, reads = features.of_one(
        i, _EVIDENCE
    )
    found: dict[str, int | float] = {
        "fitting_reads": round(fitting),
        "own_reads": round(own),
        # An alternative's score is counted from the incumbent of its component.
        "log_odds": round(score + component_score * (component >= 0), 1),
    }
    if junctions:
        found["junction_reads"] = round(reads)
    return found


def survey(locus: Locus, explanation: Explanation) -> tuple[Candidates, Features]:
    """The candidates of a search that chose something, and the evidence for them."""
    candidates = Candidates(explanation, covering_routes(locus, explanation))
    return candidates, features_of(locus, explanation, candidates)


def confidences(features: Features, strand: int) -> Array:
    """Without a strand, the mean over both."""
    forest = shipped("transcripts")
    found = forest.probability(oriented(features, strand or 1))
    if not strand:
        found = (found + forest.probability(oriented(features, -1))) / 2
    if len(found) == 1:  # the chosen one, without a rival
        return found
    known = features["known"] > 0
    if features["groups"][0] > 1:
        rejected, depth = (features["chosen"] == 0) & ~known, features["depth"]
        found = _lowered(found, _REJECTED * rejected * depth / (depth + _DEEP))
    return with_competition(found, features["component"].astype(int), known)


def with_competition(probability: Array, component: Array, known: Array) -> Array:
    """The trees judge each candidate alone, but those of one component claim the same reads."""
    others = np.bincount(component + 1, probability)[component + 1] - probability
    excess = np.maximum(others - _ROOM, 0) * ((component >= 0) & ~known)
    return _lowered(probability, _COMPETITION * excess)


def _lowered(probability: Array, log_odds: Array) -> Array:
    return probability / (probability + (1 - probability) * np.exp(log_odds))
