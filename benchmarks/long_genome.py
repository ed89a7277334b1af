"""Five million long reads, for timing. Aligning so many takes hours, so alignments are repeated."""

import gzip
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.sets import DataSet, build
from benchmarks.workspace import execute
from isoweave.arrays import offsets_of
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome
from isoweave.formats.gtf import write_gtf
from isoweave.reads.bgzf import END_OF_FILE, compress

_CONTIGS = [f"copy{i}" for i in range(40)]  # chromosome 20 has a fortieth of the genes
_READS = 125_000  # on each
_SEEDS = 1, 101  # of `nanopore`; a run needs both anyway
_NAME = 36  # where a record's name begins


def _records(bam: Path) -> list[bytes]:
    """The aligned ones, as they stand in a file of one contig."""
    data = gzip.decompress(bam.read_bytes())
    at = 12 + struct.unpack_from("<i", data, 4)[0]
    at += 8 + struct.unpack_from("<i", data, at)[0]
    found = []
    while at < len(data):
        size, contig = struct.unpack_from("<ii", data, at)
        found += [data[at : at + 4 + size]] * (contig == 0)
        at += 4 + size
    return found


def _renamed(record: bytes, prefix: bytes) -> bytes:
    head = bytearray(record[:_NAME])
    struct.pack_into("<i", head, 0, len(record) - 4 + len(prefix))
    head[12] += len(prefix)
    return bytes(head) + prefix + record[_NAME:]


def _header(length: int) -> bytes:
    lines = ["@HD\tVN:1.6\tSO:coordinate", *(f"@SQ\tSN:{own}\tLN:{length}" for own in _CONTIGS), ""]
    text = "\n".join(lines).encode()
    parts = [b"BAM\1", struct.pack("<i", len(text)), text, struct.pack("<i", len(_CONTIGS))]
    for name in _CONTIGS:
        parts += [struct.pack("<i", len(name) + 1), name.encode(), struct.pack("<xi", length)]
    return b"".join(parts)


def _build(folder: Path, seed: int) -> None:
    sources = [build("nanopore", own) for own in _SEEDS]
    records = [
        _renamed(record, b"_%d:" % turn)
        for turn in range(_READS // sources[0].set.options["reads"])
        for record in _records(sources[turn % len(sources)].bam)
    ]
    records.sort(key=lambda record: struct.unpack_from("<i", record, 8))
    offsets = offsets_of(np.array([len(record) for record in records]))
    data = np.frombuffer(bytearray().join(records), np.uint8)
    with (folder / "long.bam").open("wb") as file:
        file.write(compress(memoryview(_header(Genome(sources[0].genome).lengths[0]))))
        for number in range(len(_CONTIGS)):
            data[offsets[:-1] + 4], data[offsets[:-1] + _NAME] = number, ord("A") + number
            file.write(compress(data.data))
        file.write(END_OF_FILE)
    _, _, sequence = sources[0].genome.read_bytes().partition(b"\n")
    with (folder / "genome.fa").open("wb") as file:
        file.writelines(b">%s\n%s" % (name.encode(), sequence) for name in _CONTIGS)
    execute(["samtools", "faidx", "genome.fa"], folder)
    genes = list(read_annotation(sources[0].annotation))
    copies = [
        replace(own, contig=name, id=f"{own.id}.{name}", gene_id=f"{own.gene_id}.{name}")
        for name in _CONTIGS
        for own in genes
    ]
    write_gtf(folder / "annotation.gtf", copies)


LONG_GENOME = DataSet(
    "long_genome",
    "5M Nanopore reads: on each of 40 copies of chromosome 20, minimap2's alignments of two "
    "seeds of `nanopore` under new names, one thrice and one twice",
    {"contigs": len(_CONTIGS), "reads": _READS},
    seeds=(1,),
    build=_build,
)
