"""The published methods in both their models, and their papers' claims beside our figures."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from benchmarks.methods import Method
from benchmarks.results import Results, markdown, shown

PAPER_MODEL = "-paper"  # the end of a method's name
_NOT_MEASURED = "not measured"
Figure = Callable[[Results, str], float]  # given that ending, or "" for the default


def in_both_models(
    declare: Callable[..., Method], name: str, *arguments, **details
) -> list[Method]:
    """`declare` is `assembler`, `quantifier` or the like."""
    paper = declare(name + PAPER_MODEL, *arguments, "--model", "paper", **details)
    return [declare(name, *arguments, **details), paper]


def both(*names: str) -> list[str]:
    return [name + model for name in names for model in ("", PAPER_MODEL)]


def ours(set_name: str, method: str, measure: str) -> Figure:
    """Both models are scored on the seeds on which the paper's was run."""

    def figure(results: Results, model: str) -> float:
        own = results.on_seeds_of(set_name, method + PAPER_MODEL)
        return own.get(set_name, method + model, measure)

    return figure


def peer(set_name: str, method: str, measure: str) -> Figure:
    return lambda results, model: results.get(set_name, method, measure)


@dataclass(frozen=True)
class PaperClaim:
    """That a figure is at least as good as another figure, or as the paper's number."""

    text: str
    published: str | float  # what the paper reports
    figure: Figure
    against: Figure | None = None
    lower_is_better: bool = False
    tolerance: float = 0  # the share of the other figure by which it may trail

    def row(self, results: Results) -> list[str | float]:
        cells = [self._cell(results, model) for model in (PAPER_MODEL, "")]
        return [self.text, self.published, *cells, self._verdict(results)]

    def _cell(self, results: Results, model: str) -> str:
        figures = (figure(results, model) for figure in (self.figure, self.against) if figure)
        return " against ".join(map(shown, figures))

    def _verdict(self, results: Results) -> str:
        other = self.against(results, PAPER_MODEL) if self.against else float(self.published)
        lead = (self.figure(results, PAPER_MODEL) - other) * (-1 if self.lower_is_better else 1)
        if math.isnan(lead):
            return _NOT_MEASURED
        if self.against and lead == 0:
            return "a tie"
        return "yes" if lead >= -self.tolerance * other else "**no**"


def claims_table(results: Results, claims: Iterable[PaperClaim]) -> str:
    header = ["Claim", "The paper", "`--model paper`", "Default", "Reproduced"]
    rows = (claim.row(results) for claim in claims)
    return markdown(header, [row for row in rows if row[-1] != _NOT_MEASURED])


def provenance(results: Results, set_name: str, method: str) -> str:
    seeds = results.seeds_of(set_name, method + PAPER_MODEL)
    over = f"medians over {len(seeds)} seeds" if seeds[1:] else "from one seed"
    if not seeds:
        return f"The claims on the set `{set_name}` have not been checked on this release."
    return f"The figures are {over}, on [the set](benchmarks.md#sets) `{set_name}`."
