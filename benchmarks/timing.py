"""Races: the wall time and memory of methods that take turns on one machine."""

import compileall
import math
import os
import shutil
import statistics
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks import machine
from benchmarks.methods import METHODS, NO_REPORT
from benchmarks.sets import build
from benchmarks.workspace import ROOT, WORK, Cost, execute, load, locked, store

ROUNDS = 5
_POLL_SECONDS = 0.02
_SLOW_POLL_SECONDS = 0.25  # while a run is timed too


@dataclass(frozen=True)
class Race:
    """Pairs of set and method that are timed in turns, on the first seed."""

    name: str
    runs: Sequence[tuple[str, str]]
    repeats: int = ROUNDS  # 0 for runs of minutes: the round that measures the memory is timed

    @property
    def file(self) -> Path:
        return WORK / "races" / f"{self.name}.json"


@dataclass(frozen=True)
class Timing:
    """One method's in a race; NaN if it was not taken."""

    tries: Sequence[float] = (math.nan,)
    megabytes: float = math.nan
    cpu_seconds: float = math.nan

    @property
    def seconds(self) -> float:
        return statistics.median(self.tries)

    def ratios(self, other: "Timing") -> tuple[float, float]:
        """The least and the greatest ratio of one of its times to one of the other's."""
        return min(self.tries) / max(other.tries), max(self.tries) / min(other.tries)


def time_race(race: Race, seed: int) -> list[Timing]:
    """A first round measures the memory and fills the disk cache; the others are timed."""
    entries = [
        [[word for word in command if word != NO_REPORT] for command in commands]
        for commands in (METHODS[method].runnable(build(name, seed)) for name, method in race.runs)
    ]
    folder = race.file.with_suffix("")
    compileall.compile_dir(ROOT / "src", quiet=1)  # as an install does
    with locked(folder):
        if not race.repeats:
            _read_inputs(entries)
        interval = _POLL_SECONDS if race.repeats else _SLOW_POLL_SECONDS
        first = [watched(commands, _emptied(folder), interval) for commands in entries]
        rounds = [
            [_cost(commands, _emptied(folder)) for commands in entries] for _ in range(race.repeats)
        ]
        shutil.rmtree(folder)
    timings = [
        Timing(
            [cost.seconds for cost in costs],
            own.megabytes,
            statistics.median(cost.cpu_seconds for cost in costs),
        )
        for own, costs in zip(first, zip(*rounds or [first], strict=True), strict=True)
    ]
    figures = [[timing.tries, timing.megabytes, timing.cpu_seconds] for timing in timings]
    store(race.file, {"runs": race.runs, "timings": figures, "hardware": machine.hardware()})
    return timings


def stored_timings(race: Race) -> list[Timing]:
    """In the order of the race's runs."""
    record = load(race.file) or {}
    if record.get("runs") != [list(run) for run in race.runs] or "timings" not in record:
        return [Timing()] * len(race.runs)
    return [Timing(*figures) for figures in record["timings"]]


def watched(commands: list[list], folder: Path, interval: float = _POLL_SECONDS) -> Cost:
    """Memory is the peak of the sum over their processes, with shared pages counted once."""
    peaks, finished, ours = [], threading.Event(), str(os.getpid())
    earlier = set(_descendants(ours))

    def watch() -> None:
        while not finished.wait(interval):
            peaks.append(
                sum(map(_proportional_kilobytes, set(_descendants(ours)) - earlier)) / 1024
            )

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        # The largest process's own peak is exact, and may fall between two looks.
        cost = _cost(commands, folder)
    finally:
        finished.set()
        watcher.join()
    return replace(cost, megabytes=max([cost.megabytes, *peaks]))


def _descendants(ancestor: str) -> list[str]:
    children = defaultdict(list)
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):  # it has just ended
            children[status.read_text().rpartition(")")[2].split()[1]].append(status.parent.name)
    found = children[ancestor]
    for process in found:
        found += children[process]
    return found


def _proportional_kilobytes(process: str) -> int:
    with suppress(OSError, IndexError):
        return int(Path("/proc", process, "smaps_rollup").read_text().split("\nPss:")[1].split()[0])
    return 0


def _cost(commands: list[list], folder: Path) -> Cost:
    costs = [execute(command, folder) for command in commands]
    return Cost(
        sum(cost.seconds for cost in costs),
        max(cost.megabytes for cost in costs),
        sum(cost.cpu_seconds for cost in costs),
    )


def _read_inputs(entries: list[list[list]]) -> None:
    """Into the disk cache, so that the first to run does not pay for it."""
    words = (word for commands in entries for command in commands for word in command)
    for path in {word for word in words if isinstance(word, Path) and word.is_file()}:
        with path.open("rb") as file:
            while file.read(1 << 24):
                pass


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    return folder
