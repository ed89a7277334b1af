"""What `--model paper` takes away from MITIE."""

from dataclasses import replace

import numpy as np
import pytest
from loci import locus_of
from scipy.stats import chi2

from isoweave.assembly.mitie.evidence import evidence_of
from isoweave.assembly.mitie.method import Mitie, Settings
from isoweave.assembly.mitie.noise import Noise
from isoweave.assembly.mitie.search import Search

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


def test_no_choice_is_revisited_and_the_test_has_one_degree_of_freedom(locus, monkeypatch):
    monkeypatch.setattr(Search, "_recombined", None)
    calls, _ = Mitie.fitted_to([], 2, PAPER).calls(evidence_of(locus, paper=True))
    assert [call.path for call in calls] == [(0, 1, 2), (0, 2)]
    assert np.log(calls[1].p_value) == pytest.approx(chi2.logsf(calls[1].likelihood_ratio, 1))
