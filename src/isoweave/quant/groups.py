"""Groups of isoforms that the reads cannot tell apart. Only a group's sum can be relied on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, row_numbers, run_offsets
from isoweave.quant.fit._solver import component_labels
from isoweave.quant.fit.objective import Fit
from isoweave.quant.fit.parts import Part
from isoweave.quant.fit.solver import Components
from isoweave.quant.fit.waves import Waves
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.match.targets import Targets

REASONS = ("same exons", "ambiguous reads")
# Two isoforms are confounded if the standard error of a shift between them is this share of their
# reads: the 95% interval then spans every division. With fewer reads than _LEAST, nearly all are.
_SHARE = 0.25
_LEAST = 20
_LARGEST_BLOCK = 400  # transcripts; a larger component is examined gene by gene


@dataclass(frozen=True)
class Groups:
    """A row for each transcript that is in a group, sorted by group."""

    transcript: Array  # into the annotation
    group: Array  # from 0 on
    reason: Array  # into REASONS

    @classmethod
    def none(cls) -> "Groups":
        return cls(*np.zeros((3, 0), int))


def linked_pairs(part: Part, fit: Fit, waves: Waves | None) -> Array:
    """Rows of two targets that belong to one group, by the sample's numbers.

    They are judged at the fit's start, where a zero that one read would overturn is no zero.
    """
    classes, lengths, counts = part.classes, part.effective_lengths, fit.counts
    if waves:
        classes = ReadClasses.join([classes, waves.lost_information()])
        counts = fit.start * lengths / np.maximum(fit.effective_lengths, 1e-20)
    counts = np.where(counts >= 1, counts, 0)
    blocks = _in_blocks(classes, counts, lengths, part.gene)
    return part.targets[Components(blocks, lengths).confounded_pairs(counts, _SHARE, _LEAST)]


def find_groups(targets: Targets, fit: Fit, linked: Sequence[Array]) -> Groups:
    """From the `linked_pairs` of all parts."""
    pairs = np.concatenate([np.empty((0, 2), int), *linked]).astype(np.int32)
    labels = component_labels(2 * np.arange(len(pairs) + 1), pairs.ravel(), len(targets))

    label = labels[targets.of_transcript]
    has_reads = np.bincount(labels, fit.counts)[label] > 0
    members = np.flatnonzero((np.bincount(label)[label] > 1) & has_reads)
    members = members[np.argsort(label[members], kind="stable")]
    reason = (np.bincount(labels)[label] > 1).astype(int)
    return Groups(members, row_numbers(run_offsets(label[members])), reason[members])


def _in_blocks(classes: ReadClasses, counts: Array, lengths: Array, gene: Array) -> ReadClasses:
    """The classes among the targets with counts. In a large component, each gene has its own copy
    of a class, in which the other genes are background."""
    kept = np.flatnonzero(counts[classes.targets] > 0)
    of_class, target = row_numbers(classes.offsets)[kept], classes.targets[kept]
    labels = component_labels(run_offsets(of_class), target, len(counts))
    large = np.bincount(labels)[labels] > _LARGEST_BLOCK
    keys = of_class.astype(np.int64) << 32 | (gene * large)[target]
    order = np.argsort(keys, kind="stable")
    offsets, target, weights = run_offsets(keys[order]), target[order], classes.weights[kept[order]]
    odds = weights * counts[target] / np.maximum(lengths[target], 1e-20)
    own = np.bincount(row_numbers(offsets), odds)
    origin = of_class[order[offsets[:-1]]]
    background = np.maximum(np.bincount(origin, own)[origin] - own, 0)
    if classes.background is not None:
        background = background + classes.background[origin]
    reads, multiplicity = classes.reads[origin], classes.multiplicity[origin]
    return ReadClasses(offsets, target, weights, reads, multiplicity, background)
