"""A sample of a library's fragments, with the introns that they show.

Positions here are genome positions, which hold the contig's number too.
"""

from functools import cached_property

import numpy as np

from isoweave.arrays import Array, genome_positions, offsets_of, row_numbers, take_rows
from isoweave.reads.fragments import FIRST_REVERSE, FRAGMENT, PAIRED, IntronChains, Library
from isoweave.reads.spill import join_rows

_ENOUGH = 100_000  # fragments
_PER_WINDOW = 10_000


def sample_fragments(library: Library, scale: int = 1) -> Array:
    """Uniquely aligned fragments from windows all over the genome."""
    store = library.fragments
    windows = list(zip(store.windows(), store.window_sizes().tolist(), strict=True))
    windows.sort(key=lambda own: (own[0][1] * 2654435761 % 2**32, own[0][0]))
    parts, total = [np.empty(0, FRAGMENT)], 0
    for (contig, window), size in windows:
        every = np.uint64(size // (scale * _PER_WINDOW) + 1)
        for rows in store.window_pieces(contig, window):
            rows = rows.compress((rows["hits"] <= 1) & (rows["read"] % every == 0))
            parts.append(rows)
            total += len(rows)
        if total >= scale * _ENOUGH:
            break
    return join_rows(parts)


class FragmentSample:
    def __init__(self, library: Library, chains: IntronChains, scale: int = 1) -> None:
        """`scale` times the usual size."""
        self.rows = rows = sample_fragments(library, scale)
        self.starts, self.left_ends, self.right_starts, self.ends = (
            genome_positions(rows["contig"], rows[place])
            for place in ("start", "left_end", "right_start", "end")
        )
        self.paired = rows["flags"] & PAIRED > 0
        self.direction = np.where(rows["flags"] & FIRST_REVERSE, -1, 1)  # of read 1
        offsets, elements = take_rows(
            chains.offsets, np.concatenate((rows["left_chain"], rows["right_chain"]))
        )
        # For every intron in every mate: the mate's row, and the junction.
        self.crossing_row = row_numbers(offsets) % max(len(rows), 1)
        introns = chains.introns[elements].astype(np.int64)
        donors, donor = np.unique(
            genome_positions(rows["contig"][self.crossing_row], introns[:, 0]), return_inverse=True
        )
        keys, self.crossed, self.junction_reads = np.unique(
            donor << 32 | introns[:, 1] - introns[:, 0], return_inverse=True, return_counts=True
        )
        self.junction_starts = donors[keys >> 32]
        self.junction_ends = self.junction_starts + (keys & 0xFFFFFFFF)

    @cached_property
    def junction_shares(self) -> Array:
        """Each junction's share of the reads at its splice sites."""
        starts, ends, count = self.junction_starts, self.junction_ends, self.junction_reads
        opened = np.concatenate((self.starts, self.right_starts[self.paired], ends[self.crossed]))
        closed = np.concatenate((self.left_ends, self.ends[self.paired], starts[self.crossed]))
        opened.sort()
        closed.sort()

        def depth(positions: Array) -> Array:
            return opened.searchsorted(positions, "right") - closed.searchsorted(positions, "right")

        # Reads that end a few bases into the intron, or are clipped at it, are no evidence.
        against = np.maximum(depth(starts + 10), depth(ends - 11))
        for sites in (starts, ends):
            site = np.unique(sites, return_inverse=True)[1]
            against = np.maximum(against, np.bincount(site, count)[site] - count)
        return count / (count + against)

    @cached_property
    def main_splicing(self) -> "Splicing":
        """The junctions that most reads at their sites take; of two that overlap, the deeper."""
        chosen = np.flatnonzero(self.junction_shares > 0.5)
        while len(
            clash := np.flatnonzero(
                self.junction_starts[chosen[1:]] < self.junction_ends[chosen[:-1]]
            )
        ):
            reads = self.junction_reads[chosen]
            chosen = np.delete(chosen, clash + (reads[clash + 1] <= reads[clash]))
        return Splicing(self.junction_starts[chosen], self.junction_ends[chosen])


class Splicing:
    """Positions along the genome without some introns, which are in order and do not overlap."""

    def __init__(self, starts: Array, ends: Array) -> None:
        self._starts, self._ends, self._removed = starts, ends, offsets_of(ends - starts)

    def spliced(self, positions: Array) -> Array:
        return positions - self._removed[self._ends.searchsorted(positions, "right")]

    def in_intron(self, positions: Array) -> Array:
        passed = self._ends.searchsorted(positions, "right")
        return self._starts.searchsorted(positions, "right") > passed
