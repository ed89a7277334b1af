"""From the alignment files of a run to `Reads`.

Files are read at once, each in a worker with its own numbers for contigs and intron chains, and
then take the run's numbers in their order. Alignments to a genome need no annotation until then.
"""

import os
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.contigs import Contigs, Region
from isoweave.formats.genome import Genome
from isoweave.formats.samples import sample_names
from isoweave.reads.bam_stream import is_cram, open_bam_stream
from isoweave.reads.file_reader import FileReader, ReadFile
from isoweave.reads.fragments import IntronChains, Library, Reads, Span
from isoweave.reads.packed import PackedFile, is_packed
from isoweave.reads.references import as_transcripts, check_annotation, is_genome, join_contigs
from isoweave.reads.unpacking import unpack
from isoweave.timeline import stage
from isoweave.transcripts import Annotation
from isoweave.workers import Aside, map_samples

LENGTH_TAG = "ZL"  # the usual one, which the simulator writes
_BYTES_A_FILE = 150 << 20  # of memory, while it is read
_WORTH_FORKING = 2 << 20  # bytes of all files


@dataclass(frozen=True)
class _Source:
    path: str
    sample: int
    packed: PackedFile | None = None  # if it is open already


@dataclass(frozen=True)
class _ReadAlone:
    file: ReadFile | list[Library]  # the latter of a packed file
    contigs: Contigs
    chains: IntronChains


@stage("Alignments")
def read_samples(
    paths: Sequence[str | os.PathLike[str]],
    names: Sequence[str] | None = None,
    *,
    annotation: Annotation | Aside[Annotation | None] | None = None,
    genome: Genome | None = None,
    region: Region | None = None,
    threads: int = 1,
    length_tag: str | None = None,
    count_hexamers: bool = False,
    keep_names: bool = False,
    for_packing: bool = False,
    span: Span | None = None,
    long_reads: bool = False,
) -> Reads:
    """Read every file. Files with the same name are libraries of one sample.

    Of a packed file, which may be open already, only the part with the `span` need be read.
    Libraries of long reads are refused without `long_reads`.
    """
    files = [os.fspath(path) for path in paths]
    library_names = sample_names(files, names)
    samples = {name: i for i, name in enumerate(dict.fromkeys(library_names))}
    sources = [
        _Source(path, samples[name], given if isinstance(given, PackedFile) else None)
        for given, path, name in zip(paths, files, library_names, strict=True)
    ]
    # A pipe cannot be read twice, and a part of the genome is named in the run's numbers.
    apart = region is None and span is None and all(map(os.path.isfile, files))
    coming = annotation if isinstance(annotation, Aside) else None
    if coming and (coming.is_done() or not (apart and _is_on_genome(files[0], genome))):
        annotation, coming = coming.result(), None
    known = None if isinstance(annotation, Aside) else annotation
    options = length_tag or "", count_hexamers, keep_names, for_packing, long_reads
    reader = FileReader(known, genome, region, threads, *options)
    attempts: Iterator[_ReadAlone | None] = iter([None] * len(sources))
    is_much = apart and len(files) > 1 and sum(map(os.path.getsize, files)) > _WORTH_FORKING
    if coming or (is_much and threads > 1):
        inherited = [reader.spill.for_workers()] if len(files) > 1 else []
        if genome is not None and any(map(is_cram, files)):
            genome.under_all_spellings()  # once, and here, where it is also cleared away
        alone = partial(_read_alone, copy(reader), coming)
        attempts = map_samples(alone, sources, threads, _BYTES_A_FILE, inherited)
    libraries, numbers = [], []
    for source, attempt in zip(sources, attempts, strict=True):
        reader.annotation = coming.result() if coming else known
        if attempt and _fits(reader, source, attempt, unchecked=coming is not None):
            file, own = attempt.file, reader.chains.add_all(attempt.chains)
        else:
            file, own = _read(reader, source, span), None
        if isinstance(file, ReadFile):
            reader.check(file)
        for library in file.libraries if isinstance(file, ReadFile) else file:
            libraries.append(library)
            numbers.append(own)
    for library, own in zip(libraries, numbers, strict=True):
        if own is not None and (own != np.arange(len(own))).any():
            _renumber_chains(library, own, threads)
    return Reads(list(samples), libraries, reader.contigs, reader.chain_columns())


def _is_on_genome(path: str, genome: Genome | None) -> bool:
    if is_packed(path):
        return False
    with open_bam_stream(path, genome) as stream:
        return is_genome(stream.references, stream.lengths, genome)


def _read(reader: FileReader, source: _Source, span: Span | None) -> ReadFile | list[Library]:
    if source.packed or is_packed(source.path):
        return unpack(source.packed or PackedFile.open(source.path), source.sample, reader, span)
    return reader.read(source.path, source.sample)


def _read_alone(
    like: FileReader, coming: Aside[Annotation | None] | None, source: _Source
) -> _ReadAlone | None:
    """None if the file needs the annotation that is still `coming`."""
    reader = like.anew()
    if coming is None:
        file = _read(reader, source, None)
    elif _is_on_genome(source.path, reader.genome):
        file = reader.read(source.path, source.sample, meanwhile=coming.is_done)
    else:
        return None
    return _ReadAlone(file, reader.contigs, reader.chain_columns())


def _fits(reader: FileReader, source: _Source, alone: _ReadAlone, unchecked: bool) -> bool:
    """Whether the file gave what it would have in its turn, or else must be read again."""
    if unchecked and isinstance(alone.file, ReadFile) and reader.annotation is not None:
        header = alone.file.header
        if as_transcripts(source.path, header, reader.annotation, reader.genome) is not None:
            return False
        check_annotation(source.path, header.references, header.lengths, reader.annotation)
    numbers = join_contigs(source.path, alone.contigs.names, alone.contigs.lengths, reader.contigs)
    return numbers == list(range(len(numbers)))


def _renumber_chains(library: Library, numbers: Array, threads: int) -> None:
    def renumber(rows: Array) -> None:
        for side in ("left_chain", "right_chain"):
            rows[side] = numbers.take(rows[side])

    library.fragments.rewrite(lambda: renumber, threads)
    library.multi_mapped.rewrite(lambda: renumber)
