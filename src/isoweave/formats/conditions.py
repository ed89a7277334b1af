"""What a sample sheet says about each sample, in the columns that a design names."""

import logging
from collections.abc import Sequence
from difflib import get_close_matches

from isoweave.errors import InputError
from isoweave.formats.contigs import examples
from isoweave.formats.sheets import Table, read_table
from isoweave.formats.text import FilePath

log = logging.getLogger(__name__)

_SAMPLE = {"sample": ("sample_id", "sample_name", "name")}


def read_conditions(
    path: FilePath, columns: Sequence[str], samples: Sequence[str] | None, excluded: Sequence[str]
) -> dict[str, list[str]]:
    """The cells of each sample that is not excluded; without `samples`, of all in the sheet.

    A sample may have several rows, as it has in the pipeline's sheet for its lanes.
    """
    table = read_table(path, _SAMPLE | dict.fromkeys(columns, ()), required=columns)
    place = _sample_column(table, samples or ())
    listed: dict[str, list[str]] = {}
    for row, cells in enumerate(table.rows):
        name, own = cells[place], [cells[table.places[column]] for column in columns]
        if not name:
            raise table.error(row, "names no sample", "fill it in, or remove the row")
        for column, value, earlier in zip(columns, own, listed.setdefault(name, own), strict=True):
            if value != earlier:
                cause = f"{name} has the {column} {value}, but {earlier} in an earlier row"
                raise table.error(row, cause, "make its rows agree, or name the samples apart")
    samples = list(listed) if samples is None else samples
    for name in excluded:
        if name not in samples:
            cause = f"there is no sample {name} to exclude"
            raise InputError("--exclude", cause, f"choose from {examples(samples)}")
    unused = [name for name in listed if name not in samples]
    if missing := [name for name in samples if name not in listed and name not in excluded]:
        similar = get_close_matches(missing[0], unused, 1)
        cause = f"has no row for {examples(missing)} of the results"
        cause += f" (but one for {similar[0]})" if similar else ""
        raise InputError(path, cause, "give each sample a row, or leave it out with --exclude")
    if unused:
        log.warning(f"{path} lists samples that are in none of the results: {examples(unused)}")
    return {name: listed[name] for name in samples if name not in excluded}


def _sample_column(table: Table, samples: Sequence[str]) -> int:
    """The one headed so, unless another names more of the samples, as the row names of R do."""
    headed = table.places.get("sample")
    merits = [
        (len(set(samples) & {row[place] for row in table.rows}), place == headed)
        for place in range(len(table.header))
    ]
    if max(merits) == (0, False):
        cause = "no column is headed sample"
        cause += f" or holds the samples' names ({examples(samples)})" if samples else ""
        raise InputError(table.path, cause, "add one")
    return merits.index(max(merits))
