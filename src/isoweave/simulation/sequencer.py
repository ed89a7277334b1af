"""Writes a library as FASTQ or as sorted true alignments; both are compressed as BGZF."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import deflate
import numpy as np

from isoweave.arrays import Array
from isoweave.formats.genome import Genome
from isoweave.parallel import ordered_map
from isoweave.simulation._reads import Reader
from isoweave.simulation.design import kernel_seed
from isoweave.simulation.library import Batch, Library

_BLOCK_SIZE = 0xFF00
_BLOCK_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")
_END_OF_FILE = _BLOCK_HEADER + bytes.fromhex("1b0003000000000000000000")
_LEVEL = 2
_BASES_PER_TASK = 2_000_000


def write_fastq(library: Library, paths: Sequence[Path], threads: int) -> None:
    """One file for each mate, in random order."""

    def tasks() -> Iterator[tuple[Reader, Array]]:
        for batch in library.shuffled():
            reader, firsts = _first_reads(library, batch)
            yield from _split(library, reader, library.random.permutation(firsts))

    def encode(task: tuple[Reader, Array]) -> list[bytes]:
        reader, firsts = task
        return [_compress(reader.fastq(firsts ^ mate).data) for mate in range(len(paths))]

    with ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        for pieces in ordered_map(encode, tasks(), threads):
            for file, piece in zip(files, pieces, strict=True):
                file.write(piece)
        for file in files:
            file.write(_END_OF_FILE)


def write_bam(library: Library, genome: Genome, path: Path, threads: int) -> None:
    """Sorted by coordinate, and indexed."""
    import pysam

    def tasks() -> Iterator[tuple[Reader, Array]]:
        for batch in library.along_genome():
            reader, reads = _first_reads(library, batch)
            if library.design.paired:
                reads = np.arange(2 * len(reads))
            order = np.argsort(reader.positions(reads), kind="stable")
            yield from _split(library, reader, reads[order])

    def encode(task: tuple[Reader, Array]) -> bytes:
        records, ends = task[0].bam(task[1])
        return _compress(records.data, ends)

    with path.open("wb") as file:
        file.write(_compress(memoryview(_bam_header(genome))))
        file.writelines(ordered_map(encode, tasks(), threads))
        file.write(_END_OF_FILE)
    pysam.index("--csi" if max(genome.lengths) >= 2**29 else "--bai", str(path))


def _first_reads(library: Library, batch: Batch) -> tuple[Reader, Array]:
    reader = Reader(library.molecules, batch, library.design, kernel_seed(library.random))
    return reader, 2 * np.arange(len(batch.flipped)) + batch.flipped


def _split(library: Library, reader: Reader, reads: Array) -> Iterator[tuple[Reader, Array]]:
    step = _BASES_PER_TASK // library.design.read_length
    return ((reader, reads[i : i + step]) for i in range(0, len(reads), step))


def _bam_header(genome: Genome) -> bytes:
    contigs = list(zip(genome.names, genome.lengths, strict=True))
    lines = ["@HD\tVN:1.6\tSO:coordinate", *(f"@SQ\tSN:{name}\tLN:{n}" for name, n in contigs)]
    text = "".join(f"{line}\n" for line in lines).encode()
    parts = [b"BAM\1", struct.pack("<i", len(text)), text, struct.pack("<i", len(contigs))]
    for name, length in contigs:
        label = name.encode() + b"\0"
        parts += [struct.pack("<i", len(label)), label, struct.pack("<i", length)]
    return b"".join(parts)


def _compress(data: memoryview, record_ends: Array | None = None) -> bytes:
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
