"""What the page says of the transcripts as a whole: which are new, how sure, and which changed."""

import numpy as np

from isoweave.arrays import Array
from isoweave.report.data import Facts
from isoweave.report.genes import Genes, log_p
from isoweave.report.marks import RELATIONS, SIGNIFICANT, is_new

_LISTED = 10
_CONFIDENCE_BINS = 20


def transcript_columns(genes: Genes) -> dict[str, Array]:
    marks, columns = genes.marks, {}
    if "confidence" in marks:
        rated = np.isfinite(marks["confidence"])
        step = np.clip(marks["confidence"][rated] * _CONFIDENCE_BINS, 0, _CONFIDENCE_BINS - 1)
        relation = marks["relation"][rated].astype(int) if "relation" in marks else 0
        cells = relation * _CONFIDENCE_BINS + step.astype(int)
        columns["confidenceCounts"] = np.bincount(
            cells, minlength=len(RELATIONS) * _CONFIDENCE_BINS
        )
    if "differential" in marks:
        tested = np.isfinite(marks["differential"]).all(axis=1)
        fold, _, adjusted = marks["differential"][tested].T
        columns["testedGene"] = genes.annotation.gene[tested]
        columns |= {"testedFold": fold, "testedLogP": log_p(adjusted)}
        columns |= {"bestLogP": log_p(genes.best_p), "changed": genes.best_p < SIGNIFICANT}
    if "relation" in marks:
        columns |= _new_transcripts(genes)
    return columns


def _new_transcripts(genes: Genes) -> dict[str, Array]:
    """The surest first. `newRows` are their places in the page's list of all transcripts."""
    rows = np.flatnonzero(is_new(genes.marks["relation"])[genes.members])
    own = genes.members[rows]
    order = np.lexsort((-genes.transcript_reads[own], -genes.confidence[own]))
    own = own[order]
    columns = {
        "newRows": rows[order],
        "newGene": genes.annotation.gene[own],
        "newConfidence": genes.confidence[own],
        "newReads": genes.transcript_reads[own],
    }
    if "class_codes" in genes.marks:
        columns["newClass"] = genes.marks["class_codes"][own]
    return columns


def gene_summary(genes: Genes, drawn: Array) -> Facts:
    marks, has_reads = genes.marks, genes.reads > 0
    abundant = np.argsort(-genes.mean_tpm, kind="stable")[: min(_LISTED, has_reads.sum())]
    return {
        "count": genes.count,
        "expressed": int(has_reads.sum()),
        "transcripts": len(genes.annotation),
        "expressed_transcripts": int(np.count_nonzero(genes.transcript_reads)),
        "drawn": len(drawn),
        "expressed_left_out": int(has_reads.sum() - has_reads[drawn].sum()),
        "abundant": [(genes.label(i), genes.mean_tpm[i], genes.reads[i]) for i in abundant],
        "unannotated": None if genes.unannotated is None else genes.unannotated.sum(),
        "has_confidence": "confidence" in marks,
        "new": int(genes.new_transcripts.sum()),
        "with_new": int(np.count_nonzero(genes.new_transcripts)),
        "relations": _relation_summary(genes) if "relation" in marks else None,
        "differential": _differential_summary(genes) if "differential" in marks else None,
    }


def _relation_summary(genes: Genes) -> list[Facts]:
    all_reads = max(genes.transcript_reads.sum(), 1e-9)
    return [
        {
            "kind": kind,
            "transcripts": int((own := genes.marks["relation"] == code).sum()),
            "genes": int(np.count_nonzero(genes.total(own))),
            "share": genes.transcript_reads[own].sum() / all_reads,
        }
        for code, kind in enumerate(RELATIONS)
        if kind
    ]


def _differential_summary(genes: Genes) -> Facts:
    annotation = genes.annotation
    fold, p, adjusted = genes.marks["differential"].T
    changed = adjusted < SIGNIFICANT
    best = np.lexsort((-np.abs(fold), p, ~changed))[: min(_LISTED, changed.sum())]
    return {
        "groups": genes.marks["groups"].tolist(),
        "tested": int(np.isfinite(adjusted).sum()),
        "genes": int((genes.best_p < SIGNIFICANT).sum()),
        "up": int((changed & (fold > 0)).sum()),
        "down": int((changed & (fold <= 0)).sum()),
        "best": [
            (annotation.genes[gene], genes.label(gene), annotation.ids[i], fold[i], adjusted[i])
            for i, gene in zip(best.tolist(), annotation.gene[best].tolist(), strict=True)
        ],
    }
