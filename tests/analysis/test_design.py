import numpy as np
import pytest

from isoweave.analysis.design import Contrast, Design, Term, formula, parse_design
from isoweave.errors import IsoweaveError

B_VS_A = Contrast("condition", "B", "A")


def design_of(text, contrast=B_VS_A, **columns):
    terms = parse_design(text)
    rows = zip(*(columns[term.column] for term in terms), strict=True)
    return Design(terms, {f"s{i}": row for i, row in enumerate(rows)}, [contrast], "sheet.csv")


def test_a_design_is_a_sum_of_columns():
    terms = parse_design(" ~0+ cell line + numeric( age )+factor(day) + `dose (mg)` + day ")
    assert terms == [Term("cell line"), Term("age", True), Term("day"), Term("dose (mg)")]
    assert parse_design(formula(terms)) == terms


@pytest.mark.parametrize("text", ["", "~", "~ a +", "y ~ a", "~ a - b", "~ log(a)", "~ (1|a) + b"])
def test_anything_else_is_refused(text):
    with pytest.raises(IsoweaveError, match="not a sum of columns; write"):
        parse_design(text)


@pytest.mark.parametrize("text", ["~ a * b", "~ a + b + a:b"])
def test_an_interaction_gets_its_own_remedy(text):
    with pytest.raises(IsoweaveError, match="add a column that joins the two"):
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
    coefficients = np.linalg.lstsq(design.matrix, values)[0]
    assert design.weights @ coefficients == pytest.approx([change])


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


def test_one_sample_against_replicates_is_a_warning(caplog):
    design_of("condition", condition="AAB")
    assert "B has one sample" in caplog.text
