"""Multi-mapper optimisation (MMO): each ambiguous read goes where it adds the least loss.

A round fits transcripts to the loci that have such reads, and then places the reads given the
expected counts. The graphs stay those of all alignments.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, offsets_of, run_offsets, take_rows
from isoweave.assembly.mitie._place import place_reads
from isoweave.assembly.mitie.evidence import evidence_of, features_of_reads
from isoweave.assembly.mitie.method import Mitie
from isoweave.assembly.mitie.noise import exposures
from isoweave.graph.locus import Locus
from isoweave.reads.fragments import DISCORDANT

Key = tuple[str, int, int]
Placement = Mapping[Key, Array]  # for a locus, the weight of each of its ambiguous fragments
_SWEEPS = 10
_MIN_MEAN = 0.01


@dataclass(frozen=True)
class Contest:
    """The ambiguous fragments of a locus. A cell is one feature in one sample."""

    key: Key
    fragments: Array  # PLACED, with their present weights
    full_weights: Array  # what each weighs if it is the one chosen
    sizes: Array  # fragment i is counted in the next sizes[i] of `cells`
    cells: Array
    # Rows of (count without these fragments, expected count, variance, weight in the loss).
    table: Array


def placed(locus: Locus, placement: Placement) -> Locus:
    """The locus with its ambiguous fragments where MMO has put them."""
    weights = placement.get(_key(locus))
    return locus if weights is None else _weighted(locus, weights)


def contest_of(locus: Locus, mitie: Mitie, placement: Placement) -> Contest | None:
    ambiguous = _ambiguous(locus)
    if not ambiguous.any():
        return None
    shared = locus.fragments[ambiguous]
    locus = placed(locus, placement)
    evidence = evidence_of(locus, mitie.settings.paper)
    _, answer, _ = mitie.solve(evidence)
    loss = mitie.loss
    exposure = exposures(evidence, loss.noise)
    levels = answer.levels @ evidence.columns(answer.paths)
    own = exposure * levels[:, evidence.feature_groups]
    if loss.name == "l2":
        means, variances = own, loss.variances(evidence.counts, exposure)
    else:
        means = np.maximum(own + loss.background, _MIN_MEAN)
        inflation = [n.inflation(row) for n, row in zip(loss.assumed_noise, own, strict=True)]
        variances = means + own * (np.array(inflation) - 1)
    weights = evidence.weights(mitie.settings.weights.junction) * (exposure > 0)
    others = evidence_of(_weighted(locus, 0), mitie.settings.paper).counts

    of_path = [*features_of_reads(locus), []]
    of_class = [of_path[left] + of_path[right] for left, right in locus.classes.tolist()]
    offsets, elements = take_rows(offsets_of(np.array([*map(len, of_class)])), shared["read_class"])
    sizes = np.diff(offsets)
    samples = np.repeat(locus.fragment_samples[ambiguous], sizes)
    cells = samples * others.shape[1] + np.concatenate(of_class)[elements]
    used, cells = np.unique(cells, return_inverse=True)
    table = np.stack([column.ravel()[used] for column in (others, means, variances, weights)], 1)
    # Where depth passed its budget, a fragment stands for several.
    full_weights = np.maximum(np.round(shared["weight"] * shared["hits"]), 1)
    return Contest(_key(locus), locus.fragments[ambiguous], full_weights, sizes, cells, table)


def settle(contests: Sequence[Contest], squared: bool) -> tuple[Placement, dict[str, int]]:
    """The new placement, and counts for run.json. `squared` is for the l2 loss."""
    if not contests:
        return {}, {"reads": 0, "moved": 0}
    fragments = np.concatenate([contest.fragments for contest in contests])
    firsts = offsets_of(np.array([len(contest.table) for contest in contests]))
    cells = np.concatenate([c.cells + first for c, first in zip(contests, firsts, strict=False)])
    order = np.lexsort((fragments["read"], fragments["library"]))
    reads = run_offsets(fragments[["library", "read"]][order])
    sizes = np.concatenate([contest.sizes for contest in contests])
    offsets, elements = take_rows(offsets_of(sizes), order)
    before = fragments["weight"][order]
    after = before.copy()
    full_weights = np.concatenate([contest.full_weights for contest in contests])[order]
    table = np.concatenate([contest.table for contest in contests])
    place_reads(reads, offsets, cells[elements], full_weights, table, squared, _SWEEPS, after)

    weights = np.empty(len(order))
    weights[order] = after
    parts = np.split(weights, np.cumsum([len(contest.fragments) for contest in contests])[:-1])
    moved = int(np.logical_or.reduceat(before != after, reads[:-1]).sum())
    placement = {contest.key: part for contest, part in zip(contests, parts, strict=True)}
    return placement, {"reads": len(reads) - 1, "moved": moved}


def _key(locus: Locus) -> Key:
    return locus.contig, locus.strand, int(locus.starts[0])


def _ambiguous(locus: Locus) -> Array:
    """The mates of a discordant pair are not alternatives, though they count as several hits."""
    return (locus.fragments["hits"] > 1) & (locus.fragments["flags"] & DISCORDANT == 0)


def _weighted(locus: Locus, weights: Array | float) -> Locus:
    fragments = locus.fragments.copy()
    fragments["weight"][_ambiguous(locus)] = weights
    return replace(locus, fragments=fragments)
