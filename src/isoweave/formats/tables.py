"""Abundance tables: salmon's layout for each sample, and matrices over the samples."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.formats._numbers import rows_text

_ROWS_AT_A_TIME = 4096
_FORMULA = re.compile(r"'*[=+\-@]")  # with the marks before it, so that no two names share a cell
_QUOTED = re.compile(r'[\t\r\n"]')


def cell(text: str) -> str:
    """A user's name as one cell, which a spreadsheet will not run as a formula."""
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text


def name_in(text: str) -> str:
    """The name of a `cell`, from which a reader of tables has taken any quotes."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def cells(names: Sequence[str]) -> list[str]:
    """`cell` of each; one look at all of them mostly shows that none needs care."""
    text = "\0" + "\0".join(names)
    if any(mark in text for mark in (*'\t\r\n"', *(f"\0{sign}" for sign in "=+-@'"))):
        return list(map(cell, names))
    return list(names)


def numbers(values: Array, decimals: int) -> list[str]:
    zero = f"{0:.{decimals}f}"  # most of an annotation is silent, and formatting is slow
    pattern = f"%.{decimals}f"
    return [pattern % value if value else zero for value in values.tolist()]


def as_number(value: object) -> float:
    """NaN for whatever is none, such as NA."""
    try:
        return float(str(value))
    except ValueError:
        return math.nan


def write_table(path: Path, header: Sequence[str], columns: Iterable[Iterable[str]]) -> None:
    """Write columns of finished cells (see `cell` and `numbers`) under a header."""
    with open(path, "w", encoding="utf-8", errors="surrogateescape", newline="") as file:
        file.write("\t".join(map(cell, header)) + "\n")
        lines = map("\t".join, zip(*columns, strict=True))
        while some := list(islice(lines, _ROWS_AT_A_TIME)):
            file.write("\n".join(some) + "\n")


def write_matrix(
    path: Path,
    header: Sequence[str],
    names: Sequence[str],
    columns: Sequence[Array],
    decimals: int | Sequence[int],
) -> None:
    """Write a column of finished cells, and columns of numbers beside it."""
    if any(len(column) != len(names) for column in columns):
        raise ValueError("the columns differ in length")
    places = np.broadcast_to(decimals, len(columns)).astype(np.int64)
    with open(path, "wb") as file:
        file.write(("\t".join(map(cell, header)) + "\n").encode(errors="surrogateescape"))
        # With hundreds of samples, all cells at once would not fit in memory.
        for start in range(0, len(names), _ROWS_AT_A_TIME):
            own = slice(start, start + _ROWS_AT_A_TIME)
            values = np.empty((len(rows := list(names[own])), len(columns)))
            for i, column in enumerate(columns):
                values[:, i] = column[own]
            file.write(rows_text(rows, values, places))


def write_quant(
    path: Path, names: Sequence[str], lengths: Array, effective: Array, tpm: Array, counts: Array
) -> None:
    header = "Name", "Length", "EffectiveLength", "TPM", "NumReads"
    decimals = 0 if lengths.dtype.kind == "i" else 3, 3, 6, 3
    write_matrix(path, header, names, [lengths, effective, tpm, counts], decimals)


def write_meta_info(folder: Path, ids: Sequence[str], bootstraps: int = 0) -> None:
    """What tximport and tximeta expect to find beside a `quant.sf`."""
    # tximeta imports samples together only if they agree in this, salmon's digest of its index.
    digest = hashlib.sha256("\n".join(ids).encode(errors="surrogateescape")).hexdigest()
    meta = {
        "samp_type": "bootstrap" if bootstraps else "none",
        "num_bootstraps": bootstraps,
        "num_valid_targets": len(ids),
        "num_targets": len(ids),
        "index_seq_hash": digest,
        "index_name_hash": digest,
    }
    (folder / "aux_info").mkdir(exist_ok=True)
    (folder / "cmd_info.json").write_text(json.dumps({"auxDir": "aux_info"}) + "\n")
    (folder / "aux_info" / "meta_info.json").write_text(json.dumps(meta, indent=2) + "\n")


def write_bootstraps(folder: Path, ids: Sequence[str], replicates: Iterable[Array]) -> None:
    """Replicates (rows) of the counts, where tximport looks for them beside `quant.sf`."""
    inner = folder / "aux_info" / "bootstrap"
    inner.mkdir(parents=True)
    rows = (np.asarray(row, "<f8").tobytes() for row in replicates)
    write_meta_info(folder, ids, _write_gzip(inner / "bootstraps.gz", rows))
    _write_gzip(inner / "names.tsv.gz", [("\t".join(ids) + "\n").encode(errors="surrogateescape")])


def _write_gzip(path: Path, parts: Iterable[bytes]) -> int:
    """As one member, which R needs. Returns the number of parts."""
    from xopen import xopen

    with xopen(path, "wb", compresslevel=1, threads=0) as file:
        return len([file.write(part) for part in parts])
