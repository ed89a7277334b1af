"""The figures of docs/benchmarks.md. Each function returns Markdown, or "" if it has no data."""

import math
from collections.abc import Sequence

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.methods import METHODS
from benchmarks.results import Results

_OURS, _PEERS = "#0072b2", "#999999"


def bars(results: Results, file: str, runs: dict[str, Sequence[str]], measures: dict) -> str:
    """A panel for each set and measure, with a bar for each method and a dot for each seed."""
    measured = {name: [m for m in ms if results.folders(name, m)] for name, ms in runs.items()}
    if not all(measured.values()):
        return ""
    height = 0.8 + 0.28 * max(map(len, measured.values()))
    figure = Figure(figsize=(4 * len(measures), height * len(runs)), layout="constrained")
    panels = figure.subplots(len(runs), len(measures), squeeze=False, sharey="row")
    for row, (name, methods) in zip(panels, measured.items(), strict=True):
        for axes, (measure, heading) in zip(row, measures.items(), strict=True):
            colours = [_PEERS if METHODS[method].peer else _OURS for method in methods]
            axes.barh(methods, [results.get(name, m, measure) for m in methods], color=colours)
            for method in methods:
                seeds = [s.get(measure, math.nan) for s in results.scores(name, method)]
                axes.plot(seeds, [method] * len(seeds), "k.", markersize=4)
            axes.set_title(f"{name}: {heading}", fontsize=10)
        row[0].invert_yaxis()
    return save(results, figure, file, f"{', '.join(measures.values())} of each method")


def curves(results: Results, file: str, runs: dict[str, Sequence[str]]) -> str:
    """Precision against sensitivity on the first seed; a dot marks each method's default."""
    measured = {name: [m for m in ms if results.folders(name, m)] for name, ms in runs.items()}
    if not all(measured.values()):
        return ""
    figure = Figure(figsize=(3.8 * len(runs), 3.6), layout="constrained")
    names = list(dict.fromkeys(method for methods in measured.values() for method in methods))
    for axes, name in zip(figure.subplots(1, len(runs), squeeze=False)[0], runs, strict=True):
        for method in measured[name]:
            scores, colour = results.scores(name, method)[0], f"C{names.index(method)}"
            axes.plot(scores["sensitivity"], scores["precision"], "o", color=colour, label=method)
            points = [(hits / scores["true"], hits / n) for _, hits, n in scores.get("curve", [])]
            axes.plot(*zip(*points, strict=True), color=colour, linewidth=1)
        axes.set(title=name, xlabel="Sensitivity", ylabel="Precision", xlim=0, ylim=(0, 1.02))
        axes.legend(fontsize=8, loc="lower left")
    return save(results, figure, file, "Precision against sensitivity")


def save(results: Results, figure: Figure, file: str, description: str) -> str:
    path = results.docs / "figures" / f"{file}.svg"
    path.parent.mkdir(parents=True, exist_ok=True)
    # The same measurements give the same bytes.
    with rc_context({"svg.hashsalt": file, "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
    return f"![{description}](figures/{path.name})"
