"""What a comparison can ask: of two levels, an interaction, a slope, or a whole term."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

from isoweave.analysis.formula import Term, Variable, crossed, formula, parse_design
from isoweave.errors import IsoweaveError

Setting = dict[str, str]  # a value for each of some columns
Levels = Mapping[str, Sequence[str]]  # the distinct values of each column, in rising order


@dataclass(frozen=True)
class Step:
    """From one setting to another. An effect is a step, or the change of a step along another."""

    reference: Setting
    test: Setting


class Question(ABC):
    kind: ClassVar[str]

    @property
    @abstractmethod
    def name(self) -> str:
        """Of its folder."""

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def least_design(self) -> list[Term]:
        """What it needs if no design is given."""

    @abstractmethod
    def term(self, design: Sequence[Term]) -> Term:
        """The variables that it asks about. Refuses a design that lacks them."""

    @abstractmethod
    def effects(self, term: Term, levels: Levels) -> list[list[Step]]:
        """All are nothing if the answer is no."""

    def named_levels(self, term: Term) -> list[tuple[str, str]]:
        """With their columns."""
        return []


@dataclass(frozen=True)
class Contrast(Question):
    """The column may be several, and the levels their values, all joined by colons."""

    kind = "contrast"
    column: str
    test: str
    reference: str

    @property
    def name(self) -> str:
        return f"{self.test}_vs_{self.reference}"

    @property
    def title(self) -> str:
        return f"{self.test} against {self.reference}"

    def least_design(self) -> list[Term]:
        return [(Variable(self.column),)]

    def term(self, design: Sequence[Term]) -> Term:
        if self.test == self.reference:
            raise IsoweaveError(f"the contrast has {self.test} twice; give two levels")
        known = {variable for term in design for variable in term}
        for columns in ([self.column], self.column.split(":")):
            if known.issuperset(term := tuple(map(Variable, columns))):
                return term
        cause = f"the contrast names {self.column}, which is not a category of the design"
        raise IsoweaveError(f"{cause} {formula(design)!r}; add it, or check the spelling")

    def effects(self, term: Term, levels: Levels) -> list[list[Step]]:
        return [[self.step(term)]]

    def named_levels(self, term: Term) -> list[tuple[str, str]]:
        step = self.step(term)
        return [*step.reference.items(), *step.test.items()]

    def step(self, term: Term) -> Step:
        settings = []
        for level in (self.reference, self.test):
            if len(values := level.split(":", len(term) - 1)) < len(term):
                cause = f"{level} is no group of {self.column}"
                raise IsoweaveError(f"{cause}; join a level of each column by colons")
            settings.append({own.column: value for own, value in zip(term, values, strict=True)})
        return Step(*settings)


@dataclass(frozen=True)
class Interaction(Question):
    """Whether the first contrast differs between the levels of the second."""

    kind = "interaction"
    first: Contrast
    second: Contrast

    @property
    def name(self) -> str:
        return f"{self.first.name}_in_{self.second.name}"

    @property
    def title(self) -> str:
        return f"{self.first.title}, in {self.second.test} beside {self.second.reference}"

    def least_design(self) -> list[Term]:
        return crossed(self.first.least_design() + self.second.least_design())

    def term(self, design: Sequence[Term]) -> Term:
        term = self.first.term(design) + self.second.term(design)
        if len(term) != 2 or term[0] == term[1]:
            raise IsoweaveError("an interaction is of two columns; give each with two levels")
        _require(term, design, f"write {term[0]} * {term[1]} in it")
        return term

    def effects(self, term: Term, levels: Levels) -> list[list[Step]]:
        return [[self.first.step(term[:1]), self.second.step(term[1:])]]

    def named_levels(self, term: Term) -> list[tuple[str, str]]:
        return self.first.named_levels(term[:1]) + self.second.named_levels(term[1:])


@dataclass(frozen=True)
class Slope(Question):
    kind = "slope"
    column: str

    @property
    def name(self) -> str:
        return f"slope_{self.column}"

    @property
    def title(self) -> str:
        return f"The slope over {self.column}"

    def least_design(self) -> list[Term]:
        return [(Variable(self.column, numeric=True),)]

    def term(self, design: Sequence[Term]) -> Term:
        (term,) = self.least_design()
        _require(term, design, "add it")
        return term

    def effects(self, term: Term, levels: Levels) -> list[list[Step]]:
        return [_steps(term[0], levels)]


@dataclass(frozen=True)
class AnyChange(Question):
    """Whether a term matters at all: each later level is set against the first."""

    kind = "any_change"
    text: str

    @property
    def name(self) -> str:
        return f"any_{self.text}"

    @property
    def title(self) -> str:
        return f"Any change with {self.text}"

    def least_design(self) -> list[Term]:
        return crossed([(variable,) for variable in self._written()])

    def term(self, design: Sequence[Term]) -> Term:
        known = {variable.column: variable for term in design for variable in term}
        term = tuple(known.get(variable.column, variable) for variable in self._written())
        _require(term, design, "add it, or check the spelling")
        return term

    def effects(self, term: Term, levels: Levels) -> list[list[Step]]:
        return list(map(list, product(*(_steps(variable, levels) for variable in term))))

    def _written(self) -> Term:
        if len(terms := parse_design(self.text)) != 1:
            raise IsoweaveError(f"{self.text!r} is not one term; give a column, or two as a:b")
        return terms[0]


def _steps(variable: Variable, levels: Levels) -> list[Step]:
    first, *later = levels[variable.column]
    return [
        Step({variable.column: first}, {variable.column: level})
        for level in (later[-1:] if variable.numeric else later)
    ]


def _require(term: Term, design: Sequence[Term], remedy: str) -> None:
    if not any(set(term) <= set(own) for own in design):
        raise IsoweaveError(f"the design {formula(design)!r} lacks {formula([term])[2:]}; {remedy}")
