"""STAR and UMI-tools in the pipeline, on molecules whose PCR copies are known."""

import random
import shutil
from collections import Counter
from types import SimpleNamespace

import pysam
import pytest
from nextflow_runs import (
    KILLED,
    SMALL_TASKS,
    multiqc_table,
    run_again,
    run_pipeline,
    task_folder,
    tasks,
    write_sheet,
)
from support import need_program, run_script

from isoweave.formats.models import read_models
from isoweave.results.joining import read_matrix

MOLECULES, UMI = 600, 12
# MultiQC would cut both names to "a".
SAMPLES = {"a.trimmed": 2, "a.sorted": 1}  # and their mates


def amplify(folder, name, mates):
    """One to four copies of each simulated fragment, with its UMI before read 1."""
    rng = random.Random(name)
    umis = ["".join(rng.choices("ACGT", k=UMI)) for _ in range(MOLECULES)]
    copies = [rng.randint(1, 4) for _ in umis]
    for mate in range(1, mates + 1):
        reads = pysam.FastxFile(folder / f"sample1_{mate}.fastq.gz")
        with open(folder / f"{name}_{mate}.fq", "w") as file:
            for number, read in enumerate(reads):
                tag = umis[number] if mate == 1 else ""
                bases, qualities = tag + read.sequence, "I" * len(tag) + read.quality
                for copy in range(copies[number]):
                    file.write(f"@{number}.{copy}/{mate}\n{bases}\n+\n{qualities}\n")
    return [name, f"{name}_1.fq", f"{name}_2.fq" if mates == 2 else ""]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    for program in ("STAR", "umi_tools", "fastp", "samtools"):
        need_program(program)
    folder = tmp_path_factory.mktemp("umis")
    options = ["--format", "fastq", "--genes", 6, "--fragments", MOLECULES]
    run_script("isoweave_simulate.py", "--outdir", folder, *options, "--expression", "uniform")
    # A paralogue, so that some molecules align twice.
    models = read_models(folder / "annotation.gtf")
    genome = {contig.name: contig.sequence for contig in pysam.FastxFile(folder / "genome.fa")}
    copied = genome[models[0].contig][models[0].exons[0][0] : models[0].exons[-1][1]]
    with open(folder / "genome.fa", "a") as file:
        file.write(f">paralogue\n{copied}\n")
    rows = [amplify(folder, name, mates) for name, mates in SAMPLES.items()]
    write_sheet(folder / "samples.csv", ["sample", "fastq_1", "fastq_2"], *rows)
    one_pass = "process { withName: STAR { ext.args = '--twopassMode None' } }\n"
    (folder / "small.config").write_text(SMALL_TASKS + one_pass)
    arguments = ["-c", "small.config", "--input", "samples.csv", "--outdir", "out"]
    arguments += ["--gtf", "annotation.gtf", "--aligner", "star", "--assembler", "none"]
    arguments += ["--umi_pattern", "N" * UMI]
    run_pipeline(folder, *arguments, "--fasta", "genome.fa", "--save_index")
    return SimpleNamespace(**locals(), out=folder / "out")


def records(path):
    with pysam.AlignmentFile(path) as file:
        return list(file)


def molecule(read):
    return read.query_name.split(".")[0]


@pytest.mark.parametrize("name", SAMPLES)
def test_one_read_of_each_molecule_stays_with_all_its_alignments(run, name):
    before, after = (records(run.out / step / f"{name}.bam") for step in ("alignments", "umi"))
    kept = {read.query_name: molecule(read) for read in after}
    aligned = {molecule(read) for read in before if read.is_mapped}
    assert Counter(kept.values()) == dict.fromkeys(aligned, 1) and len(aligned) > 0.98 * MOLECULES
    assert after == [read for read in before if read.query_name in kept]
    assert sum(read.is_secondary for read in after) > 20
    counts = read_matrix(run.out / "quant/gene_counts.tsv")[2][list(SAMPLES).index(name)]
    assert 0.9 * MOLECULES < counts.sum() <= MOLECULES + 0.01


def test_star_is_given_the_annotated_introns(run):
    true = {(model.contig, *intron) for model in run.models for intron in model.introns}
    lines = (task_folder(run.folder, "STAR") / "SJ.out.tab").read_text().splitlines()
    rows = [line.split("\t") for line in lines]
    annotated = {(row[0], int(row[1]) - 1, int(row[2])): row[5] == "1" for row in rows}
    assert annotated == {intron: intron in true for intron in annotated} and any(annotated.values())


def test_multiqc_tells_the_samples_apart(run):
    for section in ("general_stats", "star", "umitools_extract", "umitools_dedup"):
        assert set(multiqc_table(run.out, section)) == set(SAMPLES)


def test_names_without_umis_are_refused(run, tmp_path, capfd):
    shutil.copytree(task_folder(run.folder, "UMI_DEDUP"), tmp_path / "used", symlinks=True)
    script = tmp_path / "used/.command.sh"
    script.write_text(script.read_text().replace("separator='_'", "separator=':'"))
    assert run_again(tmp_path / "used", tmp_path / "again") == 1
    assert "does not end with : and a UMI; give --umi_pattern" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("process", "stand_ins", "status"),
    [
        ("STAR", {"STAR": KILLED}, 137),
        ("STAR", {}, 0),
        ("STAR_BUILD", {}, 0),
        ("UMI_DEDUP", {"awk": KILLED}, 137),
        ("UMI_DEDUP", {"umi_tools": "echo MemoryError >&2; exit 1"}, 137),
    ],
)
def test_a_task_tells_of_a_kill_and_bears_its_leftovers(run, process, stand_ins, status, tmp_path):
    assert run_again(task_folder(run.folder, process), tmp_path, stand_ins) == status


def test_a_ready_index_gives_the_same_alignments(run, tmp_path):
    for path in run.folder.iterdir():
        if path.suffix in (".fq", ".gtf", ".config"):
            (tmp_path / path.name).symlink_to(path)
    write_sheet(tmp_path / "samples.csv", ["sample", "fastq_1", "fastq_2"], run.rows[1])
    run_pipeline(tmp_path, *run.arguments, "--star_index", run.out / "star_index", "--skip_multiqc")
    assert "STAR_BUILD" not in {task["process"] for task in tasks(tmp_path / "out")}
    assert records(tmp_path / "out/umi/a.sorted.bam") == records(run.out / "umi/a.sorted.bam")
