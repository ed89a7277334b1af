"""Bootstraps: the counts again, from reads drawn with replacement.

They run on coarser classes than the fit. Classes with the same targets and similar posteriors
become one, with the mean of their weights over their likelihoods. That leaves the likelihood's
slope at the fit, and so its maximum, where it was. The little information lost widens intervals.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from isoweave.arrays import Array, ranges, take_rows
from isoweave.parallel import ordered_map
from isoweave.quant.classes import ReadClasses
from isoweave.quant.em import Components
from isoweave.quant.estimation import Fit, refit
from isoweave.quant.model import Model
from isoweave.quant.parts import Part
from isoweave.quant.posterior import mixed
from isoweave.reads.spill import RowStore

_AT_ONCE = 4_000_000  # counts in memory for the quantiles
_STEPS = 3  # of the root of a posterior
_BENEFIT = 0.02  # of its gene's reads go to every isoform, so that an absent one keeps its evidence


def coarse_classes(part: Part, fit: Fit) -> ReadClasses:
    """With the sample's numbers for the targets."""
    classes, lengths = part.classes, fit.effective_lengths
    offsets, sizes = classes.offsets, np.diff(classes.offsets)
    generous = fit.counts + _BENEFIT * np.bincount(part.gene, fit.counts)[part.gene] + 0.1
    steps, background_steps = (
        (_STEPS * np.sqrt(shares)).astype(np.uint64) for shares in classes.shares(generous, lengths)
    )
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
    model: Model, parts: Sequence[ReadClasses], fit: Fit, count: int, seed: int, tolerance: float
) -> Iterator[Array]:
    """Each replicate's counts of the transcripts, from the `coarse_classes` of all parts."""
    targets, sparse = model.targets, "sparsity" in model.terms
    if not parts:
        return (targets.share_out(fit.counts) for _ in range(count))
    classes = ReadClasses.join(parts)
    components = Components(classes, fit.effective_lengths)
    total, per_read = classes.reads.sum(), classes.multiplicity / classes.reads
    chances = classes.reads / total

    def resample(replicate: int) -> Array:
        reads = np.random.default_rng([seed, replicate]).multinomial(total, chances) * per_read
        return targets.share_out(refit(components, reads, fit, targets.gene, sparse, tolerance))

    return ordered_map(resample, range(count), model.settings.threads)


def quantiles(replicates: RowStore, shares: Sequence[float]) -> Array:
    """A row for each share, with a column for each transcript."""
    seen = sum(replicates.chunks(), np.zeros(1))
    found, own = np.zeros((len(shares), seen.size)), np.flatnonzero(seen)
    for part in np.array_split(
        own, len(own) * len(replicates) // max(seen.size, 1) // _AT_ONCE + 1
    ):
        counts = np.column_stack([chunk[part] for chunk in replicates.chunks()])
        found[:, part] = np.quantile(counts, shares, axis=1, overwrite_input=True)
    return found
