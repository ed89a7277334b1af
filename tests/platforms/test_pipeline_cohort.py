"""The pipeline on BAM files: a cohort that is compared, grows, and is counted with its past."""

import json
import re
import shutil
from types import SimpleNamespace

import pytest
from nextflow_runs import (
    MATRICES,
    assert_same_tables,
    configure,
    run_pipeline,
    tasks,
    without_abundance,
    write_sheet,
)
from support import public_data, run_script

from isoweave.formats.models import read_models
from isoweave.results.joining import read_matrix

DESIGN = "~ batch + dose"
HEADER = ["sample", "bam", "condition", "batch", "dose"]
DOSES = ["none", "none", "5 mg's", "5 mg's", "none"]
ROWS = [
    (f"sample{i}", f"sample{i}.bam", "ab"[i > 2], "xy"[i % 2], DOSES[i - 1])
    for i in (1, 2, 3, 4, 5)
]
GUIDED = ["--keep-annotation", "--library-kind", "whole-transcript", "--no-report"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Four samples, whose test by MITIE fails; then resumed with a fifth, and no comparison."""
    folder = tmp_path_factory.mktemp("study")
    options = ["--genes", 20, "--samples", 5, "--fragments", 3000, "--hide", 0.3]
    run_script("isoweave_simulate.py", "--outdir", folder, *options, "--silent-genes", 0.3)
    out, gtf = folder / "out", folder / "partial.gtf"
    genes = sorted({model.gene_id for model in read_models(gtf)})
    (folder / "sets.gmt").write_text("\t".join(["some", "genes", *genes[:12]]) + "\n")
    (folder / "steady.txt").write_text("\n".join(genes))
    configure(folder, MITIE_TEST="--no-such-option")
    arguments = ["-c", "small.config", "--input", "samples.csv", "--outdir", "out", "--gtf", gtf]
    arguments += ["--shards", 2, "--library_kind", "whole-transcript", "--skip_multiqc"]
    arguments += ["--skip_bigwig"]
    lists = ["--gene_sets", "sets.gmt", "--control_genes", "steady.txt"]
    asked = ["--design", DESIGN, "--contrast", "dose,5 mg's,none", "--any_change", "batch"]
    write_sheet(folder / "samples.csv", HEADER, *ROWS[:4])
    printed = run_pipeline(folder, *arguments, *asked, *lists, "--mitie_test", succeeds=False)
    first = shutil.copytree(out, folder / "first")

    mine = ["quant/notes.txt", "quant/sample1/plot.png", "assembly/weave/a b.bed"]
    for name in mine:
        (out / name).write_text(name)
    write_sheet(folder / "samples.csv", HEADER, *ROWS)
    later = ["--skip_differential", "--outliers", "--bootstraps", 0]
    run_pipeline(folder, *arguments, *later, "-resume")
    return SimpleNamespace(**locals())


def test_a_failed_test_is_explained_and_takes_nothing_with_it(study):
    assert re.search(r"MITIE_TEST failed.*\nerror: .*--no-such-option", study.printed)
    for name in ("report.html", "quant/gene_counts.tsv", "pipeline_info/versions.yml"):
        assert (study.first / name).exists()
    assert not (study.first / "differential.tsv").exists()


def test_the_published_counts_give_the_same_comparisons_and_reports_by_hand(study, tmp_path):
    write_sheet(tmp_path / "samples.csv", HEADER, *ROWS[:4])
    options = ["--samples", tmp_path / "samples.csv", "--design", DESIGN, "--any-change", "batch"]
    options += ["--contrast", "dose", "5 mg's", "none", "--outdir", tmp_path / "own"]
    options += [word.replace("_", "-") for word in study.lists]
    run_script("isoweave_compare.py", study.first / "quant", *options, cwd=study.folder)
    comparisons = study.first / "comparisons"
    assert_same_tables(comparisons, tmp_path / "own", ["any_batch/gene_sets.tsv"])
    for found in comparisons.iterdir():
        assert json.loads((found / "comparison.json").read_text())["design"] == DESIGN
        assert (tmp_path / "own" / found.name / "report.html").exists()
    run_script("isoweave_report.py", study.first / "quant", "--outdir", tmp_path)
    assert "4 samples" in (tmp_path / "report.html").read_text()
    assert DESIGN in (study.first / "report.html").read_text()


def test_a_second_run_replaces_its_own_files_and_keeps_the_users(study):
    bootstraps = "quant/sample1/aux_info/bootstrap"
    assert (study.first / bootstraps).exists() and not (study.out / bootstraps).exists()
    assert [(study.out / name).read_text() for name in study.mine] == study.mine
    assert not list(study.out.rglob(".*"))


def test_a_cohort_grows_by_reading_one_more_bam(study, tmp_path):
    done = [task for task in tasks(study.out) if task["status"] != "CACHED"]
    assert not {"MITIE_TEST", "COMPARE"} & {task["process"] for task in done}
    folders = [next(study.folder.glob(f"work/{task['hash']}*")) for task in done]
    assert [path.name for folder in folders for path in folder.rglob("*.bam")] == ["sample5.bam"]
    assert not any("reads all regions" in (own / ".command.err").read_text() for own in folders)
    assert len(list(study.out.glob("packed/*.iwr"))) == 5 and not list(study.out.rglob("*.bw"))

    bams = sorted(study.folder.glob("*.bam"))
    run_script("weave.py", *bams, "--annotation", study.gtf, *GUIDED, "--outdir", tmp_path)
    for matrix in MATRICES:
        for folder, prefix in (("quant", ""), ("quant_annotated", "annotated_")):
            expected = (tmp_path / (prefix + matrix)).read_bytes()
            assert (study.out / folder / matrix).read_bytes() == expected
    _, ids, counts = read_matrix(study.out / "quant/transcript_counts.tsv")
    assert {t.id for t in read_models(study.gtf)} < set(ids) and not counts.sum(axis=0).all()


def test_the_outliers_are_those_of_the_script(study, tmp_path):
    run_script("isoweave_outliers.py", study.out / "quant", "--no-report", "--outdir", tmp_path)
    assert_same_tables(study.out / "outliers", tmp_path, ["outliers.tsv"])
    assert (study.out / "outliers/outliers.html").exists()


def test_a_later_sample_is_counted_and_screened_with_what_was_stored(study, tmp_path):
    """Without packing, so that an option which needs the records works too."""
    stored = study.first / "quant"
    bam, region = study.folder / "sample5.bam", read_models(study.gtf)[0].contig
    write_sheet(tmp_path / "samples.csv", ["sample", "bam"], ["new one", bam])
    configure(tmp_path, ISOEM=f"--region {region}")
    arguments = ["-c", "small.config", "--input", "samples.csv", "--outdir", "out"]
    arguments += ["--gtf", stored / "transcripts.gtf", "--assembler", "none", "--skip_multiqc"]
    arguments += ["--experiment", stored / "experiment.json", "--outlier_controls", stored]
    run_pipeline(
        tmp_path, *arguments, "--outlier_genes", study.folder / "steady.txt", "--skip_packing"
    )
    out = tmp_path / "out"
    given = ["--annotation", stored / "transcripts.gtf", "--experiment", stored / "experiment.json"]
    given += ["--names", "new one", "--region", region, "--no-report"]
    run_script("isoem.py", bam, *given, "--outdir", tmp_path / "isoem")
    assert_same_tables(out / "quant", tmp_path / "isoem")
    assert not (out / "packed").exists() and not list(out.rglob("bootstraps.gz"))
    panel = ["--only", "new one", "--genes", study.folder / "steady.txt", "--no-report"]
    run_script("isoweave_outliers.py", out / "quant", stored, *panel, "--outdir", tmp_path / "own")
    assert_same_tables(out / "outliers", tmp_path / "own", ["outliers.tsv"])


def test_a_table_of_counts_is_compared_without_reads(tmp_path):
    rows = [
        [f"g{i}", *(50 + i * (j + 3) % 17 + 99 * j * (i == 1) for j in range(8))] for i in range(60)
    ]
    write_sheet(tmp_path / "counts.csv", ["gene", *"abcdefgh"], *rows)
    samples = [[name, "xy"[j % 2], "pq"[j // 4], j] for j, name in enumerate("abcdefgh")]
    write_sheet(tmp_path / "samples.csv", ["sample", "drug", "line", "day"], *samples)
    (earlier := tmp_path / "out/comparisons/slope_day").mkdir(parents=True)
    listed = {"checksums": {"gene_sets.tsv": "", "../../../counts.csv": ""}}
    for name in ("comparison.json", "gene_sets.tsv", "mine.txt"):
        (earlier / name).write_text(json.dumps(listed))
    asked = ["--interaction", "drug,y,x,line,q,p", "--slope", "day"]
    run_pipeline(
        tmp_path, "--counts", "counts.csv", "--input", "samples.csv", "--outdir", "out", *asked
    )
    asked = " ".join(asked).replace(",", " ").split()
    given = ["counts.csv", "--samples", "samples.csv", "--outdir", "own", "--no-report"]
    run_script("isoweave_compare.py", *given, *asked, cwd=tmp_path)
    tables = ["y_vs_x_in_q_vs_p/genes.tsv", "slope_day/genes.tsv"]
    assert_same_tables(tmp_path / "out/comparisons", tmp_path / "own", tables)
    assert (earlier / "mine.txt").exists() and not (earlier / "gene_sets.tsv").exists()


def test_bam_files_without_a_genome(tmp_path):
    """With the default resources, which are more than a small machine has."""
    data = public_data("airway")
    bams, names = sorted(data.glob("*.bam"))[:4], ["b", "a", "a", "NA"]
    write_sheet(tmp_path / "samples.csv", ["sample", "bam"], *zip(names, bams, strict=True))
    options = ["--quantifier", "vtem", "--skip_multiqc"]
    run_pipeline(tmp_path, "--input", "samples.csv", "--outdir", "out", *options)
    out, given = tmp_path / "out", [*bams, "--names", *names, "--no-report"]
    run_script("weave.py", *given, "--outdir", tmp_path / "weave")
    assembly = tmp_path / "weave/transcripts.gtf"
    assert without_abundance(out / "assembly/weave/transcripts.gtf") == without_abundance(assembly)
    # VTEM drafts isoforms from all the samples that it is given, and a task has one.
    runs = {name: tmp_path / name for name in names}
    for name, folder in runs.items():
        own = [bam for bam, sample in zip(bams, names, strict=True) if sample == name]
        options = ["--names", *[name] * len(own), "--annotation", assembly, "--no-report"]
        run_script("vtem.py", *own, *options, "--outdir", folder)
    run_script("isoweave_join.py", *runs.values(), "--outdir", tmp_path / "vtem")
    assert_same_tables(out / "quant", tmp_path / "vtem")
    assert read_matrix(out / "quant/gene_counts.tsv")[2].sum() > 10_000
    assert (out / "quant/a/coverage.bw").exists()
    assert not (out / "differential.tsv").exists() and (out / "report.html").exists()
