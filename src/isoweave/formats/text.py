"""Users' text files, however they were packed and encoded, as UTF-8 lines ending in LF.

A file is read once, from start to end, so a pipe serves as well. Its name is never consulted.
"""

import codecs
import gzip
import io
import logging
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain

from isoweave.errors import InputError

FilePath = str | os.PathLike[str]

BLOCK_SIZE = 1 << 20
LONGEST_LINE = 256 << 20  # a human chromosome fits, should a GFF3 file end with one unwrapped
LARGEST_TABLE = 256 << 20
GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"

_NOT_TEXT = [
    (rb"BAM\x01", "is a BAM file", "check the order of the arguments"),
    (rb"CRAM[\x01-\x04]", "is a CRAM file", "check the order of the arguments"),
    (rb"PK\x03\x04", "is a zip archive or a workbook", "unpack it, or save it as text"),
    (rb"\xd0\xcf\x11\xe0", "is an old Office document", "save it as text"),
    (rb"BZh[1-9]1AY&SY", "is compressed with bzip2", "unpack it, or compress it with gzip"),
    (rb"\xfd7zXZ", "is compressed with xz", "unpack it, or compress it with gzip"),
    (rb"\x28\xb5\x2f\xfd", "is compressed with zstd", "unpack it, or compress it with gzip"),
    (rb"\x43\x27\x41\x1a", "is a 2bit file", "convert it with twoBitToFa"),
    (rb"\xeb\xf2\x89\x87", "is a bigBed file", "convert it with bigBedToBed"),
]
_COLOUR_CODE = re.compile(rb"\x1b\[[0-9;]*[mK]")
_QUOTED_CELL = re.compile(r'(?<![^\t])"([^\t]*)"(?![^\t])')
_BGZF_END = bytes.fromhex("1b0003000000000000000000")


def read_bytes(path: FilePath) -> Iterator[bytes]:
    """The content, piece by piece, unpacked if it is gzipped."""
    try:
        with open(path, "rb") as file:
            head = file.read(BLOCK_SIZE)
            if not head.startswith(GZIP_MAGIC):
                yield from chain([head], iter(lambda: file.read(BLOCK_SIZE), b""))
                return
            packed = _Rewound(head, file)
            with gzip.GzipFile(fileobj=packed) as unpacked:
                yield from iter(lambda: unpacked.read(BLOCK_SIZE), b"")
            # bgzip writes whole blocks, so only the missing last one shows that it was stopped.
            if head[3:4] == b"\4" and head[12:14] == b"BC" and packed.tail != _BGZF_END:
                raise EOFError
    except EOFError:
        raise InputError(path, "the gzip data is truncated", "copy or download it again") from None
    except (gzip.BadGzipFile, zlib.error):
        raise InputError(path, "the gzip data is corrupt", "copy or download it again") from None
    except FileNotFoundError:
        raise InputError(path, "no such file", "check the path") from None
    except IsADirectoryError:
        raise InputError(path, "is a directory", "name a file") from None
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise InputError(path, cause, "check the path and its permissions") from None


def read_blocks(path: FilePath, longest_line: int = LONGEST_LINE) -> Iterator[bytes]:
    """The text in blocks of whole lines: valid UTF-8, every line ended by one LF."""
    return text_blocks(path, read_bytes(path), longest_line)


def read_whole(path: FilePath) -> bytes:
    """A table that is small enough to hold: its text as from `read_blocks`, or a workbook."""
    pieces = read_bytes(path)
    head = next(pieces, b"")
    content: Iterable[bytes] = chain([head], pieces)
    whole = bytearray()
    for piece in content if head.startswith(ZIP_MAGIC) else text_blocks(path, content):
        whole += piece
        check_table_size(path, len(whole))
    return bytes(whole)


def check_table_size(path: FilePath, size: int) -> None:
    if size > LARGEST_TABLE:
        cause = f"holds more than {LARGEST_TABLE >> 20} MB, the limit for a table"
        raise InputError(path, cause, "check that it is the right file")


def unquoted(line: str) -> str:
    """A line of tab-separated cells without the quotes that spreadsheets and R put around them."""

    def content(cell: re.Match[str]) -> str:
        return cell[1].replace('\\"' if '\\"' in cell[1] else '""', '"')

    return _QUOTED_CELL.sub(content, line)


def read_lines(path: FilePath) -> Iterator[str]:
    """The lines, without their ends."""
    for block in read_blocks(path):
        yield from block[:-1].decode().split("\n")


def text_blocks(
    path: FilePath, content: Iterable[bytes], longest_line: int = LONGEST_LINE
) -> Iterator[bytes]:
    """`read_blocks` for content that is being read already."""
    pieces = iter(content)
    head = next(pieces, b"")
    for magic, cause, remedy in _NOT_TEXT:
        if re.match(magic, head):
            raise InputError(path, f"{cause}, not text", remedy)
    pieces = chain([head], pieces)
    if encoding := _wide_encoding(head):
        pieces = _transcoded(path, pieces, encoding)
    warned = False
    for block in _whole_lines(path, pieces, longest_line):
        if b"\x1b" in block:  # as left by grep --color=always
            block = _COLOUR_CODE.sub(b"", block)
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not block.isascii():
            block, guessed = _as_utf8(block)
            if guessed and not warned:
                warned = True
                logging.getLogger(__name__).warning(
                    "%s: not UTF-8, so read as Western European text, as in %r; "
                    "if that looks wrong, save the file as UTF-8",
                    path,
                    guessed,
                )
        yield block


class _Rewound(io.RawIOBase):
    """A stream with the bytes already taken from it put back; a pipe cannot seek."""

    def __init__(self, head: bytes, rest: io.BufferedReader) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest
        self.tail = b""

    def read(self, size: int = -1) -> bytes:
        data = self._head.read(size) or self._rest.read(size)
        self.tail = (self.tail + data[-len(_BGZF_END) :])[-len(_BGZF_END) :]
        return data


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _transcoded(path: FilePath, pieces: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    try:
        yield from (text.encode() for text in codecs.iterdecode(pieces, encoding))
    except UnicodeError:
        cause = f"starts as {encoding.upper()} text but is damaged or truncated"
        raise InputError(path, cause, "save it again as UTF-8") from None


def _whole_lines(path: FilePath, pieces: Iterator[bytes], longest: int) -> Iterator[bytes]:
    pending: list[bytes] = []
    for piece in pieces:
        if b"\0" in piece:
            raise InputError(path, "holds binary data, not text", "check that it is the right file")
        # A CR at the very end may be the first half of a CRLF.
        cut = piece.rfind(b"\n") + 1 or piece.rfind(b"\r", 0, -1) + 1
        if cut:
            yield b"".join([*pending, memoryview(piece)[:cut]])
            pending = []
        pending.append(piece[cut:])
        if sum(map(len, pending)) > longest:
            cause = f"has a line of more than {longest >> 20} MB"
            raise InputError(path, cause, "check that it is the right file")
    if last := b"".join(pending):
        yield last + b"\n"


def _as_utf8(block: bytes) -> tuple[bytes, str]:
    """The block, and a sample of the text whose encoding had to be guessed, if any."""
    # Files that were concatenated have byte-order marks in the middle too.
    block = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    try:
        block.decode()
    except UnicodeDecodeError as error:
        sample = decode(block[max(error.start - 15, 0) : error.start + 15])
        return "\n".join(map(decode, block.split(b"\n"))).encode(), sample
    return block, ""


def decode(text: bytes) -> str:
    """UTF-8 where it is valid, or else Latin-1 as Windows extends it."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return text.decode(encoding)
        except UnicodeDecodeError:
            continue
    return text.decode("latin-1")
