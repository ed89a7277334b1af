"""Writes a library as FASTQ or as sorted true alignments; both are compressed as BGZF.

Qualities are 37, 25 or 11, and a base is miscalled as often as its quality says; so an error rate
is at least 0.0002, unless it is 0, which gives quality 40. True alignments soft-clip the poly(A)
tail. For BAM, memory holds all fragments of the deepest group of overlapping genes.
"""

import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.genome import Genome
from isoweave.parallel import ordered_map
from isoweave.reads.bgzf import END_OF_FILE, compress
from isoweave.simulation._reads import Reader
from isoweave.simulation.design import kernel_seed
from isoweave.simulation.library import Batch, Library

_BASES_PER_TASK = 2_000_000


def write_fastq(library: Library, paths: Sequence[Path], threads: int) -> None:
    """One file for each mate, in random order."""

    def tasks() -> Iterator[tuple[Reader, Array]]:
        for batch in library.shuffled():
            reader, firsts = _first_reads(library, batch)
            yield from _split(library, reader, library.random.permutation(firsts))

    def encode(task: tuple[Reader, Array]) -> list[bytes]:
        reader, firsts = task
        return [compress(reader.fastq(firsts ^ mate).data) for mate in range(len(paths))]

    with ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        for pieces in ordered_map(encode, tasks(), threads):
            for file, piece in zip(files, pieces, strict=True):
                file.write(piece)
        for file in files:
            file.write(END_OF_FILE)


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
        return compress(records.data, ends)

    with path.open("wb") as file:
        file.write(compress(memoryview(_bam_header(genome))))
        file.writelines(ordered_map(encode, tasks(), threads))
        file.write(END_OF_FILE)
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
