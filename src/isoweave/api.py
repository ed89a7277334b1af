"""The public Python functions. Every other module may change between releases."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from isoweave.assembly.weave import assembler
from isoweave.errors import IsoweaveError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf
from isoweave.formats.text import FilePath
from isoweave.protocol.inference import Declared
from isoweave.results.folder import read_run
from isoweave.run import sequence
from isoweave.run.methods.isoem import IsoEm
from isoweave.run.methods.weave import Weave
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation, Transcript

__all__ = [
    "Abundances",
    "IsoweaveError",
    "Transcript",
    "assemble",
    "quantify",
    "read_run",
    "read_transcripts",
    "write_gtf",
]

Alignments = FilePath | Sequence[FilePath]
Transcripts = FilePath | Sequence[Transcript]


@dataclass(frozen=True)
class Abundances:
    """Tables with a row for each transcript or gene, and a column for each sample."""

    transcript_counts: pd.DataFrame
    transcript_tpm: pd.DataFrame
    gene_counts: pd.DataFrame
    gene_tpm: pd.DataFrame


def read_transcripts(path: FilePath) -> list[Transcript]:
    """From GTF, GFF3 or BED12."""
    return list(read_annotation(path))


def quantify(
    alignments: Alignments,
    annotation: Transcripts,
    *,
    genome: FilePath | None = None,
    names: Sequence[str] | None = None,
    strandedness: str = "auto",
    fragment_mean: float | None = None,
    fragment_sd: float | None = None,
    library_kind: str = "auto",
    threads: int = 1,
) -> Abundances:
    """What isoem.py computes with its defaults."""
    declared = Declared(strandedness, fragment_mean, fragment_sd, library_kind)
    settings = _settings(alignments, annotation, genome, names, declared, threads)
    result = sequence.compute(IsoEm(), settings).counts.quantification
    return Abundances(
        *(
            pd.DataFrame({s.name: getattr(getattr(s, kind), unit) for s in result.samples}, ids)
            for kind, ids in (
                ("transcripts", result.annotation.ids),
                ("genes", result.annotation.genes),
            )
            for unit in ("counts", "tpm")
        )
    )


def assemble(
    alignments: Alignments,
    annotation: Transcripts | None = None,
    *,
    genome: FilePath | None = None,
    names: Sequence[str] | None = None,
    strandedness: str = "auto",
    fragment_mean: float | None = None,
    fragment_sd: float | None = None,
    library_kind: str = "auto",
    min_confidence: float | None = None,
    threads: int = 1,
) -> list[Transcript]:
    """The transcripts that weave.py reports, not yet quantified."""
    declared = Declared(strandedness, fragment_mean, fragment_sd, library_kind)
    settings = _settings(alignments, annotation, genome, names, declared, threads)
    least = assembler.STRINGENCY["medium"] if min_confidence is None else min_confidence
    return sequence.discover(Weave(assembler.Settings(least)), settings)


def _settings(
    alignments: Alignments,
    annotation: Transcripts | None,
    genome: FilePath | None,
    names: Sequence[str] | None,
    declared: Declared,
    threads: int,
) -> RunSettings:
    paths = [alignments] if isinstance(alignments, str | os.PathLike) else alignments
    known: str | Annotation | None
    if annotation is None or isinstance(annotation, str | os.PathLike):
        known = os.fspath(annotation) if annotation else None
    else:
        known = replace(Annotation.from_transcripts(annotation), attributes=None)
    return RunSettings(
        [os.fspath(path) for path in paths],
        names,
        annotation=known,
        genome=os.fspath(genome) if genome else None,
        declared=declared,
        threads=threads,
    )
