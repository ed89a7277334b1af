"""What release 0.1.0 offered is still there, and what it wrote still opens whole."""

import csv
import json
import re
import subprocess
import zipfile

import numpy as np
import pytest
from nextflow_runs import MATRICES, environment
from released.surface import surface
from support import ROOT, run_script

from isoweave import api
from isoweave.formats.models import read_models
from isoweave.report.data import read_study
from isoweave.simulation.truth import read_truth

RELEASED = ROOT / "tests" / "released" / "0.1.0"
RUNS = ["control", "treated", "weave", "vtem", "mitie"]


def broken(released, now):
    """What is gone, and what a user of the released commands would now have to add."""
    required = {line for line in released | now if line.startswith("requires ")}
    old_commands = {tuple(line.split()[:2]) for line in released} | {("pipeline",)}
    added = {
        line
        for line in required - released
        if {tuple(line.split()[1:3]), tuple(line.split()[1:2])} & old_commands
    }
    return sorted(released - required - now | added)


def test_the_released_surface_is_all_there():
    released, now = set((RELEASED / "surface.txt").read_text().splitlines()), surface(ROOT)
    assert broken(released, now) == []
    lost, demanded = "script weave.py --stringency low", "requires script isoem.py --genome"
    assert broken(released, now - {lost} | {demanded}) == [demanded, lost]


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            if prefix + key != "assembly.notes":  # events, which come and go with the reads
                yield from key_paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, prefix)


def fields_of(folder):
    """Every file, key, attribute and column of the results."""
    for path in folder.rglob("*"):
        yield (name := str(path.relative_to(folder)))
        if path.name == "run.json":
            yield from (f"{name} {key}" for key in key_paths(json.loads(path.read_text())))
        elif path.suffix == ".gtf":
            yield from (f"{name} {key}" for key in re.findall(r'(\w+) "[^"]*";', path.read_text()))
        elif path.suffix in (".tsv", ".sf"):
            header = next(line for line in path.read_text().splitlines() if line[0] != "#")
            yield from (f"{name} {i} {column}" for i, column in enumerate(header.split("\t")))


def test_results_keep_their_files_keys_attributes_and_columns(tmp_path):
    subprocess.run([RELEASED.parent / "make-results", tmp_path], env=environment(), check=True)
    assert sorted(set(fields_of(RELEASED)) - set(fields_of(tmp_path))) == ["surface.txt"]


def test_released_runs_join(tmp_path):
    run_script("isoweave_join.py", RELEASED / "control", RELEASED / "treated", "--outdir", tmp_path)
    record = api.read_run(RELEASED / "joined")
    assert set(key_paths(record)) <= set(key_paths(api.read_run(tmp_path)))
    assert set(MATRICES) < set(record["files"])
    for name in record["files"]:
        assert (tmp_path / name).read_bytes() == (RELEASED / "joined" / name).read_bytes()


def test_released_shards_gather(tmp_path):
    run_script("isoweave_gather.py", RELEASED / "shard2", RELEASED / "shard1", "--outdir", tmp_path)
    gtf, record = RELEASED / "gathered" / "transcripts.gtf", api.read_run(RELEASED / "gathered")
    # A shard holds no ids: new ones are given at the gathering, in today's form.
    now, then = (
        sorted(re.sub(r'IW_[^"]+', "IW_", path.read_text()).splitlines())
        for path in (tmp_path / "transcripts.gtf", gtf)
    )
    assert now == then
    assert all(api.read_run(tmp_path)[key] == record[key] for key in record if key != "files")
    assert len(api.read_transcripts(tmp_path / "transcripts.gtf")) == 4


@pytest.mark.parametrize("run", ["weave", "mitie"])
def test_a_released_gtf_is_read_with_all_its_attributes(tmp_path, run):
    path = RELEASED / run / "transcripts.gtf"
    api.write_gtf(tmp_path / "again.gtf", read_models(path))
    again = (tmp_path / "again.gtf").read_text()
    assert sorted(again.splitlines()) == sorted(path.read_text().splitlines())


@pytest.mark.parametrize("run", RUNS[1:])
def test_released_report_data_make_a_report(tmp_path, run):
    study, record = read_study([RELEASED / run]), api.read_run(RELEASED / run)
    with zipfile.ZipFile(RELEASED / run / "report_data.zip") as archive:
        stored = [name for name in archive.namelist() if name.startswith(("samples/", "marks/"))]
    arrays = [sample.array(name) for sample in study.samples for name in sample.facts["arrays"]]
    assert len(arrays) + len(study.marks) == len(stored)
    for sample in study.samples:
        with open(RELEASED / run / sample.name / "quant.sf") as file:
            counts = [float(row["NumReads"]) for row in csv.DictReader(file, delimiter="\t")]
        assert sample.array("counts") == pytest.approx(counts, abs=0.01)
    done = run_script("isoweave_report.py", RELEASED / run, "--gene", "beta", "--outdir", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "warning" not in done.stderr
    assert all(sample["name"] in page for sample in record["samples"])


def test_released_and_new_runs_go_together(tmp_path):
    data = ROOT / "galaxy_tools" / "test-data"
    given = [data / "treated.bam", "--annotation", data / "partial.gtf"]
    run_script("isoem.py", *given, "--outdir", tmp_path / "new")
    for number, order in enumerate((1, -1)):
        runs, out = [RELEASED / "control", tmp_path / "new"][::order], tmp_path / str(number)
        run_script("isoweave_join.py", *runs, "--outdir", out)
        header = (out / "gene_counts.tsv").read_text().splitlines()[0].split("\t")
        assert header[1:] == ["control", "treated"][::order]
        run_script("isoweave_report.py", *runs, "--outdir", out)
        assert "2 samples" in (out / "report.html").read_text()


def test_the_released_truth_is_read():
    lines = [line for line in (RELEASED / "truth.tsv").read_text().splitlines() if line[0] != "#"]
    ids = [row["transcript_id"] for row in csv.DictReader(lines, delimiter="\t")]
    truth = read_truth(RELEASED / "truth.tsv")["sample1"]
    assert list(truth.ids) == ids and len(ids) == 4 and np.sum(truth.counts) == 800
