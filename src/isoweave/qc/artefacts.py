"""Findings on a comparison whose changes may come from the libraries, and not from biology."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from isoweave.arrays import Array
from isoweave.protocol.inference import WHOLE_TRANSCRIPT
from isoweave.qc.figures import Facts, Figures
from isoweave.qc.findings import CHECK, PROBLEM, Finding

_BY_CHANCE = 0.05
_MOSTLY = 0.5  # the difference between two groups in their share of a kind of library
_SPIKE_IN = re.compile(r"(ERCC[-_]\d{5}|SIRV\d)", re.IGNORECASE)
_LEAST_SPIKE_INS = 5
_CLEAR_CHANGE = 0.5  # in log2
_MANY_CALLS, _LEAST_CALLS, _ONE_WAY = 0.15, 20, 0.9
_CONTROLS = "If most genes do move one way, give --control-genes the spike-ins or steady genes."


@dataclass(frozen=True)
class _Property:
    rule: str
    least_fold: float
    what: str
    advice: str


_DEPTH = _Property(
    "confounded_depth",
    3,
    "Depth goes with the condition: {high} has {fold} times the reads of {low}.",
    "The tests allow for depth, but weak genes are found less well on one side. If the groups were "
    "prepared or sequenced apart, their differences may come from that.",
)
_DEGRADATION = _Property(
    "confounded_degradation",
    1.4,
    "Degradation goes with the condition: coverage leans {fold} times as much to the 3' end in "
    "{high} as in {low}.",
    "Long genes, and isoforms that differ at the 5' end, will seem to change. Compare the RINs.",
)
_UNSPLICED = _Property(
    "confounded_unspliced",
    1.6,
    "Unspliced RNA goes with the condition: {high} has {fold} times the share of {low}.",
    "Unless you expect it, suspect the extraction or DNA, and distrust retained introns.",
)
_LITTLE_UNSPLICED = 0.03  # added to every share, as a trace does no harm


def confounders(
    reads: Array, samples: Sequence[Facts], design: Array, weights: Array, labels: tuple[str, str]
) -> Iterator[Finding]:
    """`samples` are as run.json has them, if there is one; `weights` give the effect."""
    figures = [Figures(own) for own in samples if own.get("libraries")]
    measured = {_DEPTH: np.maximum(reads, 1)}
    if len(figures) == len(reads):
        kinds = [own.protocols[0].get("kind", WHOLE_TRANSCRIPT) for own in figures]
        yield from _of_kinds(kinds, design, weights, labels)
        measured[_DEGRADATION] = np.array([own.end_ratio or np.nan for own in figures])
        shares = np.array([own.share("unspliced") for own in figures])
        measured[_UNSPLICED] = shares + _LITTLE_UNSPLICED
    for kind, values in measured.items():
        change, p_value = _regressed(np.log(values), design, weights)
        if abs(change) >= np.log(kind.least_fold) and p_value < _BY_CHANCE:
            low, high = labels if change > 0 else labels[::-1]
            what = kind.what.format(low=low, high=high, fold=f"{np.exp(abs(change)):.1f}")
            yield Finding(CHECK, what, kind.advice, kind.rule)


def _of_kinds(
    kinds: Sequence[str], design: Array, weights: Array, labels: tuple[str, str]
) -> Iterator[Finding]:
    if len(sizes := Counter(kinds)) < 2:
        return
    listed = ", ".join(f"{number} {kind}" for kind, number in sorted(sizes.items()))
    what = f"The libraries are of different kinds ({listed}), which count genes differently"
    members = np.array([[own == kind for kind in sizes] for own in kinds], float)
    coefficients = np.linalg.lstsq(design, members)[0]
    if np.abs(weights @ coefficients).max() >= _MOSTLY:
        what += f", and the kind goes with the condition, {labels[1]} or {labels[0]}."
        advice = "Most changes will come from that. Compare libraries of one kind."
        yield Finding(PROBLEM, what, advice, "confounded_kind")
    elif np.allclose(design @ coefficients, members):
        yield Finding(CHECK, f"{what}.", "The design allows for that.", "mixed_kinds")
    else:
        advice = "Add a column with the kind to the sheet, and to --design."
        yield Finding(CHECK, f"{what}.", advice, "mixed_kinds")


def _regressed(values: Array, design: Array, weights: Array) -> tuple[float, float]:
    """The effect and its p-value, among the samples that have a value; NaN if they cannot tell."""
    values, design = values[np.isfinite(values)], design[np.isfinite(values)]
    freedom = len(values) - design.shape[1]
    if freedom < 1 or np.linalg.matrix_rank(design) < design.shape[1]:
        return np.nan, np.nan
    solver = np.linalg.pinv(design)
    change, residuals = weights @ solver @ values, values - design @ solver @ values
    error = np.linalg.norm(weights @ solver) * np.linalg.norm(residuals) / np.sqrt(freedom)
    return float(change), 2 * stats.t.sf(abs(change) / max(error, 1e-9), freedom)


def doubts_of_normalisation(
    ids: Sequence[str], changes: Array, called: Array, title: str
) -> Iterator[Finding]:
    """`changes` are the genes' log2 fold changes, NaN where there was no test."""
    tested = np.isfinite(changes)
    spikes = changes[tested & [bool(_SPIKE_IN.match(gene)) for gene in ids]]
    if _LEAST_SPIKE_INS <= len(spikes) < tested.sum() / 2:
        shift = np.median(spikes)
        if abs(shift) >= _CLEAR_CHANGE and np.mean(spikes * shift > 0) >= _ONE_WAY:
            what = (
                f"{title}: the spike-ins contradict the normalisation, which takes most genes to "
                f"be level. They {'rise' if shift > 0 else 'fall'} {2 ** abs(shift):.1f}-fold."
            )
            advice = f"{_CONTROLS} Otherwise the samples got unequal amounts of spike-in."
            yield Finding(CHECK, what, advice, "spike_ins")
    called = called & (np.abs(changes) >= _CLEAR_CHANGE)
    up, calls = int((changes[called] > 0).sum()), int(called.sum())
    one_way = max(up, calls - up)
    if calls >= max(_LEAST_CALLS, _MANY_CALLS * tested.sum()) and one_way >= _ONE_WAY * calls:
        way = "rise" if one_way == up else "fall"
        what = (
            f"{title}: {one_way} of the {calls} clearly changed genes {way}, which casts doubt on "
            "the normalisation. They may be level while all others move."
        )
        yield Finding(CHECK, what, _CONTROLS, "lopsided_changes")
