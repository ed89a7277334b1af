"""MLIP (Mangul 2012): of the smallest sets that hold the reads, the one that predicts them best.

A read class is a read's path through the segments. Mates count as single reads, but by default a
pair is held only by a transcript that has both.

Step 1 finds the fewest candidates that hold every junction, every poly(A) site, and all but a share
epsilon of the reads. The dissertation gives no epsilon, and prints the number of candidates where
that of reads is meant. Step 2 takes the set of that size whose EM abundances predict the classes'
shares with the least absolute error, unseen classes included. In the paper's model those sets need
hold only the junctions and poly(A) sites; by default they hold the reads too.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.cover import Cover
from isoweave.assembly.putative import Putative, with_maximal_paths
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.subsets import SelectionSettings, any_smallest, expected_reads, improved
from isoweave.graph.locus import Locus

STRINGENCIES = ("low", "medium", "high")
EPSILON = 0.002
_READ_LENGTHS = 16  # quantiles that stand for the lengths of a locus's reads
_FEWEST_PLACES = 0.2  # for a class that only reads of a rare length fit


@dataclass(frozen=True)
class MlipSettings(SelectionSettings):
    epsilon: float = EPSILON
    stringency: str = "medium"


def mlip(locus: Locus, settings: MlipSettings) -> Assembly:
    if settings.paper:
        locus = with_maximal_paths(locus, infer_polya=True)
    putative = Putative.of(locus, settings.candidates)
    if len(putative) == 1:
        return Assembly([Isoform(putative.paths[0])])
    probabilities = class_probabilities(putative)
    mappable = probabilities.any(axis=0)
    probabilities = probabilities[:, mappable]
    counts = locus.path_counts.sum(axis=0).round(6)[mappable]
    if settings.paper:
        features = np.column_stack((putative.junctions(), putative.polya_sites()))
        fits, reads = probabilities > 0, counts
    else:
        features, fits = putative.features(), locus.spans(putative.paths) > 0
        reads = locus.class_counts.sum(axis=0).round(6) * fits.any(axis=0)
    holding = partial(Cover, features, np.where(fits, 0, -1), reads)
    cover = holding(np.array([(1 - settings.epsilon) * reads.sum()]))
    chosen = any_smallest(putative, cover, settings.solver)

    if settings.paper:  # its second step asks for the junctions and sites, but not for the reads
        cover = holding(np.zeros(1))
    loss = partial(deviation, probabilities, counts)
    chosen = improved(chosen, putative, cover, loss, len(counts), settings)
    smallest, best = set(chosen.smallest), set(chosen.best)
    kept = {"low": smallest | best, "medium": best, "high": smallest & best}[settings.stringency]
    isoforms = [Isoform(putative.paths[i]) for i in sorted(kept)]
    return Assembly(isoforms, chosen.budgets, chosen.notes)


def deviation(probabilities: Array, counts: Array, subsets: Array) -> Array:
    """For each subset, the sum of |observed - expected| reads over all classes, seen or not."""
    reads = expected_reads(probabilities, counts, subsets)
    reads *= counts.sum() / np.maximum(reads.sum(axis=1, keepdims=True), 1e-9)
    expected = np.einsum("sm,smc->sc", reads, probabilities[subsets])
    unseen = np.maximum(counts.sum() - expected.sum(axis=1), 0)
    return abs(counts - expected).sum(axis=1) + unseen


def class_probabilities(putative: Putative) -> Array:
    """(candidates, read paths): the share of a read's places on the candidate with that path."""
    locus = putative.locus
    firsts, sizes = locus.path_offsets[:-1], np.diff(locus.path_offsets)
    first, last = locus.path_segments[firsts], locus.path_segments[firsts + sizes - 1]
    bases = np.add.reduceat(locus.lengths[locus.path_segments], firsts)

    rows = locus.fragments
    left = locus.classes[rows["read_class"], 0]
    outside = rows["start"] - locus.starts[first[left]] + locus.ends[last[left]] - rows["left_end"]
    quantiles = (np.arange(_READ_LENGTHS) + 0.5) / _READ_LENGTHS
    read = np.quantile(bases[left] - outside, quantiles, method="lower")[:, None]

    # A read starts in the path's first segment and ends in its last.
    earliest = np.maximum(bases - locus.lengths[last] + 1 - read, 0)
    latest = np.minimum(locus.lengths[first] - 1, bases - read)
    places = np.maximum((latest - earliest + 1).clip(0).mean(axis=0), _FEWEST_PLACES)
    everywhere = (putative.lengths - read + 1).clip(0).mean(axis=0)

    singles = np.column_stack((np.arange(len(sizes)), np.full(len(sizes), -1)))
    places = places * (replace(locus, classes=singles).spans(putative.paths) > 0)
    everywhere = np.maximum(everywhere, places.sum(axis=1)).clip(_FEWEST_PLACES)
    return (places / everywhere[:, None]).astype(np.float32)
