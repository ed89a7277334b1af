"""differential.tsv: a test of each transcript between groups of samples."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats import tables
from isoweave.transcripts import Annotation

DIFFERENTIAL_FILE = "differential.tsv"
_STATISTICS = ("log2_fold_change", "p_value", "adjusted_p_value")
_MEAN = "mean_"


@dataclass(frozen=True)
class Differential:
    groups: Sequence[str]  # the reference first
    statistics: Array  # a row of _STATISTICS for each transcript; NaN if it is untested

    @classmethod
    def rounded(cls, groups: Sequence[str], statistics: Array) -> "Differential":
        """To the digits of the table, so that it and the report agree on what is significant."""
        values = [tables.as_number(_text(value)) for value in statistics.ravel().tolist()]
        return cls(groups, np.reshape(values, statistics.shape))


def write_differential(
    folder: Path, transcripts: Annotation, test: Differential, means: Array
) -> None:
    """`means` has a row for each transcript and a column for each group."""
    header = ["transcript_id", "gene_id", *_STATISTICS, *(_MEAN + label for label in test.groups)]
    columns = [
        *(map(tables.cell, names) for names in (transcripts.ids, transcripts.gene_ids)),
        *(map(_text, column.tolist()) for column in test.statistics.T),
        *(tables.numbers(column, 3) for column in means.T),
    ]
    tables.write_table(folder / DIFFERENTIAL_FILE, header, columns)


def read_differential(folder: Path, ids: Sequence[str]) -> Differential | None:
    """The rows of these transcripts, if the folder has the table."""
    path = folder / DIFFERENTIAL_FILE
    if not path.is_file():
        return None
    with open(path, encoding="utf-8", errors="surrogateescape", newline="") as file:
        try:
            table = csv.DictReader(file, delimiter="\t")
            rows = {
                tables.name_in(row["transcript_id"]): [
                    tables.as_number(row[c]) for c in _STATISTICS
                ]
                for row in table
            }
            header = table.fieldnames or ()
        except (KeyError, csv.Error):
            raise InputError(path, "is not as isoweave wrote it", "restore or remove it") from None
    untested = [np.nan] * len(_STATISTICS)
    values = [rows.get(name, untested) for name in ids]
    groups = [name.removeprefix(_MEAN) for name in header if name.startswith(_MEAN)]
    return Differential(groups, np.reshape(values, (-1, len(_STATISTICS))))


def _text(value: float) -> str:
    return "NA" if np.isnan(value) else f"{value:.4g}"
