"""From reads to loci.

bundles -> strands -> junctions -> segments -> background -> placement. Each step works on a
whole bundle at once, so that the cost of a call is shared by many loci.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from isoweave.arrays import Array, among, distinct
from isoweave.graph.background import without_background
from isoweave.graph.batch import Batch
from isoweave.graph.bundles import Bundle, bundles
from isoweave.graph.clipped import respliced
from isoweave.graph.decay import decay_of
from isoweave.graph.junctions import beliefs, cleaned
from isoweave.graph.locus import BEST, EDGE, LibraryModel, Locus
from isoweave.graph.placement import StrandGraph, split_loci
from isoweave.graph.profiles import UNIT, Profile, containing, pack, union
from isoweave.graph.seams import SHORTEST_SEAM, pieces
from isoweave.graph.segments import Landmarks, Sampling, Segments, find_segments
from isoweave.graph.settings import GraphSettings, Guides
from isoweave.graph.shown import best_support
from isoweave.graph.splice_sites import site_strengths
from isoweave.graph.strands import STRANDS, junction_strands, known_introns, split_strands
from isoweave.protocol.from_reads import FragmentSample
from isoweave.protocol.inference import Protocol
from isoweave.reads.fragments import Reads
from isoweave.timeline import stage
from isoweave.transcripts import Annotation
from isoweave.workers import map_samples

_LEAK = 0.1  # a stranded library shows up to this share of a gene on the other strand
_CLEAR_READS, _CLEAR_SHARE = 5, 0.25  # of a junction that is beyond doubt
_CLEAR_FOLD = 4.0  # a single exon within a gene is this much deeper than its background


@stage("Protocol")
def library_models(
    reads: Reads, protocols: Sequence[Protocol], threads: int = 1
) -> list[LibraryModel]:
    def decay(number: int) -> float:
        sample = FragmentSample(reads.libraries[number], reads.chains)
        return decay_of(sample, protocols[number].orientation)

    decays = map_samples(decay, range(len(protocols)), reads.workers(threads))
    return [
        LibraryModel(
            library.sample,
            protocol.lengths,
            library.read_length,
            len(library.fragments),
            protocol.orientation,
            protocol.overdispersion,
            paired=2 * library.reads.get("single_reads", 0) <= sum(library.reads.values()),
            decay=own,
        )
        for library, protocol, own in zip(reads.libraries, protocols, decays, strict=True)
    ]


class _OtherStrands(NamedTuple):
    depths: list[Profile]
    exons: Profile  # annotated


@dataclass(frozen=True)
class GraphBuilder:
    """Iterating gives every locus; `loci` of different bundles can run in parallel."""

    reads: Reads
    libraries: Sequence[LibraryModel]
    settings: GraphSettings = field(default_factory=GraphSettings)
    guides: Guides = field(default_factory=Guides)

    def __iter__(self) -> Iterator[Locus]:
        for bundle in self.bundles():
            yield from self.loci(bundle)

    def bundles(self) -> Iterator[Bundle]:
        return bundles(self.reads, self.guides.annotation, self.settings)

    def loci(self, bundle: Bundle) -> Iterator[Locus]:
        """This uses the bundle up."""
        contig = self.reads.contigs.names[bundle.contig]
        known = (self.guides.annotation or Annotation.from_transcripts([])).take(bundle.known)
        batch = Batch.of(
            bundle.rows, bundle.library, bundle.level, self.reads.chains, known_introns(known)[0]
        )
        orientations = np.array([library.orientation for library in self.libraries], np.int8)
        protocol = orientations.take(batch.library) * batch.first_read_strands()
        genome = self.guides.genome
        if genome is None or genome.find(contig) < 0:
            by_motif = motifs = np.zeros(len(batch.introns), np.int8)
        else:
            if self.settings.resplice:
                batch = respliced(batch, protocol, genome, contig)
            by_motif = genome.intron_strands(contig, batch.introns)
            motifs = np.where(by_motif, 1, -1)
        strands = junction_strands(batch, protocol, by_motif, known)
        guided = self.guides.annotation is not None
        counts = batch.junction_sums(batch.units) / UNIT if guided else None
        batches = batch.shared_out(split_strands(batch, protocol, strands, known))
        depths = [own.depth() for own in batches]
        common: dict[str, Any] = {
            "contig": contig,
            "libraries": self.libraries,
            "n_samples": len(self.reads.sample_names),
            "genome": genome if motifs.any() else None,
            "novelty": -1 if counts is None else _novelty(batch.introns, counts, depths, known),
        }
        del batch  # each copy of the rows goes as soon as it has served
        known_strands = _covered_strands(known, depths)
        for strand, depth in zip(STRANDS, depths, strict=True):
            own = batches.pop(0)
            if len(own.rows):
                others = [other for other in depths if other is not depth]
                own_known = known.take(np.flatnonzero(known_strands == strand))
                opposite = (known_strands != strand)[known.exon_owner]
                exons = union(known.exon_starts[opposite], known.exon_ends[opposite])
                other = _OtherStrands(others, Profile.of_intervals(*exons))
                graph = self._graph(bundle, strand, own, depth, other, motifs, own_known)
                del own
                if graph is not None:
                    for locus in split_loci(graph, strand=strand, **common):
                        yield from pieces(locus)
                    del graph

    def _graph(
        self,
        bundle: Bundle,
        strand: int,
        batch: Batch,
        raw_depth: Profile,
        other_strands: _OtherStrands,
        motifs: Array,
        known: Annotation,
    ) -> StrandGraph | None:
        settings = self.settings
        annotated = among(pack(*batch.introns.T), distinct(known_introns(known)[0]))
        genome, contig = self.guides.genome, self.reads.contigs.names[bundle.contig]
        strengths = partial(site_strengths, genome, contig, strand) if genome else None
        spliced, retained = best_support(batch, raw_depth, self._samples.take(batch.library))
        belief = beliefs(batch, raw_depth, motifs, spliced, settings, strengths)
        belief[annotated] = 1
        kept = belief > 0
        listed = [
            _sites(sites, bundle.contig, strand)
            for sites in (self.guides.left_ends, self.guides.right_ends)
        ]
        given = distinct(known.starts, listed[0]), distinct(known.ends, listed[1])
        overrun = np.zeros(len(kept), bool)
        while True:
            batch = cleaned(batch, raw_depth, kept, annotated)
            if not len(batch.rows):
                return None
            units, unique, anchor, offsets = batch.kernel.tally()
            kept &= (units > 0) | annotated
            depth = batch.depth()
            introns, reads = batch.introns[kept], units[kept] / UNIT
            marks = Landmarks(
                introns, reads, retained[kept], known.exon_starts, known.exon_ends, *given, *listed
            )
            segments = find_segments(batch, depth, marks, self._sampling, settings)
            segments = without_background(segments, marks, self._sampling.fragment_bases, settings)
            locus = segments.loci(introns)[segments.ends.searchsorted(introns[:, 0])]
            # The budget holds between seams, so that genes which run together do not share one.
            runs = union(introns[:, 0], introns[:, 1], SHORTEST_SEAM - 1)
            locus = pack(locus, containing(*runs, introns[:, 0]))
            surplus = _weakest(locus, reads, annotated[kept], settings.max_junctions)
            if not surplus.any():
                break
            overrun[kept] |= among(locus, distinct(locus[surplus]))
            kept[kept] = ~surplus

        lengths = segments.ends - segments.starts
        antisense = sum(
            other.area(segments.starts, segments.ends) for other in other_strands.depths
        )
        antisense = antisense / lengths
        credible = self._credible(segments, marks, antisense)
        junctions = np.zeros(len(introns), EDGE)
        junctions["count"], junctions["unique"] = reads, unique[kept] / UNIT
        junctions["anchor"], junctions["offsets"] = anchor[kept], offsets[kept]
        junctions["motif"], junctions["known"] = motifs[kept], annotated[kept]
        junctions["belief"] = belief[kept]
        junctions[BEST] = spliced[kept]
        budgets = {
            "junctions": batch.introns[overrun & kept, 1],
            "fragments": batch.rows["start"][_near_cuts(batch, bundle.cuts)],
            "depth": batch.rows["start"][batch.units > UNIT],
        }
        return StrandGraph(
            batch,
            segments.take(credible),
            other_strands.exons.area(segments.starts, segments.ends)[credible],
            marks,
            junctions,
            known,
            budgets,
            settings.trusted_anchor,
        )

    @cached_property
    def _samples(self) -> Array:
        return np.array([library.sample for library in self.libraries], np.int32)

    @cached_property
    def _sampling(self) -> Sampling:
        return Sampling.of(self.libraries)

    def _credible(self, segments: Segments, marks: Landmarks, antisense: Array) -> Array:
        """Mask of the segments whose locus is spliced, known, or clear of all background."""
        locus = segments.loci(marks.introns)
        lengths = segments.ends - segments.starts

        def total(values: Array) -> Array:
            return np.bincount(locus, values, len(segments))[locus]

        length = total(lengths)
        depth = total(lengths * segments.depth) / length
        noise = total(lengths * (_CLEAR_FOLD * segments.background + _LEAK * antisense)) / length
        anchors = distinct(marks.introns[:, 1], marks.known_starts)
        return (total(among(segments.starts, anchors)) > 0) | (
            (length >= self.settings.min_single_exon_length)
            & (depth >= self.settings.min_single_exon_depth + noise)
        )


def _novelty(introns: Array, reads: Array, depths: list[Profile], known: Annotation) -> float:
    """How incomplete the annotation is, by the junctions that stray splicing hardly makes."""
    starts, ends = introns.T
    depth = sum(np.maximum(own.at(starts - 1), own.at(ends)) for own in depths)
    clear = (reads >= _CLEAR_READS) & (reads >= _CLEAR_SHARE * depth)
    annotated = among(pack(starts, ends), distinct(known_introns(known)[0]))
    # The pseudocounts stand for a usual annotation where there are few junctions.
    return float(((clear & ~annotated).sum() + 0.5) / (clear.sum() + 10))


def _covered_strands(known: Annotation, depths: list[Profile]) -> Array:
    """Each transcript's strand; one that has none takes that of most reads on its exons."""
    if known.strand.all():
        return known.strand
    exons = known.exon_starts, known.exon_ends
    areas = [np.bincount(known.exon_owner, depth.area(*exons)) for depth in depths]
    return np.where(known.strand, known.strand, np.take(STRANDS, np.argmax(areas, axis=0)))


def _sites(sites: dict[int, Array] | None, contig: int, strand: int) -> Array:
    rows = (sites or {}).get(contig, np.empty((0, 2), np.int64))
    return distinct(rows[rows[:, 1] * strand >= 0, 0])


def _weakest(locus: Array, reads: Array, annotated: Array, budget: int) -> Array:
    """Mask of the unannotated junctions that rank below the budget in their locus."""
    order = np.lexsort((-reads, ~annotated, locus))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - locus[order].searchsorted(locus[order])
    return (rank >= budget) & ~annotated


def _near_cuts(batch: Batch, cuts: tuple[int, ...]) -> Array:
    """Mask of the rows that span a forced cut."""
    near = np.zeros(len(batch.rows), bool)
    for cut in cuts:
        near |= (batch.rows["start"] < cut) & (batch.rows["end"] >= cut)
    return near
