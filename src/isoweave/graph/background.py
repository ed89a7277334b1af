"""Unspliced RNA: how deep it is in each gene, and which segments are nothing more."""

from dataclasses import replace

import numpy as np

from isoweave.arrays import Array, among, distinct
from isoweave.graph.profiles import containing, union
from isoweave.graph.segments import Landmarks, Segments
from isoweave.graph.settings import GraphSettings

MAX_UNSPLICED = 0.2  # of a gene's strongest junction; deeper introns are retained ones
_UNEVEN = 2.0  # background varies this much within a gene
_CLEAR = 3.0  # the log-likelihood ratio at which a segment stands clear of it
_MIN_SPUR = 25  # a shorter dead end in an intron is made of misaligned read ends


def without_background(
    segments: Segments, marks: Landmarks, fragment_bases: float, settings: GraphSettings
) -> Segments:
    """The segments that may be exonic, with their background depth.

    `fragment_bases` is the mean number of aligned bases in a fragment.
    """
    starts, ends = segments.starts, segments.ends
    left, right = (side[: len(marks.introns)] for side in segments.links(marks.introns))
    locus = segments.loci(marks.introns)
    fixed = containing(*union(marks.known_starts, marks.known_ends), starts) >= 0
    fixed[left] = fixed[right] = True

    # Cell 2i is segment i and cell 2i + 1 the gap after it; the strongest junction over it owns it.
    host = np.full(2 * len(segments), -1)
    for junction in np.argsort(marks.reads, kind="stable").tolist():
        host[2 * left[junction] + 1 : 2 * right[junction]] = junction
    gene = np.append(locus[left], len(segments))[host]
    gaps = np.append(starts[1:] - ends[:-1], 0)
    ceiling = np.zeros(len(segments) + 1)
    np.maximum.at(ceiling, locus[left], MAX_UNSPLICED * marks.reads)

    lengths = ends - starts
    bare = np.bincount(gene[1::2], gaps, len(ceiling))
    gene, splicing = gene[::2], np.append(marks.reads, 0)[host[::2]]
    intronic = ~fixed
    for _ in range(4):
        bases = np.bincount(gene, lengths * intronic, len(ceiling)) + bare
        area = np.bincount(gene, lengths * intronic * segments.depth, len(ceiling))
        level = np.minimum(area / np.maximum(bases, 1), ceiling)
        excess = _excess(segments.depth, _UNEVEN * level[gene], lengths, fragment_bases)
        intronic = ~fixed & (excess < 2 * _CLEAR)
    background = np.maximum(level[gene], level[locus])

    spanned = host[::2] >= 0
    faint = (_excess(segments.depth, level[gene], lengths, fragment_bases) < _CLEAR) | (
        segments.depth < 1.5 * level[gene]
    )
    faint &= segments.depth < splicing
    faint |= segments.depth < settings.min_intron_share * splicing
    fixed |= containing(*union(*marks.introns[marks.retained["shown"] > 0].T), starts) >= 0
    kept = fixed | ~spanned | ~(faint & ~_within_exon(segments, marks))
    touches = np.append(kept[:-1] & kept[1:] & (gaps[:-1] == 0), False)
    dead_end = ~touches | ~np.roll(touches, 1)
    kept &= fixed | ~(spanned & dead_end & (lengths < _MIN_SPUR))
    return replace(segments, background=background).take(kept)


def _within_exon(segments: Segments, marks: Landmarks) -> Array:
    """Segments about as deep as a touching neighbour that has a splice site on its far side."""
    touches = segments.ends[:-1] == segments.starts[1:]
    opens = among(segments.starts, distinct(marks.introns[:, 1]))
    closes = among(segments.ends, distinct(marks.introns[:, 0]))
    depth = segments.depth
    found = np.zeros(len(segments), bool)
    found[1:-1] = (
        (touches[:-1] & touches[1:])
        & (opens[:-2] & closes[2:] & ~(closes[:-2] & opens[2:]))
        & (depth[1:-1] >= 0.5 * np.minimum(depth[:-2], depth[2:]))
    )
    return found


def _excess(depth: Array, expected: Array, lengths: Array, fragment_bases: float) -> Array:
    """The Poisson log-likelihood ratio for more fragments than a depth of `expected` gives."""
    seen = depth * np.maximum(lengths / fragment_bases, 0.5)
    mean = np.maximum(expected * (lengths / fragment_bases + 1), 1e-3)
    seen = np.maximum(seen, depth * (lengths / fragment_bases + 1) - 2)
    return np.where(seen > mean, seen * np.log(np.maximum(seen / mean, 1)) - seen + mean, 0)
