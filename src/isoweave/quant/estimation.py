"""From read classes to counts: which transcripts are there, and how many reads each has.

The paper's model is one maximum-likelihood fit. The full model first decides, in rough fits, which
transcripts the reads need, and measures the waves of coverage along them. Its last fit is again
plain maximum likelihood, among those transcripts and with the waves in their effective lengths.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, row_numbers
from isoweave.quant.classes import ReadClasses
from isoweave.quant.em import Components
from isoweave.quant.model import Model, SampleClasses
from isoweave.quant.parts import Part, map_parts
from isoweave.quant.waves import Waves

# The sparse prior drops a transcript that adds less than about twice this to the log likelihood.
_SPARSITY = 0.6
_SOFTNESS = 0.05
_ABSENT = 0.01  # reads
# Uneven coverage lends an isoform without a read of its own some support, and the more the deeper
# it is. So its prior grows by this much a read at an overdispersion of _UNEVEN, up to a limit.
_PER_READ, _UNEVEN, _STRONGEST = 0.03, 10, 10
_OWN_POSTERIOR = 0.9
_DEEP = 100  # reads; below, the sparse prior decides alone
# Such a redundant isoform is doubtful, not disproved: it keeps this share of its reads.
_BENEFIT_OF_DOUBT = 0.25
_ROUGH = 100  # times the tolerance
_ROUGH_CYCLES = 200
_ROUGHER = 10  # for a bootstrap
_FRESH_START = 0.02  # of its gene's reads: any isoform may come up in a bootstrap


@dataclass(frozen=True)
class Fit:
    counts: Array
    effective_lengths: Array  # of the last fit
    first: Array  # the counts of plain maximum likelihood, roughly
    redundant: Array  # whether a deep transcript was left out because others explain its reads
    unsettled: Array  # whether it is the first target of a component that ran out of cycles
    in_doubt: Array  # or any target of one

    @classmethod
    def joined(cls, effective_lengths: Array, parts: Iterable[tuple[Array, "Fit"]]) -> "Fit":
        """Of a whole sample, from the targets and the fit of each part."""
        size = len(effective_lengths)
        counts, first = np.zeros((2, size))
        whole = cls(counts, effective_lengths.copy(), first, *np.zeros((3, size), bool))
        for targets, fit in parts:
            for name, column in vars(fit).items():
                getattr(whole, name)[targets] = column
        return whole


def fit_counts(model: Model, sample: SampleClasses, tolerance: float) -> Fit:
    def fit(part: Part) -> tuple[Array, Fit]:
        return part.targets, fit_part(model, part, tolerance)

    fits = map_parts(fit, sample, model.targets.gene, model.settings.threads)
    return Fit.joined(sample.effective_lengths, fits)


def fit_part(model: Model, part: Part, tolerance: float) -> Fit:
    classes, effective, coverage, gene = (
        part.classes,
        part.effective_lengths,
        part.coverage,
        part.gene,
    )
    components, redundant = Components(classes, effective), np.zeros(len(effective), bool)
    if coverage is None:
        counts, unsettled = components.estimate(tolerance=tolerance)
        return Fit(counts, effective, counts, redundant, *components.marks(unsettled))

    counts = first = _rough(components, 1.0 * ~redundant, tolerance)
    if "redundancy" in model.terms:
        prior = _PER_READ * min(coverage.overdispersion / _UNEVEN, 1) * first
        doubtful = (first >= _DEEP) & (_own_reads(classes, first, effective) < 1)
        prior = np.minimum(prior, _STRONGEST) * doubtful
        counts = _sparse(components, first, prior, tolerance)
        redundant = (counts == 0) & doubtful
    waves, with_waves = None, components
    # Masked repeats leave holes that the expected coverage does not have.
    if "waves" in model.terms and not model.settings.repeats:
        background = np.bincount(gene, classes.background_counts(first, effective))
        waves = Waves(model.bins, coverage, first, background, gene)
        with_waves = Components(ReadClasses.join([classes, waves.rows]), effective, waves.prices)
    # The EM cannot bring back a transcript from zero, and this likelihood may want one.
    start = (counts + 1e-3 * np.bincount(gene, counts)[gene] + _ABSENT) * ~redundant
    counts = _rough(with_waves, start, tolerance)
    if "sparsity" in model.terms:
        counts = _sparse(with_waves, counts, _SPARSITY, tolerance)
    if waves:
        counts = _rough(with_waves, counts, tolerance)
        factors = waves.factors(counts)
        counts, effective = counts * factors, effective * factors
        components = Components(classes, effective)
    counts, unsettled = components.estimate(start=counts, tolerance=tolerance)
    counts = _with_redundant(counts, first, redundant, gene)
    return Fit(counts, effective, first, redundant, *components.marks(unsettled))


def refit(
    components: Components, reads: Array, fit: Fit, gene: Array, sparse: bool, tolerance: float
) -> Array:
    """The counts from other numbers of reads in the classes, as for a bootstrap.

    They settle to a rough tolerance, which is far below their spread.
    """
    tolerance *= _ROUGHER
    start = (fit.first + _FRESH_START * np.bincount(gene, fit.first)[gene] + 1) * ~fit.redundant
    counts = _rough(components, start, tolerance, reads)
    if sparse:
        counts = _sparse(components, counts, _SPARSITY, tolerance, reads)
        counts = _rough(components, counts, tolerance, reads)
    return _with_redundant(counts, fit.first, fit.redundant, gene)


def _with_redundant(counts: Array, first: Array, redundant: Array, gene: Array) -> Array:
    """Give the redundant isoforms their share back, from those of the gene that gained."""
    owed, gained = _BENEFIT_OF_DOUBT * first * redundant, np.maximum(counts - first, 0)
    all_owed, all_gained = (np.bincount(gene, reads)[gene] + 1e-300 for reads in (owed, gained))
    moved = np.minimum(all_owed, all_gained)
    return np.maximum(counts + moved * (owed / all_owed - gained / all_gained), 0)


def _rough(
    components: Components,
    start: Array,
    tolerance: float,
    reads: Array | None = None,
    sparsity: Array | None = None,
) -> Array:
    return components.estimate(
        reads,
        start=start,
        sparsity=sparsity,
        softness=_SOFTNESS,
        tolerance=_ROUGH * tolerance,
        cycles=_ROUGH_CYCLES,
    ).counts


def _sparse(
    components: Components,
    start: Array,
    sparsity: Array | float,
    tolerance: float,
    reads: Array | None = None,
) -> Array:
    prior = np.broadcast_to(sparsity, start.shape)
    counts = _rough(components, start, tolerance, reads, prior)
    return np.where(counts < _ABSENT, 0, counts)


def _own_reads(classes: ReadClasses, counts: Array, effective_lengths: Array) -> Array:
    """For each target, the reads that hardly any other could have given."""
    sure = classes.shares(counts, effective_lengths)[0] > _OWN_POSTERIOR
    reads = classes.reads[row_numbers(classes.offsets)[sure]]
    return np.bincount(classes.targets[sure], reads, len(counts))
