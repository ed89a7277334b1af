"""MLIP on loci written out here."""

import itertools
from collections import Counter

import numpy as np
import pytest
from loci import chains_of, locus_of
from support import need_program

from isoweave.assembly.mlip import MlipSettings, class_probabilities, mlip
from isoweave.assembly.putative import Putative
from isoweave.assembly.solver import SOLVERS, Solver
from isoweave.transcripts import Transcript

# Cassette exons B, D and F. Reads of 200 span C, but not E.
A, B, C, D = (1000, 1500), (2000, 2150), (3000, 3080), (4000, 4090)
E, F, G = (5000, 5600), (6000, 6120), (7000, 7500)
READS = {"paired": False, "stranded": False, "read_length": 200, "mean": 210, "sd": 5}


def paths_of(locus, **settings):
    return {form.path for form in mlip(locus, MlipSettings(**settings)).isoforms}


def finds(isoforms, given_ends=False, **settings):
    locus = locus_of(isoforms, given_ends=given_ends, **READS)
    truth = {Transcript("1", 1, tuple(form[0])).introns for form in isoforms}
    return chains_of(locus, paths_of(locus, **settings)) == truth


def slid(locus, path):
    """The share of reads with each read path, by sliding a read along the transcript."""
    owners = np.repeat(path, locus.lengths[list(path)]).tolist()
    places = range(len(owners) - 200 + 1)
    seen = Counter(tuple(dict.fromkeys(owners[i : i + 200])) for i in places)
    return {read: count / len(places) for read, count in seen.items()}


def brute_force(locus, paths, paper=False):
    """Both steps as the dissertation states them, with a plain EM.

    Only with `paper` may a subset of the second step leave reads out.
    """
    observed = dict(zip(locus.read_paths, locus.path_counts[0], strict=True))
    emitted = [slid(locus, path) for path in paths]
    reads = sorted({*observed, *(read for shares in emitted for read in shares)})
    counts = np.array([observed.get(read, 0) for read in reads])
    weights = np.array([[shares.get(read, 0) for read in reads] for shares in emitted])
    for size in itertools.count(1):
        deviations, smallest = {}, False
        for subset in itertools.combinations(range(len(paths)), size):
            own = weights[list(subset)]
            edges = {edge for i in subset for edge in locus.edges_of(paths[i])}
            holds = counts @ own.any(axis=0) >= 0.998 * counts.sum()
            if len(edges) == len(locus.edges) and (holds or paper):
                smallest |= holds
                shares = np.full(size, 1 / size)
                for _ in range(300):
                    shares *= own @ (counts / (shares @ own + 1e-300))
                    shares /= shares.sum()
                deviations[subset] = abs(counts / counts.sum() - shares @ own).sum()
        if smallest:
            return {frozenset(paths[i] for i in s): value for s, value in deviations.items()}


def test_class_probabilities_are_those_of_a_sliding_read():
    locus = locus_of([([A, B, C, D, E], 2000), ([A, C, E], 2000)], **READS)
    putative = Putative.of(locus, 100)
    for path, row in zip(putative.paths, class_probabilities(putative), strict=True):
        shares = slid(locus, path)
        assert row == pytest.approx([shares.get(read, 0) for read in locus.read_paths], abs=1e-6)


@pytest.mark.parametrize(("name", "paper"), [*((s, False) for s in SOLVERS), (SOLVERS[0], True)])
def test_both_steps_agree_with_brute_force(name, paper):
    if name == "glpk":
        need_program("glpsol")
    rng = np.random.default_rng(6)
    forms = [
        [A, *[B] * b, C, *[D] * d, E, *[F] * f, G]
        for b, d, f in itertools.product((0, 1), repeat=3)
    ]
    choices = 0
    for seed in range(6):
        truth = [(forms[i], int(rng.integers(300, 1500))) for i in rng.choice(8, 3, replace=False)]
        locus = locus_of(truth, seed=seed, **READS)
        deviations = brute_force(locus, Putative.of(locus, 100).paths, paper)
        found = frozenset(paths_of(locus, solver=Solver(name), paper=paper))
        assert deviations[found] == pytest.approx(min(deviations.values()), abs=1e-3)
        choices += len(deviations) > 1
    assert choices >= 3


@pytest.mark.parametrize("deep", [0, 1])
def test_abundance_phases_exons_that_no_read_links(deep):
    isoforms = [[A, B, C, E, G], [A, C, E, F, G]]
    assert finds([(isoforms[deep], 3000), (isoforms[1 - deep], 800)])


def test_reads_demand_a_transcript_that_the_junctions_do_not():
    isoforms = [([A, B, C, D, E], 1500), ([A, C, E], 1500), ([A, B, C, E], 1500)]
    assert finds(isoforms)
    assert len(paths_of(locus_of(isoforms, **READS), epsilon=0.2)) == 2


def test_a_pair_is_held_whole_but_not_in_the_paper():
    isoforms = [[A, B, C, D, E], [A, C, E], [A, B, C, E]]
    locus = locus_of([(exons, 1500) for exons in isoforms], read_length=40, mean=250)
    assert len(paths_of(locus)) == 3 and len(paths_of(locus, paper=True)) == 2


def test_an_inner_polya_site_gets_its_transcript_whether_inferred_or_given():
    short = [A, C, (5000, 5300)]
    assert finds([([A, C, E, G], 1000), (short, 3000)])
    faint = [([A, C, E, G], 3000), (short, 200)]
    assert not finds(faint) and finds(faint, given_ends=True)


@pytest.mark.parametrize("strand", [1, -1])
def test_the_paper_infers_polya_sites_but_no_starts(strand):
    isoforms = [([A, C, E, G], 1000, strand), ([A, C, (5000, 5300)], 3000, strand)]
    locus = locus_of(isoforms, **READS)
    assert len(paths_of(locus)) == 2
    assert len(paths_of(locus, paper=True)) == (2 if strand > 0 else 1)


def test_stringency_is_the_union_or_intersection_of_both_steps():
    isoforms = [([A, B, C, E, F, G], 500), ([A, C, D, E, G], 1500), ([A, C, E, F, G], 900)]
    locus = locus_of(isoforms, **READS)
    low, medium, high = (paths_of(locus, stringency=s) for s in ("low", "medium", "high"))
    assert high < medium < low
    assert len(low) + len(high) == 2 * len(medium)


def test_local_search_reaches_the_truth_beyond_the_budget():
    exons = [(1000 * i, 1000 * i + (100 if i % 2 == 0 else 400)) for i in range(1, 16)]
    cassettes = exons[1::2]
    one, other = ([e for e in exons if e not in cassettes[i::2]] for i in (0, 1))
    locus = locus_of([(one, 6000), (other, 2000)], **READS)
    assembly = mlip(locus, MlipSettings(subsets=40))
    assert "subsets" in assembly.budgets
    assert {form.path for form in assembly.isoforms} == paths_of(locus)
    assert finds([(one, 6000), (other, 2000)])


def test_a_short_list_of_candidates_does_not_inflate_the_minimum():
    exons = [(1000 * i, 1000 * i + 300) for i in range(1, 22)]
    locus = locus_of([(exons, 6000), (exons[::2], 600)], **READS)
    assembly = mlip(locus, MlipSettings(candidates=30))
    assert "candidates" in assembly.budgets
    assert {locus.exons(form.path)[1:-1] for form in assembly.isoforms} == {
        tuple(exons[1:-1]),
        tuple(exons[2:-1:2]),
    }
