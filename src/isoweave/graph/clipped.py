"""Finds the junctions behind soft-clipped read ends.

Aligners clip an end that is too short to place in the whole genome. Beyond a splice motif and
within an intron's reach, a few bases are enough. A shallow junction may have no other read.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from isoweave.arrays import Array, distinct, take_rows
from isoweave.formats.genome import Genome
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import pack, unpack
from isoweave.reads.fragments import END_BASES, PAIRED

Walk = Callable[[int, int, int], bytes]  # from an origin, so many bases in a direction

_BLOCK = 1 << 14
_CLIPS = 4, 30  # the shortest and the longest that are tried
_OVERSHOOT = 4  # aligned bases that may match the intron by chance
_MIN_OVERHANG = 6
_INTRONS = 50, 50_000
_CHANCE = 0.02  # of a match by accident, which limits the reach of a short overhang
_BUDGET = 0.02  # of the fragments, at each of their four ends; the longest clips go first
# By direction and strand: the two ends of an intron, as they are met in that direction.
_MOTIFS = {
    1: {1: (b"GT", b"AG"), -1: (b"CT", b"AC")},
    -1: {1: (b"GA", b"TG"), -1: (b"CA", b"TC")},
}
_FOUR_BASES = [bytes(b"ACGT"[code >> at & 3] for at in (0, 2, 4, 6)) for code in range(256)]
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
    bounds = int(rows["start"].min()), int(rows["end"].max())
    find = cache(partial(_intron_beyond, _walker(genome, contig), bounds))
    offsets, introns = batch.chain_offsets, batch.introns[batch.chain_junctions]
    for end, mate, direction in _ENDS:
        tried = _clipped_rows(rows, end, mate)
        outer = rows[f"{mate}_ends"][tried] >> 2 * END_BASES * (direction > 0) & 4**END_BASES - 1
        columns = rows[end][tried], rows[f"clip_{end}"][tried], outer, strands[tried]
        results = map(partial(find, direction), *(column.tolist() for column in columns))
        found = [(i, *own) for i, own in zip(tried.tolist(), results, strict=True) if own]
        if found:
            offsets, introns = _move(rows, np.array(found), end, mate, direction, offsets, introns)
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


def _clipped_rows(rows: Array, end: str, mate: str) -> Array:
    clips = rows[f"clip_{end}"]
    chosen = np.flatnonzero(clips >= _CLIPS[0])
    own = rows[chosen]
    usable = (clips[chosen] <= _CLIPS[1]) & (own[f"{mate}_ends"] > 0) & (own["hits"] <= 1)
    chosen = chosen[usable & ((own["flags"] & PAIRED > 0) | (mate == "left"))]
    longest = np.argsort(-np.minimum(clips[chosen], END_BASES).astype(int), kind="stable")
    return np.sort(chosen[longest[: int(_BUDGET * len(rows)) + 10]])


def _walker(genome: Genome, contig: str) -> Walk:
    """Neighbouring reads search much the same sequence, so the last blocks of it are kept."""

    @lru_cache(32)
    def block(number: int, direction: int) -> bytes:
        edges = sorted(direction * _BLOCK * edge for edge in (number, number + 1))
        return genome.fetch(contig, *edges)[::direction]

    def walk(origin: int, length: int, direction: int) -> bytes:
        first, skipped = divmod(direction * origin, _BLOCK)
        numbers = range(first, first + (skipped + length) // _BLOCK + 1)
        return b"".join([block(own, direction) for own in numbers])[skipped : skipped + length]

    return walk


def _outer_bases(bits: int, direction: int) -> bytes:
    """The last bases of a read that a walk in this direction meets."""
    bases = b"".join([_FOUR_BASES[bits >> at & 255] for at in range(0, 2 * END_BASES, 8)])
    return bases[::direction]


def _intron_beyond(
    walk: Walk,
    bounds: tuple[int, int],
    direction: int,
    place: int,
    clip: int,
    bits: int,
    strand: int,
) -> tuple[int, ...] | None:
    """The shortest intron after which the clipped bases follow, and where the read then ends."""
    near = walk(place - direction * _OVERSHOOT, _OVERSHOOT + 2, direction)
    bases = _outer_bases(bits, direction)
    for back in range(_OVERSHOOT + 1):
        site, overhang = place - direction * back, clip + back
        word = bases[-overhang:]
        # Tails and simple repeats match anywhere.
        if overhang < _MIN_OVERHANG or len(set(word)) < 3:
            continue
        for own, (opening, closing) in _MOTIFS[direction].items():
            if own != -strand and near.startswith(opening, _OVERSHOOT - back):
                room = direction * (bounds[direction > 0] - site)
                reach = min(int(_CHANCE * 4 ** (len(word) + 2)), _INTRONS[1], room)
                sequence = walk(site, max(reach, 0), direction)
                at = _INTRONS[0] + overhang - len(word) - 1
                while (at := sequence.find(word, at + 1)) >= 0:
                    length = at + len(word) - overhang
                    if sequence.startswith(closing, length - 2):
                        other = site + direction * length
                        return *sorted((site, other)), other + direction * overhang
    return None
