"""Long reads: which kind they are, where they stop short, and how far their junctions stray.

A molecule is read from its 3' end, or from a false start inside it at a fixed rate for each base.
It is cut at a rate that depends on how long the read is by then, or else reaches its 5' end. Ends
that are reached scatter around the annotated ones.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.from_reads import FragmentSample
from isoweave.protocol.position import WEIGHT_CAP, Fragments
from isoweave.reads.fragments import SINGLE_REVERSE, Library

NANOPORE_CDNA, DIRECT_RNA, PACBIO = LONG_KINDS = ("nanopore-cdna", "direct-rna", "pacbio")
ORIENTED_SHARE = 0.95  # cDNA that was not oriented may still have most reads on one strand
_PACBIO_ERRORS = 0.025  # for each base, at most
_ADAPTER = 20  # clipped bases before a read's first aligned one, which direct RNA does not have
# The scatter of an end is even between these distances from the annotated one, inwards.
_SCATTER = np.array([-2000, -500, -150, -50, -15, -4, 5, 16, 50, 150])
REACH = -int(_SCATTER[0])
_CUT_SIZES = np.array([0, 200, 400, 800, 1600, 3200, 6400])  # the rate is even between these
_PRIOR_READS = 10
_NEAR = 30  # bases from an annotated splice site; beyond, a junction is another one
LARGEST_DIFFERENCE = 500  # a larger one costs no more
WHOLE_WITHIN = 100  # bases of an annotated end


def long_kind(library: Library, sample: FragmentSample, oriented: bool) -> str:
    """cDNA that was trimmed and oriented passes for direct RNA, or if very exact for PacBio."""
    rows = sample.rows
    clips = np.where(rows["flags"] & SINGLE_REVERSE, rows["clip_end"], rows["clip_start"])
    if len(clips) and np.median(clips) >= _ADAPTER:
        return NANOPORE_CDNA
    if library.error_rate <= _PACBIO_ERRORS:
        return PACBIO
    return DIRECT_RNA if oriented else NANOPORE_CDNA


def aligned_lengths(sample: FragmentSample) -> Array:
    introns = (sample.junction_ends - sample.junction_starts)[sample.crossed]
    spliced_out = np.bincount(sample.crossing_row, introns, len(sample.rows)).astype(np.int64)
    return np.asarray(sample.ends - sample.starts - spliced_out)


@dataclass(frozen=True, eq=False)
class ReadEnds:
    scatter: Array  # of the 5' end (row 0) and the 3' end: the share in each interval of _SCATTER
    cut_rates: Array  # for each base, from each of _CUT_SIZES on
    priming_rate: float

    @classmethod
    def usual(cls) -> "ReadEnds":
        """What a library is taken to be like until its reads show otherwise."""
        even = np.full((2, len(_SCATTER) - 1), 1 / (len(_SCATTER) - 1))
        return cls(even, np.full(len(_CUT_SIZES), 1e-3), 1e-4)

    def densities(self) -> Array:
        """For each end, by the distance from -REACH to REACH."""
        widths = np.diff(_SCATTER)
        inside = (self.scatter / widths).repeat(widths, axis=1)
        return np.pad(inside, ((0, 0), (0, REACH + 1 - _SCATTER[-1])))

    def cut_rate_by_size(self) -> Array:
        return self.cut_rates.repeat(np.append(np.diff(_CUT_SIZES), 1))

    def refitted(self, reads: Fragments) -> "ReadEnds":
        """One step of the EM, in which each end is partly the true one and partly a cut."""
        usual, densities, scatter, cuts = self.usual(), self.densities(), [], []
        size_class = _CUT_SIZES.searchsorted(reads.size, "right") - 1
        rates = self.cut_rates[size_class], self.priming_rate
        for end, distance in enumerate((reads.before, reads.after)):
            near = densities[end].take(distance + REACH, mode="clip")
            reached = reads.weights * near / (near + rates[end] * (distance > 0))
            interval = _SCATTER[1:-1].searchsorted(distance, "right")
            seen = np.bincount(interval, reached, len(_SCATTER) - 1)
            seen = seen + _PRIOR_READS * usual.scatter[end]
            scatter.append(seen / seen.sum())
            cuts.append(reads.weights - reached)
        widths = np.append(np.diff(_CUT_SIZES), np.inf)
        passed = np.clip(reads.size - _CUT_SIZES[:, None], 0, widths[:, None])
        survived = (reads.weights * passed).sum(axis=1)
        cut_rates = np.bincount(size_class, cuts[0], len(_CUT_SIZES)) + 1
        # The chance of a false start is r L / (1 + r L).
        lengths = reads.transcript_lengths
        places = (reads.weights * lengths / (1 + self.priming_rate * lengths)).sum()
        return ReadEnds(
            np.array(scatter),
            cut_rates / (survived + 1 / usual.cut_rates),
            float((cuts[1].sum() + 1) / (places + 1 / usual.priming_rate)),
        )


def stray_odds(sample: FragmentSample, starts: Array, ends: Array) -> Array:
    """By its size, the odds of a difference at a splice site against none.

    `starts` and `ends` are the annotated introns'. Beyond what the reads show, and where they are
    few, the odds fall as the square of the size.
    """
    counts = np.zeros(_NEAR + 1)
    for seen, known in ((sample.junction_starts, starts), (sample.junction_ends, ends)):
        known = np.concatenate(([-(2**62)], np.sort(known), [2**62]))
        after = known.searchsorted(seen)
        site = np.where(known[after] - seen < seen - known[after - 1], after, after - 1)
        distance = abs(seen - known[site])
        near = distance <= _NEAR
        depth = np.bincount(site[near], sample.junction_reads[near], len(known))[site[near]]
        weights = sample.junction_reads[near] / (1 + depth / WEIGHT_CAP)
        counts += np.bincount(distance[near], weights, _NEAR + 1)
    sizes = np.arange(1, LARGEST_DIFFERENCE + 1)
    odds = (counts[1:] + 1 / sizes[:_NEAR] ** 2) / 2 / (counts[0] + _PRIOR_READS)
    tail = odds[_NEAR // 2 :].mean() * (0.75 * _NEAR / sizes) ** 2
    return np.concatenate(([1], odds[: _NEAR // 2], tail[_NEAR // 2 :]))


def missed_exon_odds(error_rate: float) -> Array:
    """By its size, the odds that an aligner leaves an exon out; the errors hide a short one."""
    return np.exp(-((np.arange(LARGEST_DIFFERENCE + 1) / (10 + 150 * error_rate)) ** 2))
