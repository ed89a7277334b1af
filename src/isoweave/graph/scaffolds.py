"""Builds the graphs of many small contigs at once, laid end to end as if they were one.

A bundle costs hundreds of NumPy calls however few reads it has, and a draft genome has a bundle
for each of its scaffolds. The loci come back with their own contigs and positions.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array, distinct, offsets_of, run_offsets, take_rows
from isoweave.formats.contigs import Contigs
from isoweave.formats.genome import Genome
from isoweave.graph.build import GraphBuilder
from isoweave.graph.bundles import Bundle
from isoweave.graph.locus import Locus
from isoweave.graph.settings import Guides
from isoweave.reads.fragments import IntronChains
from isoweave.reads.spill import join_rows
from isoweave.transcripts import Annotation

_SMALL = 2000  # fragments
_FEWEST = 16  # small bundles in a row; fewer are left apart
_MOST_ROWS, _MOST_BASES = 40_000, 1 << 30
_MARGIN = 1 << 17  # on either side of a contig: no step of the graph looks this far
_NAME = "scaffolds"
_PLACES = ("start", "left_end", "right_start", "end")


def in_groups(builder: GraphBuilder, bundles: Iterable[Bundle]) -> Iterator[list[Bundle]]:
    """The bundles in their order: the small ones together, any other alone."""
    genome, names = builder.guides.genome, builder.reads.contigs.names
    group: list[Bundle] = []
    rows = bases = 0
    for bundle in bundles:
        small = 0 < len(bundle.rows) < _SMALL and not bundle.cuts
        small = small and (genome is None or genome.find(names[bundle.contig]) >= 0)
        room = _room(builder, bundle) if small else _MOST_BASES
        rows, bases = rows + len(bundle.rows), bases + room
        if rows > _MOST_ROWS or bases > _MOST_BASES:
            yield from _together_or_apart(group)
            group, rows, bases = [], len(bundle.rows), room
        group.append(bundle)
        if not small:  # it may be large, and must not wait for the next
            yield group
            group, rows, bases = [], 0, 0
            del bundle
    yield from _together_or_apart(group)


def _together_or_apart(group: list[Bundle]) -> list[list[Bundle]]:
    return [group] if len(group) >= _FEWEST else [[bundle] for bundle in group]


def _room(builder: GraphBuilder, bundle: Bundle) -> int:
    end = int(bundle.rows["end"].max())
    if len(bundle.known) and (annotation := builder.guides.annotation):
        end = max(end, int(annotation.ends[bundle.known].max()))
    return (end // _MARGIN + 3) * _MARGIN


def loci_of(builder: GraphBuilder, group: list[Bundle]) -> Iterator[Locus]:
    """Of one of the groups that `in_groups` gives."""
    if len(group) == 1:
        yield from builder.loci(group[0])
        return
    axis = _Axis(builder, group)
    joined, bundle = axis.joined()
    yield from map(axis.restored, joined.loci(bundle))


class _Axis:
    def __init__(self, builder: GraphBuilder, group: list[Bundle]) -> None:
        self._builder, self._group = builder, group
        self._names = [builder.reads.contigs.names[bundle.contig] for bundle in group]
        self._edges = offsets_of(np.array([_room(builder, bundle) for bundle in group])).tolist()
        self._origins = np.array(self._edges[:-1], np.int32) + _MARGIN
        self._known = np.concatenate([bundle.known for bundle in group])
        annotation = builder.guides.annotation
        self._known_by_id = (
            {annotation.ids[i]: i for i in self._known.tolist()} if annotation else {}
        )

    def place_of(self, position: int) -> tuple[str, int]:
        """The contig at a position of the axis, and where its base 0 lies."""
        i = min(max(bisect_right(self._edges, position), 1), len(self._names)) - 1
        return self._names[i], self._edges[i] + _MARGIN

    def contigs_at(self, positions: Array) -> Array:
        return (self._origins - _MARGIN).searchsorted(positions, "right")

    def joined(self) -> tuple[GraphBuilder, Bundle]:
        builder, group, guides = self._builder, self._group, self._builder.guides
        rows = join_rows([bundle.rows for bundle in group])
        origins = self._origins.repeat([len(bundle.rows) for bundle in group])
        for place in _PLACES:
            rows[place] += origins
        rows["contig"] = 0
        chains = self._renumbered_chains(rows, origins)
        reads = replace(builder.reads, contigs=Contigs([_NAME], [0]), chains=chains)
        guides = Guides(
            guides.annotation and self._annotation(guides.annotation),
            guides.genome and _AxisGenome(guides.genome, self),
            *map(self._sites, (guides.left_ends, guides.right_ends)),
        )
        library = np.concatenate([bundle.library for bundle in group])
        level = np.concatenate([bundle.level for bundle in group])
        bundle = Bundle(0, rows, library, level, np.arange(len(self._known)))
        return replace(builder, reads=reads, guides=guides), bundle

    def _renumbered_chains(self, rows: Array, origins: Array) -> IntronChains:
        chains = self._builder.reads.chains
        used = distinct(np.zeros(1), rows["left_chain"], rows["right_chain"])
        shift = np.zeros(len(used), np.int32)
        for side in ("left_chain", "right_chain"):
            rows[side] = used.searchsorted(rows[side])
            shift[rows[side]] = origins
        offsets, introns = take_rows(chains.offsets, used)
        moved = chains.introns[introns] + shift.repeat(np.diff(offsets))[:, None]
        return IntronChains(offsets, moved, np.zeros(len(used), np.int32))

    def _annotation(self, annotation: Annotation) -> Annotation:
        own = annotation.take(self._known)
        shift = self._origins.repeat([len(bundle.known) for bundle in self._group])[own.exon_owner]
        return replace(
            own,
            contig_names=[_NAME],
            contig=np.zeros_like(own.contig),
            exon_starts=own.exon_starts + shift,
            exon_ends=own.exon_ends + shift,
            orfs=None,
        )

    def _sites(self, sites: dict[int, Array] | None) -> dict[int, Array] | None:
        if not sites:
            return sites
        moved = [np.empty((0, 2), np.int64)]
        for bundle, origin, edge in zip(self._group, self._origins, self._edges[1:], strict=True):
            own = sites.get(bundle.contig, moved[0]) + np.array([origin, 0])
            moved.append(own[own[:, 0] < edge])
        return {0: np.concatenate(moved)}

    def restored(self, locus: Locus) -> Locus:
        guides, (contig, origin) = self._builder.guides, self.place_of(int(locus.starts[0]))
        for place in _PLACES:
            locus.fragments[place] -= origin
        known = locus.known
        if annotation := guides.annotation:
            numbers = [self._known_by_id[entry.transcript.id] for entry in known]
            known = [
                replace(own, transcript=annotation[i])
                for own, i in zip(known, numbers, strict=True)
            ]
        return replace(
            locus,
            contig=contig,
            starts=locus.starts - origin,
            ends=locus.ends - origin,
            known=known,
            short=tuple(map(self.restored, locus.short)),
            genome=locus.genome and guides.genome,
        )


class _AxisGenome(Genome):
    """For reading stretches far shorter than the margins."""

    def __init__(self, genome: Genome, axis: _Axis) -> None:
        self._genome, self._axis = genome, axis

    def find(self, name: str) -> int:
        return 0

    def stretches(self, contig: str, starts: Array, ends: Array) -> bytearray:
        middles = (starts.astype(np.int64) + ends) // 2
        bases = bytearray()
        for first, last in pairwise(run_offsets(self._axis.contigs_at(middles)).tolist()):
            name, origin = self._axis.place_of(int(middles[first]))
            bases += self._genome.stretches(
                name, starts[first:last] - origin, ends[first:last] - origin
            )
        return bases
