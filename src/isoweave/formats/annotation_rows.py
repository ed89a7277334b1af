"""Decides which rows of an annotation file make up one transcript, and which are its exons."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.formats._features import CODING, EXON, GENE, MINUS, OTHER, PROTEIN, TRANSCRIPT
from isoweave.formats.features import Features, largest

# With no transcript row to span it, a gap this long parts two copies of an id.
LONGEST_INTRON = 2_000_000  # the longest in Ensembl 75 (human) is 1.6 Mb


@dataclass
class Models:
    """Transcripts that have no names yet."""

    exon_offsets: Array
    exon_starts: Array
    exon_ends: Array
    # Pairs of a transcript and a feature that belongs to it.
    member_of: Array
    member: Array

    def __len__(self) -> int:
        return len(self.exon_offsets) - 1


def group_rows(features: Features, rows: Array) -> Models:
    wanted = _wanted(features)
    keys = features.owner.astype(np.int64) << 32
    keys |= np.where(features.bed_line, features.bed_line + len(features.strings), features.contig)
    group = np.unique(keys, return_inverse=True)[1].astype(np.int32)

    feature = rows[:, 0].copy()
    place = group.take(feature).astype(np.int64)
    place <<= 32
    place |= rows[:, 1]
    order = np.argsort(place, kind="stable")
    del place
    order = order[wanted.take(feature).take(order)]
    feature, start, end, number = rows.take(order, axis=0).T.copy()
    del order

    first = _changes(group.take(feature))
    offsets = np.append(np.flatnonzero(first), len(first))
    for i in _doubtful(features, offsets, feature, start, number).tolist():
        own = slice(offsets[i], offsets[i + 1])
        first[own] |= _copy_starts(features, feature[own], start[own], end[own], number[own])
    model = np.cumsum(first, dtype=np.int32) - 1

    # Exons if there are any, else the coding parts, else the transcript row itself.
    kind = features.kind.astype(np.int8).take(feature)
    best = np.minimum.reduceat(kind, np.flatnonzero(first))
    is_exon = kind == best.take(model)
    owner, starts, ends = merge_intervals(model[is_exon], start[is_exon], end[is_exon])
    distinct = first | _changes(feature)
    sizes = np.bincount(owner, minlength=len(best))
    return Models(offsets_of(sizes), starts, ends, model[distinct], feature[distinct])


def merge_intervals(group: Array, start: Array, end: Array) -> tuple[Array, Array, Array]:
    """Join the intervals of a group that touch or overlap. They are sorted by group and start."""
    reach = group.astype(np.int64)
    reach <<= 32
    reach |= end
    np.maximum.accumulate(reach, out=reach)
    end = reach.astype(np.int32)  # the low half: the furthest end so far in the group
    del reach
    first = _changes(group)
    first[1:] |= start[1:] > end[:-1]
    return group[first], start[first], end[np.roll(first, -1)]


def _changes(values: Array) -> Array:
    first = np.ones(len(values), bool)
    first[1:] = values[1:] != values[:-1]
    return first


def _wanted(features: Features) -> Array:
    """Which features are transcripts or their parts."""
    kind, owner = features.kind, features.owner

    def among(names: Array) -> Array:
        marked = np.zeros(len(features.strings), bool)
        marked[names] = True
        return marked[owner]

    has_exons = among(owner[kind == EXON])
    has_parts = among(owner[kind <= CODING])
    is_transcript = among(owner[kind == TRANSCRIPT])
    has_transcripts = among(features.parent[(kind == TRANSCRIPT) & (features.parent != owner)])
    # A CDS may name, besides or instead of its transcript, a protein or the transcript's gene.
    is_neither = ~is_transcript & (among(owner[kind == PROTEIN]) | has_transcripts)
    belongs = has_exons | (has_parts & ~is_neither) | is_transcript
    return belongs & (kind < GENE) & ((kind != OTHER) | ~is_transcript)


def _doubtful(
    features: Features, offsets: Array, feature: Array, start: Array, number: Array
) -> Array:
    """The groups, each of one id on one contig, that may hold more than one transcript."""
    heads, tails = offsets[:-1], offsets[1:] - 1
    kind = features.kind.astype(np.int8).take(feature)
    spans = np.add.reduceat(kind > CODING, heads, dtype=np.int32)
    first_exons = np.add.reduceat((number == 1) & (kind == EXON), heads, dtype=np.int32)
    gene = features.gene_id.take(feature)
    mixed = np.minimum.reduceat(gene, heads) != np.maximum.reduceat(gene, heads)
    long = start[tails] - start[heads] > LONGEST_INTRON
    unspanned = (spans == 0) & (features.bed_line[feature[heads]] == 0)
    return np.flatnonzero((spans > 1) | (unspanned & (mixed | long | (first_exons > 1))))


def _copy_starts(
    features: Features, feature: Array, start: Array, end: Array, number: Array
) -> Array:
    """Which of the sorted rows of one id on one contig begin another copy of it."""
    kind = features.kind[feature]
    # Rows that overlap, directly or through others, are never parted.
    gap = np.append(1, start[1:] - np.maximum.accumulate(end)[:-1])
    heads = np.flatnonzero(gap > 0)
    piece = np.cumsum(gap > 0) - 1

    def of_pieces(values: Array) -> Array:
        return largest(piece, values, len(heads))

    if (kind > CODING).any():
        spanned = of_pieces(kind > CODING)
        cut = spanned & (np.cumsum(spanned) > 1)
    else:
        cut = gap[heads] > LONGEST_INTRON
        gene = of_pieces(features.gene_id[feature])
        for left, right in pairwise(np.flatnonzero(gene).tolist()):
            cut[right] |= gene[left] != gene[right]
        is_first = of_pieces((number == 1) & (kind == EXON))
        # Some tools number every exon 1; some count from the left on either strand.
        if is_first.sum() > 1 and (number == 2).any():
            backwards = of_pieces(features.strand[feature] == MINUS)
            cut[1:] |= backwards[1:] != backwards[:-1]
            if not is_first[-1] and backwards[-1]:
                backwards[:] = False
            cut |= is_first & ~backwards
            cut[1:] |= (is_first & backwards)[:-1]
    starts = np.zeros(len(start), bool)
    starts[heads[cut]] = True
    return starts
