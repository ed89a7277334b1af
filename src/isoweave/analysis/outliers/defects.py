"""Gathers the junctions and introns in which a sample stands out into defects, and names them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from isoweave.analysis.outliers.cohort import Block
from isoweave.arrays import Array
from isoweave.transcripts import Interval

CRYPTIC_EXON, SKIPPED_EXON, RETAINED_INTRON = "cryptic_exon", "skipped_exon", "retained_intron"
OTHER_DONOR, OTHER_ACCEPTOR, NEW_INTRON = "other_donor", "other_acceptor", "new_intron"
HIGH_EXPRESSION, LOW_EXPRESSION = "high_expression", "low_expression"
_MINOR = 0.1  # of the reads of the junction beside which it is judged
_SHORT_GROWTH = 20  # bases; too few for an exon of their own
_LONGEST_EXON = 1000  # between two junctions that are taken for those of one cryptic exon


class Signal(NamedTuple):
    """A junction's row in its block, or the same intron's retention."""

    p_value: float
    row: int
    is_retention: bool
    reads: float
    psi: float
    psi_others: float


@dataclass(frozen=True)
class Defect:
    """The sample has the introns `gained` where the others have those `lost`."""

    type: str
    place: Interval
    gained: tuple[Interval, ...]
    lost: tuple[Interval, ...]
    is_whole: bool = True  # or it leads to an exon whose other end is unknown

    @property
    def sites(self) -> set[tuple[int, int]]:
        return {site for intron in (*self.gained, *self.lost) for site in enumerate(intron)}


def defects_of(
    block: Block, sample: int, others: Array, signals: Sequence[Signal]
) -> Iterator[tuple[Signal, Defect]]:
    """The signals are of one gene. A defect has the best p-value, and its best-read signal."""
    gene = _Gene(block, signals[0].row, sample, others)
    explained: set[tuple[int, int]] = set()
    named = [
        (own, gene.retained(own.row) if own.is_retention else gene.spliced(own.row))
        for own in sorted(signals)
    ]
    for signal, defect in named:
        if not explained & defect.sites:
            best = max((own for own, other in named if other == defect), key=lambda own: own.reads)
            yield best._replace(p_value=signal.p_value), defect
        explained |= defect.sites


class _Gene:
    def __init__(self, block: Block, row: int, sample: int, others: Array) -> None:
        self._block = block
        self._first, last = block.gene.searchsorted([block.gene[row], block.gene[row] + 1])
        rows, introns = slice(self._first, last), block.junctions.introns
        self._sites = np.array([introns.start[rows], introns.end[rows]])
        self._reads = np.nan_to_num(block.reads[rows, sample])
        self._unspliced = block.unspliced[:, rows, sample]
        self._usual = np.nansum(block.reads[rows][:, others], 1)

    def retained(self, row: int) -> Defect:
        intron = self._intron(row - self._first)
        return Defect(RETAINED_INTRON, intron, (), (intron,))

    def spliced(self, row: int) -> Defect:
        own = row - self._first
        intron, rivals = self._intron(own), [self._rival(own, side) for side in (0, 1)]
        reads = [0 if rival is None else self._usual[rival] for rival in rivals]
        kept = int(reads[1] > reads[0])  # the side whose site the others use too
        if (rival := rivals[kept]) is None:
            return Defect(NEW_INTRON, intron, (intron,), ())
        if (other := rivals[1 - kept]) is not None and min(reads) >= _MINOR * max(reads):
            left, right = sorted([self._intron(rival), self._intron(other)])
            if left[0] == intron[0] and left[1] < right[0] and right[1] == intron[1]:
                return Defect(SKIPPED_EXON, (left[1], right[0]), (intron,), (left, right))
        usual = self._intron(rival)
        if (partner := self._partner(own, rival, kept)) is not None:
            left, right = sorted([intron, self._intron(partner)])
            return Defect(CRYPTIC_EXON, (left[1], right[0]), (left, right), (usual,))
        is_donor = bool(kept) == (self._block.junctions.strand[row] >= 0)
        kind = OTHER_DONOR if is_donor else OTHER_ACCEPTOR
        # An exon that grows into the intron has reads across its usual end.
        growth = usual[1] - usual[0] - (intron[1] - intron[0])
        across = self._unspliced[1 - kept, rival]
        is_whole = growth < _SHORT_GROWTH or across >= 2 * _MINOR * self._reads[own]
        return Defect(kind, intron, (intron,), (usual,), is_whole)

    def _intron(self, junction: int) -> Interval:
        start, end = self._sites[:, junction].tolist()
        return start, end

    def _rival(self, junction: int, side: int) -> int | None:
        """The other junction that the other samples use most at one of its sites."""
        shares_site = self._sites[side] == self._sites[side, junction]
        shares_site[junction] = False
        return _most(self._usual * shares_site)

    def _partner(self, junction: int, usual: int, kept: int) -> int | None:
        """The junction that completes an exon inside the usual intron."""
        far = 1 - kept
        exon = (self._sites[kept] - self._sites[far, junction]) * (-1 if kept else 1)
        fits = (self._sites[far] == self._sites[far, usual]) & (exon > 0) & (exon <= _LONGEST_EXON)
        return _most(self._reads * fits * (self._reads >= _MINOR * self._reads[junction]))


def _most(reads: Array) -> int | None:
    return int(reads.argmax()) if reads.any() else None
