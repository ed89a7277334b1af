"""The folder of one comparison: its tables of tests, its matrices, and comparison.json."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats import tables
from isoweave.formats.samples import MAX_FOLDER_BYTES, sample_folder
from isoweave.results.records import check_files, read_record, write_record

if TYPE_CHECKING:
    from pandas import DataFrame

COMPARISON_FILE = "comparison.json"
FORMAT_VERSION = 2
TABLES = ("genes", "transcripts", "usage", "events")  # every comparison has these
GENE_SETS = "gene_sets"
OPTIONAL_FILES = (f"{GENE_SETS}.tsv", "transcript_normalised.tsv", "transcript_log2.tsv")
SIGNIFICANT = 0.05  # the FDR below which a row counts as a finding
_CONTRAST = ("column", "test", "reference")
_FACTS = ("program", "version", "warnings", "test")
# What format 1 lacks.
_DETAILS = ("kind", "title", "groups", "measurements", "left_out", "normalisation", "findings")
_TEXT = {
    *("id", "gene_id", "gene_name", "gene_biotype", "largest_change"),
    *("type", "position", "including", "excluding", "junctions_disagree"),
    *(f"reads_{side}_{role}" for side in ("for", "against") for role in ("reference", "test")),
    *("direction", "leading_genes"),
}
_REMEDY = "give a folder that isoweave_compare.py wrote, such as DIR/B_vs_A"

Facts = dict[str, Any]


@dataclass(frozen=True)
class Comparison:
    design: str
    column: str
    test: str  # but for a contrast, these two only label the columns *_test and *_reference
    reference: str
    conditions: dict[str, str]  # each sample's level in that column
    tables: dict[str, "DataFrame"]
    kind: str = "contrast"  # or interaction, slope, any_change
    title: str = ""
    samples: list[Facts] = field(default_factory=list)
    groups: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # by column and level
    measurements: dict[str, dict[str, float]] = field(default_factory=dict)  # by column and sample
    left_out: list[str] = field(default_factory=list)  # failed libraries
    normalisation: str = ""
    findings: list[Facts] = field(default_factory=list)
    facts: Facts = field(default_factory=dict)
    folder: Path | None = None  # that it was read from

    def log2_genes(self) -> "DataFrame | None":
        """A row for each gene, and a column for each sample. Format 1 has none."""
        if self.folder is None or not self.normalisation:
            return None
        table = _read_table(self.folder / "gene_log2.tsv", ["id"], {"id"})
        return table.set_index("id").rename(columns=tables.name_in)


def comparison_folder(name: str) -> str:
    name = sample_folder(name)
    if len(os.fsencode(name)) > MAX_FOLDER_BYTES:
        raise IsoweaveError(f"{name} is too long for the name of a folder; shorten the levels")
    return name


def write_comparison(folder: Path, comparison: Comparison) -> dict[str, dict[str, int]]:
    """Returns how many rows of each table were tested, and how many are significant.

    The record vouches for all that the folder has by then, so write the matrices first.
    """
    folder.mkdir(exist_ok=True)
    tallies = {name: _write_tests(folder, name, own) for name, own in comparison.tables.items()}
    headings = "reads", "size_factor"
    tables.write_matrix(
        folder / "size_factors.tsv",
        ["sample", *headings],
        [tables.cell(own["name"]) for own in comparison.samples],
        [np.array([own.get(key, 0) for own in comparison.samples], float) for key in headings],
        [0, 6],
    )
    record = {
        "format_version": FORMAT_VERSION,
        **comparison.facts,
        "design": comparison.design,
        "contrast": {key: getattr(comparison, key) for key in _CONTRAST},
        **{key: getattr(comparison, key) for key in _DETAILS},
        "samples": comparison.samples,
        "tables": tallies,
    }
    files = sorted(path.name for path in folder.iterdir())
    write_record(folder / COMPARISON_FILE, record, files)
    return tallies


def write_matrices(
    folder: Path, unit: str, ids: Sequence[str], samples: Sequence[str], normalised: Array
) -> None:
    """The normalised counts of each gene or transcript, and their logs."""
    folder.mkdir(exist_ok=True)
    for name, values in (("normalised", normalised), ("log2", np.log2(normalised + 1))):
        path = folder / f"{unit}_{name}.tsv"
        tables.write_matrix(path, ["id", *samples], tables.cells(ids), list(values.T), 3)


def _write_tests(folder: Path, name: str, table: "DataFrame") -> dict[str, int]:
    rows = table.sort_values("p_value", kind="stable")
    cells = {
        heading: tables.cells(own.tolist()) if heading in _TEXT else map(_number, own.to_numpy())
        for heading, own in rows.items()
    }
    tables.write_table(folder / f"{name}.tsv", list(cells), cells.values())
    rates = [float(_number(rate)) for rate in rows["fdr"].dropna()]
    return {"tested": len(rates), "significant": sum(rate < SIGNIFICANT for rate in rates)}


def read_comparison(folder: str | os.PathLike[str]) -> Comparison:
    path = Path(folder, COMPARISON_FILE)
    record = read_record(path, FORMAT_VERSION, _REMEDY)
    try:
        check_files(path.parent, record, record.get("checksums", ()))
        contrast = {key: record["contrast"][key] for key in _CONTRAST}
        details: Facts = {"title": "{test} against {reference}".format(**contrast)}
        details |= {key: record[key] for key in _DETAILS if key in record}
        needed = "log2_fold_change", "p_value", "fdr"
        names = [*TABLES, GENE_SETS] if GENE_SETS in record["tables"] else TABLES
        read: Facts = {
            "conditions": {sample["name"]: sample["condition"] for sample in record["samples"]},
            "tables": {
                own: _read_table(path.parent / f"{own}.tsv", needed, _TEXT) for own in names
            },
            "samples": record["samples"],
            "facts": {key: record[key] for key in _FACTS if key in record},
        }
        return Comparison(record["design"], **(contrast | details | read), folder=path.parent)
    except (KeyError, TypeError):
        raise InputError(path, "is not the record of a comparison", _REMEDY) from None


def _read_table(path: Path, needed: Sequence[str], text: set[str]) -> "DataFrame":
    import pandas as pd

    try:
        table = pd.read_table(
            path, dtype=object, na_filter=False, encoding_errors="surrogateescape"
        )
        for heading in {*table, *needed} - text:
            table[heading] = table[heading].where(table[heading] != "NA", "nan").astype(float)
        for heading in text & set(table):
            table[heading] = table[heading].map(tables.name_in)
    except (OSError, ValueError, KeyError):
        raise InputError(path, "is missing or damaged", "run isoweave_compare.py again") from None
    return table


def _number(value: float) -> str:
    return "NA" if math.isnan(value) else f"{value:.6g}"
