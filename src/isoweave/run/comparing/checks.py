"""Judges the samples of a comparison and its results. Each finding is printed, and recorded."""

import logging
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from isoweave.analysis.design import Design
from isoweave.analysis.experiment import Experiment
from isoweave.errors import IsoweaveError
from isoweave.formats.contigs import examples
from isoweave.qc.among import findings_among
from isoweave.qc.artefacts import confounders, doubts_of_normalisation
from isoweave.qc.figures import Facts, Figures
from isoweave.qc.findings import Finding
from isoweave.qc.groups import Grouping, Profiles, failed_libraries, failure, misfits
from isoweave.results.comparison import SIGNIFICANT

if TYPE_CHECKING:
    from pandas import DataFrame

    from isoweave.analysis.differences import Differences

log = logging.getLogger(__name__)

_ADVISED_BOOTSTRAPS = 20
_ENOUGH_GENES = 100  # with fewer, as in a set of spike-ins, samples are judged by their transcripts


def _told(finding: Finding, *sample: str) -> Facts:
    log.warning(finding.warning(*sample) if sample else f"{finding.what} {finding.advice}")
    return finding.record() | {"samples": list(sample)}


def _technologies(facts: Sequence[Facts]) -> list[str]:
    return [Figures(own).technology if "libraries" in own else "" for own in facts]


def without_failures(
    experiment: Experiment, design: Design, facts: Sequence[Facts]
) -> tuple[Experiment, Design, list[Facts]]:
    """A failed library tells nothing, and would spoil the normalisation."""
    names, reads = design.samples, experiment.gene_counts.sum(0)
    if not (failed := failed_libraries(experiment.gene_counts, _technologies(facts))):
        return experiment, design, []
    try:
        design = design.without([names[i] for i in failed])
        experiment = experiment.of_samples(np.delete(np.arange(len(names)), list(failed)))
    except IsoweaveError as error:
        if not reads.all():
            cause = f"{examples([names[i] for i in failed])}: next to no reads; without these"
            raise IsoweaveError(f"{cause}: {error}") from None
    left_out = design.samples != names
    told = [_told(failure(reads[i], usual, left_out), names[i]) for i, usual in failed.items()]
    return experiment, design, told


def check_bootstraps(experiment: Experiment, samples: Sequence[str]) -> None:
    numbers = experiment.abundances.bootstraps
    lacking = [name for name, n in zip(samples, numbers, strict=True) if n < 2]
    advice = f"quantify with --bootstraps {_ADVISED_BOOTSTRAPS}"
    if len(lacking) == len(samples) and experiment.has_transcripts:
        log.warning(
            "the results have no bootstraps, so how well the reads tell isoforms apart is only "
            "guessed: the tests of transcripts, usage and events find less, and their FDR is less "
            f"sure; {advice}"
        )
    elif 0 < len(lacking) < len(samples):
        log.warning(f"the others' bootstraps stand in for those of {examples(lacking)}; {advice}")


def sample_findings(
    experiment: Experiment, design: Design, facts: Sequence[Facts], found: "Differences"
) -> list[Facts]:
    among = findings_among(design.samples, experiment.gene_counts, _technologies(facts))
    records = [
        _told(finding, name)
        for name, own in zip(design.samples, among, strict=True)
        for finding in own
    ]
    for levels in found.normalised.values():
        profiles = Profiles.of(levels.counts, found.size_factors, levels.overdispersions)
        if len(profiles.logs) >= _ENOUGH_GENES:
            break
    terms = (question.term(design.terms) for question in design.questions)
    categories = dict.fromkeys(tuple(own for own in term if not own.numeric) for term in terms)
    groupings = [Grouping(design.labels(own), design.relabelled(own)) for own in categories if own]
    for sample, finding in misfits(profiles, design.matrix, groupings):
        records.append(_told(finding, design.samples[sample]))
    return records


def question_findings(
    experiment: Experiment, design: Design, number: int, facts: Sequence[Facts], genes: "DataFrame"
) -> list[Facts]:
    effects, title = design.effects[number], design.questions[number].title

    def found() -> Iterator[Finding]:
        reads = experiment.gene_counts.sum(0)
        for effect in effects:
            yield from confounders(reads, facts, design.matrix, effect.weights, effect.labels)
        if experiment.control_genes is None:
            changes = genes["log2_fold_change"].to_numpy() * effects[0].units
            called = genes["fdr"].to_numpy() < SIGNIFICANT
            yield from doubts_of_normalisation(genes["id"].tolist(), changes, called, title)

    return list(map(_told, found()))
