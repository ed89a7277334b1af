"""The chance that a candidate is right, from two learned stages.

Boosted trees judge each candidate alone. But the candidates of one component claim the same reads,
so a logistic regression then weighs each against the chances of its rivals.
"""

import json
from functools import cache

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.weave.features import oriented
from isoweave.assembly.weave.forest import MODELS, Features, shipped

RIVALRY = MODELS / "rivalry.json"


def confidences(features: Features, strand: int) -> Array:
    """Without a strand, the trees give the mean over both."""
    strands = (strand,) if strand else (1, -1)
    alone = sum(shipped("transcripts").log_odds(oriented(features, own)) for own in strands)
    alone = np.divide(alone, len(strands))
    return logistic(alone + _slope() * rivals(alone, features["component"], features["known"]))


def rivals(log_odds: Array, component: Array, known: Array) -> Array:
    """For each new candidate, the summed chances of the others in its component, if it has one."""
    chances, place = logistic(log_odds), component.astype(int) + 1
    return (np.bincount(place, chances)[place] - chances) * ((place > 0) & (known == 0))


def logistic(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-log_odds))


@cache
def _slope() -> float:
    return float(json.loads(RIVALRY.read_text())["slope"])
