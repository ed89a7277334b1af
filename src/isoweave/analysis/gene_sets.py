"""Tests whether the genes of a set change more than the other genes."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from isoweave.analysis.amount_tests import AmountTests
from isoweave.analysis.answers import Answer, spread
from isoweave.analysis.design import Effect
from isoweave.arrays import Array

LEAST_GENES = 3
_LEADING = 10


def gene_set_table(
    sets: Mapping[str, Array],
    tests: AmountTests,
    genes: Answer,
    effects: Sequence[Effect],
    labels: Array,
) -> pd.DataFrame:
    """`sets` hold rows of the genes. Of several effects the best counts, as Bonferroni allows."""
    members = [rows[tests.tested[rows]] for rows in sets.values()]
    sizes = np.array(list(map(len, members)), float)
    tested = (sizes >= LEAST_GENES) & (sizes <= tests.tested.sum() - LEAST_GENES)
    chosen = [rows for rows, enough in zip(members, tested, strict=True) if enough]
    fitted_row = np.cumsum(tests.tested) - 1
    best, columns = np.ones(len(chosen)), []
    for effect, own in zip(effects, genes.effects, strict=True):
        changes = own["log2_fold_change_shrunk"]
        direction, leading = np.full((2, len(members)), "", object)
        if tests.fit and chosen:
            p_values, rises = tests.fit.set_tests([fitted_row[r] for r in chosen], effect.weights)
            best = np.minimum(best, p_values * len(effects))
            direction[tested] = np.where(rises, "up", "down").tolist()
            leading[tested] = [
                ",".join(labels[_leading(rows, changes if up else -changes)])
                for rows, up in zip(chosen, rises, strict=True)
            ]
        mean = spread(np.array([own["log2_fold_change"][rows].mean() for rows in chosen]), tested)
        columns.append({"log2_fold_change": mean, "direction": direction, "leading_genes": leading})
    names = {"id": np.array(list(sets), object), "genes": sizes}
    return Answer(spread(best, tested), columns).table(effects, names)


def _leading(rows: Array, changes: Array) -> Array:
    rows = rows[changes[rows] > 0]
    return rows[np.argsort(-changes[rows], kind="stable")[:_LEADING]]
