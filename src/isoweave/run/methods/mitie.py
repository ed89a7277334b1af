"""MITIE on alignments, and its differential test."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from isoweave.assembly.mitie.genome import Assembler, fitted, optimise_multimappers, take_contrasts
from isoweave.assembly.mitie.method import Settings
from isoweave.assembly.mitie.significance import Design, differential_test
from isoweave.errors import IsoweaveError
from isoweave.formats.differential import Differential, write_differential
from isoweave.run.assembling import GraphMethod, Graphs, Plan
from isoweave.run.inputs import Inputs
from isoweave.run.method import Additions, Discovery
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MitieOnAlignments(GraphMethod):
    settings: Settings
    graphs: Graphs
    groups: Sequence[str] = ()  # of each sample
    multimapper_rounds: int = 0
    quantify_only: bool = False

    def load(self, settings: RunSettings) -> Inputs:
        if self.quantify_only and not settings.annotation:
            raise IsoweaveError("--quantify-only has no transcripts; give them with --annotation")
        return super().load(replace(settings, shard=None))  # the noise is fitted to all loci

    def plan(self, inputs: Inputs) -> Plan:
        names, threads = inputs.reads.sample_names, inputs.settings.threads
        builder = self.graphs.builder(inputs)
        mitie = fitted(builder, self.settings, threads, self.groups)
        placement, rounds = optimise_multimappers(builder, mitie, self.multimapper_rounds, threads)
        details = {"mitie": {**mitie.summary(names), "mmo": rounds}}
        keep_annotation = self.quantify_only or self.graphs.keep_annotation
        return Plan(builder, Assembler(mitie, placement), keep_annotation, details)

    def assemble(self, inputs: Inputs) -> Discovery:
        plan = self.plan(inputs)
        assert isinstance(plan.assembler, Assembler)
        found = plan.carry_out(inputs)
        models, contrasts = take_contrasts(found.transcripts)
        transcripts, design = Annotation.from_transcripts(models), plan.assembler.mitie.design
        return Discovery(
            transcripts, with_test(found.additions.details, transcripts, contrasts, design)
        )


def sample_groups(names: Sequence[str], labels: Sequence[str] | None) -> list[str]:
    """The label of each sample, from the sample and the label of each file."""
    if labels is None:
        return []
    if len(labels) != len(names):
        raise IsoweaveError(
            f"--groups has {len(labels)} labels for {len(names)} files; give one for each"
        )
    groups: dict[str, str] = {}
    for name, label in zip(names, labels, strict=True):
        if groups.setdefault(name, label) != label:
            raise IsoweaveError(
                f"--groups puts the sample {name} into both {groups[name]} and {label}; "
                "give its files one label, or part them with --names"
            )
    if len(set(labels)) < 2:
        raise IsoweaveError("--groups has nothing to compare; give at least two different labels")
    return list(groups.values())


def with_test(
    details: Mapping[str, Any],
    transcripts: Annotation,
    contrasts: Sequence[Sequence[float]],
    design: Design | None,
) -> Additions:
    """The details, and with a design the test of each transcript between its groups."""
    if design is None:
        return Additions(details)
    tested = np.array([bool(row) for row in contrasts], bool)
    rows = np.zeros((len(tested), 2 + len(design.labels)))
    rows[tested] = np.reshape([row for row in contrasts if row], (-1, rows.shape[1]))
    tested &= rows[:, 2:].any(axis=1)
    statistics = np.full((3, len(tested)), np.nan)
    statistics[:, tested] = differential_test(rows[tested], design)
    test = Differential.rounded(design.labels, statistics.T)

    def write(folder: Path) -> None:
        _warn_of_weak(design)
        write_differential(folder, transcripts, test, rows[:, 2:])

    return Additions(details, write, differential=test)


def _warn_of_weak(design: Design) -> None:
    if not design.is_testable:
        log.warning("a group has no reads, so differential.tsv has no test")
    elif all(members.sum() == 1 for members in design.members):
        log.warning(
            "no group has replicates: the differential test compares these libraries, and cannot "
            "tell a change of condition from the variation between individuals"
        )
