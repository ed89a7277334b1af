"""Pseudo-exons of one strand: covered islands, cut at splice sites, starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from isoweave.arrays import Array, among, distinct
from isoweave.graph._reads import components
from isoweave.graph._steps import rises
from isoweave.graph.batch import Batch
from isoweave.graph.fading import without_faded
from isoweave.graph.locus import LibraryModel, pooled_overdispersion
from isoweave.graph.profiles import UNIT, Profile, containing, distance, union
from isoweave.graph.settings import GraphSettings

_SMALL_GAP = 50  # uncovered bases that do not end an exon
_OPEN_EXON = 500  # an exon up to this long is whole if both its splice sites were seen
_NEAR_GIVEN = 50  # a step this close to a given start or end is that start or end
_CAUTION = 4.0  # biases that act over longer distances come on top of the measured overdispersion


@dataclass(frozen=True)
class Landmarks:
    """What fixes boundaries on one strand, whatever the depth."""

    introns: Array  # rows of (start, end)
    reads: Array  # for each intron
    retained: Array  # `shown.SUPPORT` for the retention of each
    known_starts: Array  # of the annotation's exons
    known_ends: Array
    left_ends: Array  # sorted; of transcripts, from the annotation or a list
    right_ends: Array
    listed_left: Array  # those from a list, which overrule steps in their locus
    listed_right: Array


@dataclass(frozen=True)
class Sampling:
    """How the libraries sample a transcript. Constants of the run, so of no one bundle."""

    longest_gaps: Array  # for each library, the longest likely between two mates
    fragment_bases: float  # the mean number of aligned bases in a fragment
    ramp: float  # bases over which the starts of reads grow dense after that of a transcript
    overdispersion: float

    @classmethod
    def of(cls, libraries: Sequence[LibraryModel]) -> "Sampling":
        mean, sd, read, single, size = np.array(
            [(x.lengths.mean, x.lengths.sd, x.read_length, not x.paired, x.size) for x in libraries]
        ).T
        weights = (size + 1e-9) / (size + 1e-9).sum()
        bases = (weights * np.minimum(2 * read, mean)).sum()
        ramp = (weights * single * np.maximum(mean + sd - read, 0)).sum()
        return cls(
            mean + 2 * (sd - read), max(bases, 1), ramp, pooled_overdispersion(libraries).narrow
        )


@dataclass(frozen=True)
class Segments:
    starts: Array
    ends: Array
    rises: Array  # whether fragments begin more densely from the segment's start on
    falls: Array  # and end less densely after its end
    depth: Array
    background: Array

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, chosen: Array) -> "Segments":
        return Segments(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def links(self, introns: Array) -> tuple[Array, Array]:
        """The two segments of each edge: first the introns, then touching neighbours."""
        touching = np.flatnonzero(self.ends[:-1] == self.starts[1:])
        return (
            np.concatenate((self.ends.searchsorted(introns[:, 0]), touching)),
            np.concatenate((self.starts.searchsorted(introns[:, 1]), touching + 1)),
        )

    def loci(self, introns: Array) -> Array:
        """For each segment the first one of its locus."""
        return components(len(self), *self.links(introns))


def find_segments(
    batch: Batch,
    depth: Profile,
    marks: Landmarks,
    sampling: Sampling,
    settings: GraphSettings,
) -> Segments:
    island_starts, island_ends = _islands(batch, depth, marks, sampling.longest_gaps)
    given = distinct(marks.left_ends, marks.right_ends)
    fixed = distinct(
        island_starts, island_ends, *marks.introns.T, marks.known_starts, marks.known_ends, given
    )
    inside = containing(island_starts, island_ends, fixed[:-1]) >= 0
    starts, ends = fixed[:-1][inside], fixed[1:][inside]

    # Fragments begin densely right from a transcript's first base, though depth takes a
    # fragment's length to ramp up; and likewise at its last base.
    overdispersion = max(sampling.overdispersion, settings.min_overdispersion)
    thresholds = settings.step_fold, settings.step_evidence, _CAUTION * overdispersion
    up = _rises(batch.fragment_ends[0], starts, ends, *thresholds)
    down = np.sort(-_rises(batch.fragment_ends[1], -ends, -starts, *thresholds))
    up = _off_ramps(up, island_starts, marks.introns[:, 1], sampling.ramp)
    down = -_off_ramps(-down[::-1], -island_ends[::-1], -marks.introns[:, 0], sampling.ramp)[::-1]
    up = up[distance(up, marks.left_ends) > _NEAR_GIVEN]
    down = down[distance(down, marks.right_ends) > _NEAR_GIVEN]
    segments = _cut(starts, ends, up, down, depth)
    if len(marks.listed_left) or len(marks.listed_right):
        locus = segments.loci(marks.introns)
        has_left = distinct(locus[among(segments.starts, marks.listed_left)])
        has_right = distinct(locus[among(segments.ends, marks.listed_right)])
        up = segments.starts[segments.rises & ~among(locus, has_left)]
        down = segments.ends[segments.falls & ~among(locus, has_right)]
        segments = _cut(starts, ends, up, down, depth)
    return segments


def _cut(starts: Array, ends: Array, up: Array, down: Array, depth: Profile) -> Segments:
    starts, ends = distinct(starts, up, down), distinct(ends, up, down)
    mean = depth.area(starts, ends) / (ends - starts)
    return Segments(starts, ends, among(starts, up), among(ends, down), mean, np.zeros(len(ends)))


def _rises(steps: tuple[Array, Array], starts: Array, ends: Array, *thresholds: float) -> Array:
    return rises(steps[0], steps[1] / UNIT, starts, ends, *thresholds)


def _off_ramps(up: Array, island_starts: Array, acceptors: Array, ramp: float) -> Array:
    """Single reads may lie at the far end of their fragment, so one start makes several rises."""
    if not ramp:
        return up
    onsets = distinct(
        up, island_starts[~among(island_starts, np.sort(acceptors))], np.array([-(2**40)])
    )
    return up[up - onsets[onsets.searchsorted(up) - 1] > ramp]


def _islands(batch: Batch, depth: Profile, marks: Landmarks, longest: Array) -> tuple[Array, Array]:
    """Covered intervals, joined over the gaps that are more likely chance than intron."""
    donors, acceptors = (distinct(sites) for sites in marks.introns.T)  # as on the plus strand
    sites = distinct(donors, acceptors)
    gaps = batch.kernel.plain_gaps(sites, batch.library, longest)
    covered, retained = depth.support(), marks.introns[marks.retained["shown"] > 0].T
    starts, ends = union(
        np.concatenate((covered[0], gaps[0], retained[0], marks.known_starts)),
        np.concatenate((covered[1], gaps[1], retained[1], marks.known_ends)),
    )

    holes = ends[:-1], starts[1:]
    padded = np.concatenate(([-(2**40)], sites, [2**40]))
    before = padded[padded.searchsorted(holes[0], "right") - 1]
    after = padded[padded.searchsorted(holes[1], "left")]
    small = (holes[1] - holes[0] <= _SMALL_GAP) & (before != holes[0]) & (after != holes[1])
    within = among(before, acceptors) & among(after, donors) & (after - before <= _OPEN_EXON)
    filled = small | within
    starts, ends = starts[np.append(True, ~filled)], ends[np.append(~filled, True)]
    given = distinct(marks.left_ends, marks.right_ends)
    spared = union(np.append(marks.known_starts, given), np.append(marks.known_ends, given))
    starts, ends = without_faded((starts, ends), depth, sites, spared, batch.fragment_ends)

    # A listed start or end may lie a little beyond the outermost read.
    if len(marks.listed_left):
        site = marks.listed_left[np.maximum(marks.listed_left.searchsorted(starts, "right") - 1, 0)]
        free = (site > np.append(-1, ends[:-1])) & ~among(starts, acceptors)
        starts = np.where(free & (site < starts) & (starts - site <= 2 * _SMALL_GAP), site, starts)
    if len(marks.listed_right):
        site = np.append(marks.listed_right, 0)[marks.listed_right.searchsorted(ends)]
        free = (site < np.append(starts[1:], 2**40)) & ~among(ends, donors)
        ends = np.where(free & (site > ends) & (site - ends <= 2 * _SMALL_GAP), site, ends)
    return starts, ends
