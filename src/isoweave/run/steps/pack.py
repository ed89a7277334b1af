"""Reads each alignment file once, into a packed file that every method takes in its place."""

import logging
import os
from pathlib import Path

from isoweave.errors import InputError
from isoweave.formats.samples import sample_folder, sample_names
from isoweave.reads.alignments import read_samples
from isoweave.reads.fingerprints import Fingerprints
from isoweave.reads.packed import SUFFIX, is_packed, write_packed
from isoweave.reads.references import check_reads_fit
from isoweave.reads.unpacking import packed_with
from isoweave.results.folder import check_inputs_survive, staged_results
from isoweave.run import survey
from isoweave.run.inputs import Inputs, open_references
from isoweave.run.settings import RunSettings

log = logging.getLogger(__name__)


def pack(settings: RunSettings, outdir: str, length_tag: str) -> None:
    names = _file_names(settings)
    with staged_results(outdir, alongside=True) as folder:
        annotation, genome = open_references(settings)
        fingerprints = Fingerprints(annotation, genome)
        for path, name in zip(settings.alignments, names, strict=True):
            reads = read_samples(
                [path],
                annotation=annotation,
                genome=genome,
                threads=settings.threads,
                length_tag=length_tag,
                count_hexamers=True,
                for_packing=True,
                long_reads=True,
            )
            if annotation is not None:
                check_reads_fit(reads, annotation, whole=True)
            _write(
                folder / name, Inputs(settings, reads, annotation, genome), fingerprints, length_tag
            )
        check_inputs_survive(outdir, settings.files, folder)


def _file_names(settings: RunSettings) -> list[str]:
    paths = settings.alignments
    names = [sample_names([path], None)[0] for path in paths]
    if settings.names is not None:
        names = sample_names(paths, settings.names)
    for i, (path, name) in enumerate(zip(paths, names, strict=True)):
        if is_packed(path):
            raise InputError(path, "is packed already", "give the BAM, SAM or CRAM file")
        if name in names[:i]:
            cause = f"would be packed into {name}{SUFFIX}, as {paths[names.index(name)]} is"
            raise InputError(path, cause, "give each file a name of its own with --names")
    return [sample_folder(name) + SUFFIX for name in names]


def _write(path: Path, inputs: Inputs, fingerprints: Fingerprints, length_tag: str) -> None:
    conditions = survey.conditions(fingerprints, inputs.settings.declared)
    write_packed(
        path,
        inputs.reads,
        packed_with(inputs.reads, fingerprints, length_tag),
        survey.survey(conditions, inputs.protocols, inputs.library_models),
    )
    reads = sum(sum(library.reads.values()) for library in inputs.reads.libraries)
    strands = ", ".join(protocol.strandedness for protocol in inputs.protocols)
    log.info(f"{path.name}: {reads:,} reads ({strands}) in {os.path.getsize(path):,} bytes")
