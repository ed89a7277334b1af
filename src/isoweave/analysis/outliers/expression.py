"""Tests each gene's reads, as a tiny share of its sample's."""

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from isoweave.analysis.outliers.defects import (
    HIGH_EXPRESSION,
    LOW_EXPRESSION,
)
from isoweave.analysis.outliers.findings import Finding, Question
from isoweave.analysis.outliers.kinds import PILOT, Kind
from isoweave.analysis.outliers.model import Shares, deviations
from isoweave.arrays import Array

log = logging.getLogger(__name__)

_LEAST_GENES = 20  # to tell a gene's change from a sample's depth
_LEAST_FOLD = 2
_GENE_READS = 10  # on average, for a gene to be tested
_DEEP_GENE = 100  # reads
_LIBRARY = 1e10  # any total far above a gene's reads
_GENES_AT_A_TIME = 1000


class Expression:
    def __init__(self, gene_ids: Sequence[str], counts: Array, question: Question) -> None:
        self._gene_ids, self._question = gene_ids, question
        self._counts = counts = np.rint(counts)
        expressed = np.flatnonzero(counts.mean(1) >= _GENE_READS)
        everywhere = counts[expressed][counts[expressed].min(1) > 0]
        is_tested = len(everywhere) >= _LEAST_GENES
        self.rows = expressed[question.asks_for(gene_ids)[expressed] & is_tested]
        self.tests, self.hidden_factors = len(self.rows) * question.tested, 0
        if not is_tested:
            log.warning(
                f"under {_LEAST_GENES} genes have reads in all samples: expression is not tested"
            )
            return
        # DESeq's median of ratios.
        logs = np.log(everywhere)
        self._totals = _LIBRARY * np.exp(np.median(logs - logs.mean(1, keepdims=True), axis=0))
        pilot = self._shares(expressed[:: len(expressed) // PILOT + 1])
        self._kind = Kind([pilot], question.controls, _is_shallow, with_levels=(False, False))
        self._kind.learn_spreads([self._kind.adjusted(pilot)])
        self.hidden_factors = self._kind.hidden_factors

    def _shares(self, rows: Array) -> Shares:
        reads = self._counts[rows]
        return Shares(reads, np.tile(np.rint(self._totals), (len(rows), 1)), np.ones_like(reads))

    def findings(self, most_p: float) -> Iterator[Finding]:
        tested, controls = self._question.tested, self._question.controls
        for first in range(0, len(self.rows), _GENES_AT_A_TIME):
            rows = self.rows[first : first + _GENES_AT_A_TIME]
            shares = self._kind.adjusted(self._shares(rows))
            priors = self._kind.priors(shares)
            for side, kind in ((1, HIGH_EXPRESSION), (-1, LOW_EXPRESSION)):
                found = deviations(shares, priors, tested, controls, most_p / 2, side)
                reads = shares.reads[found.form, found.sample]
                folds = reads / (found.expected * self._totals[found.sample])
                columns = rows[found.form], found.sample, reads, 2 * found.p_value, folds
                for row, sample, own, p, fold in zip(*(c.tolist() for c in columns), strict=True):
                    if fold >= _LEAST_FOLD if side > 0 else fold <= 1 / _LEAST_FOLD:
                        yield Finding(sample, self._gene_ids[row], kind, own, p, fold_change=fold)


def _is_shallow(genes: Shares) -> Array:
    return genes.reads.mean(1) < _DEEP_GENE
