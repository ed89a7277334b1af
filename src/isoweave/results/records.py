"""The JSON records of stored results, and the checks that results are read back as written.

A record has a `format_version`, the CRC-32 of each file beside it in `checksums`, and that of its
own content in `checksum`. Results from before 0.2.0 have neither.
"""

import gzip
import json
import logging
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import deflate

from isoweave.errors import InputError

log = logging.getLogger(__name__)

Record = dict[str, Any]

_PIECE = 1 << 20
_RESTORE = "restore it from a copy, or run its script again"


def write_record(
    path: Path,
    content: Mapping[str, Any],
    files: Iterable[str] = (),
    *,
    indent: int | None = 2,
    default: Callable[[Any], Any] | None = None,
) -> None:
    """`files` are named from the record's folder. The other arguments are those of `json.dumps`."""
    record = _without(content, "checksums", "checksum")
    if checksums := {name: _file_checksum(path.parent / name) for name in files}:
        record["checksums"] = checksums
    record["checksum"] = _text_checksum(json.dumps(record, default=default))
    path.write_text(json.dumps(record, indent=indent, default=default, allow_nan=False) + "\n")


def read_record(path: Path, newest: int, remedy: str) -> Record:
    """`newest` is the last format that the caller knows; `remedy` is for the wrong file."""
    record = read_json(path, remedy)
    if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
        raise InputError(path, "has no format version", remedy)
    if record["format_version"] > newest:
        raise InputError(path, f"has format {record['format_version']}", "upgrade isoweave")
    own = _text_checksum(json.dumps(_without(record, "checksum")))
    if record.get("checksum", own) != own:
        raise _damaged(path)
    return record


def read_json(path: Path, remedy: str) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}", remedy) from None
    except ValueError:
        raise InputError(path, "is damaged, or not JSON", remedy) from None


def check_files(folder: Path, record: Record, names: Iterable[str]) -> None:
    """Raise if one of these files differs from what was written. A missing one is passed over."""
    for name in names:
        if not is_intact(folder, record, name):
            raise _damaged(folder / name)


def is_intact(folder: Path, record: Record, name: str) -> bool:
    path = folder / name
    if not path.is_file():
        return True
    if name in record.get("checksums", ()):
        return bool(_file_checksum(path) == record["checksums"][name])
    try:
        if path.suffix == ".gz":  # its own checksum comes last
            with gzip.open(path) as file:
                _checksum(file)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False
    return True


def versions_of(record: Mapping[str, Any]) -> list[str]:
    """The releases that made a result: several, if it was joined from theirs."""
    return list(record.get("versions") or [record.get("version", "unknown")])


def warn_of_versions(records: Mapping[Any, Mapping[str, Any]]) -> None:
    """For results that are joined or compared: their records, by path."""
    example = {own: path for path, record in records.items() for own in versions_of(record)}
    if len(example) > 1:
        listed = ", ".join(f"{own} ({example[own]})" for own in sorted(example))
        log.warning(
            f"the results are of different versions of isoweave: {listed}; their counts can "
            "differ for that reason alone, so quantify all samples with one version"
        )


def _without(record: Mapping[str, Any], *keys: str) -> Record:
    return {key: value for key, value in record.items() if key not in keys}


def _text_checksum(text: str) -> str:
    return f"{deflate.crc32(text.encode()):08x}"


def _file_checksum(path: Path) -> str:
    with open(path, "rb") as file:
        return _checksum(file)


def _checksum(file: IO[bytes] | gzip.GzipFile) -> str:
    checksum = 0
    while piece := file.read(_PIECE):
        checksum = deflate.crc32(piece, checksum)
    return f"{checksum:08x}"


def _damaged(path: Path) -> InputError:
    return InputError(path, "is damaged, or was changed after it was written", _RESTORE)
