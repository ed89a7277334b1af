"""Boosted decision trees, kept as plain numbers. benchmarks/train_weave.py makes them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.weave._trees import Trees
from isoweave.errors import InputError

FORMAT_VERSION = 1
MODELS = Path(__file__).parent


class Features(Mapping[str, Array]):
    """Named rows of one table, with a column for each thing that is judged."""

    def __init__(self, names: tuple[str, ...], table: Array) -> None:
        self.names, self.table = names, table
        self._rows = _numbered(names)

    @classmethod
    def of(cls, rows: Mapping[str, Array]) -> "Features":
        return cls(tuple(rows), np.array([*rows.values()], float))

    def of_one(self, i: int, names: tuple[str, ...]) -> list[float]:
        return self.table[:, i].take(_places(names, self.names)).tolist()

    def __getitem__(self, name: str) -> Array:
        return self.table[self._rows[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


@cache
def _numbered(names: tuple[str, ...]) -> dict[str, int]:
    return {name: i for i, name in enumerate(names)}


@cache
def _places(wanted: tuple[str, ...], names: tuple[str, ...]) -> Array:
    return np.array([_numbered(names)[name] for name in wanted])


@dataclass(frozen=True)
class Forest:
    """The nodes of all trees in one table; `Trees` says how they link."""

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

    def log_odds(self, features: Features) -> Array:
        return self._trees.total(features.table, _places(self._names, features.names))

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(self.names)

    @cached_property
    def _trees(self) -> Trees:
        return Trees(self.roots, self.depths, self.feature, self.number, self.child)


@cache
def shipped(name: str) -> Forest:
    return Forest.read(MODELS / f"{name}.json")
