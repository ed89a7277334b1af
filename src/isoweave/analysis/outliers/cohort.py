"""All samples' counts on the junctions of genes, in a temporary file, a few genes at a time."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np

from isoweave.analysis.outliers.model import Shares
from isoweave.arrays import Array, row_numbers, run_offsets
from isoweave.errors import IsoweaveError
from isoweave.parallel import ordered_map
from isoweave.progress import progress_bar
from isoweave.results.junctions import Junctions, read_junctions, seen_junctions

_LEAST_READS = 3  # in some sample; fewer make neither a finding nor a part of one
_BLOCK = 500  # junctions
_COUNTS = 5  # reads; spliced at the start and the end; unspliced at both
_SHORT_INTRON = 200  # many a fragment crosses both of its sites
_GENE_READS = 5  # the weight of the belief that a gene has its sample's level of unspliced RNA


@dataclass(frozen=True)
class Block:
    """The junctions of some whole genes. Samples are the last axis, and NaN is not counted."""

    junctions: Junctions
    gene: Array  # numbered from 0, in runs
    reads: Array
    spliced: Array  # (2, junctions, samples)
    unspliced: Array

    @cached_property
    def junction_shares(self) -> Shares:
        """Of all reads at the deeper of a junction's two sites."""
        is_shared = np.isfinite(self.unspliced).mean(2, keepdims=True) > 0.5
        is_shared |= self.junctions.annotated.T[1:, :, None]
        at_sites = np.nan_to_num(self.spliced + np.where(is_shared, self.unspliced, 0))
        totals, reads = at_sites.max(0), np.nan_to_num(self.reads)
        # Most samples were not counted at either site, as in a new intron within an exon. The
        # depth at the gene's other junctions stands in.
        is_anchored = is_shared.any(0)
        weights = is_anchored * reads.sum(1, keepdims=True)
        depth = self._gene_sums(weights * totals) / np.maximum(self._gene_sums(weights), 1)
        totals = np.where(is_anchored, totals, np.maximum(totals, np.rint(depth)))
        totals = np.maximum(totals, reads) * np.isfinite(self.reads)
        return Shares(reads, totals, np.ones_like(reads))

    @cached_property
    def is_intron(self) -> Array:
        """Whether a junction is the main one at one of its sites."""
        return 2 * np.nansum(self.reads, 1) > np.nansum(self.spliced, 2).min(0)

    @cached_property
    def retention_shares(self) -> Shares:
        """The unspliced among the reads at both sites of each junction that `is_intron`."""
        introns = self.junctions.introns
        scale = np.where(introns.end - introns.start < _SHORT_INTRON, 0.5, 1) * self.is_intron
        unspliced = self.unspliced.sum(0)
        reads, totals = (
            np.rint(np.nan_to_num(own) * scale[:, None])
            for own in (unspliced, unspliced + self.spliced.sum(0))
        )
        return Shares(reads, totals, np.ones_like(reads))

    def with_genes_levels(self, retention: Shares, controls: Array) -> Shares:
        """Unfinished RNA raises all introns of a gene, so each is judged beside the others."""
        expected = retention.totals * retention.expected(retention.of_others(controls))
        weights = 1 / (1 + expected / _GENE_READS)
        seen, expected = (
            self._gene_sums(own) - own + _GENE_READS
            for own in (weights * retention.reads, weights * expected)
        )
        return Shares(retention.reads, retention.totals, retention.odds * seen / expected)

    def _gene_sums(self, values: Array) -> Array:
        return np.add.reduceat(values, run_offsets(self.gene)[:-1])[self.gene]


class Cohort:
    def __init__(self, folders: Sequence[Path], file: IO[bytes], threads: int) -> None:
        """`file` is empty, and will take 20 bytes for each junction and sample."""
        seen = seen_junctions(folders, _LEAST_READS, threads)
        seen = seen.take(np.flatnonzero(seen.gene_id != ""))
        numbers: dict[tuple[str, int], int] = {}
        keys = zip(seen.gene_id.tolist(), seen.introns.contig.tolist(), strict=True)
        gene = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        order = np.argsort(gene, kind="stable")
        self.junctions, genes = seen.take(order), run_offsets(gene[order])
        self._gene = row_numbers(genes)
        firsts = genes[run_offsets(genes[:-1] // _BLOCK)]
        self.extents = list(pairwise(firsts.tolist()))  # of the blocks
        self.samples, self._file = len(folders), file
        with progress_bar("reading", len(folders), " samples") as advance:
            for counts in ordered_map(self._counts_of, folders, threads):
                self._write(counts)
                advance(1)

    def _counts_of(self, folder: Path) -> Array:
        own = read_junctions(folder).on(self.junctions.introns)
        return np.column_stack([own.reads, *own.spliced, *own.unspliced]).astype(np.float32)

    def _write(self, counts: Array) -> None:
        try:
            self._file.write(counts.tobytes())
            self._file.flush()
        except OSError as error:
            gigabytes = counts.nbytes * self.samples / 1e9
            remedy = f"set TMPDIR to a folder with {gigabytes:.1f} GB free"
            raise IsoweaveError(
                f"cannot write temporary data: {error.strerror}; {remedy}"
            ) from None

    def block(self, number: int) -> Block:
        first, last = self.extents[number]
        stored = np.empty((self.samples, last - first, _COUNTS), np.float32)
        for sample, own in enumerate(stored):
            offset = (sample * len(self.junctions) + first) * _COUNTS * stored.itemsize
            os.preadv(self._file.fileno(), [own.data], offset)
        counts = np.ascontiguousarray(stored.T, float)
        gene = self._gene[first:last] - self._gene[first]
        junctions = self.junctions.take(np.arange(first, last))
        return Block(junctions, gene, counts[0], counts[1:3], counts[3:])
