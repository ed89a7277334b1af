"""The benchmark harness, on a set of a few hundred reads."""

import ast
import graphlib
import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, need_program

from benchmarks import machine, measuring, timing, workspace
from benchmarks.catalogue import load_studies
from benchmarks.kept import KEPT
from benchmarks.methods import METHODS, NO_REPORT, Method
from benchmarks.page import write_page
from benchmarks.published import PaperClaim
from benchmarks.results import Results, median, shown
from benchmarks.sets import lookup
from benchmarks.study import Comparison, against_best, comparison_table, counted, wall_time
from benchmarks.timing import Timing
from isoweave.errors import IsoweaveError

# Registers a study of random genes, then runs the harness's command line.
TINY = """
from benchmarks import __main__ as harness, methods, sets, study
tiny = study.Study(
    "Tiny", 1, {"tiny": ["own", "copy", "absent"]},
    comparisons=lambda results: [study.Comparison("F", 0.5, results.get("tiny", "copy", "f"), "X")],
    details=lambda results: [results.table({"tiny": ["own", "absent"]}, {"mard": "MARD"})],
    races=[study.Race("tiny", [("tiny", "own"), ("tiny", "copy")], repeats=1)],
)
sets.SETS["tiny"] = sets.DataSet("tiny", "Random genes", {"genes": 5, "fragments": 500}, (1,))
methods.METHODS.update(
    own=methods.quantifier("own", "isoem.py"),
    copy=methods.Method("copy", lambda data: [["cp", data.truth, "t.gtf"]], "t.gtf", peer=True),
    absent=methods.Method("absent", lambda data: [["no-such-assembler"]], peer=True),
)
harness.load_studies = lambda: {"tiny": tiny}
harness.run(harness.build_parser(), harness.main)
"""


def harness(folder, *arguments, code=TINY):
    command = [sys.executable, "-c", code, "--docs", folder / "docs", *arguments]
    environment = os.environ | {"ISOWEAVE_BENCH": str(folder / "work")}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_a_run_writes_the_page_and_the_next_keeps_the_peers(tmp_path):
    need_program("time")
    assert "no-such-assembler is not on PATH" in harness(tmp_path)
    page = (tmp_path / "docs" / "benchmarks.md").read_text()
    scores = json.loads((tmp_path / "work/runs/tiny/1/own/scores.json").read_text())
    assert "| F | 0.500 | **1 (X)** | 0.500 |" in page and "absent" not in page
    assert f"| `tiny` | own | {shown(scores['mard'])} |" in page
    assert "Wall time (s)" in (tmp_path / "work/reports/tiny.md").read_text()
    assert scores["misassigned"] < 0.2
    again = harness(tmp_path, "--sets", "tiny")
    assert "runs/tiny/1/own" in again and "copy" not in again and "building sets" not in again


def test_a_section_without_results_stays_with_its_seeds_and_programs(tmp_path):
    section = "Old text.\n\n| Set | F |\n| 1 | 2 |"
    method = "\n## Method\n\n[Reads](simulation.md) are medians over seeds 4, 5. More.\n"
    method += "\nPrograms: absent 1.2.3.\n"
    page = tmp_path / "docs" / "benchmarks.md"
    page.parent.mkdir()
    page.write_text(f"# Benchmarks\n\n## Tiny\n\n{section}\n\n## Gone\n\nStale.\n{method}")
    harness(tmp_path, "--stages", "report", "--seeds", "1")
    first = page.read_text()
    assert f"medians over seeds 4, 5.*\n\n{section}" in first and "Stale" not in first
    assert "are those of seed 1 alone." in first and "Programs: absent 1.2.3" in first
    harness(tmp_path, "--stages", "report", "--seeds", "1")
    assert page.read_text() == first
    need_program("time")
    harness(tmp_path, "--methods", "own", "--stages", "accuracy", "report")
    assert "Old text" not in page.read_text() and "an earlier run" not in page.read_text()


def test_a_study_with_a_page_writes_between_its_marks_and_has_no_section(tmp_path):
    need_program("time")
    marks = "<!-- figures: python -m benchmarks writes them -->", "<!-- end of figures -->"
    page = tmp_path / "docs" / "own.md"
    page.parent.mkdir()
    page.write_text(f"Before.\n{marks[0]}\nStale.\n{marks[1]}\nAfter.\n")
    code = TINY.replace("    races=", '    page="own.md", races=')
    harness(tmp_path, "--methods", "own", "--stages", "accuracy", "report", code=code)
    text = page.read_text()
    assert text.startswith(f"Before.\n{marks[0]}\n") and text.endswith(f"{marks[1]}\nAfter.\n")
    assert "| `tiny` | own |" in text and "Stale" not in text
    assert "## Tiny" not in (tmp_path / "docs" / "benchmarks.md").read_text()


def test_a_study_outside_the_manual_writes_only_its_report(tmp_path):
    need_program("time")
    code = TINY.replace("    races=", "    in_manual=False, races=")
    harness(tmp_path, "--methods", "own", "--stages", "accuracy", "report", code=code)
    assert "| `tiny` | own |" in (tmp_path / "work/reports/tiny.md").read_text()
    assert "Tiny" not in (tmp_path / "docs" / "benchmarks.md").read_text()


def test_only_the_papers_model_can_reproduce_a_claim():
    def verdict(paper, **rule):
        return PaperClaim("", 0.8, lambda _, model: paper if model else 1, **rule).row(None)[-1]

    assert [verdict(x) for x in (0.8, 0.79, math.nan)] == ["yes", "**no**", "not measured"]
    assert verdict(0.79, lower_is_better=True) == verdict(0.75, tolerance=0.1) == "yes"
    assert verdict(0.5, against=lambda *_: 0.5) == "a tie"


def test_without_measurements_nothing_is_compared(tmp_path, monkeypatch):
    for module in (measuring, timing):
        monkeypatch.setattr(module, "WORK", tmp_path)
    results, studies = Results((1,), tmp_path), load_studies().values()
    for study in studies:
        assert comparison_table(study.comparisons(results)) == ""
        assert all(isinstance(paragraph, str) for paragraph in study.details(results))
    monkeypatch.setattr(machine, "versions", list)
    write_page(studies, results, studies)
    lines = (tmp_path / "benchmarks.md").read_text().splitlines()
    assert [line for line in lines if line.startswith("## ")] == ["## Method", "## Sets"]


def test_the_studies_name_only_sets_and_methods_that_exist():
    for study in load_studies().values():
        runs = [(name, method) for name, methods in study.runs.items() for method in methods]
        for name, method in runs + [run for race in study.races for run in race.runs]:
            assert method in METHODS and lookup(name).name == name


def test_a_variant_changes_only_what_it_names():
    changes = {"read-length": "50", "single-end": True}
    assert lookup("noisy+read-length=50+single-end").options == lookup("noisy").options | changes
    with pytest.raises(IsoweaveError, match="no set nosy"):
        lookup("nosy")


def test_a_product_is_built_again_after_a_failure_or_a_change(tmp_path):
    built = []
    with pytest.raises(ZeroDivisionError):
        workspace.cached(tmp_path / "x", {"n": 1}, lambda folder: 1 / 0)
    for n in (1, 1, 2):
        workspace.cached(tmp_path / "x", {"n": n}, lambda folder, n=n: built.append(n))
    assert built == [1, 2]


def test_a_command_may_run_another_in_its_folder(tmp_path):
    need_program("time")
    code = "from benchmarks.workspace import Path, execute; execute(['true'], Path())"
    inner = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r}); {code}"]
    assert workspace.execute(inner, tmp_path).megabytes > 0


def test_a_peer_that_is_ahead_is_bold():
    def cells(ours, theirs, **details):
        return Comparison("M", ours, theirs, "p", **details).row()

    assert cells(3, 2) == ["M", "3", "2 (p)", "1.50"]
    assert cells(3, 2, lower_is_better=True) == ["M ↓", "3", "**2 (p)**", "1.50"]
    assert cells(1, 2)[2:] == ["**2 (p)**", "0.500"]
    assert cells(np.float64(2), 2)[2:] == ["2 (p)", "1, a tie"]
    assert cells(3, math.nan)[2:] == ["-", "-"]
    assert comparison_table([Comparison("M", math.nan, 1, "p")]) == ""


def test_a_median_needs_every_figure():
    assert median([3, 1, 9]) == 3 and math.isnan(median([1, math.nan, 2]))


def test_times_that_overlap_are_a_tie():
    theirs = Timing([10, 11, 12])
    tries = [7, 8, 9], [9, 10, 10.5], [11.5, 13, 14], [12.5, 13, 14]
    rows = [wall_time("", Timing(ours), theirs, "p") for ours in tries]
    assert [row.is_tie for row in rows] == [False, True, True, False]
    assert [row.peer_wins for row in rows] == [False, False, False, True]


def test_a_race_takes_turns_with_the_report_on(tmp_path, monkeypatch):
    need_program("time")
    monkeypatch.setattr(timing, "WORK", tmp_path)
    monkeypatch.setattr(timing, "build", lambda name, seed: None)
    for name in "ab":
        command = ["sh", "-c", f'echo {name} "$@" >> {tmp_path}/turns', "sh", NO_REPORT]
        monkeypatch.setitem(METHODS, name, Method(name, lambda data, command=command: [command]))
    race = timing.Race("turns", [("set", "a"), ("set", "b")])
    timing.time_race(race, 1)
    assert (tmp_path / "turns").read_text().split() == ["a", "b"] * 6
    assert [len(own.tries) for own in timing.stored_timings(race)] == [5, 5]


def test_memory_is_the_sum_over_the_processes(tmp_path):
    need_program("time")
    # Each of three processes holds 60 MB until the one that it starts has ended.
    code = """
import subprocess, sys, time
held, left = b"x" * (60 << 20), int(sys.argv[2])
subprocess.run([sys.executable, "-c", sys.argv[1], sys.argv[1], str(left - 1)]) if left else None
time.sleep(0 if left else 1)
"""
    assert 180 < timing.watched([[sys.executable, "-c", code, code, 2]], tmp_path).megabytes < 260


def test_a_peer_with_fewer_seeds_is_compared_on_those(tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "WORK", tmp_path)
    figures = {"isoem": [0.1, 0.5, 0.9], "fast": [1, 1, 1], "slow": [0.125]}
    for method, errors in figures.items():
        for seed, error in enumerate(errors, 1):
            for file in ("recipe.json", "scores.json"):
                workspace.store(measuring.run_folder("clean", seed, method) / file, {"e": error})
    results = Results((1, 2, 3), tmp_path)
    peers = ["fast", "slow", "absent"]
    lower, higher = (against_best("", results, "clean", "isoem", peers, "e", b) for b in (1, 0))
    assert (lower.ours, lower.theirs, lower.peer) == (0.1, 0.125, "slow, seed 1 only")
    assert (higher.ours, higher.theirs, higher.peer) == (0.5, 1, "fast")
    assert "| slow, seed 1 only | 0.125 |" in results.table({"clean": ["slow"]}, {"e": "E"})


def test_figures_tie_if_each_leads_on_some_seed(tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "WORK", tmp_path)
    figures = {"isoem": [5, 6, 7], "mixed": [4, 4, 8], "behind": [4, 5, 6], "near": [4, 5.99, 6]}
    for method, scores in figures.items():
        for seed, score in enumerate(scores, 1):
            for file in ("recipe.json", "scores.json"):
                workspace.store(measuring.run_folder("clean", seed, method) / file, {"f": score})
    results = Results((1, 2, 3), tmp_path)
    rows = [against_best("", results, "clean", "isoem", [p], "f") for p in list(figures)[1:]]
    assert [row.is_tie for row in rows] == [True, False, True]
    counts = (4, 6), (4, 7), (100, 104), (100, 110)
    assert [counted("", *pair, "p").is_tie for pair in counts] == [True, False, True, False]


def test_a_kept_figure_is_marked_and_gives_way_to_a_run(tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "WORK", tmp_path)
    monkeypatch.setitem(KEPT, ("clean", "rare"), {"e": 0.2})

    def compared(method, errors):
        for seed, error in enumerate(errors, 1):
            for file in ("recipe.json", "scores.json"):
                workspace.store(measuring.run_folder("clean", seed, method) / file, {"e": error})
        row = against_best("", Results((1, 2, 3), tmp_path), "clean", "isoem", ["rare"], "e")
        return row.ours, row.theirs, row.peer

    assert compared("isoem", [0.1]) == (0.1, 0.2, "rare†")
    assert compared("isoem", [0.1, 0.5, 0.9]) == (0.1, 0.2, "rare†, seed 1 only")
    assert compared("rare", [1, 2, 3]) == (0.5, 2, "rare")


def test_the_modules_import_each_other_in_no_circle():
    imports = {}
    for path in (ROOT / "benchmarks").rglob("*.py"):
        own = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        imports[own] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                imports[own] |= {node.module, *(f"{node.module}.{n.name}" for n in node.names)}
            elif isinstance(node, ast.Import):
                imports[own] |= {name.name for name in node.names}
    # The catalogue imports the studies by name.
    imports["benchmarks.catalogue"] |= {m for m in imports if m.startswith("benchmarks.studies.")}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("benchmarks.results") < order.index("benchmarks.study")
