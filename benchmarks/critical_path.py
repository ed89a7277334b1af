"""Reads the timeline of a run, and predicts the run's time on any number of cores.

    ISOWEAVE_TIMELINE=run.jsonl weave.py a.bam --outdir out --threads 16
    python -m benchmarks.critical_path run.jsonl --cores 16

A run cuts its work up according to `--threads`, so record it with as many as there are to be cores.
Its steps have their CPU times, so the machine may have fewer, or be busy. The prediction allows
for Python's lock, but not for disks, nor for cores that slow each other.
"""

import argparse
import heapq
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.results import markdown
from isoweave.errors import InputError
from isoweave.timeline import FORMAT_VERSION

_FEW_SAMPLES = 4  # a step with about so many has half its own share of the lock, half its stage's


@dataclass(frozen=True)
class Step:
    stage: str
    process: str
    after: Sequence[int]  # earlier steps
    seconds: float
    locked: float = 0  # the share of those with Python's lock


def read_timeline(path: Path) -> list[Step]:
    head, *lines = map(json.loads, path.read_text().splitlines())
    if head.get("format_version") != FORMAT_VERSION:
        raise InputError(path, "is not a timeline of this version", "record the run again")
    number = {line["step"]: i for i, line in enumerate(lines)}
    locked, sampled = Counter(), Counter()
    for line in lines:
        locked[line["stage"]] += line["samples"][1]
        sampled[line["stage"]] += sum(line["samples"])
    steps = []
    for line in lines:
        stage, own = line["stage"], line["samples"]
        usual = (locked[stage] + 1) / (sampled[stage] + 1)
        share = (own[1] + _FEW_SAMPLES * usual) / (sum(own) + _FEW_SAMPLES)
        after = [number[step] for step in line["after"]]
        steps.append(Step(stage, line["step"].partition(".")[0], after, line["cpu"], share))
    return steps


def critical_path(steps: Sequence[Step]) -> list[Step]:
    """The longest chain of steps that wait for each other: no number of cores makes it shorter."""
    ends, before = [], []
    for step in steps:
        before.append(last := max(step.after, key=ends.__getitem__, default=None))
        ends.append(step.seconds + (0 if last is None else ends[last]))
    path, last = [], max(range(len(steps)), key=ends.__getitem__)
    while last is not None:
        path.append(steps[last])
        last = before[last]
    return path[::-1]


def predicted(steps: Sequence[Step], cores: int) -> Counter[str]:
    """The wall seconds of each stage; a moment is shared among the steps that run in it."""
    followers, waiting = defaultdict(list), [len(set(step.after)) for step in steps]
    for i, step in enumerate(steps):
        for earlier in set(step.after):
            followers[earlier].append(i)
    ready, left, spent = [i for i, count in enumerate(waiting) if not count], {}, Counter()
    while ready or left:
        while ready and len(left) < cores:
            left[i] = steps[i := heapq.heappop(ready)].seconds
        speeds = _speeds({i: steps[i] for i in left})
        moment = min(left[i] / speeds[i] for i in left)
        for i, speed in speeds.items():
            spent[steps[i].stage] += moment / len(speeds)
            left[i] -= moment * speed
            if left[i] < 1e-9:
                del left[i]
                for follower in followers[i]:
                    waiting[follower] -= 1
                    if not waiting[follower]:
                        heapq.heappush(ready, follower)
    return spent


def _speeds(running: dict[int, Step]) -> dict[int, float]:
    """In a process whose lock is wanted more than all the time, work that needs it is stretched."""
    by_process = defaultdict(dict)
    for i, step in running.items():
        by_process[step.process][i] = step.locked
    speeds = {}
    for shares in by_process.values():
        stretch = 1.0
        while (use := sum(x / (1 - x + x * stretch) for x in shares.values())) > 1.001:
            stretch *= use
        speeds |= {i: 1 / (1 - x + x * stretch) for i, x in shares.items()}
    return speeds


def by_stage(steps: Sequence[Step], cores: int) -> str:
    work, locked, critical = Counter(), Counter(), Counter()
    for step in steps:
        work[step.stage] += step.seconds
        locked[step.stage] += step.seconds * step.locked
    for step in critical_path(steps):
        critical[step.stage] += step.seconds
    columns = work, locked, critical, predicted(steps, cores)
    rows = [[stage, *(f"{own[stage]:.2f}" for own in columns)] for stage in work]
    rows.append(["All", *(f"{own.total():.2f}" for own in columns)])
    header = ["Seconds", "Work", "With Python's lock", "On the critical path", f"On {cores} cores"]
    return markdown(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("timeline", type=Path)
    parser.add_argument("--cores", type=int, default=16)
    args = parser.parse_args()
    print(by_stage(read_timeline(args.timeline), args.cores))
