"""Lays a subset of a library's fragments on the transcripts, each by a draw from its posterior.

The subset and the draws follow from the hashes of the read names, so they are the same in any order
of the file and of the annotation.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, genome_positions, offsets_of, row_numbers, run_offsets
from isoweave.parallel import ordered_map
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.position import Fragments
from isoweave.quant.fit.solver import Components
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.match.classes import FATES, ReadClasses, find_hits, in_batches
from isoweave.quant.match.draws import draw_hits, lot
from isoweave.reads.fragments import FRAGMENT, PAIRED, SINGLE_REVERSE
from isoweave.reads.spill import join_rows

_SUBSET = 60_000  # fragments
_MOST_ISOFORMS = 64  # where there are more, so few fragments are taken that they cost no more
# A weight in a bias levels off at this many fragments, lest a few genes set it.
_WEIGHT_CAP = 100
_PROPOSALS = 6  # lengths tried for a single read's fragment
_CYCLES = 5  # of the EM in each round; the next goes on from there


@dataclass(frozen=True)
class Placements:
    """The fragments that are not background."""

    target: Array
    names: Array  # hashed
    fragments: Fragments
    seen: Array  # whether its 5' end (column 0) and its 3' end were read
    antisense: int  # fragments that are from the other strand of a transcript
    fitting: int  # fragments that fit a target at all
    counts: Array  # of the targets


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


def place(model: FragmentModel, rows: Array, start: Array | None) -> Placements:
    """`start` has the counts of an earlier round."""
    targets, lengths, bias = model.transcriptome.targets, model.biases.lengths, model.position
    hits, row, fates = _hits(model, rows)
    effective = bias.effective_lengths(lengths.with_odd_lengths, targets.lengths, targets.strand)
    classes = _classes(hits, row).with_background_apart(targets)[0]
    counts = Components(classes, effective).estimate(start=start, cycles=_CYCLES).counts
    density = counts / np.maximum(effective, 1e-20)
    density[targets.transcripts :] = 1  # a precursor's weight holds its density
    drawn = draw_hits(hits, rows["read"][row], row, np.log(density + 1e-300), targets)
    fitting, drawn = len(drawn), drawn[hits["target"][drawn] < targets.transcripts]
    hits, names, flags = hits.take(drawn), rows["read"][row[drawn]], rows["flags"][row[drawn]]

    target = hits["target"].copy()
    minus, paired = targets.strand[target] < 0, flags & PAIRED > 0
    sides = hits["start"], targets.lengths[target] - hits["end"]
    before, after = np.where(minus, sides[::-1], sides)
    from_three = (flags & SINGLE_REVERSE > 0) != minus
    seen = np.column_stack([paired | ~from_three, paired | from_three])
    for end, (distance, table) in enumerate(((before, bias.five), (after, bias.three))):
        own = np.flatnonzero(~seen[:, end])
        read = (hits["end"] - hits["start"])[own]
        distance[own] = _unseen_end(distance[own], read, names[own], lengths, table, bias.overhang)
    size = (targets.lengths[target] - before - after).astype(np.int32)
    # Isoforms share their waves of coverage, which could pass for a slope.
    fragments = Fragments(before, size, after, capped_weights(targets.gene[target]))
    antisense = fates[FATES.index("wrong_strand")]
    antisense += np.count_nonzero(hits["sense"] * model.inferred.orientation < 0)
    return Placements(target, names, fragments, seen, int(antisense), fitting, counts)


def capped_weights(owner: Array) -> Array:
    return 1 / (1 + np.bincount(owner)[owner] / _WEIGHT_CAP)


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
