"""Makes a report from what runs have stored."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.formats.differential import read_differential
from isoweave.qc.verdicts import judged
from isoweave.report.contrast import Contrast
from isoweave.report.data import DATA_FILE, Study, read_study, write_study
from isoweave.report.marks import (
    ATTRIBUTES,
    Marks,
    assembly_marks,
    differential_marks,
    unassembled_marks,
)
from isoweave.report.page import REPORT_FILE, write_page, write_report
from isoweave.report.tracks import Tracks
from isoweave.results.comparison import Comparison, read_comparison
from isoweave.results.folder import staged_results

log = logging.getLogger(__name__)

_SAME_RUNS = "give the runs that were compared"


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
        study, contrast = _judged(read_study(runs)), None
        if study.tracks is None and (genes or assembly):
            raise IsoweaveError(
                "--gene and --assembly need runs of the same transcripts; give only such runs"
            )
        if study.tracks is not None and assembly:
            marks = _marks_of(assembly, annotation, study.tracks)
            study = replace(study, marks=study.marks | marks)
        if comparison:
            study, contrast = _compared(study, comparison)
        write_report(folder, study, genes, title, contrast)


def report_comparison(folder: Path, runs: Sequence[Path]) -> None:
    """Adds a page to the folder of a contrast. Without one, its tables still stand."""
    if lacking := [run for run in runs if not (run / DATA_FILE).exists()]:
        log.info(
            f"{lacking[0]} has no {DATA_FILE}, so there is no {REPORT_FILE}; "
            "isoweave_report.py --comparison makes it from runs that have one"
        )
        return
    try:
        study, contrast = _compared(_judged(read_study(runs)), folder)
        write_page(
            folder, study, title="{1} against {0}".format(*contrast.levels), contrast=contrast
        )
    except OSError:
        raise
    except Exception as error:  # a fault in the pictures must not cost the user the results
        log.warning(f"the report failed, and is left out ({type(error).__name__}: {error})")
        (folder / REPORT_FILE).unlink(missing_ok=True)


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
    facts = judged([sample.facts for sample in study.samples], study.gene_counts())
    samples = [replace(old, facts=new) for old, new in zip(study.samples, facts, strict=True)]
    return replace(study, samples=samples)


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
    if study.tracks is None:
        raise InputError(folder, "is of one set of transcripts, but the runs are not", _SAME_RUNS)
    levels = found.reference, found.test
    names = {sample.name for sample in study.samples}
    for name, level in found.conditions.items():
        if level in levels and name not in names:
            raise InputError(folder, f"has the sample {name}, which the runs lack", _SAME_RUNS)
    annotation = study.tracks.annotation
    fold, fdr = _columns(folder, found, "genes", annotation.genes, "log2_fold_change", "fdr")
    usage = _columns(folder, found, "usage", annotation.ids, "share_reference", "share_test", "fdr")
    samples = [
        replace(sample, facts=sample.facts | {"group": found.conditions.get(sample.name)})
        for sample in study.samples
    ]
    marks = {key: own for key, own in study.marks.items() if key not in ("differential", "groups")}
    contrast = Contrast(found.design, levels, annotation, fold, fdr, usage[:2].T, usage[2])
    return replace(study, samples=samples, marks=marks), contrast


def _columns(folder: Path, found: Comparison, name: str, ids: list[str], *headings: str) -> Array:
    """Columns of one of its tables, in the order of the ids."""
    table, path = found.tables[name], folder / f"{name}.tsv"
    if lacking := [heading for heading in ("id", *headings) if heading not in table]:
        raise InputError(path, f"has no column {lacking[0]}", "run isoweave_compare.py again")
    # A table sets a ' before a name that a spreadsheet would run.
    row = {f"'{own}": i for i, own in enumerate(ids)} | {own: i for i, own in enumerate(ids)}
    listed = table["id"].tolist()
    if unknown := [own for own in listed if own not in row]:
        raise InputError(path, f"has {unknown[0]}, which the runs lack", _SAME_RUNS)
    columns = np.full((len(headings), len(ids)), np.nan)
    columns[:, [row[own] for own in listed]] = table[list(headings)].to_numpy(float).T
    return columns
