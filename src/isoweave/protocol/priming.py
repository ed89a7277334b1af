"""Sequence bias: how the bases at and around a fragment's ends change its chance of being read.

It is learned by comparing fragments with controls: places for the same length, drawn at random in
the same transcripts. So it is not confused with differences in expression.

Priming acts on single bases. But a piece of RNA that primes badly at one base still primes at the
next, so over a hundred bases the effect is weaker than the sum of its parts. The regional term
measures that saturation, and with it the effect of GC content.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array

# An end's context, read into the fragment: two bases outside it, then nine inside. It is looked
# up as two hexamers that share a base.
CONTEXT = 11
_PRIOR_FRAGMENTS = 50
_HEXAMERS = np.arange(4**6)
# The term of the model that each regional feature belongs to, and the spread of its prior.
REGIONAL = ("saturation", "gc", "gc")
_REGIONAL_SPREADS = np.array([0.5, 3, 10])
_STEPS = 3


@dataclass(frozen=True, eq=False)
class SequenceBias:
    priming: Array  # factors by end, half of the context and hexamer
    regional: Array  # the coefficients of the features in quant/_priming.pyx
    intercept: float  # makes the mean log factor of an end zero

    @classmethod
    def none(cls) -> "SequenceBias":
        return cls(np.ones((2, 2, len(_HEXAMERS)), np.float32), np.zeros(len(REGIONAL)), 0.0)


@dataclass(frozen=True)
class Ends:
    """Of fragments or of controls."""

    contexts: Array  # at the 5' end (column 0) and the 3' end, first base highest; -1 if unknown
    weights: Array

    @classmethod
    def join(cls, parts: Sequence["Ends"]) -> "Ends":
        contexts, weights = zip(*((part.contexts, part.weights) for part in parts), strict=True)
        return cls(np.concatenate(contexts), np.concatenate(weights))


def fit_priming(fragments: Ends, controls: Ends) -> Array:
    """Factors by end, half of the context and hexamer."""
    return np.stack([_fit_end(fragments, controls, end) for end in (0, 1)]).astype(np.float32, "C")


def fit_regional(
    features: Array, offsets: Array, weights: Array, gene: Array
) -> tuple[Array, float]:
    """Conditional logistic regression: which of a row's places is the fragment's, the first.

    `features` is by row, place and feature, and `offsets` are the log weights known already.
    """
    known = np.isfinite(features).all(axis=(1, 2))
    features, offsets, weights = features[known].astype(float), offsets[known], weights[known]
    coefficients, prior = np.zeros(len(REGIONAL)), np.diag(_REGIONAL_SPREADS**-2.0)
    if not known.any():
        return coefficients, 0.0
    # einsum, not a matrix product: BLAS rounds differently with its number of threads.
    for _ in range(_STEPS):
        chances = np.exp(offsets + np.einsum("rpf,f->rp", features, coefficients))
        chances /= chances.sum(axis=1, keepdims=True)
        centred = features - np.einsum("rp,rpf->rf", chances, features)[:, None]
        scores = centred[:, 0] * weights[:, None]
        flat = (centred * np.sqrt(chances * weights[:, None])[..., None]).reshape(-1, len(prior))
        curvature = prior + np.einsum("rf,rg->fg", flat, flat)
        coefficients += np.linalg.solve(curvature, scores.sum(axis=0) - prior @ coefficients)
    # Waves of coverage tie the fragments of a gene together, so the evidence is judged with
    # the sandwich variance by gene, and shrunk by how little it stands above its noise.
    totals = np.array([np.bincount(gene[known], score) for score in scores.T])
    pull = curvature @ coefficients
    wald = pull @ np.linalg.solve(np.einsum("ft,gt->fg", totals, totals) + prior, pull)
    coefficients *= max(1 - len(coefficients) / (wald + 1e-9), 0)
    usual = np.einsum("r,rf->f", weights / weights.sum(), features[:, 1]) / 2
    return coefficients, float(-usual @ coefficients)


def _fit_end(fragments: Ends, controls: Ends, end: int) -> Array:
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


def _pair_counts(group: Ends, end: int) -> Array:
    known = group.contexts[:, end] >= 0
    contexts, weights = group.contexts[known, end], group.weights[known]
    halves = [np.bincount(half, weights, 4**6) for half in (contexts >> 10, contexts & 0xFFF)]
    counts = [half.reshape(4**i, 16, -1).sum(axis=(0, 2)) for half in halves for i in range(5)]
    return np.reshape(counts, (CONTEXT - 1, 4, 4)) + _PRIOR_FRAGMENTS / 16


def _noise(group: Ends) -> float:
    """The variance of a weighted count, over that count."""
    return float((group.weights**2).sum() / (group.weights.sum() or 1)) or 1.0
