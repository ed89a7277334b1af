"""The IsoEM paper's correction for random-hexamer priming."""

import numpy as np

from isoweave.arrays import Array


def hexamer_weights(counts: Array) -> Array:
    """b(h): a hexamer's share in the middle of reads over its share at their start.

    `counts` has the hexamers at the first two positions (row 0) and the middle six (row 1). Each
    gets one more sighting a position, so that a rare one has neither no weight nor a huge one.
    """
    start, middle = counts[0] + 2.0, counts[1] + 6.0
    weights = (middle / middle.sum()) / (start / start.sum())
    return np.asarray(weights)
