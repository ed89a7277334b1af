"""The loci of a run that has long reads.

Short reads make their loci as if they were alone. The long reads are then mended and placed on
segments that also hold those loci, so that a transcript of either kind of read is a path. A locus
of short reads that no long read touches stays as it is.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from isoweave.arrays import Array, among, distinct
from isoweave.graph.batch import Batch
from isoweave.graph.build import GraphBuilder
from isoweave.graph.bundles import Bundle
from isoweave.graph.locus import EDGE, Locus
from isoweave.graph.long_junctions import Witnesses, mended, slid_to_motifs
from isoweave.graph.long_tails import without_tail_exons
from isoweave.graph.placement import StrandGraph, split_loci
from isoweave.graph.profiles import UNIT, Profile, containing, pack, union
from isoweave.graph.segments import Landmarks, Segments
from isoweave.graph.shown import SUPPORT
from isoweave.graph.strands import STRANDS, junction_strands, known_introns, split_strands
from isoweave.reads.fragments import TAIL_LEFT, TAIL_RIGHT
from isoweave.transcripts import Annotation

NEAR_END = 100  # a whole read may fall this short of an end
_WORSE_PLACE = 5.0  # the penalty from which another alignment of the read is the right one
_NONE = np.empty(0, np.int64)


@dataclass(frozen=True)
class LongGraphBuilder(GraphBuilder):
    def loci(self, bundle: Bundle) -> Iterator[Locus]:
        is_long = self._is_long[bundle.library]
        short = []
        if not is_long.all():
            numbers = np.cumsum(~self._is_long, dtype=np.int32) - 1
            own = _part(bundle, ~is_long)
            short = list(self._short_builder.loci(replace(own, library=numbers[own.library])))
        long = _part(bundle, is_long & (bundle.rows["penalty"] < _WORSE_PLACE))
        yield from self._with_long_reads(long, short) if len(long.rows) else short

    @cached_property
    def short_per_long(self) -> float:
        """The bases of the short reads over those of the long ones, if every sample has both kinds.
        Otherwise what one kind lacks tells nothing, and this is 0."""
        samples = np.array([library.sample for library in self.libraries])
        if set(samples[self._is_long]) != set(samples[~self._is_long]):
            return 0
        bases = np.array([own.size * own.read_length * (1 + own.paired) for own in self.libraries])
        return float(bases[~self._is_long].sum() / max(bases[self._is_long].sum(), 1))

    @cached_property
    def _is_long(self) -> Array:
        return np.array([library.is_long for library in self.reads.libraries])

    @cached_property
    def _error_rates(self) -> Array:
        return np.array([library.error_rate for library in self.reads.libraries])

    @cached_property
    def _short_builder(self) -> GraphBuilder:
        chosen = np.flatnonzero(~self._is_long).tolist()
        samples = sorted({self.libraries[i].sample for i in chosen})
        number = {sample: i for i, sample in enumerate(samples)}
        reads = replace(
            self.reads,
            sample_names=[self.reads.sample_names[sample] for sample in samples],
            libraries=[self.reads.libraries[i] for i in chosen],
        )
        models = [
            replace(self.libraries[i], sample=number[self.libraries[i].sample]) for i in chosen
        ]
        return GraphBuilder(reads, models, self.settings, self.guides)

    def _with_long_reads(self, bundle: Bundle, short: list[Locus]) -> Iterator[Locus]:
        contig, genome = self.reads.contigs.names[bundle.contig], self.guides.genome
        genome = genome if genome is not None and genome.find(contig) >= 0 else None
        known = (self.guides.annotation or Annotation.from_transcripts([])).take(bundle.known)
        annotated = distinct(known_introns(known)[0])
        short_keys, short_reads, short_strands = _junctions_of(short)
        numbered = distinct(annotated, short_keys)
        batch = Batch.of(bundle.rows, bundle.library, bundle.level, self.reads.chains, numbered)
        if genome:
            batch = without_tail_exons(batch, genome, contig)
            votes = self._oriented(batch) + batch.tagged_strands()
            batch = slid_to_motifs(batch, genome, contig, votes, numbered)
        keys = pack(*batch.introns.T)
        places = keys.searchsorted(short_keys)
        by_motif = genome.intron_strands(contig, batch.introns) if genome else 0 * keys
        motifs = np.where(by_motif, 1, -1) * (genome is not None)
        reads = batch.junction_sums(batch.units)
        errors = batch.junction_sums(batch.units * self._error_rates[batch.library])
        witnesses = Witnesses(
            reads / UNIT,
            errors / np.maximum(reads, 1),
            np.bincount(places, short_reads, len(keys)),
            among(keys, annotated),
            motifs,
            self.short_per_long > 0,
        )
        batch = self._without_weak_junctions(mended(batch, witnesses), witnesses)
        protocol = self._read_strands(batch, short)
        by_short = np.sign(np.bincount(places, short_strands, len(keys)))
        strands = junction_strands(batch, protocol, np.where(by_motif, by_motif, by_short), known)
        batches = [batch.weighted(u) for u in split_strands(batch, protocol, strands, known)]
        depths = [own.depth() for own in batches]
        homes = [own.strand or _deepest(depths, own.starts, own.ends) for own in short]
        known_homes = _known_strands(known, depths, short, homes)
        spliced_over = _intron_depth(batch)
        common = {
            "contig": contig,
            "libraries": self.libraries,
            "n_samples": len(self.reads.sample_names),
            "genome": genome,
        }
        for strand, own in zip(STRANDS, batches, strict=True):
            beside = [locus for locus, home in zip(short, homes, strict=True) if home == strand]
            if not len(own.rows):
                yield from beside
                continue
            own_known = known.take(np.flatnonzero(known_homes == strand))
            sites = [
                _given(listed, bundle.contig, strand)
                for listed in (self.guides.left_ends, self.guides.right_ends)
            ]
            graph = _graph(own, beside, own_known, motifs, spliced_over, sites)
            yield from self._joined(list(split_loci(graph, strand=strand, **common)), beside)

    def _without_weak_junctions(self, batch: Batch, witnesses: Witnesses) -> Batch:
        """Less the reads that cross a new junction below the least reads or share."""
        reads, depth = batch.junction_sums(batch.units) / UNIT, batch.depth()
        deeper = np.maximum(depth.at(batch.introns[:, 0] - 1), depth.at(batch.introns[:, 1]))
        weak = reads + witnesses.short_reads < self.settings.min_junction_reads
        weak |= reads < self.settings.min_junction_share * deeper
        crossed = batch.kernel.marks((weak & ~witnesses.annotated).view(np.uint8))
        return batch.weighted(batch.units * (crossed == 0))

    def _oriented(self, batch: Batch) -> Array:
        orientations = np.array([library.orientation for library in self.libraries], np.int8)
        return orientations[batch.library] * batch.first_read_strands()

    def _read_strands(self, batch: Batch, short: list[Locus]) -> Array:
        """By the library's orientation, else the poly(A) tail, else the short reads around."""
        found, flags = self._oriented(batch), batch.rows["flags"]
        tails = (flags & TAIL_RIGHT > 0).view(np.int8) - (flags & TAIL_LEFT > 0)
        middles = (batch.rows["start"].astype(np.int64) + batch.rows["end"]) // 2
        plus, minus = (
            containing(*union(*_extents([own for own in short if own.strand == strand])), middles)
            >= 0
            for strand in STRANDS[:2]
        )
        around = (plus.view(np.int8) - minus) * (batch.rows["left_chain"] == 0)
        return np.where(found, found, np.where(tails, tails, around)).astype(np.int8)

    def _joined(self, loci: list[Locus], short: list[Locus]) -> Iterator[Locus]:
        """Each locus of long reads with the short ones in it; then the other short ones."""
        starts, ends = _extents(loci)
        order = starts.argsort()
        owner = np.arange(len(loci)).repeat([len(locus) for locus in loci])[order]
        firsts = np.array([own.starts[0] for own in short], np.int64)
        homes = np.append(owner, -1)[containing(starts[order], ends[order], firsts)]
        held: dict[int, list[Locus]] = {}
        for home, own in zip(homes.tolist(), short, strict=True):
            held.setdefault(home, []).append(own)
        for i, locus in enumerate(loci):
            error_rate = float(self._error_rates[locus.fragments["library"]].mean())
            yield replace(locus, error_rate=error_rate, short=held.get(i, ()))
        yield from held.get(-1, ())


def _part(bundle: Bundle, chosen: Array) -> Bundle:
    rows = bundle.rows.compress(chosen)
    return replace(bundle, rows=rows, library=bundle.library[chosen], level=bundle.level[chosen])


def _extents(loci: Sequence[Locus]) -> tuple[Array, Array]:
    """Of all their segments."""
    starts, ends = [own.starts for own in loci], [own.ends for own in loci]
    return np.concatenate([_NONE, *starts]), np.concatenate([_NONE, *ends])


def _junctions_of(loci: Sequence[Locus]) -> tuple[Array, Array, Array]:
    """The packed introns, their reads and their strands."""
    columns = [(_NONE, _NONE, _NONE)]
    for locus in loci:
        edges = locus.edges[locus.is_junction]
        keys = pack(locus.ends[edges["left"]], locus.starts[edges["right"]])
        columns.append((keys, edges["count"], np.full(len(keys), locus.strand)))
    keys, reads, strands = map(np.concatenate, zip(*columns, strict=True))
    return keys, reads, strands


def _deepest(depths: list[Profile], starts: Array, ends: Array) -> int:
    """The strand with most long reads on the intervals; 0 without any."""
    areas = [depth.area(starts, ends).sum() for depth in depths]
    return STRANDS[int(np.argmax(areas))] if any(areas) else 0


def _known_strands(
    known: Annotation, depths: list[Profile], short: list[Locus], homes: list[int]
) -> Array:
    """A transcript without a strand goes with its short reads, or else with its long ones."""
    strands = known.strand.copy()
    if not strands.all():
        placed = zip(short, homes, strict=True)
        held = {entry.transcript.id: home for own, home in placed for entry in own.known}
        for i in np.flatnonzero(strands == 0).tolist():
            strands[i] = held.get(known.ids[i], _deepest(depths, *np.array(known[i].exons).T))
    return strands


def _intron_depth(batch: Batch) -> Profile:
    """The reads of either strand that splice over each place."""
    units = np.rint(batch.junction_sums(batch.units)).astype(np.int64)
    return Profile.of_points(batch.introns.T.ravel(), np.append(units, -units))


def _given(sites: dict[int, Array] | None, contig: int, strand: int) -> Array:
    rows = (sites or {}).get(contig, np.empty((0, 2), np.int64))
    return distinct(rows[rows[:, 1] * strand >= 0, 0])


def _reaching(covered: tuple[Array, Array], lefts: Array, rights: Array) -> tuple[Array, Array]:
    """Widened to the listed ends that lie just beyond."""
    lefts = lefts[containing(*covered, lefts + NEAR_END) >= 0]
    rights = rights[containing(*covered, rights - NEAR_END - 1) >= 0]
    return union(
        np.concatenate((covered[0], lefts, rights - NEAR_END)),
        np.concatenate((covered[1], lefts + NEAR_END, rights)),
    )


def _graph(
    batch: Batch,
    short: list[Locus],
    known: Annotation,
    motifs: Array,
    spliced_over: Profile,
    listed: list[Array],
) -> StrandGraph:
    """All that the reads of one strand cover: the assembler tells what is noise."""
    keys, depth = pack(*batch.introns.T), batch.depth()
    units, unique, anchor, _ = batch.kernel.tally()
    annotated = among(keys, distinct(known_introns(known)[0]))
    kept = (units > 0) | annotated | among(keys, distinct(_junctions_of(short)[0]))
    introns = batch.introns[kept]
    junctions = np.zeros(len(introns), EDGE)
    junctions["count"], junctions["unique"] = units[kept] / UNIT, unique[kept] / UNIT
    junctions["anchor"], junctions["belief"] = anchor[kept], 1
    junctions["motif"], junctions["known"] = motifs[kept], annotated[kept]

    exons = known.exon_starts, known.exon_ends
    lefts, rights = map(np.concatenate, zip(depth.support(), exons, _extents(short), strict=True))
    covered = _reaching(union(lefts, rights), *listed)
    cuts = distinct(*covered, *introns.T, *exons, *listed)
    inside = containing(*covered, cuts[:-1]) >= 0
    starts, ends = cuts[:-1][inside], cuts[1:][inside]
    flat = np.zeros(len(starts), bool)
    means = (own.area(starts, ends) / (ends - starts) for own in (depth, spliced_over))
    given = distinct(known.starts, listed[0]), distinct(known.ends, listed[1])
    retained = np.zeros(len(introns), SUPPORT)
    marks = Landmarks(introns, junctions["count"], retained, *exons, *given, *listed)
    budgets = {"depth": batch.rows["start"][batch.units > UNIT]}
    segments = Segments(starts, ends, flat, flat, *means)
    return StrandGraph(batch, segments, np.zeros(len(starts)), marks, junctions, known, budgets, 1)
