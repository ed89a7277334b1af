"""Candidates of one exon, from the unspliced reads that no other transcript accounts for."""

from collections.abc import Iterator
from math import log

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.long.chains import LEFT, RIGHT, SAME_END, LongReads, crowding
from isoweave.transcripts import Interval

TERMS = ("reads", "share", "in_spliced_exons", "primed", "peak")
_FEWEST_READS = 2
_MOST = 20  # in a locus


def single_exons(reads: LongReads, free: Array) -> Iterator[tuple[Interval, list[float]]]:
    """Each with its TERMS. The commonest 3' end goes first, and takes the reads that overlap it."""
    tail = LEFT if reads.locus.strand < 0 else RIGHT
    for _ in range(_MOST):
        places = np.sort(reads.outward[tail, free])
        if len(free) < _FEWEST_READS or (crowd := crowding(places)).max() < _FEWEST_READS:
            return
        own = free[np.abs(reads.outward[tail, free] - places[crowd.argmax()]) <= SAME_END]
        start, end = reads.end_of(own, LEFT), reads.end_of(own, RIGHT)
        left, right = reads.outward[:, free]
        overlapping = (-left < end) & (right > start)
        if start < end:
            yield (start, end), _terms(reads, own, 1 - tail, (start, end))
        free = np.setdiff1d(free[~overlapping], own)


def _terms(reads: LongReads, own: Array, head: int, ends: Interval) -> list[float]:
    locus, path = reads.locus, list(reads.path_of((), ends))
    weight = reads.weights[own].sum()
    around = (locus.depth[path] + locus.background[path]).max()
    left, right = reads.outward
    across = (-left < ends[1]) & (right > ends[0])
    across[reads.of(())] = False
    return [
        log(max(min(weight, len(own)), 0.5)),
        log(weight / max(around, weight)),
        log(1 + reads.weights[across].sum() / weight),
        reads.primed[:, own].any(axis=0).mean(),
        (crowding(np.sort(reads.outward[head, own])).max() - 1) / (len(own) + 1),
    ]
