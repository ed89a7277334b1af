"""Annotated genes keep their reads."""

from functools import partial

import numpy as np
import pytest
from loci import builder_of

from isoweave.assembly.driver import assemble
from isoweave.assembly.weave.assembler import GRAPH, Settings, weave
from isoweave.transcripts import Transcript

SMALL = Transcript("1", 1, ((1000, 1600),), "small", "small")
HOST = Transcript("1", 1, ((1000, 1400), (2000, 2200), (3000, 3600)), "host", "host")


def assembled(isoforms, known, least=0.3, **options):
    builder = builder_of(isoforms, settings=GRAPH, known=known, **options)
    result = assemble(builder, partial(weave, settings=Settings(least)))
    assert not result.summary["failed"]
    return result.transcripts


@pytest.mark.parametrize("seed", range(4))
def test_a_few_spliced_reads_on_the_other_strand_do_not_take_a_gene(seed):
    antisense = [(1000, 1130), (1230, 1600)], 5, -1
    found = assembled([(SMALL.exons, 50), antisense], [SMALL], 0, stranded=False, seed=seed)
    assert [t.id for t in found] == ["small"]


def test_a_well_supported_gene_on_the_other_strand_is_still_found():
    exons = (1400, 1900), (2500, 2700), (3200, 3700)
    found = assembled([(SMALL.exons, 200), (exons, 900, -1)], [SMALL], stranded=False)
    assert {(t.strand, t.introns) for t in found} == {(1, ()), (-1, ((1900, 2500), (2700, 3200)))}


def test_a_long_unspliced_rna_over_a_short_gene_is_no_isoform_of_it():
    assert [t.id for t in assembled([([(1000, 6000)], 2000)], [SMALL])] == ["small"]


@pytest.mark.parametrize("fragments", [1, 3, 500])
def test_a_gene_with_any_reads_is_reported_at_any_threshold(fragments):
    assert [t.id for t in assembled([(HOST.exons, fragments)], [HOST], least=1)] == ["host"]


def test_annotated_isoforms_are_seldom_recombined():
    """Their exons are longer than a fragment, so many other sets of paths fit nearly as well."""
    first, *inner, last = [(start, start + 300) for start in range(1000, 9000, 1000)]
    right = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        forms = {(first, *(x for x in inner if random.random() < 0.6), last) for _ in range(6)}
        known = [Transcript("1", 1, form, f"t{i}", "gene") for i, form in enumerate(sorted(forms))]
        isoforms = [(own.exons, int(random.integers(300, 900))) for own in known]
        right += {t.id for t in assembled(isoforms, known, seed=seed)} == {t.id for t in known}
    assert right >= 27


def test_neighbours_that_reads_run_together_stay_two_genes():
    second = Transcript("1", 1, ((3650, 4000), (5000, 5500)), "second", "second")
    fused = *HOST.exons[:2], (3000, 4000), (5000, 5500)
    assert [t.id for t in assembled([(fused, 1500)], [HOST, second])] == ["host", "second"]


def test_a_thin_junction_does_not_credit_a_gene_with_a_deep_rna_in_its_intron():
    gene = Transcript("1", 1, ((1000, 1400), (8000, 8600)), "gene", "gene")
    isoforms = [(gene.exons, 300), ([(3000, 4500)], 3000), ([(1000, 1400), (3000, 4500)], 60)]
    assert [t.id for t in assembled(isoforms, [gene], 0) if t.gene_id == "gene"] == ["gene"]


def test_a_new_isoform_stops_at_the_annotated_end():
    isoforms = [([*HOST.exons[:2], (3000, 5000)], 1500), ([HOST.exons[0], (3000, 5000)], 1500)]
    new = [t.exons for t in assembled(isoforms, [HOST]) if t.id != "host"]
    assert new == [(HOST.exons[0], HOST.exons[2])]
