"""Makes a report from what runs have stored."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.formats.differential import DIFFERENTIAL_FILE, read_differential
from isoweave.qc.verdicts import judged, warn_of_new, warnings_of
from isoweave.report.collect import run_facts
from isoweave.report.contrast import SAME_RUNS, Contrast
from isoweave.report.data import DATA_FILE, Study, read_study, write_study
from isoweave.report.marks import (
    ATTRIBUTES,
    Marks,
    assembly_marks,
    differential_marks,
    unassembled_marks,
)
from isoweave.report.multiqc import COMPARISON_SUMMARY
from isoweave.report.page import REPORT_FILE, write_page, write_report
from isoweave.report.tracks import Tracks
from isoweave.results.comparison import read_comparison
from isoweave.results.folder import RUN_FILE, read_run, staged_results, warn_if_changed
from isoweave.results.records import check_files, warn_of_versions

log = logging.getLogger(__name__)


def report_stored(
    runs: Sequence[Path],
    outdir: str,
    *,
    genes: Sequence[str] = (),
    title: str = "",
    assembly: Path | None = None,
    annotation: str | None = None,
    comparison: Path | None = None,
) -> None:
    with staged_results(outdir) as folder:
        study, contrast = read_study(runs), None
        warn_of_versions({f"run {i + 1}": run for i, run in enumerate(study.runs)})
        if study.tracks is None and (genes or assembly):
            raise IsoweaveError(
                "--gene and --assembly need runs of the same transcripts; give only such runs"
            )
        if study.tracks is not None and assembly:
            study = _with_assembly(study, study.tracks, assembly, annotation)
        if comparison:
            study, contrast = _compared(study, comparison)
        else:
            stored, study = study, _judged(study)
            if len(runs) > 1:
                warn_of_new(*([own.facts for own in each.samples] for each in (stored, study)))
        write_report(folder, study, genes, title, contrast)


def report_comparison(folder: Path, runs: Sequence[Path]) -> None:
    """Adds a page to the folder of a comparison. Without one, its tables still stand."""
    if lacking := [run for run in runs if not (run / DATA_FILE).exists()]:
        log.info(
            f"{lacking[0]} has no {DATA_FILE}, so {REPORT_FILE} draws no genes; "
            "isoweave_report.py --comparison draws them from runs that have one"
        )
    try:
        study = read_study(runs) if runs and not lacking else Study([], [], None, {})
        study, contrast = _compared(study, folder)
        write_page(folder, study, title=contrast.comparison.title, contrast=contrast)
    except OSError:
        raise
    except Exception as error:  # a fault in the pictures must not cost the user the results
        log.warning(f"the report failed, and is left out ({type(error).__name__}: {error})")
        for name in (REPORT_FILE, COMPARISON_SUMMARY):
            (folder / name).unlink(missing_ok=True)


def join_report_data(folder: Path, runs: Sequence[Path], transcripts: str | None) -> None:
    """Gives a joined folder the data for later reports, if every run has its own."""
    if not all((run / DATA_FILE).exists() for run in runs):
        return
    study = read_study(runs)
    if (tracks := study.tracks) is not None:
        marks = _marks_of(Path(transcripts), None, tracks) if transcripts else {}
        write_study(
            folder / DATA_FILE, replace(study, marks=marks | study.marks), tracks.annotation
        )


def _judged(study: Study) -> Study:
    """By today's rules, and beside each other. Their stored findings' warnings go."""
    before = [sample.facts for sample in study.samples]
    shown = [sample.facts | {"name": sample.name} for sample in study.samples]
    now, outdated = judged(shown, study.gene_counts()), set(warnings_of(before))
    return replace(
        study,
        runs=[
            run | {"warnings": [text for text in run["warnings"] if text not in outdated]}
            for run in study.runs
        ],
        samples=[replace(own, facts=new) for own, new in zip(study.samples, now, strict=True)],
    )


def _with_assembly(study: Study, tracks: Tracks, assembly: Path, annotation: str | None) -> Study:
    runs = study.runs
    if not assembly.is_dir():
        warn_if_changed(assembly)
    elif (assembly / RUN_FILE).exists():
        record = read_run(assembly)
        check_files(assembly, record, ["transcripts.gtf", DIFFERENTIAL_FILE])
        if not any(run["assembled"] for run in runs):
            facts = run_facts(record | {"warnings": []}, assembled=True)
            runs = [facts | {"only_assembled": True}, *runs]
    return replace(study, runs=runs, marks=study.marks | _marks_of(assembly, annotation, tracks))


def _marks_of(assembly: Path, annotation: str | None, tracks: Tracks) -> Marks:
    gtf = assembly / "transcripts.gtf" if assembly.is_dir() else assembly
    assembled, attributes = read_with_attributes(gtf, ATTRIBUTES)
    ids = tracks.annotation.ids
    row = {name: i for i, name in enumerate(assembled.ids)}
    if missing := [name for name in ids if name not in row]:
        raise InputError(gtf, f"lacks {missing[0]}", "give the assembly that the runs quantified")
    attributes = {key: [values[row[name]] for name in ids] for key, values in attributes.items()}
    known = read_annotation(annotation) if annotation else None
    marks = assembly_marks(tracks, attributes, known)
    if known is not None:
        marks |= unassembled_marks(tracks.annotation, known, None)
    return marks | differential_marks(read_differential(assembly, ids))


def _compared(study: Study, folder: Path) -> tuple[Study, Contrast]:
    """The samples get their conditions, and the comparison takes the place of MITIE's test."""
    found = read_comparison(folder)
    if study.samples and study.tracks is None:
        raise InputError(folder, "is of one set of transcripts, but the runs are not", SAME_RUNS)
    names = {sample.name for sample in study.samples}
    for name, level in found.conditions.items():
        if names and level in (found.reference, found.test) and name not in names:
            raise InputError(folder, f"has the sample {name}, which the runs lack", SAME_RUNS)
    # A sample that was left out is no longer held against the others.
    compared = replace(study, samples=[s for s in study.samples if s.name in found.conditions])
    study = _judged(study)
    if 0 < len(compared.samples) < len(study.samples):
        anew = {sample.name: sample for sample in _judged(compared).samples}
        study = replace(study, samples=[anew.get(own.name, own) for own in study.samples])
    samples = [
        replace(sample, facts=sample.facts | {"group": found.conditions.get(sample.name)})
        for sample in study.samples
    ]
    marks = {key: own for key, own in study.marks.items() if key not in ("differential", "groups")}
    study = replace(study, samples=samples, marks=marks)
    return study, Contrast(found, study)
