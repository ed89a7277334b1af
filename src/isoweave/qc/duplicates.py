"""How often each molecule of a library was read, whether or not duplicates are marked.

In a strong gene, different molecules coincide by chance. So this looks only where fragments lie
far apart: there, those with the same ends are copies of one molecule.
"""

import numpy as np

from isoweave.arrays import Array
from isoweave.reads.fragments import FIRST_REVERSE, FragmentStore

_ENOUGH_FRAGMENTS, _ENOUGH_WINDOWS = 100_000, 150
_CROWDED_WINDOW = 300_000
_NEIGHBOURS, _SPARSE_SPAN = 3, 60  # so many other places on each side span so many bases, or more
_LEAST_PLACES = 100
_PILES = 0.95  # the quantile at which copies are capped: a small RNA's reads all have its ends


def reads_per_molecule(fragments: FragmentStore) -> float | None:
    """None with too few weakly covered places."""
    windows, sizes = fragments.windows(), fragments.window_sizes()
    step = max(len(fragments) // _ENOUGH_FRAGMENTS, len(windows) // _ENOUGH_WINDOWS, 1)
    chosen = [own for own, size in zip(windows, sizes, strict=True) if size < _CROWDED_WINDOW]
    parts = (_copies_at_sparse_places(fragments.window(*own)) for own in chosen[::step])
    copies = np.concatenate([np.zeros(0), *parts])
    if len(copies) < _LEAST_PLACES:
        return None
    return round(float(np.minimum(copies, np.quantile(copies, _PILES)).mean()), 2)


def _copies_at_sparse_places(rows: Array) -> Array:
    keys = rows["start"].astype(np.int64) << 32 | rows["end"].astype(np.int64) << 1
    keys |= rows["flags"] & FIRST_REVERSE > 0
    places, copies = np.unique(keys[rows["hits"] <= 1], return_counts=True)
    starts = places >> 32
    spans = starts[2 * _NEIGHBOURS :] - starts[: -2 * _NEIGHBOURS]
    return copies[_NEIGHBOURS:-_NEIGHBOURS][spans >= _SPARSE_SPAN]
