"""Groups of isoforms that the reads cannot tell apart. Only a group's sum can be relied on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers, run_offsets
from isoweave.quant._em import component_labels
from isoweave.quant.classes import ReadClasses
from isoweave.quant.em import Components
from isoweave.quant.estimation import Fit
from isoweave.quant.parts import Part
from isoweave.quant.targets import Targets

SAME_EXONS, AMBIGUOUS, REDUNDANT = REASONS = ("same exons", "ambiguous reads", "redundant")
# Two isoforms are confounded if the standard error of a shift between them is this share of their
# reads: the 95% interval then spans every division. With fewer reads than _LEAST, nearly all are.
_SHARE = 0.25
_LEAST = 20
_LARGEST_BLOCK = 400  # transcripts; a larger component is examined gene by gene
_HEIR = 0.2  # of a redundant isoform's reads


@dataclass(frozen=True)
class Groups:
    """A row for each transcript that is in a group, sorted by group."""

    transcript: Array  # into the annotation
    group: Array  # from 0 on
    reason: Array  # into REASONS

    @classmethod
    def none(cls) -> "Groups":
        return cls(*np.zeros((3, 0), int))


def linked_pairs(part: Part, fit: Fit) -> Array:
    """Rows of two targets that belong to one group, by the sample's numbers.

    The first fit has not yet chosen among isoforms that would do equally well.
    """
    counts = np.where(fit.first >= 1, fit.first, 0)
    blocks = _in_blocks(part.classes, counts, part.effective_lengths, part.gene)
    confounded = Components(blocks, part.effective_lengths).confounded_pairs(counts, _SHARE, _LEAST)
    return part.targets[np.concatenate([confounded, _heirs(part.gene, fit)])]


def find_groups(targets: Targets, fit: Fit, linked: Sequence[Array]) -> Groups:
    """From the `linked_pairs` of all parts."""
    pairs = np.concatenate([np.empty((0, 2), int), *linked]).astype(np.int32)
    labels = component_labels(2 * np.arange(len(pairs) + 1), pairs.ravel(), len(targets))

    target, label = targets.of_transcript, labels[targets.of_transcript]
    has_reads = np.bincount(labels, fit.counts)[label] > 0
    members = np.flatnonzero((np.bincount(label)[label] > 1) & has_reads)
    members = members[np.argsort(label[members], kind="stable")]
    reason = np.where(np.bincount(labels)[label] > 1, 1 + fit.redundant[target], 0)
    return Groups(members, row_numbers(run_offsets(label[members])), reason[members])


def _heirs(gene: Array, fit: Fit) -> Array:
    """Pairs of a redundant isoform and one of its gene that got a good part of its reads."""
    gained = fit.counts - fit.first
    order = np.argsort(gene, kind="stable")
    bounds = offsets_of(np.bincount(gene))
    pairs = [
        (dropped, heir)
        for dropped in np.flatnonzero(fit.redundant).tolist()
        for own in [order[bounds[gene[dropped]] : bounds[gene[dropped] + 1]]]
        for heir in own[gained[own] >= min(_HEIR * fit.first[dropped], gained[own].max())].tolist()
    ]
    return np.array(pairs, int).reshape(-1, 2)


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
