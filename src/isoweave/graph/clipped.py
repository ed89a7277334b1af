"""Finds the junctions behind soft-clipped read ends.

Aligners clip an end that is too short to place in the whole genome. Beyond a splice motif and
within an intron's reach, a few bases are enough. A shallow junction may have no other read.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from isoweave.arrays import Array, distinct, take_rows
from isoweave.formats.genome import Genome
from isoweave.graph._clipped import IntronFinder
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import pack, unpack
from isoweave.reads.fragments import END_BASES, FRAGMENT, PAIRED

_CLIPS = 4, 30  # the shortest and the longest that are tried
_CLIPS_OFFSET = dict(FRAGMENT.fields or {})["clip_start"][1]
_BUDGET = 0.02  # of the fragments, at each of their four ends; the longest clips go first
_ENDS = (  # the column, the mate, and the direction out of it
    ("start", "left", -1),
    ("left_end", "left", 1),
    ("right_start", "right", -1),
    ("end", "right", 1),
)


def respliced(batch: Batch, strands: Array, genome: Genome, contig: str) -> Batch:
    """Moves clipped ends across their introns, in the batch's own rows.

    `strands` are those of the rows, or 0 if unknown.
    """
    rows = batch.rows
    # The four clips lie side by side, so one pass finds the few rows that have any.
    clipped = np.flatnonzero(rows.getfield(np.uint32, _CLIPS_OFFSET) != 0)
    if not len(clipped):
        return batch
    limits = {-1: int(rows["start"].min()), 1: int(rows["end"].max())}
    fetch = partial(genome.fetch, contig)
    finders = {direction: IntronFinder(fetch, direction, at) for direction, at in limits.items()}
    offsets, introns = batch.chain_offsets, batch.introns[batch.chain_junctions]
    for end, mate, direction in _ENDS:
        tried = _clipped_rows(rows, clipped, end, mate)
        outer = rows[f"{mate}_ends"][tried] >> 2 * END_BASES * (direction > 0) & 4**END_BASES - 1
        columns = rows[end][tried], rows[f"clip_{end}"][tried], outer.view(np.int64), strands[tried]
        if len(found := np.array(finders[direction].find(*columns))):
            found[:, 0] = tried[found[:, 0]]
            offsets, introns = _move(rows, found, end, mate, direction, offsets, introns)
    if len(offsets) == len(batch.chain_offsets):
        return batch
    crossed = pack(*introns.T)
    keys = distinct(pack(*batch.introns.T), crossed)
    junctions = keys.searchsorted(crossed).astype(np.int32)
    return replace(batch, chain_offsets=offsets, chain_junctions=junctions, introns=unpack(keys))


def _move(
    rows: Array, found: Array, end: str, mate: str, direction: int, offsets: Array, introns: Array
) -> tuple[Array, Array]:
    """`found` has rows of (row, intron's start, its end, the read's new end).

    A move must leave every block of the mate a base, and neither mate past the other's outer end.
    Returns the chains with a new one for each row that moved.
    """
    own = rows[found[:, 0]]
    chain, alone = own[f"{mate}_chain"], own["flags"] & PAIRED == 0
    first, last = offsets[chain], offsets[chain + 1]
    padded = np.vstack((introns, [0, 0]))
    if direction > 0:
        inner = own["start" if mate == "left" else "right_start"]
        sound = np.where(first < last, padded[last - 1, 1], inner) < found[:, 1]
    else:
        inner = own["left_end" if mate == "left" else "end"]
        sound = np.where(first < last, padded[first, 0], inner) > found[:, 2]
    own[end], own[f"clip_{end}"] = found[:, 3], 0
    own["right_start"][alone] = own["end"][alone] = own["left_end"][alone]
    sound &= (own["start"] <= own["right_start"]) & (own["left_end"] <= own["end"])
    own, found = own[sound], found[sound]

    old_offsets, old = take_rows(offsets, own[f"{mate}_chain"])
    places = old_offsets[1:] if direction > 0 else old_offsets[:-1]
    new = np.insert(introns[old], places, found[:, 1:3], axis=0)
    own[f"{mate}_chain"] = len(offsets) - 1 + np.arange(len(own))
    rows[found[:, 0]] = own
    ends = offsets[-1] + old_offsets[1:] + np.arange(1, len(own) + 1)
    return np.append(offsets, ends), np.vstack((introns, new))


def _clipped_rows(rows: Array, clipped: Array, end: str, mate: str) -> Array:
    clips = rows[f"clip_{end}"]
    chosen = clipped[clips[clipped] >= _CLIPS[0]]
    own = rows.take(chosen)
    usable = (clips[chosen] <= _CLIPS[1]) & (own[f"{mate}_ends"] > 0) & (own["hits"] <= 1)
    chosen = chosen[usable & ((own["flags"] & PAIRED > 0) | (mate == "left"))]
    longest = np.argsort(-np.minimum(clips[chosen], END_BASES).astype(int), kind="stable")
    return np.sort(chosen[longest[: int(_BUDGET * len(rows)) + 10]])
