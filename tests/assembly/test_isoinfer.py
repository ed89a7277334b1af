"""IsoInfer's parts against brute force, and isoinfer.py as a user runs it."""

import json
import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from loci import chains_of, locus_of
from runs import real_set, reference_of, results_of
from scipy.optimize import minimize
from scipy.stats import chi2
from support import error_of, need_program, run_script

from isoweave.assembly.isoinfer import windows
from isoweave.assembly.isoinfer.given import Intervals
from isoweave.assembly.isoinfer.instance import Instance, bits_of
from isoweave.assembly.isoinfer.method import (
    IsoInferSettings,
    cheapest_cover,
    isoinfer,
    quantify_known,
)
from isoweave.assembly.isoinfer.quadratic import PublishedProgram, QuadraticProgram
from isoweave.assembly.isoinfer.validity import PairCondition, chance_of_no_pair, valid_isoforms
from isoweave.assembly.isoinfer.windows import Budget, best_combination, essential
from isoweave.assembly.solver import Solver
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.protocol.lengths import FragmentLengths
from isoweave.transcripts import Transcript

EXONS = [(1000 * i, 1000 * i + 400) for i in range(1, 14)]


def exons(*numbers):
    return [EXONS[i] for i in numbers]


def chains(isoforms):
    return {Transcript("1", 1, tuple(own)).introns for own, _ in isoforms}


def inferred(locus, **settings):
    return chains_of(
        locus, [i.path for i in isoinfer(locus, IsoInferSettings(**settings)).isoforms]
    )


def whole(locus):
    return Instance(locus, np.ones(len(locus.edges), bool), {0}, {len(locus) - 1})


def random_program(rng, isoforms):
    design = rng.uniform(20, 200, (12, 1)) * (rng.random((12, isoforms)) < 0.6)
    design[:, 0] += ~design.any(axis=1)
    counts = rng.poisson(design @ (rng.random(isoforms) * (rng.random(isoforms) < 0.5)))
    return design, counts, counts + 1.0


def random_choices(rng, isoforms, count):
    return essential({bits_of(set(rng.integers(isoforms, size=3).tolist())) for _ in range(count)})


def subsets(size):
    return [list(own) for n in range(1, size + 1) for own in combinations(range(size), n)]


@pytest.mark.parametrize("seed", range(5))
def test_the_quadratic_program_agrees_with_a_general_optimiser(seed):
    design, counts, variances = random_program(np.random.default_rng(seed), 4)
    best = minimize(
        lambda x: ((design @ x - counts) ** 2 / variances).sum(),
        np.ones(4),
        bounds=[(0, None)] * 4,
        tol=1e-13,
    )
    program = QuadraticProgram(design, counts, variances)
    levels, objective = program.solve()
    assert objective == pytest.approx(best.fun, abs=1e-5)
    assert levels == pytest.approx(best.x, abs=1e-3)
    assert program.p_value(objective) == pytest.approx(chi2.sf(objective, 12))


@pytest.mark.parametrize("seed", range(25))
def test_best_combination_agrees_with_trying_every_subset(seed):
    rng = np.random.default_rng(seed)
    program, choices = QuadraticProgram(*random_program(rng, 7)), random_choices(rng, 7, 4)
    feasible = [own for own in subsets(7) if all(choice & bits_of(own) for choice in choices)]
    scored = [(len(own), program.solve(own)[1]) for own in feasible]
    size, objective = min(pair for pair in scored if pair[1] <= program.limit)
    chosen = best_combination(program, choices, Budget())
    assert chosen in feasible and len(chosen) == size
    assert program.solve(chosen)[1] == pytest.approx(objective, abs=1e-5)


def test_the_papers_test_counts_all_pairs_of_segments_and_may_reject_everything():
    design = np.array([[100.0, 100], [100, 0], [100, 0]])
    program = PublishedProgram(design, np.array([300.0, 100, 400]), segments=3)
    objective = (100 - 160) ** 2 / 100 + (400 - 160) ** 2 / 400  # 160 is their weighted mean
    assert program.solve()[1] == pytest.approx(objective)
    assert program.limit == pytest.approx(chi2.isf(0.05, 3 + 3))
    assert best_combination(program, [], Budget()) == []


def test_the_paper_samples_reads_uniformly_and_infers_no_inner_start():
    locus = locus_of([(exons(0, 1, 2), 1000), ([(2200, 2400), EXONS[2]], 3000)])
    assert len(inferred(locus)) == 2 and len(inferred(locus, paper=True)) == 1
    locus = locus_of([(exons(0, 1), 1000)], given_ends=True, read_length=75)
    instance = Instance(locus, np.ones(1, bool), {0, 1}, {1}, paper=True)
    assert instance.design([(0, 1)]).ravel() == pytest.approx([400 - 74, 400 - 74, 74])


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("seed", range(6))
def test_the_set_cover_agrees_with_trying_every_subset(seed, solver):
    if solver == "glpk":
        need_program("glpsol")
    rng = np.random.default_rng(seed)
    costs, choices = rng.uniform(0.1, 3, 9), random_choices(rng, 9, 2 + 2 * seed)
    feasible = [own for own in subsets(9) if all(choice & bits_of(own) for choice in choices)]
    chosen, optimal = cheapest_cover(costs, choices, Solver(solver))
    assert optimal and chosen in feasible
    assert costs[chosen].sum() == pytest.approx(min(costs[own].sum() for own in feasible))


def test_the_bound_of_theorem_1_is_the_papers_sum():
    lengths = FragmentLengths.normal(300, 30)
    first, gap, third = 120, 150, 90
    spans = (lengths.pmf[first - i + gap + 1 : first - i + gap + third + 1] for i in range(first))
    wanted = math.exp(-1e7 * 1e-9 * 2 * sum(span.sum() for span in spans))
    assert chance_of_no_pair(1e7, lengths, 2, first, gap, third) == pytest.approx(wanted)


def test_segments_without_a_choice_between_them_are_compressed():
    locus = locus_of([(exons(0, 1, 2, 3, 4, 5), 900), (exons(0, 1, 4, 5), 900)], given_ends=True)
    instance = whole(locus)
    assert instance.members == [(0, 1), (2, 3), (4, 5)]
    assert instance.counts.sum() == pytest.approx(2 * 1800)


def test_valid_isoforms_come_in_the_order_of_their_weakest_junction():
    isoforms = [(exons(0, 1, 2, 3, 4, 5, 6), 3000), (exons(0, 2, 4, 6), 900), (exons(0, 3, 6), 300)]
    instance = whole(locus_of(isoforms, given_ends=True))
    condition = PairCondition(instance, (), 0, {6})

    def weakest(path):
        return min(instance.junctions.get(pair, -1) for pair in pairwise(path))

    every = [(0, *(i + 1 for i in own), 6) for own in subsets(5)]
    wanted = sorted((weakest(path) for path in every if weakest(path) >= 0), reverse=True)
    found, complete = valid_isoforms(instance, {0: frozenset({6})}, condition, 1000)
    assert complete and len(set(found)) == len(found) > 8
    assert [weakest(path) for path in found] == wanted
    assert valid_isoforms(instance, {0: frozenset({6})}, condition, 3) == (found[:3], False)


def test_condition_three_rules_out_what_no_pair_supports():
    short = [(1000, 1500), (2000, 2090), (3000, 3090), (4000, 4090), (5000, 5500)]
    isoforms = [([short[i] for i in own], 3000) for own in ((0, 1, 2, 4), (0, 2, 3, 4))]
    instance = whole(locus_of(isoforms, given_ends=True, read_length=40))
    _, pairs = instance.read_demands()

    def valid(alpha):
        condition = PairCondition(instance, pairs, alpha, {4})
        return set(valid_isoforms(instance, {0: frozenset({4})}, condition, 100)[0])

    assert len(valid(1)) == 4
    assert valid(1) - valid(1e5) == {(0, 1, 2, 3, 4)}  # no pair has both 1 and 3


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("steps", [windows.WINDOW_STEPS, 4])
def test_levels_link_events_that_no_read_spans(paired, steps, monkeypatch):
    """With 4 steps, the answer comes from the windows and the set cover."""
    monkeypatch.setattr(windows, "WINDOW_STEPS", steps)
    isoforms = [(exons(0, 1, 2, 4), 6000), (exons(0, 2, 3, 4), 1500)]
    locus = locus_of(isoforms, given_ends=True, paired=paired)
    assert inferred(locus) == chains(isoforms)
    assert isoinfer(locus, IsoInferSettings()).notes == (("decomposed",) if steps == 4 else ())


def test_a_locus_with_too_many_isoforms_gets_an_answer_and_a_budget():
    isoforms = [(exons(*range(13)), 9000), (exons(*range(0, 13, 2)), 2000)]
    locus = locus_of(isoforms, given_ends=True)
    assembly = isoinfer(locus, IsoInferSettings(gamma=20))
    assert "gamma" in assembly.budgets
    assert chains(isoforms[:1]) <= chains_of(locus, [own.path for own in assembly.isoforms])
    assert inferred(locus) == chains(isoforms)


def test_start_end_pairs_decide_what_the_reads_cannot():
    isoforms = [(exons(0, 2, 4), 2000), (exons(1, 2, 3), 2000)]
    swapped = [(exons(0, 2, 3), 0), (exons(1, 2, 4), 0)]
    locus = locus_of(isoforms, given_ends=True)
    for wanted in (isoforms, swapped):
        rows = np.array([(own[0][0], own[-1][1], 1) for own, _ in wanted])
        assert inferred(locus, pairs=Intervals({"1": rows})) == chains(wanted)


def test_a_junction_must_join_given_boundaries():
    isoforms = [(exons(0, 1, 2), 2000), ([EXONS[0], (2100, 2400), EXONS[2]], 1000)]
    locus = locus_of(isoforms, given_ends=True)
    given = Intervals({"1": np.array([(*exon, 1) for exon in EXONS])})
    assert inferred(locus) == chains(isoforms)
    assert inferred(locus, boundaries=given) == chains(isoforms[:1])


@pytest.mark.parametrize("paired", [True, False])
def test_known_isoforms_get_their_levels_and_a_test(paired):
    isoforms = [(exons(0, 1, 2, 3), 6000), (exons(0, 2, 3), 2000)]
    known = [own for own, _ in isoforms]
    found = quantify_known(locus_of(isoforms, known=known, paired=paired)).isoforms
    found.sort(key=lambda own: -len(own.path))
    assert [own.attributes["qp_reads"] for own in found] == pytest.approx([6000, 2000], rel=0.1)
    assert found[0].attributes["qp_p_value"] > 0.01
    (alone,) = quantify_known(locus_of(isoforms, known=known[:1], paired=paired)).isoforms
    assert alone.attributes["qp_p_value"] < 1e-6


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    run_script("isoweave_simulate.py", "--outdir", folder, "--expression", "base2")
    truth = list(read_annotation(folder / "truth.gtf"))
    for name, rows in (
        ("exons.bed", [(t, exon) for t in truth for exon in t.exons]),
        ("pairs.bed", [(t, (t.start, t.end)) for t in truth]),
    ):
        lines = [f"{t.contig}\t{a}\t{b}\tx\t0\t{'.+-'[t.strand]}\n" for t, (a, b) in rows]
        (folder / name).write_text("".join(lines))
    return folder


def run_isoinfer(folder, *arguments):
    run_script("isoinfer.py", *arguments, "--outdir", folder, "--no-report")
    assert json.loads((folder / "run.json").read_text())["assembly"]["failed"] == []
    return read_annotation(folder / "transcripts.gtf")


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ({"--boundaries": "exons.bed", "--pairs": "pairs.bed"}, 0.85),
        ({"--annotation": "annotation.gtf"}, 0.85),
        ({}, 0.65),
    ],
)
def test_simulated_isoforms_are_found(options, least, simulated, tmp_path):
    words = [word for flag, name in options.items() for word in (flag, simulated / name)]
    found = run_isoinfer(tmp_path, simulated / "sample1.bam", *words)
    assert Reference(read_annotation(simulated / "truth.gtf")).score(found).f >= least


def test_quantify_only_lists_the_annotation_with_both_estimates(simulated, tmp_path):
    genes = simulated / "annotation.gtf"
    run_isoinfer(tmp_path, simulated / "sample1.bam", "--annotation", genes, "--quantify-only")
    found, values = read_with_attributes(tmp_path / "transcripts.gtf", ("reads", "qp_reads"))
    assert sorted(found.ids) == sorted(read_annotation(genes).ids)
    by_em, by_program = (np.array([float(x or 0) for x in own]) for own in values.values())
    assert abs(by_em - by_program).sum() < 0.1 * by_em.sum()


@pytest.mark.parametrize(
    ("name", "introns", "precision"),
    [("airway", 90, 0.8), ("hisat2_stranded", 10, 0.7), ("parathyroid", 130, 0.9)],
)
def test_real_reads_give_annotated_introns(name, introns, precision, tmp_path):
    region = ["--region", "1"] if name == "parathyroid" else []
    score = reference_of(name).score(run_isoinfer(tmp_path, *real_set(name)[0], *region), "intron")
    assert score.matched >= introns and score.precision >= precision


def test_threads_do_not_change_a_byte(tmp_path):
    bams, genes = real_set("pasilla_chr4")
    for threads in ("1", "2"):
        found = run_isoinfer(tmp_path / threads, *bams, "--annotation", genes, "--threads", threads)
    assert len(set(found.ids) & set(read_annotation(genes).ids)) >= 10
    assert results_of(tmp_path / "1") == results_of(tmp_path / "2")


@pytest.mark.parametrize(
    ("flag", "line", "message"),
    [
        ("--pairs", "chr1\t500\t100", "line 1: expected a contig"),
        ("--pairs", "# nothing", "holds no intervals"),
        ("--pairs", "elsewhere\t100\t500", "no contig name"),
        ("--boundaries", "chr1\t0\t90\tt\t0\t+\t0\t0\t0\t2\t9,9\t0,81", "several blocks"),
    ],
)
def test_a_bad_file_is_one_error(flag, line, message, simulated, tmp_path):
    (tmp_path / "given.bed").write_text(line + "\n")
    arguments = simulated / "sample1.bam", flag, tmp_path / "given.bed", "--outdir", tmp_path / "o"
    assert message in error_of("isoinfer.py", *arguments)
    assert not (tmp_path / "o").exists()


def test_quantify_only_needs_an_annotation(tmp_path):
    error = error_of("isoinfer.py", "a.bam", "--quantify-only", "--outdir", tmp_path)
    assert "give --annotation" in error
