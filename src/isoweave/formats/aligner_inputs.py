"""A genome and its annotation in the plain forms that aligners and Cufflinks can read."""

import shutil
from pathlib import Path

from isoweave.errors import InputError
from isoweave.formats.contigs import first_word
from isoweave.formats.genome import Genome
from isoweave.formats.text import read_lines
from isoweave.transcripts import Annotation


def read_contig_lengths(path: str) -> dict[str, int]:
    """From the first two columns, as of a .fai file."""
    rows = [line.split("\t") for line in read_lines(path) if line.strip()]
    if not rows or not all(len(row) > 1 and row[1].strip().isdecimal() for row in rows):
        raise InputError(path, "is not a list of contigs", "give a name, a tab and a length a line")
    return {first_word(row[0]): int(row[1]) for row in rows}


def write_genome(path: Path, genome: Genome) -> None:
    # The index comes second: one that is older than its FASTA is not trusted.
    for suffix in ("", ".fai"):
        shutil.copyfile(genome.plain_path + suffix, f"{path}{suffix}")


def write_splice_sites(path: Path, annotation: Annotation) -> None:
    """For HISAT2: the last base before each intron and the first after it, counted from 0."""
    sites = {
        (model.contig, start - 1, end, ".+-"[model.strand])
        for model in annotation
        for start, end in model.introns
        if model.strand
    }
    lines = ("\t".join(map(str, site)) + "\n" for site in sorted(sites))
    path.write_text("".join(lines), encoding="utf-8")
