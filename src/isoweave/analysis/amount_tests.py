"""Normalises the counts of genes or transcripts, and tests their amounts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.analysis import edger
from isoweave.analysis.answers import Answer, Columns, group_means, hypothesis_of, spread
from isoweave.analysis.design import Design, Effect
from isoweave.analysis.quantities import Amounts
from isoweave.analysis.shrinkage import shrunk
from isoweave.arrays import Array
from isoweave.errors import IsoweaveError

_LEAST_GENE_READS = 10  # edgeR's default
LEAST_ISOFORM_READS = 5  # after division by the overdispersion
# Where isoforms switch, the allowance for the gene's length errs alike in all replicates. So much
# of it is no evidence of a change.
_LENGTH_MARGIN = 0.5
_LIBRARY = 1e7  # reads; edgeR takes exposures for library sizes, and adds its prior counts to them


def size_factors(genes: Amounts, design: Design, controls: Array | None) -> Array:
    """edgeR's TMM, with tximport's allowance for length; on the control genes if there are any."""
    reads = genes.reads / _centred(genes.lengths)
    if controls is None:
        own = reads[edger.enough_reads(reads, reads.sum(0), design.matrix, _LEAST_GENE_READS)]
        reads = own if own.any(0).all() else reads
    else:
        reads = reads[controls]
        if not (seen := reads.any(0)).all():
            cause = f"{design.samples[seen.argmin()]} has no read on any of the control genes"
            raise IsoweaveError(f"{cause}; choose others, or leave it out with --exclude")
    return _centred(reads.sum(0) * edger.tmm_factors(reads))


def _centred(values: Array) -> Array:
    return values / np.exp(np.log(values).mean(-1, keepdims=True))


@dataclass(frozen=True)
class AmountTests:
    design: Design
    normalised: Array
    overdispersions: Array
    tested: Array
    fit: edger.Fit | None
    length_effects: Array  # the coefficients of each tested row's log length

    @classmethod
    def of(
        cls, amounts: Amounts, overdispersions: Array, sizes: Array, design: Design, isoforms: bool
    ) -> "AmountTests":
        lengths = _centred(amounts.lengths)
        exposures = lengths * sizes
        reads = amounts.reads / overdispersions[:, None]
        least = LEAST_ISOFORM_READS if isoforms else _LEAST_GENE_READS
        tested = edger.enough_reads(reads, sizes, design.matrix, least)
        tested |= reads.mean(1) >= _LEAST_GENE_READS  # many reads, though in few samples
        fit = None
        if tested.any():
            fit = edger.fit_counts(
                reads[tested], exposures[tested] * _LIBRARY, design.matrix, isoforms
            )
        length_effects = np.log(lengths[tested]) @ np.linalg.pinv(design.matrix).T
        return cls(design, amounts.reads / exposures, overdispersions, tested, fit, length_effects)

    def answer(self, effects: Sequence[Effect]) -> Answer:
        p_values = self._p_values(effects)
        singly = [p_values] if len(effects) == 1 else [self._p_values([own]) for own in effects]
        return Answer(p_values, list(map(self._columns, effects, singly)))

    def _p_values(self, effects: Sequence[Effect]) -> Array:
        hypothesis = hypothesis_of(effects)
        margins = _LENGTH_MARGIN * np.abs(self.length_effects @ hypothesis.T)
        return spread(self.fit.p_values(hypothesis, margins) if self.fit else 0, self.tested)

    def _columns(self, effect: Effect, p_values: Array) -> Columns:
        reference, test = group_means(self.normalised, effect)
        coefficients = self.fit.coefficients if self.fit else np.empty((0, len(effect.weights)))
        changes = coefficients @ effect.weights / np.log(2)
        if effect.is_interaction:
            fitted = np.exp(coefficients @ self.design.matrix[effect.groups[-1]].T).mean(1)
            expected = _LIBRARY * fitted / 2**changes * self.overdispersions[self.tested]
            reference = spread(expected, self.tested)
        return {
            "log2_fold_change": spread(changes / effect.units, self.tested),
            "mean_reference": reference,
            "mean_test": test,
            "log2_fold_change_shrunk": spread(
                shrunk(changes, p_values[self.tested]) / effect.units, self.tested
            ),
        }
