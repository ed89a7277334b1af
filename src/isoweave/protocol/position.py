"""Where in a transcript fragments lie: 3' bias and the like, by the transcript's length."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array

BINS = 40
_LENGTH_CLASSES = 32
_SHORTEST = 200
_CLASSES_PER_DOUBLING = 4
# Smoothing, in bins and in length classes, and how many fragments' worth of doubt there is.
_BIN_SPREAD = 2.5
_CLASS_SPREAD = 2.0
_PRIOR_FRAGMENTS = 300


def length_class(lengths: Array) -> Array:
    classes = _CLASSES_PER_DOUBLING * np.log2(np.maximum(lengths, _SHORTEST) / _SHORTEST)
    return np.minimum(classes, _LENGTH_CLASSES - 1).astype(np.int32)


def _gaussian(size: int, spread: float) -> Array:
    steps = np.arange(size)
    return np.exp(-0.5 * ((steps[:, None] - steps) / spread) ** 2)


@dataclass(frozen=True)
class PositionBias:
    density: Array  # by length class and bin, from the 5' end on; each row has mean 1

    @classmethod
    def flat(cls) -> "PositionBias":
        return cls(np.ones((_LENGTH_CLASSES, BINS)))

    @classmethod
    def fit(cls, lengths: Array, positions: Array, weights: Array) -> "PositionBias":
        """`positions` run from 0 to 1 over the places where each fragment could have started."""
        cells = length_class(lengths) * BINS + np.minimum(positions * BINS, BINS - 1).astype(int)
        counts = np.bincount(cells, weights, _LENGTH_CLASSES * BINS).reshape(-1, BINS)
        along = _gaussian(BINS, _BIN_SPREAD)
        # einsum, not a matrix product: BLAS rounds differently with its number of threads.
        smooth = np.einsum("kl,lb->kb", _gaussian(_LENGTH_CLASSES, _CLASS_SPREAD), counts)
        smooth = np.einsum("kb,bc->kc", smooth, along / along.sum(axis=0))
        smooth += _PRIOR_FRAGMENTS / BINS
        return cls(smooth / smooth.mean(axis=1, keepdims=True))
