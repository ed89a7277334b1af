"""Takes from long reads the outer exons that are only their poly(A) tails.

An aligner gains by splicing an untrimmed tail to some run of A, however far away. That makes a
false intron, and joins the gene to its neighbours.
"""

from dataclasses import replace

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges
from isoweave.formats.genome import Genome
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import pack, unpack
from isoweave.reads.fragments import TAIL_LEFT, TAIL_RIGHT

_LONGEST = 100  # bases of such an exon, which may take in some of the adapter
_RUN, _RUN_A = 16, 13  # so many of so many bases in a row are A


def without_tail_exons(batch: Batch, genome: Genome, contig: str) -> Batch:
    spliced = np.flatnonzero(batch.rows["left_chain"])
    chain, junctions = batch.rows["left_chain"][spliced], batch.chain_junctions
    first, last = batch.chain_offsets[chain], batch.chain_offsets[chain + 1]
    lefts, rights = batch.introns[junctions[first]], batch.introns[junctions[last - 1]]
    left = _is_run(genome, contig, batch.rows["start"][spliced], lefts[:, 0], b"T")
    right = _is_run(genome, contig, rights[:, 1], batch.rows["end"][spliced], b"A") & ~left
    if not (cut := left | right).any():
        return batch
    rows = batch.rows.copy()
    rows["start"][spliced[left]] = lefts[left, 1]
    for column in ("left_end", "right_start", "end"):
        rows[column][spliced[right]] = rights[right, 0]
    rows["flags"][spliced[left]] |= TAIL_LEFT
    rows["flags"][spliced[right]] |= TAIL_RIGHT
    # What is left of each chain becomes a new one.
    keys, number = np.unique(pack(first + left, last - right)[cut], return_inverse=True)
    starts, ends = unpack(keys).T
    is_spliced = ends > starts
    numbers = (len(batch.chain_offsets) - 2 + is_spliced.cumsum()) * is_spliced
    rows["left_chain"][spliced[cut]] = numbers[number]
    starts, sizes = starts[is_spliced], (ends - starts)[is_spliced]
    return replace(
        batch,
        rows=rows,
        chain_offsets=np.append(batch.chain_offsets, len(junctions) + offsets_of(sizes)[1:]),
        chain_junctions=np.append(junctions, junctions[ranges(starts, sizes)]),
    )


def _is_run(genome: Genome, contig: str, starts: Array, ends: Array, base: bytes) -> Array:
    """Whether each outer exon is short and has a run of the base, which may reach beyond it."""
    found, short = np.zeros(len(starts), bool), np.flatnonzero(ends - starts <= _LONGEST)
    if len(short):
        keys, exon = np.unique(pack(starts[short], ends[short]), return_inverse=True)
        starts, ends = unpack(keys).T
        sizes = np.maximum(ends - starts, _RUN)
        starts = starts if base == b"A" else ends - sizes
        bases = np.frombuffer(genome.stretches(contig, starts, starts + sizes), "S1")
        sums, windows = offsets_of(bases == base), sizes - _RUN + 1
        firsts = ranges(offsets_of(sizes)[:-1], windows)
        most = np.maximum.reduceat(sums[firsts + _RUN] - sums[firsts], offsets_of(windows)[:-1])
        found[short] = (most >= _RUN_A)[exon]
    return found
