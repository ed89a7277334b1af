"""Mends the links between the rows of an annotation, so that each part has its true transcript."""

import numpy as np

from isoweave.arrays import Array
from isoweave.formats._entries import CODING, EXON, GENE, IGNORED, INTRON, PROTEIN, TRANSCRIPT
from isoweave.formats.annotation_entries import Entries, either, largest


def relink(entries: Entries) -> None:
    """Changes the entries' kinds, owners and parents in place."""
    kind, owner = entries.kind, entries.owner
    is_transcript = entries.marked(owner[kind == TRANSCRIPT])
    is_part = (kind <= CODING) | (kind == INTRON)
    # TAIR's CDS names a protein besides its transcript.
    is_protein = entries.marked(owner[kind == PROTEIN]) & ~is_transcript
    kind[(kind == CODING) & is_protein[owner]] = IGNORED
    if entries.co_parent.any():
        _under_gene_and_transcript(entries, is_part, is_transcript)
    _without_a_transcript(entries, is_part & (kind != IGNORED) & ~is_transcript[owner])


def _under_gene_and_transcript(entries: Entries, is_part: Array, is_transcript: Array) -> None:
    """Prokka's CDS has a gene and an mRNA as parents, and nothing else links those two."""
    kind, owner, other = entries.kind, entries.owner, entries.co_parent
    is_gene = entries.marked(owner[kind == GENE]) & ~is_transcript
    linking = is_part & is_transcript[owner] & is_gene[other]
    gene_of = largest(owner[linking], other[linking], len(entries.strings))
    transcripts = kind == TRANSCRIPT
    entries.parent[transcripts] = either(entries.parent, gene_of[owner])[transcripts]
    kind[is_part & is_gene[owner] & is_transcript[other]] = IGNORED
    # Its tRNAs get such an mRNA too, which is no transcript of its own.
    doubled = entries.marked(other[transcripts & is_gene[entries.parent]])
    kind[transcripts & (doubled & ~entries.marked(owner[is_part]))[owner]] = IGNORED


def _without_a_transcript(entries: Entries, unowned: Array) -> None:
    """Parts that name only their gene are no further transcript, if that gene has others."""
    kind, owner = entries.kind, entries.owner
    under_gene = entries.marked(entries.parent[kind == TRANSCRIPT])[owner]
    loose = unowned & (under_gene | (entries.loose > 0))
    if not loose.any():
        return
    gene = np.where(under_gene, owner, either(entries.gene_id, entries.locus_tag))
    named = (kind <= TRANSCRIPT) & ~loose
    keys = entries.parent, entries.gene_id, entries.locus_tag
    pairs = np.unique([key[named].astype(np.int64) << 32 | owner[named] for key in keys])
    pairs = pairs[pairs >> 32 > 0]
    transcripts = np.bincount(pairs >> 32, minlength=len(entries.strings))[gene]
    only = largest(pairs >> 32, pairs & 0xFFFFFFFF, len(entries.strings))[gene]
    has_exons = entries.marked(owner[named & (kind == EXON)])
    joins = loose & (transcripts == 1) & ~((kind == EXON) & has_exons[only])
    kind[loose & (transcripts > 1) & (kind != EXON)] = IGNORED
    owner[joins] = only[joins]
