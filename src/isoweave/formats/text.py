"""Users' text files: UTF-8, with or without its mark, compressed or not, with any line ends.

A file is read once, from start to end, so a pipe serves as well. Its name is never consulted.
"""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from isoweave.errors import InputError

FilePath = str | os.PathLike[str]

LONGEST_LINE = 256 << 20  # a human chromosome fits, should a GFF3 file end with one unwrapped
LARGEST_TABLE = 256 << 20
ZIP_MAGIC = b"PK\x03\x04"
SAVE_AS_UTF8 = 'save it as UTF-8 (in Excel, as "CSV UTF-8" or as .xlsx)'

_BLOCK_SIZE = 1 << 17
_RIGHT_FILE = "check that it is the right file"
_BINARY = {
    b"BAM\x01": ("a BAM file", "check the order of the arguments"),
    b"CRAM": ("a CRAM file", "check the order of the arguments"),
    ZIP_MAGIC: ("a zip archive or a workbook", "unpack it, or save it as text"),
    b"\xd0\xcf\x11\xe0": ("an old Office document", "save it as text"),
    b"\x43\x27\x41\x1a": ("a 2bit file", "convert it with twoBitToFa"),
    b"\xeb\xf2\x89\x87": ("a bigBed file", "convert it with bigBedToBed"),
}
# The marks of files that were concatenated, and the colours of grep --color=always.
_INVISIBLE = re.compile("\ufeff|\x1b\\[[0-9;]*[mK]")
_QUOTED_CELL = re.compile(r'(?<![^\t])"([^\t]*)"(?![^\t])')
_BGZF_START = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_BGZF_END = bytes.fromhex("1b0003000000000000000000")


@contextmanager
def _unpacked(path: FilePath) -> Iterator[IO[bytes]]:
    from xopen import xopen

    try:
        # Given a name, xopen would trust its ending.
        with open(path, "rb") as named, open(named.fileno(), "rb", closefd=False) as file:
            _check_last_block(path, file)
            with xopen(file, "rb", threads=0) as content:
                yield content
    except (InputError, MemoryError):
        raise
    except FileNotFoundError:
        raise InputError(path, "no such file", "check the path") from None
    except IsADirectoryError:
        raise InputError(path, "is a directory", "name a file") from None
    except Exception as error:  # each format's library has errors of its own
        if isinstance(error, OSError) and error.errno:
            cause = f"cannot be read ({error.strerror})"
            raise InputError(path, cause, "check the path and its permissions") from None
        raise _damaged(path, "truncated" if isinstance(error, EOFError) else "corrupt") from error


def read_blocks(path: FilePath, longest_line: int = LONGEST_LINE) -> Iterator[bytes]:
    """Whole lines, each ended by one LF. A stray byte stays, so use `as_text` on what counts."""
    with _unpacked(path) as file:
        yield from _blocks(path, file, longest_line)


def read_lines(path: FilePath) -> Iterator[str]:
    """The lines, without their ends."""
    for block in read_blocks(path):
        yield from as_text(path, block[:-1]).split("\n")


def read_whole(path: FilePath) -> bytes:
    """A table that is small enough to hold: its text as from `read_blocks`, or a workbook."""
    whole = io.BytesIO()
    with _unpacked(path) as file:
        while whole.write(file.read(_BLOCK_SIZE)):
            check_table_size(path, whole.tell())
    whole.seek(0)
    is_workbook = whole.getvalue().startswith(ZIP_MAGIC)
    return whole.getvalue() if is_workbook else b"".join(_blocks(path, whole, LONGEST_LINE))


def as_text(path: FilePath, content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        near = content[max(error.start - 15, 0) : error.start + 15].decode(errors="replace")
        raise InputError(path, f"is not UTF-8 text, as in {near!r}", SAVE_AS_UTF8) from None


def check_table_size(path: FilePath, size: int) -> None:
    if size > LARGEST_TABLE:
        cause = f"holds more than {LARGEST_TABLE >> 20} MB, the limit for a table"
        raise InputError(path, cause, _RIGHT_FILE)


def unquoted(line: str) -> str:
    """A line of tab-separated cells without the quotes that spreadsheets and R put around them."""

    def content(cell: re.Match[str]) -> str:
        return cell[1].replace('\\"' if '\\"' in cell[1] else '""', '"')

    return _QUOTED_CELL.sub(content, line)


def _blocks(path: FilePath, file: IO[bytes], longest_line: int) -> Iterator[bytes]:
    with io.TextIOWrapper(file, "utf-8", "surrogateescape") as text:
        while block := text.read(_BLOCK_SIZE):
            rest = text.readline(longest_line)
            if len(rest) == longest_line:
                cause = f"has a line of more than {longest_line >> 20} MB"
                raise InputError(path, cause, _RIGHT_FILE)
            block = (block + rest).removesuffix("\n") + "\n"
            if "\0" in block:
                raise _not_text(path, block.encode(errors="surrogateescape"))
            if "\ufeff" in block or "\x1b" in block:
                block = _INVISIBLE.sub("", block)
            yield block.encode(errors="surrogateescape")


def _not_text(path: FilePath, head: bytes) -> InputError:
    if head[:4] in _BINARY:
        kind, remedy = _BINARY[head[:4]]
        return InputError(path, f"is {kind}, not text", remedy)
    return InputError(path, "is binary data, or text that is not UTF-8", SAVE_AS_UTF8)


def _check_last_block(path: FilePath, file: IO[bytes]) -> None:
    """bgzip writes whole blocks, so only the missing last one shows that it was stopped."""
    if file.seekable() and _BGZF_START.match(os.pread(file.fileno(), 14, 0)):
        tail = max(os.fstat(file.fileno()).st_size - len(_BGZF_END), 0)
        if os.pread(file.fileno(), len(_BGZF_END), tail) != _BGZF_END:
            raise _damaged(path, "truncated")


def _damaged(path: FilePath, how: str) -> InputError:
    return InputError(path, f"the compressed data is {how}", "copy or download it again")
