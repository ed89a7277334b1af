"""Tables that people keep by hand: delimited text or a workbook, with a header somewhere on top.

Every cell stays text. Rows are numbered as an editor or a spreadsheet shows them.
"""

import csv
import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from isoweave.errors import InputError
from isoweave.formats.text import ZIP_MAGIC, FilePath, as_text, check_table_size, read_whole

Row = tuple[int, list[str]]
# For each column's name, the other headings that mean the same.
Columns = Mapping[str, Sequence[str]]

_HEADER_WITHIN = 100  # rows


class NoHeader(InputError):
    """No row has all the required headings."""


@dataclass(frozen=True)
class Table:
    path: FilePath
    header: list[str]  # as written, with the columns that were not asked for
    rows: list[list[str]]  # each as long as the header
    row_numbers: list[int]
    places: dict[str, int]  # where those of the asked columns are that the file has

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> list[str]:
        """The cells of a column; empty ones if the file lacks it."""
        if name not in self.places:
            return [""] * len(self)
        return [row[self.places[name]] for row in self.rows]

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        """An error about `rows[row]`."""
        return InputError(self.path, cause, remedy, place=f"row {self.row_numbers[row]}")

    def resolve(self, cell: str) -> str:
        """The path that a cell names, taking a relative one from the table's folder."""
        return os.path.join(os.path.dirname(self.path), os.path.expanduser(cell))


def read_table(path: FilePath, columns: Columns, required: Sequence[str]) -> Table:
    """The table whose header has the required columns, in which no cell may be empty.

    Headings match in any case, and whatever their spaces and punctuation.
    """
    return parse_table(path, read_whole(path), columns, required)


def parse_table(path: FilePath, content: bytes, columns: Columns, required: Sequence[str]) -> Table:
    """`read_table` for what `read_whole` has returned."""
    readings = readings_of(path, content)
    heads = [_find_header(rows, columns, required) for rows in readings]
    best = max(range(len(heads)), key=lambda i: heads[i][0])
    (required_found, all_found, _), (number, header) = heads[best]
    if required_found < len(required) or not all_found:
        raise _no_header(path, header, columns, required)

    places = {}
    for name, found in _matches(header, columns).items():
        if len(found) > 1:
            cause = f"{len(found)} columns are headed {header[found[0]]!r}"
            raise InputError(path, cause, "rename or remove one", place=f"row {number}")
        places[name] = found[0]
    table = Table(path, header, [], [], places)
    for number, cells in readings[best]:
        filled = [cell for cell in cells if cell]
        if not filled or cells == header or (len(filled) == 1 and filled[0].startswith("# ")):
            continue
        table.rows.append(cells[: len(header)] + [""] * (len(header) - len(cells)))
        table.row_numbers.append(number)
        if any(cells[len(header) :]):
            cause = f"has {len(cells)} cells, but the header has {len(header)}"
            raise table.error(-1, cause, "put quotes around a cell that holds the separator")
        for name in required:
            if not table.rows[-1][places[name]]:
                raise table.error(-1, f"{name} is empty", "fill it in, or remove the row")
    return table


def readings_of(path: FilePath, content: bytes) -> list[Iterator[Row]]:
    """The rows of each worksheet, or of the text if parted by tabs, by commas and by semicolons."""
    if content.startswith(ZIP_MAGIC):
        return _worksheets(path, content) or [iter([])]
    text = as_text(path, content)
    return [_delimited(path, text, delimiter) for delimiter in "\t,;"]


def plain_heading(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def _matches(header: list[str], columns: Columns) -> dict[str, list[int]]:
    """For each column present, the places of the first of its spellings that occurs."""
    plain = [plain_heading(heading) for heading in header]
    matches = {}
    for name, aliases in columns.items():
        for spelling in map(plain_heading, (name, *aliases)):
            if spelling in plain:
                matches[name] = [i for i, heading in enumerate(plain) if heading == spelling]
                break
    return matches


def _find_header(
    rows: Iterator[Row], columns: Columns, required: Sequence[str]
) -> tuple[tuple[int, int, int], Row]:
    """Advance past the header and return it with its merit; failing that, the nearest miss."""
    best: tuple[tuple[int, int, int], Row] = ((0, 0, 0), (0, []))
    try:
        for number, cells in islice(rows, _HEADER_WITHIN):
            found = _matches(cells, columns)
            merit = (sum(name in found for name in required), len(found), len(cells))
            if merit > best[0]:
                best = merit, (number, cells)
            if found and merit[0] == len(required):
                break
    except InputError:  # quotes look misplaced when the delimiter is the wrong one
        pass
    return best


def _no_header(
    path: FilePath, nearest: list[str], columns: Columns, required: Sequence[str]
) -> NoHeader:
    missing = [name for name in required or columns if name not in _matches(nearest, columns)]
    seen = ", ".join(nearest)[:100]
    cause = f"no column is headed {' or '.join(missing)}"
    cause += f" (the likeliest header is {seen!r})" if seen else ""
    return NoHeader(path, cause, f"start the table with a row of headings: {', '.join(columns)}")


def _delimited(path: FilePath, text: str, delimiter: str) -> Iterator[Row]:
    ran_out = False

    def lines() -> Iterator[str]:
        nonlocal ran_out
        yield from io.StringIO(text)
        ran_out = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if ran_out:  # the row took in the rest of the file
                raise csv.Error
            yield number, _trimmed(cells)
            number = reader.line_num + 1
    except csv.Error:
        place = f"row {number}"
        raise InputError(path, "a quote is not closed", "close or remove it", place=place) from None


def _trimmed(cells: Iterable[str]) -> list[str]:
    return [cell.strip().strip("\u200b\ufeff").replace("\N{NO-BREAK SPACE}", " ") for cell in cells]


def _worksheets(path: FilePath, content: bytes) -> list[Iterator[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_table_size(path, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True, read_only=True)
            return [_rows_of(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        cause = "is a zip archive, but not an intact .xlsx workbook"
        raise InputError(path, cause, "save the table as .xlsx or CSV") from error


def _rows_of(sheet: Any) -> Iterator[Row]:
    # One formatted cell in a far corner would otherwise make billions of empty ones.
    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(), 1)
    return iter([(number, _trimmed(map(_cell_text, row))) for number, row in rows if row])


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and value % 1 == 0:
        # A name such as 001 may be stored as 1 with the format 000.
        digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 1
        return f"{int(value):0{digits}}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value)
