"""How alike the samples are: correlation and principal components of the genes' log counts."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array

_NOISY_READS = 10
_VARIABLE_GENES = 500
_LEAST_GENES = 3


@dataclass(frozen=True)
class Likeness:
    genes: int
    least: float  # reads per million in some sample, for a gene to count; added before taking logs
    correlation: Array  # NaN for a sample without reads
    most_variable: Array  # the genes of the components, the most variable first
    components: Array | None  # two for each sample; needs three samples that differ
    explained: list[float]

    def closest(self) -> Array:
        """Each sample's correlation with the one most like it; NaN if there is none."""
        others = self.correlation.copy()
        np.fill_diagonal(others, np.nan)
        return np.fmax.reduce(others, axis=1)


def likeness(counts: Array) -> Likeness | None:
    """`counts` has a row for each gene. None with too few genes or samples."""
    reads = counts.sum(axis=0, dtype=float)
    # In a shallow sample, the step from no read to one would rule the logs.
    least = max(1.0, float(f"{_NOISY_READS * 1e6 / max(reads.mean(), 1000):.1g}"))
    levels = counts.T * (1e6 / np.maximum(reads, 1))[:, None]
    genes = np.flatnonzero(levels.max(axis=0) >= least)
    levels = np.log2(levels[:, genes] + least, order="C")
    if len(levels) < 2 or levels.shape[1] < _LEAST_GENES:
        return None
    products = _products(levels - levels.mean(axis=1, keepdims=True))
    spread = np.sqrt(np.diag(products))
    spread[spread < 1e-9] = np.nan
    products /= spread
    products /= spread[:, None]
    correlation = np.round(products, 4, out=products)
    varied = np.argsort(-levels.var(axis=0).round(4), kind="stable")[:_VARIABLE_GENES]
    return Likeness(len(genes), least, correlation, genes[varied], *_components(levels[:, varied]))


def _products(rows: Array) -> Array:
    # einsum, not a matrix product: BLAS rounds differently with its number of threads.
    return np.einsum("ag,bg->ab", rows, rows)


def _components(levels: Array) -> tuple[Array | None, list[float]]:
    varied = levels - levels.mean(axis=0)
    # The smaller of the two product matrices has the same eigenvalues.
    many = len(varied) > varied.shape[1]
    variances, axes = np.linalg.eigh(_products(varied.T if many else varied))
    variances = np.maximum(variances[::-1], 0)
    if len(levels) < 3 or variances[0] < 1e-9:
        return None, []
    axes = axes[:, ::-1][:, :2]
    scores = np.einsum("sg,gc->sc", varied, axes) if many else axes * np.sqrt(variances[:2])
    scores = np.round(scores, 3)
    scores *= np.where(scores[np.abs(scores).argmax(axis=0), [0, 1]] < 0, -1, 1)
    return scores + 0.0, np.round(variances[:2] / variances.sum(), 3).tolist()
