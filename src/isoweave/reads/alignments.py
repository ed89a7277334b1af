"""From alignment files to `Reads`, in one pass over each file.

    bam_stream -> decoding: _records (Mate rows), _mates (Fragment rows) -> FragmentStore

Records that may have siblings elsewhere in the file are filed by read name and resolved at the
end, so the order of the file does not matter and memory does not follow its size.
"""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.errors import InputError
from isoweave.formats.contigs import Region, examples
from isoweave.formats.genome import Genome
from isoweave.formats.samples import sample_names
from isoweave.reads._mates import KINDS, NOTES, MatePairer
from isoweave.reads._records import FATES, TALLIES, ChainTable, RecordDecoder
from isoweave.reads.bam_stream import BamStream, open_bam_stream
from isoweave.reads.covered_bases import PAGE, CoveredBases
from isoweave.reads.decoding import Decoding
from isoweave.reads.fragments import FRAGMENT, FragmentStore, IntronChains, Library, Reads, Span
from isoweave.reads.identities import NAME
from isoweave.reads.long_reads import OVER_700, aligned_reads, by_read_length, refusal
from isoweave.reads.packed import PackedFile, is_packed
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
from isoweave.reads.unpacking import unpack
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

LENGTH_TAG = "ZL"  # the usual one, which the simulator writes
MATE = np.dtype([("read", "u8"), ("rest", "V56")])  # _rows.pxd has the fields
_CHUNK_BYTES = 4 << 20
_NAME_PARTITION_BITS = 8
_TALLIES = TALLIES + KINDS + NOTES
_NAMES_KEPT = 4
_ENOUGH_LONG_READS = 20_000  # to refuse a file before its end
_MOST_WAITING = 1_000_000  # in a shuffled file, half of the pairs would be open at once


def read_samples(
    paths: Sequence[str | os.PathLike[str]],
    names: Sequence[str] | None = None,
    *,
    annotation: Annotation | None = None,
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
    options = length_tag or "", count_hexamers, keep_names, for_packing, long_reads
    reader = _Reader(annotation, genome, region, threads, *options)
    libraries = []
    for given, path, name in zip(paths, files, library_names, strict=True):
        if isinstance(given, PackedFile):
            libraries += unpack(given, samples[name], reader, span)
        elif is_packed(path):
            libraries += unpack(PackedFile.open(path), samples[name], reader, span)
        else:
            libraries += reader.read(path, samples[name])
    return Reads(list(samples), libraries, reader.contigs, _chain_columns(reader.chains))


class _Reader(Reading):
    def read(self, path: str, sample: int) -> list[Library]:
        library = Library(path, sample, FragmentStore(self.spill), RowStore(FRAGMENT, self.spill))
        library.names = RowStore(NAME, self.spill) if self.keep_names else None
        pairer = MatePairer(self.chains)
        deferred = RowStore(MATE, Spill())
        with ExitStack() as stack:
            stream = stack.enter_context(open_bam_stream(path, self.genome))
            decoding = Decoding(path, self._decoder_maker(library, stream, stack), self.threads)
            for pages in decoding.feed(stream.batches, pairer):
                _store_pages(pages, library)
                _refuse_cells(path, decoding.decoders)
                if not self.long_reads:
                    _refuse_long_reads_early(path, decoding.tallies)
                if pairer.mates_waiting > _MOST_WAITING:
                    pairer.stop_waiting()
                if pairer.pending_bytes > _CHUNK_BYTES:
                    _store_pending(pairer, library, deferred)
        pairer.stop_waiting()
        _store_pending(pairer, library, deferred)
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
        self._check([part for part, _ in parts], stream, set(groups))
        return [own for part, tallies in parts for own in self._by_protocol(part, groups, tallies)]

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
        sets = alike_groups(whole, groups, sizes, lengths, _chain_columns(self.chains))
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

    def _check(self, parts: list[Library], stream: BamStream, used: set[str]) -> None:
        library = parts[0]
        lines = [line for line in stream.header_lines("RG") if line.get("ID") in used]
        if len(named := sorted({line["SM"] for line in lines if "SM" in line})) > 1:
            _remark(
                library,
                f"its read groups name {len(named)} samples ({examples(named)}), which are "
                "counted as one; to keep them apart, part the file with `samtools split`",
            )
        if self.annotation is None and looks_like_transcripts(stream.lengths, library):
            _remark(
                library,
                "its references are short and no read is spliced; if it was aligned to "
                "transcripts, give their --annotation, or each is taken for a chromosome",
            )
        counts = np.sum([own.fragments.by_contig(len(self.contigs.names)) for own in parts], axis=0)
        check_contigs_in_use(library, counts, self.contigs, self.annotation, self.genome)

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


def _store_pending(pairer: MatePairer, library: Library, deferred: RowStore) -> None:
    library.fragments.add(pairer.take_fragments().view(FRAGMENT))
    mates = pairer.take_deferred().view(MATE)
    deferred.add(mates, (mates["read"] >> 64 - _NAME_PARTITION_BITS).astype(np.uint8))


def _store_pages(pages: Array, library: Library) -> None:
    if library.bases is not None:
        library.bases.add(pages.view(PAGE))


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


def _chain_columns(chains: ChainTable) -> IntronChains:
    values, ends = chains.keys()
    contig_at = ends[:-1]
    return IntronChains(
        offsets=offsets_of(np.diff(ends, prepend=0) // 2),
        introns=np.delete(values, contig_at).reshape(-1, 2),
        contig=np.concatenate([[0], values[contig_at]]).astype(np.int32),
    )
