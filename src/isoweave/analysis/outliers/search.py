"""Tests every sample against the others: in junctions, retained introns and genes' expression."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from isoweave.analysis.outliers.cohort import Block, Cohort
from isoweave.analysis.outliers.defects import (
    HIGH_EXPRESSION,
    LOW_EXPRESSION,
    Defect,
    Signal,
    defects_of,
)
from isoweave.analysis.outliers.factors import Factors
from isoweave.analysis.outliers.model import SPREADS, Shares, deviations, others_sum, spread_weights
from isoweave.arrays import Array
from isoweave.parallel import forked_map
from isoweave.progress import progress_bar

LEAST_READS = 5
LEAST_CHANGE = 0.05  # of a share
LEAST_FOLD = 2  # of a gene's expression
LEAST_GENES = 20  # to tell a gene's change from a sample's depth
_GENE_READS = 10  # on average, for a gene to be tested
_RARE = 0.05  # forms below this share vary more than the rest, and with a sample's quality
_STRAY_SPREAD = 0.8
_DEEP_GENE = 100  # reads
_LIBRARY = 1e10  # the total of which a gene's reads are a tiny share
_ONE_SIDED = (
    0.2  # a smaller part of the excess at one site shows an exon's extension or a neighbour
)
_PILOT = 12_000  # about so many forms show what all samples share, and how much forms vary
_MOST_FINDINGS = 300  # in one sample; the weaker ones beyond are not sought
_GENES_AT_A_TIME = 1000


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
    expression_tested: bool


def find_outliers(
    cohort: Cohort, gene_ids: Sequence[str], gene_counts: Array, question: Question, threads: int
) -> Outliers:
    """The FDR is each sample's own, over all its tests; a defect counts as one finding."""
    splicing = _Splicing(cohort, question)
    expression = _Expression(gene_ids, gene_counts, question)
    forms = splicing.asked.sum() + len(expression.rows)
    most_p = question.fdr * min(_MOST_FINDINGS / max(forms, 1), 1)
    findings, tests = list(expression.findings(most_p)), expression.tests
    with progress_bar("testing", len(cohort.extents), " blocks") as advance:
        blocks = range(len(cohort.extents))
        for found, more in forked_map(lambda i: splicing.test(i, most_p), blocks, threads):
            findings, tests = findings + found, tests + more
            advance(1)
    hidden = max(splicing.hidden_factors, expression.hidden_factors)
    return Outliers(
        _significant(findings, tests, question.fdr), tests, hidden, expression.is_tested
    )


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


class _Kind:
    """Forms that are alike, in two classes: what their samples share, and how much they vary."""

    def __init__(
        self,
        pilot: Sequence[Shares],
        controls: Array,
        is_low: Callable[[Shares], Array],
        with_levels: tuple[bool, bool],
    ) -> None:
        self._controls, self._is_low = controls, is_low
        shares = _informative(pilot)
        low = is_low(shares)
        self._factors = [
            Factors.learn(shares[own], levels)
            for own, levels in zip((~low, low), with_levels, strict=True)
        ]
        self.hidden_factors = max(len(own.hidden) for own in self._factors)
        self._weights = np.empty((2, 0))

    def adjusted(self, shares: Shares) -> Shares:
        low, odds = self._is_low(shares), np.empty_like(shares.odds)
        for own, factors in zip((~low, low), self._factors, strict=True):
            odds[own] = factors.apply(shares[own]).odds
        return replace(shares, odds=odds)

    def learn_spreads(self, adjusted: Sequence[Shares]) -> None:
        shares = _informative(adjusted)
        low, shares = self._is_low(shares), shares.among(self._controls)
        self._weights = np.array([spread_weights(shares[own]) for own in (~low, low)])

    def priors(self, shares: Shares) -> Array:
        """The widest spreads are those of forms that people have, and not of stray reads."""
        weights = self._weights[self._is_low(shares).astype(int)]
        weights[np.ix_(~_is_common(shares), SPREADS > _STRAY_SPREAD)] = 1e-300
        return weights


def _informative(parts: Sequence[Shares]) -> Shares:
    """The forms that more than one sample shows, and that have room to rise."""
    columns = zip(*((own.reads, own.totals, own.odds) for own in parts), strict=True)
    shares = Shares(*map(np.concatenate, columns))
    has_room = shares.reads.sum(1) < (1 - LEAST_CHANGE) * shares.totals.sum(1)
    return shares[_is_common(shares) & has_room]


def _is_common(shares: Shares) -> Array:
    return shares.reads.sum(1) - shares.reads.max(1) >= shares.reads.shape[1] / 2


def _is_rare(shares: Shares) -> Array:
    return shares.reads.sum(1) < _RARE * shares.totals.sum(1)


class _Splicing:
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
        step = len(cohort.junctions) // _PILOT + 1
        pilot = [cohort.block(i) for i in range(0, len(cohort.extents), step)]
        controls = question.controls
        junctions = [block.junction_shares for block in pilot]
        retention = [block.retention_shares for block in pilot]
        self._junctions = _Kind(junctions, controls, _is_rare, with_levels=(False, True))
        self._retention = _Kind(retention, controls, _is_rare, with_levels=(True, True))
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
            cells = asked[:, None] & question.tested & (shares.totals >= LEAST_READS)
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
        cells = cells & (shares.reads >= LEAST_READS) & (psi - usual >= LEAST_CHANGE)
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


class _Expression:
    def __init__(self, gene_ids: Sequence[str], counts: Array, question: Question) -> None:
        self._gene_ids, self._question = gene_ids, question
        self._counts = counts = np.rint(counts)
        expressed = np.flatnonzero(counts.mean(1) >= _GENE_READS)
        everywhere = counts[expressed][counts[expressed].min(1) > 0]
        self.is_tested = len(everywhere) >= LEAST_GENES
        self.rows = expressed[question.asks_for(gene_ids)[expressed] & self.is_tested]
        self.tests, self.hidden_factors = len(self.rows) * question.tested, 0
        if not self.is_tested:
            return
        # DESeq's median of ratios.
        logs = np.log(everywhere)
        self._totals = _LIBRARY * np.exp(np.median(logs - logs.mean(1, keepdims=True), axis=0))
        pilot = self._shares(expressed[:: len(expressed) // _PILOT + 1])
        self._kind = _Kind([pilot], question.controls, _is_shallow, with_levels=(False, False))
        self._kind.learn_spreads([self._kind.adjusted(pilot)])
        self.hidden_factors = self._kind.hidden_factors

    def _shares(self, rows: Array) -> Shares:
        reads = self._counts[rows]
        return Shares(reads, np.tile(np.rint(self._totals), (len(rows), 1)), np.ones_like(reads))

    def findings(self, most_p: float) -> Iterator[Finding]:
        tested, controls = self._question.tested, self._question.controls
        for first in range(0, len(self.rows), _GENES_AT_A_TIME):
            rows = self.rows[first : first + _GENES_AT_A_TIME]
            shares = self._kind.adjusted(self._shares(rows))
            priors = self._kind.priors(shares)
            for side, kind in ((1, HIGH_EXPRESSION), (-1, LOW_EXPRESSION)):
                found = deviations(shares, priors, tested, controls, most_p / 2, side)
                reads = shares.reads[found.form, found.sample]
                folds = reads / (found.expected * self._totals[found.sample])
                columns = rows[found.form], found.sample, reads, 2 * found.p_value, folds
                for row, sample, own, p, fold in zip(*(c.tolist() for c in columns), strict=True):
                    if fold >= LEAST_FOLD if side > 0 else fold <= 1 / LEAST_FOLD:
                        yield Finding(sample, self._gene_ids[row], kind, own, p, fold_change=fold)


def _is_shallow(genes: Shares) -> Array:
    return genes.reads.mean(1) < _DEEP_GENE
