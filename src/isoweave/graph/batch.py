"""Weighted fragments of one contig in a fixed order, with the junctions that they cross."""

from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, distinct, row_numbers, take_rows
from isoweave.graph._reads import Kernel
from isoweave.graph.profiles import UNIT, Profile, pack, unpack
from isoweave.reads.fragments import FIRST_REVERSE, TAGGED_MINUS, TAGGED_PLUS, IntronChains


@dataclass(frozen=True)
class Batch:
    rows: Array  # FRAGMENT, by start; chains are numbered within the batch
    library: Array
    units: Array  # int32: each row's weight times UNIT
    chain_offsets: Array
    chain_junctions: Array  # into `introns`
    introns: Array  # sorted rows of (start, end)

    @classmethod
    def of(
        cls, rows: Array, library: Array, level: Array, chains: IntronChains, known: Array
    ) -> "Batch":
        """`known` are packed introns that get a number even if no read crosses them."""
        content = pack(rows["end"] + library * 40503, rows["left_end"] ^ rows["right_start"] << 7)
        content = (content.view(np.uint64) ^ rows["read"]) * np.uint64(0xD6E8FEB86659FD93)
        order = np.argsort(pack(rows["start"], (content >> np.uint64(32)).view(np.int64)))
        rows = rows.take(order)
        number = np.zeros(len(chains.offsets) - 1, np.int32)
        number[0] = number[rows["left_chain"]] = number[rows["right_chain"]] = 1
        used = np.flatnonzero(number)
        number[used] = np.arange(len(used))
        rows["left_chain"] = number[rows["left_chain"]]
        rows["right_chain"] = number[rows["right_chain"]]
        offsets, elements = take_rows(chains.offsets, used)
        crossed = pack(*chains.introns[elements].T)
        keys = distinct(crossed, known)
        units = np.maximum(UNIT // np.maximum(rows["hits"], 1), 1).astype(np.int32) << level[order]
        junctions = keys.searchsorted(crossed).astype(np.int32)
        return cls(rows, library[order], units, offsets, junctions, unpack(keys))

    @property
    def kernel(self) -> Kernel:
        return Kernel(self.rows, self.units, self.chain_offsets, self.chain_junctions, self.introns)

    def weighted(self, units: Array) -> "Batch":
        """A copy with other weights, less the rows that have none."""
        kept = np.flatnonzero(units)
        return replace(
            self,
            rows=self.rows.take(kept),
            library=self.library[kept],
            units=units[kept].astype(np.int32),
        )

    def depth(self) -> Profile:
        return Profile(self.kernel.events())

    def crosses(self, junctions: Array) -> Array:
        """For each row, whether it crosses any junction that the mask marks."""
        chain = np.zeros(len(self.chain_offsets) - 1, bool)
        chain[row_numbers(self.chain_offsets)[junctions[self.chain_junctions]]] = True
        return chain[self.rows["left_chain"]] | chain[self.rows["right_chain"]]

    def junction_sums(self, values: Array) -> Array:
        """For each junction, the sum of the rows' values over the reads that cross it."""
        count = len(self.chain_offsets) - 1
        chain = np.bincount(self.rows["left_chain"], values, count)
        chain += np.bincount(self.rows["right_chain"], values, count)
        crossing = chain[row_numbers(self.chain_offsets)]
        return np.bincount(self.chain_junctions, crossing, len(self.introns))

    def tagged_strands(self) -> Array:
        flags = self.rows["flags"]
        return (flags & TAGGED_PLUS > 0).astype(np.int8) - (flags & TAGGED_MINUS > 0)

    def first_read_strands(self) -> Array:
        return np.where(self.rows["flags"] & FIRST_REVERSE, -1, 1).astype(np.int8)
