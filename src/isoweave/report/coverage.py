"""What a sample's reads look like on the genome: depth, junctions, and evenness along genes."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from isoweave.arrays import Array, offsets_of, run_offsets, take_rows
from isoweave.graph.profiles import UNIT
from isoweave.parallel import Spares
from isoweave.quant.model import LibraryFit
from isoweave.reads.fragments import Reads
from isoweave.report._depth import Depth
from isoweave.report.tracks import STRANDS, Tracks, junction_keys

STEPS_PER_DOUBLING = 12  # depth is kept in one byte, to within 3% of (depth + 1)
BODY_POINTS = 50
_BODY_TRANSCRIPTS = 500
_BODY_LEAST = {"transcripts": 5, "bases": 1000, "reads": 50, "share": 0.6}


def measure(
    reads: Reads, fits: Sequence[LibraryFit], tracks: Tracks, threads: int = 1
) -> tuple[Array, Array, Array]:
    """The mean depth in each bin; the sorted keys of the junctions; their reads.

    A read with n alignments counts 1/n at each.
    """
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
    tally = tallies.merged(Depth.absorb)
    depth = np.divide(tally.bases, np.diff(edges), dtype=np.float32) / UNIT

    chain, strand = np.nonzero(tally.chain_units)
    offsets, rows = take_rows(chains.offsets, chain)
    chain, strand = np.repeat((chain, strand), np.diff(offsets), axis=1)
    starts, ends = introns[rows].T
    track = chains.contig[chain], strand
    inside = ends < size[track]
    keys = junction_keys(origin[track] + starts, origin[track] + ends)[inside]
    keys, units = sums_by_key(keys, tally.chain_units[chain, strand][inside])
    counts = ((units + UNIT // 2) // UNIT).astype(np.int32)
    return depth, keys[counts > 0], counts[counts > 0]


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
