"""edgeR's tests, as edgePython ports them. No other module imports that library.

Matrices have a row for each gene or other quantity, and a column for each sample. A hypothesis has
a row of weights for each sum of coefficients that it takes to be zero.
"""

import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import null_space

from isoweave.analysis.compiled import keep_compiled_code
from isoweave.arrays import Array

keep_compiled_code()

import edgepython  # noqa: E402
import numba  # noqa: E402

_METHODS = {
    "genes": "Amounts were tested by edgeR's quasi-likelihood F test, with robust moderation.",
    "usage": "Shares were tested by its quasi-binomial F test, with the prior degrees of freedom "
    "limited to the square root of the number of tests.",
    "gene_sets": "Gene sets were tested by camera.",
}
_TREND_ROWS = 20_000  # more would not move the trend of the dispersions


def description(tables: Collection[str]) -> dict[str, str]:
    """Of the tests behind these tables, for a paper's methods."""
    method = " ".join(text for table, text in _METHODS.items() if table in tables)
    return {"library": "edgePython", "version": edgepython.__version__, "method": method}


def use_threads(threads: int) -> None:
    numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))


@contextmanager
def _quietly() -> Iterator[None]:
    """The library warns of zeros and of small tables, in words that would not help a user."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


@dataclass(frozen=True)
class Fit:
    model: dict[str, Any]

    @property
    def coefficients(self) -> Array:
        """Natural logs, kept finite by a fraction of a read."""
        return self.model["coefficients"]

    @_quietly()
    def p_values(self, hypothesis: Array, margins: Array | None = None) -> Array:
        """With `margins`, a row's sums may be that far from zero under the hypothesis."""
        model = self.model
        if margins is not None and margins.any():
            allowed = np.clip(self.coefficients @ hypothesis.T, -margins, margins)
            shifts = allowed @ (model["design"] @ np.linalg.pinv(hypothesis)).T
            model = model | {"offset": model["offset"] + shifts}
        test = edgepython.bin_ql_ftest if "counts2" in model else edgepython.glm_ql_ftest
        return test(model, contrast=hypothesis.T)["table"]["PValue"].to_numpy()

    @_quietly()
    def set_tests(self, sets: Sequence[Array], weights: Array) -> tuple[Array, Array]:
        """camera's p-value for each set of rows, and whether it rises more than the other rows."""
        # Of a fit, camera tests only a column of the design rightly: make the effect the last.
        turn = np.column_stack([null_space(weights[None]), weights])
        design = self.model["design"] @ turn
        table = edgepython.camera(self.model, dict(enumerate(sets)), design, sort=False)
        return table["PValue"].to_numpy(), table["Direction"].to_numpy() == "Up"


@_quietly()
def enough_reads(reads: Array, depths: Array, design: Array, least: float) -> Array:
    """filterByExpr: `least` reads in about as many samples as the smallest group has."""
    if not len(reads):
        return np.zeros(0, bool)
    return edgepython.filter_by_expr(
        reads, design, lib_size=depths, min_count=least, min_total_count=1.5 * least
    )


@_quietly()
def tmm_factors(reads: Array) -> Array:
    """What each sample's sum must be multiplied by for most rows to be level."""
    return edgepython.calc_norm_factors(reads)


@_quietly()
def fit_counts(reads: Array, exposures: Array, design: Array, small: bool) -> Fit:
    """`small` counts get the adjusted deviances of edgeR 4, and others the trend of edgeR 3."""
    reads, offsets = np.ascontiguousarray(reads), np.ascontiguousarray(np.log(exposures))
    levels = edgepython.ave_log_cpm(reads, offset=offsets)
    dispersions = None if small else _trended_dispersions(reads, offsets, design, levels)
    options = {"ave_log_cpm": levels, "robust": True, "legacy": not small}
    model = edgepython.glm_ql_fit(reads, design, dispersions, offsets, **options)
    if small:
        dispersion = model["dispersion"] / model["average.ql.dispersion"]
        _bound(model, 1 / (1 + dispersion * reads.mean(1)))
    return Fit(model)


def _bound(model: dict[str, Any], least: Array | float) -> None:
    """No row varies less than counting makes it. The test of edgeR 3 sees to that itself."""
    model["s2.post"] = np.maximum(model["s2.post"], least)


def _trended_dispersions(reads: Array, offsets: Array, design: Array, levels: Array) -> Array:
    rows = np.argsort(levels, kind="stable")[:: 1 + len(levels) // _TREND_ROWS]
    depths = np.exp(offsets.mean(0))
    found = edgepython.estimate_disp(
        reads[rows], design, lib_size=depths, offset=offsets[rows], tagwise=False
    )
    if len(reads) == len(design):  # the library would take the rows' values for the samples'
        return np.array([found["common.dispersion"]])
    return np.interp(levels, levels[rows], found["trended.dispersion"])


@_quietly()
def fit_shares(part: Array, rest: Array, design: Array) -> Fit:
    """The coefficients are log odds."""
    part, rest = np.ascontiguousarray(part), np.ascontiguousarray(rest)
    # Biological variation inflates the binomial's in proportion to n p (1 - p).
    sizes = -np.log(1 / part.mean(1) + 1 / rest.mean(1))
    model = edgepython.bin_ql_fit(part, rest, design, ave_log_cpm=sizes)
    _limit_prior(model)
    _bound(model, 1)
    return Fit(model)


def _limit_prior(model: dict[str, Any]) -> None:
    """The other rows count for at most the root of their number, in degrees of freedom.

    A few hundred rows can seem by chance to share one variance, which then overrules each row's
    own replicates. The error of 1 / df.prior falls with that root.
    """
    own = model["df.residual.adj"]
    most = np.sqrt(len(own))
    limited = (most * model["s2.prior"] + model["deviance.adj"]) / (most + own)
    model["s2.post"] = np.where(model["df.prior"] > most, limited, model["s2.post"])
    model["df.prior"] = np.minimum(model["df.prior"], most)


def compile_kernels() -> None:
    """Runs every test once, so that an image holds the compiled code."""
    random = np.random.default_rng(0)
    condition, batch = np.arange(8) % 2, np.arange(8) // 4
    reads = 1.0 * random.poisson(
        random.lognormal(4, 1, (300, 1)) * random.gamma(9, 1 / 9, (300, 8))
    )
    reads[:5, condition == 0] = 0
    for columns in ([condition], [batch, condition]):
        design = np.column_stack([np.ones(8), *columns])
        hypothesis = np.eye(design.shape[1])[-1:]
        enough_reads(reads, reads.sum(0), design, 10)
        fit_shares(reads + 1, reads[::-1], design).p_values(hypothesis)
        for small in (False, True):
            fit = fit_counts(reads + (reads > 0) * 5, np.ones_like(reads), design, small)
            fit.p_values(hypothesis)
            fit.set_tests([np.arange(9)], hypothesis[0])
