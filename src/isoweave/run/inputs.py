"""The first step of a run: open its files, and check that they belong together."""

import logging
import os
from dataclasses import dataclass
from functools import cached_property, partial

from isoweave.assembly.territories import Territory, share_of, territories, territories_of
from isoweave.errors import IsoweaveError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome
from isoweave.graph.build import library_models
from isoweave.graph.locus import LibraryModel
from isoweave.memory import return_freed
from isoweave.protocol.inference import Protocol, infer_protocols
from isoweave.protocol.long_reads import LONG_KINDS
from isoweave.quant.library.libraries import Libraries
from isoweave.reads.alignments import read_samples
from isoweave.reads.fingerprints import Fingerprints
from isoweave.reads.fragments import Reads
from isoweave.reads.packed import PackedFile, is_packed
from isoweave.reads.references import check_reads_fit
from isoweave.reads.unpacking import footprints
from isoweave.results.folder import warn_if_changed
from isoweave.run import survey
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation
from isoweave.workers import Aside

log = logging.getLogger(__name__)

_LARGE_ANNOTATION = 1 << 20  # bytes; a smaller one is read before a process could start


@dataclass(frozen=True)
class Surveyed:
    """What a shard that reads only its own regions knows of the rest."""

    library_models: list[LibraryModel]
    territories: list[Territory]


@dataclass(frozen=True)
class Inputs:
    settings: RunSettings
    reads: Reads
    annotation: Annotation | None = None
    genome: Genome | None = None
    surveyed: Surveyed | None = None

    @cached_property
    def protocols(self) -> list[Protocol]:
        """One for each library."""
        given = self.reads, self.settings.declared, self.annotation, self.genome
        return infer_protocols(*given, self.settings.threads)

    @cached_property
    def libraries(self) -> Libraries:
        """Every count of a run takes the biases from here."""
        return Libraries(lambda: self.protocols)

    @cached_property
    def library_models(self) -> list[LibraryModel]:
        if self.surveyed:
            return self.surveyed.library_models
        return library_models(self.reads, self.protocols, self.settings.threads)

    @cached_property
    def territories(self) -> list[Territory]:
        if self.surveyed:
            return self.surveyed.territories
        return territories_of(self.reads, self.annotation, self.settings.threads)


def open_references(settings: RunSettings) -> tuple[Annotation | None, Genome | None]:
    return _annotation_of(settings), _genome_of(settings)


def _annotation_of(settings: RunSettings) -> Annotation | None:
    annotation = settings.annotation
    if isinstance(annotation, str):
        warn_if_changed(annotation)
        annotation = read_annotation(annotation, settings.threads)
        return_freed()
    return annotation


def _genome_of(settings: RunSettings) -> Genome | None:
    return Genome(settings.genome) if settings.genome else None


def _is_slow_to_read(annotation: str | Annotation | None) -> bool:
    is_file = isinstance(annotation, str) and os.path.isfile(annotation)
    return is_file and os.path.getsize(str(annotation)) > _LARGE_ANNOTATION


def load_inputs(
    settings: RunSettings,
    *,
    length_tag: str | None = None,
    count_hexamers: bool = False,
    keep_names: bool = False,
    long_reads: bool = False,
) -> Inputs:
    """With a region, the annotation too is cut down to the transcripts that overlap it."""
    if settings.declared.kind in LONG_KINDS and not long_reads:
        raise IsoweaveError(
            f"--library-kind {settings.declared.kind} is for long reads, and this method models "
            "short ones; use isoem.py or weave.py, with their default model"
        )
    region, threads = settings.region, settings.threads
    aside = threads if _is_slow_to_read(settings.annotation) else 1
    with Aside(partial(_annotation_of, settings), aside) as coming:
        genome = _genome_of(settings)
        in_part = settings.shard and not (region or length_tag)
        if in_part and (inputs := _own_regions(settings, coming.result(), genome, long_reads)):
            return inputs
        reads = read_samples(
            settings.alignments,
            settings.names,
            annotation=coming,
            genome=genome,
            region=region,
            threads=threads,
            length_tag=length_tag,
            count_hexamers=count_hexamers,
            keep_names=keep_names,
            long_reads=long_reads,
        )
        annotation = coming.result()
    if annotation is not None:
        if region is not None:
            annotation = region.select(annotation)
        check_reads_fit(reads, annotation, whole=region is None)
    return Inputs(settings, reads, annotation, genome)


def _own_regions(
    settings: RunSettings, annotation: Annotation | None, genome: Genome | None, long_reads: bool
) -> Inputs | None:
    """The inputs of a shard, if all its files were packed for a run like this one."""
    shard = settings.shard
    if shard is None or not all(map(is_packed, settings.alignments)):
        return None
    conditions = survey.conditions(Fingerprints(annotation, genome), settings.declared)
    files = [PackedFile.open(path) for path in settings.alignments]
    if other := [file.path for file in files if file.survey["conditions"] != conditions]:
        log.info(f"{other[0]} was packed with other options, so this shard reads all regions")
        return None
    contigs, of_libraries = footprints(files)
    all_territories = territories(of_libraries, contigs, annotation)
    own = share_of(all_territories, shard.number, shard.count)
    span = (own[0].start, own[-1].end) if own else (0, 0)
    reads = read_samples(
        files,
        settings.names,
        annotation=annotation,
        genome=genome,
        span=span,
        long_reads=long_reads,
    )
    models = survey.stored_models(files, [library.sample for library in reads.libraries])
    return Inputs(settings, reads, annotation, genome, Surveyed(models, all_territories))
