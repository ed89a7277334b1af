"""TRIP (Mangul et al. 2012): the fewest transcripts on which read pairs have likely lengths.

A pair has another length on each candidate. TRIP asks that the lengths on the chosen ones fall
into bands around the library's mean as often as they should; TRIP-L, that they are the known ones.

The paper's bands are up to 1, 2 and 3 standard deviations; it prints cumulative shares, which no
answer can meet, so ours are those of the bands. By default the bands are the matching quantiles of
each library, and of the optimal answers the one with the highest IsoEM likelihood is reported.
With few pairs there is no answer, so epsilon is at least three binomial standard errors, and grows
by 0.05 until there is one (the note `widened`).

The paper names TRIP-L without stating its program. Ours has one band, within 2 bases of the known
length. A pair without the tag, or whose length fits no candidate, may be in the first three bands.
"""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.cover import Cover, merge_columns
from isoweave.assembly.putative import Putative, with_maximal_paths
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.subsets import SelectionSettings, any_smallest, expected_reads, improved
from isoweave.graph.locus import Locus
from isoweave.protocol.lengths import FragmentLengths

EPSILON = 0.05
EPSILON_KNOWN = 0.01  # known lengths have no sampling error to allow for
_WITHIN = np.array([0.6827, 0.9545, 0.9973])  # one, two and three standard deviations
_SHARES = np.diff(_WITHIN, prepend=0, append=1)
_STANDARD_ERRORS = 3
_WIDER = 0.05
_LENGTH_TOLERANCE = 2  # bases by which a known length may be off
_FAINTEST = -12  # log2 of the least weight that counts, against a read's greatest
_UNEXPLAINED = 1e-5  # the likelihood of a read that fits no member, against one that does


@dataclass(frozen=True)
class TripSettings(SelectionSettings):
    epsilon: float = EPSILON
    known_lengths: bool = False
    cells: int = 2_000_000  # candidates times groups of reads; beyond it the reads are sampled


@dataclass(frozen=True)
class _Groups:
    """Reads of one library that have the same length as each other on every candidate."""

    counts: Array
    library: Array
    known: Array  # the length from the tag, or 0
    paired: Array
    fits: Array  # (candidates, groups)
    lengths: Array  # (candidates, groups)
    sampled: bool


def trip(locus: Locus, settings: TripSettings) -> Assembly:
    paper = settings.paper
    putative = Putative.of(with_maximal_paths(locus) if paper else locus, settings.candidates)
    budgets = () if putative.complete else ("candidates",)
    if len(putative) == 1:
        return Assembly([Isoform(putative.paths[0])], budgets)
    groups = _group_reads(putative, settings)
    bands, weights = _weigh(locus, groups, paper)
    if settings.known_lengths:
        bands, weights = _with_known_lengths(groups, bands, weights)
    shares = np.ones(1) if settings.known_lengths else _SHARES
    features = putative.junctions() if paper else putative.features()
    cover, widened = _cover(features, bands, groups.counts, shares, settings.epsilon)

    chosen = any_smallest(putative, cover, settings.solver)
    if not paper:
        probabilities, counts = _classes(putative, weights, groups.counts)
        loss = partial(_log_loss, probabilities, counts)
        chosen = improved(chosen, putative, cover, loss, len(counts), settings)
    return Assembly(
        [Isoform(putative.paths[i]) for i in chosen.best],
        chosen.budgets + ("reads",) * groups.sampled,
        chosen.notes + ("widened",) * widened,
    )


def _group_reads(putative: Putative, settings: TripSettings) -> _Groups:
    locus = putative.locus
    spans = locus.spans(putative.paths)
    rows = locus.fragments[np.asarray(spans.any(axis=0))[locus.fragments["read_class"]]]
    paired = locus.classes[rows["read_class"], 1] >= 0
    known = rows["known_length"] * (paired & settings.known_lengths)
    columns = np.stack((known, rows["outer"] * paired, rows["read_class"], rows["library"]))
    order = np.lexsort(columns)
    columns = columns[:, order]
    firsts = np.flatnonzero(np.diff(columns, prepend=-1).any(axis=0))
    counts = np.add.reduceat(rows["weight"][order], firsts).round(6)
    room = max(settings.cells // len(putative), 1)
    if sampled := len(counts) > room:
        step = counts.sum() / room
        draws = np.bincount(np.cumsum(counts).searchsorted((np.arange(room) + 0.5) * step))
        firsts, counts = firsts[np.flatnonzero(draws)], draws[draws > 0] * step
    known, outer, read_class, library = columns[:, firsts]
    paired, spans = locus.classes[read_class, 1] >= 0, spans[:, read_class]
    return _Groups(counts, library, known, paired, spans > 0, spans - outer, sampled)


@cache
def _tables(lengths: FragmentLengths, paper: bool) -> tuple[Array, Array]:
    """The band and the probability of each length; the last entry stands for all longer ones.

    The paper's bands are standard deviations. Real lengths are skewed, so ours are the quantiles
    that those have in a normal distribution.
    """
    if paper:
        low, high = (lengths.mean + side * lengths.sd * np.arange(1, 4) for side in (-1, 1))
    else:
        low, high = (lengths.cdf.searchsorted((1 + side * _WITHIN) / 2) for side in (-1, 1))
    length = np.arange(len(lengths.pmf) + 1)[:, None]
    return ((length < low) | (length > high)).sum(axis=1), np.append(lengths.pmf, 0) + 1e-12


def _weigh(locus: Locus, groups: _Groups, paper: bool) -> tuple[Array, Array]:
    """(candidates, groups): the band, or -1; and the probability of the length, or 0."""
    bands = np.full(groups.fits.shape, -1, np.int8)
    weights = groups.fits.astype(np.float32)
    for library in set(groups.library.tolist()):
        band, probability = _tables(locus.libraries[library].lengths, paper)
        own = groups.paired & (groups.library == library)
        lengths = groups.lengths[:, own].clip(0, len(band) - 1)
        bands[:, own] = np.where(groups.fits[:, own], band[lengths], -1)
        weights[:, own] *= probability[lengths]
    return bands, weights


def _with_known_lengths(groups: _Groups, bands: Array, weights: Array) -> tuple[Array, Array]:
    """One band: the known length, or for a pair without one any within three deviations."""
    exact = groups.fits & (abs(groups.lengths - groups.known) <= _LENGTH_TOLERANCE)
    known = (groups.known > 0) & exact.any(axis=0)
    plausible = (bands >= 0) & (bands < len(_WITHIN))
    return np.where(np.where(known, exact, plausible), 0, -1), np.where(known, exact, weights)


def _cover(
    features: Array, bands: Array, counts: Array, shares: Array, epsilon: float
) -> tuple[Cover, bool]:
    """The program, and whether it needed more room than `epsilon`.

    A band's upper limit is left out: a pair may stay in no band, so that limit never binds.
    """
    bands, counts = merge_columns(bands, counts)
    pairs = counts[(bands >= 0).any(axis=0)].sum()
    room = np.maximum(epsilon, _STANDARD_ERRORS * np.sqrt(shares * (1 - shares) / max(pairs, 1)))
    while not (cover := Cover(features, bands, counts, pairs * (shares - room))).feasible:
        room += _WIDER
    return cover, bool(pairs and room.max() > epsilon)


def _classes(putative: Putative, weights: Array, counts: Array) -> tuple[Array, Array]:
    """IsoEM's read classes, with weights rounded to powers of two: probabilities and counts."""
    with np.errstate(divide="ignore"):
        levels = np.log2(weights / weights.max(axis=0)).round().clip(_FAINTEST - 1)
    levels, counts = merge_columns(levels.astype(np.int8), counts)
    library = max(putative.locus.libraries, key=lambda library: library.size)
    # A path shorter than the fragments is most often a piece of a transcript, not a rare source.
    places = np.maximum(library.lengths.effective_lengths(putative.lengths), 1)
    probabilities = (levels >= _FAINTEST) * np.exp2(levels, dtype=float) / places[:, None]
    return (probabilities * places.max()).astype(np.float32), counts


def _log_loss(probabilities: Array, counts: Array, subsets: Array) -> Array:
    reads = expected_reads(probabilities, counts, subsets)
    shares = reads / np.maximum(reads.sum(axis=1, keepdims=True), 1e-9)
    mixed = np.einsum("sm,smc->sc", shares, probabilities[subsets])
    return -(np.log(mixed + _UNEXPLAINED) * counts).sum(axis=1)
