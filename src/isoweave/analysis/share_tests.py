"""Tests a part's share of its whole: an isoform's of its gene, or one form's of an event.

Whatever moves the whole, from depth to biology, drops out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit, logsumexp

from isoweave.analysis import edger
from isoweave.analysis.amount_tests import LEAST_ISOFORM_READS
from isoweave.analysis.answers import Answer, Columns, group_means, hypothesis_of, spread
from isoweave.analysis.design import Design, Effect
from isoweave.analysis.quantities import Amounts
from isoweave.arrays import Array

_LEAST_GROUP_READS = 10  # of the whole; with fewer, a group has no share to compare


@dataclass(frozen=True)
class ShareTests:
    design: Design
    measure: str  # share or psi
    shares: Array  # of the molecules; NaN in a sample that has none
    reads: Array  # of the whole
    tested: Array
    fit: edger.Fit | None
    twin: Array  # each tested row's row of the fit
    log_odds: Array  # of the molecules, fitted to each tested row and sample
    coefficients: Array

    @classmethod
    def of(
        cls, part: Amounts, rest: Amounts, overdispersions: Array, design: Design, measure: str
    ) -> "ShareTests":
        reads = part.reads + rest.reads
        with np.errstate(invalid="ignore"):
            shares = part.molecules / (part.molecules + rest.molecules)
        # The reads that each side would have if its length were the same in all samples.
        ratios = np.exp(np.log(part.lengths / rest.lengths).mean(1, keepdims=True))
        counts = reads / overdispersions[:, None]
        own = counts * np.nan_to_num(ratios * shares / (ratios * shares + 1 - shares))
        other = np.maximum(counts - own, 0)
        tested = _enough(own, design) & _enough(other, design)
        fit, twin, coefficients = _fit_distinct(own[tested], other[tested], design.matrix)
        log_odds = coefficients @ design.matrix.T - np.log(ratios[tested])
        return cls(design, measure, shares, reads, tested, fit, twin, log_odds, coefficients)

    def answer(self, effects: Sequence[Effect]) -> Answer:
        columns = list(map(self._columns, effects))
        p_values = self.fit.p_values(hypothesis_of(effects))[self.twin] if self.fit else 0
        answered = np.isfinite([own["log2_fold_change"] for own in columns]).any(0)
        return Answer(np.where(answered, spread(p_values, self.tested), np.nan), columns)

    def _columns(self, effect: Effect) -> Columns:
        with_effect = self.log_odds[:, effect.groups[-1]]
        without = with_effect - (self.coefficients @ effect.weights)[:, None]
        fitted = [
            spread(logsumexp(log_expit(own), 1, 1 / own.shape[1]), self.tested)
            for own in (without, with_effect)
        ]
        reference, test = group_means(self.shares, effect)
        if effect.is_interaction:
            reference = np.exp(fitted[0])
        expressed = (self.reads @ np.transpose(effect.groups) >= _LEAST_GROUP_READS).all(1)
        changes = (fitted[1] - fitted[0]) / np.log(2) / effect.units
        return {
            "log2_fold_change": np.where(expressed, changes, np.nan),
            f"{self.measure}_reference": reference,
            f"{self.measure}_test": test,
            f"{self.measure}_change": test - reference,
        }


def _enough(reads: Array, design: Design) -> Array:
    depths = np.ones(len(design.samples))
    enough = edger.enough_reads(reads, depths, design.matrix, LEAST_ISOFORM_READS)
    return enough | (reads.mean(1) >= _LEAST_GROUP_READS)


def _fit_distinct(part: Array, rest: Array, design: Array) -> tuple[edger.Fit | None, Array, Array]:
    """The two isoforms of a gene make one test, as do events that part the same isoforms."""
    if not len(part):
        return None, np.empty(0, int), np.empty((0, design.shape[1]))
    flipped = part.sum(1, keepdims=True) > rest.sum(1, keepdims=True)
    rarer, other = np.where(flipped, rest, part), np.where(flipped, part, rest)
    alike = np.column_stack([rarer, other]).astype(np.float32)
    keys = alike.view(f"V{alike.strides[0]}").ravel()
    _, firsts, twin = np.unique(keys, return_index=True, return_inverse=True)
    fit = edger.fit_shares(rarer[firsts], other[firsts], design)
    return fit, twin, np.where(flipped, -1, 1) * fit.coefficients[twin]
