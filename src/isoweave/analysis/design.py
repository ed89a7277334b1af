"""A design such as `~ batch + numeric(age) + condition`, and its matrix.

The text is only ever matched against a pattern: formula libraries would run it as Python.
"""

import logging
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.tables import as_number

log = logging.getLogger(__name__)

_NAME = r"`[^`]+`|\w[\w. ]*?"
_TERM = re.compile(rf"\s*(?:(?:(numeric|factor)\(\s*({_NAME})\s*\))|({_NAME}))\s*(?:\+(?!\s*$)|$)")


@dataclass(frozen=True)
class Term:
    column: str
    numeric: bool = False

    def __str__(self) -> str:
        name = self.column if re.fullmatch(_NAME, self.column) else f"`{self.column}`"
        return f"numeric({name})" if self.numeric else name


@dataclass(frozen=True)
class Contrast:
    column: str
    test: str
    reference: str


def parse_design(text: str) -> list[Term]:
    rest = text.strip().removeprefix("~")
    terms: list[Term] = []
    while rest or not terms:
        match = _TERM.match(rest)
        if not match:
            remedy = "write the sheet's columns with + between them, as in '~ batch + condition'"
            if re.search(r"\w\s*[:*]\s*\w", rest):
                remedy = "for an interaction, add a column that joins the two, and use that"
            raise IsoweaveError(f"--design {text!r} is not a sum of columns; {remedy}")
        terms.append(Term((match[2] or match[3]).strip("`"), match[1] == "numeric"))
        rest = rest[match.end() :]
    # With or without the intercept that R writes so, a contrast is the same.
    return [term for term in dict.fromkeys(terms) if term.column not in ("0", "1")]


def check_contrasts(terms: Sequence[Term], contrasts: Sequence[Contrast]) -> None:
    for contrast in contrasts:
        if Term(contrast.column) not in terms:
            cause = f"--contrast names {contrast.column}, which is not a category of the design"
            raise IsoweaveError(f"{cause} {formula(terms)!r}; add it, or check the spelling")
        if contrast.test == contrast.reference:
            raise IsoweaveError(f"--contrast has {contrast.test} twice; give two levels")


def formula(terms: Sequence[Term]) -> str:
    return "~ " + (" + ".join(map(str, terms)) or "1")


class Design:
    """The first column of the matrix is the intercept; a category has one for each later level."""

    def __init__(
        self,
        terms: Sequence[Term],
        cells: Mapping[str, Sequence[str]],
        contrasts: Sequence[Contrast],
        sheet: object,
    ) -> None:
        """`cells` has each sample's value of each term; `sheet` names their file in errors."""
        self.terms, self.samples, self.contrasts = terms, list(cells), contrasts
        self._sheet = sheet
        self.values = {
            term.column: [row[i] for row in cells.values()] for i, term in enumerate(terms)
        }
        for contrast in contrasts:
            self._check_levels(contrast)
        self._blocks = {term: self._block(term) for term in terms}
        self.matrix = self._matrix(terms)
        self._check_rank()
        for contrast in contrasts:
            for level in (contrast.test, contrast.reference):
                if self.having(contrast.column, level).sum() == 1:
                    log.warning(
                        f"{level} has one sample, so its variation is taken from the others"
                    )

    def having(self, column: str, level: str) -> Array:
        """Whether each sample has the level."""
        return np.array([value == level for value in self.values[column]])

    def matrix_at(self, column: str, level: str) -> Array:
        """The matrix, had all samples this level."""
        row = self._blocks[Term(column)][self.values[column].index(level)]
        blocks = self._blocks | {Term(column): np.tile(row, (len(self.samples), 1))}
        return np.hstack([self.matrix[:, :1], *blocks.values()])

    @cached_property
    def weights(self) -> Array:
        """For each contrast, those of the coefficients whose sum is the log fold change."""
        return np.array(
            [
                self.matrix_at(own.column, own.test)[0]
                - self.matrix_at(own.column, own.reference)[0]
                for own in self.contrasts
            ]
        )

    @property
    def smallest_group(self) -> int:
        """The fewest samples that a level of a contrast has."""
        return min(
            self.values[contrast.column].count(level)
            for contrast in self.contrasts
            for level in (contrast.test, contrast.reference)
        )

    def _check_levels(self, contrast: Contrast) -> None:
        sizes = Counter(self.values[contrast.column])
        for level in (contrast.test, contrast.reference):
            if level not in sizes:
                folded = {known.casefold(): known for known in sizes}
                similar = get_close_matches(level.casefold(), folded, 1)
                remedy = f"did you mean {folded[similar[0]]}? " if similar else ""
                remedy += f"--contrast can take {', '.join(sorted(sizes)) or 'none'}"
                raise InputError(
                    self._sheet, f"no sample has the {contrast.column} {level}", remedy
                )
        if sizes[contrast.test] == sizes[contrast.reference] == 1:
            cause = (
                f"no replicates: just one sample of {contrast.test} and one of {contrast.reference}"
            )
            raise InputError(self._sheet, cause, "a test needs two of each, and better three")
        spellings: dict[str, str] = {}
        for level in sizes:
            if (other := spellings.setdefault(level.casefold(), level)) != level:
                log.warning(f"{self._sheet}: {other} and {level} are taken as different levels")

    def _block(self, term: Term) -> Array:
        values = self.values[term.column]
        if len(set(values)) == 1:
            cause = f"all samples have the {term.column} {values[0]}"
            raise InputError(self._sheet, cause, f"take {term.column} out of the design")
        if not term.numeric:
            levels = sorted(set(values))[1:]
            return np.array([[value == level for level in levels] for value in values], float)
        numbers = np.array([_number(value) for value in values])
        for sample, value, number in zip(self.samples, values, numbers, strict=True):
            if not math.isfinite(number):
                cause = f"the {term.column} of {sample} is {value!r}"
                raise InputError(self._sheet, cause, "write a number, such as 41.5")
        return ((numbers - numbers.mean()) / (numbers.std() or 1))[:, None]

    def _matrix(self, terms: Sequence[Term]) -> Array:
        return np.hstack([np.ones((len(self.samples), 1)), *(self._blocks[term] for term in terms)])

    def _dependent(self, terms: Sequence[Term]) -> bool:
        matrix = self._matrix(terms)
        return bool(np.linalg.matrix_rank(matrix) < matrix.shape[1])

    def _check_rank(self) -> None:
        if self._dependent(self.terms):
            culprits = list(self.terms)
            for term in self.terms:
                if self._dependent(rest := [other for other in culprits if other != term]):
                    culprits = rest
            names = " and ".join(term.column for term in culprits)
            cause = (
                f"the design is confounded: the samples cannot tell the effects of {names} apart"
            )
            raise InputError(self._sheet, cause, self._remedy(culprits))
        if len(self.samples) == self.matrix.shape[1]:
            cause = (
                f"there are no replicates: the design {formula(self.terms)!r} has as many effects "
                "to estimate as there are samples"
            )
            raise InputError(self._sheet, cause, self._remedy(self.terms))

    def _remedy(self, terms: Sequence[Term]) -> str:
        compared = {contrast.column for contrast in self.contrasts}
        spare = [term for term in terms if term.column not in compared] or terms
        remedy = f"take {' or '.join(term.column for term in spare)} out of the design"
        for term in spare:
            values = set(self.values[term.column])
            if (
                not term.numeric
                and len(values) > 2
                and np.isfinite(list(map(_number, values))).all()
            ):
                return (
                    f"{remedy}, or write {Term(term.column, numeric=True)} if it is a measurement"
                )
        return remedy


def _number(text: str) -> float:
    """A comma is a decimal one, unless it could as well part the thousands."""
    if re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", text):
        text = text.replace(",", ".")
    return as_number(text)
