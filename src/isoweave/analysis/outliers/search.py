"""Tests every sample against the others: in junctions, retained introns and genes' expression."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scipy import stats

from isoweave.analysis.outliers.cohort import Cohort
from isoweave.analysis.outliers.expression import Expression
from isoweave.analysis.outliers.findings import Finding, Outliers, Question
from isoweave.analysis.outliers.splicing import Splicing
from isoweave.arrays import Array
from isoweave.progress import progress_bar
from isoweave.workers import forked_map

_MOST_FINDINGS = 300  # in one sample; the weaker ones beyond are not sought


def find_outliers(
    cohort: Cohort, gene_ids: Sequence[str], gene_counts: Array, question: Question, threads: int
) -> Outliers:
    """The FDR is each sample's own, over all its tests; a defect counts as one finding."""
    splicing = Splicing(cohort, question)
    expression = Expression(gene_ids, gene_counts, question)
    forms = splicing.asked.sum() + len(expression.rows)
    most_p = question.fdr * min(_MOST_FINDINGS / max(forms, 1), 1)
    findings, tests = list(expression.findings(most_p)), expression.tests
    with progress_bar("testing", len(cohort.extents), " blocks") as advance:
        blocks = range(len(cohort.extents))
        for found, more in forked_map(lambda i: splicing.test(i, most_p), blocks, threads):
            findings, tests = findings + found, tests + more
            advance(1)
    hidden = max(splicing.hidden_factors, expression.hidden_factors)
    return Outliers(_significant(findings, tests, question.fdr), tests, hidden)


def _significant(findings: Sequence[Finding], tests: Array, most_fdr: float) -> list[Finding]:
    by_sample = defaultdict(list)
    for finding in findings:
        by_sample[finding.sample].append(finding)
    kept = []
    for sample, own in by_sample.items():
        # As if all other tests had given 1.
        rates = stats.false_discovery_control([f.p_value for f in own]) * tests[sample] / len(own)
        kept += [
            replace(f, fdr=r) for f, r in zip(own, rates.tolist(), strict=True) if r <= most_fdr
        ]
    return sorted(kept, key=lambda own: (own.fdr, own.p_value, own.gene_id, own.sample))
