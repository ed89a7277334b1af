"""BestCombination (Algorithm 2) on windows of segments, and the weights that follow from it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.isoinfer.instance import Demand, Instance, between, bits_of
from isoweave.assembly.isoinfer.quadratic import QuadraticProgram

WINDOW_STEPS = 2000
LOCUS_STEPS = 30_000


class OutOfSteps(Exception):
    pass


@dataclass
class Budget:
    """Counts the subsets, whole or partial, that the windows of a locus look at."""

    left: int = LOCUS_STEPS
    window_left: int = WINDOW_STEPS
    exceeded: bool = False

    def spend(self) -> None:
        self.left, self.window_left = self.left - 1, self.window_left - 1
        if min(self.left, self.window_left) < 0:
            self.exceeded = True
            raise OutOfSteps


def validators(vectors: Sequence[int], demands: Collection[Demand]) -> set[int]:
    """For each demand, the bit set of the vectors that meet it; without those that none meets."""
    columns: dict[int, int] = {}
    everything, found = (1 << len(vectors)) - 1, set()
    for present, decided in demands:
        meeting = everything
        for segment in members(decided):
            if segment not in columns:
                columns[segment] = bits_of(i for i, v in enumerate(vectors) if v >> segment & 1)
            meeting &= columns[segment] if present >> segment & 1 else ~columns[segment]
        found.add(meeting)
    return found - {0}


def members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


def essential(choices: Collection[int]) -> list[int]:
    """The sets that have no other inside them, smallest first: to hit these is to hit all."""
    kept: list[int] = []
    for choice in sorted(choices, key=lambda bits: (bits.bit_count(), bits)):
        if all(smaller & ~choice for smaller in kept):
            kept.append(choice)
    return kept


def best_combination(
    program: QuadraticProgram, choices: list[int], budget: Budget
) -> list[int] | None:
    """Of the smallest subsets that hit every choice and pass the test, the one that fits best.

    Empty if none passes, and None if the budget does not reach.
    """
    everything = (1 << program.size) - 1
    if everything == sum(choice for choice in choices if choice.bit_count() == 1):
        return list(range(program.size))
    if program.solve()[1] > program.limit:
        return []
    best: tuple[float, list[int]] = np.inf, []
    budget.window_left = WINDOW_STEPS
    try:
        for wanted in range(1, program.size + 1):
            for subset in _feasible(0, everything, choices, wanted, budget):
                chosen = list(members(subset))
                best = min(best, (round(program.solve(chosen)[1], 6), chosen))
            if best[0] <= program.limit:
                break
    except OutOfSteps:
        return None
    return best[1]


def _feasible(chosen: int, free: int, unmet: list[int], more: int, budget: Budget) -> Iterator[int]:
    """Every way, once, to add `more` of the free isoforms so that no choice is left unmet."""
    budget.spend()
    apart = needed = 0
    for choice in unmet:
        if not choice & free & apart:
            apart, needed = apart | choice & free, needed + 1
    if needed > more or free.bit_count() < more:
        return
    if not more:
        yield chosen
        return
    for isoform in members(unmet[0] & free if unmet else free):
        free &= ~(1 << isoform)
        still = [choice for choice in unmet if not choice >> isoform & 1]
        yield from _feasible(chosen | 1 << isoform, free, still, more - 1, budget)


def _backward(program: QuadraticProgram, choices: list[int]) -> list[int]:
    """Past the budget: from all isoforms, drop what can go, the least expressed first."""
    levels, kept = program.solve()[0], (1 << program.size) - 1
    for isoform in np.argsort(levels.round(9), kind="stable").tolist():
        rest = kept & ~(1 << isoform)
        if rest and all(choice & rest for choice in choices):
            fits = not levels[isoform] or program.solve(list(members(rest)))[1] <= program.limit
            kept = rest if fits else kept
    return list(members(kept))


def window_weights(
    instance: Instance,
    vectors: Sequence[int],
    design: Array,
    demands: Collection[Demand],
    width: int,
    budget: Budget,
) -> Array:
    """Steps 4 to 9 of Algorithm 1: each chosen sub-vector gives 1 to the isoforms that have it."""
    weights = np.zeros(len(vectors))
    for first in range(len(instance) - width + 1):
        window = between(first, first + width - 1)
        groups = defaultdict(list)
        for isoform, vector in enumerate(vectors):
            if vector & window:
                groups[vector & window].append(isoform)
        if not groups:
            continue
        owners = list(groups.values())
        columns = np.column_stack([design[:, own].mean(axis=1) for own in owners])
        program = instance.program(columns, range(first, first + width))
        local = {demand.within(window) for demand in demands if demand.present & window}
        choices = essential(validators(list(groups), local))
        best = best_combination(program, choices, budget)
        for chosen in _backward(program, choices) if best is None else best:
            weights[owners[chosen]] += 1 / len(owners[chosen])
    return weights
