"""The stored measurements, as figures and Markdown. What was not measured is NaN."""

import math
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.measuring import race_file, run_folder
from benchmarks.sets import lookup
from benchmarks.study import Race
from benchmarks.workspace import Cost, load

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

    def folders(self, name: str, method: str) -> list[Path]:
        """The run of each seed; none unless all are there, so that medians compare like sets."""
        folders = [run_folder(name, seed, method) for seed in lookup(name).seeds_among(self.seeds)]
        return folders if all((folder / "recipe.json").exists() for folder in folders) else []

    def scores(self, name: str, method: str) -> list[dict]:
        return [load(folder / "scores.json") or {} for folder in self.folders(name, method)]

    def get(self, name: str, method: str, measure: str) -> float:
        """The median over the seeds."""
        return median(scores.get(measure, math.nan) for scores in self.scores(name, method))

    def best(self, name: str, methods: Iterable[str], measure: str, pick=max) -> tuple[float, str]:
        """The best figure among those methods that were measured, and whose it is."""
        figures = [(self.get(name, method, measure), method) for method in methods]
        return pick((f for f in figures if not math.isnan(f[0])), default=(math.nan, "no peer"))

    def matched_at(self, name: str, method: str, rival: str) -> float:
        """Correct transcripts at the loosest threshold that is as precise as the rival."""
        pairs = zip(self.scores(name, method), self.scores(name, rival), strict=False)
        return median(
            max((hits for _, hits, n in own["curve"] if hits >= other["precision"] * n), default=0)
            for own, other in pairs
        )

    def costs(self, race: Race) -> list[Cost]:
        """In the order of the race's runs."""
        record = load(race_file(race))
        if not record or record["runs"] != [list(run) for run in race.runs]:
            return [Cost(math.nan, math.nan)] * len(race.runs)
        return [Cost(*cost) for cost in record["costs"]]

    def table(self, runs: dict[str, Sequence[str]], measures: dict[str, str] = ASSEMBLY) -> str:
        """A row for each measured set and method; `measures` maps score names to headings."""
        rows = [
            [f"`{name}`", method, *(self.get(name, method, measure) for measure in measures)]
            for name, methods in runs.items()
            for method in methods
            if self.folders(name, method)
        ]
        return markdown(["Set", "Method", *measures.values()], rows)

    def cost_table(self, races: Iterable[Race]) -> str:
        rows = [
            [f"`{name}`", method, cost.seconds, round(cost.megabytes)]
            for race in races
            for (name, method), cost in zip(race.runs, self.costs(race), strict=True)
            if not math.isnan(cost.seconds)
        ]
        return markdown(["Set", "Method", "Wall time (s)", "Peak memory (MB)"], rows)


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
