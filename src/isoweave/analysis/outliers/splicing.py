"""Tests the junctions and the retention of introns, a block of genes at a time."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from isoweave.analysis.outliers.cohort import Block, Cohort
from isoweave.analysis.outliers.defects import (
    Defect,
    Signal,
    defects_of,
)
from isoweave.analysis.outliers.findings import Finding, Question
from isoweave.analysis.outliers.kinds import LEAST_CHANGE, PILOT, Kind
from isoweave.analysis.outliers.model import Shares, deviations, others_sum
from isoweave.arrays import Array

_LEAST_READS = 5
_RARE = 0.05  # forms below this share vary more than the rest, and with a sample's quality
_ONE_SIDED = 0.2  # with less of the excess at one site, an exon has grown or a neighbour shows


class Splicing:
    def __init__(self, cohort: Cohort, question: Question) -> None:
        self._cohort, self._question = cohort, question
        self.hidden_factors = 0
        # A junction has one gene's name, though an overlapping gene may share its sites.
        introns = cohort.junctions.introns
        named = question.asks_for(cohort.junctions.gene_id.tolist())
        sites = introns.sites(introns.contig_names)
        self.asked = np.isin(sites[0], sites[0, named]) | np.isin(sites[1], sites[1, named])
        if not cohort.extents:
            return
        step = len(cohort.junctions) // PILOT + 1
        pilot = [cohort.block(i) for i in range(0, len(cohort.extents), step)]
        controls = question.controls
        junctions = [block.junction_shares for block in pilot]
        retention = [block.retention_shares for block in pilot]
        self._junctions = Kind(junctions, controls, _is_rare, with_levels=(False, True))
        self._retention = Kind(retention, controls, _is_rare, with_levels=(True, True))
        adjusted = zip(*map(self._adjusted, pilot), strict=True)
        for kind, own in zip((self._junctions, self._retention), adjusted, strict=True):
            kind.learn_spreads(own)
            self.hidden_factors = max(self.hidden_factors, kind.hidden_factors)

    def _adjusted(self, block: Block) -> tuple[Shares, Shares]:
        retention = self._retention.adjusted(block.retention_shares)
        retention = block.with_genes_levels(retention, self._question.controls)
        return self._junctions.adjusted(block.junction_shares), retention

    def test(self, number: int, most_p: float) -> tuple[list[Finding], Array]:
        """What the block has with a p-value up to `most_p`, and each sample's tests in it."""
        question, (first, last) = self._question, self._cohort.extents[number]
        asked = self.asked[first:last]
        tests = np.zeros(self._cohort.samples, np.int64)
        if not asked.any():
            return [], tests
        block = self._cohort.block(number)
        by_gene: dict[tuple[int, int], list[Signal]] = defaultdict(list)
        for is_retention, shares in zip((False, True), self._adjusted(block), strict=True):
            cells = asked[:, None] & question.tested & (shares.totals >= _LEAST_READS)
            room = (1 - LEAST_CHANGE) * shares.totals - shares.reads
            cells &= others_sum(room, question.controls) > 0
            tests += cells.sum(0)
            for sample, signal in self._signals(block, shares, cells, is_retention, most_p):
                by_gene[sample, block.gene[signal.row]].append(signal)
        findings = []
        for (sample, _), signals in by_gene.items():
            others = question.controls & (np.arange(len(tests)) != sample)
            for signal, defect in defects_of(block, sample, others, signals):
                findings.append(_finding(block, sample, signal, defect))
        return findings, tests

    def _signals(
        self, block: Block, shares: Shares, cells: Array, is_retention: bool, most_p: float
    ) -> Iterator[tuple[int, Signal]]:
        controls = self._question.controls
        psi, usual = _psi(shares.reads, shares.totals, controls)
        cells = cells & (shares.reads >= _LEAST_READS) & (psi - usual >= LEAST_CHANGE)
        reads = shares.reads
        if is_retention:
            sites = np.nan_to_num([block.unspliced, block.unspliced + block.spliced])
            excess = np.array(
                [np.subtract(*_psi(k, n, controls)) for k, n in zip(*sites, strict=True)]
            )
            cells &= excess.min(0) >= _ONE_SIDED * excess.sum(0)
            reads = np.rint(sites[0].mean(0))
        priors = (self._retention if is_retention else self._junctions).priors(shares)
        found = deviations(shares, priors, cells, controls, most_p)
        at = found.form, found.sample
        columns = found.sample, found.p_value, found.form, reads[at], psi[at], usual[at]
        for sample, p_value, row, *figures in zip(*(c.tolist() for c in columns), strict=True):
            yield sample, Signal(p_value, row, is_retention, *figures)


def _psi(reads: Array, totals: Array, controls: Array) -> tuple[Array, Array]:
    """Each sample's share, and that of the other controls' reads together."""
    usual = others_sum(reads, controls) / np.maximum(others_sum(totals, controls), 1)
    return reads / np.maximum(totals, 1), usual


def _finding(block: Block, sample: int, signal: Signal, defect: Defect) -> Finding:
    junctions, row = block.junctions, signal.row
    return Finding(
        sample,
        junctions.gene_id[row],
        defect.type,
        signal.reads,
        signal.p_value,
        gene_name=junctions.gene_name[row],
        contig=junctions.introns.contig_names[junctions.introns.contig[row]],
        strand=int(junctions.strand[row]),
        defect=defect,
        annotated=bool(junctions.annotated[row, 0]) and not signal.is_retention,
        psi=signal.psi,
        psi_others=signal.psi_others,
    )


def _is_rare(shares: Shares) -> Array:
    return shares.reads.sum(1) < _RARE * shares.totals.sum(1)
