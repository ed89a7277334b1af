"""The annotated transcripts around a sample of fragments, and how reads lie along them."""

from functools import cached_property

import numpy as np

from isoweave.arrays import Array, genome_positions, offsets_of, run_offsets, take_rows
from isoweave.formats.contigs import Contigs
from isoweave.protocol.from_reads import FragmentSample
from isoweave.transcripts import NEW_PREFIX, Annotation

# The ids that isoweave, StringTie and Cufflinks give to what they assemble.
_ASSEMBLED = (NEW_PREFIX, "STRG.", "MSTRG.", "CUFF.")


class KnownTranscripts:
    """Those with a strand that span a fragment of the sample."""

    def __init__(self, annotation: Annotation, contig: Array) -> None:
        """`contig` has the run's number for each of the annotation's contigs."""
        self.annotation, self._contig = annotation, contig
        own = contig[annotation.contig][annotation.exon_owner]
        self.exon_starts = genome_positions(own, annotation.exon_starts)
        self.exon_ends = genome_positions(own, annotation.exon_ends)

    @classmethod
    def around(
        cls, sample: FragmentSample, annotation: Annotation, contigs: Contigs
    ) -> "KnownTranscripts":
        contig = np.array(contigs.numbers(annotation.contig_names), np.int64)
        own = contig[annotation.contig]
        begun = np.sort(sample.starts).searchsorted(genome_positions(own, annotation.ends))
        ended = np.sort(sample.ends).searchsorted(genome_positions(own, annotation.starts), "right")
        return cls(
            annotation.take(np.flatnonzero((begun > ended) & (annotation.strand != 0))), contig
        )

    @cached_property
    def with_true_ends(self) -> "KnownTranscripts":
        """An assembled transcript ends where its reads do, so its ends tell nothing about them."""
        curated = [not name.startswith(_ASSEMBLED) for name in self.annotation.ids]
        if all(curated):
            return self
        return KnownTranscripts(self.annotation.take(np.flatnonzero(curated)), self._contig)

    def main_isoforms(self, positions: Array, transcripts: Array) -> tuple[Array, Array]:
        """Of each gene, the shortest transcript with most of the sorted positions; and how many."""
        lengths, gene = self.annotation.lengths[transcripts], self.annotation.gene[transcripts]
        counts = self.count_left_of(positions, transcripts, lengths)
        order = np.lexsort((lengths, -counts, gene))
        best = order[run_offsets(gene[order])[:-1]]
        return transcripts[best], counts[best]

    def count_left_of(self, positions: Array, transcripts: Array, offsets: Array) -> Array:
        """How many of the sorted positions lie on a transcript's leftmost `offsets` bases."""
        own, number = np.unique(transcripts, return_inverse=True)
        bounds, exons = take_rows(self.annotation.exon_offsets, own)
        starts, ends, first = self.exon_starts[exons], self.exon_ends[exons], bounds[number]
        at_start, bases_before = positions.searchsorted(starts), offsets_of(ends - starts)
        before = offsets_of(positions.searchsorted(ends) - at_start)
        base = bases_before[first] + np.clip(offsets, 0, self.annotation.lengths[transcripts])
        exon = np.maximum(bases_before.searchsorted(base) - 1, first)
        reached = positions.searchsorted(starts[exon] + base - bases_before[exon])
        return before[exon] - before[first] + reached - at_start[exon]
