"""What a method said about its transcripts: which are new, where, how sure, and which changed."""

from collections.abc import Sequence

import numpy as np

from isoweave.arrays import Array, among, distinct, ranges
from isoweave.assembly.naming import KNOWN, NEW_GENE, NEW_ISOFORM
from isoweave.formats.contigs import match_contigs
from isoweave.formats.differential import Differential
from isoweave.formats.tables import as_number
from isoweave.graph.profiles import union
from isoweave.report.tracks import STRANDS, Tracks, junction_keys
from isoweave.transcripts import Annotation

# Any of these may be missing:
#   relation       by transcript, into RELATIONS
#   confidence     by transcript, NaN where it has none
#   differential   by transcript: log2 fold change, p and adjusted p, NaN if untested
#   groups         the labels of that test, the reference first
#   new_introns    by exon, whether the annotation lacks the intron after it
#   new_parts      rows of (exon, start, end): the stretches that no annotated exon covers
Marks = dict[str, Array]

RELATIONS = ("", KNOWN, NEW_ISOFORM, NEW_GENE)
ATTRIBUTES = ("relation", "confidence")
SIGNIFICANT = 0.05


def is_new(relation: Array) -> Array:
    return relation > RELATIONS.index(KNOWN)


def assembly_marks(
    tracks: Tracks,
    relation: Sequence[object],
    confidence: Sequence[object],
    known: Annotation | None,
) -> Marks:
    """From each transcript's values of ATTRIBUTES, and the annotation that guided the assembly."""
    codes: dict[object, int] = {name: i for i, name in enumerate(RELATIONS)}
    marks: Marks = {}
    if (relations := np.array([codes.get(name, 0) for name in relation], np.int8)).any():
        marks["relation"] = relations
        if known is not None and is_new(relations).any():
            marks |= _new_parts(tracks, is_new(relations), known)
    if np.isfinite(confidences := np.array([as_number(x) for x in confidence], np.float32)).any():
        marks["confidence"] = confidences
    return marks


def differential_marks(test: Differential | None) -> Marks:
    if test is None:
        return {}
    return {"differential": test.statistics, "groups": np.array(test.groups, str)}


def _new_parts(tracks: Tracks, new: Array, known: Annotation) -> Marks:
    starts, ends, junctions = _on_tracks(known, tracks)
    in_new = new[tracks.annotation.exon_owner]
    exons = np.flatnonzero(in_new)
    left, right = (side[exons] for side in tracks.exons)
    gap_starts, gap_ends = np.append(-1, ends), np.append(starts, np.iinfo(np.int64).max)
    first = gap_ends.searchsorted(left, "right")
    counts = gap_starts.searchsorted(right, "left") - first
    gaps = ranges(first, counts)
    exons, left, right = np.repeat((exons, left, right), counts, axis=1)
    origin = left - tracks.annotation.exon_starts[exons]
    parts = np.maximum(gap_starts[gaps], left) - origin, np.minimum(gap_ends[gaps], right) - origin
    return {
        "new_introns": in_new & (tracks.introns > 0) & ~among(tracks.introns, junctions),
        "new_parts": np.stack((exons, *parts), axis=1).astype(np.int32),
    }


def _on_tracks(known: Annotation, tracks: Tracks) -> tuple[Array, Array, Array]:
    """The union of the exons, and the junctions, on every track that their strand fits."""
    numbers = np.array(match_contigs(known.contig_names, tracks.annotation.contig_names), int)
    contig, own_strand = numbers[known.contig][known.exon_owner], known.strand[known.exon_owner]
    following = np.roll(known.exon_starts, -1)
    following[known.exon_offsets[1:] - 1] = 0
    starts, ends, junctions = [], [], []
    for strand in STRANDS:
        origin, size = tracks.origin[contig, strand], tracks.size[contig, strand]
        fits = (contig >= 0) & (own_strand * strand >= 0) & (known.exon_starts < size)
        starts.append((origin + known.exon_starts)[fits])
        ends.append((origin + np.minimum(known.exon_ends, size))[fits])
        spliced = fits & (following > 0) & (following < size)
        junctions.append(junction_keys(origin + known.exon_ends, origin + following)[spliced])
    return *union(np.concatenate(starts), np.concatenate(ends)), distinct(*junctions)
