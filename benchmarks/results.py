"""The stored measurements, as figures and Markdown. What was not measured is NaN."""

import math
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.kept import KEPT
from benchmarks.measuring import run_folder
from benchmarks.sets import lookup
from benchmarks.timing import Race, Timing, stored_timings
from benchmarks.workspace import load

ASSEMBLY = {
    "f": "F",
    "sensitivity": "Sensitivity",
    "precision": "Precision",
    "matched": "Correct",
    "predicted": "Reported",
}


class Results:
    def __init__(self, seeds: Sequence[int], docs: Path) -> None:
        self.seeds = seeds
        self.docs = docs

    @property
    def over_seeds(self) -> str:
        """Completes "The figures are ..."."""
        seeds = ", ".join(map(str, self.seeds))
        return f"medians over seeds {seeds}" if self.seeds[1:] else f"those of seed {seeds} alone"

    def seeds_run(self, name: str) -> list[int]:
        """Those on which any method was run."""
        seeds = lookup(name).seeds_among(self.seeds)
        return [s for s in seeds if any(run_folder(name, s, "").glob("*/recipe.json"))]

    def seeds_of(self, name: str, method: str) -> list[int]:
        """Those on which the method was run."""
        return self._stored(name, method) or [1] * self._is_kept(name, method)

    def _stored(self, name: str, method: str) -> list[int]:
        seeds = lookup(name).seeds_among(self.seeds)
        return [s for s in seeds if (run_folder(name, s, method) / "recipe.json").exists()]

    def _is_kept(self, name: str, method: str) -> bool:
        return (name, method) in KEPT and 1 in self.seeds and not self._stored(name, method)

    def on_seeds_of(self, name: str, method: str) -> "Results":
        """For comparing with a method that is too slow to run on all."""
        return Results(self.seeds_of(name, method), self.docs)

    def label(self, name: str, method: str) -> str:
        """The method, with its seeds if it lacks some, and a mark if its scores are kept ones."""
        marked = method + "†" * self._is_kept(name, method)
        if (seeds := self.seeds_of(name, method)) == self.seeds_run(name):
            return marked
        return f"{marked}, seed{'s' * (len(seeds) > 1)} {' and '.join(map(str, seeds))} only"

    def folders(self, name: str, method: str) -> list[Path]:
        """The run of each seed; none unless all are there, so that medians compare like sets."""
        seeds = self._stored(name, method)
        whole = seeds == self.seeds_run(name)
        return [run_folder(name, seed, method) for seed in seeds] if whole else []

    def scores(self, name: str, method: str) -> list[dict]:
        if self._is_kept(name, method) and self.seeds_run(name) == [1]:
            return [KEPT[name, method]]
        return [load(folder / "scores.json") or {} for folder in self.folders(name, method)]

    def get(self, name: str, method: str, measure: str) -> float:
        """The median over the seeds."""
        return median(scores.get(measure, math.nan) for scores in self.scores(name, method))

    def total(self, name: str, method: str, measure: str) -> float:
        """The sum over the seeds, for counts of which one seed has few."""
        return sum(scores.get(measure, math.nan) for scores in self.scores(name, method) or [{}])

    def costs(self, race: Race) -> list[Timing]:
        """In the order of the race's runs."""
        return stored_timings(race)

    def table(self, runs: dict[str, Sequence[str]], measures: dict[str, str] = ASSEMBLY) -> str:
        """A row for each measured set and method; `measures` maps score names to headings."""
        rows = [
            [f"`{name}`", self.label(name, method), *(own.get(name, method, m) for m in measures)]
            for name, methods in runs.items()
            for method in methods
            if (own := self.on_seeds_of(name, method)).seeds
        ]
        return markdown(["Set", "Method", *measures.values()], rows)

    def cost_table(self, races: Iterable[Race]) -> str:
        rows = [
            [
                *(f"`{name}`", method, timing.seconds),
                f"{shown(min(timing.tries))} to {shown(max(timing.tries))}",
                *(len(timing.tries), round(timing.megabytes)),
            ]
            for race in races
            for (name, method), timing in zip(race.runs, self.costs(race), strict=True)
            if not math.isnan(timing.seconds)
        ]
        header = ["Set", "Method", "Wall time (s)", "Range", "Runs", "Peak memory (MB)"]
        return markdown(header, rows)


def median(values: Iterable[float]) -> float:
    figures = list(values)
    return math.nan if not figures or any(map(math.isnan, figures)) else statistics.median(figures)


def ratio(figure: float, other: float) -> float:
    return figure / other if other else math.nan


def shown(value: float | str) -> str:
    """Three significant digits, but all those before the point."""
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 or value % 1 == 0 else f"{value:#.3g}".rstrip(".")


def markdown(header: Sequence[str], rows: Sequence[Sequence[float | str]]) -> str:
    """A table; nothing if it has no rows."""
    lines = [header, ["---"] * len(header), *([shown(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if rows else ""
