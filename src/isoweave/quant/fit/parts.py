"""Cuts a sample's classes into parts that share no read, gene or bin of coverage.

Each is fitted by itself, so the threads need not meet and their arrays stay small.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges, row_numbers, run_offsets
from isoweave.parallel import Result, ordered_map
from isoweave.quant.fit._solver import component_labels
from isoweave.quant.fit.waves import Coverage
from isoweave.quant.library.capture import Capture
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.sample import MatchedSample

_ENTRIES = 40_000  # of the classes of a part, about


@dataclass(frozen=True)
class Part:
    """Its targets and genes are numbered from zero, in the sample's order."""

    targets: Array  # the sample's numbers for them
    genes: Array
    gene: Array  # of each target
    classes: ReadClasses
    effective_lengths: Array
    coverage: Coverage | None
    capture: Capture | None = None


def map_parts(
    work: Callable[[Part], Result], sample: MatchedSample, gene: Array, threads: int
) -> Iterator[Result]:
    """`gene` is each target's. Genes without reads are in no part."""
    classes, coverage = sample.classes, sample.coverage
    if not len(classes.reads):
        return iter(())
    label = _linked_genes(sample, gene)[gene]
    firsts = classes.targets[classes.offsets[:-1]]
    entries = np.bincount(label[firsts], np.diff(classes.offsets), label.max() + 1).astype(np.int64)
    used = np.flatnonzero(entries)
    part_of = np.full(len(entries), -1, np.int32)
    part_of[used] = row_numbers(run_offsets(offsets_of(entries[used])[:-1] // _ENTRIES))
    part = part_of[label]
    targets, rows = _members(part), _members(part[firsts])
    number = np.zeros(len(gene), np.int32)
    for own in targets:
        number[own] = np.arange(len(own))
    cells = offsets_of(np.bincount(coverage.target, minlength=len(gene))) if coverage else None

    def of_part(i: int) -> Result:
        own, covered = targets[i], None
        if coverage and cells is not None:
            covered = coverage.take(ranges(cells[own], cells[own + 1] - cells[own]), number)
        genes, local = np.unique(gene[own], return_inverse=True)
        effective = sample.effective_lengths[own]
        capture = sample.capture and sample.capture.take(own)
        taken = classes.take(rows[i], number)
        return work(Part(own, genes, local, taken, effective, covered, capture))

    return ordered_map(of_part, range(len(targets)), threads)


def _members(part: Array) -> list[Array]:
    order = np.argsort(part.astype(np.min_scalar_type(-2 - part.max())), kind="stable")
    return np.split(order, np.cumsum(np.bincount(part + 1)))[1:-1]


def _linked_genes(sample: MatchedSample, gene: Array) -> Array:
    """For each gene, the first that classes or bins connect it to."""
    classes, count = sample.classes, int(gene.max()) + 1
    gene = gene.astype(np.int32)
    of_entry = gene[classes.targets]
    by_reads = component_labels(classes.offsets, of_entry, count)
    links = [(by_reads, np.arange(count, dtype=np.int32))]
    if classes.precursor is not None:
        links.append((gene[classes.precursor], of_entry[classes.offsets[:-1]]))
    if coverage := sample.coverage:
        of_cell, of_bin = gene[coverage.target], np.zeros(len(coverage.observed), np.int32)
        of_bin[coverage.bin] = of_cell
        links.append((of_cell, of_bin[coverage.bin]))
    pairs = np.concatenate([np.column_stack((a[a != b], b[a != b])) for a, b in links])
    return component_labels(2 * np.arange(len(pairs) + 1), pairs.ravel(), count)
