"""A study is a section of docs/benchmarks.md: what to run, what to time, and what must hold."""

import importlib
import math
import operator
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from benchmarks import studies
from benchmarks.methods import METHODS, Method
from benchmarks.real_sets import REAL_SETS
from benchmarks.sets import SETS, DataSet

if TYPE_CHECKING:
    from benchmarks.results import Results

_RELATIONS = {
    "at least": operator.ge,
    "at most": operator.le,
    "above": operator.gt,
    "below": operator.lt,
}


@dataclass(frozen=True)
class Race:
    """Pairs of set and method that are timed back to back, on the first seed."""

    name: str
    runs: Sequence[tuple[str, str]]
    repeats: int = 1


@dataclass(frozen=True)
class Claim:
    measure: str
    figure: float  # NaN if it was not measured
    relation: str  # at least, at most, above, below
    target: float
    note: str = ""  # such as the figures behind a ratio, or the paper's

    @property
    def verdict(self) -> str:
        if math.isnan(self.figure) or math.isnan(self.target):
            return "not measured"
        return "met" if _RELATIONS[self.relation](self.figure, self.target) else "**short**"


@dataclass(frozen=True)
class Study:
    title: str
    rank: int  # its place on the page
    runs: dict[str, Sequence[str]]  # for each set, the methods to run on it
    claims: Callable[["Results"], Sequence[Claim]] = lambda results: ()
    details: Callable[["Results"], Sequence[str]] = lambda results: ()  # Markdown paragraphs
    races: Sequence[Race] = ()
    methods: Sequence[Method] = field(default=(), repr=False)  # those that it introduces
    sets: Sequence[DataSet] = field(default=(), repr=False)


def load_studies() -> dict[str, Study]:
    """The `STUDY` of every module in studies/; their methods and sets join the tables."""
    found = {}
    SETS.update({entry.name: entry for entry in REAL_SETS})
    for module in pkgutil.iter_modules(studies.__path__):
        study = importlib.import_module(f"{studies.__name__}.{module.name}").STUDY
        METHODS.update({method.name: method for method in study.methods})
        SETS.update({entry.name: entry for entry in study.sets})
        found[module.name] = study
    return dict(sorted(found.items(), key=lambda item: item[1].rank))
