"""What MITIE sees of a locus: a graph, and each sample's counts on its segments and edges.

Segments and edges are both *features*: segment i is feature i, and edge j is feature
`segments + j`. A feature's expected count is its exposure times the summed levels of the
transcripts that use it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations, pairwise, product

import numpy as np

from isoweave.arrays import Array
from isoweave.graph.locus import LibraryModel, Locus, Path
from isoweave.reads.fragments import PAIRED

_MIN_RAMP = 0.02
_END_ERROR = 60  # bases by which the guess of an end that is not given may be off
_FIRST_LINK = 40  # one read's link weighs as much as this many of the paper's read pairs
_OPEN_END = 0.25  # with less inflow than this share of its depth, a source is where most begin


@dataclass(frozen=True, eq=False)
class Evidence:
    """Edges go from a lower segment to a higher one; every segment lies on a source-sink path."""

    lengths: Array  # of the segments
    edges: Array  # sorted rows of (left, right)
    spliced: Array  # for each edge, whether reads need a spliced alignment to cross it
    sources: Array  # bool for each segment
    sinks: Array
    counts: Array  # (samples, features)
    exposure: Array  # the same shape; 0 where nothing was counted
    fragments: Array  # (samples, segments): those that a transcript of level 1 has in the segment
    pairs: dict[tuple[int, int], float] = field(default_factory=dict)  # reads that link features
    known: Sequence[Path] = ()
    ramps: Array | float = 1.0  # the part of `exposure` that rests on a guess of where the ends are
    doubt: Array | float = 0.0  # the relative error of `exposure` if that guess is off
    repeats: float = 1.0  # how many times its Poisson variance the sum of the counts has

    @property
    def segments(self) -> int:
        return len(self.lengths)

    @cached_property
    def steps(self) -> list[tuple[int, int]]:
        """The edges, then a step from -1 to each source and one from each sink to -1."""
        return [
            *map(tuple, self.edges.tolist()),
            *((-1, source) for source in np.flatnonzero(self.sources).tolist()),
            *((sink, -1) for sink in np.flatnonzero(self.sinks).tolist()),
        ]

    @property
    def has_one_path(self) -> bool:
        return len(self.steps) == self.segments + 1

    @cached_property
    def groups(self) -> Array:
        """A number for each segment and step, equal for those that the same paths use.

        A random word is sent along one path through each step; equal sums mean equal paths.
        """
        n, steps = self.segments, self.steps
        words = np.random.default_rng(0).integers(2**63, size=len(steps)).tolist()
        sums = [0] * n + words
        way_in = {right: i for i, (_, right) in enumerate(steps)}
        way_out = {left: i for i, (left, _) in enumerate(steps)}
        for side, way, order in ((0, way_in, reversed(range(n))), (1, way_out, range(n))):
            carried = [0] * (n + 1)
            for step, word in zip(steps, words, strict=True):
                carried[step[side]] ^= word
            for segment in order:
                sums[n + way[segment]] ^= carried[segment]
                carried[steps[way[segment]][side]] ^= carried[segment]
        for (_, right), word in zip(steps, sums[n:], strict=True):
            if right >= 0:
                sums[right] ^= word
        numbers: dict[int, int] = {}
        return np.array([numbers.setdefault(word, len(numbers)) for word in sums], np.int32)

    @cached_property
    def _step_numbers(self) -> dict[tuple[int, int], int]:
        return {step: self.segments + i for i, step in enumerate(self.steps)}

    def columns(self, paths: Sequence[Path]) -> Array:
        """(paths, groups): 1 where the path uses the group."""
        columns = np.zeros((len(paths), self.groups.max() + 1), np.uint8)
        for column, path in zip(columns, paths, strict=True):
            steps = [self._step_numbers[step] for step in pairwise((-1, *path, -1))]
            column[self.groups[[*path, *steps]]] = 1
        return columns

    @cached_property
    def feature_groups(self) -> Array:
        return self.groups[: self.counts.shape[1]]

    @cached_property
    def is_junction(self) -> Array:
        """For each feature."""
        return np.concatenate((np.zeros(self.segments, bool), self.spliced))

    def weights(self, junction_weight: float) -> Array:
        """Of each feature's loss. The more its exposure is a guess, the less it counts."""
        return np.where(self.is_junction, junction_weight, 1) * self.ramps

    def by_group(self, values: Array) -> Array:
        """Sums over the features of each group; features are the second axis."""
        sums = np.zeros((len(values), self.groups.max() + 1, *values.shape[2:]))
        np.add.at(sums.swapaxes(0, 1), self.feature_groups, values.swapaxes(0, 1))
        return sums


def reads_per_depth(lengths: Array, read_length: Array | float) -> Array:
    """The reads that overlap a segment whose mean depth is 1."""
    return (lengths + read_length - 1) / read_length


def evidence_of(locus: Locus, paper: bool = False) -> Evidence:
    """The paper takes the counts as they are, and expects one depth all along a transcript."""
    libraries = _main_libraries(locus)
    read_length = np.array([max(library.read_length, 1) for library in libraries])
    overlapping = reads_per_depth(locus.lengths, read_length[:, None])
    coverage = locus.coverage
    bases = coverage @ locus.lengths
    share = bases / max(bases.sum(), 1e-9)
    if paper:
        depth, ramps = coverage, np.ones((len(libraries), len(locus) + len(locus.edges)))
        shifted = ramps
    else:
        depth = np.maximum(coverage - share[:, None] * locus.background, 0)
        distances = _end_distances(locus)
        ramps, shifted = (
            np.array([_ramps(distances, locus, library, error) for library in libraries])
            for error in (0, _END_ERROR)
        )
    spliced = locus.is_junction
    counted = np.hstack((overlapping, np.tile(spliced, (len(libraries), 1))))
    counts = np.hstack((depth * overlapping, locus.edge_counts * spliced))
    per_base = locus.class_counts.sum(axis=1) / np.maximum(bases, 1e-9)
    evidence = Evidence(
        lengths=locus.lengths,
        edges=np.column_stack((locus.edges["left"], locus.edges["right"])),
        spliced=spliced,
        sources=locus.sources,
        sinks=locus.sinks,
        counts=counts,
        exposure=counted * ramps,
        fragments=per_base[:, None] * locus.lengths * ramps[:, : len(locus)],
        known=list(dict.fromkeys(entry.path for entry in locus.known)),
        ramps=ramps,
        doubt=shifted / ramps - 1,
        repeats=_repeats(locus),
    )
    return replace(evidence, pairs=_pairs(locus) if paper else _links(locus, evidence.groups))


def _main_libraries(locus: Locus) -> list[LibraryModel]:
    """The largest library of each sample."""
    ranked = sorted(locus.libraries, key=lambda library: library.size)
    largest = {library.sample: library for library in ranked}
    return [largest[sample] for sample in range(locus.n_samples)]


def _end_distances(locus: Locus) -> tuple[Array, Array]:
    """To the left and to the right, along the strongest edges: rows of (bases, end is given)."""
    lengths, depth = locus.lengths.tolist(), locus.depth.tolist()
    reads = dict(zip(locus.edge_number, locus.edges["count"].tolist(), strict=True))

    def walk(order: range, neighbours: list[list[int]], ends: Array, given: Array) -> Array:
        found = [(0, flag) for flag in given.tolist()]
        for here in order:
            ways = [(reads[min(here, to), max(here, to)], to) for to in neighbours[here]]
            if ways and not (ends[here] and sum(n for n, _ in ways) < _OPEN_END * depth[here]):
                _, to = max(ways)
                found[here] = found[to][0] + lengths[to], found[to][1]
        return np.array(found)

    order = range(len(locus))
    return (
        walk(order, locus.predecessors, locus.sources, locus.given_sources),
        walk(order[::-1], locus.successors, locus.sinks, locus.given_sinks),
    )


def _ramps(
    distances: tuple[Array, Array], locus: Locus, library: LibraryModel, error: int
) -> Array:
    """For each feature, the share of the full depth that it gets so near to the ends.

    Those that are not given are taken to lie `error` bases further out.
    """
    own = locus.fragments["flags"][locus.fragment_samples == library.sample]
    # A stranded single read is always at the same end of its fragment.
    lean = 0 if (own & PAIRED).any() else library.orientation * locus.strand
    shares = np.ones(len(locus) + len(locus.edges))
    depth = locus.depth @ locus.lengths / locus.lengths.sum()
    for rows, side, sign in zip(distances, ("left", "right"), (1, -1), strict=True):
        ramp, shortfall = _ramp(library, (1 + sign * lean) / 2)
        # An end that is not given is the outermost read, and the ramp began before that.
        distance = rows[:, 0] + (1 - rows[:, 1]) * (np.searchsorted(ramp * depth, 1) + error)
        near, far = np.minimum([distance, distance + locus.lengths], len(ramp) - 1)
        shares[: len(locus)] *= 1 - (shortfall[far] - shortfall[near]) / locus.lengths
        shares[len(locus) :] *= ramp[far[locus.edges[side]]]
    return np.maximum(shares, _MIN_RAMP)


@lru_cache(maxsize=1024)
def _ramp(library: LibraryModel, near_share: float) -> tuple[Array, Array]:
    """Depth by distance from a transcript's end, and the running sum of what it lacks.

    Reads at the near end of their fragments begin at once, the others a fragment's length on.
    """
    read = max(library.read_length, 1)
    distances = np.arange(len(library.lengths.pmf) + read)
    reached = library.lengths.effective_lengths
    far_mate = (reached(distances + read) - reached(distances)) / read
    ramp = near_share * np.minimum(distances / read, 1) + (1 - near_share) * far_mate
    return ramp, np.cumsum(1 - ramp) - (1 - ramp)


def _pairs(locus: Locus) -> dict[tuple[int, int], float]:
    pairs: Counter[tuple[int, int]] = Counter()
    counts = locus.class_counts.sum(axis=0).tolist()
    for (left, right), count in zip(locus.class_paths, counts, strict=True):
        for pair in {(min(pair), max(pair)) for pair in product(left, right)}:
            pairs[pair] += count
    return dict(sorted(pairs.items()))


def _links(locus: Locus, groups: Array) -> dict[tuple[int, int], float]:
    """Any two features of one fragment, with the first feature of each group standing for it.

    Junctions tell what a read skips, which segments do not. That a link exists says more than how
    many reads it has, which follows the depth; hence the root.
    """
    leader = np.unique(groups, return_index=True)[1][groups].tolist()
    of_read = [{leader[feature] for feature in own} for own in features_of_reads(locus)] + [set()]
    links: Counter[tuple[int, int]] = Counter()
    counts = locus.class_counts.sum(axis=0).tolist()
    for (left, right), count in zip(locus.classes.tolist(), counts, strict=True):
        for link in combinations(sorted(of_read[left] | of_read[right]), 2):
            links[link] += count
    return {link: _FIRST_LINK * count**0.5 for link, count in sorted(links.items())}


def features_of_reads(locus: Locus) -> list[list[int]]:
    """For each of the locus's read paths, the features in which such a read is counted."""
    spliced = locus.is_junction.tolist()
    return [
        [*path, *(len(locus) + edge for edge in locus.edges_of(path) if spliced[edge])]
        for path in locus.read_paths
    ]


def _repeats(locus: Locus) -> float:
    times = np.array([*map(len, features_of_reads(locus)), 0])[locus.classes].sum(axis=1)
    counts = locus.class_counts.sum(axis=0)
    return float(counts @ times**2 / (counts @ times)) if counts.any() else 1.0
