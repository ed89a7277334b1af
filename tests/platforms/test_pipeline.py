"""The pipeline from FASTQ files. A start of Nextflow costs seconds, so the tests share a few."""

import gzip
import html
import json
import os
import re
import shutil
import signal
import subprocess
from collections import Counter
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pysam
import pytest
from nextflow_runs import (
    KILLED,
    assert_same_tables,
    configure,
    copied_task,
    multiqc_table,
    run_again,
    run_part,
    run_pipeline,
    start,
    task_folder,
    tasks,
    without_abundance,
    write_sheet,
)
from support import ROOT, environment, need_program, public_data, run_script

from isoweave.formats.models import read_models
from isoweave.results.joining import read_matrix
from isoweave.simulation.truth import read_truth

OURS = ["weave", "trip", "mlip", "isoinfer", "mitie", "drut"]
NAMES = ["001", 'it\'s a "$name"; <b>`x` é', "WT-1"]
CONDITIONS = ["no drug", "no drug", "drug's"]
PAIRS = 2500
CODE = "6"  # which reads through two of the three stop codons
KILLED_AT_FIRST = (
    "process { withName: JOIN { beforeScript = { task.attempt < 2 ? 'exit 137' : '' } } }"
)


def first_reads(data, lane, mate, folder):
    name = f"sample{lane}.tiny_R{mate}.fastq.gz"
    with gzip.open(data / name) as whole, gzip.open(folder / name, "wb", 1) as part:
        part.writelines(islice(whole, 4 * PAIRS))
    return folder / name


@pytest.fixture(scope="module")
def fly(tmp_path_factory):
    """From FASTQ with every assembler: stopped after the alignments, killed, and resumed."""
    for program in ("fastp", "hisat2", "samtools", "cufflinks"):
        need_program(program)
    data, folder = public_data("fly_lcdb"), tmp_path_factory.mktemp("fly")
    (folder / "in").mkdir()
    reads = [
        [first_reads(data, lane, mate, folder / "in") for mate in (1, 2)] for lane in (1, 2, 3, 4)
    ]
    plain = [f"lane (2)_{mate}.fq" for mate in (1, 2)]
    for name, packed in zip(plain, reads[3], strict=True):
        (folder / "in" / name).write_bytes(gzip.decompress(packed.read_bytes()))
    rows = [[NAMES[i], *reads[i], "auto", CONDITIONS[i]] for i in range(3)]
    header = ["sample", "fastq_1", "fastq_2", "strandedness", "condition"]
    write_sheet(folder / "in/samples.csv", header, *rows, [NAMES[2], *plain, "", CONDITIONS[2]])
    configure(folder, KILLED_AT_FIRST)
    fasta, gtf = data / "dm6.small.fa", data / "dm6.small.gtf"
    arguments = ["-c", "small.config", "--input", "in/samples.csv", "--outdir", "out"]
    arguments += ["--fasta", fasta, "--gtf", gtf, "--skip_trimming", "false", "--shards", 2]
    arguments += ["--assembler", ",".join([*OURS, "cufflinks"]), "--genetic_code", CODE]
    arguments += ["--skip_differential", "--mitie_test", "--bootstraps", 0]

    out = folder / "out"
    with start(folder, *arguments) as doomed:
        reached = any(":WEAVE" in line for line in doomed.stdout)
        assert reached, (folder / ".nextflow.log").read_text()
        os.killpg(doomed.pid, signal.SIGSTOP)
        try:
            rival = run_part(folder / "in", "claim", "--outdir", out, succeeds=False)
        finally:
            os.killpg(doomed.pid, signal.SIGKILL)
    info, killed_tasks = sorted(os.listdir(out / "pipeline_info")), tasks(out)
    assert not (out / "quant").exists()
    run_pipeline(folder, *arguments, "-resume")
    (odd,) = (out / "alignments").glob("it_s*.bam")
    bams = [out / "alignments/001.bam", odd, out / "alignments/WT-1.bam"]
    given = [*bams, "--names", *NAMES, "--genome", fasta, "--no-report"]
    return SimpleNamespace(**locals(), tasks=tasks(out))


@pytest.mark.parametrize("assembler", OURS)
def test_an_assembly_is_that_of_the_script_in_one_run(fly, assembler, tmp_path):
    given = [*fly.given, "--annotation", fly.gtf, "--genetic-code", CODE]
    run_script(f"{assembler}.py", *given, "--outdir", tmp_path)
    folder = fly.out / "assembly" / assembler
    expected = without_abundance(tmp_path / "transcripts.gtf")
    assert without_abundance(folder / "transcripts.gtf") == expected
    assert expected.count("\ttranscript\t") > 20
    assert (folder / "proteins.fa").read_text() == (tmp_path / "proteins.fa").read_text()
    summary, direct = (
        json.loads((f / "run.json").read_text())["assembly"] for f in (folder, tmp_path)
    )
    assert summary == direct and not summary["failed"]


def test_the_quantified_set_has_every_chain_of_every_assembler(fly):
    def chains(models):
        return {(model.contig, model.introns) for model in models if model.introns}

    merged = read_models(fly.out / "quant/transcripts.gtf")
    for name in [*OURS, "cufflinks"]:
        own = chains(read_models(fly.out / "assembly" / name / "transcripts.gtf"))
        assert own and own == chains(t for t in merged if name in t.attributes.get("found_by", ""))
    assert {t.id for t in read_models(fly.gtf)} < {t.id for t in merged}
    assert len((fly.out / "quant/transcripts.bed").read_text().splitlines()) == len(merged)
    proteins = {entry.name for entry in pysam.FastxFile(fly.out / "quant/proteins.fa")}
    assert proteins == {t.id for t in merged if t.orf} and any(
        p.startswith("IW_") for p in proteins
    )
    assert {t.attributes["transl_table"] for t in merged if t.orf} == {CODE}


def test_abundances_and_the_differential_test_are_those_of_the_scripts(fly, tmp_path):
    given = [*fly.given, "--annotation", fly.out / "quant/transcripts.gtf"]
    run_script("isoem.py", *given, "--outdir", tmp_path / "isoem")
    assert_same_tables(fly.out / "quant", tmp_path / "isoem")
    run_script("isoem.py", *fly.given, "--annotation", fly.gtf, "--outdir", tmp_path / "alone")
    assert_same_tables(fly.out / "quant_annotated", tmp_path / "alone")
    run_script("mitie.py", *given, "--quantify-only", "--groups", *CONDITIONS, "--outdir", tmp_path)
    table = (fly.out / "differential.tsv").read_text()
    assert table == (tmp_path / "differential.tsv").read_text()
    assert "mean_no drug\tmean_drug's\n" in table


def test_alignments_are_those_of_the_programs_on_the_merged_lanes(fly, tmp_path):
    need_program("gffread")
    for mate in (0, 1):
        lanes = (fly.reads[lane][mate].read_bytes() for lane in (2, 3))
        (tmp_path / f"{mate}.fq.gz").write_bytes(b"".join(lanes))
    index = next(fly.folder.glob("work/*/*/hisat2_index")) / "genome"
    commands = f"""
        fastp --trim_poly_g -i 0.fq.gz -I 1.fq.gz -o 0.fq -O 1.fq
        gffread --bed {fly.gtf} | awk -v OFS='\\t' '{{
            split($11, size, ","); split($12, start, ",")
            for (i = 1; i < $10; i++) print $1, $2 + start[i] + size[i] - 1, $2 + start[i + 1], $6
        }}' | sort -u > sites
        hisat2 --dta-cufflinks --no-templatelen-adjustment --known-splicesite-infile sites \\
            -x {index} -1 0.fq -2 1.fq > own.sam
    """
    subprocess.run(["bash", "-ec", commands], cwd=tmp_path, check=True, capture_output=True)
    found, expected = (
        sorted(read.to_string() for read in pysam.AlignmentFile(path))
        for path in (fly.bams[2], tmp_path / "own.sam")
    )
    assert len(found) > 3 * PAIRS and found == expected


def test_the_run_is_on_record(fly):
    info = fly.out / "pipeline_info"
    versions = dict(line.split(": ") for line in (info / "versions.yml").read_text().splitlines())
    programs = {"cufflinks", "fastp", "hisat2", "isoweave", "multiqc", "nextflow", "samtools"}
    assert set(versions) == programs
    assert all(re.fullmatch(r"\d+(\.\d+)+", version) for version in versions.values())
    parameters = json.loads((info / "parameters.json").read_text())
    assert (parameters["shards"], parameters["skip_trimming"]) == (2, False)
    run = json.loads((fly.out / "quant/run.json").read_text())
    assert [sample["name"] for sample in run["samples"]] == NAMES
    assert "WT-1" in (fly.out / "report.html").read_text()
    assert len(list((fly.out / "trimming").glob("*.fastp.json"))) == 3


def test_a_second_run_into_the_folder_is_refused_and_changes_nothing(fly):
    assert f"another run is writing its results to {fly.out}" in fly.rival
    assert fly.info == ["lock", "trace.tsv"]
    assert "FASTP" in {task["process"] for task in fly.killed_tasks}


def test_a_killed_run_keeps_its_work_and_a_killed_task_gets_more_memory(fly):
    states = Counter((task["process"], task["status"]) for task in fly.tasks)
    assert states["FASTP", "CACHED"] == 3 and states["HISAT2_BUILD", "CACHED"] == 1
    assert states["WEAVE", "COMPLETED"] == 2 and states["ISOEM", "COMPLETED"] == 1 + 3
    joins = [(task["exit"], task["memory"]) for task in fly.tasks if task["process"] == "JOIN"]
    assert joins == [("137", "1 GB"), ("0", "2 GB")]


def test_a_resumed_run_repeats_only_what_a_changed_option_affects(fly):
    counts = fly.out / "quant/gene_counts.tsv"
    before = counts.read_bytes()
    counts.write_text("the results of other settings")
    configure(fly.folder, KILLED_AT_FIRST, ISOEM_ANNOTATED="--model paper")
    run_pipeline(fly.folder, *fly.arguments, "-resume")
    again = tasks(fly.out)
    repeated = Counter(task["process"] for task in again if task["status"] == "COMPLETED")
    assert repeated == {"ISOEM_ANNOTATED": 1 + 3, "JOIN_ANNOTATED": 1}
    run = json.loads((fly.out / "quant_annotated/run.json").read_text())
    assert run["settings"]["model"] == "paper"
    assert len({task["name"] for task in again}) == len({task["name"] for task in fly.tasks})
    assert counts.read_bytes() == before


@pytest.mark.parametrize(
    "process", ["PREPARE_READS", "FASTP", "HISAT2_BUILD", "HISAT2", "CUFFLINKS"]
)
def test_a_task_bears_what_its_killed_attempt_left(fly, process, tmp_path):
    (tmp_path / "pooled.bam").touch()
    assert run_again(task_folder(fly.folder, process), tmp_path) == 0


@pytest.mark.parametrize("reads", ["-1 reads_1.fastq.gz -2", "-U"], ids=["paired", "single"])
@pytest.mark.parametrize(
    ("fate", "status"),
    [
        (KILLED, 137),
        ("echo 'Out of memory allocating the ebwt[] array' >&2; exit 1", 137),
        ("echo 'Error: reads file does not look like a FASTQ file' >&2; exit 1", 1),
    ],
    ids=["killed", "refused memory", "bad input"],
)
def test_hisat2_asks_for_more_memory_only_if_it_lacked_some(fly, reads, fate, status, tmp_path):
    """Under HISAT2's own wrapper, which runs the aligner that lies beside it."""
    used, again = copied_task(fly.folder, "HISAT2", tmp_path), tmp_path / "again"
    script = (used / ".command.sh").read_text()
    (used / ".command.sh").write_text(script.replace("-1 reads_1.fastq.gz -2", reads))
    (used / "programs").mkdir()
    shutil.copy(need_program("hisat2"), used / "programs")
    aligner = f'[[ "$*" == *--arg-desc ]] && exit; {fate}'
    assert run_again(used, again, {"hisat2-align-s": aligner}) == status


def test_poly_g_is_trimmed_whatever_the_machine(fly, tmp_path):
    insert = "ACCGTTAGCATTCAGGCTAACGTTCAGCATCCATTGACTA"
    used = copied_task(fly.folder, "FASTP", tmp_path)
    for mate in (1, 2):
        record = f"@LH00123:7:1101:1:2 {mate}:N:0\n{insert}{'G' * 30}\n+\n{'I' * 70}\n"
        (used / f"reads_{mate}.fastq.gz").unlink()
        (used / f"reads_{mate}.fastq.gz").write_bytes(gzip.compress(record.encode()))
    assert run_again(used, tmp_path / "again") == 0
    for mate in (1, 2):
        (read,) = pysam.FastxFile(tmp_path / f"again/trimmed_{mate}.fastq.gz")
        assert insert.startswith(read.sequence) and len(read.sequence) > 30


def test_cufflinks_sorts_only_what_is_not_sorted(fly, tmp_path):
    copied_task(fly.folder, "CUFFLINKS", tmp_path)
    (by_name,) = (tmp_path / "used/input2").iterdir()
    source = by_name.resolve()
    by_name.unlink()
    pysam.sort("-n", "-o", str(by_name), str(source))
    samtools = f'[ $1 != sort ] || echo "${{@: -1}}" >> sorted; {need_program("samtools")} "$@"'
    stand_ins = {"samtools": samtools, "cufflinks": "samtools index pooled.bam"}
    assert run_again(tmp_path / "used", tmp_path / "again", stand_ins) == 0
    assert (tmp_path / "again/sorted").read_text() == f"input2/{by_name.name}\n"


def test_temporary_files_go_into_the_folder_of_the_task(fly, tmp_path):
    record = {"weave.py": "python -c 'import tempfile; print(tempfile.gettempdir())' > tmpdir"}
    assert run_again(task_folder(fly.folder, "WEAVE"), tmp_path, record) == 0
    assert (tmp_path / "tmpdir").read_text() == f"{tmp_path}\n"
    for process in {task["process"] for task in fly.tasks}:
        script = (task_folder(fly.folder, process) / ".command.sh").read_text()
        assert 'TMPDIR="$PWD"' in script or process.startswith("CHECK_"), process


def test_multiqc_has_each_sample_under_its_name_in_every_section(fly):
    for section in ("general_stats", "hisat2", "isoweave_samples"):
        assert set(map(html.unescape, multiqc_table(fly.out, section))) == set(NAMES)
    page = (fly.out / "multiqc_report.html").read_text()
    assert "Filtered Reads" in page and "<b>`x`" not in page
    for path in (fly.out / "trimming").glob("*.json"):  # for a MultiQC that is run by hand
        title = f"--report_title {path.name.removesuffix('.fastp.json')} "
        assert title in json.loads(path.read_text())["command"]


def test_bowtie_against_the_transcripts_of_the_test_profile(tmp_path):
    need_program("bowtie")
    options = ["--aligner", "bowtie", "--skip_trimming", "--save_index"]
    unforked = environment(forked=False)["PATH"]  # so that one run starts each script as it is
    run_pipeline(tmp_path, "-profile", "test", "--outdir", "out", *options, PATH=unforked)
    out, data = tmp_path / "out", next(tmp_path.glob("work/*/*/data"))
    assert not {"FASTP", "WEAVE", "MITIE_TEST"} & {task["process"] for task in tasks(out)}
    assert (out / "bowtie_index/transcripts.1.ebwt").exists()
    assert set(multiqc_table(out, "bowtie1")) == {f"sample{i}" for i in (1, 2, 3, 4)}
    assert run_again(task_folder(tmp_path, "BOWTIE"), tmp_path / "again", {"bowtie": KILLED}) == 137
    assert (out / "comparisons/group2_vs_group1/genes.tsv").exists()
    assert json.loads((out / "pipeline_info/parameters.json").read_text())["bootstraps"] == 20
    given = [*sorted(out.glob("alignments/*.bam")), "--genome", data / "genome.fa"]
    given += ["--annotation", data / "partial.gtf", "--strandedness", "reverse", "--bootstraps", 20]
    run_script("isoem.py", *given, "--no-report", "--outdir", tmp_path / "isoem")
    assert_same_tables(out / "quant", tmp_path / "isoem")

    truth = read_truth(data / "truth.tsv")["sample1"]
    _, genes, counts = read_matrix(out / "quant/gene_counts.tsv")
    owners = np.array(truth.gene_ids)
    whole = [i for i, gene in enumerate(genes) if not truth.hidden[owners == gene].any()]
    true = np.array([truth.counts[owners == genes[i]].sum() for i in whole])
    assert np.abs(counts[0][whole] - true).sum() < 0.05 * true.sum()


def test_the_examples_of_the_manual(tmp_path):
    """The steps by hand, and a module in another pipeline with a site's configuration."""
    blocks = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/pipeline.md").read_text(), re.DOTALL)
    site, by_hand, included = (
        next(block for block in blocks if mark in block)
        for mark in ("ext.args", "isoweave_gather.py", "include {")
    )
    options = ["--genes", 20, "--samples", 2, "--fragments", 3000, "--hide", 0.3]
    run_script("isoweave_simulate.py", "--outdir", tmp_path / "data", *options)
    links = {"a.bam": "sample1.bam", "b.bam": "sample2.bam", "genome.fa": "genome.fa"}
    for name, target in (links | {"genes.gtf": "partial.gtf", "other.gtf": "truth.gtf"}).items():
        (tmp_path / name).symlink_to(tmp_path / "data" / target)
    pysam.faidx(str(tmp_path / "genome.fa"))
    subprocess.run(["bash", "-ec", by_hand], cwd=tmp_path, env=environment(), check=True)
    assert read_matrix(tmp_path / "quant/gene_counts.tsv")[2].sum() > 5000
    assert (tmp_path / "report.html").exists()

    (tmp_path / "isoweave/modules").mkdir(parents=True)
    for name in ("weave.nf", "common.nf"):
        shutil.copy(ROOT / "modules" / name, tmp_path / "isoweave/modules")
    (tmp_path / "other.nf").write_text(included)
    (tmp_path / "site.config").write_text(site)
    run_pipeline(tmp_path, "-c", "site.config", script="other.nf", warns=True)  # of no HISAT2
    (results,) = tmp_path.glob("work/*/*/results")
    run = json.loads((results / "run.json").read_text())
    assert [sample["name"] for sample in run["samples"]] == ["a", "b"]
    assert run["settings"]["stringency"] == "high"
