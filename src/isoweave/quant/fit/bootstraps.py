"""Bootstraps: the counts again, from reads drawn with replacement.

The heights of the waves are drawn anew too, since other reads would have given others. So is the
prior, by about one read: resampling alone can never give an isoform a read that it happens to lack,
and would make a zero look certain.

They run on coarser classes than the fit. Classes with the same targets and similar posteriors
become one, with the mean of their weights over their likelihoods. That leaves the likelihood's
slope at the fit, and so its maximum, where it was. Little information is lost.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from isoweave.arrays import Array, ranges, take_rows
from isoweave.parallel import ordered_map
from isoweave.quant.fit.objective import ROUGH, Fit, maximise
from isoweave.quant.fit.parts import Part
from isoweave.quant.fit.solver import Components
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.match.draws import mixed
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.reads.spill import RowStore

_STEPS = 3  # of the root of a posterior


def coarse_classes(part: Part, fit: Fit) -> ReadClasses:
    """With the sample's numbers for the targets."""
    classes, lengths = part.classes, fit.effective_lengths
    offsets, sizes = classes.offsets, np.diff(classes.offsets)
    # An absent isoform keeps its evidence.
    posteriors = classes.shares(fit.counts + fit.start, lengths)
    steps, background_steps = ((_STEPS * np.sqrt(own)).astype(np.uint64) for own in posteriors)
    keys = np.add.reduceat(mixed(classes.targets.astype(np.uint64) + 1 << 8 | steps), offsets[:-1])
    _, firsts, group = np.unique(keys + background_steps, return_index=True, return_inverse=True)

    background = np.zeros(len(sizes)) if classes.background is None else classes.background
    density = (np.maximum(fit.counts, 1e-6) / np.maximum(lengths, 1e-20))[classes.targets]
    scale = classes.multiplicity / (
        np.add.reduceat(classes.weights * density, offsets[:-1]) + background
    )
    scale /= np.bincount(group, scale)[group]
    merged, entries = take_rows(offsets, firsts)
    weights = np.bincount(ranges(merged[group], sizes), classes.weights * scale.repeat(sizes))
    return ReadClasses(
        merged,
        part.targets[classes.targets[entries]].astype(np.int32),
        weights.astype(np.float32),
        np.bincount(group, classes.reads).astype(np.int64),
        np.bincount(group, classes.multiplicity),
        np.bincount(group, background * scale),
    )


def resampled_counts(
    transcriptome: Transcriptome, parts: Sequence[ReadClasses], fit: Fit, prior: Array
) -> Iterator[Array]:
    """Each replicate's counts of the transcripts, from the `coarse_classes` of all parts."""
    targets, settings = transcriptome.targets, transcriptome.settings
    if not parts:
        return (targets.share_out(fit.counts) for _ in range(settings.bootstraps))
    classes = ReadClasses.join(parts)
    components = Components(classes, fit.effective_lengths)
    total, per_read = classes.reads.sum(), classes.multiplicity / classes.reads
    chances = classes.reads / total
    held = fit.heights.factors() if fit.heights else np.ones(len(targets))

    def resample(replicate: int) -> Array:
        random = np.random.default_rng([settings.seed, replicate])
        reads = random.multinomial(total, chances) * per_read
        prices = fit.heights.factors(random) / held if fit.heights else held
        tolerance = ROUGH * settings.tolerance  # which is far below their spread
        drawn = prior
        if settings.has("sparsity"):
            drawn = prior + random.standard_exponential(len(prior)) - 1
        found = maximise(
            components.with_reads(reads).with_prices(prices), drawn, fit.start, tolerance
        )
        return targets.share_out(found.counts)

    return ordered_map(resample, range(settings.bootstraps), settings.threads)


def quantiles(replicates: RowStore, shares: Sequence[float], at_once: int = 4_000_000) -> Array:
    """A row for each share, with a column for each transcript; `at_once` counts are in memory."""
    seen = sum(replicates.chunks(), np.zeros(1))
    found, own = np.zeros((len(shares), seen.size)), np.flatnonzero(seen)
    for part in np.array_split(own, len(own) * len(replicates) // max(seen.size, 1) // at_once + 1):
        counts = np.column_stack([chunk[part] for chunk in replicates.chunks()])
        found[:, part] = np.quantile(counts, shares, axis=1, overwrite_input=True)
    return found
