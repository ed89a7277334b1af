"""What a method said about its transcripts: which are new, where, how sure, and which changed."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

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
#   orfs_sought    present if the transcripts' ORFs were sought in the genome
#   class_codes    by transcript, gffcompare's letter as a byte; 0 for a known one
#   nearest        by transcript, into the next three; -1 without a nearest known one
#   nearest_names  their ids and strands, as JSON
#   nearest_offsets, nearest_exons    their exons, as rows of (start, end)
#   unassembled    the annotated genes and transcripts that the assembly lacks, as JSON
Marks = dict[str, Array]

RELATIONS = ("", KNOWN, NEW_ISOFORM, NEW_GENE)
ATTRIBUTES = ("relation", "confidence", "class_code", "nearest_ref", "orf_start")
SIGNIFICANT = 0.05


def is_new(relation: Array) -> Array:
    return relation > RELATIONS.index(KNOWN)


def from_json(mark: Array) -> Any:
    return json.loads(mark.tobytes())


def _as_json(content: object) -> Array:
    return np.frombuffer(json.dumps(content).encode(), np.uint8)


def assembly_marks(
    tracks: Tracks, attributes: Mapping[str, Sequence[Any]], known: Annotation | None
) -> Marks:
    """From each transcript's values of ATTRIBUTES, and the annotation that guided the assembly."""
    codes = {name: i for i, name in enumerate(RELATIONS)}
    marks: Marks = {}
    relations = np.array([codes.get(name, 0) for name in attributes["relation"]], np.int8)
    if relations.any():
        marks["relation"] = relations
        if known is not None and is_new(relations).any():
            marks |= _new_parts(tracks, is_new(relations), known)
    confidences = np.array([as_number(x) for x in attributes["confidence"]], np.float32)
    if np.isfinite(confidences).any():
        marks["confidence"] = confidences
    if any(attributes["orf_start"]):
        marks["orfs_sought"] = np.ones(1, bool)
    if any(letters := attributes["class_code"]):
        marks["class_codes"] = np.array([(own or "\0").encode()[0] for own in letters], np.uint8)
        marks |= _nearest(attributes["nearest_ref"], known or tracks.annotation)
    return marks


def _nearest(names: Sequence[str | None], known: Annotation) -> Marks:
    wanted = set(names)
    nearest = known.take(np.flatnonzero([name in wanted for name in known.ids]))
    row: dict[str | None, int] = {name: i for i, name in enumerate(nearest.ids)}
    return {
        "nearest": np.array([row.get(name, -1) for name in names], np.int32),
        "nearest_names": _as_json({"ids": nearest.ids, "strands": nearest.strand.tolist()}),
        "nearest_offsets": nearest.exon_offsets,
        "nearest_exons": np.column_stack((nearest.exon_starts, nearest.exon_ends)),
    }


def unassembled_marks(assembly: Annotation, known: Annotation, touched: set[str] | None) -> Marks:
    """`touched` are the genes with a read on an exon, if the run has counted them."""
    assembled, has_gene = set(assembly.ids), set(assembly.genes)
    lacking = np.flatnonzero([name not in assembled for name in known.ids])
    genes = np.flatnonzero([name not in has_gene for name in known.genes])
    first = np.unique(known.gene, return_index=True)[1]
    starts, ends = known.starts[first], known.ends[first]
    here = known.contig == known.contig[first][known.gene]
    np.minimum.at(starts, known.gene[here], known.starts[here])
    np.maximum.at(ends, known.gene[here], known.ends[here])
    ids = [known.genes[i] for i in genes.tolist()]
    content = {
        "ids": ids,
        "names": [known.gene_names[i] for i in first[genes].tolist()],
        "contigs": known.contig_names,
        "contig": known.contig[first[genes]].tolist(),
        "start": starts[genes].tolist(),
        "end": ends[genes].tolist(),
        "touched": None if touched is None else [int(name in touched) for name in ids],
        "transcriptIds": [known.ids[i] for i in lacking.tolist()],
        "transcriptGenes": [known.gene_ids[i] for i in lacking.tolist()],
    }
    return {"unassembled": _as_json(content)}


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
