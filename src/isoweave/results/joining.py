"""Joins the result folders of runs on the same transcripts, as if they had been one run."""

import csv
import filecmp
import logging
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats import tables
from isoweave.results.biotypes import BIOTYPES_FILE
from isoweave.results.experiment import EXPERIMENT_FILE
from isoweave.results.folder import RUN_FILE, read_run
from isoweave.results.records import Record, check_files, versions_of, warn_of_versions

log = logging.getLogger(__name__)

_MATRICES = {  # and their decimals
    "transcript_counts.tsv": 3,
    "transcript_tpm.tsv": 6,
    "gene_counts.tsv": 3,
    "gene_tpm.tsv": 6,
    "unannotated_share.tsv": 4,
}
_LONG_TABLES = (
    "virtual_transcripts.tsv",
    "overexpressed.tsv",
    "flagged_genes.tsv",
    "transcript_groups.tsv",
)
_PAGES = (".html", "_mqc.json")  # never read, and isoweave_report.py may have replaced them
_SAME_TRANSCRIPTS = "join runs of one script on one annotation"


def join_runs(folder: Path, sources: Sequence[Path]) -> Record:
    """Writes the tables and the samples' own files, and returns the content of run.json."""
    runs = [read_run(source) for source in sources]
    _check_alike(sources, runs)
    for source, run in zip(sources, runs, strict=True):
        check_files(source, run, (name for name in run["files"] if not name.endswith(_PAGES)))
    warn_of_versions(dict(zip(sources, runs, strict=True)))
    shutil.copyfile(sources[0] / "tx2gene.tsv", folder / "tx2gene.tsv")
    if stating := [source for source in sources if (source / BIOTYPES_FILE).exists()]:
        shutil.copyfile(stating[0] / BIOTYPES_FILE, folder / BIOTYPES_FILE)
    _keep_experiment(folder, sources)
    _join_matrices(folder, sources, runs)
    _join_long_tables(folder, sources, runs)
    for source, run in zip(sources, runs, strict=True):
        for entry in source.iterdir():
            if any(entry.name == sample["folder"] for sample in run["samples"]):
                shutil.copytree(entry, folder / entry.name, copy_function=shutil.copyfile)
            elif entry.suffix == ".bam" and entry.name in run["files"]:
                shutil.copyfile(entry, folder / entry.name)
    return _joined_record(runs)


def _keep_experiment(folder: Path, sources: Sequence[Path]) -> None:
    """What the samples were counted with, if it is the same for all."""
    having = [source / EXPERIMENT_FILE for source in sources if (source / EXPERIMENT_FILE).exists()]
    if len(having) == len(sources) and all(filecmp.cmp(having[0], own, False) for own in having):
        shutil.copyfile(having[0], folder / EXPERIMENT_FILE)
    elif having:
        log.warning(
            "the runs' samples were not counted together, so isoforms can differ between the runs "
            "for that reason alone; quantify all in one run, or give each the same --experiment"
        )


def _join_matrices(folder: Path, sources: Sequence[Path], runs: Sequence[Record]) -> None:
    names = [sample["name"] for run in runs for sample in run["samples"]]
    for file, decimals in _MATRICES.items():
        if all(file in run["files"] for run in runs):
            heading, ids, first = read_matrix(sources[0] / file)
            columns = list(first)
            for source in sources[1:]:
                _, own_ids, values = read_matrix(source / file)
                if own_ids != ids:
                    cause = f"has other rows than in {sources[0]}"
                    raise InputError(source / file, cause, _SAME_TRANSCRIPTS)
                columns += list(values)
            tables.write_matrix(
                folder / file, [heading, *names], tables.cells(ids), columns, decimals
            )


def _join_long_tables(folder: Path, sources: Sequence[Path], runs: Sequence[Record]) -> None:
    for file in _LONG_TABLES:
        # A run of an earlier release may lack a table.
        having = [source for source, run in zip(sources, runs, strict=True) if file in run["files"]]
        if having:
            with open(folder / file, "wb") as joined:
                for i, source in enumerate(having):
                    content = (source / file).read_bytes()
                    joined.write(content.partition(b"\n")[2] if i else content)
        if 0 < len(having) < len(sources):
            lacking = next(source for source in sources if source not in having)
            log.warning(f"{lacking} has no {file}, so the joined one lacks its samples")


def read_matrix(path: Path) -> tuple[str, list[str], Array]:
    """The first heading, the names in the first column, and a row for each other column."""
    with open(path, encoding="utf-8", errors="surrogateescape", newline="") as file:
        try:
            header, *rows = csv.reader(file, delimiter="\t")
            values = np.array([row[1:] for row in rows], float).reshape(len(rows), len(header) - 1)
        except (ValueError, csv.Error):
            raise InputError(path, "is not a matrix of numbers", "run its script again") from None
    return header[0], [tables.name_in(row[0]) for row in rows], values.T


def _check_alike(sources: Sequence[Path], runs: Sequence[Record]) -> None:
    source_of: dict[str, Path] = {}
    for source, run in zip(sources, runs, strict=True):
        if "samples" not in run:
            raise InputError(source / RUN_FILE, "lists no samples", _SAME_TRANSCRIPTS)
        if run["program"] != runs[0]["program"]:
            cause = f"is a run of {run['program']}, but {sources[0]} of {runs[0]['program']}"
            raise InputError(source, cause, _SAME_TRANSCRIPTS)
        for sample in run["samples"]:
            if (name := sample["name"]) in source_of:
                cause = f"the sample {name} is in {source_of[name]} too"
                raise InputError(source, cause, "quantify each sample once, with all its files")
            source_of[name] = source


def _joined_record(runs: Sequence[Record]) -> Record:
    """Of the settings, those that all runs share."""
    record = {key: value for key, value in runs[0].items() if key != "files"}
    record["settings"] = {
        name: value
        for name, value in runs[0]["settings"].items()
        if all(run["settings"].get(name) == value for run in runs)
    }
    if len(versions := sorted({own for run in runs for own in versions_of(run)})) > 1:
        record["versions"] = versions
    for key in ("samples", "vtem"):
        if key in record:
            record[key] = [entry for run in runs for entry in run[key]]
    record["warnings"] = list(dict.fromkeys(text for run in runs for text in run["warnings"]))
    return record
