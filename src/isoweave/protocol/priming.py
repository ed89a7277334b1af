"""Priming bias: how the bases at a fragment's ends change its chance of being read.

It is learned by comparing fragments with controls: stretches of the same length, at random places
of the same transcripts. So it is not confused with differences in expression.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array

# An end's context, read into the fragment: two bases outside it, then nine inside. It is looked
# up as two hexamers that share a base.
CONTEXT = 11
_PRIOR_FRAGMENTS = 50
_HEXAMERS = np.arange(4**6)


@dataclass(frozen=True)
class Stretches:
    """Fragments or controls."""

    contexts: Array  # at the 5' end (column 0) and the 3' end, first base highest; -1 if unknown
    weights: Array


def fit_priming(fragments: Stretches, controls: Stretches) -> Array:
    """Factors by end, half of the context and hexamer."""
    return np.stack([_fit_end(fragments, controls, end) for end in (0, 1)]).astype(np.float32, "C")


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
