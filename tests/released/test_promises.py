"""What the releases offered is still there, and what they wrote still opens whole."""

import csv
import json
import re
import subprocess
import zipfile

import numpy as np
import pytest
from nextflow_runs import MATRICES
from released.surface import surface
from runs import results_of
from support import ROOT, environment, error_of, run_script

from isoweave import __version__, api
from isoweave.formats.models import read_models
from isoweave.report.data import read_study
from isoweave.results.comparison import read_comparison
from isoweave.results.quantified import read_abundances, sample_folders
from isoweave.simulation.truth import read_truth

FIRST, LATEST = (ROOT / "tests" / "released" / name for name in ("0.1.0", "66477a4"))
DATA = ROOT / "galaxy_tools" / "test-data"


@pytest.fixture(params=[FIRST, LATEST], ids=lambda folder: folder.name)
def released(request):
    return request.param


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
    released, now = set((LATEST / "surface.txt").read_text().splitlines()), surface(ROOT)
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
        if path.name in ("run.json", "comparison.json"):
            yield from (f"{name} {key}" for key in key_paths(json.loads(path.read_text())))
        elif path.suffix == ".gtf":
            yield from (f"{name} {key}" for key in re.findall(r'(\w+) "[^"]*";', path.read_text()))
        elif path.suffix in (".tsv", ".sf"):
            header = next(line for line in path.read_text().splitlines() if line[0] != "#")
            yield from (f"{name} {i} {column}" for i, column in enumerate(header.split("\t")))


def test_results_keep_their_files_keys_attributes_and_columns(tmp_path):
    subprocess.run([FIRST.parent / "make-results", tmp_path], env=environment(), check=True)
    assert sorted({*fields_of(FIRST), *fields_of(LATEST)} - {*fields_of(tmp_path)}) == [
        "surface.txt"
    ]


def test_released_runs_join(tmp_path, released):
    run_script("isoweave_join.py", released / "control", released / "treated", "--outdir", tmp_path)
    record = api.read_run(released / "joined")
    assert set(key_paths(record)) <= set(key_paths(api.read_run(tmp_path)))
    assert set(MATRICES) < set(record["files"])
    for name in record["files"]:
        assert (tmp_path / name).read_bytes() == (released / "joined" / name).read_bytes()


def test_released_shards_gather(tmp_path, released):
    run_script("isoweave_gather.py", released / "shard2", released / "shard1", "--outdir", tmp_path)
    gtf, record = released / "gathered" / "transcripts.gtf", api.read_run(released / "gathered")
    # A shard holds no ids: new ones are given at the gathering, in today's form.
    now, then = (
        sorted(re.sub(r'IW_[^"]+', "IW_", path.read_text()).splitlines())
        for path in (tmp_path / "transcripts.gtf", gtf)
    )
    assert now == then
    assert all(api.read_run(tmp_path)[key] == record[key] for key in record if key != "files")
    assert len(api.read_transcripts(tmp_path / "transcripts.gtf")) == 4


@pytest.mark.parametrize("run", ["weave", "mitie"])
def test_a_released_gtf_is_read_with_all_its_attributes(tmp_path, run, released):
    path = released / run / "transcripts.gtf"
    api.write_gtf(tmp_path / "again.gtf", read_models(path))
    again = (tmp_path / "again.gtf").read_text()
    assert sorted(again.splitlines()) == sorted(path.read_text().splitlines())


@pytest.mark.parametrize("run", ["treated", "weave", "vtem", "mitie"])
def test_released_report_data_make_a_report(tmp_path, run, released):
    study, record = read_study([released / run]), api.read_run(released / run)
    with zipfile.ZipFile(released / run / "report_data.zip") as archive:
        stored = [name for name in archive.namelist() if name.startswith(("samples/", "marks/"))]
    arrays = [sample.array(name) for sample in study.samples for name in sample.facts["arrays"]]
    assert len(arrays) + len(study.marks) == len(stored)
    for sample in study.samples:
        with open(released / run / sample.name / "quant.sf") as file:
            counts = [float(row["NumReads"]) for row in csv.DictReader(file, delimiter="\t")]
        assert sample.array("counts") == pytest.approx(counts, abs=0.01)
    done = run_script("isoweave_report.py", released / run, "--gene", "beta", "--outdir", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "warning" not in done.stderr
    assert all(sample["name"] in page for sample in record["samples"])


@pytest.fixture(scope="module")
def new_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new")
    run_script(
        "isoem.py", DATA / "treated.bam", "--annotation", DATA / "partial.gtf", "--outdir", folder
    )
    return folder


@pytest.mark.parametrize("order", [1, -1])
def test_released_and_new_runs_go_together_with_a_warning(tmp_path, released, new_run, order):
    runs = [released / "control", new_run][::order]
    warning = rf"warning: .*different versions.* 0\.1\.0 .* {re.escape(__version__)} "
    assert re.search(warning, run_script("isoweave_join.py", *runs, "--outdir", tmp_path).stderr)
    header = (tmp_path / "gene_counts.tsv").read_text().splitlines()[0].split("\t")
    assert header[1:] == ["control", "treated"][::order]
    assert api.read_run(tmp_path)["versions"] == ["0.1.0", __version__]
    assert re.search(warning, run_script("isoweave_report.py", *runs, "--outdir", tmp_path).stderr)
    assert "2 samples" in (tmp_path / "report.html").read_text()


def test_abundances_of_mixed_versions_are_read_with_a_warning_even_once_joined(
    tmp_path, new_run, caplog
):
    read_abundances([LATEST / "control/control", LATEST / "treated/treated"])
    assert not caplog.messages
    run_script("isoweave_join.py", LATEST / "control", new_run, "--outdir", tmp_path)
    for first, second in (LATEST / "control", new_run), (tmp_path, tmp_path):
        read_abundances([first / "control", second / "treated"])
    assert ["different versions" in message for message in caplog.messages] == [True, True]


def test_shards_of_two_versions_are_not_gathered(tmp_path):
    shard = json.loads((LATEST / "shard1/shard.json").read_text())
    shard["shared"]["run"]["version"] = __version__
    (tmp_path / "shard.json").write_text(json.dumps(shard))
    error = error_of(
        "isoweave_gather.py", tmp_path, LATEST / "shard2", "--outdir", tmp_path / "out"
    )
    assert "version 0.1.0" in error


@pytest.mark.parametrize("script", ["isoem.py", "weave.py"])
def test_released_packed_files_give_what_their_alignments_give(tmp_path, script):
    for folder, suffix in (LATEST / "packed", "iwr"), (DATA, "bam"):
        files = [folder / f"{name}.{suffix}" for name in ("control", "treated")]
        options = "--annotation", DATA / "partial.gtf", "--no-report", "--outdir", tmp_path / suffix
        run_script(script, *files, *options)
    assert results_of(tmp_path / "iwr") == results_of(tmp_path / "bam")


def test_released_packed_files_serve_shards(tmp_path):
    given = "--annotation", DATA / "partial.gtf", "--outdir"
    for name, reads in ("iwr", LATEST / "packed/control.iwr"), ("bam", DATA / "control.bam"):
        run_script("weave.py", reads, "--shard", "1/1", *given, tmp_path / name)
        run_script("isoweave_gather.py", tmp_path / name, *given, tmp_path / name)
    assert results_of(tmp_path / "iwr") == results_of(tmp_path / "bam")


def test_a_released_comparison_is_read_whole_and_makes_a_report(tmp_path):
    folder = LATEST / "compared" / "b_vs_a"
    comparison = read_comparison(folder)
    assert comparison.conditions == {f"sample{i + 1}": level for i, level in enumerate("aabb")}
    for path in folder.glob("*.tsv"):
        header, *rows = csv.reader(path.read_text().splitlines(), delimiter="\t")
        table = comparison.tables[path.stem]
        assert set(header) <= set(table) and table["id"].tolist() == [row[0] for row in rows]
    done = run_script(
        "isoweave_report.py", LATEST / "assembled", "--comparison", folder, "--outdir", tmp_path
    )
    assert "failed" not in done.stderr and "sample4" in (tmp_path / "report.html").read_text()


def test_released_counts_and_bootstraps_are_read():
    found = read_abundances(list(sample_folders([LATEST / "assembled"]).values()))
    stored = np.loadtxt(LATEST / "assembled/transcript_counts.tsv", skiprows=1, usecols=range(1, 5))
    assert (found.counts == stored).all() and found.bootstraps == [2] * 4
    (replicates,) = found.replicates(3)
    assert replicates.sum(axis=0) == pytest.approx(stored[:, 3].sum(), rel=0.15)


def test_the_released_truth_is_read(released):
    lines = [line for line in (released / "truth.tsv").read_text().splitlines() if line[0] != "#"]
    ids = [row["transcript_id"] for row in csv.DictReader(lines, delimiter="\t")]
    truth = read_truth(released / "truth.tsv")["sample1"]
    assert list(truth.ids) == ids and len(ids) == 4 and np.sum(truth.counts) == 800
