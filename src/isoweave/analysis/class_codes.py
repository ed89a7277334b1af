"""Each transcript's nearest annotated one, and gffcompare's class code for how the two relate."""

import numpy as np

from isoweave.analysis._overlaps import pair_codes
from isoweave.arrays import Array, genome_positions, ranges, run_offsets
from isoweave.formats.contigs import match_contigs
from isoweave.transcripts import Annotation

_CLOSEST_FIRST = ("=", "ck", "mnj", "eo", "s", "x", "i", "y", "p", "u")
_RANK = np.zeros(128, np.int64)
for _rank, _codes in enumerate(_CLOSEST_FIRST):
    _RANK[list(_codes.encode())] = _rank
_RUN_ON = 2000  # so far past a gene's end, a single exon may be the polymerase running on


def classify(new: Annotation, known: Annotation) -> tuple[list[str], Array]:
    """The codes, and rows of `known`; -1 on a contig where it has nothing."""
    row, other, gap = _neighbours(new, known)
    opposite = new.strand[row] * known.strand[other] < 0
    code, sites, bases = found = np.zeros((3, len(row)), np.int64)
    touch = gap < 0
    pairs = np.array([row[touch], other[touch]])
    found[:, touch] = pair_codes(new, known, pairs, opposite[touch].view(np.uint8))

    exons, other_exons = np.diff(new.exon_offsets)[row], np.diff(known.exon_offsets)[other]
    follows = (new.starts[row] > known.starts[other]) == (known.strand[other] > 0)
    runs_on = (exons == 1) & ~opposite & follows & (gap < _RUN_ON)
    code[~touch] = np.where(runs_on, ord("p"), ord("u"))[~touch]
    # Inside an intron of one isoform on the other strand, a transcript is intronic for that gene.
    gene = genome_positions(row, known.gene[other])
    code[(code == ord("x")) & np.isin(gene, gene[code == ord("i")])] = ord("u")

    has_orf = np.zeros(len(row), bool) if known.orfs is None else known.orfs[other, 1] > 0
    keys = (
        row,
        _RANK[code],
        np.maximum(gap, 0),
        (exons == 1) & (other_exons > 1),
        -sites,
        -bases,
        np.where(bases > 0, np.abs(other_exons - exons), 0) * ~opposite,
        np.where(bases > 0, other_exons, -other_exons) * ~opposite,
        ~has_orf,
        -known.lengths[other],
        _places_by_id(known, other),
    )
    order = np.lexsort(keys[::-1])
    best = order[run_offsets(row[order])[:-1]]
    codes, nearest = np.full(len(new), ord("u"), np.uint8), np.full(len(new), -1)
    codes[row[best]], nearest[row[best]] = code[best], other[best]
    return list(codes.tobytes().decode()), nearest


def _neighbours(new: Annotation, known: Annotation) -> tuple[Array, Array, Array]:
    """Pairs of rows that are near each other or next on the contig, and the gap between them."""
    contig = np.array(match_contigs(new.contig_names, known.contig_names), np.int64)[new.contig]
    starts, ends = (genome_positions(known.contig, x) for x in (known.starts, known.ends))
    order = np.argsort(starts, kind="stable")
    ordered, reach = starts[order], np.maximum.accumulate(ends[order])
    left, right = (genome_positions(contig, x) for x in (new.starts, new.ends))
    before = np.maximum(reach.searchsorted(left - _RUN_ON) - 1, 0)
    first = reach.searchsorted(reach[before])  # the transcript that reaches furthest up to there
    after = np.minimum(ordered.searchsorted(right + _RUN_ON), len(known) - 1)
    count = ordered.searchsorted(ordered[after], "right") - first
    row, other = np.repeat(np.arange(len(new)), count), order[ranges(first, count)]
    gap = np.maximum(starts[other] - right[row], left[row] - ends[other])
    # All the others are of use only where nothing overlaps.
    overlaps = np.bincount(row[gap < 0], minlength=len(new)) > 0
    kept = (known.contig[other] == contig[row]) & ((gap < _RUN_ON) | ~overlaps[row])
    return row[kept], other[kept], gap[kept]


def _places_by_id(known: Annotation, rows: Array) -> Array:
    distinct, inverse = np.unique(rows, return_inverse=True)
    ids = [known.ids[i] for i in distinct.tolist()]
    return np.argsort(sorted(range(len(ids)), key=ids.__getitem__))[inverse]
