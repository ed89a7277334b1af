"""MITIE on the splice graphs of aligned reads."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from isoweave.assembly.driver import map_loci
from isoweave.assembly.mitie.evidence import evidence_of
from isoweave.assembly.mitie.method import Mitie, Settings
from isoweave.assembly.mitie.multimappers import Placement, contest_of, placed, settle
from isoweave.assembly.result import Assembly, Isoform
from isoweave.graph.build import GraphBuilder
from isoweave.graph.locus import Locus
from isoweave.graph.settings import GraphSettings
from isoweave.transcripts import Transcript

# The paper's graph. Stray splicing grows with depth, which the background of the loss does not, so
# it is filtered. A doubtful start or end may stay: no transcript has to use it.
GRAPH = GraphSettings(min_junction_share=0.06, step_fold=2.0, step_evidence=6.0)
_CONTRAST = "contrast"  # an attribute that carries the differential test out of the workers


@dataclass(frozen=True)
class Assembler:
    mitie: Mitie
    placement: Placement

    def __call__(self, locus: Locus) -> Assembly:
        evidence = evidence_of(placed(locus, self.placement), self.mitie.settings.paper)
        calls, budgets = self.mitie.calls(evidence)
        twins = Counter(entry.path for entry in locus.known)
        isoforms = []
        for call in (call.shared_by(twins[call.path] or 1) for call in calls):
            attributes: dict[str, str | int | float] = {
                "mitie_reads": ",".join(f"{own:.2f}" for own in call.fragments),
                "likelihood_ratio": round(call.likelihood_ratio, 3),
                "p_value": f"{call.p_value:.3g}",
            }
            if call.contrast:
                attributes[_CONTRAST] = json.dumps(call.contrast)
            isoforms.append(Isoform(call.path, attributes))
        return Assembly(isoforms, budgets)


def fitted(
    builder: GraphBuilder, settings: Settings, threads: int, groups: Sequence[str] = ()
) -> Mitie:
    """With the noise of the builder's loci."""
    loci = map_loci(builder, partial(evidence_of, paper=settings.paper), threads)
    return Mitie.fitted_to(loci, len(builder.reads.sample_names), settings, groups)


def take_contrasts(
    transcripts: Iterable[Transcript],
) -> tuple[list[Transcript], list[Sequence[float]]]:
    """The transcripts as they are written, and each one's `Call.contrast`."""
    models, contrasts = [], []
    for model in transcripts:
        attributes = dict(model.attributes)
        contrasts.append(json.loads(str(attributes.pop(_CONTRAST, "[]"))))
        models.append(replace(model, attributes=attributes))
    return models, contrasts


def optimise_multimappers(
    builder: GraphBuilder, mitie: Mitie, rounds: int, threads: int
) -> tuple[Placement, list[dict[str, int]]]:
    """Where the ambiguous reads end up, and what each round did."""
    placement: Placement = {}
    history = []
    for _ in range(rounds):
        contests = map_loci(builder, partial(contest_of, mitie=mitie, placement=placement), threads)
        placement, counts = settle([own for own in contests if own], mitie.loss.name == "l2")
        history.append(counts)
        if not counts["moved"]:
            break
    return placement, history
