"""Candidates of one exon, from the unspliced reads that no other transcript accounts for."""

from collections.abc import Iterator
from math import log

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.long.chains import LEFT, RIGHT, SAME_END, LongReads, crowding
from isoweave.transcripts import Interval

_FEWEST_READS = 2
_LEAST_SHARE = 0.2  # of the reads that lie there or splice over it; less may be unspliced RNA
_PRIMED = 0.8  # of the reads that end at a run of A are taken to be pieces of some other RNA
_MOST = 20  # in a locus


def single_exons(reads: LongReads, free: Array) -> Iterator[tuple[Interval, dict[str, float]]]:
    """Each with its terms. The commonest 3' end goes first, and takes the reads that overlap it."""
    tail = LEFT if reads.locus.strand < 0 else RIGHT
    for _ in range(_MOST):
        places = np.sort(reads.outward[tail, free])
        if len(free) < _FEWEST_READS or (crowd := crowding(places)).max() < _FEWEST_READS:
            return
        own = free[np.abs(reads.outward[tail, free] - places[crowd.argmax()]) <= SAME_END]
        start, end = reads.end_of(own, LEFT), reads.end_of(own, RIGHT)
        left, right = reads.outward[:, free]
        overlapping = (-left < end) & (right > start)
        path = list(reads.path_of((), (start, end)))
        around = (reads.locus.depth[path] + reads.locus.background[path]).max(initial=0)
        if start < end and reads.weights[own].sum() >= _LEAST_SHARE * around:
            yield (start, end), _terms(reads, own, path, 1 - tail)
        free = np.setdiff1d(free[~overlapping], own)


def _terms(reads: LongReads, own: Array, path: list[int], head: int) -> dict[str, float]:
    locus, weight = reads.locus, reads.weights[own].sum()
    unprimed = 1 - _PRIMED * reads.primed[:, own].any(axis=0).mean()
    return {
        "reads": log(min(weight, len(own)) * unprimed),
        "no_genome": locus.genome is None,  # so that priming cannot be seen
        "peak": (crowding(np.sort(reads.outward[head, own])).max() - 1) / (len(own) + 1),
        "in_gene": len(reads.introns) > 0 or locus.background[path].any(),  # of spliced reads
    }
