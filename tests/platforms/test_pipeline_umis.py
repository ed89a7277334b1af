"""Every aligner with UMI-tools, on molecules whose PCR copies are known; and ready indexes."""

import gzip
import json
import random
import re
import subprocess
from collections import Counter
from copy import copy
from itertools import islice
from types import SimpleNamespace

import pysam
import pytest
from forking import add_stand_in
from nextflow_runs import (
    KILLED,
    configure,
    copied_task,
    multiqc_table,
    run_again,
    run_part,
    run_pipeline,
    task_folder,
    tasks,
    write_sheet,
)
from support import error_of, need_program, public_data, run_script

from isoweave.formats.models import read_models
from isoweave.results.joining import read_matrix

MOLECULES, UMI = 600, 12
STRING = f"string --bc-pattern='{'N' * UMI}'"
# MultiQC would cut both names to "a".
SAMPLES = {"a.trimmed": 2, "a.sorted": 1}  # and their mates


def amplify(folder, name, mates, in_names=False):
    """One to four copies of each fragment, in any order. The second has a miscalled first base."""
    rng = random.Random(name)
    umis = ["".join(rng.choices("ACGT", k=UMI)) for _ in range(MOLECULES)]
    copies = [(number, nth) for number in range(MOLECULES) for nth in range(rng.randint(1, 4))]
    rng.shuffle(copies)
    for mate in range(1, mates + 1):
        reads = list(pysam.FastxFile(folder / f"sample1_{mate}.fastq.gz"))
        with gzip.open(folder / f"{name}_{mate}.fq.gz", "wt", 1) as file:
            for number, nth in copies:
                umi, bases = umis[number], reads[number].sequence
                if nth == 1:
                    bases = "CA"[bases[0] == "C"] + bases[1:]
                ending = f":{umi[:6]}+r{umi[6:]} {mate}:N:0:ACGT" if in_names else f"/{mate}"
                bases = umi + bases if mate == 1 and not in_names else bases
                file.write(f"@{number}.{nth}{ending}\n{bases}\n+\n{'I' * len(bases)}\n")
    return [f"{name}_{mate}.fq.gz" for mate in range(1, mates + 1)]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The whole pipeline with STAR, and UMIs in the bases."""
    for program in ("STAR", "fastp", "samtools"):
        need_program(program)
    add_stand_in(need_program("umi_tools"), ["umi_tools.dedup", "umi_tools.extract"])
    folder = tmp_path_factory.mktemp("umis")
    options = ["--format", "fastq", "--genes", 6, "--fragments", MOLECULES]
    run_script("isoweave_simulate.py", "--outdir", folder, *options, "--expression", "uniform")
    # A paralogue, so that some molecules align twice.
    models = read_models(folder / "annotation.gtf")
    genome = {contig.name: contig.sequence for contig in pysam.FastxFile(folder / "genome.fa")}
    copied = genome[models[0].contig][models[0].exons[0][0] : models[0].exons[-1][1]]
    with open(folder / "genome.fa", "a") as file:
        file.write(f">paralogue\n{copied}\n")
    rows = [[name, *amplify(folder, name, mates), ""][:3] for name, mates in SAMPLES.items()]
    write_sheet(folder / "samples.csv", ["sample", "fastq_1", "fastq_2"], *rows)
    configure(folder, STAR="--twopassMode None")
    arguments = ["-c", "small.config", "--input", "samples.csv", "--outdir", "out"]
    arguments += ["--gtf", "annotation.gtf", "--aligner", "star", "--assembler", "none"]
    arguments += ["--umi_pattern", "N" * UMI]
    run_pipeline(folder, *arguments, "--fasta", "genome.fa", "--save_index")
    return SimpleNamespace(**locals(), out=folder / "out")


@pytest.fixture(scope="module")
def others(run, tmp_path_factory):
    """The alignment alone, with UMIs as BCL Convert writes them. Each case names its sample."""
    folder = tmp_path_factory.mktemp("aligners")
    (folder / "genome.fa").symlink_to(run.folder / "genome.fa")
    gtf = run.folder / "annotation.gtf"
    (folder / "bare.gtf").write_text(re.sub(r"(?m)^chr", "", gtf.read_text()))
    run_script("isoweave_reference.py", "annotation", "bare.gtf", "--outdir", "bare", cwd=folder)
    given = ["--genome", "genome.fa", "--outdir", "known"]
    run_script("isoweave_reference.py", "annotation", gtf, *given, cwd=folder)
    (folder / "index").mkdir()
    subprocess.run(
        [need_program("hisat2-build"), "-q", "genome.fa", "index/x"], cwd=folder, check=True
    )
    reads = [str(run.folder / name) for name in amplify(run.folder, "named", 2, in_names=True)]
    cases = {
        "unguided": {"aligner": "hisat2"},
        "hisat2": {"aligner": "hisat2", "hisat2_index": "index", "gtf": "bare"},
        "star": {"aligner": "star", "star_index": str(run.out / "star_index"), "gtf": "bare"},
        "bowtie": {"aligner": "bowtie", "gtf": "known"},
    }
    listed = [
        own | {"umi_separator": ":", "samples": [[name, reads]]} for name, own in cases.items()
    ]
    (folder / "cases.json").write_text(json.dumps(listed))
    configure(folder)
    run_part(folder, "aligners", "-c", "small.config", "--outdir", "out")
    return folder


def records(path):
    with pysam.AlignmentFile(path) as file:
        return list(file)


def molecule(read):
    return read.query_name.split(".")[0]


def deduplicated(out, name):
    before, after = (records(out / step / f"{name}.bam") for step in ("alignments", "umi"))
    kept = {read.query_name: molecule(read) for read in after}
    aligned = {molecule(read) for read in before if read.is_mapped}
    assert set(kept.values()) == aligned and len(aligned) > 0.98 * MOLECULES
    exact = Counter(own for name, own in kept.items() if not name.startswith(f"{own}.1"))
    # A miscalled base beside an intron can move the end of a read to the other side.
    assert max(exact.values()) == 1 and len(kept) < 1.02 * len(aligned)
    assert after == [read for read in before if read.query_name in kept]
    return after


@pytest.mark.parametrize("name", SAMPLES)
def test_one_read_of_each_molecule_stays_with_all_its_alignments(run, name):
    kept = deduplicated(run.out, name)
    assert sum(read.is_secondary for read in kept) > 20
    counts = read_matrix(run.out / "quant/gene_counts.tsv")[2][list(SAMPLES).index(name)]
    assert 0.9 * MOLECULES < counts.sum() <= len({read.query_name for read in kept}) + 0.01


@pytest.mark.parametrize("name", ["unguided", "hisat2", "star", "bowtie"])
def test_every_aligner_leaves_one_pair_of_each_molecule(others, name):
    assert len(deduplicated(others / "out", name)) > 1.9 * MOLECULES


def test_copies_of_real_molecules_go_however_they_are_clipped(run, tmp_path):
    used = copied_task(run.folder, "UMI_DEDUP", tmp_path, "a.trimmed")
    (bam,) = (used / "input").iterdir()
    bam.unlink()
    with pysam.AlignmentFile(public_data("arabidopsis_ends/planet_rep1.bam")) as real:
        mates = {}
        for read in islice(real, 4000):
            mates.setdefault(read.query_name, []).append(read)
        pairs = [pair for pair in mates.values() if len(pair) == 2]
        with pysam.AlignmentFile(bam, "wb", template=real) as file:
            for pair in pairs:
                for read in pair + clipped_copy(pair):
                    file.write(read)
    assert run_again(used, tmp_path / "again") == 0
    kept = {read.query_name for read in records(tmp_path / "again/a.trimmed.bam")}
    assert len({name.removeprefix("copy") for name in kept}) == len(kept) > 1500
    # The authors have deduplicated these reads already.
    assert len(kept) > 0.99 * len(pairs)


def clipped_copy(pair):
    """The last base on the genome is clipped, as if it were miscalled."""
    copies = list(map(copy, pair))
    for read in copies:
        read.query_name = "copy" + read.query_name
        *rest, (kind, length) = read.cigartuples
        if read.is_reverse and kind == pysam.CMATCH and length > 1:
            read.cigartuples = [*rest, (kind, length - 1), (pysam.CSOFT_CLIP, 1)]
        read.template_length -= 1 if read.template_length > 0 else -1
    return copies


def test_the_aligners_get_the_annotated_introns_as_their_index_spells_them(run, others):
    assert not any(
        task["name"].startswith(("B:HISAT2_BUILD", "C:STAR_BUILD"))
        for task in tasks(others / "out")
    )
    sites = task_folder(others, "HISAT2", "(hisat2)") / "splice_sites.tsv"
    assert sites.read_text() == (others / "known/splice_sites.tsv").read_text() != ""
    true = {(model.contig, *intron) for model in run.models for intron in model.introns}
    for folder in (run.folder, others):
        lines = (task_folder(folder, "STAR") / "SJ.out.tab").read_text().splitlines()
        rows = [line.split("\t") for line in lines]
        annotated = {(row[0], int(row[1]) - 1, int(row[2])): row[5] == "1" for row in rows}
        assert {intron for intron in annotated if intron in true and annotated[intron]}
        if folder == run.folder:  # a second pass takes all that the first found for annotated
            assert annotated == {intron: intron in true for intron in annotated}


def test_an_index_of_another_genome_is_refused(others, tmp_path):
    (tmp_path / "contigs").write_text("NC_000001.11\t9000\n")
    given = [others / "bare.gtf", "--contigs", tmp_path / "contigs", "--outdir", tmp_path]
    error = error_of("isoweave_reference.py", "annotation", *given)
    assert "no contig name (1" in error and "(NC_000001.11)" in error


def test_star_has_room_for_a_million_junctions_beside_the_known_ones(run, tmp_path):
    used = copied_task(run.folder, "STAR", tmp_path)
    assert re.search(r"limitSjdbInsertNsj +1000\d{3} ", (used / "Log.out").read_text())
    (used / "splice_sites.tsv").unlink()
    (used / "splice_sites.tsv").write_text(f"{run.models[0].contig}\t1\t99\t+\n" * 300_000)
    run_again(used, tmp_path / "again", {"STAR": "exit 1"})
    assert re.search(
        r"limitSjdbInsertNsj 1300\d{3}\n", (tmp_path / "again/defaults.txt").read_text()
    )


def test_multiqc_tells_the_samples_apart(run):
    for section in ("general_stats", "star", "umitools_extract", "umitools_dedup"):
        assert set(multiqc_table(run.out, section)) == set(SAMPLES)


@pytest.mark.parametrize(
    ("process", "right", "wrong", "message"),
    [
        ("PREPARE_READS", "separator ':'", "separator '_'", "does not end with _ and a UMI"),
        (
            "UMI_EXTRACT",
            STRING,
            "regex --bc-pattern='(?P<umi_1>G{30})'",
            "no read fits the pattern",
        ),
        ("UMI_EXTRACT", STRING, "regex --bc-pattern='(?P<umi_1>.+?A)'", "is not as long as"),
    ],
    ids=["separator", "no match", "lengths"],
)
def test_wrong_umis_are_refused_before_alignment(
    run, others, process, right, wrong, message, tmp_path, capfd
):
    used = copied_task(others if process == "PREPARE_READS" else run.folder, process, tmp_path)
    script = used / ".command.sh"
    script.write_text(script.read_text().replace(right, wrong))
    assert run_again(used, tmp_path / "again") == 1
    assert message in capfd.readouterr().err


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
