"""Which junctions of a strand enter the graph, and the reads as they stand afterwards."""

import numpy as np

from isoweave.arrays import Array
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import UNIT, Profile, distinct
from isoweave.graph.settings import GraphSettings

_OVERHANG = 8  # aligners let a read run this far into an intron rather than splice it
_LONG_INTRON = 100_000  # a lone read finds a chance match beyond this
_LONG_ANCHOR = 20


def credible(batch: Batch, depth: Profile, motifs: Array, settings: GraphSettings) -> Array:
    """Mask of the junctions with enough reads, anchor and local share.

    `motifs` is -1 where the genome shows no splice motif; such a junction needs far more.
    """
    units, _, anchor, offsets = batch.kernel.tally()
    starts, ends = batch.introns.T
    reads = units / UNIT
    share = reads / np.maximum(np.maximum(depth.at(starts - 1), depth.at(ends)), 1 / UNIT)
    doubtful = (motifs < 0) | (ends - starts > _LONG_INTRON)
    return (
        (reads >= settings.min_junction_reads)
        & (share >= settings.min_junction_share)
        & (anchor >= settings.min_anchor)
        & (~doubtful | (share >= 0.1) & ((offsets >= 3) | (motifs >= 0) & (anchor >= _LONG_ANCHOR)))
    )


def cleaned(batch: Batch, depth: Profile, kept: Array, known: Array) -> Batch:
    """Without the fragments that cross other junctions, and with overhangs trimmed."""
    batch = batch.weighted(batch.units * ~batch.crosses(~kept))
    reads = (batch.junction_sums(batch.units) / UNIT + known)[kept]
    sites = []
    for own, inside in zip(batch.introns[kept].T, (_OVERHANG, -_OVERHANG - 1), strict=True):
        places = distinct(own)
        spliced = np.bincount(places.searchsorted(own), reads, len(places))
        sites.append(places[spliced > depth.at(places + inside)].astype(np.int32))
    batch.kernel.trim(sites[0], sites[1], _OVERHANG)
    return batch
