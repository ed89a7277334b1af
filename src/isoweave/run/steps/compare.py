"""Tests the results of runs for differences between conditions."""

import logging
import os
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from isoweave import __version__
from isoweave.analysis.design import Contrast, Design, Term, check_contrasts, formula, parse_design
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.conditions import read_conditions
from isoweave.formats.contigs import examples
from isoweave.formats.tables import cell
from isoweave.report.data import DATA_FILE, read_study
from isoweave.report.page import REPORT_FILE
from isoweave.results.comparison import SIGNIFICANT, Comparison, comparison_folder, write_comparison
from isoweave.results.folder import read_run, staged_results
from isoweave.results.quantified import Abundances, read_abundances, sample_folders
from isoweave.run.steps.report import report_comparison
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

_PROGRAM = "isoweave_compare.py"
_ADVISED_BOOTSTRAPS = 20


def plan(
    results: Sequence[Path],
    sheet: str,
    design: str | None,
    contrasts: Sequence[Sequence[str]],
    excluded: Sequence[str] = (),
) -> Design:
    """All that can be checked without reading a count. Without results, the sheet's samples."""
    if not find_spec("pydeseq2"):
        remedy = "install isoweave with its extra: pip install '.[compare]' in its folder"
        raise IsoweaveError(f"comparing conditions needs PyDESeq2; {remedy}")
    wanted = list(dict.fromkeys(Contrast(*map(str.strip, words)) for words in contrasts))
    columns = dict.fromkeys(contrast.column for contrast in wanted)
    terms = list(map(Term, columns)) if design is None else parse_design(design)
    check_contrasts(terms, wanted)
    folders = [comparison_folder(f"{own.test}_vs_{own.reference}").casefold() for own in wanted]
    if twice := [name for name in folders if folders.count(name) > 1]:
        raise IsoweaveError(f"two contrasts would share the folder {twice[0]}; run them apart")
    samples = list(sample_folders(results)) if results else None
    cells = read_conditions(sheet, [term.column for term in terms], samples, excluded)
    # In the order of their names, so that the order of the results does not reach the last digit.
    return Design(terms, dict(sorted(cells.items())), wanted, sheet)


def compare(
    results: Sequence[Path],
    design: Design,
    outdir: str,
    *,
    annotation: str | None = None,
    threads: int = 1,
    report: bool = True,
    warnings: Callable[[], list[str]] = list,
) -> None:
    with staged_results(outdir) as staged:
        folders = sample_folders(results)
        abundances = read_abundances([folders[name] for name in design.samples])
        _check_samples(abundances, design.samples)
        exons = _exons(results, annotation, abundances.ids, threads)

        # PyDESeq2 imports matplotlib, which complains of a home folder that cannot be written.
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        from isoweave.analysis.differences import differences

        bootstraps = dict(zip(design.samples, abundances.bootstraps, strict=True))
        found = differences(abundances, exons, design, threads)
        for contrast, tables in zip(design.contrasts, found, strict=True):
            folder = staged / comparison_folder(f"{contrast.test}_vs_{contrast.reference}")
            conditions = dict(zip(design.samples, design.values[contrast.column], strict=True))
            words = contrast.column, contrast.test, contrast.reference
            facts = {"program": _PROGRAM, "version": __version__, "warnings": warnings()}
            samples = [
                {"name": name, "condition": level, "bootstraps": bootstraps[name]}
                for name, level in conditions.items()
            ]
            title = f"{contrast.test} against {contrast.reference}"
            known = formula(design.terms), *words, conditions, tables
            comparison = Comparison(*known, title=title, samples=samples, facts=facts)
            tallies = write_comparison(folder, comparison)
            counted = (f"{n} {own['significant']} of {own['tested']}" for n, own in tallies.items())
            log.info(f"{folder.name}, with an FDR below {SIGNIFICANT}: {', '.join(counted)}")
            if report:
                report_comparison(folder, results)
        _remove_reports(outdir, staged)


def _remove_reports(outdir: str, staged: Path) -> None:
    """An earlier run's page must not stay beside tables that it does not show."""
    for folder in staged.iterdir():
        if not (folder / REPORT_FILE).exists():
            Path(outdir, folder.name, REPORT_FILE).unlink(missing_ok=True)


def _check_samples(abundances: Abundances, samples: Sequence[str]) -> None:
    for name, folder, reads in zip(samples, abundances.folders, abundances.counts.T, strict=True):
        if not reads.any():
            raise InputError(folder, f"{name} has no reads", "leave it out with --exclude")
    lacking = [name for name, n in zip(samples, abundances.bootstraps, strict=True) if n < 2]
    advice = f"quantify with --bootstraps {_ADVISED_BOOTSTRAPS}"
    if len(lacking) == len(samples):
        log.warning(
            "the results have no bootstraps, so how well the reads tell isoforms apart is only "
            "guessed: the tests of transcripts, usage and events find less, and their FDR is less "
            f"sure; {advice}"
        )
    elif lacking:
        log.warning(f"the others' bootstraps stand in for those of {examples(lacking)}; {advice}")


def _exons(
    results: Sequence[Path], given: str | None, ids: list[str], threads: int
) -> Annotation | None:
    """The quantified transcripts, in their order."""
    models = read_annotation(given, threads) if given else _stored_exons(results, threads)
    row = {cell(name): i for i, name in enumerate(models.ids if models else ())}
    missing = [name for name in ids if cell(name) not in row]
    if models and not missing:
        return models.take(np.array([row[cell(name)] for name in ids], np.int64))
    remedy = "give --annotation the file that the results were quantified against"
    if given:
        raise InputError(given, f"has no exons for {examples(missing)}", remedy)
    log.warning(f"the results do not hold the transcripts' exons, so events.tsv is empty; {remedy}")
    return None


def _stored_exons(results: Sequence[Path], threads: int) -> Annotation | None:
    for folder in results:
        written = read_run(folder).get("files", ())
        if "transcripts.gtf" in written and (folder / "transcripts.gtf").exists():
            return read_annotation(folder / "transcripts.gtf", threads)
        if DATA_FILE in written and (folder / DATA_FILE).exists():
            tracks = read_study([folder]).tracks
            return tracks.annotation if tracks else None
    recorded = read_run(results[0]).get("settings", {}).get("annotation")
    if recorded and os.path.isfile(recorded):
        log.info(f"taking the exons from {recorded}")
        return read_annotation(recorded, threads)
    return None
