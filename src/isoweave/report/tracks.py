"""One axis for a whole genome, and the bins on it in which coverage is kept.

Each contig has a track for the transcripts of each strand, and the tracks lie end to end. The
layout depends on the transcripts alone, so separate runs can be joined bin by bin. It is part of
the format of report_data.zip: a change here needs a new `data.FORMAT_VERSION`.
"""

from functools import cached_property

import numpy as np

from isoweave.arrays import Array, distinct, offsets_of, ranges
from isoweave.graph.profiles import containing, union
from isoweave.transcripts import Annotation

STRANDS = (0, 1, -1)  # a strand is its own index here
FLANK = 200  # bases shown beside a gene
LENGTH_BITS = 24  # a junction's key is its start on the axis, then its length in these bits
_FINEST_BIN = 8
_EXON_BINS = 1_500_000  # about so many in a large genome
_MOST_BINS_IN_EXON = 64
_MOST_BINS_ELSEWHERE = 4


class Tracks:
    def __init__(self, annotation: Annotation) -> None:
        self.annotation = annotation
        # By contig and strand: the bases that a track holds, and where its base 0 is.
        self.size = np.zeros((len(annotation.contig_names), len(STRANDS)), np.int64)
        ends = annotation.ends.astype(np.int64) + FLANK
        np.maximum.at(self.size, (annotation.contig, annotation.strand), ends)
        self.origin = offsets_of(self.size.ravel() + 2 * FLANK)[:-1].reshape(self.size.shape)
        self.origin += FLANK
        self.transcript_origin = self.origin[annotation.contig, annotation.strand]

    @cached_property
    def exons(self) -> tuple[Array, Array]:
        origin = self.transcript_origin[self.annotation.exon_owner]
        return origin + self.annotation.exon_starts, origin + self.annotation.exon_ends

    @cached_property
    def introns(self) -> Array:
        """For each exon the key of the junction after it; 0 after a transcript's last."""
        starts, ends = self.exons
        keys = junction_keys(ends, np.roll(starts, -1))
        keys[self.annotation.exon_offsets[1:] - 1] = 0
        return keys

    @cached_property
    def edges(self) -> Array:
        """Bins end at every exon's ends, and are finer inside exons than between them."""
        starts, ends = self.exons
        annotation, origin = self.annotation, self.transcript_origin
        left, right = union(origin + annotation.starts, origin + annotation.ends)
        cuts = distinct(starts, ends, left - FLANK, right + FLANK, np.array([0, 1]))
        widths = np.diff(cuts)
        exonic = containing(*union(starts, ends), cuts[:-1]) >= 0
        step = max(int(widths[exonic].sum()) // _EXON_BINS, _FINEST_BIN)
        most = np.where(exonic, _MOST_BINS_IN_EXON, _MOST_BINS_ELSEWHERE)
        parts = np.clip(widths // np.where(exonic, step, 4 * step), 1, most)
        edges = ranges(np.zeros_like(parts), parts)
        edges *= np.repeat(widths, parts)
        edges //= np.repeat(parts, parts)
        edges += np.repeat(cuts[:-1], parts)
        return np.append(edges, cuts[-1])


def junction_keys(starts: Array, ends: Array) -> Array:
    return starts << LENGTH_BITS | np.clip(ends - starts, 0, (1 << LENGTH_BITS) - 1)


def junction_extents(keys: Array) -> tuple[Array, Array]:
    """The starts and lengths."""
    return keys >> LENGTH_BITS, keys & (1 << LENGTH_BITS) - 1
