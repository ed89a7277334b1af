"""Holds each gene's count against a simple count of the reads on its exons.

The simple count shares no step with the model. It gives two bounds: the unique fragments that lie
wholly inside the gene's exons and in no other gene's, and all that touch them. An annotated gene
is judged by its annotated exons, whatever an assembler has added to it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from isoweave.arrays import Array, interval_union, offsets_of
from isoweave.qc._exonic import count_overlaps
from isoweave.quant.isoem import Quantification, SampleResult
from isoweave.quant.match._matching import TargetIndex
from isoweave.quant.match.targets import Targets
from isoweave.reads.fragments import Reads
from isoweave.timeline import stage
from isoweave.transcripts import Annotation
from isoweave.workers import map_samples

TOLERANCE = 0.25  # how far a count may lie outside the bounds
LEAST_READS = 20
# Each reason, and what it means.
REASONS = {
    "unspliced RNA": "The introns are so well covered that part of the exonic reads is background.",
    "other genes": "Reads fit an overlapping or similar gene too, which got them.",
    "no transcript fits": "Reads in the exons fit no isoform, or are masked. One may be missing.",
    "ambiguous reads": "The chosen method does not count reads that fit several isoforms.",
    "outside exons": "The count holds reads beyond the annotated exons, as of a new transcript.",
    "not assembled": "The assembly has no transcript of this annotated gene.",
    "not converged": "The EM ran out of steps, so the shares of the isoforms are not final.",
}
_UNSPLICED, _SHARED, _UNFIT, _AMBIGUOUS, _OUTSIDE, _ABSENT, _UNSETTLED = range(len(REASONS))


@dataclass(frozen=True)
class Check:
    """One sample's genes with reads: those of the given annotation, then the others."""

    gene: Array  # into `SelfCheck.ids`
    counts: Array
    exonic: Array
    touching: Array
    reason: Array  # into REASONS, or -1 where all is well

    @property
    def judged(self) -> Array:
        return (np.maximum(self.exonic, self.counts) >= LEAST_READS) | (self.reason >= 0)

    def summary(self) -> dict[str, object]:
        """For run.json."""
        flagged = np.bincount(self.reason[self.reason >= 0], minlength=len(REASONS)).tolist()
        by_reason = {name: count for name, count in zip(REASONS, flagged, strict=True) if count}
        return {"genes": int(self.judged.sum()), "flagged": by_reason}


@dataclass(frozen=True)
class SelfCheck:
    ids: list[str]
    names: list[str]
    samples: list[Check]

    def flagged(self, sample: int) -> Iterator[tuple[str, str, float, int, int, str]]:
        """Id, name, count, the two bounds and the reason; the largest differences first."""
        own, reasons = self.samples[sample], list(REASONS)
        rows = np.flatnonzero(own.reason >= 0)
        gaps = np.maximum(own.exonic - own.counts, own.counts - own.touching)[rows]
        for i in rows[np.argsort(-gaps.round(1), kind="stable")].tolist():
            gene, figures = own.gene[i], (own.counts[i], own.exonic[i], own.touching[i])
            count, exonic, touching = (figure.item() for figure in figures)
            yield self.ids[gene], self.names[gene], count, exonic, touching, reasons[own.reason[i]]


@stage("Checks")
def check_genes(
    reads: Reads, result: Quantification, known: Annotation | None, threads: int
) -> SelfCheck:
    quantified = result.annotation
    known = quantified if known is None else known
    numbers = {gene: i for i, gene in enumerate(known.genes)}
    place = np.array([numbers.setdefault(gene, len(numbers)) for gene in quantified.genes], int)
    new = np.flatnonzero(place[quantified.gene] >= len(known.genes))
    sources = [(known, known.gene), (quantified.take(new), place[quantified.gene[new]])]
    genes = _merged_exons(reads, sources)
    index, first_new = TargetIndex(genes, 0), int((genes.gene < len(known.genes)).sum())
    names = [""] * len(numbers)
    for annotation, gene in sources:
        for transcript in np.unique(gene, return_index=True)[1].tolist():
            names[gene[transcript]] = annotation.gene_names[transcript]

    def count(orientation: int, rows: Array) -> Array:
        return count_overlaps(index, reads.chains, rows.view(np.uint8), orientation, first_new)

    def bounds(sample: SampleResult) -> Array:
        total = np.zeros((2, len(genes)), np.int64)
        for fit in sample.fits:
            counts = partial(count, fit.protocol.orientation)
            for own in fit.library.fragments.map_chunks(counts, threads):
                total += own
        return np.array([np.bincount(genes.gene, row, len(numbers)) for row in total], np.int64)

    def check(number: int) -> Check:
        return _judge(result.samples[number], place, bounds(result.samples[number]))

    checks = map_samples(check, range(len(result.samples)), reads.workers(threads))
    return SelfCheck(list(numbers), names, list(checks))


def _judge(sample: SampleResult, place: Array, bounds: Array) -> Check:
    exonic, touching = bounds

    def placed(values: Array) -> Array:
        return np.bincount(place, values, len(exonic))

    counts, reason = placed(sample.genes.counts), np.full(len(exonic), -1)
    if sample.fits:
        reason[place[sample.unsettled_genes]] = _UNSETTLED
        fitting, unspliced, shared = map(placed, sample.gene_reads)
        causes = unspliced, shared, exonic - fitting, fitting - unspliced - shared - counts
        low = (exonic >= LEAST_READS) & (counts < (1 - TOLERANCE) * exonic)
        reason[low] = np.argmax(causes, axis=0)[low]
        reason[low & (placed(np.ones(len(place))) == 0)] = _ABSENT
        reason[(counts >= LEAST_READS) & (counts > (1 + TOLERANCE) * touching)] = _OUTSIDE
    gene = np.flatnonzero((touching > 0) | (reason >= 0))
    return Check(gene, counts[gene], exonic[gene], touching[gene], reason[gene])


def _merged_exons(reads: Reads, sources: list[tuple[Annotation, Array]]) -> Targets:
    """A target for each gene, contig and strand, in the order of the genes."""
    places = []
    for annotation, gene in sources:
        contig = np.array(reads.contigs.numbers(annotation.contig_names), int)[annotation.contig]
        places.append(gene.astype(np.int64) << 32 | (contig + 1) * 3 + annotation.strand + 1)
    keys, owner = np.unique(np.concatenate(places), return_inverse=True)
    origins = (owner << 32).repeat(np.concatenate([np.diff(a.exon_offsets) for a, _ in sources]))
    starts, ends = interval_union(
        origins + np.concatenate([annotation.exon_starts for annotation, _ in sources]),
        origins + np.concatenate([annotation.exon_ends for annotation, _ in sources]),
    )
    contig, strand = np.divmod(keys & 0xFFFFFFFF, 3)
    return Targets(
        (contig - 1).astype(np.int32),
        (strand - 1).astype(np.int8),
        offsets_of(np.bincount(starts >> 32, minlength=len(keys))),
        starts.astype(np.int32),
        ends.astype(np.int32),
        keys >> 32,
        len(keys),
        np.arange(len(keys)),
    )
