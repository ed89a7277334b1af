"""What a search for outliers is asked, and what it finds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.analysis.outliers.defects import (
    Defect,
)
from isoweave.arrays import Array


@dataclass(frozen=True)
class Question:
    tested: Array  # masks of the samples; one may be both
    controls: Array
    panel: Collection[str] | None  # gene ids
    fdr: float

    def asks_for(self, gene_ids: Sequence[str]) -> Array:
        return np.array([self.panel is None or gene in self.panel for gene in gene_ids], bool)


@dataclass(frozen=True)
class Finding:
    sample: int
    gene_id: str
    type: str
    reads: float
    p_value: float
    fdr: float = 1
    # Of splicing.
    gene_name: str = ""
    contig: str = ""
    strand: int = 0
    defect: Defect | None = None
    annotated: bool = False
    psi: float = np.nan
    psi_others: float = np.nan
    # Of expression.
    fold_change: float = np.nan


@dataclass(frozen=True)
class Outliers:
    findings: list[Finding]  # the best first
    tests: Array  # of each sample
    hidden_factors: int
