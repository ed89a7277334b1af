"""Finds or makes a plain FASTA file with an index, doing no more work than the file calls for.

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
from isoweave.formats.text import FilePath, read_blocks

_LONGEST_LINE = 1 << 31  # no position lies further
_BLANKS = b" \t\n\v\f"
_LETTERS = bytes(range(65, 91)) + bytes(range(97, 123)) + b"*-."


@dataclass(frozen=True)
class FastaIndex:
    names: list[str]
    lengths: list[int]
    layout: Array


def indexed_fasta(path: FilePath, folder: Callable[[], str]) -> tuple[str, FastaIndex]:
    """A plain FASTA file that has a `.fai`, and that index. `folder` makes room for new files."""
    given = os.path.abspath(path)
    is_plain = _is_plain(given)
    if is_plain:
        for candidate in (given, os.path.realpath(given)):
            if index := _fitting_index(candidate):
                return candidate, index
    try:
        plain = os.path.join(folder(), "genome.fa")
        if is_plain:
            os.symlink(os.path.realpath(given), plain)
            if _index_with_htslib(plain) and (index := _fitting_index(plain, made_now=True)):
                return plain, index
            os.remove(plain)
        with open(plain, "xb") as copy:
            entries = _copy_tidily(path, copy)
        with open(plain + ".fai", "w", encoding="utf-8") as file:
            file.writelines("\t".join(map(str, entry)) + "\n" for entry in entries)
    except OSError as error:
        raise IsoweaveError(
            f"cannot unpack or index {path} in {tempfile.gettempdir()}: {error.strerror}; "
            "set TMPDIR to a folder with room for the genome"
        ) from error
    return plain, _read_index(plain + ".fai")


def _is_plain(path: str) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        head = file.read(2)
    return head[:1] == b">" and head[1:] != b"\0"


def _read_index(path: str) -> FastaIndex:
    with open(path, encoding="utf-8", newline="\n") as file:
        rows = [line.split("\t") for line in file]
    numbers = np.array([list(map(int, row[1:])) for row in rows], np.int64).reshape(len(rows), 4)
    return FastaIndex([row[0] for row in rows], numbers[:, 0].tolist(), numbers[:, 1:].copy())


def _fitting_index(path: str, made_now: bool = False) -> FastaIndex | None:
    """The file's index, if that is not older than the file and accounts for all of it."""
    try:
        if not made_now and os.path.getmtime(path + ".fai") < os.path.getmtime(path):
            return None
        index = _read_index(path + ".fai")
    except (OSError, ValueError, OverflowError):
        return None
    at = 0
    with open(path, "rb") as file:
        for name, length, (offset, bases, width) in zip(
            index.names, index.lengths, index.layout.tolist(), strict=True
        ):
            if not (length > 0 and bases > 0 and 0 < width - bases <= 2 and 0 < offset - at < 1e5):
                return None
            # Between two sequences stands one header and nothing else.
            file.seek(at)
            between = file.read(offset - at + min(width, length, 1024))
            header = re.match(rb"\s*>(\S+)[^\n]*\n", between)
            if not header or header[1] != name.encode() or header.end() != offset - at:
                return None
            if between[header.end() :].translate(None, _LETTERS) not in (
                b"",
                b"\r",
                b"\n",
                b"\r\n",
            ):
                return None
            at = offset + (length - 1) // bases * width + (length - 1) % bases + 1
        file.seek(max(at - 1, 0))
        tail = file.read(4096)
    return index if at and len(tail) < 4096 and len(tail.rstrip()) == 1 else None


def _index_with_htslib(path: str) -> bool:
    import pysam

    verbosity = pysam.set_verbosity(0)  # what it cannot index is tidied, and no error
    try:
        pysam.faidx(path)
    except (pysam.SamtoolsError, UnicodeError):
        return False
    finally:
        pysam.set_verbosity(verbosity)
    return True


def _copy_tidily(path: FilePath, copy: BinaryIO) -> list[tuple[str, int, int, int, int]]:
    """Write each sequence on one line, and return the rows of the index."""
    offsets: dict[str, int] = {}
    lengths: dict[str, int] = {}
    name = ""
    for is_header, text in _headers_and_bases(path):
        if is_header:
            name = "".join(word.decode() for word in text.split()[:1])
            if not name or name in offsets:
                cause = f"two sequences are named {name!r}" if name else "a sequence has no name"
                raise InputError(path, cause, "give every sequence a name of its own")
            copy.write(b"\n" * bool(offsets) + f">{name}\n".encode())
            offsets[name], lengths[name] = copy.tell(), 0
        elif not name:
            cause = "is not FASTA, as it does not start with a '>' line"
            raise InputError(path, cause, "give the genome that the reads were aligned to")
        elif stray := text.translate(None, _LETTERS):
            cause = f"holds {stray.decode(errors='replace')[0]!r}, which is not a base"
            raise InputError(path, cause, "check the file", place=f"sequence {name}")
        else:
            lengths[name] += copy.write(text)
    copy.write(b"\n")
    if not any(lengths.values()):
        raise InputError(path, "holds no sequence", "give the genome as FASTA")
    return [(name, n, offsets[name], max(n, 1), max(n, 1) + 1) for name, n in lengths.items()]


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
