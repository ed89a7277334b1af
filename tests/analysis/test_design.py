import numpy as np
import pytest

from isoweave.analysis.design import Design
from isoweave.analysis.formula import Variable, formula, parse_design, variables_of
from isoweave.analysis.questions import AnyChange, Contrast, Interaction, Slope
from isoweave.errors import IsoweaveError

B_VS_A = Contrast("condition", "B", "A")
B_VS_A_IN_KO = Interaction(B_VS_A, Contrast("line", "k", "w"))


def design_of(text, question=B_VS_A, **columns):
    terms = parse_design(text) if text else question.least_design()
    rows = zip(*(columns[own.column] for own in variables_of(terms)), strict=True)
    return Design(terms, {f"s{i}": row for i, row in enumerate(rows)}, [question], "sheet.csv")


def effects_on(values, design):
    coefficients = np.linalg.lstsq(design.matrix, values)[0]
    return [own.weights @ coefficients / own.units for own in design.effects[0]]


def test_a_design_is_a_sum_of_columns():
    terms = parse_design(" ~0+ cell line + numeric( age )+factor(day) + `dose (mg)` + day ")
    columns = Variable("cell line"), Variable("age", True), Variable("day"), Variable("dose (mg)")
    assert terms == [(own,) for own in columns]
    assert parse_design(formula(terms)) == terms


def test_products_expand_as_in_r():
    assert formula(parse_design("x + a*b:c + c:b + a:a")) == "~ x + a + b:c + a:b:c"


@pytest.mark.parametrize("text", ["", "~", "~ a +", "a *", "y ~ a", "a - b", "log(a)", "(1|a) + b"])
def test_anything_else_is_refused(text):
    with pytest.raises(IsoweaveError, match="not a sum of columns; write"):
        parse_design(text)


def test_a_design_is_not_run(tmp_path):
    with pytest.raises(IsoweaveError):
        parse_design(f"~ condition + I(open('{tmp_path}/ran', 'w'))")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("test", "reference", "change"), [("B", "A", 2), ("B", "C", -5)])
def test_the_weights_give_the_difference_of_two_levels(test, reference, change):
    ages = ["30", "41,5", "52", "28.5", "60", "33", "47", "51"]
    text, contrast = "~ condition + batch + numeric(age)", Contrast("condition", test, reference)
    design = design_of(text, contrast, condition="CCAABBAB", batch="12121233", age=ages)
    values = np.array([7, 7, 0, 0, 2, 2, 0, 2]) + np.array([1, 9, 1, 9, 1, 9, 4, 4])
    values = values + 0.3 * np.array([30, 41.5, 52, 28.5, 60, 33, 47, 51])
    assert effects_on(values, design) == pytest.approx([change])


@pytest.mark.parametrize(
    ("text", "question", "changes"),
    [
        (None, B_VS_A_IN_KO, [4]),
        ("line * condition", B_VS_A, [3]),  # the mean of 1 and 5
        ("line * condition", Contrast("line:condition", "k:B", "k:A"), [5]),
        ("line:condition", Contrast("condition:line", "A:k", "A:w"), [10]),
        ("donor + line * condition", B_VS_A_IN_KO, [4]),  # each donor is of one line
        ("line * condition", AnyChange("condition:line"), [-4]),  # k is the first level
        ("line + donor + condition", B_VS_A, [3]),
    ],
)
def test_questions_of_two_factors(text, question, changes):
    design = design_of(text, question, line="wwwwkkkk", condition="ABABABAB", donor="11223344")
    values = np.array([0, 1, 0, 1, 10, 15, 10, 15])
    if "donor" in (text or ""):
        values = values + np.repeat([3, 8, 1, 4], 2)
    assert effects_on(values, design) == pytest.approx(changes)


def test_slopes_are_per_unit_and_levels_rise_as_numbers():
    hours, line = ["2", "10", "24", "48"] * 2, "wwwwkkkk"
    values = np.array([2, 10, 24, 48] * 2) * np.repeat([0.5, 0.25], 4) + np.repeat([7, 1], 4)
    for text, question, changes in [
        (None, Slope("time"), [0.375]),
        ("line * numeric(time)", AnyChange("time:line"), [0.25]),
        ("line + time", AnyChange("time"), [3, 8.25, 17.25]),
    ]:
        design = design_of(text, question, time=hours, line=line)
        assert effects_on(values, design) == pytest.approx(changes)


@pytest.mark.parametrize(
    ("text", "question", "message"),
    [
        ("line + condition", B_VS_A_IN_KO, r"lacks condition:line; write condition \* line"),
        ("line * condition", B_VS_A_IN_KO, "no sample has the condition:line B:k"),
        ("line + condition", Slope("line"), r"lacks numeric\(line\)"),
        ("line * condition", Contrast("line:condition", "k", "w:A"), "k is no group of"),
        ("line + condition", AnyChange("line + condition"), "is not one term"),
        ("line + numeric(line)", AnyChange("line"), "both as a category and as a number"),
    ],
)
def test_a_question_that_the_design_cannot_take(text, question, message):
    with pytest.raises(IsoweaveError, match=message):
        design_of(text, question, line="wwwwkk", condition="ABABAA")


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("condition", {"condition": "AB"}, "no replicates"),
        ("condition", {"condition": "ABCC"}, "no replicates"),
        ("batch + condition", {"condition": "AABB", "batch": "xyyz"}, "no replicates: the design"),
        ("condition", {"condition": "AAbb"}, "no sample has the condition B; did you mean b?"),
        ("batch + condition", {"condition": "AABB", "batch": "1111"}, "all samples have the batch"),
        (
            "sex + batch + condition",
            {"condition": "AAABBB", "batch": "xxyzzz", "sex": "fmfmfm"},
            "confounded: .* of batch and condition apart; take batch out",
        ),
        ("age + condition", {"condition": "AABB", "age": "4567"}, r"write numeric\(age\)"),
        ("numeric(age) + condition", {"condition": "AABB", "age": "45?7"}, "age of s2 is '\\?'"),
        (
            "numeric(dose) + condition",
            {"condition": "AABB", "dose": ["1", "1,000", "2", "3"]},
            "dose of s1 is '1,000'",
        ),
    ],
)
def test_a_design_that_cannot_answer_says_why(text, columns, message):
    with pytest.raises(IsoweaveError, match=message):
        design_of(text, **columns)
