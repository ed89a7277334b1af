"""TRIP on loci written out here."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from loci import chains_of, locus_of
from support import need_program

from isoweave.assembly.solver import SOLVERS, Solver
from isoweave.assembly.trip import TripSettings, trip
from isoweave.graph.candidates import candidate_paths
from isoweave.transcripts import Transcript

# Two cassette exons, B and D, with the short exon C between them. No read spans C.
A, B, C, D, E = (1000, 1400), (2000, 2150), (3000, 3120), (4000, 4090), (5000, 5400)
BOTH, FIRST, SECOND, NEITHER = [A, B, C, D, E], [A, B, C, E], [A, C, D, E], [A, C, E]
LIBRARY = {"mean": 450, "sd": 15, "read_length": 50}


class NoSolver:
    def solve(self, *arguments):
        raise AssertionError("an evident locus reached the solver")


def found(locus, **settings):
    return chains_of(locus, [form.path for form in trip(locus, TripSettings(**settings)).isoforms])


def chains(*isoforms):
    return {Transcript("1", 1, tuple(exons)).introns for exons in isoforms}


@pytest.mark.parametrize("truth", [(BOTH, NEITHER), (FIRST, SECOND)])
def test_fragment_lengths_phase_exons_at_equal_abundance(truth):
    locus = locus_of([(exons, 1500) for exons in truth], **LIBRARY)
    assert found(locus) == chains(*truth)


@pytest.mark.parametrize("name", SOLVERS)
def test_lengths_demand_a_transcript_that_the_junctions_do_not(name):
    if name == "glpk":
        need_program("glpsol")
    truth = BOTH, FIRST, SECOND, NEITHER
    locus = locus_of([(exons, 3000) for exons in truth], **LIBRARY)
    assembly = trip(locus, TripSettings(Solver(name)))
    assert len(assembly.isoforms) == paper_minimum(locus) > 2
    assert len(found(locus, epsilon=1)) == 2


def paper_minimum(locus):
    """By trying every subset, with bands of whole standard deviations and pair by pair."""
    paths, _ = candidate_paths(locus, 100)
    spans = locus.spans(paths)[:, locus.fragments["read_class"]]
    off = abs(spans - locus.fragments["outer"] - LIBRARY["mean"]) / LIBRARY["sd"]
    near, middle = (spans > 0) & (off <= 1), (spans > 0) & (off > 1) & (off <= 2)
    for size in range(1, len(paths) + 1):
        for subset in map(list, itertools.combinations(range(len(paths)), size)):
            edges = {edge for i in subset for edge in locus.edges_of(paths[i])}
            one, two = near[subset].any(axis=0), middle[subset].any(axis=0)
            shares = np.array([one.mean(), two.mean(), (one | two).mean()])
            if len(edges) == len(locus.edges) and (shares >= [0.633, 0.222, 0.855]).all():
                return size


def test_known_lengths_find_what_a_wide_distribution_hides():
    truth = BOTH, NEITHER, FIRST
    locus = locus_of([(exons, 1500) for exons in truth], mean=450, sd=150, read_length=50)
    assert len(found(locus)) == 2
    assert found(locus, known_lengths=True, epsilon=0.01) == chains(*truth)


def test_pairs_without_a_known_length_fall_back_on_the_distribution():
    locus = locus_of([(FIRST, 1500), (SECOND, 1500)], **LIBRARY)
    locus.fragments["known_length"][::2] = 0
    locus.fragments["known_length"][1::2] = 9999
    assert found(locus, known_lengths=True) == chains(FIRST, SECOND)


def test_a_given_start_inside_an_exon_gets_its_transcript():
    truth = [A, B, C, E], [(2050, 2150), C, E]
    isoforms = list(zip(truth, (2000, 300), strict=True))
    assert found(locus_of(isoforms)) == chains(truth[0])
    assert found(locus_of(isoforms, given_ends=True)) == chains(*truth)


def test_an_annotation_breaks_ties_and_adds_nothing_unexpressed():
    far = (3000, 4500)
    pairs = ([A, B, far, (4700, 4790), E], [A, far, E]), ([A, B, far, E], [A, far, (4700, 4790), E])
    unexpressed = [(2050, 2150), far, E]
    for known in pairs:
        locus = locus_of([(exons, 300) for exons in pairs[0]], known=[*known, unexpressed])
        assert found(locus) == chains(*known)


def test_the_papers_model_is_its_integer_program_on_maximal_paths():
    truth = BOTH, FIRST, SECOND, NEITHER
    locus = locus_of([(exons, 3000) for exons in truth], **LIBRARY)
    assert len(found(locus, paper=True)) == paper_minimum(locus)

    inner_start = [([A, B, C, E], 1000), ([(2050, 2150), C, E], 3000)]
    for given_ends in (False, True):  # a given site is allowed, but nothing demands it
        locus = locus_of(inner_start, given_ends=given_ends)
        assert len(found(locus)) == 2 and found(locus, paper=True) == chains([A, B, C, E])


def test_the_papers_model_leaves_ties_to_the_program():
    """So it never meets the budget of the search among them."""
    locus = locus_of([(FIRST, 3000), (SECOND, 600)], paired=False)
    paper, full = (trip(locus, TripSettings(subsets=1, paper=own)) for own in (True, False))
    assert len(paper.isoforms) == 2 and (paper.budgets, full.budgets) == ((), ("subsets",))


def test_evident_loci_reach_no_solver():
    for truth in ([BOTH], [BOTH, SECOND], [FIRST, SECOND]):
        locus = locus_of([(exons, 1000) for exons in truth], **LIBRARY)
        assert len(found(locus, solver=NoSolver())) == len(truth)


def test_few_pairs_and_wrong_lengths_widen_the_program():
    few = locus_of([(BOTH, 40), (SECOND, 40)], **LIBRARY)
    assert "widened" in trip(few, TripSettings()).notes
    many = locus_of([(BOTH, 2000), (SECOND, 2000)], **LIBRARY)
    assert "widened" not in trip(many, TripSettings()).notes
    other = locus_of([(BOTH, 10)], mean=200, sd=5).libraries
    assembly = trip(replace(many, libraries=other), TripSettings())
    assert "widened" in assembly.notes and len(assembly.isoforms) == 2


def test_single_reads_are_phased_by_abundance():
    locus = locus_of([(FIRST, 3000), (SECOND, 600)], paired=False)
    assert found(locus) == chains(FIRST, SECOND)


def test_past_every_budget_all_junctions_are_still_held():
    exons = [(1000 * i, 1000 * i + 200) for i in range(1, 32)]
    locus = locus_of([(exons, 6000), (exons[::2], 1000)])
    assembly = trip(locus, TripSettings(Solver(nodes=1), candidates=40, subsets=0, cells=20_000))
    assert {"candidates", "subsets", "reads"} <= set(assembly.budgets)
    held = {edge for form in assembly.isoforms for edge in locus.edges_of(form.path)}
    assert len(held) == len(locus.edges)
