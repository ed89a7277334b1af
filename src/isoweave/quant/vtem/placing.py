"""Puts each read on one annotated target, or failing that, on the gene in which it lies."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, genome_positions, offsets_of, ranges, row_numbers, run_offsets
from isoweave.parallel import ordered_map
from isoweave.quant.library.fragmented import FragmentedModel
from isoweave.quant.match.classes import find_hits, in_batches, library_chunks
from isoweave.quant.match.draws import draw_hits
from isoweave.quant.match.targets import Targets
from isoweave.reads.fragments import FIRST_REVERSE, TAGGED_MINUS, TAGGED_PLUS
from isoweave.reads.spill import RowStore, Spill

# `start` and `end` count from the target's left end on the genome.
ON_TARGET = np.dtype(
    [("read", "u8"), ("target", "i4"), ("start", "i4"), ("end", "i4"), ("flags", "i4")]
)
OFF_TARGET = np.dtype([("read", "u8"), ("gene", "i8")])  # the gene is -1 between genes
FLANK = 5000  # bases beside a gene in which its unannotated ends are sought


@dataclass(frozen=True)
class PlacedReads:
    model: FragmentedModel
    on_target: RowStore
    off_target: RowStore


class GeneFinder:
    """The gene at a position. Exons go before introns and flanks, then genes by their reads."""

    def __init__(self, targets: Targets, counts: Array) -> None:
        self.targets = targets
        gene_reads = np.bincount(targets.gene, counts)
        self._genes = np.argsort(gene_reads, kind="stable")
        rank = np.argsort(self._genes)[targets.gene]
        starts, ends = targets.exon_extents
        first, last = targets.exon_offsets[:-1], targets.exon_offsets[1:] - 1
        exons = np.flatnonzero(targets.exon_owner < targets.transcripts)
        everyone = np.arange(len(targets))
        owner = np.concatenate([everyone, everyone, targets.exon_owner[exons]])
        tier = np.repeat([0, 1, 2], [len(targets), len(targets), len(exons)])
        merit = rank[owner] + len(gene_reads) * tier
        starts = np.concatenate([starts[first] - FLANK, starts[first], starts[exons]])
        ends = np.concatenate([ends[last] + FLANK, ends[last], ends[exons]])
        self._edges = np.unique(np.concatenate([[-(2**62)], starts, ends]))
        low, high = self._edges.searchsorted(starts), self._edges.searchsorted(ends)
        self._best = np.full((3, len(self._edges)), -1)  # by strand: either, plus, minus
        for strand in (1, -1):
            own = np.flatnonzero(targets.strand[owner] * strand >= 0)
            sizes = (high - low)[own]
            np.maximum.at(self._best[strand], ranges(low[own], sizes), merit[own].repeat(sizes))
        self._best[0] = self._best.max(axis=0)

    def genes(self, rows: Array, orientation: int) -> Array:
        flags = rows["flags"]
        strand = orientation * np.where(flags & FIRST_REVERSE, -1, 1)
        if not orientation:
            strand = (flags & TAGGED_PLUS > 0).astype(int) - (flags & TAGGED_MINUS > 0)
        best = np.full(len(rows), -1)
        for position in (rows["start"], rows["end"] - 1):
            after = self._edges.searchsorted(genome_positions(rows["contig"], position), "right")
            best = np.maximum(best, self._best[strand, after - 1])
        found = np.flatnonzero(best >= 0)
        best[found] = self._genes[best[found] % len(self._genes)]
        return best


def place_reads(
    model: FragmentedModel, density: Array, finder: GeneFinder, threads: int
) -> PlacedReads:
    """The target of a read is drawn by its posterior, from those with a positive `density`."""
    with np.errstate(divide="ignore"):
        log_density = np.log(density)
    matcher = model.matcher()

    def place(chunk: tuple[Array, bool]) -> tuple[Array, Array]:
        rows, multi_mapped = chunk
        if not multi_mapped:
            rows = rows.take(np.flatnonzero(rows["hits"] == 1))
        if not len(rows):
            return np.empty(0, ON_TARGET), np.empty(0, OFF_TARGET)
        reads = run_offsets(rows["read"]) if multi_mapped else np.arange(len(rows) + 1)
        offsets, hits, _ = find_hits(matcher, rows)
        usable = density[hits["target"]] > 0
        offsets, hits = offsets_of(usable)[offsets], hits.take(np.flatnonzero(usable))
        # The panels know no overhang.
        ends = finder.targets.lengths[hits["target"]]
        hits["start"] = hits["start"].clip(0, ends - 1)
        hits["end"] = hits["end"].clip(hits["start"] + 1, ends)
        on_target = _draw(rows, row_numbers(reads), offsets, hits, log_density, finder.targets)

        lost = np.diff(offsets[reads]) == 0
        own = np.flatnonzero(lost[row_numbers(reads)])
        genes = np.full(len(rows), -1)
        genes[own] = finder.genes(rows.take(own), model.protocol.orientation)
        off_target = np.empty(lost.sum(), OFF_TARGET)
        off_target["read"] = rows["read"][reads[:-1][lost]]
        off_target["gene"] = np.maximum.reduceat(genes, reads[:-1])[lost]
        return on_target, off_target

    spill = Spill()
    placed = PlacedReads(model, RowStore(ON_TARGET, spill), RowStore(OFF_TARGET, spill))
    batches = (
        (batch, multi_mapped)
        for rows, multi_mapped in library_chunks(model.library)
        for batch in in_batches(rows, finder.targets)
    )
    for on_target, off_target in ordered_map(place, batches, threads):
        placed.on_target.add(on_target)
        placed.off_target.add(off_target)
    return placed


def _draw(
    rows: Array, read_of_row: Array, offsets: Array, hits: Array, prior: Array, targets: Targets
) -> Array:
    row = row_numbers(offsets)
    best = draw_hits(hits, rows["read"][row], read_of_row[row], prior, targets)
    placed = np.empty(len(best), ON_TARGET)
    for name in ("target", "start", "end"):
        placed[name] = hits[name][best]
    for name in ("read", "flags"):
        placed[name] = rows[name][row[best]]
    return placed
