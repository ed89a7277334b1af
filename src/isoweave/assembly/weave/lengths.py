"""Fragment lengths as the likelihood looks them up, for the libraries that reach a locus."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from isoweave.arrays import Array
from isoweave.graph.locus import Locus
from isoweave.protocol.lengths import FragmentLengths
from isoweave.reads.fragments import PAIRED

_SHARE_STEPS = 8
_SHORT_ROOM = 0.02  # the least density of single reads near an end
_OUTLIERS = 0.003  # the least density of any length up to twice the longest likely one


@dataclass(frozen=True)
class LengthTables:
    mean: float
    sd: float
    density: Array  # 1 at the mode; the last entry, 0, holds for all longer fragments
    cdf: Array  # the density of single reads, by the room that they leave for their fragment
    effective: Array  # by transcript length
    longest_gap: int  # between mates
    bin_width: int  # pairs whose implied lengths are closer than this share a class
    read_length: float


def length_tables(locus: Locus) -> LengthTables:
    """Pooled libraries have the mixture of their distributions, by their shares of the locus."""
    libraries = locus.libraries
    paired = any(library.paired for library in libraries)
    if len(libraries) == 1:
        return _tables(((libraries[0].lengths, libraries[0].read_length, 1),), paired)
    # Libraries that are alike need not be told apart, and the tables are made less often.
    counts = np.bincount(locus.fragments["library"], minlength=len(libraries))
    shares: dict[tuple[int, int], list[int]] = {}
    for i, library in enumerate(libraries):
        kind = int(8 * np.log2(library.lengths.mean)), library.read_length // 16
        shares.setdefault(kind, [i, 0])[1] += counts[i]
    top = max(count for _, count in shares.values())
    return _tables(
        tuple(
            (
                libraries[i].lengths,
                libraries[i].read_length,
                -(-_SHARE_STEPS * int(count) // int(top)),
            )
            for i, count in shares.values()
            if count
        ),
        paired,
    )


def unseen_ends(locus: Locus, tables: LengthTables) -> tuple[int, int]:
    """The bases that lie without reads beyond a left and a right end that only reads mark.

    Stranded single reads all come from one end of their fragments, and stop short of the other.
    """
    facing = {0 if own.paired else own.orientation * locus.strand for own in locus.libraries}
    bases = max(round(tables.mean - tables.sd - tables.read_length), 0)
    return bases * (facing == {-1}), bases * (facing == {1})


def fragment_bases(locus: Locus, tables: LengthTables) -> float:
    """The depth at which one fragment starts at each base."""
    paired = np.count_nonzero(locus.fragments["flags"] & PAIRED) / len(locus.fragments)
    return min(tables.read_length, tables.mean) * (1 + paired)


@lru_cache(256)
def _tables(parts: tuple[tuple[FragmentLengths, int, int], ...], paired: bool) -> LengthTables:
    pmf = np.zeros(max(len(lengths.pmf) for lengths, _, _ in parts))
    for lengths, _, share in parts:
        pmf[: len(lengths.pmf)] += share * lengths.pmf
    pooled = FragmentLengths(pmf / pmf.sum())
    read_length = max(np.average([p[1] for p in parts], weights=[p[2] for p in parts]), 1)
    longest = int(pooled.cdf.searchsorted(0.999))
    width = max(round(pooled.sd), 8)
    density = np.zeros(2 * longest + width)
    density[: min(len(pmf), len(density))] = pmf[: len(density)]
    density = np.convolve(density, np.ones(width // 2 | 1), "same")
    density = np.append(np.maximum(density / density.max(), _OUTLIERS), 0)
    room = np.maximum(pooled.cdf, _SHORT_ROOM)
    fits = np.arange(len(room)) >= min(read_length, pooled.mean - pooled.sd)
    return LengthTables(
        pooled.mean,
        pooled.sd,
        density,
        room[: pooled.cdf.searchsorted(0.995) + 1],
        np.maximum(np.cumsum(pooled.cdf if paired else room * fits), 1),
        max(longest - int(1.5 * read_length), width),
        width,
        float(read_length),
    )
