import numpy as np
import pytest

from isoweave.qc.artefacts import confounders

DESIGN, WEIGHTS = np.column_stack([np.ones(6), np.repeat([0, 1], 3)]), np.array([0, 1])
LEVEL = [1, 1.1, 0.9, 1, 0.9, 1.1]


def sample(end_ratio=1, unspliced=50, kind="whole-transcript"):
    library = {"fates": {"matched": 1000}, "protocol": {"kind": kind}}
    reads = {
        "aligned_reads": 1000,
        "assigned_reads": 1000 - unspliced,
        "unspliced_reads": unspliced,
    }
    return {"libraries": [library], "end_ratio": end_ratio, **reads}


@pytest.mark.parametrize(
    ("end_ratios", "unspliced", "rules"),
    [
        (LEVEL, [50, 60, 40, 55, 45, 50], []),
        ([1, 1.1, 0.9, 2, 2.2, 1.8], [50] * 6, ["confounded_degradation"]),
        ([1, 1.1, 0.9, 1, 9, 1], [50] * 6, []),  # one sample is no condition
        ([1, None, None, None, None, 2], [50] * 6, []),
        (LEVEL, [50, 60, 40, 250, 300, 200], ["confounded_unspliced"]),
        (LEVEL, [1, 1, 1, 9, 9, 9], []),
    ],
)
def test_what_goes_with_the_condition(end_ratios, unspliced, rules):
    samples = list(map(sample, end_ratios, unspliced))
    found = list(confounders(np.full(6, 1000), samples, DESIGN, WEIGHTS, ("ctl", "dex")))
    assert [finding.rule for finding in found] == rules
    assert all(own.what.index("dex") < own.what.index("ctl") for own in found)


@pytest.mark.parametrize(
    ("long", "in_design", "rule", "advice"),
    [
        ([0, 0, 0, 1, 1, 1], False, "confounded_kind", "of one kind"),
        ([0, 0, 1, 0, 1, 1], False, "mixed_kinds", "Add a column"),
        ([0, 0, 1, 0, 1, 1], True, "mixed_kinds", "allows for that"),
    ],
)
def test_a_comparison_across_kinds_of_library(long, in_design, rule, advice):
    samples = [sample(kind="pacbio") if own else sample() for own in long]
    design, weights = DESIGN, WEIGHTS
    if in_design:
        design, weights = np.column_stack([DESIGN, long]), np.append(WEIGHTS, 0)
    (found,) = confounders(np.full(6, 1000), samples, design, weights, ("ctl", "dex"))
    assert found.rule == rule and advice in found.advice and "3 pacbio" in found.what
