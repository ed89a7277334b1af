"""From one alignment file to its libraries, in one pass.

    bam_stream -> decoding: _records (Mate rows), _mates (Fragment rows) -> FragmentStore

Records that may have siblings elsewhere in the file are filed by read name and resolved at the
end, so the order of the file does not matter and memory does not follow its size.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.contigs import examples
from isoweave.parallel import behind
from isoweave.reads._mates import KINDS, NOTES, MatePairer
from isoweave.reads._records import FATES, TALLIES, ChainTable, RecordDecoder
from isoweave.reads.bam_stream import BamStream, open_bam_stream
from isoweave.reads.covered_bases import PAGE, CoveredBases
from isoweave.reads.decoding import Decoding
from isoweave.reads.fragments import FRAGMENT, FragmentStore, Library
from isoweave.reads.identities import NAME
from isoweave.reads.long_reads import OVER_700, aligned_reads, by_read_length, refusal
from isoweave.reads.read_groups import alike_groups, split_library
from isoweave.reads.reading import Reading
from isoweave.reads.references import (
    as_transcripts,
    check_annotation,
    check_contigs_in_use,
    check_genome,
    join_contigs,
    looks_like_transcripts,
)
from isoweave.reads.spill import RowStore, Spill, join_rows

log = logging.getLogger(__name__)

MATE = np.dtype([("read", "u8"), ("rest", "V56")])  # _rows.pxd has the fields
_CHUNK_BYTES = 4 << 20
_NAME_PARTITION_BITS = 8
_TALLIES = TALLIES + KINDS + NOTES
_NAMES_KEPT = 4
_ENOUGH_LONG_READS = 20_000  # to refuse a file before its end
_MOST_WAITING = 1_000_000  # in a shuffled file, half of the pairs would be open at once


@dataclass(frozen=True)
class ReadFile:
    header: BamStream
    libraries: list[Library]


class FileReader(Reading):
    def read(self, path: str, sample: int, meanwhile: Callable[[], object] = int) -> ReadFile:
        """`meanwhile` is called after every batch. `check` must follow."""
        library = Library(path, sample, FragmentStore(self.spill), RowStore(FRAGMENT, self.spill))
        library.names = RowStore(NAME, self.spill) if self.keep_names else None
        pairer = MatePairer(self.chains)
        deferred = RowStore(MATE, Spill())
        with ExitStack() as stack:
            stream = stack.enter_context(open_bam_stream(path, self.genome))
            decoding = Decoding(path, self._decoder_maker(library, stream, stack), self.threads)
            store = partial(_store, library, deferred)
            taken = self._taken(decoding, stream, pairer, library, meanwhile)
            # One thread sorts and writes the rows, while this one pairs the next.
            behind(store, taken, self.threads)
        _resolve(pairer, library, deferred)

        _take_from_decoders(library, decoding, stream, self.count_hexamers)
        groups, paired = decoding.read_groups, pairer.tallies[: len(decoding.tallies)]
        parts = by_read_length(library, decoding.tallies, paired, self.long_reads, self.spill)
        for part, tallies in parts:
            _set_tallies(part, tallies)
            part.bases = None if part.is_long else part.bases
            self.numbering.of_named(part, groups, self.threads)
            if deleted := _totals(tallies)["spliced_by_deletion"]:
                log.info(f"{path}: the long deletions of {deleted:,} records are read as introns")
        _remark_on_samples(parts[0][0], stream, set(groups))
        libraries = [own for part, its in parts for own in self._by_protocol(part, groups, its)]
        return ReadFile(replace(stream, batches=iter(())), libraries)

    def _taken(
        self,
        decoding: Decoding,
        stream: BamStream,
        pairer: MatePairer,
        library: Library,
        meanwhile: Callable[[], object],
    ) -> Iterator[tuple[Array, Array]]:
        """The fragments and the deferred mates, a chunk at a time."""
        for pages in decoding.feed(stream.batches, pairer):
            _store_pages(pages, library)
            meanwhile()
            _refuse_cells(library.path, decoding.decoders)
            if not self.long_reads:
                _refuse_long_reads_early(library.path, decoding.tallies)
            if pairer.mates_waiting > _MOST_WAITING:
                pairer.stop_waiting()
            if pairer.pending_bytes > _CHUNK_BYTES:
                yield pairer.take_fragments(), pairer.take_deferred()
        pairer.stop_waiting()
        yield pairer.take_fragments(), pairer.take_deferred()

    def check(self, file: ReadFile) -> None:
        library = file.libraries[0]
        if self.annotation is None and looks_like_transcripts(file.header.lengths, library):
            _remark(
                library,
                "its references are short and no read is spliced; if it was aligned to "
                "transcripts, give their --annotation, or each is taken for a chromosome",
            )
        contigs = len(self.contigs.names)
        counts = np.sum([own.fragments.by_contig(contigs) for own in file.libraries], axis=0)
        check_contigs_in_use(library, counts, self.contigs, self.annotation, self.genome)

    def _by_protocol(self, whole: Library, groups: list[str], tallies: Array) -> list[Library]:
        if len(groups) > len(tallies):
            _remark(whole, "too many read groups to compare; it is read as one library")
            return [whole]
        if np.count_nonzero(tallies[:, _TALLIES.index("primary")]) < 2:
            return [whole]
        sizes = tallies[:, [_TALLIES.index(kind) for kind in KINDS]].sum(axis=1)
        lengths = tallies[:, _TALLIES.index("bases")] / tallies[:, _TALLIES.index("primary")].clip(
            1
        )
        sets = alike_groups(whole, groups, sizes, lengths, self.chain_columns())
        if len(sets) == 1:
            return [whole]
        log.info(
            f"{whole.path}: its read groups differ in protocol, and make {len(sets)} libraries"
        )
        parts = split_library(whole, sets, self.spill)
        for part, members in zip(parts, sets, strict=True):
            _set_tallies(part, tallies[members])
            part.read_groups = sorted(groups[i] for i in members if tallies[i].any())
        return parts

    def _decoder_maker(
        self, library: Library, stream: BamStream, stack: ExitStack
    ) -> Callable[[], RecordDecoder]:
        header = library.path, stream.references, stream.lengths
        annotation, targets = self.annotation, None
        steps: list[Callable[[RecordDecoder], None]] = []
        if annotation is not None:
            targets = as_transcripts(library.path, stream, annotation, self.genome)
        if annotation is not None and targets is not None:
            log.info(f"{library.path}: aligned to transcripts; projecting onto the genome")
            library.aligned_to = "transcripts"
            names = annotation.contig_names
            numbers = join_contigs(library.path, names, [0] * len(names), self.contigs)
            contigs = np.array(numbers, np.int32)[annotation.contig]
            steps.append(lambda decoder: decoder.project_through(annotation, contigs))
        else:
            if annotation is not None:
                check_annotation(*header, annotation)
            targets = np.array(join_contigs(*header, self.contigs), np.int32)
            if self.genome is not None:
                check_genome(*header, self.genome)
                fasta = stack.enter_context(open(self.genome.plain_path, "rb"))  # noqa: SIM115
                layout = self.genome.layouts(stream.references)
                steps.append(lambda decoder: decoder.compare_with(fasta.fileno(), layout))
            else:
                library.bases = CoveredBases(self.spill)
                steps.append(RecordDecoder.learn_covered_bases)
        if (region := self.region) is not None:
            contig = self.region_contig(library.path, region)
            steps.append(lambda decoder: decoder.restrict_to(contig, region.start, region.end))

        def new_decoder() -> RecordDecoder:
            options = self.length_tag.encode(), self.count_hexamers
            decoder = RecordDecoder(ChainTable(), targets, *options)
            for step in steps:
                step(decoder)
            return decoder

        return new_decoder


def _take_from_decoders(
    library: Library, decoding: Decoding, stream: BamStream, count_hexamers: bool
) -> None:
    decoders = decoding.decoders
    if count_hexamers:
        library.hexamer_counts = np.sum([own.hexamer_counts for own in decoders], axis=0)
    unplaced = [TALLIES.index(fate) for fate in ("on_decoy", "on_unknown_transcript")]
    has_unplaced = bool(decoding.tallies[..., unplaced].any())
    library.needs_genome = has_unplaced or any(own.needs_genome for own in decoders)
    for decoder in decoders:
        _store_pages(decoder.take_pages(all_of_them=True), library)
    library.bases = library.bases or None  # without MD tags, nothing may have been learned
    unknown = np.sum([own.unknown_records for own in decoders], axis=0)
    most = np.argsort(-unknown, kind="stable")[:_NAMES_KEPT]
    library.unknown_transcripts = [stream.references[i] for i in most if unknown[i]]


def _totals(tallies: Array) -> dict[str, int]:
    return dict(zip(_TALLIES, tallies.sum(axis=0).tolist(), strict=False))


def _set_tallies(library: Library, tallies: Array) -> None:
    total = _totals(tallies)
    library.records = {fate: total[fate] for fate in FATES}
    library.reads = {kind: total[kind] for kind in KINDS}
    library.notes = {note: total[note] for note in NOTES} | {
        "duplicate_records": total["duplicate"]
    }
    library.read_length = round(total["bases"] / max(total["primary"], 1))
    library.spliced_records = total["spliced"]
    if library.is_long:
        library.error_rate = round(total["errors"] / max(total["aligned_bases"], 1), 5)


def _refuse_long_reads_early(path: str, tallies: Array) -> None:
    reads = aligned_reads(tallies).sum(axis=0)
    if reads[OVER_700] > max(_ENOUGH_LONG_READS, reads.sum() / 2):
        raise refusal(path)


def _refuse_cells(path: str, decoders: Sequence[RecordDecoder]) -> None:
    if len({cell for own in decoders for cell in (own.first_cell, own.other_cell) if cell}) > 1:
        raise InputError(
            path,
            "has reads of many cells, with barcodes and UMIs, whose PCR copies would be counted",
            "use a tool for single cells; or for one pooled sample, remove the copies by their "
            "UMIs, and then the tags with `samtools view -x CB,CR,XC`",
        )


def _store(library: Library, deferred: RowStore, taken: tuple[Array, Array]) -> None:
    library.fragments.add(taken[0].view(FRAGMENT))
    mates = taken[1].view(MATE)
    deferred.add(mates, (mates["read"] >> 64 - _NAME_PARTITION_BITS).astype(np.uint8))


def _store_pages(pages: Array, library: Library) -> None:
    if library.bases is not None:
        library.bases.add(pages.view(PAGE))


def _remark_on_samples(library: Library, stream: BamStream, groups: set[str]) -> None:
    lines = [line for line in stream.header_lines("RG") if line.get("ID") in groups]
    if len(named := sorted({line["SM"] for line in lines if "SM" in line})) > 1:
        _remark(
            library,
            f"its read groups name {len(named)} samples ({examples(named)}), which are "
            "counted as one; to keep them apart, part the file with `samtools split`",
        )


def _remark(library: Library, text: str) -> None:
    """A warning that a packed file repeats."""
    library.remarks.append(text)
    log.warning(f"{library.path}: {text}")


def _resolve(pairer: MatePairer, library: Library, deferred: RowStore) -> None:
    partitions = deferred.keys()
    batch: list[Array] = []
    for partition in partitions:
        batch.append(deferred.read(partition))
        if sum(part.nbytes for part in batch) > _CHUNK_BYTES or partition == partitions[-1]:
            mates = join_rows(batch)
            pairer.resolve(mates.take(np.argsort(mates["read"])).view(np.uint8))
            rows = pairer.take_fragments().view(FRAGMENT)
            library.multi_mapped.add(rows.take(np.flatnonzero(rows["hits"] > 1)))
            library.fragments.add(rows)
            batch = []
