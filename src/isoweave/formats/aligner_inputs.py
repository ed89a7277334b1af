"""A genome and its annotation in the plain forms that aligners and Cufflinks can read."""

import shutil
from pathlib import Path

from isoweave.formats.genome import Genome
from isoweave.transcripts import Annotation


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
