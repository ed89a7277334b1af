"""Running an assembler over loci, and naming what it finds."""

import os
from itertools import islice, pairwise

import pytest
from loci import builder_of

from isoweave.assembly import finishing
from isoweave.assembly.driver import assemble, tally_loci
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.territories import Territory
from isoweave.errors import IsoweaveError
from isoweave.graph.candidates import ranked_paths
from isoweave.graph.settings import GraphSettings
from isoweave.reads.fragments import WHOLE_GENOME
from isoweave.transcripts import Annotation, Transcript

A, B, C, D = (1000, 1400), (2000, 2150), (3000, 3200), (4000, 4600)
E, F = (6000, 6300), (7000, 7500)


def every_path(locus):
    return Assembly([Isoform(path) for path in islice(ranked_paths(locus), 20)], notes=("seen",))


@pytest.fixture(scope="module")
def four_genes():
    genes = [[(a + at, b + at) for a, b in (A, B, D)] for at in range(0, 2_000_000, 500_000)]
    return builder_of([(gene, 300) for gene in genes], settings=GraphSettings(max_fragments=300))


def test_workers_give_what_one_process_gives(four_genes):
    alone = assemble(four_genes, every_path)
    assert len(alone.transcripts) == 4 and alone.summary["notes"] == {"seen": 4}
    shared = assemble(four_genes, every_path, 3)
    assert list(shared.transcripts) == list(alone.transcripts) and shared.summary == alone.summary
    first = alone.transcripts[0]
    assert first.id.startswith(f"IW_1_{A[1] + 1}_") and first.gene_id == f"IW_1_{A[1] + 1}_p"


def test_workers_that_load_their_own_territories_give_the_same(four_genes):
    edges = [*range(0, 2_000_000, 250_000), WHOLE_GENOME[1]]
    many = [Territory(*extent) for extent in pairwise(edges)]
    whole = tally_loci(four_genes, every_path, 1, [Territory(*WHOLE_GENOME)])
    assert tally_loci(four_genes, every_path, 2, many) == whole


def test_a_failing_locus_gets_its_best_path_and_the_run_goes_on(four_genes, caplog):
    def fragile(locus):
        if locus.starts[0] > 1_200_000:
            raise ZeroDivisionError("no reads")
        return every_path(locus)

    result = assemble(four_genes, fragile, 2)
    assert len(result.transcripts) == 4
    assert [entry["error"] for entry in result.summary["failed"]] == ["ZeroDivisionError: no reads"]
    assert "failed on 1 of 4 loci" in caplog.text


def test_a_dead_worker_is_one_error(four_genes):
    parent = os.getpid()

    def fatal(locus):
        assert os.getpid() != parent
        os._exit(1)

    with pytest.raises(IsoweaveError, match="worker process died"):
        assemble(four_genes, fatal, 2)


def test_relation_to_the_annotation():
    known = [
        Transcript("1", 1, (A, B, D), "t1", "g1", "ONE"),
        Transcript("1", 1, (A, C), "t2", "g1"),
    ]
    builder = builder_of([([A, B, D], 600), ([A, D], 600), ([E, F], 500)], known=known)

    def supported(locus):
        paths = [p for p in ranked_paths(locus) if locus.edges["count"][locus.edges_of(p)].all()]
        return Assembly([Isoform(path) for path in paths])

    found = {t.attributes["relation"]: t for t in assemble(builder, supported).transcripts}
    assert found["known"] == known[0]
    assert (found["new_isoform"].gene_id, found["new_isoform"].gene_name) == ("g1", "ONE")
    assert found["new_gene"].gene_id.startswith("IW_")
    assert "t2" in [t.id for t in assemble(builder, supported, keep_annotation=True).transcripts]


def test_a_read_through_does_not_fuse_its_neighbours():
    builder = builder_of(
        [([A, B, D], 3000), ([E, F], 3000), ([A, B, F], 300)], settings=GraphSettings()
    )
    genes = {t.introns: t.gene_id for t in assemble(builder, every_path).transcripts}
    assert len(genes) == 3
    assert genes[(1400, 2000), (2150, 4000)] != genes[((6300, 7000),)]


def test_stretches_are_finished_in_turn_and_never_part_an_annotated_gene(monkeypatch):
    places = range(0, 3_000_000, 500_000)
    genes = [tuple((a + at, b + at) for a, b in (A, B, D)) for at in places]
    known = [
        Transcript("1", 1, genes[1], "left", "far_apart"),
        Transcript("1", 1, genes[2], "right", "far_apart"),
        Transcript("1", 1, ((2_200_000, 2_200_500),), "unread", "silent"),
    ]
    builder = builder_of([(list(gene), 300) for gene in genes], known=known)
    many = [Territory(*extent, weight=1) for extent in pairwise([*places, WHOLE_GENOME[1]])]
    whole = assemble(builder, every_path, keep_annotation=True)
    stretches = []

    def describe(models):
        stretches.append([model.start for model in models])
        return Annotation.from_transcripts(models)

    monkeypatch.setattr(finishing, "_FEWEST_GENES", 1)
    found = assemble(builder, every_path, keep_annotation=True, describe=describe, territories=many)
    assert [[start // 500_000 for start in own] for own in stretches] == [
        [0],
        [1, 2],
        [3],
        [4, 4],
        [5],
    ]
    assert list(found.transcripts) == list(whole.transcripts) and found.summary == whole.summary
