"""What a sample sheet says about each sample, in the columns that a design names."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Sequence, Set
from difflib import get_close_matches

from isoweave.errors import InputError
from isoweave.formats.contigs import examples
from isoweave.formats.sheets import Table, read_table
from isoweave.formats.text import FilePath

log = logging.getLogger(__name__)

_SAMPLE = {"sample": ("sample_id", "sample_name", "name")}
# Signs that can tell levels apart, as in CD4+ and CD4-, or 1.5 and 15, are not among these.
_SLIPS = re.compile(r"""^[\s.,;:'"_]+(?!\d)|[\s.,;:'"_]+$|(?<=[^\W\d])[\s_-]+(?=\w)""")
_DIGITS = re.compile(r"[\d+-]+")
_SIMILAR = 0.85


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


def respelled(path: FilePath, column: str, values: list[str], named: Set[str]) -> list[str]:
    """A level that one sample has, and that is another but for case or a stray sign, is that one.

    Levels that are `named` in a contrast are meant as they stand.
    """
    sizes = Counter(values)
    spellings: dict[str, list[str]] = defaultdict(list)
    for level in sorted(sizes, key=lambda own: (own not in named, -sizes[own], own.swapcase())):
        spellings[_SLIPS.sub("", level.casefold())].append(level)
    meant = {}
    for first, *others in spellings.values():
        for level in (own for own in others if own not in named):
            if sizes[level] == 1 and not named & set(others):
                meant[level] = first
                log.warning(f"{path}: the {column} {level!r} is taken to mean {first!r}")
            else:
                _warn_of_pair(path, column, level, first)
    common = [first for first, *_ in spellings.values() if sizes[first] > 1]
    for level, *others in spellings.values():
        if sizes[level] == 1 and not others and level not in named:
            # Names that differ in a number, as donor11 and donor12, are no slips.
            unnumbered = [own for own in common if _DIGITS.findall(own) == _DIGITS.findall(level)]
            for similar in get_close_matches(level, unnumbered, 1, _SIMILAR):
                _warn_of_pair(path, column, level, similar)
    return [meant.get(value, value) for value in values]


def _warn_of_pair(path: FilePath, column: str, level: str, other: str) -> None:
    cause = f"{level!r} and {other!r} are taken as different levels of {column}"
    log.warning(f"{path}: {cause}; if they are one, spell them alike")
