"""The matrix of a design, and what each question asks of its coefficients.

Every level of every term gets a column, and the matrix is an orthogonal basis of these. So a design
is refused only if it cannot answer the question: donors within genotypes need no special coding.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product

import numpy as np

from isoweave.analysis.formula import Term, Variable, formula, variables_of
from isoweave.analysis.questions import Question, Setting, Step
from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.tables import as_number


@dataclass(frozen=True)
class Effect:
    """Groups say of each sample whether it belongs."""

    weights: Array  # of the coefficients whose sum is the log fold change
    units: float  # of a measurement, over which that change is made; 1 between levels
    labels: tuple[str, str]  # of the reference and the test
    groups: list[Array]  # all that it compares, from the reference to the test

    @property
    def is_interaction(self) -> bool:
        """Its reference is then no group, but what the last one would be without it."""
        return len(self.groups) > 2


class Design:
    def __init__(
        self,
        terms: Sequence[Term],
        cells: Mapping[str, Sequence[str]],
        questions: Sequence[Question],
        sheet: object,
    ) -> None:
        """`cells` has each sample's value of each variable; `sheet` names their file in errors."""
        self.terms, self.samples, self.questions = terms, list(cells), questions
        self._cells, self._sheet = cells, sheet
        self.variables = variables_of(terms)
        self.values = {
            variable.column: [row[i] for row in cells.values()]
            for i, variable in enumerate(self.variables)
        }
        self.numbers = {
            own.column: self._numbers(own.column) for own in self.variables if own.numeric
        }
        self.levels = {
            column: sorted(dict.fromkeys(values), key=_rising)
            for column, values in self.values.items()
        }
        self._check_levels()
        whole = self._rows(terms, {})
        _, lengths, axes = np.linalg.svd(whole, full_matrices=False)
        rank = np.linalg.matrix_rank(whole)
        self._basis = axes[:rank].T / lengths[:rank] * math.sqrt(len(whole))
        self.matrix = whole @ self._basis
        self.effects = [
            [self._effect(steps) for steps in own.effects(own.term(terms), self.levels)]
            for own in questions
        ]
        if len(self.samples) == self.matrix.shape[1]:
            cause = (
                f"there are no replicates: the design {formula(terms)!r} has as many effects "
                "to estimate as there are samples"
            )
            raise InputError(sheet, cause, self._remedy(terms))

    def without(self, samples: Collection[str]) -> "Design":
        cells = {name: row for name, row in self._cells.items() if name not in samples}
        return Design(self.terms, cells, self.questions, self._sheet)

    def groups(self, term: Term) -> dict[str, list[str]]:
        """The samples that have each value of the term."""
        groups: dict[str, list[str]] = {}
        for name, label in zip(self.samples, self.labels(term), strict=True):
            groups.setdefault(label, []).append(name)
        return {label: groups[label] for label in sorted(groups, key=_rising)}

    def labels(self, term: Term) -> list[str]:
        """Each sample's values, joined by colons."""
        return list(map(":".join, zip(*(self.values[own.column] for own in term), strict=True)))

    def relabelled(self, term: Term) -> dict[str, Array]:
        """For each value of the term: the matrix, had all samples that value."""
        settings = {
            label: {own.column: self.values[own.column][sample] for own in term}
            for sample, label in enumerate(self.labels(term))
        }
        return {label: self._rows(self.terms, own) @ self._basis for label, own in settings.items()}

    def _numbers(self, column: str) -> Array:
        numbers = np.array([_number(value) for value in self.values[column]])
        for sample, value, number in zip(self.samples, self.values[column], numbers, strict=True):
            if not math.isfinite(number):
                cause = f"the {column} of {sample} is {value!r}"
                raise InputError(self._sheet, cause, "write a number, such as 41.5")
        return numbers

    def _check_levels(self) -> None:
        for question in self.questions:
            for column, level in question.named_levels(question.term(self.terms)):
                if level not in self.levels[column]:
                    folded = {known.casefold(): known for known in self.levels[column]}
                    similar = get_close_matches(level.casefold(), folded, 1)
                    remedy = f"did you mean {folded[similar[0]]}? " if similar else ""
                    remedy += f"the contrast can take {', '.join(self.levels[column]) or 'none'}"
                    raise InputError(self._sheet, f"no sample has the {column} {level}", remedy)
        for column, levels in self.levels.items():
            if len(set(self.numbers.get(column, levels))) < 2:
                cause = f"all samples have the {column} {''.join(levels[:1])}"
                raise InputError(self._sheet, cause, f"take {column} out of the design")

    def _block(self, variable: Variable, setting: Setting) -> Array:
        column = variable.column
        values = [setting[column]] * len(self.samples) if column in setting else self.values[column]
        if not variable.numeric:
            return np.equal.outer(np.array(values, object), self.levels[column]).astype(float)
        # Not centred: without its main effects, an interaction depends on where zero is.
        return np.array([[_number(value)] for value in values]) / self.numbers[column].std()

    def _rows(self, terms: Sequence[Term], setting: Setting) -> Array:
        """With all columns, had all samples this setting."""
        blocks = [np.ones((len(self.samples), 1))]
        for term in terms:
            block = blocks[0]
            for variable in term:
                block = np.einsum("sa,sb->sab", block, self._block(variable, setting))
                block = block.reshape(len(block), -1)
            blocks.append(block)
        return np.hstack(blocks)

    def _group(self, setting: Setting) -> Array:
        """Of a measurement, the half of its range in which the value lies."""
        inside = np.ones(len(self.samples), bool)
        for column, value in setting.items():
            if (numbers := self.numbers.get(column)) is None:
                inside &= [own == value for own in self.values[column]]
            else:
                middle = (numbers.min() + numbers.max()) / 2
                inside &= (numbers > middle) == (_number(value) > middle)
        return inside

    def _label(self, setting: Setting) -> str:
        return ":".join(
            f"{'low' if value == self.levels[column][0] else 'high'} {column}"
            if column in self.numbers
            else value
            for column, value in setting.items()
        )

    def _effect(self, steps: Sequence[Step]) -> Effect:
        corners = [setting for _, setting in _corners(steps)]
        groups = list(map(self._group, corners))
        labels = list(map(self._label, corners))
        measured = [(step, c) for step in steps for c in step.test if c in self.numbers]
        for label, group in zip(labels, groups, strict=True):
            if not group.any():
                cause = f"no sample has the {':'.join(corners[0])} {label}"
                raise InputError(self._sheet, cause, "compare groups that have samples")
        if len(steps) == 1 and not measured and sum(map(sum, groups)) == 2:
            cause = f"no replicates: just one sample of {labels[1]} and one of {labels[0]}"
            raise InputError(self._sheet, cause, "a test needs two of each, and better three")
        compared = np.any(groups, axis=0)
        self._check_confounding(steps, compared)
        return Effect(
            self._weights(self.terms, steps, compared) @ self._basis,
            math.prod(_number(step.test[c]) - _number(step.reference[c]) for step, c in measured),
            (labels[0] if len(steps) == 1 else f"{labels[-1]} as expected", labels[-1]),
            groups,
        )

    def _weights(self, terms: Sequence[Term], steps: Sequence[Step], compared: Array) -> Array:
        """Where the effect depends on other columns, it is the mean over the compared samples."""
        rows = [sign * self._rows(terms, setting)[compared] for sign, setting in _corners(steps)]
        return np.sum(rows, axis=0).mean(0)

    def _check_confounding(self, steps: Sequence[Step], compared: Array) -> None:
        def confounded(terms: Sequence[Term]) -> bool:
            rows, weights = self._rows(terms, {}), self._weights(terms, steps, compared)
            return not np.allclose(rows.T @ np.linalg.lstsq(rows.T, weights)[0], weights, atol=1e-6)

        if confounded(culprits := list(self.terms)):
            for term in self.terms[::-1]:
                if confounded(rest := [other for other in culprits if other != term]):
                    culprits = rest
            names = " and ".join(own.column for own in variables_of(culprits))
            cause = (
                f"the design is confounded: the samples cannot tell the effects of {names} apart"
            )
            raise InputError(self._sheet, cause, self._remedy(culprits))

    def _remedy(self, terms: Sequence[Term]) -> str:
        asked = {variable for own in self.questions for variable in own.term(self.terms)}
        spare = [own for own in variables_of(terms) if own not in asked] or variables_of(terms)
        remedy = f"take {' or '.join(own.column for own in spare)} out of the design"
        for own in spare:
            numbers = list(map(_number, self.levels[own.column]))
            if not own.numeric and len(numbers) > 2 and np.isfinite(numbers).all():
                return f"{remedy}, or write {Variable(own.column, True)} if it is a measurement"
        return remedy


def _corners(steps: Sequence[Step]) -> list[tuple[int, Setting]]:
    """The settings of which an effect is the signed sum."""
    sides = product(*(((-1, step.reference), (1, step.test)) for step in steps))
    return [
        (math.prod(sign for sign, _ in own), {c: v for _, part in own for c, v in part.items()})
        for own in sides
    ]


def _rising(value: str) -> tuple[float, str]:
    return number if math.isfinite(number := _number(value)) else math.inf, value


def _number(text: str) -> float:
    """A comma is a decimal one, unless it could as well part the thousands."""
    if re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", text):
        text = text.replace(",", ".")
    return as_number(text)
