"""The two logistic regressions that give a confidence: for spliced chains, and for single exons."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from isoweave.arrays import Array

WEIGHTS = Path(__file__).with_name("weights.json")

Weights = dict[str, dict[str, float]]  # by regression and term, with an "offset"


@cache
def shipped_weights() -> Weights:
    weights: Weights = json.loads(WEIGHTS.read_text())
    return weights


def log_odds(weights: dict[str, float], terms: Sequence[str], table: Array) -> Array:
    """Summed without BLAS, whose last digits depend on the shape of the table."""
    return (table * np.array([weights[term] for term in terms])).sum(axis=-1) + weights["offset"]
