"""Finds or makes a plain FASTA file with an index, which htslib builds.

In order of preference: the file with its own index; a link to it in a temporary folder, indexed
there; a tidy copy in that folder.
"""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.text import FilePath, as_text, read_blocks

_LONGEST_LINE = 1 << 31  # no position lies further
_BLANKS = b" \t\n\v\f"
_LETTERS = bytes(range(65, 91)) + bytes(range(97, 123)) + b"*-."


@dataclass(frozen=True)
class FastaIndex:
    names: list[str]
    lengths: list[int]
    layout: Array  # for each sequence: its byte offset, and the bases and bytes of a line
    headers: list[str]  # each name with its description


def indexed_fasta(path: FilePath, folder: Callable[[], str]) -> tuple[str, FastaIndex]:
    """A plain FASTA file that has a `.fai`, and that index. `folder` makes room for new files."""
    given = os.path.abspath(path)
    if is_plain := _is_plain(given):
        for candidate in filter(_has_newer_index, (given, os.path.realpath(given))):
            if index := _fitting_index(candidate):
                return candidate, index
    try:
        plain = os.path.join(folder(), "genome.fa")
        if is_plain:
            os.symlink(os.path.realpath(given), plain)
            if index := _new_index(plain):
                return plain, index
            os.remove(plain)
        with open(plain, "xb") as copy:
            _copy_tidily(path, copy)
        if index := _new_index(plain):
            return plain, index
        cause = "htslib failed"
    except OSError as error:
        cause = str(error.strerror)
    raise IsoweaveError(
        f"cannot unpack or index {path} in {tempfile.gettempdir()}: {cause}; "
        "set TMPDIR to a folder with room for the genome"
    )


def _is_plain(path: str) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(1) == b">"


def _has_newer_index(path: str) -> bool:
    index = path + ".fai"
    return os.path.exists(index) and os.path.getmtime(index) >= os.path.getmtime(path)


def _new_index(path: str) -> FastaIndex | None:
    import pysam

    verbosity = pysam.set_verbosity(0)  # what it cannot index is tidied, and no error
    try:
        pysam.faidx(path)
    except (pysam.SamtoolsError, UnicodeError):
        return None
    finally:
        pysam.set_verbosity(verbosity)
    return _fitting_index(path)


def _fitting_index(path: str) -> FastaIndex | None:
    """The file's index if it accounts for all of it, which htslib takes on trust."""
    try:
        with open(path + ".fai", encoding="utf-8", newline="\n") as lines:
            rows = [line.split("\t") for line in lines]
        numbers = np.array([row[1:] for row in rows], np.int64).reshape(len(rows), 4)
    except (OSError, ValueError, OverflowError):
        return None
    names, headers, at = [row[0] for row in rows], [], 0
    with open(path, "rb") as file:
        for name, (length, offset, bases, width) in zip(names, numbers.tolist(), strict=True):
            if not (length > 0 and 0 < bases < width <= bases + 2 and 0 < offset - at < 1e5):
                return None
            # Between two sequences stands one header and nothing else.
            file.seek(at)
            header = re.fullmatch(rb"\s*>((\S+).*)\n", file.read(offset - at))
            first_line = file.read(min(width, length, 1024)).rstrip(b"\r\n")
            if not header or header[2] != name.encode() or first_line.translate(None, _LETTERS):
                return None
            headers.append(header[1].decode(errors="replace"))
            at = offset + (length - 1) // bases * width + (length - 1) % bases + 1
        file.seek(max(at - 1, 0))
        tail = file.read(4096)
    if not at or len(tail) == 4096 or len(tail.rstrip()) != 1:
        return None
    return FastaIndex(names, numbers[:, 0].tolist(), numbers[:, 1:].copy(), headers)


def _copy_tidily(path: FilePath, copy: BinaryIO) -> None:
    """Write each sequence on one line. An empty one, which htslib cannot index, is left out."""
    names: set[str] = set()
    name, header = "", b""
    for is_header, text in _headers_and_bases(path):
        if is_header:
            name = as_text(path, b"".join(text.split()[:1]))
            if not name or name in names:
                cause = f"two sequences are named {name!r}" if name else "a sequence has no name"
                raise InputError(path, cause, "give every sequence a name of its own")
            header = b"\n" * bool(copy.tell()) + b">" + text.strip() + b"\n"
            names.add(name)
        elif not name:
            cause = "is not FASTA, as it does not start with a '>' line"
            raise InputError(path, cause, "give the genome that the reads were aligned to")
        elif stray := text.translate(None, _LETTERS):
            cause = f"holds {stray.decode(errors='replace')[0]!r}, which is not a base"
            raise InputError(path, cause, "check the file", place=f"sequence {name}")
        else:
            copy.writelines((header, text))
            header = b""
    if not copy.tell():
        raise InputError(path, "holds no sequence", "give the genome as FASTA")
    copy.write(b"\n")


def _headers_and_bases(path: FilePath) -> Iterator[tuple[bool, bytes]]:
    for block in read_blocks(path, _LONGEST_LINE):
        # Looking for a line start is slow, and most blocks hold nothing but bases.
        marked = any(mark in block for mark in (b">", b";", b"#"))
        for i, part in enumerate(re.split(rb"\n([>;#].*)", b"\n" + block) if marked else [block]):
            if i % 2 == 0:
                if bases := part.translate(None, _BLANKS):
                    yield False, bases
            elif part.startswith(b">"):
                yield True, part[1:]
