"""The packed file: one alignment file's fragments, in blocks that can be read by region.

    MAGIC, format version (u32)
    for each library: its blocks, its footprint, its hexamer counts
    index, as JSON: the contigs, what the file was packed with, and each library's accounting
    the index's offset (u64), MAGIC

Everything between the first and last lines is a part: columns that are deflated one by one, after
their number and sizes (u32) and before a CRC-32. `_packing.pyx` has the columns of a block.
"""

import json
import os
import struct
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

import deflate
import numpy as np

from isoweave.arrays import Array, genome_positions
from isoweave.errors import InputError
from isoweave.reads._packing import COLUMNS, Block, CorruptBlock
from isoweave.reads._records import ChainTable
from isoweave.reads.covered_bases import PAGE
from isoweave.reads.footprint import footprint_of
from isoweave.reads.fragments import FRAGMENT, WHOLE_GENOME, Library, Reads, Span

SUFFIX = ".iwr"
MAGIC = b"\x89IWR\r\n\x1a\n"
FORMAT_VERSION = 2  # 1 is the same, but has no long reads
PACK_AGAIN = "copy it again, or make it again with isoweave_pack.py"

_HEAD = struct.Struct("<8sI")
_TAIL = struct.Struct("<Q8s")
_BLOCK_ROWS = 2048
_LEVEL = 8
_MOST_INFLATED = 1100  # bytes that deflate can make of one
_NOT_FACTS = ("path", "sample", "fragments", "multi_mapped", "hexamer_counts", "bases", "names")
Place = Sequence[int]  # of a part: its offset and its size


def is_packed(path: str) -> bool:
    if not os.path.isfile(path):  # a pipe would lose what is read here
        return False
    try:
        with open(path, "rb", buffering=0) as file:
            head = file.read(len(MAGIC))
    except OSError:
        return False
    return len(head) > 1 and MAGIC.startswith(head)


def write_packed(
    path: Path, reads: Reads, packed_with: Mapping[str, Any], survey: Mapping[str, Any]
) -> None:
    """`reads` are those of one alignment file. The two mappings are kept as they are."""
    chains = ChainTable()
    chains.add_all(reads.chains)
    with open(path, "wb") as file:
        file.write(_HEAD.pack(MAGIC, FORMAT_VERSION))
        libraries = [_write_library(file, library, chains) for library in reads.libraries]
        counts = sum(own.fragments.by_contig(len(reads.contigs.names)) for own in reads.libraries)
        index = {
            "contigs": reads.contigs.names,
            "lengths": reads.contigs.lengths,
            "rows_by_contig": np.asarray(counts).tolist(),
            "packed_with": packed_with,
            "survey": survey,
            "libraries": libraries,
        }
        offset, _ = _write_part(file, [json.dumps(index, separators=(",", ":")).encode()])
        file.write(_TAIL.pack(offset, MAGIC))


def _write_library(file: IO[bytes], library: Library, chains: ChainTable) -> dict[str, Any]:
    blocks, offset = [], file.tell()
    for start, end, rows in _blocks(library):
        pages = library.bases.between(start, end) if library.bases else np.empty(0, PAGE)
        columns = Block(chains).pack(rows.view(np.uint8), pages.view(np.uint8))
        blocks.append([start, len(rows), len(pages), _write_part(file, columns)[1]])
    footprint = footprint_of(library.fragments)
    footprint[:, 1] -= footprint[:, 0]
    footprint[:, 0] = np.diff(footprint[:, 0], prepend=0)
    assert library.hexamer_counts is not None
    return {
        "facts": {f.name: getattr(library, f.name) for f in fields(library) if _is_fact(f.name)},
        "has_bases": library.bases is not None,
        "offset": offset,
        "blocks": blocks,
        "footprint": _write_part(file, _byte_planes(footprint)),
        "hexamers": _write_part(file, _byte_planes(library.hexamer_counts.T)),
    }


def _is_fact(name: str) -> bool:
    return name not in _NOT_FACTS and name in Library.__dataclass_fields__


def _blocks(library: Library) -> Iterator[tuple[int, int, Array]]:
    """Rows by start, each with the genome positions at which it and the next block begin."""
    start, held = 0, None
    for batch in library.fragments.batches():
        positions = genome_positions(batch["contig"], batch["start"])
        order = np.lexsort((batch["end"], positions))
        for chosen in np.array_split(order, -(-len(order) // _BLOCK_ROWS)):
            if held is not None:
                yield start, (start := int(positions[chosen[0]])), held
            held = batch.take(chosen)
    if held is not None:
        yield start, WHOLE_GENOME[1], held


def _byte_planes(table: Array) -> list[Array]:
    """A column for each byte of each of a table's columns; small numbers leave most of them 0."""
    return list(np.ascontiguousarray(table, "<i8").view(np.uint8).T.copy())


def _from_byte_planes(planes: list[bytes]) -> Array:
    return np.column_stack([np.frombuffer(plane, np.uint8) for plane in planes]).view("<i8")


def _write_part(file: IO[bytes], columns: Sequence[Any]) -> tuple[int, int]:
    deflated = [deflate.deflate_compress(own, _LEVEL) if len(own) else b"" for own in columns]
    sizes = [len(own) for both in zip(columns, deflated, strict=True) for own in both]
    content = b"".join([struct.pack(f"<{1 + len(sizes)}I", len(columns), *sizes), *deflated])
    return file.tell(), file.write(content + struct.pack("<I", deflate.crc32(content)))


@dataclass(frozen=True)
class PackedFile:
    """The index. The file is opened anew for each reading, as a run may have thousands."""

    path: str
    contigs: list[str]
    lengths: Array
    rows_by_contig: Array
    packed_with: dict[str, Any]
    survey: dict[str, Any]
    libraries: list[dict[str, Any]]

    def __fspath__(self) -> str:
        return self.path

    @classmethod
    def open(cls, path: str) -> "PackedFile":
        with _reading(path) as file:
            index = json.loads(_read_part(file, _index_place(path, file))[0])
            return cls(
                path,
                list(map(sys.intern, index["contigs"])),
                np.array(index["lengths"], np.int64),
                np.array(index["rows_by_contig"], np.int64),
                index["packed_with"],
                index["survey"],
                index["libraries"],
            )

    def facts(self, library: int) -> dict[str, Any]:
        """The plain fields of a `Library`."""
        return {key: v for key, v in self.libraries[library]["facts"].items() if _is_fact(key)}

    def footprint(self, library: int) -> Array:
        """As `footprint_of` gives it, with the file's own numbers for the contigs."""
        with _reading(self.path) as file:
            runs = _from_byte_planes(_read_part(file, self.libraries[library]["footprint"]))
        runs[:, 0] = np.cumsum(runs[:, 0])
        runs[:, 1] += runs[:, 0]
        return runs

    def hexamer_counts(self, library: int) -> Array:
        with _reading(self.path) as file:
            return _from_byte_planes(_read_part(file, self.libraries[library]["hexamers"])).T

    def blocks(
        self, library: int, spans: Sequence[Span], contigs: Array, chains: ChainTable
    ) -> Iterator[tuple[Array, Array]]:
        """The rows and pages of the blocks in which any of the spans' fragments start.

        The spans have the file's numbers for contigs; the rows get those of `contigs`.
        """
        with _reading(self.path) as file:
            entry = self.libraries[library]
            table = np.array(entry["blocks"], np.int64).reshape(-1, 4)
            starts, ends = table[:, 0], np.append(table[1:, 0], WHOLE_GENOME[1])[: len(table)]
            offsets = entry["offset"] + np.cumsum(table[:, 3]) - table[:, 3]
            wanted = np.zeros(len(table), bool)
            for start, end in spans:
                wanted |= (starts < end) & (ends >= start)
            for offset, (_, row_count, page_count, size) in zip(
                offsets[wanted].tolist(), table[wanted].tolist(), strict=True
            ):
                columns = _read_part(file, (offset, size))
                if len(columns) != COLUMNS or row_count + page_count > sum(map(len, columns)):
                    raise CorruptBlock
                rows, pages = np.zeros(row_count, FRAGMENT), np.zeros(page_count, PAGE)
                Block(chains).unpack(columns, contigs, rows.view(np.uint8), pages.view(np.uint8))
                yield rows, pages


@contextmanager
def _reading(path: str) -> Iterator[IO[bytes]]:
    try:
        with open(path, "rb", buffering=0) as file:
            yield file
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}", "check the path") from None
    except (CorruptBlock, deflate.DeflateError, struct.error, LookupError, ValueError):
        raise InputError(path, "the packed file is corrupt", PACK_AGAIN) from None


def _index_place(path: str, file: IO[bytes]) -> Place:
    end = os.fstat(file.fileno()).st_size - _TAIL.size
    if end >= _HEAD.size:
        version = _HEAD.unpack(os.pread(file.fileno(), _HEAD.size, 0))[1]
        if version > FORMAT_VERSION:
            cause = f"is a packed file of format {version}, and this release reads {FORMAT_VERSION}"
            raise InputError(path, cause, "upgrade isoweave")
        offset, magic = _TAIL.unpack(os.pread(file.fileno(), _TAIL.size, end))
        if magic == MAGIC:
            if not version or offset >= end:
                raise CorruptBlock
            return offset, end - offset
    raise InputError(path, "the packed file is truncated", PACK_AGAIN)


def _read_part(file: IO[bytes], place: Place) -> list[bytes]:
    offset, size = place
    content = memoryview(os.pread(file.fileno(), size, offset))
    if len(content) != size or struct.unpack("<I", content[-4:])[0] != deflate.crc32(content[:-4]):
        raise CorruptBlock
    (count,) = struct.unpack_from("<I", content)
    sizes = struct.unpack_from(f"<{2 * count}I", content, 4)
    at, columns = 4 + 8 * count, []
    for inflated, stored in zip(sizes[::2], sizes[1::2], strict=True):
        if inflated > _MOST_INFLATED * stored:
            raise CorruptBlock
        part = content[at : (at := at + stored)]
        columns.append(bytes(deflate.deflate_decompress(part, inflated)) if inflated else b"")
    return columns
