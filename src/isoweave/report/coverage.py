"""What a sample's reads look like on the genome: depth, junctions, and evenness along genes."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from isoweave.arrays import Array, offsets_of, run_offsets, take_rows
from isoweave.formats.contigs import match_contigs
from isoweave.graph.profiles import UNIT
from isoweave.parallel import Spares
from isoweave.quant.sample import LibraryFit
from isoweave.reads.fragments import Reads
from isoweave.report._depth import Depth
from isoweave.report.tracks import STRANDS, Tracks, junction_keys
from isoweave.results.junctions import SplicedReads

STEPS_PER_DOUBLING = 12  # depth is kept in one byte, to within 3% of (depth + 1)
BODY_POINTS = 50
_BODY_TRANSCRIPTS = 500
_BODY_LEAST = {"transcripts": 5, "bases": 1000, "reads": 50, "share": 0.6}


def mean_depth(reads: Reads, fits: Sequence[LibraryFit], tracks: Tracks, threads: int = 1) -> Array:
    """In each bin. A read with n alignments counts 1/n at each."""
    contig = np.array(reads.contigs.numbers(tracks.annotation.contig_names), np.int64)
    origin, size = np.zeros((2, len(reads.contigs.names), len(STRANDS)), np.int64)
    origin[contig[contig >= 0]] = tracks.origin[contig >= 0]
    size[contig[contig >= 0]] = tracks.size[contig >= 0]
    chains = reads.chains
    introns = np.ascontiguousarray(chains.introns, np.int32)
    edges = tracks.edges
    tallies = Spares(lambda: Depth(edges, origin, size, chains.offsets, introns, UNIT))

    def add(orientation: int, rows: Array) -> None:
        with tallies.one() as own:
            own.add(rows, orientation)

    for fit in fits:
        list(fit.library.fragments.map_chunks(partial(add, fit.protocol.orientation), threads))
    return np.divide(tallies.merged(Depth.absorb).bases, np.diff(edges), dtype=np.float32) / UNIT


def placed_junctions(spliced: SplicedReads, tracks: Tracks) -> tuple[Array, Array]:
    """Their sorted keys, on every track that their strand fits; and their reads."""
    introns, keys, reads = spliced.introns, [], []
    numbers = match_contigs(introns.contig_names, tracks.annotation.contig_names)
    contig = np.array(numbers, int)[introns.contig]
    for strand in STRANDS:
        rows = np.flatnonzero((contig >= 0) & (spliced.strand * strand >= 0))
        rows = rows[introns.end[rows] < tracks.size[contig[rows], strand]]
        origin = tracks.origin[contig[rows], strand]
        keys.append(junction_keys(origin + introns.start[rows], origin + introns.end[rows]))
        reads.append(spliced.reads[rows])
    return sums_by_key(np.concatenate(keys), np.concatenate(reads))


def sums_by_key(keys: Array, counts: Array) -> tuple[Array, Array]:
    order = np.argsort(keys)
    offsets = run_offsets(keys[order])
    return keys[order[offsets[:-1]]], np.diff(offsets_of(counts[order])[offsets])


def depth_codes(depth: Array) -> Array:
    codes = np.log2(depth + 1)
    codes *= STEPS_PER_DOUBLING
    return np.minimum(codes + 0.5, 255).astype(np.uint8)


def along_transcripts(tracks: Tracks, depth: Array, counts: Array) -> list[float] | None:
    """Depth from the 5' to the 3' end, relative to the mean; None with too few to go by.

    It is the average over the best covered of the long transcripts that dominate their genes.
    """
    annotation, least = tracks.annotation, _BODY_LEAST
    gene_counts = np.bincount(annotation.gene, counts)[annotation.gene]
    usable = (annotation.lengths >= least["bases"]) & (annotation.strand != 0)
    usable &= (counts >= least["reads"]) & (counts >= least["share"] * gene_counts)
    rows = np.flatnonzero(usable)
    if len(rows) < least["transcripts"]:
        return None
    rows = rows[np.argsort(-counts[rows], kind="stable")[:_BODY_TRANSCRIPTS]]
    offsets, exons = take_rows(annotation.exon_offsets, rows)
    starts, ends = (side[exons] for side in tracks.exons)
    before = offsets_of(ends - starts)
    fractions = (np.arange(BODY_POINTS) + 0.5) / BODY_POINTS
    points = before[offsets[:-1], None] + np.outer(annotation.lengths[rows], fractions).astype(int)
    exon = before.searchsorted(points, "right") - 1
    curves = depth[tracks.edges.searchsorted(starts[exon] + points - before[exon], "right") - 1]
    curves = np.where(annotation.strand[rows, None] > 0, curves, curves[:, ::-1]).astype(float)
    if not curves.any():
        return None
    curves /= np.maximum(curves.mean(axis=1, keepdims=True), 1e-9)
    return np.round(curves.mean(axis=0), 3).tolist()
