"""Cuts the genome into territories, which are assembled apart and can be dealt out to shards.

The cuts follow from the libraries' footprints, which a packed file has in its index. So a shard
knows its territories before it reads a fragment, and every run makes the same cuts, whole or not.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, genome_positions, run_offsets
from isoweave.formats.contigs import Contigs
from isoweave.graph.build import GraphBuilder
from isoweave.graph.bundles import Bundle, bundles
from isoweave.graph.scaffolds import in_groups
from isoweave.graph.settings import GraphSettings
from isoweave.reads.footprint import BIN_BITS, footprint_of
from isoweave.reads.fragments import WHOLE_GENOME, Reads, ReadsBySpan
from isoweave.timeline import stage
from isoweave.transcripts import Annotation

_MOST = 512  # territories, about
_LEAST_WEIGHT = 40_000  # smaller ones would cost more in calls than in work
_SMALL_CONTIG = 16  # one with less than a 16th of a territory's weight goes with the next
# A locus's first fragments cost more, in work and in bytes, than those that repeat them.
_FIRST_FRAGMENTS, _FIRST_WEIGHT = 100, 2
_EVENTS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Territory:
    """It has the fragments that start from one genome position to before another."""

    start: int
    end: int
    weight: int = 0
    forced: tuple[int, ...] = ()  # those of its two ends that cut through overlapping reads


@stage("Territories")
def territories_of(
    reads: Reads, annotation: Annotation | None, threads: int = 1
) -> list[Territory]:
    footprints = (footprint_of(library.fragments, threads) for library in reads.libraries)
    return territories(footprints, reads.contigs, annotation)


def territories(
    footprints: Iterable[Array], contigs: Contigs, annotation: Annotation | None
) -> list[Territory]:
    """Cut between contigs, and where nothing crosses.

    In a cohort so large that stray reads leave no such place for too long, cut where no annotated
    transcript crosses, and the fewest libraries do.
    """
    events, libraries = [_events(np.zeros((1, 3), np.int64), 0)], 0
    for runs in footprints:
        events.append(_events(runs, 1))
        libraries += 1
        if sum(len(own) for own in events[1:]) > _EVENTS_AT_ONCE:
            events = [_summed(events)]
    if annotation is not None:
        contig = np.array(contigs.numbers(annotation.contig_names), np.int64)[annotation.contig]
        ends = [
            genome_positions(contig, x) >> BIN_BITS for x in (annotation.starts, annotation.ends)
        ]
        events.append(_events(np.column_stack((*ends, 0 * contig))[contig >= 0], libraries + 1))
    bins, change, added = _summed(events).T
    crossing, weight = np.cumsum(change), np.cumsum(added)
    size = max(int(weight[-1]) // _MOST, _LEAST_WEIGHT)
    limit = max(2 * size, GraphSettings.max_fragments)
    clean = np.flatnonzero(crossing == 0)
    contig_ends = run_offsets(bins >> 32 - BIN_BITS)[1:] - 1
    clean_weight, contig_weight = weight[clean], weight[contig_ends]

    found, start, done, forced = [], 0, 0, False
    while True:
        cut = contig_ends[contig_weight.searchsorted(min(done + size // _SMALL_CONTIG, weight[-1]))]
        if weight[cut] - done >= 1.5 * size:
            cut = clean[clean_weight.searchsorted(done + size)]
        first, last = weight.searchsorted([done + limit // 2, done + limit])
        if weight[cut] > done + limit and first < last:
            least = first + int(crossing[first:last].argmin())
            cut = least if 2 * crossing[least] <= libraries else cut
        if weight[cut] == weight[-1]:
            break
        end = int(bins[cut]) << BIN_BITS
        ends_forced = (start,) * forced + (end,) * bool(crossing[cut])
        found.append(Territory(start, end, int(weight[cut]) - done, ends_forced))
        start, done, forced = end, int(weight[cut]), bool(crossing[cut])
    return [*found, Territory(start, WHOLE_GENOME[1], int(weight[-1]) - done, (start,) * forced)]


def _events(runs: Array, crossing: int) -> Array:
    """Rows of (bin, change in what crosses its left edge, weight that lies before that edge)."""
    first, last, fragments = runs.T
    weight = fragments + _FIRST_WEIGHT * np.minimum(fragments, _FIRST_FRAGMENTS)
    step = np.full(len(runs), crossing)
    opening, closing = (first + 1, step, weight), (last + 2, -step, 0 * step)
    return np.vstack((np.column_stack(opening), np.column_stack(closing)))


def _summed(events: list[Array]) -> Array:
    joined = np.vstack(events)
    bins, number = np.unique(joined[:, 0], return_inverse=True)
    sums = (np.bincount(number, joined[:, column]).astype(np.int64) for column in (1, 2))
    return np.column_stack((bins, *sums))


def share_of(all_territories: Sequence[Territory], number: int, count: int) -> list[Territory]:
    """Those of shard `number` (from 1) of `count`: neighbours, with the heaviest shard lightest."""
    weights = [territory.weight for territory in all_territories]

    def dealt(most: int) -> list[int]:
        shards, shard, load = [], 1, 0
        for i, weight in enumerate(weights):
            if i and (load + weight > most or len(weights) - i <= count - shard):
                shard, load = shard + 1, 0
            shards.append(shard)
            load += weight
        return shards

    limits = range(max(weights), sum(weights) + 1)
    shards = dealt(limits[bisect_left(limits, True, key=lambda most: dealt(most)[-1] <= count)])
    return [own for own, shard in zip(all_territories, shards, strict=True) if shard == number]


class TerritoryBundles:
    """Called with a territory, it loads its bundles, in the groups that `loci_of` takes."""

    def __init__(self, builder: GraphBuilder) -> None:
        self._builder, self._by_span = builder, ReadsBySpan(builder.reads)
        self._annotation = known = builder.guides.annotation or Annotation.from_transcripts([])
        numbers = np.array(builder.reads.contigs.numbers(known.contig_names), np.int64)
        self._starts = genome_positions(numbers[known.contig], known.starts)
        self._numbers = numbers[known.contig]

    def __call__(self, territory: Territory) -> Iterator[list[Bundle]]:
        return in_groups(self._builder, self._bundles(territory))

    def _bundles(self, territory: Territory) -> Iterator[Bundle]:
        known = np.flatnonzero((self._starts >= territory.start) & (self._starts < territory.end))
        reads = self._by_span.within((territory.start, territory.end))
        own = self._annotation.take(known)
        for bundle in bundles(reads, own, self._builder.settings, self._numbers[known]):
            forced = [at & 0xFFFFFFFF for at in territory.forced if at >> 32 == bundle.contig]
            yield replace(bundle, known=known[bundle.known], cuts=(*bundle.cuts, *forced))
            del bundle  # before the next is loaded
