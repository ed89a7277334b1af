"""Decides which rows of an annotation file make up one transcript, and which are its exons."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, among, distinct, genome_positions, offsets_of, run_offsets
from isoweave.formats._entries import CODING, EXON, GENE, INTRON, MINUS, OTHER, TRANSCRIPT
from isoweave.formats.annotation_entries import Entries, largest
from isoweave.formats.annotation_orfs import stated_orfs

# With no transcript row to span it, a gap this long parts two copies of an id.
LONGEST_INTRON = 2_000_000  # the longest in Ensembl 75 (human) is 1.6 Mb
LONGEST_UTR = 10_000
_FRAMESHIFT = 2

Intervals = tuple[Array, Array, Array]  # the group, start and end of each


@dataclass
class Models:
    """Transcripts that have no names yet."""

    exon_offsets: Array
    exon_starts: Array
    exon_ends: Array
    # Pairs of a transcript and an entry that belongs to it.
    member_of: Array
    member: Array
    member_is_exon: Array
    other_span: Array  # the transcripts whose own row ends elsewhere than their exons
    orfs: Array | None  # as in `Annotation`

    def __len__(self) -> int:
        return len(self.exon_offsets) - 1


def group_rows(entries: Entries, rows: Array) -> Models:
    wanted = _wanted(entries)
    group = _groups(entries)

    entry = rows[:, 0].copy()
    place = group.take(entry).astype(np.int64)
    place <<= 32
    place |= rows[:, 1]
    order = np.argsort(place, kind="stable")
    del place
    order = order[wanted.take(entry).take(order)]
    entry, start, end, number = rows.take(order, axis=0).T.copy()
    del order

    first = _changes(group.take(entry))
    offsets = np.append(np.flatnonzero(first), len(first))
    for i in _doubtful(entries, offsets, entry, start, number).tolist():
        own = slice(offsets[i], offsets[i + 1])
        first[own] |= _copy_starts(entries, entry[own], start[own], end[own], number[own])
    model = np.cumsum(first, dtype=np.int32) - 1

    # Exons if there are any, else the coding parts, else the transcript row itself.
    kind = entries.kind.astype(np.int8).take(entry)
    best = np.minimum.reduceat(kind, np.flatnonzero(first))
    is_exon = kind == best.take(model)
    # A base or two between coding parts is a shift of the reading frame, and no intron.
    slack = np.where(best == CODING, _FRAMESHIFT, 0).astype(np.int32) if CODING in best else None
    exons = merge_intervals(model[is_exon], start[is_exon], end[is_exon], slack)
    outer = run_offsets(exons[0])
    lowest, highest = exons[1][outer[:-1]], exons[2][outer[1:] - 1]

    spanning = np.flatnonzero(kind == TRANSCRIPT)
    of_row, low, high = model[spanning], start[spanning], end[spanning]
    differs = (best[of_row] == EXON) & ((low != lowest[of_row]) | (high != highest[of_row]))
    # Further out, the row must span introns that the file does not give.
    low = np.where(lowest[of_row] - low > LONGEST_UTR, lowest[of_row], low)
    high = np.where(high - highest[of_row] > LONGEST_UTR, highest[of_row], high)
    coding = best[of_row] == CODING
    exons = _with_untranslated_ends(exons, (of_row[coding], low[coding], high[coding]))
    if INTRON in entries.kind and best.any():
        heads = np.flatnonzero(first)[best != EXON]
        without_exons = model[heads], group[entry[heads]], start[heads]
        exons = _without_introns(exons, _introns(entries, rows, group, without_exons))

    changed = first | _changes(entry)
    sizes = np.bincount(exons[0], minlength=len(best))
    members = model[changed], entry[changed], is_exon[changed]
    offsets, orfs = offsets_of(sizes), None
    if len(translated := np.flatnonzero(number < -1)):
        parts = np.array([column.take(translated) for column in (start, end, number)])
        extents = np.column_stack((exons[1][offsets[:-1]], exons[2][offsets[1:] - 1]))
        strand = entries.strand.take(entry.take(translated))
        orfs = stated_orfs(model.take(translated), strand, parts, extents)
    return Models(offsets, exons[1], exons[2], *members, np.unique(of_row[differs]), orfs)


def merge_intervals(
    group: Array, start: Array, end: Array, slack: Array | None = None
) -> Intervals:
    """Join the intervals of a group that touch or overlap. They are sorted by group and start.

    `slack` has for each group the widest gap that is closed too.
    """
    reach = group.astype(np.int64)
    reach <<= 32
    reach |= end
    np.maximum.accumulate(reach, out=reach)
    end = reach.astype(np.int32)  # the low half: the furthest end so far in the group
    del reach
    first = _changes(group)
    first[1:] |= (start if slack is None else start - slack[group])[1:] > end[:-1]
    return group[first], start[first], end[np.roll(first, -1)]


def _changes(values: Array) -> Array:
    first = np.ones(len(values), bool)
    first[1:] = values[1:] != values[:-1]
    return first


def _groups(entries: Entries) -> Array:
    """A number for each id on each contig; and for each gene, where several use the id."""
    keys = entries.owner.astype(np.int64) << 32
    keys |= np.where(entries.own_line, entries.own_line + len(entries.strings), entries.contig)
    group = np.unique(keys, return_inverse=True)[1].astype(np.int32)
    gene = entries.gene_id

    def genes_among(rows: Array) -> Array:
        """For each group 0, 1, or 2 for more."""
        rows = np.flatnonzero(rows & (gene > 0))
        last = largest(group[rows], gene[rows], len(group))
        others = largest(group[rows], gene[rows] != last[group[rows]], len(group))
        return (last > 0).astype(int) + others

    shared = genes_among(entries.kind <= CODING) > 1
    shared &= genes_among(entries.kind == TRANSCRIPT) != 1
    if not shared.any():
        return group
    keys = group.astype(np.int64) << 32 | gene * shared[group]
    return np.unique(keys, return_inverse=True)[1].astype(np.int32)


def _wanted(entries: Entries) -> Array:
    """Which entries are transcripts or their parts."""
    kind, owner = entries.kind, entries.owner
    has_parts = entries.marked(owner[kind <= CODING])[owner]
    is_transcript = entries.marked(owner[kind == TRANSCRIPT])[owner]
    # A transcript's row on a contig where it has none of its parts is a slip, and no copy.
    place = owner.astype(np.int64) << 32 | entries.contig
    astray = has_parts & (kind > CODING)
    astray[astray] = ~among(place[astray], distinct(place[kind <= CODING]))
    belongs = (has_parts | is_transcript) & ~astray
    return belongs & (kind < GENE) & ((kind != OTHER) | ~is_transcript)


def _with_untranslated_ends(exons: Intervals, spans: Intervals) -> Intervals:
    """Extend the outer coding parts of transcripts to the ends of their transcript rows."""
    owner, starts, ends = exons
    model, low, high = spans
    first, last = owner.searchsorted(model), owner.searchsorted(model, "right") - 1
    np.minimum.at(starts, first, low)
    np.maximum.at(ends, last, high)
    return owner, starts, ends


def _without_introns(exons: Intervals, introns: Intervals) -> Intervals:
    """Cut out each intron that lies inside an exon of its transcript."""
    owner, starts, ends = exons
    order = np.lexsort((introns[1], introns[0]))
    model, low, high = merge_intervals(*(column[order] for column in introns))
    at = genome_positions(owner, starts).searchsorted(genome_positions(model, low)) - 1
    inside = (at >= 0) & (owner[at] == model) & (high < ends[at])
    starts = np.sort(
        genome_positions(np.append(owner, model[inside]), np.append(starts, high[inside]))
    )
    ends = np.sort(genome_positions(np.append(owner, model[inside]), np.append(ends, low[inside])))
    return (starts >> 32).astype(np.int32), starts.astype(np.int32), ends.astype(np.int32)


def _introns(entries: Entries, rows: Array, group: Array, models: Intervals) -> Intervals:
    """The intron rows, each with its transcript. `models` has the group and start of each."""
    entry, start, end, _ = rows[(entries.kind == INTRON).take(rows[:, 0])].T
    number, of_model, first_base = models
    at = (
        genome_positions(of_model, first_base).searchsorted(genome_positions(group[entry], start))
        - 1
    )
    own = (at >= 0) & (of_model[at] == group[entry])
    return number[at[own]], start[own], end[own]


def _doubtful(entries: Entries, offsets: Array, entry: Array, start: Array, number: Array) -> Array:
    """The groups, each of one id on one contig, that may hold more than one transcript."""
    heads, tails = offsets[:-1], offsets[1:] - 1
    kind = entries.kind.astype(np.int8).take(entry)
    spans = np.add.reduceat(kind > CODING, heads, dtype=np.int32)
    first_exons = np.add.reduceat((number == 1) & (kind == EXON), heads, dtype=np.int32)
    long = start[tails] - start[heads] > LONGEST_INTRON
    unspanned = (spans == 0) & (entries.own_line[entry[heads]] == 0)
    return np.flatnonzero((spans > 1) | (unspanned & (long | (first_exons > 1))))


def _copy_starts(entries: Entries, entry: Array, start: Array, end: Array, number: Array) -> Array:
    """Which of the sorted rows of one id on one contig begin another copy of it."""
    kind = entries.kind[entry]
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
        is_first = of_pieces((number == 1) & (kind == EXON))
        # Some tools number every exon 1; some count from the left on either strand.
        if is_first.sum() > 1 and (number == 2).any():
            backwards = of_pieces(entries.strand[entry] == MINUS)
            cut[1:] |= backwards[1:] != backwards[:-1]
            if not is_first[-1] and backwards[-1]:
                backwards[:] = False
            cut |= is_first & ~backwards
            cut[1:] |= (is_first & backwards)[:-1]
    starts = np.zeros(len(start), bool)
    starts[heads[cut]] = True
    return starts
