import numpy as np
import pandas as pd
import pytest
from support import public_data

from isoweave.qc.among import findings_among

NAMES = list("abcdef")


def rules(counts, names=NAMES):
    found = zip(names, findings_among(names, counts), strict=True)
    return {name: [finding.rule for finding in own] for name, own in found if own}


def replicates(random, spread=0.15, level=3):
    means = random.lognormal(level, 2.5, (4000, 1)) * random.lognormal(0, spread, (4000, 6))
    return random.poisson(means)


def test_sound_samples_have_no_finding_however_shallow():
    random = np.random.default_rng(0)
    assert not rules(replicates(random))
    assert not rules(replicates(random, spread=0, level=-2))
    assert not rules(np.zeros((5, 6))) and not rules(np.zeros((0, 6)))


def another_tissue(random, counts):
    silent = random.random(len(counts)) < 0.35
    return random.poisson(counts[:, 1] * random.lognormal(0, 1, len(counts)) * (1.01 - silent))


@pytest.mark.parametrize(
    ("first_sample", "expected"),
    [
        (lambda _, counts: counts[:, 0] * (np.arange(4000) < 1200), {"a": ["few_genes"]}),
        (lambda random, counts: random.binomial(counts[:, 0], 0.1), {"a": ["shallow"]}),
        (lambda random, counts: 30 * random.poisson(counts[:, 0] / 30), {"a": ["few_molecules"]}),
        (another_tissue, {"a": ["unlike_any"]}),
        (lambda _, counts: counts[:, 2], {"a": ["same_library"], "c": ["same_library"]}),
        (
            lambda random, counts: random.binomial(counts[:, 2], 0.5),
            {"a": ["same_library"], "c": ["same_library"]},
        ),
    ],
)
def test_a_faulty_sample_is_named_with_its_fault(first_sample, expected):
    random = np.random.default_rng(1)
    counts = replicates(random)
    counts[:, 0] = first_sample(random, counts)
    assert rules(counts) == expected


def test_two_lanes_of_one_library_are_told_from_replicates():
    random = np.random.default_rng(2)
    counts = replicates(random)
    counts[:, 0] = random.binomial(counts[:, 1], 0.4)
    counts[:, 1] -= counts[:, 0]
    first, second, *others = findings_among(NAMES, counts)
    assert "one library with b" in first[0].what and "one library with a" in second[0].what
    assert not any(others)


@pytest.mark.parametrize("study", ["yeast48", "pasilla_genes"])
def test_whole_studies_raise_no_false_alarm(study):
    table = pd.read_table(public_data(f"counts/{study}.tsv.gz"), index_col=0)
    assert not rules(table.to_numpy(float), list(table))
