"""Lays a subset of a library's fragments on the transcripts, each by a draw from its posterior.

The subset and the draws follow from the hashes of the read names, so they are the same in any order
of the file and of the annotation.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, genome_positions, offsets_of, row_numbers, run_offsets
from isoweave.parallel import ordered_map
from isoweave.protocol.biases import Biases
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.position import WEIGHT_CAP, Fragments, PositionBias
from isoweave.quant.fit.solver import Components
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.match.classes import FATES, ReadClasses, find_hits, in_batches
from isoweave.quant.match.draws import draw_hits, lot
from isoweave.reads.fragments import FRAGMENT, PAIRED, SINGLE_REVERSE
from isoweave.reads.spill import join_rows

_SUBSET = 60_000  # fragments
_MOST_ISOFORMS = 64  # where there are more, so few fragments are taken that they cost no more
_PROPOSALS = 6  # lengths tried for a single read's fragment
_CYCLES = 5  # of the EM in each round; the next goes on from there


@dataclass(frozen=True)
class Drawn:
    """The reads that are not background."""

    target: Array
    names: Array  # hashed
    flags: Array
    before: Array  # bases of the target on the 5' side of what was read
    after: Array
    antisense_share: float
    is_representative: bool  # most reads fit a target
    counts: Array  # of the targets


@dataclass(frozen=True)
class Placements:
    drawn: Drawn
    fragments: Fragments  # whole, with the end that a single read does not show
    seen: Array  # whether its 5' end (column 0) and its 3' end were read


def subset_of(model: FragmentModel) -> tuple[Array, float]:
    """Uniquely mapped fragments in genome order, and their share of all such."""
    library = model.library
    share = min(_SUBSET / max(len(library.fragments) - len(library.multi_mapped), 1), 1)
    limit = np.uint64(min(int(2**64 * share), 2**64 - 1))
    parts = library.fragments.map_chunks(
        lambda rows: rows.compress((rows["read"] <= limit) & (rows["hits"] == 1)),
        model.transcriptome.settings.threads,
    )
    rows = join_rows([np.empty(0, FRAGMENT), *parts])
    places = genome_positions(rows["contig"], rows["start"])
    kept = lot(rows["read"], 0) * model.transcriptome.index.depths(places) < _MOST_ISOFORMS
    order = np.lexsort((rows["read"], places))
    return rows.take(order[kept[order]]), share


def draw(model: FragmentModel, rows: Array, effective: Array, start: Array | None) -> Drawn:
    """`start` has the counts of an earlier round."""
    targets = model.transcriptome.targets
    hits, row, fates = _hits(model, rows)
    classes = _classes(hits, row).with_background_apart(targets)[0]
    counts = Components(classes, effective).estimate(start=start, cycles=_CYCLES).counts
    density = counts / np.maximum(effective, 1e-20)
    density[targets.transcripts :] = 1  # a precursor's weight holds its density
    drawn = draw_hits(hits, rows["read"][row], row, np.log(density + 1e-300), targets)
    most_fit, drawn = (
        2 * len(drawn) >= len(rows),
        drawn[hits["target"][drawn] < targets.transcripts],
    )
    hits, names, flags = hits.take(drawn), rows["read"][row[drawn]], rows["flags"][row[drawn]]
    target = hits["target"].copy()
    sides = hits["start"], targets.lengths[target] - hits["end"]
    before, after = np.where(targets.strand[target] < 0, sides[::-1], sides)
    lost = int(fates[FATES.index("wrong_strand")])
    antisense = (lost + int(np.count_nonzero(hits["sense"] < 0))) / max(lost + len(target), 1)
    antisense = max(min(antisense, 1 - antisense), Biases.antisense_share)
    return Drawn(target, names, flags, before, after, antisense, most_fit, counts)


def place(
    model: FragmentModel,
    lengths: FragmentLengths,
    bias: PositionBias,
    rows: Array,
    start: Array | None,
) -> Placements:
    """The model must weigh by these lengths and this bias."""
    targets = model.transcriptome.targets
    effective = bias.effective_lengths(lengths.with_odd_lengths, targets.lengths, targets.strand)
    drawn = draw(model, rows, effective, start)
    target, before, after = drawn.target, drawn.before.copy(), drawn.after.copy()
    read, paired = targets.lengths[target] - before - after, drawn.flags & PAIRED > 0
    from_three = (drawn.flags & SINGLE_REVERSE > 0) != (targets.strand[target] < 0)
    seen = np.column_stack([paired | ~from_three, paired | from_three])
    for end, (distance, table) in enumerate(((before, bias.five), (after, bias.three))):
        own = np.flatnonzero(~seen[:, end])
        given = distance[own], read[own], drawn.names[own], lengths, table, bias.overhang
        distance[own] = _unseen_end(*given)
    size = (targets.lengths[target] - before - after).astype(np.int32)
    # Isoforms share their waves of coverage, which could pass for a slope.
    weights = capped_weights(targets.gene[target])
    return Placements(drawn, Fragments(before, size, after, weights), seen)


def capped_weights(owner: Array) -> Array:
    return 1 / (1 + np.bincount(owner)[owner] / WEIGHT_CAP)


def _hits(model: FragmentModel, rows: Array) -> tuple[Array, Array, Array]:
    """All hits, the row of each, and how many rows met each of the fates."""
    matcher, threads = model.matcher(), model.transcriptome.settings.threads
    targets = model.transcriptome.targets
    batches = [b for part in np.array_split(rows, threads) for b in in_batches(part, targets)]
    found = ordered_map(lambda batch: find_hits(matcher, batch), batches, threads)
    offsets, hits, fates = zip(*found, strict=True)
    sizes = np.concatenate([np.diff(own) for own in offsets])
    return join_rows(list(hits)), row_numbers(offsets_of(sizes)), np.sum(fates, axis=0)


def _classes(hits: Array, row: Array) -> ReadClasses:
    """Each fragment is a class of its own."""
    offsets = run_offsets(row)
    reads, logs = np.ones(len(offsets) - 1, np.int64), hits["weight"]
    best = np.maximum.reduceat(logs, offsets[:-1]).repeat(np.diff(offsets))
    return ReadClasses(offsets, hits["target"].copy(), np.exp(logs - best), reads, reads)


def _unseen_end(
    beyond: Array, read: Array, names: Array, lengths: FragmentLengths, table: Array, overhang: int
) -> Array:
    """Draw what a single read's fragment leaves of the bases `beyond` the read, by resampling."""
    longest = np.minimum(read + beyond + overhang, len(lengths.cdf) - 1)
    draws = np.array([lot(names, 1 + salt) for salt in range(_PROPOSALS + 1)])
    sizes = lengths.cdf.searchsorted(draws[1:] * lengths.cdf[longest])
    left = beyond - np.maximum(sizes - read, 0)
    odds = np.cumsum(table.take(left + overhang, mode="clip"), axis=0)
    return left[(odds < draws[0] * odds[-1]).sum(axis=0), np.arange(len(read))]
