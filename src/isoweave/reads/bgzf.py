"""The blocks of a BGZF stream, to be inflated on any thread, and written."""

import struct
from collections.abc import Callable, Iterator
from functools import partial

import deflate
import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError

HEADER_SIZE = 18
REMEDY = "copy or create the file again"
_BATCH_BYTES = 1 << 19
_MAX_BLOCK = 1 << 16
_BLOCK_SIZE = 0xFF00
_BLOCK_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")
END_OF_FILE = _BLOCK_HEADER + bytes.fromhex("1b0003000000000000000000")
_LEVEL = 2
_FRAME = struct.Struct("<4s8x4sH")  # of a block's header: two marks, and its size less one
_MARKS = b"\x1f\x8b\x08\x04", b"BC\x02\x00"

Batch = Callable[[], list[bytes]]  # some blocks; a call inflates them


def is_bgzf(head: bytes) -> bool:
    return (head[:4], head[12:16]) == _MARKS


def batches_of(path: str, read: Callable[[int], bytes]) -> Iterator[Batch]:
    """Raises unless the stream is whole."""
    rest, offset, closed = b"", 0, False
    while piece := read(_BATCH_BYTES):
        # Only the block that the last piece cut is copied: other threads would wait for more.
        blocks, size = _whole_blocks(path, offset, rest + piece[:_MAX_BLOCK], most=1)
        if blocks:
            others, more = _whole_blocks(path, offset + size, memoryview(piece)[size - len(rest) :])
            blocks, size = blocks + others, size + more
            closed = blocks[-1][-4:] == b"\0\0\0\0"  # a whole file ends with an empty block
        yield partial(_inflate, path, offset, blocks)
        rest, offset = piece[size - len(rest) :] if blocks else rest + piece, offset + size
    if rest or not closed:
        raise InputError(path, "the file is truncated", REMEDY, place=f"byte {offset + len(rest)}")


def _whole_blocks(
    path: str, offset: int, content: bytes | memoryview, most: int = -1
) -> tuple[list[memoryview], int]:
    """And their size in all."""
    blocks: list[memoryview] = []
    data, at = memoryview(content), 0
    while len(data) - at >= HEADER_SIZE and len(blocks) != most:
        gzip_mark, bgzf_mark, size = _FRAME.unpack_from(data, at)
        if (gzip_mark, bgzf_mark) != _MARKS or size + 1 < HEADER_SIZE + 8:
            raise _corrupt(path, offset + at)
        if at + size >= len(data):
            break
        blocks.append(data[at : (at := at + size + 1)])
    return blocks, at


def _inflate(path: str, offset: int, blocks: list[memoryview]) -> list[bytes]:
    inflated = []
    try:
        for block in blocks:
            if size := int.from_bytes(block[-4:], "little"):
                inflated.append(deflate.gzip_decompress(block, min(size, _MAX_BLOCK)))
            offset += len(block)
    except (deflate.DeflateError, ValueError):
        raise _corrupt(path, offset) from None
    return inflated  # type: ignore[return-value]


def _corrupt(path: str, offset: int) -> InputError:
    return InputError(path, "a compressed block is corrupt", REMEDY, place=f"byte {offset}")


def compress(data: memoryview, record_ends: Array | None = None) -> bytes:
    """As htslib does, keep each record within one block if the records' ends are given."""
    blocks: list[bytes | bytearray] = []
    start = 0
    while start < len(data):
        end = start + _BLOCK_SIZE
        if record_ends is not None:
            end = int(record_ends[np.searchsorted(record_ends, end, "right") - 1])
        plain = data[start:end]
        packed = deflate.deflate_compress(plain, _LEVEL)
        blocks += [_BLOCK_HEADER, struct.pack("<H", len(packed) + 25), packed]
        blocks.append(struct.pack("<II", deflate.crc32(plain), len(plain)))
        start = end
    return b"".join(blocks)
