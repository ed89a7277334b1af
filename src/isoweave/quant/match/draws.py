"""Draws one place for each read from its posterior, by the Gumbel-max trick."""

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.quant.match.targets import Targets


def lot(read: Array, salt: Array | int) -> Array:
    """A number between 0 and 1 for each read, as if random, but fixed by its name."""
    value = (read >> np.uint64(2)) ^ (np.asarray(salt).astype(np.uint64) << np.uint64(20))
    return ((mixed(value) >> np.uint64(12)) + 0.5) / 2**52


def mixed(value: Array) -> Array:
    """A hash of each uint64."""
    for _ in range(2):
        value = (value ^ (value >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return value


def draw_hits(
    hits: Array, names: Array, read: Array, log_density: Array, targets: Targets
) -> Array:
    """The index of one hit for each run of equal `read`; `names` are the hits' hashed names.

    The largest of log odds plus Gumbel noise is a fair draw, in any order of the hits.
    """
    if not len(hits):
        return np.empty(0, np.int64)
    noise = lot(names, targets.outlines[hits["target"]] ^ hits["start"])
    score = hits["weight"] + log_density[hits["target"]] - np.log(-np.log(noise))
    runs = run_offsets(read)
    best = np.flatnonzero(score == np.maximum.reduceat(score, runs[:-1]).repeat(np.diff(runs)))
    return best[run_offsets(read[best])[:-1]]
