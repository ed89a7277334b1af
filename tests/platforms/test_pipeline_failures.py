"""The pipeline when a program is missing, a test fails, or a run is resumed with other options."""

import json
import os
import re
import shutil
from types import SimpleNamespace

import pytest
from nextflow_runs import SMALL_TASKS, environment, run_pipeline, tasks, write_sheet
from support import ROOT, need_program, run_script

DESIGN = "~ batch + dose"
TABLES = ["genes.tsv", "transcripts.tsv", "usage.tsv", "events.tsv"]


def configure(folder, process, options):
    extra = f"process {{ withName: {process} {{ ext.args = '{options}' }} }}\n"
    (folder / "small.config").write_text(SMALL_TASKS + extra)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A run in which MITIE's test fails, and the same resumed without it and with another model."""
    folder = tmp_path_factory.mktemp("study")
    options = ["--genes", 30, "--samples", 4, "--fragments", 3000]
    run_script("isoweave_simulate.py", "--outdir", folder, *options)
    doses = ["none", "none", "5 mg's", "5 mg's"]
    rows = [(f"s{i}", f"sample{i + 1}.bam", "ab"[i // 2], "xy"[i % 2], doses[i]) for i in range(4)]
    write_sheet(folder / "samples.csv", ["sample", "bam", "condition", "batch", "dose"], *rows)
    arguments = ["-c", "small.config", "--input", "samples.csv", "--outdir", "out"]
    arguments += ["--gtf", "annotation.gtf", "--assembler", "none", "--skip_multiqc"]
    configure(folder, "MITIE_TEST", "--no-such-option")
    asked = ["--design", DESIGN, "--contrast", "dose,5 mg's,none"]
    printed = run_pipeline(folder, *arguments, *asked, succeeds=False)
    failed = shutil.move(folder / "out", folder / "failed")
    configure(folder, "ISOEM", "--model paper")
    run_pipeline(folder, *arguments, "--skip_differential", "-resume")
    return SimpleNamespace(**locals(), resumed=folder / "out")


def test_a_failed_test_is_explained_and_takes_nothing_with_it(study):
    assert re.search(r"MITIE_TEST failed.*\nerror: .*--no-such-option", study.printed)
    for name in ("report.html", "quant/gene_counts.tsv", "pipeline_info/versions.yml"):
        assert (study.failed / name).exists()
    assert not (study.failed / "differential.tsv").exists()


def test_the_comparison_is_that_of_the_script(study, tmp_path):
    options = ["--samples", study.folder / "samples.csv", "--design", DESIGN]
    options += ["--contrast", "dose", "5 mg's", "none", "--outdir", tmp_path, "--no-report"]
    run_script("isoweave_compare.py", study.failed / "quant", *options)
    (found,) = (study.failed / "comparisons").iterdir()
    for name in TABLES:
        assert (found / name).read_text() == (tmp_path / found.name / name).read_text()
    assert json.loads((found / "comparison.json").read_text())["design"] == DESIGN
    assert DESIGN in (study.failed / "report.html").read_text()


def test_a_resumed_run_follows_changed_options_and_skips_the_tests(study):
    states = {(task["process"], task["status"]) for task in tasks(study.resumed)}
    assert {("PACK", "CACHED"), ("ISOEM", "COMPLETED"), ("REPORT", "COMPLETED")} <= states
    assert not {"MITIE_TEST", "COMPARE"} & {process for process, _ in states}
    assert (
        json.loads((study.resumed / "quant/run.json").read_text())["settings"]["model"] == "paper"
    )


def test_only_script_blocks_read_the_options():
    """Nowhere else does -resume see them."""
    for path in (ROOT / "modules").glob("*.nf"):
        code = re.sub(r"// .*", "", path.read_text())
        before, _, script = code.partition("script:")
        assert "ext.args" not in before, path
        assert "task.ext.args" in script or "methodArguments(" not in script, path


def test_a_misspelt_level_stops_the_run_before_any_work(study, tmp_path):
    arguments = ["--input", study.folder / "samples.csv", "--contrast", "dose,5 mg,none"]
    printed = run_pipeline(tmp_path, *arguments, "--outdir", "out", succeeds=False)
    assert "5 mg's" in printed.partition("Launching")[2]
    assert all(task["process"].startswith("CHECK_") for task in tasks(tmp_path / "out"))


def test_missing_programs_are_named_with_the_remedy(tmp_path):
    """As in a fresh clone, whose scripts are on the tasks' PATH but cannot import the library."""
    need_program("nextflow")
    (programs := tmp_path / "programs").mkdir()
    for folder in environment()["PATH"].split(os.pathsep)[::-1]:
        for entry in os.scandir(folder) if os.path.isdir(folder) else ():
            if not re.match(r"python|hisat2|fastp|isoweave", entry.name):
                (programs / entry.name).unlink(missing_ok=True)
                (programs / entry.name).symlink_to(entry.path)
    arguments = ["-profile", "test", "--outdir", "out"]
    printed = run_pipeline(tmp_path, *arguments, succeeds=False, PATH=str(programs))
    assert "not on PATH: isoweave, fastp, hisat2, hisat2-build; run `make setup`" in printed
    assert "`apt-get install fastp hisat2`" in printed
