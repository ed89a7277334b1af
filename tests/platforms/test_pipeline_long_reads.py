"""Long reads from FASTQ files, alone and with short reads."""

import json
import subprocess
from itertools import cycle, islice

import pysam
import pytest
from nextflow_runs import assert_same_tables, configure, run_pipeline, tasks, write_sheet
from support import error_of, need_program, public_data, run_script

from isoweave.errors import InputError
from isoweave.formats.models import read_models
from isoweave.formats.sample_sheet import read_sample_sheet
from isoweave.results.joining import read_matrix

READS = 150
HEADER = ["sample", "fastq_1", "fastq_2", "bam", "strandedness", "long_reads"]
PRESETS = {
    "both+nanopore-cdna": ("ont.fq", "-x splice"),
    "rna": ("rna.fq", "-x splice -uf -k14"),
    "hifi": ("hifi.fq", "-x splice:hq"),
}


def write_fastq(path, reads):
    path.write_text("".join(f"@{i}\n{own}\n+\n{'5' * len(own)}\n" for i, own in enumerate(reads)))


def real_reads(bam):
    with pysam.AlignmentFile(public_data(bam)) as file:
        reads = [read.get_forward_sequence() for read in file if read.flag in (0, 16)]
    return reads[:: len(reads) // READS]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    for program in ("minimap2", "hisat2", "fastp", "samtools"):
        need_program(program)
    folder, sirv = tmp_path_factory.mktemp("long"), public_data("sirv")
    write_fastq(folder / "ont.fq", real_reads("sirv_long/nanopore_E0.bam"))
    for name in ("genome.fa", "annotation.gtf"):
        (folder / name).symlink_to(sirv / name)
    # The public PacBio reads have no bases, so whole transcripts stand for them and for direct RNA.
    given = ["annotation.gtf", "--genome", "genome.fa", "--outdir", "known"]
    run_script("isoweave_reference.py", "annotation", *given, cwd=folder)
    whole = [entry.sequence for entry in pysam.FastxFile(folder / "known/transcripts.fa")]
    write_fastq(folder / "hifi.fq", islice(cycle(whole), READS))
    write_fastq(folder / "rna.fq", (own.replace("T", "U") for own in islice(cycle(whole), READS)))
    given = ["--annotation", "annotation.gtf", "--genome", "genome.fa", "--fragments", 1000]
    run_script("isoweave_simulate.py", *given, "--format", "fastq", "--outdir", "s", cwd=folder)
    rows = [
        ["both", "ont.fq", "", "", "", "Nanopore cDNA"],
        ["rna", "rna.fq", "", "", "", "direct-rna"],
        ["both", "s/sample1_1.fastq.gz", "s/sample1_2.fastq.gz", "", "reverse", ""],
        ["hifi", "hifi.fq", "", "", "", "PacBio"],
    ]
    write_sheet(folder / "samples.csv", HEADER, *rows)
    configure(folder)
    arguments = ["-c", "small.config", "--input", "samples.csv", "--outdir", "out"]
    arguments += ["--fasta", "genome.fa", "--gtf", "annotation.gtf", "--assembler", "none"]
    run_pipeline(folder, *arguments, "--skip_multiqc", "--skip_bigwig")
    return folder


@pytest.mark.parametrize("name", PRESETS)
def test_alignments_are_those_of_minimap2_with_the_annotated_introns(folder, name, tmp_path):
    models = read_models(folder / "annotation.gtf")
    introns = {(t.contig, *intron, ".", 0, ".+-"[t.strand]) for t in models for intron in t.introns}
    (tmp_path / "introns.bed").write_text("".join("\t".join(map(str, i)) + "\n" for i in introns))
    reads, preset = PRESETS[name]
    command = ["minimap2", "-a", *preset.split(), "--junc-bed", tmp_path / "introns.bed"]
    subprocess.run(
        [*command, "-o", tmp_path / "own.sam", "genome.fa", reads], cwd=folder, check=True
    )
    found, expected = (
        sorted(
            (read.query_name, read.flag, read.reference_start, read.cigarstring or "")
            for read in file
        )
        for file in map(
            pysam.AlignmentFile, (folder / f"out/alignments/{name}.bam", tmp_path / "own.sam")
        )
    )
    assert found == expected and sum("N" in read[3] for read in found) > READS / 2


def test_only_short_reads_are_trimmed_and_both_kinds_make_one_sample(folder, tmp_path):
    out = folder / "out"
    assert [task["name"].split()[1] for task in tasks(out) if task["process"] == "FASTP"] == [
        "(both)"
    ]
    bams = [out / f"alignments/{name}.bam" for name in ("both+nanopore-cdna", "both")]
    given = ["--annotation", folder / "annotation.gtf", "--genome", folder / "genome.fa"]
    given += ["--experiment", out / "quant/experiment.json", "--no-report"]
    run_script("isoem.py", *bams, "--names", "both", "both", *given, "--outdir", tmp_path)
    assert_same_tables(out / "quant/both", tmp_path / "both", ["quant.sf"])
    samples = json.loads((out / "quant/run.json").read_text())["samples"]
    assert [sample["name"] for sample in samples] == ["both", "rna", "hifi"]
    both, *long = read_matrix(out / "quant/gene_counts.tsv")[2].sum(axis=1)
    assert both > 1000 and min(long) > 0.8 * READS


def test_long_reads_are_not_taken_for_short_ones(folder):
    assert "hifi.fq: has long reads" in error_of("isoweave_fastq.py", folder / "hifi.fq", "--short")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["a", "x", "", "", "", "ONT"], "long_reads is 'ONT'; write one of nanopore-cdna"),
        (["a", "x", "y", "", "", "pacbio"], "long reads have no mates"),
        (["a", "", "", "x", "", "pacbio"], "a has the layout aligned, but single in row 2"),
    ],
)
def test_a_contradiction_in_a_row_of_long_reads_is_named(tmp_path, row, message):
    write_sheet(tmp_path / "sheet.csv", HEADER, ["a", "w", "", "", "", "pacbio"], row)
    with pytest.raises(InputError, match=f"row 3: {message}"):
        read_sample_sheet(tmp_path / "sheet.csv")
