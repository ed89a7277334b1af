"""Weighted fragments of one contig in a fixed order, with the junctions that they cross."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isoweave.arrays import Array, distinct, take_rows
from isoweave.graph._reads import Kernel, number_chains, rearrange, sort_keys
from isoweave.graph.profiles import UNIT, Profile, pack, unpack
from isoweave.reads.fragments import FIRST_REVERSE, TAGGED_MINUS, TAGGED_PLUS, IntronChains

_UNITS_BY_HITS = UNIT // np.arange(UNIT + 1, dtype=np.int32).clip(1)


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
        """`known` are packed introns that get a number even if no read crosses them.

        It uses up the rows: a second copy of a deep bundle would be the peak of a run's memory.
        """
        order = np.argsort(sort_keys(rows, library, chains))
        rearrange(rows := np.require(rows, requirements="W"), order)
        used = number_chains(rows)
        offsets, elements = take_rows(chains.offsets, used)
        crossed = pack(*chains.introns[elements].T)
        keys = distinct(crossed, known)
        units = _UNITS_BY_HITS.take(rows["hits"], mode="clip") << level.take(order)
        junctions = keys.searchsorted(crossed).astype(np.int32)
        return cls(rows, library.take(order), units, offsets, junctions, unpack(keys))

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.rows, self.units, self.chain_offsets, self.chain_junctions, self.introns)

    def weighted(self, units: Array) -> "Batch":
        """A copy with other weights, less the rows that have none."""
        kept = np.flatnonzero(units != 0)
        columns = self.rows.take(kept), self.library.take(kept), units.take(kept)
        return Batch(*columns, self.chain_offsets, self.chain_junctions, self.introns)

    def reweighted(self, units: Array) -> "Batch":
        """The same without a copy: it uses up this batch and the units."""
        kept = self.kernel.drop(units, self.library)
        columns = self.rows[:kept], self.library[:kept], units[:kept]
        return Batch(*columns, self.chain_offsets, self.chain_junctions, self.introns)

    def shared_out(self, units: Array) -> list["Batch"]:
        """A batch for each row of units. The largest uses up this one."""
        largest = np.count_nonzero(units, axis=1).argmax()
        others = [self.weighted(own) for i, own in enumerate(units) if i != largest]
        return [*others[:largest], self.reweighted(units[largest].copy()), *others[largest:]]

    @cached_property
    def fragment_ends(self) -> list[tuple[Array, Array]]:
        """The running sums of the fragments over their starts, and over their negated ends."""
        return [self.kernel.ends(side) for side in (0, 1)]

    def depth(self) -> Profile:
        return Profile(*self.kernel.depth())

    def junction_sums(self, values: Array) -> Array:
        """For each junction, the sum of the rows' values over the reads that cross it."""
        return self.kernel.junction_sums(values.astype(float, copy=False))

    def tagged_strands(self) -> Array:
        return (self._flags & TAGGED_PLUS > 0).view(np.int8) - (self._flags & TAGGED_MINUS > 0)

    def first_read_strands(self) -> Array:
        return 1 - 2 * (self._flags & FIRST_REVERSE > 0).view(np.int8)

    @cached_property
    def _flags(self) -> Array:
        return self.rows["flags"].copy()
