"""Pseudo-exons: the exons of a gene's expressed targets, cut at each other's boundaries.

The targets lie end to end on one axis, where an *occurrence* is one pseudo-exon of one target.
"""

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges, take_rows
from isoweave.quant.match.targets import Targets

_LONGEST = 2000  # a hidden exon must stand out from the intron around it


def _with_cuts(edges: Array) -> Array:
    """Cuts a gene's long intervals into equal parts."""
    gaps = np.diff(edges) * (np.diff(edges >> 32) == 0)
    parts = gaps // _LONGEST + 1
    steps = ranges(np.zeros_like(parts), parts) * gaps.repeat(parts) // parts.repeat(parts)
    return np.append(edges[:-1].repeat(parts) + steps, edges[-1:])


class Layout:
    def __init__(self, targets: Targets, expressed: Array) -> None:
        self.targets = targets
        _, exons = take_rows(targets.exon_offsets, np.flatnonzero(expressed))
        owner = targets.exon_owner[exons]
        # The copies of a gene on other contigs or strands have pseudo-exons of their own.
        place = targets.contig[owner].astype(np.int64) * 3 + targets.strand[owner] + 4
        _, copy = np.unique(targets.gene[owner].astype(np.int64) << 32 | place, return_inverse=True)
        starts, ends = (copy << 32 | x[exons] for x in (targets.exon_starts, targets.exon_ends))
        edges = np.unique(np.concatenate([starts, ends]))
        edges = _with_cuts(edges)
        first, last = edges.searchsorted(starts), edges.searchsorted(ends)
        used, members, self.exon_of = np.unique(
            ranges(first, last - first), return_index=True, return_inverse=True
        )
        self.target_of = owner.repeat(last - first)

        # For each pseudo-exon, sorted by gene and position
        self.starts, self.ends = edges[used] & 0xFFFFFFFF, edges[used + 1] & 0xFFFFFFFF
        self.member = self.target_of[members]  # a target that has it
        self.gene = targets.gene[self.member]

        self.axis = offsets_of((self.ends - self.starts)[self.exon_of])
        self.origin = offsets_of(targets.lengths * expressed)  # of each target on the axis

    def occurrence_at(self, target: Array, position: Array) -> Array:
        return self.axis.searchsorted(self.origin[target] + position, "right") - 1

    def interval(self, occurrences: Array) -> tuple[Array, Array]:
        """Where the occurrences lie in their targets."""
        origin = self.origin[self.target_of[occurrences]]
        return self.axis[occurrences] - origin, self.axis[occurrences + 1] - origin
