"""weave's likelihood, search and trees against plain references."""

from itertools import combinations

import numpy as np
import pytest
from loci import locus_of
from scipy.optimize import minimize

from isoweave.assembly.weave.assembler import GRAPH
from isoweave.assembly.weave.confidence import rivals
from isoweave.assembly.weave.explain import Prior, explain
from isoweave.assembly.weave.forest import Features, Forest, shipped
from isoweave.errors import InputError
from isoweave.graph.candidates import ranked_paths

FIRST, LAST = (1000, 1400), (5000, 5500)
INNER = [(2000, 2090), (3000, 3070), (4000, 4110)]


def exons_of(kind):
    return [FIRST, *(exon for i, exon in enumerate(INNER) if kind >> i & 1), LAST]


def random_locus(seed, annotated=()):
    """Two or three isoforms that skip inner exons at random. A kind has a bit for each exon."""
    rng = np.random.default_rng(seed)
    kinds = rng.choice(8, rng.integers(2, 4), replace=False)
    counts = rng.integers(300, 900, len(kinds)).tolist()
    isoforms = list(zip(map(exons_of, kinds), counts, strict=True))
    known = list(map(exons_of, annotated))
    return locus_of(isoforms, settings=GRAPH, known=known, seed=seed, mean=300)


def whole_paths(locus, explanation):
    return [
        explanation.graph.route(p)
        for p in ranked_paths(locus)
        if (p[0], p[-1]) == (0, len(locus) - 1)
    ]


def best_fit(explanation, paths):
    """The highest log-likelihood of these paths, by a general optimiser."""
    columns, lengths = map(np.array, zip(*map(explanation.mixture.column, paths), strict=True))
    counts = explanation.classes.counts

    def loss(reads):
        density = explanation.classes.noise_densities + reads / lengths @ columns
        slope = 1 - columns @ (counts / density) / lengths
        return reads.sum() - counts @ np.log(density), slope

    start = np.full(len(paths), counts.sum() / len(paths))
    bounds = [(0, None)] * len(paths)
    return -minimize(loss, start, jac=True, bounds=bounds, tol=1e-13).fun


def test_a_pair_has_the_density_of_its_length_on_each_path():
    short, long = [FIRST, LAST], [FIRST, INNER[0], LAST]
    locus = locus_of([(short, 500), (long, 500)], settings=GRAPH, mean=300)
    explanation = explain(locus, Prior())
    of_fragment, density = explanation.classes.of_fragment, explanation.tables.density
    rows = locus.fragments
    astride = (rows["left_end"] <= FIRST[1]) & (rows["right_start"] >= LAST[0])
    assert astride.sum() > 50 and len(explanation.mixture.routes) == 2
    for path in explanation.mixture.routes:
        column, effective = explanation.mixture.column(path)
        assert effective == pytest.approx(
            locus.length(explanation.graph.path(path)) - 300 + 1, abs=1
        )
        lengths = FIRST[1] - rows["start"] + rows["end"] - LAST[0]
        lengths += 90 * (len(locus.exons(explanation.graph.path(path))) == 3)
        # Pairs of nearly equal length share a class, and its mean length.
        assert np.abs(column[of_fragment[astride]] - density[lengths[astride]]).mean() < 0.1


@pytest.mark.parametrize("seed", range(6))
def test_the_fit_and_its_gains_agree_with_a_general_optimiser(seed):
    explanation = explain(random_locus(seed), Prior())
    mixture = explanation.mixture
    chosen = list(mixture.routes)
    whole = best_fit(explanation, chosen)
    assert mixture.log_likelihood() == pytest.approx(whole, abs=0.2)
    for path in chosen:
        rest = [other for other in chosen if other != path]
        mixture.reset(rest, np.ones(len(rest)))
        exact = whole - best_fit(explanation, rest)
        # The gain is sought along one line, so it can fall short but never be too high.
        assert 0.3 * exact < mixture.gain(path)[0] < exact + 0.3


@pytest.mark.parametrize("seed", range(4))
def test_the_vector_logarithm_gives_the_exact_loss(seed):
    explanation = explain(random_locus(seed), Prior())
    mixture, noise = explanation.mixture, explanation.classes.noise_densities
    mixture.reset(mixture.routes[:1], [1])
    (abundance,), (column, effective) = mixture.abundances, mixture.column(mixture.routes[0])
    folds = np.log(noise / (noise + abundance * column))
    exact = explanation.classes.counts @ folds + abundance * effective
    assert mixture.gain(None, 0)[0] == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("annotated", [(), (1, 2, 4, 7)], ids=["unguided", "half annotated"])
@pytest.mark.parametrize("seed", range(8))
def test_the_search_does_as_well_as_brute_force(seed, annotated):
    """Annotated paths join first, and the wrong ones must give way."""
    locus = random_locus(seed, annotated)
    explanation = explain(locus, Prior(transcript=5, known=5, rare_edge=0, doubt=0, shortness=0))
    whole = whole_paths(locus, explanation)
    subsets = [subset for size in (1, 2, 3, 4) for subset in combinations(whole, size)]

    def merit(paths):
        return best_fit(explanation, paths) - 5 * len(paths)

    assert merit(explanation.mixture.routes) >= max(map(merit, subsets)) - 0.1


def test_past_its_budget_the_search_still_answers():
    explanation = explain(random_locus(0), Prior(max_work=1))
    assert explanation.search.exhausted and explanation.mixture.routes


@pytest.mark.parametrize("name", ["junctions", "transcripts"])
def test_the_trees_equal_a_plain_walk(name):
    forest, rng = shipped(name), np.random.default_rng(1)
    rows = rng.lognormal(0, 3, (70, len(forest.names))).astype(np.float32)

    def leaf(row, node):
        while forest.feature[node] >= 0:
            node = forest.child[node] + (row[forest.feature[node]] > forest.number[node])
        return forest.number[node]

    expected = [sum(leaf(row, root) for root in forest.roots) for row in rows]
    assert forest.log_odds(Features(tuple(forest.names), rows.T.astype(float))) == pytest.approx(
        expected, abs=1e-5
    )


def test_the_rivals_of_a_new_candidate_are_the_others_of_its_component():
    alone = np.array([0.6, 0.5, 0.2, 0.6, 0.3, 0.8, 0.8])
    found = rivals(
        np.log(alone / (1 - alone)), np.array([0, 0, 0, 1, 1, -1, -1]), np.arange(7) == 2
    )
    assert found == pytest.approx([0.7, 0.8, 0, 0.3, 0.6, 0, 0])


def test_a_model_of_another_format_is_refused(tmp_path):
    (tmp_path / "model.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="another release"):
        Forest.read(tmp_path / "model.json")
