"""The best of the smallest subsets that a `Cover` allows.

The integer program settles how many transcripts a locus has, and seldom which. All subsets of that
size are tried if they are few; otherwise a local search starts from the program's answer.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, islice

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.assembly.cover import Cover, Subset
from isoweave.assembly.putative import Putative
from isoweave.assembly.solver import Solver
from isoweave.graph.locus import Path
from isoweave.quant.fit.solver import Components
from isoweave.quant.match.classes import ReadClasses

Loss = Callable[[Array], Array]  # of each row of candidates; in reads or log-likelihood

_WEIGHTS_PER_SUBSET = 2000  # a subset with more members times classes counts as several
_KNOWN_BONUS = 10.0  # the loss that an annotated member makes up for
_STEPS_PER_SUBSET = 200  # of the enumeration, dead ends included
_ROUNDS = 8  # of the local search
_CROSSOVERS = 4000  # in a round, whether or not they give candidates
_BATCH_WEIGHTS = 1_000_000
_EM_TOLERANCE = 0.01
_EM_CYCLES = 30
_TIE = 1e-6


@dataclass(frozen=True)
class SelectionSettings:
    solver: Solver = field(default_factory=Solver)
    candidates: int = 500  # budgets for one locus
    subsets: int = 2000
    paper: bool = field(default=False, kw_only=True)  # the published method and nothing else


def expected_reads(weights: Array, counts: Array, subsets: Array) -> Array:
    """(subsets, members): each member's reads at the maximum of its subset's likelihood.

    `weights[t, c]` is the probability that a read of candidate t is one of class c. Every subset
    is a component of one problem for the EM.
    """
    by_class = weights[subsets].transpose(0, 2, 1)
    subset, _, member = fitting = np.nonzero(by_class)
    sizes = np.count_nonzero(by_class, axis=2).ravel()
    if not len(subset):
        return np.zeros(subsets.shape)
    reads = np.tile(counts, len(subsets))[sizes > 0]
    targets = (subset * subsets.shape[1] + member).astype(np.int32)
    classes = ReadClasses(
        offsets_of(sizes[sizes > 0]), targets, by_class[fitting].astype(np.float32), reads, reads
    )
    components = Components(classes, np.ones(subsets.size))
    estimate = components.estimate(tolerance=_EM_TOLERANCE, cycles=_EM_CYCLES)
    return estimate.counts.reshape(subsets.shape)


@dataclass(frozen=True)
class Selection:
    smallest: Subset  # the integer program's answer
    best: Subset  # of all answers of that size, the one with the least loss
    budgets: tuple[str, ...]
    notes: tuple[str, ...]


def any_smallest(putative: Putative, cover: Cover, solver: Solver) -> Selection:
    """The integer program's answer, with no choice among its equals."""
    minimum = cover.minimum(solver)
    whole = {"candidates": putative.complete, "solver": minimum.proved}
    budgets = tuple(name for name, within in whole.items() if not within)
    return Selection(minimum.subset, minimum.subset, budgets, ("solved",) * minimum.solved)


def improved(
    start: Selection,
    putative: Putative,
    cover: Cover,
    loss: Loss,
    classes: int,
    settings: SelectionSettings,
) -> Selection:
    """With the best subset of its size that the cover allows.

    `classes` is the number of read classes, which sets the cost of a loss.
    """
    weights = len(start.smallest) * max(classes, 1)
    search = _Search(putative, cover, loss, batch=max(_BATCH_WEIGHTS // weights, 1))
    budget = min(settings.subsets, max(settings.subsets * _WEIGHTS_PER_SUBSET // weights, 1))
    every = all_covers(cover.features, len(start.smallest), budget)
    if every is None:
        best = search.descend(start.smallest, 2 * budget)
    else:
        best = search.best_with(every) if len(every) > 1 else start.smallest
    return replace(start, best=best, budgets=start.budgets + ("subsets",) * (not every))


class _Search:
    """The loss of every subset tried so far; it is infinite for those that are not allowed."""

    def __init__(self, putative: Putative, cover: Cover, loss: Loss, batch: int) -> None:
        self.putative, self.cover, self.loss, self.batch = putative, cover, loss, batch
        self.masks = _bit_masks(cover.features)
        self.losses: dict[Subset, float] = {}

    def best_with(self, subsets: list[Subset]) -> Subset:
        """Try these too. Of equals, the subset with the first candidates wins."""
        for first in range(0, len(subsets), self.batch):
            batch = subsets[first : first + self.batch]
            rows, values = np.array(batch), np.full(len(batch), np.inf)
            if (allowed := self.cover.allows(rows)).any():
                known = (rows[allowed] < self.putative.n_known).sum(axis=1)
                values[allowed] = self.loss(rows[allowed]) - _KNOWN_BONUS * known
            self.losses.update(zip(batch, values.tolist(), strict=True))
        least = min(self.losses.values())
        return min(subset for subset, value in self.losses.items() if value <= least + _TIE)

    def descend(self, start: Subset, budget: int) -> Subset:
        best = self.best_with([start])
        each = max(budget // (4 * len(start)), 1)
        for _ in range(_ROUNDS):
            previous = best
            for member in range(len(best)):
                near = (s for s in self._neighbours(best, member) if s not in self.losses)
                best = self.best_with(list(dict.fromkeys(islice(near, each))))
                if len(self.losses) >= budget:
                    return best
            if best == previous:
                break
        return best

    def _neighbours(self, subset: Subset, member: int) -> Iterator[Subset]:
        """A member swaps a stretch with another, or gives way to a candidate that can stand in."""
        paths, numbers = self.putative.paths, self.putative.numbers
        others = subset[:member] + subset[member + 1 :]
        crossed = (
            (other, swapped)
            for other in others
            for swapped in _crossovers(paths[subset[member]], paths[other])
        )
        for other, swapped in islice(crossed, _CROSSOVERS // len(subset)):
            new = {numbers.get(path, -1) for path in swapped}
            if -1 not in new and len(changed := {*others} - {other} | new) == len(subset):
                yield tuple(sorted(changed))
        missing = self.masks[subset[member]]
        for other in others:
            missing &= ~self.masks[other]
        for candidate, mask in enumerate(self.masks):
            if not missing & ~mask and candidate not in subset:
                yield tuple(sorted((*others, candidate)))


def _crossovers(one: Path, other: Path) -> Iterator[tuple[Path, Path]]:
    """The two paths with their heads, their tails or a stretch between two meetings exchanged."""
    place = {segment: j for j, segment in enumerate(other)}
    meetings = [(i, place[segment]) for i, segment in enumerate(one) if segment in place]
    cuts = [(i, j) for i, j in meetings if not (i and j and one[i - 1] == other[j - 1])]
    for (i, j), (k, m) in combinations([*cuts, (len(one), len(other))], 2):
        yield one[:i] + other[j:m] + one[k:], other[:j] + one[i:k] + other[m:]


def _bit_masks(rows: Array) -> list[int]:
    return [
        int.from_bytes(row, "little") for row in np.packbits(rows, 1, bitorder="little").tolist()
    ]


def all_covers(features: Array, size: int, budget: int) -> list[Subset] | None:
    """Every subset of that size that has all features; None if the budget does not reach.

    The search branches on the rarest feature that is missing. Sets are bit masks.
    """
    masks = _bit_masks(features)
    holders = [np.flatnonzero(column).tolist() for column in features.T]
    order = sorted(range(len(holders)), key=lambda feature: len(holders[feature]))
    company = _bit_masks(np.array([features[column].any(axis=0) for column in features.T]))
    found: list[Subset] = []
    stack: list[tuple[Subset, int, int]] = [((), (1 << len(holders)) - 1, 0)]
    steps = 0
    while stack:
        chosen, missing, tried = stack.pop()
        room = size - len(chosen)
        exclusive, rest = [], missing  # features that each need a member of their own
        for feature in order:
            if rest >> feature & 1:
                exclusive.append(feature)
                rest &= ~company[feature]
        steps += len(order)
        if not missing:
            free = (candidate for candidate in range(len(masks)) if not tried >> candidate & 1)
            extras = islice(combinations(free, room), budget + 1)
            found += (tuple(sorted(chosen + extra)) for extra in extras)
        elif len(exclusive) <= room:
            steps += len(holders[exclusive[0]])
            for candidate in holders[exclusive[0]]:
                if tried >> candidate & 1:
                    continue
                tried |= 1 << candidate
                left = missing & ~masks[candidate]
                if room > 1:
                    stack.append(((*chosen, candidate), left, tried))
                elif not left:
                    found.append(tuple(sorted((*chosen, candidate))))
        if len(found) > budget or steps > _STEPS_PER_SUBSET * budget:
            return None
    return found
