"""The objective of one locus: loss + the penalty of each transcript + the pair term."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.mitie.evidence import Evidence
from isoweave.assembly.mitie.loss import Loss
from isoweave.graph.locus import Path


@dataclass(frozen=True)
class Weights:
    """In units of log-likelihood."""

    junction: float = 1.0  # the loss of a junction, relative to that of a segment
    new: float = 6.0  # a transcript that is not annotated
    known: float = 1.0
    pair: float = 0.1  # for each of `Evidence.pairs` that no transcript has together


@dataclass(frozen=True)
class Answer:
    paths: Sequence[Path]
    levels: Array  # (samples, paths)
    loss: float
    objective: float


class Problem:
    def __init__(self, evidence: Evidence, loss: Loss, weights: Weights) -> None:
        self.evidence = evidence
        self.weights = weights
        self.curves = loss.curves(evidence, weights.junction)
        self.known = frozenset(evidence.known)
        groups = evidence.groups.tolist()
        linked: dict[tuple[int, ...], float] = defaultdict(float)
        for (left, right), count in evidence.pairs.items() if weights.pair else ():
            linked[tuple(sorted((groups[left], groups[right])))] += count
        self.pairs = np.array(list(linked), np.int32).reshape(-1, 2)
        self.pair_costs = weights.pair * np.array(list(linked.values()), float)

    def penalty(self, path: Path) -> float:
        return self.weights.known if path in self.known else self.weights.new

    def covers(self, columns: Array) -> Array:
        """(pairs, transcripts): 1 where the transcript has both segments."""
        return np.ascontiguousarray((columns[:, self.pairs[:, 0]] & columns[:, self.pairs[:, 1]]).T)

    def open_pair_costs(self, columns: Array) -> Array:
        return np.where(self.covers(columns).any(axis=1), 0, self.pair_costs)

    def answer(self, paths: Sequence[Path]) -> Answer:
        """These transcripts at their best levels."""
        paths = sorted(paths)
        columns = self.evidence.columns(paths)
        losses, levels = self.curves.fit(columns)
        others = self.open_pair_costs(columns).sum() + sum(map(self.penalty, paths))
        return Answer(paths, levels, float(losses.sum()), float(losses.sum() + others))
