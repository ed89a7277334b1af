"""The text of a design, such as `~ batch + numeric(age) + genotype * drug`.

It is only ever matched against a pattern: formula libraries would run it as Python.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, combinations

from isoweave.errors import IsoweaveError

_NAME = r"`[^`]+`|\w[\w. ]*?"
_VARIABLE = re.compile(
    rf"\s*(?:(?:(numeric|factor)\(\s*({_NAME})\s*\))|({_NAME}))\s*([+*:](?!\s*$)|$)"
)
_MOST_CROSSED = 4  # a * b * c * d has 15 terms


@dataclass(frozen=True)
class Variable:
    column: str
    numeric: bool = False

    def __str__(self) -> str:
        name = self.column if re.fullmatch(_NAME, self.column) else f"`{self.column}`"
        return f"numeric({name})" if self.numeric else name


Term = tuple[Variable, ...]  # one variable, or the interaction of several


def parse_design(text: str) -> list[Term]:
    """As in R, a * b stands for a + b + a:b, and : binds more closely than *."""
    rest, sign = text.strip().removeprefix("~"), "+"
    products: list[list[Term]] = []
    while sign:
        if not (match := _VARIABLE.match(rest)):
            remedy = "write the sheet's columns with +, * or : between them, as in '~ batch + dose'"
            raise IsoweaveError(f"the design {text!r} is not a sum of columns; {remedy}")
        variable = Variable((match[2] or match[3]).strip("`"), match[1] == "numeric")
        if sign == "+":
            products.append([])
        if sign != ":":
            products[-1].append(())
        products[-1][-1] += (variable,)
        rest, sign = rest[match.end() :], match[4]
    if max(map(len, products)) > _MOST_CROSSED:
        raise IsoweaveError(f"the design {text!r} crosses over {_MOST_CROSSED} columns; use fewer")
    terms = distinct_terms([term for product in products for term in crossed(product)])
    # With or without the intercept that R writes so, a test is the same.
    return [term for term in terms if term[0].column not in ("0", "1")]


def crossed(terms: Sequence[Term]) -> list[Term]:
    """The terms, and all their interactions."""
    subsets = (own for n in range(len(terms)) for own in combinations(terms, n + 1))
    return [tuple(dict.fromkeys(chain(*own))) for own in subsets]


def distinct_terms(terms: Sequence[Term]) -> list[Term]:
    firsts: dict[frozenset[Variable], Term] = {}
    for term in terms:
        firsts.setdefault(frozenset(term), term)
    return list(firsts.values())


def variables_of(terms: Sequence[Term]) -> list[Variable]:
    variables = list(dict.fromkeys(chain(*terms)))
    for own in variables:
        if own.numeric and Variable(own.column) in variables:
            cause = f"the design has {own.column} both as a category and as a number"
            raise IsoweaveError(f"{cause}; write it the same way everywhere")
    return variables


def formula(terms: Sequence[Term]) -> str:
    return "~ " + (" + ".join(":".join(map(str, term)) for term in terms) or "1")
