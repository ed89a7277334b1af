"""Transcripts across the origin of a circular contig.

GFF3 lets them end past the contig's last base, and so do our results. Their reads lie at both ends
of the contig, so they are counted with that part moved to its start. An annotation of another
assembly looks the same, and GTF cannot state that a contig is circular, so the user is warned.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.contigs import Contigs, contig_order, examples, is_mitochondrion
from isoweave.transcripts import Annotation, Transcript

log = logging.getLogger(__name__)

_LEAST_OVERRUN = 20  # no read aligns to less, and a lifted annotation may overshoot by as much
_LONGEST_CIRCLE = 20_000_000  # the largest bacterial chromosomes have about 16 Mb
_PIECE = 0.5  # of an assembled transcript's bases


def crosses_origin(transcripts: Annotation, contig_lengths: Array) -> Array:
    """`contig_lengths` has that of each transcript's contig, or 0."""
    overrun = transcripts.ends - contig_lengths
    starts = transcripts.starts
    fits = (starts < contig_lengths) & (overrun >= _LEAST_OVERRUN) & (overrun < starts)
    return fits & (contig_lengths <= _LONGEST_CIRCLE)


def warn_of_overruns(transcripts: Annotation, contig_lengths: Array) -> None:
    """Say what becomes of the transcripts that end past their contig."""
    past = (contig_lengths > 0) & (transcripts.ends - contig_lengths >= _LEAST_OVERRUN)
    if not past.any():
        return
    crossing = crosses_origin(transcripts, contig_lengths)
    is_circle = np.array(list(map(is_mitochondrion, transcripts.contig_names)))[transcripts.contig]
    for mask, outcome in (
        (crossing & ~is_circle, "are taken to go on at its start; unless it is circular,"),
        (past & ~crossing, "have no bases and no reads there;"),
    ):
        if rows := np.flatnonzero(mask).tolist():
            names = [transcripts.ids[i] for i in rows]
            log.warning(
                f"{len(rows)} transcript(s) end past their contig ({examples(names)}), and "
                f"{outcome} the annotation may be for another genome assembly"
            )


def _folded(model: Transcript, length: int) -> Transcript:
    """With what lies past the contig's `length` at its start."""
    after = [(max(start - length, 0), end - length) for start, end in model.exons if end > length]
    before = [(start, min(end, length)) for start, end in model.exons if start < length]
    return replace(model, exons=(*after, *before), orf=None)


def as_aligned(transcripts: Annotation, contigs: Contigs) -> Annotation:
    """The same transcripts in the same order, each where its reads align."""
    warn_of_overruns(transcripts, _contig_lengths(transcripts, contigs))
    if not (crossing := across_origins(transcripts, contigs)):
        return transcripts
    models = (_folded(t, crossing[i]) if i in crossing else t for i, t in enumerate(transcripts))
    return replace(
        Annotation.from_transcripts(models, transcripts.source), biotypes=transcripts.biotypes
    )


def joins_both_ends(transcripts: Annotation, contigs: Contigs) -> Array:
    """Whether each is as `as_aligned` leaves one across an origin. No read shows that joint."""
    ends = (transcripts.starts == 0) & (transcripts.ends == _contig_lengths(transcripts, contigs))
    return ends & (np.diff(transcripts.exon_offsets) > 1)


def whole_across_origins(
    models: Sequence[Transcript], known: Annotation | None, contigs: Contigs
) -> Sequence[Transcript]:
    """No assembler sees across an origin, so a known transcript there replaces its new pieces."""
    if known is None or not (crossing := across_origins(known, contigs)):
        return models
    annotated, kept = set(known.ids), {model.id: model for model in models}
    for i, length in crossing.items():
        (contig,) = contigs.numbers([known[i].contig])
        whole = replace(known[i], contig=contigs.names[contig], attributes={"relation": "known"})
        place = _folded(whole, length)
        for model in models:
            if model.id not in annotated and _is_piece(model, place):
                kept.pop(model.id, None)
                kept.setdefault(whole.id, whole)
    order = {name: contig_order(name) for name in {model.contig for model in kept.values()}}
    return sorted(kept.values(), key=lambda t: (order[t.contig], t.start, t.end, t.id))


def _is_piece(model: Transcript, whole: Transcript) -> bool:
    if model.contig != whole.contig or model.strand * whole.strand < 0:
        return False
    shared = sum(max(min(b, d) - max(a, c), 0) for a, b in model.exons for c, d in whole.exons)
    return shared > _PIECE * model.length and set(model.introns) <= set(whole.introns)


def across_origins(transcripts: Annotation, contigs: Contigs) -> dict[int, int]:
    """The transcripts across an origin, each with the length of its contig."""
    lengths = _contig_lengths(transcripts, contigs)
    rows = np.flatnonzero(crosses_origin(transcripts, lengths))
    return dict(zip(rows.tolist(), lengths[rows].tolist(), strict=True))


def _contig_lengths(transcripts: Annotation, contigs: Contigs) -> Array:
    numbers = np.array(contigs.numbers(transcripts.contig_names), int)
    return np.array([*contigs.lengths, 0])[numbers][transcripts.contig]
