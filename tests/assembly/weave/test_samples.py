"""What weave makes of the differences between samples."""

from dataclasses import replace

import numpy as np
import pytest
from loci import locus_of

from isoweave.assembly.weave._joint import JointMixture
from isoweave.assembly.weave.assembler import GRAPH
from isoweave.assembly.weave.explain import Prior, explain
from isoweave.assembly.weave.samples import sample_groups

# No fragment reaches from B to D.
A, B, C, D, E = (1000, 1400), (2000, 2120), (3000, 4200), (5000, 5130), (6000, 6500)


def chosen(locus, explanation):
    return {locus.exons(explanation.graph.path(path))[1:-1] for path in explanation.mixture.routes}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("pair", [([B, C], [C, D]), ([B, C, D], [C])])
def test_distant_events_are_paired_by_the_differences_between_samples(pair, seed):
    """Both pairs of isoforms give the same reads in the pool."""
    isoforms = [([A, *pair[0], E], [1800, 200]), ([A, *pair[1], E], [200, 1800])]
    locus = locus_of(isoforms, settings=GRAPH, seed=seed)
    assert chosen(locus, explain(locus, Prior())) == {tuple(inner) for inner in pair}


def test_each_group_gets_the_abundances_that_it_was_made_with():
    planted = {(B, C): [3000, 300, 1000], (C, D): [400, 2500, 1000], (C,): [500, 500, 4000]}
    locus = locus_of([([A, *inner, E], n) for inner, n in planted.items()], settings=GRAPH)
    explanation = explain(locus, Prior())
    mixture = explanation.mixture
    assert isinstance(mixture, JointMixture) and chosen(locus, explanation) == set(planted)
    samples = np.argsort(np.sum([*planted.values()], axis=0))
    groups = explanation.counts.sum(axis=1).argsort()
    for path, abundances in zip(mixture.routes, mixture.group_abundances, strict=True):
        fragments = abundances[groups] * mixture.column(path)[1]
        expected = np.take(planted[locus.exons(explanation.graph.path(path))[1:-1]], samples)
        assert fragments == pytest.approx(expected, rel=0.15, abs=200)


def test_a_trial_leaves_the_joint_fit_as_it_was():
    isoforms = [([A, B, C, E], [1800, 200]), ([A, C, D, E], [200, 1800])]
    explanation = explain(locus_of(isoforms, settings=GRAPH), Prior())
    mixture = explanation.mixture
    loss, abundances = mixture.gain(None, 0)[1], mixture.group_abundances
    for path in explanation.moves.around(mixture.routes[0]):
        for component in (-1, 0, 1):
            mixture.gain(path, component)
    assert loss < -20 and mixture.gain(None, 0)[1] == loss
    assert (mixture.group_abundances == abundances).all()


def test_replicates_need_no_joint_search():
    isoforms = [([A, B, C, E], [900, 300, 600]), ([A, C, D, E], [600, 200, 400])]
    explanation = explain(locus_of(isoforms, settings=GRAPH), Prior())
    assert len(explanation.counts) == 1 and not isinstance(explanation.mixture, JointMixture)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kinds", [1, 2, 3])
def test_samples_are_grouped_as_they_were_planted(kinds, seed):
    rng = np.random.default_rng(seed)
    profiles = rng.lognormal(2, 1, 40) * rng.lognormal(0, 0.6, (kinds, 40))
    kind = rng.permutation(12) % kinds
    table = rng.poisson(profiles[kind] * rng.uniform(0.5, 2, (12, 1))).astype(float)
    groups = sample_groups(table, np.full(40, 0.5))
    assert sorted(map(list, groups)) == sorted(
        list(np.flatnonzero(kind == k)) for k in range(kinds)
    )


def test_a_more_degraded_sample_is_not_taken_for_one_with_shorter_isoforms():
    whole, broken = [A, B, C, D, E], [(3500, 4200), D, E]
    locus = locus_of([(whole, [1500, 1500, 700]), (broken, [0, 0, 800])], settings=GRAPH)
    assert len(explain(locus, Prior()).counts) == 2
    libraries = [*locus.libraries[:2], replace(locus.libraries[2], decay=0.8)]
    assert len(explain(replace(locus, libraries=libraries), Prior()).counts) == 1
