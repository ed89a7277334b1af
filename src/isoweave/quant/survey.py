"""Learns what a library is like from a subset of its fragments, laid on the transcripts.

The subset is chosen by the hash of the read names, so it is the same in any order of the file.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array, genome_positions, row_numbers
from isoweave.parallel import ordered_map
from isoweave.protocol.inference import Protocol
from isoweave.protocol.lengths import MAX_LENGTH, FragmentLengths
from isoweave.protocol.pair_lengths import MIN_PAIRS
from isoweave.protocol.position import Fragments, PositionBias, fit_position, overhang_for
from isoweave.quant._matching import Matcher
from isoweave.quant.background import Background
from isoweave.quant.classes import collect_classes, find_hits, in_batches
from isoweave.quant.em import Components
from isoweave.quant.posterior import draw_hits, lot
from isoweave.quant.targets import Targets
from isoweave.quant.weights import Weights, paper_weights, tolerant_weights, with_odd_lengths
from isoweave.reads.fragments import FRAGMENT, PAIRED, SINGLE_REVERSE, Library
from isoweave.reads.spill import join_rows

SURVEY_SIZE = 60_000
# A transcript's weight in a bias levels off at this many fragments, lest a few genes set it.
_WEIGHT_CAP = 100
_PROPOSALS = 6  # lengths tried for a single read's fragment
_ROUGH_CYCLES = 5
_ROUNDS = 2
_MOST_ISOFORMS = 64


def survey_rows(library: Library, threads: int = 1) -> Array:
    """About SURVEY_SIZE uniquely mapped fragments, in genome order."""
    unique = len(library.fragments) - len(library.multi_mapped)
    limit = np.uint64(min(2**64 * SURVEY_SIZE // max(unique, 1), 2**64 - 1))
    parts = library.fragments.map_chunks(lambda rows: rows.compress(rows["read"] <= limit), threads)
    rows = join_rows([np.empty(0, FRAGMENT), *parts])
    order = np.lexsort((rows["read"], genome_positions(rows["contig"], rows["start"])))
    return rows.take(order[rows["hits"][order] == 1])


@dataclass(frozen=True)
class Placements:
    """The fragments that are not background, each on a transcript drawn from its posterior."""

    target: Array
    fragments: Fragments
    seen: Array  # whether its 5' end (column 0) and its 3' end were read
    leak: float  # the share of the fragments that fit only transcripts of the other strand


@dataclass(frozen=True)
class Survey:
    protocol: Protocol  # with the lengths of pairs measured on the transcripts
    position: PositionBias
    placements: Placements


def full_survey(
    matcher: Callable[[Weights], Matcher],
    targets: Targets,
    library: Library,
    protocol: Protocol,
    background: Background | None,
    fits_position: bool,
    threads: int = 1,
) -> Survey:
    """Stochastic EM: place the fragments, fit the lengths and the position bias, and again."""
    rows = survey_rows(library, threads)
    unique = len(library.fragments) - len(library.multi_mapped)
    background = background and background.scaled(max(len(rows), 1) / max(unique, 1))
    rows = _within_budget(rows, matcher(Weights()))
    position, leak = PositionBias.flat(overhang_for(protocol.lengths)), 0.0
    for _ in range(_ROUNDS):
        weights = tolerant_weights(protocol, position, background, leak)
        placements = place(matcher(weights), targets, rows, protocol.lengths, position, threads)
        if fits_position:
            stranded = placements.fragments.take(targets.strand[placements.target] != 0)
            position = fit_position(stranded, protocol.lengths, position.overhang)
        protocol, leak = _refined(protocol, placements, position), placements.leak
    return Survey(protocol, position, placements)


def _within_budget(rows: Array, matcher: Matcher) -> Array:
    """Where isoforms are very many, so few fragments that they cost no more than elsewhere."""
    depths = matcher.index.depths(genome_positions(rows["contig"], rows["start"]))
    return rows.compress(lot(rows["read"], _PROPOSALS + 1) * depths < _MOST_ISOFORMS)


def paper_survey(
    matcher: Callable[[Weights], Matcher], targets: Targets, library: Library, protocol: Protocol
) -> Protocol:
    if protocol.lengths_from != "pairs":
        return protocol
    level, rows = PositionBias.flat(0), survey_rows(library)
    placements = place(matcher(paper_weights(protocol)), targets, rows, protocol.lengths, level)
    return _refined(protocol, placements, level)


def place(
    matcher: Matcher,
    targets: Targets,
    rows: Array,
    lengths: FragmentLengths,
    bias: PositionBias,
    threads: int = 1,
) -> Placements:
    """`matcher` must weigh by these lengths and this bias."""
    effective = bias.effective_lengths(with_odd_lengths(lengths), targets.lengths, targets.strand)
    batches = [b for part in np.array_split(rows, threads) for b in in_batches(part, targets)]
    chunks = [(batch, False) for batch in batches]
    classes, fates, _ = collect_classes(matcher, chunks, resolution=1, threads=threads)
    components = Components(classes.with_background_apart(targets)[0], effective)
    density = components.estimate(cycles=_ROUGH_CYCLES).counts / np.maximum(effective, 1e-20)
    density[targets.transcripts :] = 1  # a precursor's weight holds its density
    log_density = np.log(density + 1e-300)
    parts = ordered_map(lambda batch: _drawn(matcher, batch, log_density), batches, threads)
    hits, names, flags = map(np.concatenate, zip(*parts, strict=True))
    mature = np.flatnonzero(hits["target"] < targets.transcripts)
    hits, names, flags = hits.take(mature), names[mature], flags[mature]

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
    weights = 1 / (1 + np.bincount(target)[target] / _WEIGHT_CAP)
    fragments = Fragments(before, size, after, weights)
    leak = fates["wrong_strand"] / max(fates["wrong_strand"] + len(target), 1)
    return Placements(target, fragments, seen, leak)


def _drawn(matcher: Matcher, rows: Array, log_density: Array) -> tuple[Array, Array, Array]:
    offsets, hits = find_hits(matcher, rows)
    row = row_numbers(offsets)
    chosen = draw_hits(hits, rows["read"][row], row, log_density)
    return hits.take(chosen), rows["read"][row[chosen]], rows["flags"][row[chosen]]


def _unseen_end(
    beyond: Array, read: Array, names: Array, lengths: FragmentLengths, table: Array, overhang: int
) -> Array:
    """Draw what a single read's fragment leaves of the bases `beyond` the read, by resampling."""
    longest = np.minimum(read + beyond + overhang, len(lengths.cdf) - 1)
    draws = np.array([lot(names, salt) for salt in range(_PROPOSALS + 1)])
    sizes = lengths.cdf.searchsorted(draws[1:] * lengths.cdf[longest])
    left = beyond - np.maximum(sizes - read, 0)
    odds = np.cumsum(table.take(left + overhang, mode="clip"), axis=0)
    return left[(odds < draws[0] * odds[-1]).sum(axis=0), np.arange(len(read))]


def _refined(protocol: Protocol, placements: Placements, bias: PositionBias) -> Protocol:
    """The lengths of all pairs, corrected for short transcripts' lack of room for long ones."""
    fragments = placements.fragments
    sizes = fragments.size[placements.seen.all(axis=1)]
    counts = np.bincount(sizes[sizes < MAX_LENGTH])
    if protocol.lengths_from != "pairs" or counts.sum() < MIN_PAIRS:
        return protocol
    seen = FragmentLengths.from_histogram(counts).pmf
    room = bias.room(protocol.lengths, fragments.transcript_lengths, len(seen))
    pmf = seen / np.maximum(room, 0.25 * room[0] + 1e-300)
    return replace(protocol, lengths=FragmentLengths(pmf / pmf.sum()))
