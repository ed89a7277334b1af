"""A sample's read depth at every base, as bigWig files for genome browsers."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from isoweave.arrays import Array, take_rows
from isoweave.formats.bigwig import Stretches, write_bigwig
from isoweave.graph.profiles import UNIT
from isoweave.quant.sample import LibraryFit
from isoweave.reads.fragments import FIRST_REVERSE, PAIRED, IntronChains, Reads
from isoweave.report.coverage import sums_by_key

_FILES = {0: "coverage.bw", 1: "coverage.plus.bw", -1: "coverage.minus.bw"}


def write_coverage(folder: Path, reads: Reads, fits: Sequence[LibraryFit]) -> None:
    """Both mates count, and a read with n alignments 1/n at each, as in the report."""
    windows: dict[int, list[tuple[LibraryFit, int]]] = {}
    for fit in fits:
        for contig, window in fit.library.fragments.windows():
            windows.setdefault(contig, []).append((fit, window))
    names = reads.contigs.names
    # Readers look contigs up in a tree that is ordered by name.
    contigs = sorted(windows, key=lambda contig: names[contig].encode(errors="surrogateescape"))

    def rows_of(contig: int) -> Iterator[tuple[Array, int]]:
        for fit, window in windows[contig]:
            yield fit.library.fragments.window(contig, window), fit.protocol.orientation

    lengths = {
        names[i]: reads.contigs.lengths[i] or max(int(rows["end"].max()) for rows, _ in rows_of(i))
        for i in contigs
    } or {(names or ["none"])[0]: (reads.contigs.lengths or [0])[0] or 1}

    def stretches(strand: int) -> Iterator[Stretches]:
        empty = True
        for contig in contigs:
            steps = [_steps(_on(strand, *own), reads.chains) for own in rows_of(contig)]
            starts, ends, depths = _levels(np.hstack(steps), lengths[names[contig]])
            empty &= not len(starts)
            yield names[contig], starts, ends, depths
        if empty:  # the format has no empty file
            yield next(iter(lengths)), np.array([0]), np.array([1]), np.array([0.0])

    stranded = all(fit.protocol.orientation for fit in fits)
    for strand in _FILES if stranded else (0,):
        write_bigwig(folder / _FILES[strand], lengths, stretches(strand))


def _on(strand: int, rows: Array, orientation: int) -> Array:
    if not strand:
        return rows
    return rows.compress((rows["flags"] & FIRST_REVERSE > 0) == (strand != orientation))


def _steps(rows: Array, chains: IntronChains) -> Array:
    """The positions at which the depth changes, and by how many units."""
    units = UNIT // np.maximum(rows["hits"], 1).astype(np.int64)
    paired = rows["flags"] & PAIRED > 0
    starts, ends, chain = (
        np.append(rows[left], rows[right][paired])
        for left, right in (
            ("start", "right_start"),
            ("left_end", "end"),
            ("left_chain", "right_chain"),
        )
    )
    units = np.append(units, units[paired])
    chain, spliced = sums_by_key(chain, units)
    offsets, introns = take_rows(chains.offsets, chain)
    spliced = np.repeat(spliced, np.diff(offsets))
    positions = np.concatenate((starts, ends, *chains.introns[introns].T))
    return np.array(sums_by_key(positions, np.concatenate((units, -units, -spliced, spliced))))


def _levels(steps: Array, length: int) -> tuple[Array, Array, Array]:
    positions, changes = sums_by_key(np.minimum(steps[0], length), steps[1])
    positions, levels = positions[changes != 0], np.cumsum(changes[changes != 0])
    covered = np.flatnonzero(levels > 0)
    return positions[covered], positions[covered + 1], levels[covered] / UNIT
