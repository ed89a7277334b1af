"""The real genomes that reads are simulated from, and the aligners' indexes of them."""

import math
import os
from pathlib import Path

from benchmarks.workspace import DATA, WORK, cached, execute, need, public_data
from isoweave.errors import InputError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.genome import Genome, write_transcript_fasta
from isoweave.formats.gtf import write_gtf
from isoweave.formats.text import read_blocks
from isoweave.simulation.experiment import genes_within

ENSEMBL = "annotation/human_ensembl75.gtf.gz"
GENCODE = "annotation/human_gencode28_basic.gtf.gz"
GEUVADIS = "annotation/geuvadis_tpm.tsv.gz"
CHR20 = os.environ.get("ISOWEAVE_CHR20", "/usr/share/doc/vt/examples/ref/20.fa.gz")

# name: sequence, annotation
REFERENCES = {
    "chr20": (CHR20, ENSEMBL),
    "fly_chr4": ("pasilla_chr4/dm3_chr4.fa", "pasilla_chr4/chr4.BDGP6.84_shifted.gtf"),
    "fly_lcdb": ("fly_lcdb/dm6.small.fa", "fly_lcdb/dm6.small.gtf"),
    "arabidopsis": ("arabidopsis/genome.fa", "arabidopsis/annotation.gtf"),
    "sirv": ("sirv/genome.fa", "sirv/annotation.gtf"),
    "sirv_over": ("sirv/genome.fa", "sirv/annotation_over.gtf"),
    "sirv_insufficient": ("sirv/genome.fa", "sirv/annotation_insufficient.gtf"),
}


def reference(name: str) -> Path:
    """A folder with genome.fa, annotation.gtf and transcripts.fa."""
    sequence, genes = REFERENCES[name]

    def build(folder: Path) -> None:
        if not (DATA / sequence).exists():
            remedy = "set ISOWEAVE_DATA, and install Debian's vt-examples or set ISOWEAVE_CHR20"
            raise InputError(DATA / sequence, "no such file", remedy)
        with (folder / "genome.fa").open("wb") as file:
            file.writelines(read_blocks(DATA / sequence))
        execute(["samtools", "faidx", "genome.fa"], folder)
        genome = Genome(folder / "genome.fa")
        contigs = [Region(n, 0, end) for n, end in zip(genome.names, genome.lengths, strict=True)]
        annotation = genes_within(read_annotation(public_data(genes)), contigs)
        write_gtf(folder / "annotation.gtf", annotation)
        write_transcript_fasta(folder / "transcripts.fa", annotation, genome)

    return cached(WORK / "references" / name, {"annotation": genes}, build)


def star_indexing(genome: Path) -> list:
    """The command that writes the folder `index`, with the setting that small genomes need."""
    prefix_length = min(14, int(math.log2(genome.stat().st_size) / 2 - 1))
    command = ["STAR", "--runMode", "genomeGenerate", "--genomeDir", "index"]
    return [*command, "--genomeFastaFiles", genome, "--genomeSAindexNbases", prefix_length]


def index(name: str, program: str) -> Path:
    """The path or prefix of a program's index of a reference."""
    source = reference(name)
    genome, transcripts = source / "genome.fa", source / "transcripts.fa"
    gentrome = ["-t", "gentrome.fa", "-d", "decoys.txt", "-i", "index"]
    commands = {
        "star": star_indexing(genome),
        "hisat2": ["hisat2-build", "-q", genome, "index"],
        "kallisto": ["kallisto", "index", "-i", "index", transcripts],
        "salmon": ["salmon", "--no-version-check", "index", "--keepDuplicates", "-p", 1, *gentrome],
        "salmon2": ["salmon2", "index", "--keepDuplicates", "-p", 1, *gentrome],
        "rsem": ["rsem-prepare-reference", "--bowtie2", transcripts, "index"],
    }

    def build(folder: Path) -> None:
        need(commands[program][0])
        if program.startswith("salmon"):
            (folder / "gentrome.fa").write_bytes(transcripts.read_bytes() + genome.read_bytes())
            (folder / "decoys.txt").write_text("\n".join(Genome(genome).names) + "\n")
        execute(commands[program], folder)

    return cached(source / program, {}, build) / "index"
