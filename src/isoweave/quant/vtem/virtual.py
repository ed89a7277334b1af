"""The virtual-transcript iteration (Algorithm 3 of Mangul 2012), with one such transcript a gene.

The weights stop changing only at a perfect fit, where all noise is virtual reads. The paper's one
brake is to stop early. With `Gates`, a gene goes on for as long as its counts reject the fit.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers, take_rows
from isoweave.quant.fit.solver import Components
from isoweave.quant.match.classes import ReadClasses

EPSILON = 0.002  # of a gene's reads
PAPER_EPSILON = 0.05  # of the sample's; the paper names no value
MAX_ROUNDS = 50
# In standard deviations: one segment rejects a gene's fit, or adds to the evidence against it.
_REJECTS = 3.5
_DEVIATES = 2.0
# A count's relative variance beyond Poisson's is _FLOOR + overdispersion * (_WIDE + 2 / places).
_FLOOR = 0.002
_WIDE = 0.06
# A gene is suspect with this many unexplained reads, and this fold of the usual share of them.
_STRAYS = 3
_STRAY_FOLD = 20
_FEWEST_STRAYS = 0.00025
_DEEP = 200  # reads, for a gene to tell what is usual
_ENOUGH_GENES = 10
_TOLERANCE = 1e-2  # reads
_CYCLES = 30


@dataclass(frozen=True, eq=False)
class Panel:
    """Segment j is emitted by `target[offsets[j]:offsets[j + 1]]`, in proportion to `emission`."""

    gene: Array  # sorted
    observed: Array
    offsets: Array
    target: Array
    emission: Array

    @cached_property
    def segment(self) -> Array:
        return row_numbers(self.offsets)

    def take(self, segments: Array) -> "Panel":
        offsets, edges = take_rows(self.offsets, segments)
        return Panel(
            self.gene[segments],
            self.observed[segments],
            offsets,
            self.target[edges],
            self.emission[edges],
        )

    def of_observed(self, among: Array | bool = True) -> "Panel":
        """The paper's vertices are the reads at hand, so a target emits no other segment."""
        return replace(self, emission=self.emission * ~((self.observed == 0) & among)[self.segment])

    def totals(self, targets: int) -> Array:
        return np.maximum(np.bincount(self.target, self.emission, targets), 1e-20)

    def expected(self, counts: Array) -> Array:
        rates = counts / self.totals(len(counts))
        return np.bincount(self.segment, self.emission * rates[self.target], len(self.gene))


@dataclass(frozen=True)
class VirtualFit:
    counts: Array  # for each target
    annotated: Array  # for each segment, the reads expected from the targets
    virtual: Array  # and from the virtual transcript
    deviation: Array  # for each gene, D before the virtual transcript has any weight
    unsettled: Array  # the genes that ran out of rounds

    @property
    def shares(self) -> Array:
        """For each segment, the probability that a read of it is the virtual transcript's."""
        return self.virtual / np.maximum(self.virtual + self.annotated, 1e-300)


class Gates:
    """Which deviations from the annotation are more than noise."""

    def __init__(self, panel: Panel, unexplained: Array, overdispersion: float = 0.0) -> None:
        """`unexplained` has for each gene the reads that fit no target."""
        self._panel = panel
        self._reads = reads = np.bincount(panel.gene, panel.observed, len(unexplained))
        places = _largest(panel.segment, panel.emission, len(panel.gene))
        self._dispersion = _FLOOR + overdispersion * (_WIDE + 2 / np.maximum(places, 1))
        strays = max(
            usual_share(unexplained, reads, 0.25, otherwise=4 * _FEWEST_STRAYS), _FEWEST_STRAYS
        )
        self._suspect = unexplained >= np.maximum(_STRAY_FOLD * strays * reads, _STRAYS)

    def passed(
        self, segments: Array, expected: Array, epsilon: float, first_round: bool
    ) -> tuple[Array, Array]:
        """Masks of the genes that these segments keep going, and of the segments that may gain."""
        gene, observed = self._panel.gene[segments], self._panel.observed[segments]
        genes = len(self._reads)
        scores = standard_scores(observed, expected, self._dispersion[segments])
        # Segments that fall short say that the gene's others are all too high.
        shortfall = (expected - observed) * (1 - _DEVIATES / np.maximum(-scores, _DEVIATES))
        inflated = np.bincount(gene, shortfall, genes) > epsilon * self._reads
        inflated &= self._suspect | (_largest(gene, -scores, genes) > _REJECTS)
        inflated |= self._suspect & first_round
        rejected = inflated | (_largest(gene, scores, genes) > _REJECTS)
        return rejected, inflated[gene] | (scores > _DEVIATES)


def fit_as_published(
    panel: Panel, start: Array, genes: int, epsilon: float = PAPER_EPSILON, threads: int = 1
) -> VirtualFit:
    """The weights add up the deviations of all rounds, and all genes stop together."""
    counts, annotated, deviation = _annotation_alone(panel, start, genes, threads)
    weights, virtual = np.zeros((2, len(panel.gene)))
    for _ in range(MAX_ROUNDS):
        weights = np.maximum(weights + panel.observed - annotated - virtual, 0)
        before = virtual.sum()
        counts, virtual = maximise(panel, counts, weights, genes, threads)
        annotated = panel.expected(counts)
        if abs(virtual.sum() - before) <= epsilon * panel.observed.sum():
            return VirtualFit(counts, annotated, virtual, deviation, np.empty(0, int))
    return VirtualFit(counts, annotated, virtual, deviation, np.unique(panel.gene[virtual > 0]))


def fit_virtual(
    panel: Panel, start: Array, genes: int, gates: Gates, epsilon: float = EPSILON, threads: int = 1
) -> VirtualFit:
    """Each round's weights are the whole excess over the annotated targets, which is faster."""
    counts, annotated, deviation = _annotation_alone(panel, start, genes, threads)
    reads = np.bincount(panel.gene, panel.observed, genes)
    virtual = np.zeros(len(panel.gene))
    active = reads > 0
    volume: Array = np.zeros(genes)
    for finished in range(MAX_ROUNDS):
        segments = np.flatnonzero(active[panel.gene])
        expected = (annotated + virtual)[segments]
        rejected, eligible = gates.passed(segments, expected, epsilon, finished == 0)
        active &= rejected
        going = active[panel.gene[segments]]
        eligible, segments = (eligible | (virtual[segments] > 0))[going], segments[going]
        if not len(segments):
            break
        part = panel.take(segments)
        weights = np.maximum(part.observed - annotated[segments], 0) * eligible
        found, virtual[segments] = maximise(part, counts, weights, genes, threads)
        counts[part.target] = found[part.target]
        annotated[segments] = part.expected(counts)
        before, volume = volume, np.bincount(panel.gene, virtual, genes)
        active &= abs(volume - before) > epsilon * reads
    return VirtualFit(counts, annotated, virtual, deviation, np.flatnonzero(active))


def _annotation_alone(
    panel: Panel, start: Array, genes: int, threads: int
) -> tuple[Array, Array, Array]:
    """From `start`, the reads of each target; then those expected by segment, and D by gene."""
    counts, _ = maximise(panel, start, np.zeros(len(panel.gene)), genes, threads)
    annotated = panel.expected(counts)
    reads = np.bincount(panel.gene, panel.observed, genes)
    deviation = np.bincount(panel.gene, abs(panel.observed - annotated), genes)
    segments = np.bincount(panel.gene, minlength=genes)
    return counts, annotated, deviation / np.maximum(reads * segments, 1)


def usual_share(part: Array, reads: Array, quantile: float, otherwise: float) -> float:
    """A quantile of `part / reads` over the deep genes, if there are enough."""
    deep = reads >= _DEEP
    return (
        float(np.quantile(part[deep] / reads[deep], quantile))
        if deep.sum() >= _ENOUGH_GENES
        else otherwise
    )


def maximise(
    panel: Panel, start: Array, weights: Array, genes: int, threads: int = 1
) -> tuple[Array, Array]:
    """The most likely reads of each target, and of the virtual transcripts in each segment."""
    seen = np.flatnonzero(panel.observed)
    part = panel.take(seen)
    ends = part.offsets[1:]
    classes = ReadClasses(
        offsets_of(np.diff(part.offsets) + 1),
        np.insert(part.target, ends, len(start) + part.gene).astype(np.int32),
        np.insert(part.emission, ends, weights[seen]).astype(np.float32),
        part.observed,
        part.observed,
    )
    volume = np.bincount(panel.gene, weights, genes)
    components = Components(classes, np.append(panel.totals(len(start)), volume))
    # The EM cannot bring back a target that is at zero.
    start = np.append(np.maximum(start, _TOLERANCE), volume)
    found = components.estimate(start=start, tolerance=_TOLERANCE, cycles=_CYCLES, threads=threads)
    counts, virtual = np.split(found.counts, [len(start) - genes])
    return counts, weights * (virtual / np.maximum(volume, 1e-300))[panel.gene]


def standard_scores(observed: Array, expected: Array, dispersion: Array) -> Array:
    """Deviations on the root scale, on which counts vary alike, for a variance of e + d e²."""
    roots = 2 * (np.sqrt(observed + 0.375) - np.sqrt(expected + 0.375))
    return roots / np.sqrt(1 + dispersion * expected)


def _largest(group: Array, values: Array, groups: int) -> Array:
    found = np.zeros(groups, values.dtype)
    np.maximum.at(found, group, values)
    return found
