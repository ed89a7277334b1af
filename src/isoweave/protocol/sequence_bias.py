"""Priming and GC bias: how a fragment's sequence changes its chance of being read.

Both are learned by comparing fragments with controls: stretches of the same length, at random
places of the same transcripts. So neither is confused with differences in expression.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array

# An end's context, read into the fragment: two bases outside it, then nine inside. _biases.pyx
# looks it up as two hexamers that share a base.
CONTEXT = 11
GC_BINS = 51
_GC_SPREAD = 1.5  # in bins
_PRIOR_FRAGMENTS = 50
_HEXAMERS = np.arange(4**6)


@dataclass(frozen=True)
class Stretches:
    """Fragments or controls."""

    contexts: Array  # at the 5' end (column 0) and the 3' end, first base highest; -1 if unknown
    gc: Array  # bin, or -1
    weights: Array


@dataclass(frozen=True)
class SequenceBias:
    priming: Array  # float32 by end, half of the context and hexamer
    gc: Array  # float32 by bin

    @classmethod
    def fit(cls, fragments: Stretches, controls: Stretches) -> "SequenceBias":
        priming = np.stack([_fit_end(fragments, controls, end) for end in (0, 1)])
        # Priming alone shifts GC content a little; that must not count twice.
        primed = Stretches(controls.contexts, controls.gc, controls.weights.copy())
        for end, halves in enumerate(priming):
            context = controls.contexts[:, end]
            factor = halves[0, context >> 10] * halves[1, context & 0xFFF]
            primed.weights[context >= 0] *= factor[context >= 0]
        return cls(priming.astype(np.float32, "C"), _fit_gc(fragments, primed).astype(np.float32))


def _fit_end(fragments: Stretches, controls: Stretches, end: int) -> Array:
    """The ratio of two first-order Markov chains along the context."""
    seen, expected = (_pair_counts(group, end) for group in (fragments, controls))
    noise = _noise(fragments) / seen + _noise(controls) / expected
    conditional = [counts / counts.sum(axis=2, keepdims=True) for counts in (seen, expected)]
    logs = np.log(conditional[0] / conditional[1])
    logs[0] = np.log(seen[0] / seen[0].sum() / (expected[0] / expected[0].sum()))
    # Shrink each position by how little it stands above its noise, so that none is invented.
    logs *= np.clip(1 - noise.sum((1, 2)) / ((logs**2).sum((1, 2)) + 1e-300), 0, 1)[:, None, None]
    steps = logs.reshape(2, 5, 16)
    return np.exp(sum(steps[:, i, _HEXAMERS >> 2 * (4 - i) & 15] for i in range(5)))


def _pair_counts(group: Stretches, end: int) -> Array:
    known = group.contexts[:, end] >= 0
    contexts, weights = group.contexts[known, end], group.weights[known]
    halves = [np.bincount(half, weights, 4**6) for half in (contexts >> 10, contexts & 0xFFF)]
    counts = [half.reshape(4**i, 16, -1).sum(axis=(0, 2)) for half in halves for i in range(5)]
    return np.reshape(counts, (CONTEXT - 1, 4, 4)) + _PRIOR_FRAGMENTS / 16


def _noise(group: Stretches) -> float:
    """The variance of a weighted count, over that count."""
    return float((group.weights**2).sum() / (group.weights.sum() or 1)) or 1.0


def _fit_gc(fragments: Stretches, controls: Stretches) -> Array:
    seen, expected = (
        np.bincount(group.gc[group.gc >= 0], group.weights[group.gc >= 0], GC_BINS)
        for group in (fragments, controls)
    )
    expected = expected * seen.sum() / (expected.sum() or 1)
    kernel = np.exp(-0.5 * (np.arange(-6, 7) / _GC_SPREAD) ** 2)
    seen, expected = (np.convolve(x, kernel, "same") + _PRIOR_FRAGMENTS for x in (seen, expected))
    return np.asarray(seen / expected)
