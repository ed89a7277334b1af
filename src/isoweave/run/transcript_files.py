"""The files of a set of transcripts, which runs, gathered shards and merges all write alike."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from isoweave.formats.bed12 import write_bed12
from isoweave.formats.genome import Genome, write_fasta, write_transcript_fasta
from isoweave.formats.gff3 import write_gff3
from isoweave.formats.gtf import write_gtf
from isoweave.formats.proteins import proteins
from isoweave.reads.references import check_annotation
from isoweave.transcripts import Annotation, Transcript


def genome_of(models: Iterable[Transcript], fasta: str | None) -> Genome | None:
    """For the steps that have no alignments against which to check the genome."""
    if not fasta:
        return None
    genome = Genome(fasta)
    if assembly := replace(Annotation.from_transcripts(models), source="the assembly"):
        check_annotation(fasta, genome.names, genome.lengths, assembly)
    return genome


def write_transcripts(folder: Path, models: Iterable[Transcript], genome: Genome | None) -> None:
    for write in transcript_writers(folder, Annotation.from_transcripts(models), genome):
        write()


def transcript_writers(
    folder: Path, models: Annotation, genome: Genome | None
) -> list[Callable[[], None]]:
    """One for each file."""
    writers: list[Callable[[], None]] = [
        lambda: write_gff3(folder / "transcripts.gff3", models),
        lambda: write_gtf(folder / "transcripts.gtf", models),
        lambda: write_bed12(folder / "transcripts.bed", models),
    ]
    if genome is not None:
        writers += [
            lambda: write_transcript_fasta(folder / "transcripts.fa", models, genome),
            lambda: write_fasta(folder / "proteins.fa", proteins(models, genome)),
        ]
    return writers
