"""What the report shows of the self-check: a plot of all genes, and a list of the flagged ones."""

from collections.abc import Container, Sequence
from itertools import islice

import numpy as np

from isoweave.qc.selfcheck import REASONS, SelfCheck
from isoweave.report.data import Facts, Sample

_STEPS_PER_DECADE = 24  # genes that would be drawn on one spot become one point
_KEPT = 100  # flagged genes of a sample
_LISTED = 200  # of all samples


def agreement_facts(check: SelfCheck, sample: int) -> Facts:
    own = check.samples[sample]
    places = np.rint(_STEPS_PER_DECADE * np.log10(1 + np.array([own.exonic, own.counts])))
    points = np.unique(np.vstack([places, own.reason >= 0]).astype(int), axis=1)
    rows = islice(check.flagged(sample), _KEPT)
    return {
        "steps": _STEPS_PER_DECADE,
        "points": points.tolist(),  # exonic reads, count, and whether flagged
        "flagged": [[gene, name, round(count, 1), *rest] for gene, name, count, *rest in rows],
    }


def agreement_summary(samples: Sequence[Sample], listed: Container[str]) -> Facts | None:
    """`listed` are the ids of the page's genes. Older runs have no self-check."""
    checked = [sample for sample in samples if sample.facts.get("agreement")]
    judged = sum(sample.facts["self_check"]["genes"] for sample in checked)
    if not judged:
        return None
    fields = "id", "name", "count", "exonic", "touching", "reason"
    rows: list[Facts] = [
        dict(zip(fields, row, strict=True), sample=sample.name, is_listed=row[0] in listed)
        for sample in checked
        for row in sample.facts["agreement"]["flagged"]
    ]
    rows.sort(key=lambda row: min(row["count"] - row["exonic"], row["touching"] - row["count"]))
    shown = {row["reason"] for row in rows[:_LISTED]}
    return {
        "judged": judged,
        "flagged": sum(sum(own.facts["self_check"]["flagged"].values()) for own in checked),
        "rows": rows[:_LISTED],
        "reasons": {reason: meaning for reason, meaning in REASONS.items() if reason in shown},
    }


def agreement_points(samples: Sequence[Sample]) -> Facts:
    """The points of all samples, as logarithms to base 10."""
    parts = [
        np.divide(own["points"], [[own["steps"]], [own["steps"]], [1]])
        for sample in samples
        if (own := sample.facts.get("agreement"))
    ]
    points = np.unique(np.hstack([np.empty((3, 0)), *parts]).round(3), axis=1)
    return dict(zip(("exonic", "count", "flagged"), points.tolist(), strict=True))
