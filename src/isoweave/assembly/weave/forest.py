"""Boosted decision trees, kept as plain numbers. benchmarks/train_weave.py makes them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.weave import _trees
from isoweave.errors import InputError

FORMAT_VERSION = 1
MODELS = Path(__file__).parent


@dataclass(frozen=True)
class Forest:
    """The nodes of all trees in one table; `_trees.total` says how they link."""

    names: list[str]
    roots: Array
    depths: Array
    feature: Array  # into `names`; -1 at a leaf
    number: Array  # the threshold, or a leaf's log-odds
    child: Array

    @classmethod
    def read(cls, path: Path) -> "Forest":
        stored = json.loads(path.read_text())
        if stored["format_version"] != FORMAT_VERSION:
            raise InputError(path, "the model is of another release", "install isoweave again")
        roots, depths, feature, child = (
            np.array(stored[name], np.int32) for name in ("roots", "depths", "feature", "child")
        )
        return cls(stored["names"], roots, depths, feature, np.array(stored["number"]), child)

    def write(self, path: Path) -> None:
        columns = {name: np.asarray(values).tolist() for name, values in vars(self).items()}
        stored = {"format_version": FORMAT_VERSION, **columns}
        path.write_text(json.dumps(stored, separators=(",", ":")) + "\n")

    def log_odds(self, features: Mapping[str, Array]) -> Array:
        rows = np.array([features[name] for name in self.names], np.float32).T.copy()
        return _trees.total(rows, self.roots, self.depths, *self._tables, self.child, self.number)

    def probability(self, features: Mapping[str, Array]) -> Array:
        return 1 / (1 + np.exp(-self.log_odds(features)))

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        leaf = self.feature < 0
        return np.maximum(self.feature, 0), np.where(leaf, np.inf, self.number).astype(np.float32)


@cache
def shipped(name: str) -> Forest:
    return Forest.read(MODELS / f"{name}.json")
