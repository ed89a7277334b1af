"""The factors of a read's weight on a target, as tables of natural logarithms.

A library's model fills them, and the matcher adds them up.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array
from isoweave.quant.match.places import Windows


class Densities(NamedTuple):
    """Precursor p has `logs[offsets[p]:offsets[p + 1]]`, in fragments for each base: one entry for
    each of its windows and the exon that follows, or one for all."""

    windows: Windows
    offsets: Array
    logs: Array  # float32


class LongWeights(NamedTuple):
    """Of a long read, in float32. The first two are logarithms, and the others chances by base."""

    stray: Array  # by the size of a stretch that is an exon's in the read or the target alone
    missed_exon: Array  # the same, if it is a whole exon of the target
    five_prime: Array  # by the bases between the read's end and the target's; 0 is in the middle
    three_prime: Array
    cut_rate: Array  # by the read's length
    priming_rate: float


def logs_of(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(values).astype(np.float32)


@dataclass(frozen=True)
class Weights:
    """The last entry of a table holds for all beyond it. By default every exact fit weighs 1."""

    pair_length: Array = field(default_factory=lambda: np.zeros(1, np.float32))
    # For a single read from the 5' end (row 0) or the 3' end, or of a transcript without a strand:
    # by the room left for its fragment, with the overhang.
    single_length: Array = field(default_factory=lambda: np.zeros((3, 1), np.float32))
    # By the distance to the 5' end (row 0), the 3' end, or an end of a transcript without a strand.
    end_distance: Array = field(default_factory=lambda: np.zeros((3, 1), np.float32))
    overhang: int = 0  # how far a fragment may reach beyond a transcript
    background: Densities | None = None
    orientation: int = 0
    wrong_strand: float = -np.inf
    mean_length: int = 1
    penalties: Mapping[str, float] | None = None  # without them, only exact fits count
    mate_reach: int = 0  # how far from an orphan its mate is sought
    long: LongWeights | None = None  # with these, only the strand counts of the above
