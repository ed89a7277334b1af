"""What `--model paper` takes away from MITIE."""

from dataclasses import replace

import numpy as np
import pytest
from loci import locus_of
from scipy.stats import chi2

from isoweave.assembly.mitie.evidence import evidence_of
from isoweave.assembly.mitie.method import Mitie, Settings
from isoweave.assembly.mitie.noise import Noise

A, B, C = (1000, 1400), (2000, 2400), (3000, 3400)
PAPER = Settings(paper=True)


@pytest.fixture(scope="module")
def locus():
    return locus_of([([A, B, C], [600, 300]), ([A, C], [30, 60])], given_ends=True)


def test_counts_are_taken_as_they_are_and_depth_is_flat(locus):
    unspliced = replace(locus, background=np.full(3, 5.0))
    paper, full = evidence_of(unspliced, paper=True), evidence_of(unspliced)
    assert paper.counts == pytest.approx(evidence_of(locus).counts)
    assert (full.counts < paper.counts)[:, :3].all()
    assert paper.exposure[:, :3] == pytest.approx((400 + 74) / 75)
    assert (full.exposure < paper.exposure)[:, [0, 2]].all()


def test_only_genes_with_one_transcript_give_the_dispersion(locus):
    exons = [(1000 * i, 1000 * i + 300) for i in range(1, 12)]
    several = evidence_of(locus_of([(exons, 3000), (exons[:1] + exons[2:], 3000)]), paper=True)
    one = evidence_of(locus_of([(exons, 3000)]), paper=True)
    assert Mitie.fitted_to([several], 1, PAPER).loss.noise == [Noise()]
    assert Mitie.fitted_to([several], 1, Settings()).loss.noise != [Noise()]
    (noise,) = Mitie.fitted_to([one], 1, PAPER).loss.noise
    assert noise != Noise() and noise.junction_yield == 1


@pytest.mark.parametrize("paper", [True, False])
def test_only_the_default_revisits_its_first_choice(paper):
    exons = [(1000 * i, 1000 * i + 300) for i in range(1, 8)]
    reads = {(0, 2, 3, 4, 6): 900, (0, 1, 2, 4, 5, 6): 700, (0, 2, 4, 5, 6): 500}
    locus = locus_of([([exons[i] for i in own], n) for own, n in reads.items()], given_ends=True)

    def chosen(most):
        method = Mitie.fitted_to([], 1, Settings(paper=paper, max_new=most))
        return {call.path for call in method.calls(evidence_of(locus, paper=paper))[0]}

    assert (chosen(1) < chosen(2)) == paper


def test_the_test_has_one_degree_of_freedom(locus):
    calls, _ = Mitie.fitted_to([], 2, PAPER).calls(evidence_of(locus, paper=True))
    assert [call.path for call in calls] == [(0, 1, 2), (0, 2)]
    assert np.log(calls[1].p_value) == pytest.approx(chi2.logsf(calls[1].likelihood_ratio, 1))


def test_only_the_default_takes_a_reads_junctions_as_links():
    """Two skips at equal depths: the counts are the same however the exons go together."""
    first, one, middle, other, last = (
        (1000, 1600),
        *((i, i + 20) for i in (2000, 3000, 4000)),
        (5000, 5600),
    )
    for true in ([[one], [other]], [[one, other], []]):
        isoforms = [(sorted([first, middle, last, *own]), 3000) for own in true]
        locus = locus_of(isoforms, paired=False, given_ends=True)
        calls, _ = Mitie.fitted_to([], 1, Settings()).calls(evidence_of(locus))
        assert {locus.exons(call.path) for call in calls} == {tuple(e) for e, _ in isoforms}
        assert not evidence_of(locus, paper=True).pairs


@pytest.mark.parametrize("seed", range(4))
def test_the_chance_place_of_the_outermost_read_buys_no_transcript(seed):
    """These single reads are from the right end of their fragments, so the left ramp is long."""
    isoform = [(1100, 1400), B, C], [2000] * 4, -1
    locus = locus_of([isoform], paired=False, sd=60, seed=seed)
    locus = replace(locus, sources=locus.starts <= B[0])
    mitie = Mitie.fitted_to([], 4, Settings(dispersion=(0, 0)))
    assert len(mitie.calls(evidence_of(locus))[0]) == 1
