"""Fold changes drawn towards zero as far as they are unsure (Stephens, 2017).

The true changes of a table are taken to come from a mixture of normal distributions around zero,
whose weights are fitted. A change is then its mean given the estimate.
"""

import numpy as np
from scipy.special import ndtri, softmax

from isoweave.arrays import Array

_SPREADS = np.r_[0, 2 ** np.arange(-6, 4.5, 0.5)]  # of the mixture's parts, in log2
_FITTED_ROWS, _ROUNDS = 20_000, 300


def shrunk(changes: Array, p_values: Array) -> Array:
    """An estimate's error is that with which a normal test would give its p-value."""
    if not len(changes):
        return changes
    scores = -ndtri(np.clip(p_values, 1e-300, 1 - 1e-9) / 2)
    errors = np.maximum(np.abs(changes), 1e-9) / scores
    variances = _SPREADS**2 + errors[:, None] ** 2
    fits = softmax(-(changes[:, None] ** 2 / variances + np.log(variances)) / 2, axis=1)
    some = fits[:: 1 + len(fits) // _FITTED_ROWS]
    weights = np.full(len(_SPREADS), 1 / len(_SPREADS))
    for _ in range(_ROUNDS):
        # A hundredth of a row in each part leaves room for a change unlike those fitted.
        weights = weights * (some.T @ (1 / (some @ weights))) + 0.01
        weights /= weights.sum()
    return changes * ((fits * _SPREADS**2 / variances) @ weights) / (fits @ weights)
