"""What is learned from many forms of a kind before any one is tested."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from isoweave.analysis.outliers.factors import Factors
from isoweave.analysis.outliers.model import SPREADS, Shares, spread_weights
from isoweave.arrays import Array

LEAST_CHANGE = 0.05  # of a share
PILOT = 12_000  # about so many forms are learned from
_STRAY_SPREAD = 0.8  # the widest of a form that hardly anyone shows


class Kind:
    """Forms that are alike, in two classes: what their samples share, and how much they vary."""

    def __init__(
        self,
        pilot: Sequence[Shares],
        controls: Array,
        is_low: Callable[[Shares], Array],
        with_levels: tuple[bool, bool],
    ) -> None:
        self._controls, self._is_low = controls, is_low
        shares = _informative(pilot)
        low = is_low(shares)
        self._factors = [
            Factors.learn(shares[own], levels)
            for own, levels in zip((~low, low), with_levels, strict=True)
        ]
        self.hidden_factors = max(len(own.hidden) for own in self._factors)
        self._weights = np.empty((2, 0))

    def adjusted(self, shares: Shares) -> Shares:
        low, odds = self._is_low(shares), np.empty_like(shares.odds)
        for own, factors in zip((~low, low), self._factors, strict=True):
            odds[own] = factors.apply(shares[own]).odds
        return replace(shares, odds=odds)

    def learn_spreads(self, adjusted: Sequence[Shares]) -> None:
        shares = _informative(adjusted)
        low, shares = self._is_low(shares), shares.among(self._controls)
        self._weights = np.array([spread_weights(shares[own]) for own in (~low, low)])

    def priors(self, shares: Shares) -> Array:
        """The widest spreads are those of forms that people have, and not of stray reads."""
        weights = self._weights[self._is_low(shares).astype(int)]
        weights[np.ix_(~_is_common(shares), SPREADS > _STRAY_SPREAD)] = 1e-300
        return weights


def _informative(parts: Sequence[Shares]) -> Shares:
    """The forms that more than one sample shows, and that have room to rise."""
    columns = zip(*((own.reads, own.totals, own.odds) for own in parts), strict=True)
    shares = Shares(*map(np.concatenate, columns))
    has_room = shares.reads.sum(1) < (1 - LEAST_CHANGE) * shares.totals.sum(1)
    return shares[_is_common(shares) & has_room]


def _is_common(shares: Shares) -> Array:
    return shares.reads.sum(1) - shares.reads.max(1) >= shares.reads.shape[1] / 2
