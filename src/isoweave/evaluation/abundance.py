"""How close estimated abundances are to the true ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.sheets import read_table
from isoweave.formats.tables import cell
from isoweave.formats.text import FilePath
from isoweave.simulation.truth import Truth

EF_THRESHOLD = 0.15
_RANGE_EDGES = (0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1)
# The headings of salmon and isoweave, kallisto, and RSEM.
_COLUMNS = {
    "Name": ("target_id", "transcript_id"),
    "NumReads": ("est_counts", "expected_count", "count"),
    "TPM": (),
}


@dataclass(frozen=True, eq=False)
class Estimates:
    ids: list[str]
    counts: Array
    tpm: Array

    def aligned(self, ids: Sequence[str]) -> "Estimates":
        """For these transcripts, in their order; zero for those without an estimate."""
        place = {name: i for i, name in enumerate(self.ids)}
        rows = [place.get(name, place.get(cell(name), -1)) for name in ids]
        return Estimates(list(ids), np.append(self.counts, 0)[rows], np.append(self.tpm, 0)[rows])


def read_estimates(path: FilePath) -> Estimates:
    """From `quant.sf`, kallisto's `abundance.tsv` or RSEM's `isoforms.results`."""
    table = read_table(path, _COLUMNS, list(_COLUMNS))
    try:
        values = np.array([table.column("NumReads"), table.column("TPM")], float)
        if (np.isfinite(values) & (values >= 0)).all():
            return Estimates(table.column("Name"), *values)
    except ValueError:
        pass
    raise InputError(path, "a count or TPM is negative or not a number", "quantify again")


def score_abundance(truth: Truth, estimates: Estimates) -> dict[str, float]:
    """The measures of docs/evaluation.md, over the transcripts that were not hidden from it."""
    shown, found = _comparable(truth, estimates)
    _, gene = np.unique(np.array(truth.gene_ids)[shown], return_inverse=True)
    scores = {
        "misassigned": misassigned(truth.counts[shown], found.counts),
        "mard": mard(truth.counts[shown], found.counts),
    }
    true, estimated = frequencies(truth.tpm[shown]), frequencies(found.tpm)
    scores |= _frequency_scores(true, estimated)
    genes = _frequency_scores(np.bincount(gene, true), np.bincount(gene, estimated))
    return scores | {f"gene_{name}": value for name, value in genes.items()}


def score_by_expression(truth: Truth, estimates: Estimates) -> dict[str, dict[str, float]]:
    """The number of transcripts, r2, MPE and EF in each range of true frequency that has any."""
    shown, found = _comparable(truth, estimates)
    true, estimated = frequencies(truth.tpm[shown]), frequencies(found.tpm)
    labels = ["0", *(f"({low:g}, {high:g}]" for low, high in pairwise(_RANGE_EDGES))]
    ranges = np.searchsorted(_RANGE_EDGES, true)
    return {
        label: {"transcripts": int(rows.sum()), **_frequency_scores(true[rows], estimated[rows])}
        for i, label in enumerate(labels)
        if (rows := ranges == i).any()
    }


def frequencies(values: Array) -> Array:
    return values / (values.sum() or 1)


def misassigned(true: Array, estimated: Array) -> float:
    """The share of the reads that would have to move; all of them, if none was assigned."""
    if not estimated.any():
        return float(true.any())
    return float(np.abs(frequencies(estimated) - frequencies(true)).sum() / 2)


def mard(true: Array, estimated: Array) -> float:
    """Mean absolute relative difference."""
    total = true + estimated
    return float(np.mean(np.abs(estimated - true) / np.where(total > 0, total, 1)))


def r_squared(true: Array, estimated: Array) -> float:
    """The squared correlation; 0 if either side is constant."""
    if not np.ptp(true) or not np.ptp(estimated):
        return 0.0
    return float(np.corrcoef(true, estimated)[0, 1] ** 2)


def relative_errors(true: Array, estimated: Array) -> Array:
    """Infinite for an estimate of what is not there."""
    errors = np.where(estimated > 0, np.inf, 0.0)
    return np.divide(np.abs(estimated - true), true, out=errors, where=true > 0)


def interval_coverage(true: Array, replicates: Array, level: float = 0.95) -> float:
    """The share of the true values within the central interval of the replicates (rows)."""
    low, high = np.quantile(replicates, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return float(np.mean((low <= true) & (true <= high)))


def _frequency_scores(true: Array, estimated: Array) -> dict[str, float]:
    errors = relative_errors(true, estimated)
    return {
        "r2": r_squared(true, estimated),
        "mpe": 100 * float(np.sort(errors)[(len(errors) - 1) // 2]),
        "ef": 100 * float(np.mean(errors >= EF_THRESHOLD)),
    }


def _comparable(truth: Truth, estimates: Estimates) -> tuple[Array, Estimates]:
    """Hidden transcripts count only if the estimates list some, and so had the whole annotation."""
    listed = set(estimates.ids)
    whole = any(truth.ids[i] in listed for i in np.flatnonzero(truth.hidden))
    shown = np.flatnonzero(~truth.hidden | whole)
    return shown, estimates.aligned([truth.ids[i] for i in shown])
