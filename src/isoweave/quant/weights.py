"""The factors of a read's weight on a target, as tables of natural logarithms.

The paper's weight is Q * F * O: base qualities (`penalty` of the fragment), fragment length and
orientation. The default model adds position, and lets a read's ends be slightly misaligned.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.inference import Protocol
from isoweave.protocol.lengths import MAX_LENGTH, FragmentLengths
from isoweave.protocol.position import PositionBias, length_class

# An aligner that misses a junction leaves up to this many bases in the intron.
_MAX_OVERHANG = 10
_OVERHANG_BASE = -1.1  # a base of the intron matches the next exon's about one time in three
_MISALIGNMENT = -7.0
_CLIPPED_BASE = -1.5  # where the target gives no reason for the clip
_ODD_LENGTH_SHARE = 1e-3
_MIN_LEAK = 1e-4


def _logs(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(values).astype(np.float32)


def _neutral() -> Array:
    return np.zeros(1, np.float32)


@dataclass(frozen=True)
class Weights:
    """The last entry of a table holds for all beyond it. By default every exact fit weighs 1."""

    pair_length: Array = field(default_factory=_neutral)  # by fragment length
    single_length: Array = field(default_factory=_neutral)  # by the room left for the fragment
    overhang: Array = field(default_factory=_neutral)  # by bases outside the exon; no more may be
    clip: Array = field(default_factory=_neutral)  # by clipped bases
    position: Array = field(default_factory=lambda: np.zeros((1, 1), np.float32))
    position_row: Array = field(default_factory=lambda: np.zeros(0, np.int32))  # by target
    orientation: int = 0
    wrong_strand: float = -np.inf
    mean_length: int = 1
    uses_discordant: bool = False

    def with_position(self, bias: PositionBias, target_lengths: Array) -> "Weights":
        return replace(
            self, position=_logs(bias.density), position_row=length_class(target_lengths)
        )


def paper_weights(protocol: Protocol) -> Weights:
    return Weights(
        pair_length=_logs(np.append(protocol.lengths.pmf, 0)),
        single_length=_logs(protocol.lengths.cdf),
        orientation=protocol.orientation,
        mean_length=round(protocol.lengths.mean),
    )


def with_odd_lengths(lengths: FragmentLengths) -> FragmentLengths:
    """Mix in a heavy tail, so that an odd length lowers a weight but loses no read."""
    sizes = np.arange(max(MAX_LENGTH, len(lengths.pmf)))
    odd = (sizes > 0) / (1 + ((sizes - lengths.mean) / (lengths.sd + 1)) ** 2) ** 2
    pmf = _ODD_LENGTH_SHARE * odd / odd.sum()
    pmf[: len(lengths.pmf)] += (1 - _ODD_LENGTH_SHARE) * lengths.pmf
    return FragmentLengths(pmf)


def tolerant_weights(protocol: Protocol) -> Weights:
    lengths = with_odd_lengths(protocol.lengths)
    share = 1.0 if protocol.sense_share is None else protocol.sense_share
    bases = np.arange(_MAX_OVERHANG + 1, dtype=np.float32)
    return replace(
        paper_weights(protocol),
        pair_length=_logs(lengths.pmf),
        single_length=_logs(lengths.cdf),
        overhang=np.maximum(bases * _OVERHANG_BASE, _MISALIGNMENT),
        clip=np.maximum(bases * _CLIPPED_BASE, _MISALIGNMENT),
        wrong_strand=np.log(max(min(share, 1 - share), _MIN_LEAK)),
        uses_discordant=True,
    )
