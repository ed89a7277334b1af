"""The one objective of the full model, and the function that maximises it.

With n the transcripts' expected reads, it is the logarithm of

    product over reads of (background + sum_j weight_j * n_j / effective length_j)
      * the chance of each bin's depth, given the waves of coverage (see `waves.py`)
      * product over transcripts of (n_j + SOFTNESS) ** prior_j

A negative prior sets a transcript to zero unless the reads need it, and a positive one keeps it
from zero; `experiment.py` says which each has. A transcript's count is the sum of its shares of the
reads at the maximum. Without waves and priors, this is the paper's likelihood.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.quant.fit.parts import Part, map_parts
from isoweave.quant.fit.solver import Components, Estimate
from isoweave.quant.fit.waves import Waves
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.sample import MatchedSample

ROUGH = 100  # times the tolerance, for all fits but the last
_ROUGH_CYCLES = 200
_VANISHING = 0.01  # reads; what is left of a dropped transcript when the steps have become small
_FRESH_START = 0.02  # of its gene's reads; the EM cannot bring a transcript back from zero


@dataclass(frozen=True)
class Fit:
    counts: Array
    effective_lengths: Array  # with the waves along each target
    start: Array  # of the last fit, and so of the bootstraps
    unsettled: Array  # whether it is the first target of a component that ran out of cycles
    in_doubt: Array  # or any target of one

    @classmethod
    def joined(cls, effective_lengths: Array, parts: Iterable[tuple[Array, "Fit"]]) -> "Fit":
        """Of a whole sample, from the targets and the fit of each part."""
        size = len(effective_lengths)
        counts, start = np.zeros((2, size))
        whole = cls(counts, effective_lengths.copy(), start, *np.zeros((2, size), bool))
        for targets, fit in parts:
            for name, column in vars(fit).items():
                getattr(whole, name)[targets] = column
        return whole


def maximise(
    components: Components, prior: Array, start: Array, tolerance: float, reads: Array | None = None
) -> Estimate:
    """Every fit of the counts, and with other numbers of `reads` in the classes every bootstrap.

    Negative priors make many maxima. This takes the one that lies uphill of the best fit without.
    """
    if (prior < 0).any():
        start = without_sparsity(components, prior, start, tolerance, reads)
    found = components.estimate(reads, start=start, prior=prior, tolerance=tolerance)
    found.counts[(prior < 0) & (found.counts < _VANISHING)] = 0
    return found


def without_sparsity(
    components: Components, prior: Array, start: Array, tolerance: float, reads: Array | None = None
) -> Array:
    rough = min(ROUGH * tolerance, 1)
    return components.estimate(
        reads, start=start, prior=np.maximum(prior, 0), tolerance=rough, cycles=_ROUGH_CYCLES
    ).expected


def generous(counts: Array, gene: Array) -> Array:
    """Counts at which every isoform has some reads."""
    return counts + _FRESH_START * (np.bincount(gene, counts)[gene] + 1)


def fit_part(transcriptome: Transcriptome, part: Part, prior: Array) -> Fit:
    """The waves are measured first, and then held like the library's other biases."""
    classes, effective, gene = part.classes, part.effective_lengths, part.gene
    tolerance, start = transcriptome.settings.tolerance, np.ones(len(effective))
    components = Components(classes, effective)
    if part.coverage:
        first = without_sparsity(components, prior, start, ROUGH * tolerance)
        background = np.bincount(gene, classes.background_counts(first, effective))
        waves = Waves(transcriptome.bins, part.coverage, first, background, gene)
        # Waves leave a gene's level loose, so positive priors must pay for raising it.
        price = np.bincount(gene, np.maximum(prior, 0)) / (np.bincount(gene, first) + 1)
        rows = ReadClasses.join([classes, waves.rows])
        with_waves = Components(rows, effective, waves.prices + price[gene])
        expected = maximise(with_waves, prior, generous(first, gene), ROUGH * tolerance).expected
        factors = waves.factors(expected)
        start, effective = generous(expected * factors, gene), effective * factors
        components = Components(classes, effective)
    estimate = maximise(components, prior, start, tolerance)
    return Fit(estimate.counts, effective, start, *components.marks(estimate.unsettled))


def fit_sample(transcriptome: Transcriptome, sample: MatchedSample, prior: Array) -> Fit:
    def fit(part: Part) -> tuple[Array, Fit]:
        return part.targets, fit_part(transcriptome, part, prior[part.targets])

    fits = map_parts(fit, sample, transcriptome.targets.gene, transcriptome.settings.threads)
    return Fit.joined(sample.effective_lengths, fits)
