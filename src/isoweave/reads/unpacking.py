"""From a packed file to the libraries that its alignment file would have given, or an error."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.errors import InputError
from isoweave.formats.contigs import Contigs, Region
from isoweave.reads.covered_bases import CoveredBases
from isoweave.reads.fingerprints import Fingerprints
from isoweave.reads.footprint import BIN_BITS
from isoweave.reads.fragments import (
    DISCORDANT,
    FRAGMENT,
    NO_HEXAMER,
    ORPHAN,
    PAIRED,
    WHOLE_GENOME,
    FragmentStore,
    Library,
    Reads,
    Span,
)
from isoweave.reads.long_reads import refusal
from isoweave.reads.packed import PACK_AGAIN, PackedFile
from isoweave.reads.reading import Reading
from isoweave.reads.references import (
    check_annotation,
    check_contigs_in_use,
    check_genome,
    join_contigs,
    transcripts_of,
)
from isoweave.reads.spill import RowStore, Spill, join_rows

log = logging.getLogger(__name__)

_BLOCKS_AT_ONCE = 32
# The order of a read's rows as they leave `_mates`, the least significant field first.
_PLACE = ("flags", "right_start", "left_end", "end", "start", "contig", "read")


def packed_with(reads: Reads, fingerprints: Fingerprints, length_tag: str) -> dict[str, Any]:
    """What the rows of one alignment file depend on, besides that file."""
    library = reads.libraries[0]
    record: dict[str, Any] = {
        "length_tag": length_tag,
        "had_genome": fingerprints.genome_sample is not None,
    }
    if library.aligned_to == "transcripts":
        record["annotation"] = fingerprints.annotation
    if library.needs_genome:
        record["genome"] = fingerprints.genome
    return record


def footprints(files: Iterable[PackedFile]) -> tuple[Contigs, Iterator[Array]]:
    """The contigs of a run of these files, and the footprint of each library on them."""
    files, contigs = list(files), Contigs()
    numbers = [_joined(file, contigs) for file in files]

    def renumbered() -> Iterator[Array]:
        for file, own in zip(files, numbers, strict=True):
            for library in range(len(file.libraries)):
                runs = file.footprint(library)
                contig = runs[:, 0] >> 32 - BIN_BITS
                runs[:, :2] += (own[contig] - contig << 32 - BIN_BITS)[:, None]
                yield runs

    return contigs, renumbered()


def unpack(file: PackedFile, sample: int, reading: Reading, span: Span | None) -> list[Library]:
    """With a `span`, only as much as a graph of it needs: the fragments that start in it."""
    _check_options(file, reading)
    if not reading.long_reads and any(own["facts"].get("is_long") for own in file.libraries):
        raise refusal(file.path)
    if file.facts(0)["aligned_to"] == "genome":
        header = file.path, file.contigs, file.lengths.tolist()
        if reading.annotation is not None:
            check_annotation(*header, reading.annotation)
        if reading.genome is not None:
            check_genome(*header, reading.genome)
    numbers = _joined(file, reading.contigs)
    libraries = [
        _library(file, number, sample, reading, numbers, span)
        for number in range(len(file.libraries))
    ]
    for remark in libraries[0].remarks:
        log.warning(f"{file.path}: {remark}")
    counts = np.bincount(numbers, file.rows_by_contig, len(reading.contigs.names))
    if reading.region is not None:
        counts = np.sum([own.fragments.by_contig(len(counts)) for own in libraries], axis=0)
        log.warning(
            f"{file.path}: --region takes whole pairs from a packed file, and the accounting of "
            "records is that of the whole file; its BAM would give single mates at the edges"
        )
    check_contigs_in_use(libraries[0], counts, reading.contigs, reading.annotation, reading.genome)
    return libraries


def _joined(file: PackedFile, contigs: Contigs) -> Array:
    numbers = join_contigs(file.path, file.contigs, file.lengths.tolist(), contigs)
    return np.array(numbers, np.int32)


def _check_options(file: PackedFile, reading: Reading) -> None:
    record, annotation, genome = file.packed_with, reading.annotation, reading.genome
    on_genome = file.facts(0)["aligned_to"] == "genome"

    def refuse(cause: str, option: str) -> InputError:
        remedy = f"give the same {option} here and to isoweave_pack.py, or give the alignment file"
        return InputError(file.path, cause, remedy)

    if reading.length_tag and reading.length_tag != record["length_tag"]:
        raise refuse(f"holds the lengths of the tag {record['length_tag']}", "--length-tag")
    if "annotation" in record and record["annotation"] != reading.fingerprints.annotation:
        log.warning(
            f"{file.path}: holds alignments to the transcripts of another annotation; they are "
            "used where that one places them on the genome"
        )
    if on_genome and annotation is not None:
        aligned_to = transcripts_of(file.path, file.contigs, file.lengths, annotation)
        if aligned_to is not None:
            raise refuse("holds alignments to transcripts, packed as chromosomes", "--annotation")
    if genome is None:
        if record.get("genome") or (on_genome and record["had_genome"]):
            raise refuse("was packed with a genome, and lacks what that gives", "--genome")
    elif "genome" in record and record["genome"] != reading.fingerprints.genome:
        how = "another genome" if record["genome"] else "no genome"
        raise refuse(f"was packed with {how}, on which its alignments depend", "--genome")


def _library(
    file: PackedFile, number: int, sample: int, reading: Reading, numbers: Array, span: Span | None
) -> Library:
    stores = FragmentStore(reading.spill), RowStore(FRAGMENT, reading.spill)
    library = Library(file.path, sample, *stores, **file.facts(number))
    if reading.count_hexamers:
        library.hexamer_counts = file.hexamer_counts(number)
    if reading.genome is None and span is None and file.libraries[number]["has_bases"]:
        library.bases = CoveredBases(reading.spill)
    region = reading.region
    if region is not None:
        contig = reading.region_contig(file.path, region)
        span = contig << 32, (contig << 32) + region.end
    multi_mapped = RowStore(FRAGMENT, Spill())
    blocks = file.blocks(number, _own_spans(span, numbers), numbers, reading.chains)
    while batch := [block for _, block in zip(range(_BLOCKS_AT_ONCE), blocks, strict=False)]:
        rows, pages = (join_rows(list(parts)) for parts in zip(*batch, strict=True))
        if not reading.count_hexamers:
            rows["hexamer"] = NO_HEXAMER
        if not reading.length_tag:
            rows["known_length"] = 0
        if library.bases is not None:
            library.bases.add(pages)
        if region is not None:
            rows = rows.compress((rows["contig"] == contig) & _overlap(rows, region))
        shared = rows["hits"] > 1
        if span is None or region is not None:
            own = rows.compress(shared)
            multi_mapped.add(own, (own["read"] >> 56).astype(np.uint8))
        library.fragments.add(rows if region is None else rows.compress(~shared))
    for rows in multi_mapped.batches():
        rows = rows.take(np.lexsort([rows[name] for name in _PLACE]))
        sizes = np.diff(run_offsets(rows["read"]))
        if region is not None:
            rows["hits"] = sizes.repeat(sizes)
            library.fragments.add(rows)
        elif (rows["hits"] != sizes.repeat(sizes)).any():
            raise InputError(file.path, "the packed file is corrupt", PACK_AGAIN)
        library.multi_mapped.add(rows.compress(rows["hits"] > 1))
    library.fragments.rewrite(reading.numbering.of_unique, reading.threads)
    if region is not None:
        _count_reads(library)
    return library


def _own_spans(span: Span | None, numbers: Array) -> list[Span]:
    """A span of the run as spans of a file, which may have the contigs in another order."""
    if span is None:
        return [WHOLE_GENOME]
    start, end = span
    inside = np.flatnonzero((numbers >= start >> 32) & (numbers <= end >> 32))
    return [
        ((own << 32) + max(start - origin, 0), (own << 32) + min(end - origin, 1 << 32))
        for own, origin in ((own, int(numbers[own]) << 32) for own in inside.tolist())
    ]


def _overlap(rows: Array, region: Region) -> Array:
    left = (rows["start"] < region.end) & (rows["left_end"] > region.start)
    return left | (rows["right_start"] < region.end) & (rows["end"] > region.start)


def _count_reads(library: Library) -> None:
    unique = [rows["flags"][rows["hits"] <= 1] for rows in library.fragments.chunks()]
    shared = [own["flags"][run_offsets(own["read"])[:-1]] for own in library.multi_mapped.chunks()]
    kinds = np.concatenate([np.empty(0, int), *unique, *shared]) & (PAIRED | ORPHAN | DISCORDANT)
    library.reads = {
        "pairs": int((kinds == PAIRED).sum()),
        "single_reads": int((kinds == 0).sum()),
        "orphans": int((kinds == ORPHAN).sum()),
        "discordant_pairs": int((kinds == ORPHAN | DISCORDANT).sum()),
    }
    library.notes = {**library.notes, "multi_mapped_reads": sum(map(len, shared))}
