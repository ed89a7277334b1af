"""The reading frames that an annotation states by its CDS and codon rows, or BED's thick part."""

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.formats._entries import CDS_ROW, MINUS, PLUS, START_CODON_ROW, STOP_CODON_ROW


def stated_orfs(model: Array, strand: Array, rows: Array, extents: Array) -> Array:
    """`Annotation.orfs` for transcripts with these `extents`, which are rows of (start, end).

    `rows` are the (start, end, mark) of translated parts, sorted by their transcript in `model`.
    GFF3 and BED have no rows for codons, so an untranslated end stands for one.
    """
    start, end, mark = rows
    phase = np.maximum(mark - CDS_ROW, 0)  # the bases of a codon that began before the row
    heads = run_offsets(model)[:-1]
    low = np.minimum.reduceat(start + phase * (strand == PLUS), heads)
    high = np.maximum.reduceat(end - phase * (strand == MINUS), heads)
    owner, strand = model[heads], strand[heads]
    ends = np.array([low - extents[owner, 0], extents[owner, 1] - high])
    leader, trailer = np.where(strand == MINUS, ends[::-1], ends) >= 3
    has_start = leader | np.logical_or.reduceat(mark == START_CODON_ROW, heads)
    has_stop = trailer | np.logical_or.reduceat(mark == STOP_CODON_ROW, heads)
    usable = (low < high) & (ends >= 0).all(axis=0) & ((strand == PLUS) | (strand == MINUS))
    orfs = np.zeros((len(extents), 4), np.int32)
    orfs[owner[usable]] = np.column_stack((low, high, has_start, has_stop))[usable]
    return orfs
