"""The two logistic regressions that give a confidence: for spliced chains, and for single exons."""

import json
from collections.abc import Mapping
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


def log_odds(weights: dict[str, float], terms: Mapping[str, Array | float]) -> Array:
    return np.asarray(sum((weights[name] * own for name, own in terms.items()), weights["offset"]))
