"""The quadratic program, a weighted non-negative least squares, and its chi-square test."""

from functools import cache, cached_property

import numpy as np

from isoweave.arrays import Array

SIGNIFICANCE = 0.05


class QuadraticProgram:
    def __init__(self, design: Array, counts: Array, variances: Array) -> None:
        """A row in which no isoform can have a read is left out."""
        rows = design.any(axis=1)
        deviations = np.sqrt(variances[rows])
        self._design = design[rows] / deviations[:, None]
        self._counts = counts[rows] / deviations
        self.freedom, self.size = self._design.shape

    def solve(self, isoforms: list[int] | slice = slice(None)) -> tuple[Array, float]:
        """The levels x of these isoforms, and the objective z."""
        from scipy.optimize import nnls

        design = self._design[:, isoforms]
        if not design.size:
            return np.zeros(design.shape[1]), float((self._counts**2).sum())
        levels, norm = nnls(design, self._counts, maxiter=100 * design.shape[1])
        return levels, norm**2

    def p_value(self, objective: float) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.freedom, objective)) if self.freedom else 1.0

    @cached_property
    def limit(self) -> float:
        """The objective above which the test rejects a set of isoforms.

        If it rejects even all of them together, the counts vary more than Poisson counts do, and
        the variances are scaled up until that fit is a typical one.
        """
        critical, least = _critical(max(self.freedom, 1)), self.solve()[1]
        return critical * least / self.freedom if least > critical else critical


class PublishedProgram(QuadraticProgram):
    """The paper's test: every segment and every pair of them is a degree of freedom."""

    def __init__(self, design: Array, counts: Array, segments: int) -> None:
        deviations = np.sqrt(np.maximum(counts, 1))
        self._design, self._counts = design / deviations[:, None], counts / deviations
        self.freedom, self.size = segments * (segments + 1) // 2, design.shape[1]

    @cached_property
    def limit(self) -> float:
        return _critical(self.freedom)


@cache
def _critical(freedom: int) -> float:
    from scipy.special import chdtri

    return float(chdtri(freedom, SIGNIFICANCE))
