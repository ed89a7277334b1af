"""Tests the results of runs for differences between conditions."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from isoweave import __version__
from isoweave.analysis.design import Design
from isoweave.analysis.experiment import Experiment
from isoweave.analysis.formula import distinct_terms, parse_design, variables_of
from isoweave.analysis.questions import Question
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.conditions import read_conditions, respelled
from isoweave.formats.contigs import examples
from isoweave.formats.gene_lists import GeneIndex, read_gene_list, read_gene_sets
from isoweave.report.multiqc import COMPARISON_SUMMARY
from isoweave.report.page import REPORT_FILE
from isoweave.results.comparison import (
    OPTIONAL_FILES,
    SIGNIFICANT,
    comparison_folder,
    write_comparison,
    write_matrices,
)
from isoweave.results.folder import staged_results
from isoweave.run.comparing import checks
from isoweave.run.comparing.describing import described, show
from isoweave.run.comparing.sources import Source
from isoweave.run.steps.report import report_comparison

log = logging.getLogger(__name__)

_PROGRAM = "isoweave_compare.py"


def plan(
    samples: Sequence[str] | None,
    sheet: str,
    design: str | None,
    questions: Sequence[Question],
    excluded: Sequence[str] = (),
) -> Design:
    """All that can be checked without the counts. Without `samples`, those of the sheet."""
    if not find_spec("edgepython"):
        remedy = "install isoweave with its extra: pip install '.[compare]' in its folder"
        raise IsoweaveError(f"comparing conditions needs edgePython; {remedy}")
    questions = list(dict.fromkeys(questions))
    folders = [comparison_folder(own.name).casefold() for own in questions]
    if twice := [name for name in folders if folders.count(name) > 1]:
        raise IsoweaveError(f"two tests would share the folder {twice[0]}; run them apart")
    least = [term for own in questions for term in own.least_design()]
    terms = distinct_terms(least) if design is None else parse_design(design)
    named = [pair for own in questions for pair in own.named_levels(own.term(terms))]
    variables = variables_of(terms)
    cells = read_conditions(sheet, [own.column for own in variables], samples, excluded)
    # In the order of their names, so that the order of the results does not reach the last digit.
    names = sorted(cells)
    columns = [[cells[name][i] for name in names] for i in range(len(variables))]
    for i, own in enumerate(variables):
        if not own.numeric:
            levels = {level for column, level in named if column == own.column}
            columns[i] = respelled(sheet, own.column, columns[i], levels)
    planned = Design(
        terms, dict(zip(names, zip(*columns, strict=True), strict=True)), questions, sheet
    )
    show(planned)
    return planned


def compare(
    source: Source,
    design: Design,
    outdir: str,
    *,
    control_genes: str | None = None,
    gene_sets: str | None = None,
    threads: int = 1,
    report: bool = True,
    warnings: Callable[[], list[str]] = list,
) -> None:
    with staged_results(outdir) as staged:
        planned = design.samples
        experiment = _with_genes(source.read(planned, threads), control_genes, gene_sets)
        experiment, design, findings = checks.without_failures(
            experiment, design, source.facts(planned)
        )
        checks.check_bootstraps(experiment, design.samples)

        # Slow imports, which --check and a faulty input need not wait for.
        from isoweave.analysis import edger
        from isoweave.analysis.differences import differences

        found = differences(experiment, design, threads)
        stored = source.facts(design.samples)
        findings += checks.sample_findings(experiment, design, stored, found)
        for i, tables in enumerate(found.tables):
            own = checks.question_findings(experiment, design, i, stored, tables["genes"])
            test = edger.description([name for name, table in tables.items() if len(table)])
            facts = {"program": _PROGRAM, "version": __version__, "test": test}
            comparison = replace(
                described(design, i, experiment, found.size_factors),
                tables=tables,
                left_out=[name for name in planned if name not in design.samples],
                findings=findings + own,
                facts=facts | {"warnings": warnings()},
            )
            folder = staged / comparison_folder(design.questions[i].name)
            for unit, levels in found.normalised.items():
                write_matrices(folder, unit, levels.ids, design.samples, levels.counts)
            _log_tallies(folder.name, write_comparison(folder, comparison))
            if report:
                report_comparison(folder, source.runs)
        _remove_outdated(outdir, staged)


def _log_tallies(name: str, tallies: dict[str, dict[str, int]]) -> None:
    counted = [
        f"{table} {own['significant']} of {own['tested']}"
        for table, own in tallies.items()
        if own["tested"] or table == "genes"
    ]
    log.info(f"{name}, with an FDR below {SIGNIFICANT}: {', '.join(counted)}")


def _with_genes(experiment: Experiment, controls: str | None, sets: str | None) -> Experiment:
    if not (controls or sets):
        return experiment
    index = GeneIndex(list(experiment.genes), list(experiment.genes.values()))
    remedy = f"use the ids or names of the results, such as {examples(list(experiment.genes))}"
    if controls:
        if not len(rows := index.rows(read_gene_list(controls))):
            raise InputError(controls, "names none of the genes", remedy)
        log.info(f"normalising by the {len(rows)} genes that {controls} names")
        experiment = replace(experiment, control_genes=rows)
    if sets:
        members = {name: index.rows(genes) for name, genes in read_gene_sets(sets).items()}
        if not any(map(len, members.values())):
            raise InputError(sets, "names none of the genes", remedy)
        experiment = replace(experiment, gene_sets=members)
    return experiment


def _remove_outdated(outdir: str, staged: Path) -> None:
    """An earlier run's files must not stay beside tables that they do not go with."""
    for folder in staged.iterdir():
        for name in (REPORT_FILE, COMPARISON_SUMMARY, *OPTIONAL_FILES):
            if not (folder / name).exists():
                Path(outdir, folder.name, name).unlink(missing_ok=True)
