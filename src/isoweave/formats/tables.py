"""Abundance tables: salmon's layout for each sample, and matrices over the samples."""

import gzip
import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from isoweave.arrays import Array

_ROWS_AT_A_TIME = 4096
_FORMULA = ("=", "+", "-", "@")
_NEEDS_CARE = re.compile(r'^[=+\-@]|[\t\r\n"]')


def cell(text: str) -> str:
    """A user's name as one cell, which a spreadsheet will not run as a formula."""
    if not _NEEDS_CARE.search(text):
        return text
    if text.startswith(_FORMULA):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[\t\r\n"]', text) else text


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
        file.writelines("\t".join(row) + "\n" for row in zip(*columns, strict=True))


def write_matrix(
    path: Path, header: Sequence[str], names: Sequence[str], columns: Sequence[Array], decimals: int
) -> None:
    """Write a column of finished cells, and columns of numbers beside it."""
    write_table(path, header, [names, *(_lazily(column, decimals) for column in columns)])


def _lazily(values: Array, decimals: int) -> Iterator[str]:
    # With hundreds of samples, all cells at once would not fit in memory.
    for start in range(0, len(values), _ROWS_AT_A_TIME):
        yield from numbers(values[start : start + _ROWS_AT_A_TIME], decimals)


def write_quant(
    path: Path, names: Sequence[str], lengths: Array, effective: Array, tpm: Array, counts: Array
) -> None:
    length_cells = numbers(lengths, 0 if lengths.dtype.kind == "i" else 3)
    columns = [names, length_cells, numbers(effective, 3), numbers(tpm, 6), numbers(counts, 3)]
    write_table(path, ["Name", "Length", "EffectiveLength", "TPM", "NumReads"], columns)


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
    (folder / "aux_info").mkdir()
    (folder / "cmd_info.json").write_text(json.dumps({"auxDir": "aux_info"}) + "\n")
    (folder / "aux_info" / "meta_info.json").write_text(json.dumps(meta, indent=2) + "\n")


def write_bootstraps(folder: Path, ids: Sequence[str], replicates: Array) -> None:
    """Replicates (rows) of the counts, where tximport looks for them beside `quant.sf`."""
    write_meta_info(folder, ids, len(replicates))
    inner = folder / "aux_info" / "bootstrap"
    inner.mkdir()
    contents = {
        "bootstraps.gz": replicates.astype("<f8").tobytes(),
        "names.tsv.gz": ("\t".join(ids) + "\n").encode(errors="surrogateescape"),
    }
    for name, content in contents.items():
        (inner / name).write_bytes(gzip.compress(content, compresslevel=1, mtime=0))
