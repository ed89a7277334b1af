"""Repeat masking: reads that overlap a repeat are set aside, and so are their places."""

from collections.abc import Mapping

import numpy as np

from isoweave.arrays import Array, genome_positions, overlap_any, ranges
from isoweave.formats.contigs import Contigs
from isoweave.protocol.lengths import FragmentLengths
from isoweave.quant.match.targets import Targets

Repeats = tuple[Array, Array]  # sorted, disjoint starts and ends as genome positions


def repeat_positions(intervals: Mapping[str, Array], contigs: Contigs) -> Repeats:
    numbered = sorted(zip(contigs.numbers(list(intervals)), intervals, strict=True))
    parts = [genome_positions(np.array(i), intervals[name]) for i, name in numbered if i >= 0]
    joined = np.concatenate([np.empty((0, 2), np.int64), *parts])
    return joined[:, 0].copy(), joined[:, 1].copy()


def unmasked_shares(
    targets: Targets,
    repeats: Repeats,
    lengths: FragmentLengths,
    read_length: int,
    read_ends: tuple[float, float, float],
) -> Array:
    """For each target, the share of its fragments whose reads touch no repeat.

    `read_ends` has the shares of fragments read at both ends, the 5' end only, the 3' end only.
    """
    exon_starts, exon_ends = targets.exon_extents
    touched = np.unique(targets.exon_owner[overlap_any(exon_starts, exon_ends, *repeats)])
    exact = lengths.effective_lengths(targets.lengths)
    shares = np.ones(len(targets))
    for target in touched[exact[touched] > 0].tolist():
        exons = slice(*targets.exon_offsets[target : target + 2])
        masked = _masked_bases(exon_starts[exons], exon_ends[exons], repeats)
        if targets.strand[target] < 0:
            masked = masked[::-1]
        shares[target] = _clear_places(masked, lengths, read_length, read_ends) / exact[target]
    return np.clip(shares, 0, 1)


def _masked_bases(exon_starts: Array, exon_ends: Array, repeats: Repeats) -> Array:
    bases = ranges(exon_starts, exon_ends - exon_starts)
    near = slice(repeats[1].searchsorted(bases[0]), repeats[0].searchsorted(bases[-1], "right"))
    changes = np.zeros(len(bases) + 1, np.int32)
    np.add.at(changes, bases.searchsorted(repeats[0][near]), 1)
    np.add.at(changes, bases.searchsorted(repeats[1][near]), -1)
    return np.cumsum(changes[:-1]) > 0


def _clear_places(
    masked: Array, lengths: FragmentLengths, read_length: int, read_ends: tuple[float, float, float]
) -> float:
    """The effective length over the places where the reads are clear; `masked` runs 5' to 3'."""
    read = max(min(read_length, len(masked)), 1)
    so_far = np.concatenate([[0], np.cumsum(masked)])
    clear = (so_far[read:] == so_far[:-read]).astype(float)  # by the read's first base
    # By how far the second read is shifted; a fragment shorter than a read is not shifted at all.
    shifts = np.zeros(max(len(lengths.pmf) - read, 1))
    shifts[: len(lengths.pmf[read:])] = lengths.pmf[read:]
    shifts[0] += lengths.pmf[:read].sum()
    room = np.cumsum(shifts)[np.minimum(np.arange(len(clear)), len(shifts) - 1)]
    both, five, three = read_ends
    places = five * (clear * room[::-1]).sum() + three * (clear * room).sum()
    if both:
        size = 1 << (len(clear) + len(shifts)).bit_length()
        partners = np.fft.irfft(np.fft.rfft(clear, size) * np.fft.rfft(shifts, size), size)
        places += both * (clear * partners[: len(clear)]).sum()
    return float(places)
