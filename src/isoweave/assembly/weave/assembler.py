"""`weave` at one locus: search, weigh the candidates, report the credible ones."""

from dataclasses import dataclass, field

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.weave.annotated import KnownGenes, covering_paths
from isoweave.assembly.weave.candidates import Candidates, candidates_of
from isoweave.assembly.weave.explain import Prior, explain
from isoweave.assembly.weave.features import features_of, oriented
from isoweave.assembly.weave.forest import Features, shipped
from isoweave.graph.junctions import LONG_INTRON
from isoweave.graph.locus import Locus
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
_NO_FEATURES = Features.of({})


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
    candidates, features, budgets = survey(locus, settings.prior)
    if not candidates.routes:
        return Assembly([Isoform(path, _UNSUPPORTED) for path in candidates.required], budgets)
    confidence = confidences(features, locus.strand)
    reported = np.flatnonzero(confidence >= settings.min_confidence).tolist()
    if settings.min_confidence <= STRINGENCY["medium"]:
        reported = _with_missing_genes(reported, candidates, features)
    paths = {candidates.path(i): i for i in reported}
    if locus.novelty >= 0:
        genes = KnownGenes(locus)
        known = features["known"] * (features["junctions"] > 0)
        paths = {path if known[i] else genes.trimmed(path): i for path, i in paths.items()}
        annotated = {entry.path for entry in locus.known}
        paths = {
            path: i
            for path, i in paths.items()
            if known[i] or path in annotated or genes.admits(path, confidence[i])
        }
    isoforms = [
        Isoform(path, {"confidence": round(float(confidence[i]), 3), **_evidence(features, i)})
        for path, i in (paths | candidates.required).items()
    ]
    return Assembly(isoforms, budgets)


def _with_missing_genes(
    reported: list[int], candidates: Candidates, features: Features
) -> list[int]:
    """A clearly expressed gene must not vanish from the counts because its form is in doubt."""
    own_reads = features["exclusive"] * features["chosen"]
    clear = np.flatnonzero(own_reads >= _CLEAR_READS).tolist()
    shown = {junction for i in reported for junction in candidates.chains[i]}
    added = []
    for i in sorted(clear, key=lambda i: -own_reads[i]):
        if candidates.chains[i] and shown.isdisjoint(candidates.chains[i]):
            added.append(i)
            shown.update(candidates.chains[i])
    return reported + added


def _evidence(features: Features, i: int) -> dict[str, int | float]:
    found: dict[str, int | float] = {
        "fitting_reads": round(features["fragments"][i]),
        "own_reads": round(features["exclusive"][i]),
        # An alternative's score is counted from the incumbent of its component.
        "log_odds": round(
            float(
                features["score"][i]
                + features["component_score"][i] * (features["component"][i] >= 0)
            ),
            1,
        ),
    }
    if features["junctions"][i]:
        found["junction_reads"] = round(features["least_reads"][i])
    return found


def survey(locus: Locus, prior: Prior) -> tuple[Candidates, Features, tuple[str, ...]]:
    """The candidates, the evidence for them, and the budgets that the search hit."""
    explanation = explain(locus, prior)
    budgets = ("search",) if explanation.exhausted else ()
    if not explanation.alternatives:
        required = dict.fromkeys(covering_paths(locus, explanation), -1)
        return Candidates([], [], _NO_FEATURES, required), _NO_FEATURES, budgets
    candidates = candidates_of(locus, explanation)
    return candidates, features_of(locus, explanation, candidates), budgets


def confidences(features: Features, strand: int) -> Array:
    """Without a strand, the mean over both."""
    strands = (strand,) if strand else (1, -1)
    forest = shipped("transcripts")
    alone = np.add.reduce([forest.probability(oriented(features, s)) for s in strands])
    alone /= len(strands)
    known = features["known"] > 0
    rejected = (features["groups"] > 1) & (features["chosen"] == 0) & ~known
    depth = features["depth"]
    alone = _lowered(alone, _REJECTED * rejected * depth / (depth + _DEEP))
    return with_competition(alone, features["component"].astype(int), known)


def with_competition(probability: Array, component: Array, known: Array) -> Array:
    """The trees judge each candidate alone, but those of one component claim the same reads."""
    others = np.bincount(component + 1, probability)[component + 1] - probability
    excess = np.maximum(others - _ROOM, 0) * ((component >= 0) & ~known)
    return _lowered(probability, _COMPETITION * excess)


def _lowered(probability: Array, log_odds: Array) -> Array:
    return probability / (probability + (1 - probability) * np.exp(log_odds))
