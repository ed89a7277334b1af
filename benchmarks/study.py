"""A study is a section of docs/benchmarks.md: what to run and time, and what to compare."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from benchmarks.methods import Method
from benchmarks.results import Results, markdown, ratio, shown
from benchmarks.sets import DataSet
from benchmarks.timing import Race, Timing

_SAME_FIGURE, _SAME_COUNT = 0.01, 0.05  # relative differences that are ties


@dataclass(frozen=True)
class Comparison:
    """A row of the table that opens a section. What was not measured is NaN."""

    measure: str
    ours: float
    theirs: float = math.nan
    peer: str = ""
    lower_is_better: bool = False
    within_noise: bool = False

    @property
    def is_tie(self) -> bool:
        return self.within_noise or self.ours == self.theirs

    @property
    def peer_wins(self) -> bool:
        behind = self.ours > self.theirs if self.lower_is_better else self.ours < self.theirs
        return behind and not self.is_tie

    def row(self) -> list[str]:
        measure = f"{self.measure} ↓" if self.lower_is_better else self.measure
        if math.isnan(self.theirs):
            return [measure, shown(self.ours), "-", "-"]
        theirs = f"{shown(self.theirs)} ({self.peer})"
        fold = shown(ratio(self.ours, self.theirs)) + (", a tie" if self.is_tie else "")
        return [measure, shown(self.ours), f"**{theirs}**" if self.peer_wins else theirs, fold]


def comparison_table(comparisons: Iterable[Comparison]) -> str:
    rows = [own.row() for own in comparisons if not math.isnan(own.ours)]
    return markdown(["Measure", "isoweave", "Best peer", "Ratio"], rows)


def against_best(
    measure: str,
    results: Results,
    name: str,
    method: str,
    peers: Iterable[str],
    score: str,
    lower_is_better: bool = False,
) -> Comparison:
    """The best peer is the one beside which we look worst, each on the seeds that it has.

    It is a tie if each leads on some seed, or the medians are nearly the same.
    """
    found = []
    for peer in peers:
        shared = results.on_seeds_of(name, peer)
        ours, theirs = (shared.get(name, own, score) for own in (method, peer))
        if not math.isnan(ours + theirs):
            label = results.label(name, peer)
            seeds = zip(*(shared.scores(name, own) for own in (method, peer)), strict=True)
            leads = {a[score] > b[score] for a, b in seeds}
            tie = len(leads) > 1 or math.isclose(ours, theirs, rel_tol=_SAME_FIGURE)
            found.append(Comparison(measure, ours, theirs, label, lower_is_better, tie))

    def share(own: Comparison) -> float:
        """It rises with the ratio, and allows a figure of zero."""
        return own.ours / (own.ours + own.theirs) if own.ours else 0

    alone = Comparison(measure, results.get(name, method, score), lower_is_better=lower_is_better)
    return (max if lower_is_better else min)(found, key=share, default=alone)


def counted(
    measure: str, ours: float, theirs: float, peer: str, lower_is_better: bool = False
) -> Comparison:
    """Of two counts, which tie if a twentieth or two items part them."""
    tie = math.isclose(ours, theirs, rel_tol=_SAME_COUNT, abs_tol=2)
    return Comparison(measure, ours, theirs, peer, lower_is_better, tie)


def wall_time(measure: str, ours: Timing, theirs: Timing, peer: str) -> Comparison:
    """Of the medians. It is a tie if the single runs overlap."""
    least, most = ours.ratios(theirs)
    return Comparison(
        f"{measure} (s)", ours.seconds, theirs.seconds, peer, True, least <= 1 <= most
    )


def peak_memory(measure: str, ours: Timing, theirs: Timing, peer: str) -> Comparison:
    return Comparison(f"{measure} (MB)", ours.megabytes, theirs.megabytes, peer, True)


@dataclass(frozen=True)
class Study:
    title: str
    rank: int  # its place on the page
    runs: dict[str, Sequence[str]]  # for each set, the methods to run on it
    comparisons: Callable[[Results], Iterable[Comparison]] = lambda results: ()
    details: Callable[[Results], Sequence[str]] = lambda results: ()  # Markdown paragraphs
    races: Sequence[Race] = ()
    methods: Sequence[Method] = field(default=(), repr=False)  # those that it introduces
    sets: Sequence[DataSet] = field(default=(), repr=False)
    page: str = ""  # a page in docs/ that takes its figures, in place of a section
    in_manual: bool = True  # if not, its figures go to reports/ in the cache
