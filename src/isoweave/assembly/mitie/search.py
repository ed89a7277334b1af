"""The one-at-a-time mode: add the best new path while one pays, and keep the best subset.

Each step is solved to optimality, within a budget. The paper stops when no path pays any more. We
then revisit: each new transcript is in turn given up for the best one in its place, since an early
choice was made without the later ones; and last, pairs of transcripts may exchange their tails.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from isoweave.arrays import offsets_of
from isoweave.assembly.mitie._branch import PathSearch, SubsetSearch
from isoweave.assembly.mitie.problem import Answer, Problem
from isoweave.graph.locus import Path

WORK = 500_000_000  # arithmetic operations for each sample of a locus: under a second
_STEP_SHARE = 0.05
_FEW_GROUPS = 24  # with more, a narrow search first finds the answer that prunes the full one
_CROSSOVERS = 16
_ANY = 2**30


class Search:
    def __init__(self, problem: Problem, work: int = WORK) -> None:
        self.problem = problem
        self.budgets: set[str] = set()
        total = work * problem.curves.samples
        self._step_work = int(_STEP_SHARE * total)
        self._limit = problem.curves.work + total

    def run(self, max_new: int, revisit: bool = True) -> Answer:
        """The best transcripts found, of which at most `max_new` are not annotated."""
        problem = self.problem
        answer = self.best_subset(problem.evidence.known, problem.answer([]))
        settled: set[Path] = set()  # no other path is better in their place, as things stand
        grown = not max_new
        while True:
            new = [path for path in answer.paths if path not in problem.known]
            replaced = None
            if grown and not revisit:
                return answer
            if grown:
                replaced = next((path for path in new if path not in settled), None)
                if replaced is None:
                    crossed = self._recombined(answer, max_new)
                    if crossed is answer:
                        return answer
                    answer, settled, grown = crossed, set(), False
                    continue
                settled.add(replaced)
            if answer.paths and problem.curves.work > self._limit:
                self.budgets.add("search")
                return answer
            kept = [path for path in answer.paths if path != replaced]
            path = self.best_addition(kept, answer.objective)
            if path and not grown and len(new) == max_new:
                self.budgets.add("transcripts")
                path = ()
            better = problem.answer([*kept, path]) if path else answer
            if better.objective < answer.objective:
                answer = self.best_subset([*better.paths, *problem.evidence.known], better)
                settled, grown = {path}, False
            else:
                grown = True

    def best_addition(self, paths: Sequence[Path], objective: float) -> Path:
        """The best path to add as a new transcript; empty if none gets below the objective."""
        problem = self.problem
        ceiling = objective - sum(map(problem.penalty, paths)) - problem.weights.new
        if ceiling <= 0:
            return ()
        columns = problem.evidence.columns(paths)
        given = columns, problem.curves.fit(columns)[1], problem.open_pair_costs(columns)
        best: Path = ()
        widths = (1, _ANY) if problem.curves.groups > _FEW_GROUPS else (_ANY,)
        # Where one full search was cut short, the next would be too.
        for detours in (1,) if "search" in self.budgets else widths:
            path, ceiling, sure = self._paths.best(*given, ceiling, self._step_work, detours)
            best = path or best
            if sure:
                return best
        self.budgets.add("search")
        return best

    def best_subset(self, paths: Sequence[Path], incumbent: Answer) -> Answer:
        """The best subset of the paths, or the incumbent if none beats it."""
        answer, sure = self._subset(paths, incumbent) if paths else (incumbent, True)
        if not sure:
            self.budgets.add("subsets")
        return answer

    def _subset(self, paths: Sequence[Path], incumbent: Answer) -> tuple[Answer, bool]:
        problem, paths = self.problem, sorted(set(paths))
        columns = problem.evidence.columns(paths)
        penalties = np.array([problem.penalty(path) for path in paths], float)
        pairs = problem.covers(columns), problem.pair_costs
        search = SubsetSearch(problem.curves, columns, penalties, *pairs)
        chosen, sure = search.best(incumbent.objective, self._step_work)
        found = incumbent if chosen is None else problem.answer([paths[i] for i in chosen])
        return min(incumbent, found, key=lambda answer: answer.objective), sure

    def _recombined(self, answer: Answer, max_new: int) -> Answer:
        """Two transcripts may each have the other's tail, which no single exchange mends."""
        ranked = [answer.paths[i] for i in np.argsort(-answer.levels.sum(axis=0), kind="stable")]
        pool = dict.fromkeys(ranked)
        for first, second in ((other, own) for i, own in enumerate(ranked) for other in ranked[:i]):
            for segment in sorted(set(first) & set(second)):
                i, j = first.index(segment), second.index(segment)
                pool |= dict.fromkeys((first[:i] + second[j:], second[:j] + first[i:]))
            if len(pool) >= len(ranked) + _CROSSOVERS:
                break
        if not max_new or len(pool) == len(ranked):
            return answer
        better, _ = self._subset(list(pool)[: len(ranked) + _CROSSOVERS], answer)
        return better if len(set(better.paths) - self.problem.known) <= max_new else answer

    @cached_property
    def _paths(self) -> PathSearch:
        evidence = self.problem.evidence
        end = evidence.segments
        origins, targets = np.array(evidence.steps, np.int32).T
        origins, targets = np.where(origins < 0, end + 1, origins), targets % (end + 1)
        order = np.argsort(origins, kind="stable")
        return PathSearch(
            self.problem.curves,
            offsets_of(np.bincount(origins, minlength=end + 2)),
            targets[order],
            evidence.groups[end:][order],
            evidence.groups[:end],
            self.problem.pairs,
        )
