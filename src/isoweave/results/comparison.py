"""The folder of one contrast: four tables of tests, and comparison.json."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from isoweave.errors import InputError, IsoweaveError
from isoweave.formats import tables
from isoweave.formats.samples import MAX_FOLDER_BYTES, sample_folder
from isoweave.results.folder import read_json

if TYPE_CHECKING:
    from pandas import DataFrame

COMPARISON_FILE = "comparison.json"
FORMAT_VERSION = 1
TABLES = ("genes", "transcripts", "usage", "events")
SIGNIFICANT = 0.05  # the FDR below which a row counts as a finding
_CONTRAST = ("column", "test", "reference")
_TEXT = ("id", "gene_id", "gene_name", "type", "position", "including", "excluding")
_REMEDY = "give a folder that isoweave_compare.py wrote, such as DIR/B_vs_A"


@dataclass(frozen=True)
class Comparison:
    design: str
    column: str
    test: str
    reference: str
    conditions: dict[str, str]  # each sample's level in that column
    tables: dict[str, "DataFrame"]


def comparison_folder(test: str, reference: str) -> str:
    name = sample_folder(f"{test}_vs_{reference}")
    if len(os.fsencode(name)) > MAX_FOLDER_BYTES:
        raise IsoweaveError(f"{name} is too long for the name of a folder; shorten the levels")
    return name


def write_comparison(
    folder: Path, comparison: Comparison, bootstraps: Mapping[str, int], facts: Mapping[str, Any]
) -> dict[str, dict[str, int]]:
    """Returns how many rows of each table were tested, and how many are significant."""
    folder.mkdir()
    tallies = {}
    for name, table in comparison.tables.items():
        rows = table.sort_values("p_value", kind="stable")
        cells = {
            heading: list(map(tables.cell if heading in _TEXT else _number, column.tolist()))
            for heading, column in rows.items()
        }
        tables.write_table(folder / f"{name}.tsv", list(cells), cells.values())
        rates = [float(text) for text in cells["fdr"] if text != "NA"]
        tallies[name] = {"tested": len(rates), "significant": sum(r < SIGNIFICANT for r in rates)}
    record = {
        "format_version": FORMAT_VERSION,
        **facts,
        "design": comparison.design,
        "contrast": {key: getattr(comparison, key) for key in _CONTRAST},
        "samples": [
            {"name": name, "condition": level, "bootstraps": bootstraps[name]}
            for name, level in comparison.conditions.items()
        ],
        "tables": tallies,
    }
    (folder / COMPARISON_FILE).write_text(json.dumps(record, indent=2) + "\n")
    return tallies


def read_comparison(folder: str | os.PathLike[str]) -> Comparison:
    """Names are as the tables spell them: see `tables.cell`."""
    path = Path(folder, COMPARISON_FILE)
    record = read_json(path, _REMEDY)
    try:
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(path, f"has format {record['format_version']}", "upgrade isoweave")
        return Comparison(
            record["design"],
            **{key: record["contrast"][key] for key in _CONTRAST},
            conditions={sample["name"]: sample["condition"] for sample in record["samples"]},
            tables={name: _read_tests(Path(folder, f"{name}.tsv")) for name in TABLES},
        )
    except (KeyError, TypeError):
        raise InputError(path, "is not the record of a comparison", _REMEDY) from None


def _read_tests(path: Path) -> "DataFrame":
    import pandas as pd

    try:
        table = pd.read_table(
            path, dtype=object, na_filter=False, encoding_errors="surrogateescape"
        )
        for heading in {*table, "log2_fold_change", "p_value", "fdr"} - set(_TEXT):
            table[heading] = table[heading].where(table[heading] != "NA", "nan").astype(float)
    except (OSError, ValueError, KeyError):
        raise InputError(path, "is missing or damaged", "run isoweave_compare.py again") from None
    return table


def _number(value: float) -> str:
    return "NA" if math.isnan(value) else f"{value:.6g}"
