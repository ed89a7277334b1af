"""The candidate chains of a locus as columns, and which of them are pieces of others."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain as flattened
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges, row_numbers, take_rows
from isoweave.assembly.long.chains import LEFT, OVERHANG, RIGHT, Chain, LongReads

_FAR = 1 << 40
_MIXING = (0x9E3779B97F4A7C15, 30), (0xBF58476D1CE4E5B9, 27), (0x94D049BB133111EB, 31)


class Fits(NamedTuple):
    """The reads of a chain in groups that fit the same longer chains, and a cell for each fit."""

    group_of_read: Array
    owner: Array  # of each group
    group: Array  # of each cell
    longer: Array


@dataclass(frozen=True)
class Candidates:
    reads: LongReads
    chains: list[Chain]  # all are spliced

    def __len__(self) -> int:
        return len(self.chains)

    @cached_property
    def lengths(self) -> Array:
        return np.array([len(chain) for chain in self.chains])

    @cached_property
    def offsets(self) -> Array:
        return offsets_of(self.lengths)

    @cached_property
    def junctions(self) -> Array:
        """Of all chains, end to end."""
        return np.fromiter(flattened.from_iterable(self.chains), np.int64)

    @cached_property
    def holder(self) -> Array:
        """The chain of each of `junctions`."""
        return row_numbers(self.offsets)

    @cached_property
    def outer(self) -> tuple[Array, Array]:
        """Each one's junction on either side."""
        return self.junctions[self.offsets[:-1]], self.junctions[self.offsets[1:] - 1]

    @cached_property
    def sizes(self) -> Array:
        """Each one's rows of reads."""
        return np.array([len(self.reads.of(chain)) for chain in self.chains])

    @cached_property
    def members(self) -> Array:
        """Those rows, end to end."""
        return np.concatenate([self.reads.of(chain) for chain in self.chains])

    @cached_property
    def owner(self) -> Array:
        return np.arange(len(self)).repeat(self.sizes)

    @cached_property
    def counts(self) -> Array:
        return self.sums(self.reads.weights[self.members])

    def sums(self, of_members: Array) -> Array:
        return np.bincount(self.owner, of_members, len(self))

    def means(self, of_members: Array) -> Array:
        return self.sums(of_members) / np.maximum(self.sizes, 1)

    def most(self, of_junctions: Array) -> Array:
        """For each chain, the greatest value of one of its junctions."""
        return np.maximum.reduceat(of_junctions[self.junctions], self.offsets[:-1])

    @cached_property
    def pieces(self) -> tuple[Array, Array]:
        """Each chain that is part of a longer one, and where in `junctions` that part begins."""
        places = np.arange(len(self.junctions))
        room = self.offsets[1:][self.holder] - places
        first, last = places.repeat(room), ranges(places + 1, room)
        # A run of junctions is known by the sum of their keys, modulo 2**64.
        running = np.append(np.uint64(0), _keys_of(self.junctions).cumsum())
        chains, runs = np.diff(running[self.offsets]), running[last] - running[first]
        order = chains.argsort()
        piece = order.take(chains[order].searchsorted(runs), mode="clip")
        found = (chains[piece] == runs) & (piece != self.holder[first])
        return piece[found], first[found]

    @cached_property
    def fits(self) -> Fits:
        """A read fits a longer chain unless it runs into the next intron of that."""
        introns, (piece, first) = self.reads.introns.astype(np.int64), self.pieces
        longer, beyond = self.holder[first], first + self.lengths[piece]
        has_next = first > self.offsets[longer], beyond < self.offsets[longer + 1]
        nexts = self.junctions[first - 1], self.junctions.take(beyond, mode="clip")
        # Reads are alike if they pass the same splice sites.
        sites = -introns[:, 1], introns[:, 0]
        outward = self.reads.outward[:, self.members] - OVERHANG
        left, right = (np.sort(sites[side]).searchsorted(outward[side]) for side in (LEFT, RIGHT))
        keys = (self.owner * (len(introns) + 1) + left) * (len(introns) + 1) + right
        _, example, group_of_read = np.unique(keys, return_index=True, return_inverse=True)
        owner = self.owner[example]
        offsets, group = take_rows(owner.searchsorted(np.arange(len(self) + 1)), piece)
        pair, fitting = row_numbers(offsets), np.ones(len(group), bool)
        for side in (LEFT, RIGHT):
            limits = np.where(has_next[side], sites[side][nexts[side]], _FAR)
            fitting &= outward[side, example][group] <= limits[pair]
        return Fits(group_of_read, owner, group[fitting], longer[pair[fitting]])

    @cached_property
    def support(self) -> Array:
        """A chain's reads, with its share of the truncated reads that fit it."""
        fits, support = self.fits, self.counts.copy()
        weights = np.bincount(fits.group_of_read, self.reads.weights[self.members])
        lengths = self.lengths[fits.owner[fits.group]]
        for length in np.flatnonzero(np.bincount(lengths))[::-1]:
            cells = lengths == length
            group, longer = fits.group[cells], fits.longer[cells]
            claims = support[longer]
            shares = claims / np.maximum(np.bincount(group, claims), 1)[group]
            support += np.bincount(longer, shares * weights[group], len(support))
        return support


def _keys_of(junctions: Array) -> Array:
    """As if random: the mixing of SplitMix64."""
    keys = junctions.astype(np.uint64) + np.uint64(1)
    for factor, shift in _MIXING:
        keys *= np.uint64(factor)
        keys ^= keys >> np.uint64(shift)
    return keys
