"""The linear scans of the graph builder, each against a count base by base."""

import numpy as np
import pytest

from isoweave.graph._fading import faded_runs
from isoweave.graph._reads import rearrange
from isoweave.graph._spans import Spans
from isoweave.graph.profiles import Profile
from isoweave.reads.footprint import BIN_BITS
from isoweave.reads.fragments import FRAGMENT

SEEDS = range(20)


@pytest.mark.parametrize("seed", SEEDS)
def test_rows_are_rearranged_in_place(seed):
    order = np.random.default_rng(seed).permutation(seed**2)
    rows = np.zeros(len(order), FRAGMENT)
    rows["start"] = np.arange(len(order))
    rearrange(rows, order)
    assert rows["start"].tolist() == order.tolist()


def runs_in(mask, ripple):
    runs = []
    for base in np.flatnonzero(mask).tolist():
        if runs and base <= runs[-1][1] + ripple:
            runs[-1][1] = base + 1
        else:
            runs.append([base, base + 1])
    return runs


@pytest.mark.parametrize("seed", SEEDS)
def test_valleys_and_tails(seed):
    random = np.random.default_rng(seed)
    depth = random.choice([0, 1, 5, 40, 300], 80).repeat(random.integers(1, 9, 80))
    bounds = np.unique([0, *random.integers(0, len(depth), 4), len(depth)])
    profile = Profile.of_points(np.arange(len(depth) + 1), np.diff([0, *depth, 0]))
    valleys, tails = faded_runs(profile.positions, profile.levels, bounds, 0.04, 0.2, 10, 3)

    in_valley, in_tail = np.zeros((2, len(depth)), bool)
    for base, level in enumerate(depth):
        after = bounds.searchsorted(base, "right")
        sides = depth[bounds[after - 1] : base + 1].max(), depth[base : bounds[after]].max()
        low, limit = min(sides), 0.04 * max(sides)
        in_valley[base] = level <= min(limit, 0.2 * low) and low >= 10
        in_tail[base] = low <= limit and limit > 0
    assert valleys[:2].T.tolist() == runs_in(in_valley, 3)
    assert tails[:2].T.tolist() == runs_in(in_tail, 3)


@pytest.mark.parametrize("seed", SEEDS)
def test_what_spans_a_border_or_ends_in_the_bin_before_it(seed):
    random = np.random.default_rng(seed)
    starts = random.integers(0, 30_000, 50, np.int32)
    ends = starts + random.integers(1, 5000, 50, np.int32)
    spans = Spans(5, 20)
    spans.add_intervals(starts, ends)
    borders = np.arange(5, 21)[:, None] << BIN_BITS
    crossing = (starts < borders) & (ends >= borders - (1 << BIN_BITS))
    assert spans.spanning.tolist() == crossing.sum(axis=1).tolist()
    assert spans.before.tolist() == (starts < borders).sum(axis=1).tolist()
