"""Where genes that touch, overlap or lie within each other are parted."""

from dataclasses import replace

import numpy as np
import pytest
from loci import builder_of, locus_of

from isoweave.assembly.weave.assembler import GRAPH
from isoweave.transcripts import Transcript

GENE = (1000, 1400), (2000, 2150), (3000, 3600)


def spans(isoforms, **options):
    loci = builder_of(isoforms, settings=GRAPH, **options)
    return sorted((locus.starts[0], locus.ends[-1]) for locus in loci)


def run_on(to):
    return [*GENE[:2], (3000, to)]


def test_a_thin_tail_is_no_part_of_a_gene_but_a_longer_end_is():
    assert spans([(GENE, 3000), (run_on(5000), 60)]) == [pytest.approx((1000, 3600), abs=30)]
    assert spans([(GENE, 3000), (run_on(5000), 1500)]) == [pytest.approx((1000, 5000), abs=30)]


def test_a_valley_parts_two_genes_unless_it_lies_in_an_annotated_exon():
    isoforms = [(GENE, 3000), (run_on(5500), 60), ([(4000, 5500)], 2000)]
    assert spans(isoforms) == [pytest.approx(s, abs=40) for s in ((1000, 3600), (4000, 5500))]
    assert len(spans(isoforms, known=[run_on(5500)])) == 1


def chain_of_genes(count, last_exon):
    """Each runs 100 bases into the next."""
    shape = np.array([(0, 200), (500, 700), (1000, 1000 + last_exon)])
    return [tuple(map(tuple, (shape + (900 + last_exon) * i).tolist())) for i in range(count)]


@pytest.mark.parametrize("annotated", [False, True])
def test_genes_that_run_into_each_other_each_get_a_locus_and_a_budget(annotated):
    genes = chain_of_genes(20, 700)
    known = [Transcript("1", 1, exons, f"t{i}", f"g{i}") for i, exons in enumerate(genes)]
    settings = replace(GRAPH, max_junctions=5)
    loci = list(builder_of([(g, 150) for g in genes], settings=settings, known=known * annotated))
    assert len(loci) == 20
    for locus, gene in zip(loci, known, strict=True):
        junctions = locus.edges[locus.is_junction]
        assert locus.ends[junctions["left"]].tolist() == [start for start, _ in gene.introns]
        assert [locus.exons(entry.path) for entry in locus.known] == [gene.exons] * annotated
        assert locus.edge_counts[0, locus.is_junction] == pytest.approx(junctions["count"], rel=0.5)
        assert not locus.budgets


def test_short_seams_are_cut_only_as_often_as_needed_and_never_in_an_annotated_transcript():
    genes = chain_of_genes(20, 300)
    isoforms = [(gene, 100) for gene in genes]
    assert 2 <= len(spans(isoforms)) <= 3
    edges = [
        genes[0][0][0],
        *(e for g in genes for e in (g[0][1], *g[1], g[2][0])),
        genes[-1][2][1],
    ]
    locus_of(isoforms, settings=GRAPH, known=[zip(edges[::2], edges[1::2], strict=True)])


def test_a_nested_gene_leaves_its_host_the_unspliced_reads():
    host = [(1000, 1400), (9000, 9600)]
    nested = [(4000, 4400), (4900, 5100), (5600, 6200)]
    isoforms = [(host, 2000), ([(1000, 9600)], 2500), (nested, 300, -1)]
    loci = builder_of(isoforms, settings=GRAPH, stranded=False)
    reads = sum(locus.fragments["weight"].sum() for locus in loci if locus.strand < 0)
    # 640 of the host's reads lie within its span.
    assert 300 < reads < 300 + 640 / 2
