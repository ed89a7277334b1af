"""How unevenly a library's fragments start along an exon.

The count in a window of w bases has the variance `mean * (1 + overdispersion * mean / w)`. That is
0 for ideal reads. Priming and duplicates raise it alike at every w. Real coverage also moves in
waves of a few hundred bases, so it grows with w: about 5 to 15 at 50 bases, and 5 to 50 at 200.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, run_offsets, take_rows
from isoweave.protocol.from_reads import sample_fragments
from isoweave.reads.fragments import IntronChains, Library

_NARROW, _WIDE = 50, 200
_MIN_MEAN = 3
_DEEPEST = 1500  # only deep windows show overdispersion above the Poisson noise
_DEFAULT, _DEFAULT_WEIGHT = 1.0, 20
_USUAL_GROWTH = 2.0  # from narrow windows to wide ones
MEDIAN_CHI_SQUARE = 0.455


class Overdispersion(NamedTuple):
    narrow: float = 0.0  # in windows of 50 bases
    wide: float = 0.0  # and of 200

    @classmethod
    def of(cls, library: Library, chains: IntronChains) -> "Overdispersion":
        return cls.of_sample(sample_fragments(library), chains)

    @classmethod
    def of_sample(cls, rows: Array, chains: IntronChains) -> "Overdispersion":
        sample = np.sort(_on_one_axis(rows["contig"], rows["start"])), _sites(rows, chains)
        narrow = _estimate(sample, _NARROW, _DEFAULT)
        return cls(narrow, _estimate(sample, _WIDE, _USUAL_GROWTH * narrow))

    @classmethod
    def pooled(cls, each: Sequence["Overdispersion"], sizes: Sequence[int]) -> "Overdispersion":
        """Biases follow the sequence, so pooling libraries does not even them out."""
        if len(each) == 1:
            return each[0]
        weights = np.add(sizes, 1e-9)
        return cls(*((np.transpose(each) * weights).sum(axis=1) / weights.sum()).tolist())


def _estimate(sample: tuple[Array, Array], width: int, default: float) -> float:
    """From the median bend over three neighbouring windows, which ends and ramps do not move."""
    shifts = range(0, width, _NARROW)  # few exons hold three wide windows: use every place
    found = [_triples(sample[0] - by, sample[1] - by, width) for by in shifts]
    left, middle, right = np.concatenate(found, axis=1, dtype=float)
    mean, bend = (left + middle + right) / 3, (left - 2 * middle + right) ** 2 / 6
    least = _MIN_MEAN * len(shifts)
    deep = np.lexsort((bend, -mean))[: min(_DEEPEST, np.count_nonzero(mean >= least))]
    if not len(deep):
        return default
    mean, bend, weight = mean[deep], bend[deep], len(deep) / len(shifts)
    estimate = max(float(np.median((bend / MEDIAN_CHI_SQUARE - mean) * width / mean**2)), 0)
    return (estimate * weight + default * _DEFAULT_WEIGHT) / (weight + _DEFAULT_WEIGHT)


def _on_one_axis(contig: Array, position: Array) -> Array:
    """Every contig begins with a window."""
    return contig.astype(np.int64) * (_WIDE << 32) + position


def _sites(rows: Array, chains: IntronChains) -> Array:
    used = np.flatnonzero(np.bincount(rows["left_chain"]))
    offsets, introns = take_rows(chains.offsets, used)
    contig = chains.contig[used].repeat(np.diff(offsets))
    return np.sort(_on_one_axis(contig[:, None], chains.introns[introns]).ravel())


def _triples(starts: Array, sites: Array, width: int) -> Array:
    """The fragments that start in each three windows in a row that hold no splice site."""
    offsets = run_offsets(starts // width)
    windows, counts = starts[offsets[:-1]] // width, np.diff(offsets)
    first = np.flatnonzero(windows[2:] - windows[:-2] == 2)
    edges = windows[first] * width
    first = first[sites.searchsorted(edges) == sites.searchsorted(edges + 3 * width)]
    return counts[[first, first + 1, first + 2]]
