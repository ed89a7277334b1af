"""The columns that every table of tests has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from isoweave.analysis.design import Effect
from isoweave.arrays import Array

Columns = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    """To one question, for each row of a table. What was not tested is NaN."""

    p_values: Array
    effects: list[Columns]  # each has log2_fold_change

    def table(
        self,
        effects: Sequence[Effect],
        names: Columns,
        details: Columns | None = None,
        last: Sequence[Columns] = (),
    ) -> pd.DataFrame:
        """Of several effects, a row shows its largest. `last` has more columns of each effect."""
        sizes = np.abs([own["log2_fold_change"] for own in self.effects])
        largest = np.nan_to_num(sizes, nan=-1).argmax(0)

        def shown(columns: Sequence[Columns]) -> Columns:
            return {
                heading: np.array([own[heading] for own in columns])[largest, range(len(largest))]
                for heading in (columns[0] if columns else ())
            }

        measures = shown(self.effects)
        columns = names | {"log2_fold_change": measures["log2_fold_change"]}
        columns |= {"p_value": self.p_values, "fdr": false_discovery_rates(self.p_values)}
        columns |= measures | (details or {}) | shown(last)
        if len(effects) > 1:
            columns["largest_change"] = np.array([e.labels[1] for e in effects], object)[largest]
        # pandas' own strings cannot hold a name that is not UTF-8.
        return pd.DataFrame({key: pd.Series(own, dtype=own.dtype) for key, own in columns.items()})


def false_discovery_rates(p_values: Array) -> Array:
    tested = np.isfinite(p_values)
    return spread(false_discovery_control(p_values[tested]) if tested.any() else np.nan, tested)


def spread(values: Array | float, tested: Array) -> Array:
    """The values of the tested rows, among NaN for the others."""
    column = np.full(len(tested), np.nan)
    column[tested] = values
    return column


def hypothesis_of(effects: Sequence[Effect]) -> Array:
    return np.array([effect.weights for effect in effects])


def group_means(values: Array, effect: Effect) -> list[Array]:
    """Of its first and last group, over the samples that have a value."""
    sides = [values[:, effect.groups[i]] for i in (0, -1)]
    with np.errstate(invalid="ignore"):
        return [np.nansum(own, 1) / np.isfinite(own).sum(1) for own in sides]
