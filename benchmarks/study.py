"""A study is a section of docs/benchmarks.md: what to run, what to time, and what must hold."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from benchmarks.methods import Method
from benchmarks.results import Results, shown
from benchmarks.sets import DataSet
from benchmarks.timing import Race, Timing

_RELATIONS = {
    "at least": operator.ge,
    "at most": operator.le,
    "above": operator.gt,
    "below": operator.lt,
}


@dataclass(frozen=True)
class Claim:
    measure: str
    figure: float  # NaN if it was not measured
    relation: str  # at least, at most, above, below
    target: float
    note: str = ""  # such as the figures behind a ratio, or the paper's
    noise: tuple[float, float] = (
        math.nan,
        math.nan,
    )  # the range that the figure could as well be in

    @property
    def verdict(self) -> str:
        if math.isnan(self.figure) or math.isnan(self.target):
            return "not measured"
        if self.noise[0] <= self.target <= self.noise[1]:
            return "tie"
        return "met" if _RELATIONS[self.relation](self.figure, self.target) else "**short**"


def time_claim(measure: str, ours: Timing, theirs: Timing, fold: float) -> Claim:
    """A ratio of median times. It is a tie if single runs fall on both sides of the target."""
    note = f"{shown(ours.seconds)} s against {shown(theirs.seconds)} s"
    return Claim(measure, ours.seconds / theirs.seconds, "at most", fold, note, ours.ratios(theirs))


@dataclass(frozen=True)
class Study:
    title: str
    rank: int  # its place on the page
    runs: dict[str, Sequence[str]]  # for each set, the methods to run on it
    claims: Callable[[Results], Sequence[Claim]] = lambda results: ()
    details: Callable[[Results], Sequence[str]] = lambda results: ()  # Markdown paragraphs
    races: Sequence[Race] = ()
    methods: Sequence[Method] = field(default=(), repr=False)  # those that it introduces
    sets: Sequence[DataSet] = field(default=(), repr=False)
    page: str = ""  # a method's page in docs/ that takes its details, in place of a section
