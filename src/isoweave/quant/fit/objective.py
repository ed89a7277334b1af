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
from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array
from isoweave.quant.fit.parts import Part, map_parts
from isoweave.quant.fit.solver import Components, Estimate
from isoweave.quant.fit.waves import Heights, Waves
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.sample import MatchedSample

ROUGH = 100  # times the tolerance, for all fits but the last
_ROUGH_CYCLES = 200
_VANISHING = 0.01  # reads; what is left of a dropped transcript when the steps have become small


@dataclass(frozen=True)
class Fit:
    counts: Array
    effective_lengths: Array  # with the waves along each target
    # The counts if every transcript had one more read. The last fit and the bootstraps start
    # there, since the EM cannot bring a transcript back from zero.
    start: Array
    captured: Array  # what a target's own capture by long reads adds to its effective length
    unsettled: Array  # whether it is the first target of a component that ran out of cycles
    in_doubt: Array  # or any target of one
    heights: Heights | None = None  # of the waves

    @classmethod
    def joined(cls, effective_lengths: Array, parts: Iterable[tuple[Array, "Fit"]]) -> "Fit":
        """Of a whole sample, from the targets and the fit of each part."""
        size = len(effective_lengths)
        counts, start, captured = np.zeros((3, size))
        whole = cls(counts, effective_lengths.copy(), start, captured, *np.zeros((2, size), bool))
        heights = []
        for targets, fit in parts:
            for name in vars(fit).keys() - {"heights"}:
                getattr(whole, name)[targets] = getattr(fit, name)
            heights += [(targets, fit.heights)] if fit.heights else []
        return replace(whole, heights=Heights.joined(size, heights)) if heights else whole


def maximise(components: Components, prior: Array, start: Array, tolerance: float) -> Estimate:
    """Every fit of the counts, and every bootstrap.

    Negative priors make many maxima. This takes the one that lies uphill of the best fit without.
    """
    if (prior < 0).any():
        rough, positive = min(ROUGH * tolerance, 1), np.maximum(prior, 0)
        start = components.estimate(
            start=start, prior=positive, tolerance=rough, cycles=_ROUGH_CYCLES
        ).expected
    found = components.estimate(start=start, prior=prior, tolerance=tolerance)
    found.counts[(prior < 0) & (found.counts < _VANISHING)] = 0
    return found


def waves_of(transcriptome: Transcriptome, part: Part) -> Waves | None:
    if not part.coverage:
        return None
    classes, effective = part.classes, part.effective_lengths
    first = Components(classes, effective).estimate(tolerance=1, cycles=_ROUGH_CYCLES).counts
    background = np.bincount(part.gene, classes.background_counts(first, effective))
    waves = Waves(transcriptome.bins, part.coverage, effective, first, background, part.gene)
    if part.capture:
        waves.add_capture(part.capture, effective)
    return waves


def fit_part(part: Part, waves: Waves | None, prior: Array, tolerance: float) -> Fit:
    """The heights of the waves are found first, and then held like the library's other biases."""
    classes, effective = part.classes, part.effective_lengths
    start, captured, heights = np.ones(len(prior)), np.zeros(len(prior)), None
    if waves:
        components = Components(ReadClasses.join([classes, waves.rows]), effective)

        def best(prior: Array, start: Array) -> Array:
            # Waves leave a gene's level loose, so positive priors must pay for raising it.
            raised = np.bincount(part.gene, np.maximum(prior, 0))
            price = raised / (np.bincount(part.gene, waves.counts) + 1)
            priced = components.with_prices(waves.prices + price[part.gene])
            return maximise(priced, prior, start, ROUGH * tolerance).expected

        start = best(np.ones(len(prior)), waves.counts + 1)
        heights = waves.heights(best(prior, start))
        if part.capture:  # its bins come last
            captured = heights.parts[-len(prior) :] * effective - part.capture.lengths
        start, effective = start * heights.factors(), effective * heights.factors()
    components = Components(classes, effective)
    estimate = maximise(components, prior, start, tolerance)
    return Fit(
        estimate.counts, effective, start, captured, *components.marks(estimate.unsettled), heights
    )


def fit_sample(transcriptome: Transcriptome, sample: MatchedSample, prior: Array) -> Fit:
    def fit(part: Part) -> tuple[Array, Fit]:
        waves, tolerance = waves_of(transcriptome, part), transcriptome.settings.tolerance
        return part.targets, fit_part(part, waves, prior[part.targets], tolerance)

    fits = map_parts(fit, sample, transcriptome.targets.gene, transcriptome.settings.threads)
    return Fit.joined(sample.effective_lengths, fits)
