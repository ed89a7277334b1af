"""The timeline of a run, and the times that it predicts."""

import os

import pytest
from support import run_script

from benchmarks.critical_path import Step, critical_path, predicted, read_timeline


def fan(tasks, locked, processes):
    """One second alone, tasks of four seconds, and two seconds after all of them."""
    middle = [Step("tasks", str(i % processes), [0], 4, locked) for i in range(tasks)]
    return [Step("start", "0", [], 1), *middle, Step("end", "0", range(1, tasks + 1), 2)]


@pytest.mark.parametrize(
    ("cores", "locked", "processes", "seconds"),
    [(1, 0, 1, 35), (4, 0, 1, 11), (16, 0, 1, 7), (16, 0.5, 1, 19), (16, 1, 1, 35), (16, 1, 8, 7)],
)
def test_worked_cases(cores, locked, processes, seconds):
    steps = fan(8, locked, processes)
    assert predicted(steps, cores).total() == pytest.approx(seconds, rel=0.002)
    assert [step.stage for step in critical_path(steps)] == ["start", "tasks", "end"]


def test_a_run_records_steps_that_all_lead_to_its_end(tmp_path):
    run_script("isoweave_simulate.py", "--outdir", tmp_path, "--samples", 2, "--fragments", 30_000)
    bams, path = sorted(tmp_path.glob("*.bam")), tmp_path / "timeline.jsonl"
    environment = os.environ | {"ISOWEAVE_TIMELINE": str(path)}
    run_script("weave.py", *bams, "--threads", 2, "--outdir", tmp_path / "out", env=environment)
    steps = read_timeline(path)
    awaited = {earlier for step in steps for earlier in step.after}
    assert set(range(len(steps))) - awaited == {len(steps) - 1}
    assert {"Alignments", "Assembly", "EM", "Report"} <= {step.stage for step in steps}
    assert len({step.process for step in steps if step.stage == "EM"}) > 1
