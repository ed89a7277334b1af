"""The graphs that the published assemblers get by default, and `--model` on their scripts."""

import json
from itertools import pairwise

import numpy as np
import pytest
from loci import builder_of, chains_of, locus_of
from support import public_data, run_script

from isoweave.assembly.subgraph import subgraphs
from isoweave.assembly.vetting import UNVETTED_GRAPH, VettingBuilder, believed
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation
from isoweave.graph.candidates import candidate_paths

A, B, C, D, E = ((1000 * i, 1000 * i + 400) for i in range(1, 6))
SCRIPTS = ["trip.py", "mlip.py", "isoinfer.py", "mitie.py"]


def path_of(locus, exons):
    inside = [any(a <= start < b for a, b in exons) for start in locus.starts]
    return tuple(np.flatnonzero(inside).tolist())


def lengths_on(locus, path):
    """For each read that fits the path, its length there."""
    rows = locus.fragments
    spans = locus.spans([path])[0, rows["read_class"]]
    return dict(zip(rows["read"][spans > 0], (spans - rows["outer"])[spans > 0], strict=True))


def test_a_subgraph_joins_segments_and_keeps_the_reads_of_its_paths():
    kept = [A, B, C], [A, C]
    shifted = [A, (2100, 2400), C, D]
    locus = locus_of([(exons, 500) for exons in (*kept, shifted)], given_ends=False, known=kept[:1])
    (part,) = subgraphs(locus, [path_of(locus, exons) for exons in kept])
    assert list(zip(part.starts, part.ends, strict=True)) == [A, B, C] and len(locus) > 4
    assert [part.exons(entry.path) for entry in part.known] == [(A, B, C)]
    assert part.depth @ part.lengths == pytest.approx(
        (locus.depth * locus.lengths)[list(path_of(locus, kept[0]))].sum()
    )
    fitting = set()
    for exons in kept:
        before = lengths_on(locus, path_of(locus, exons))
        assert lengths_on(part, path_of(part, exons)) == before
        fitting |= set(before)
    assert fitting == set(part.fragments["read"]) < set(locus.fragments["read"])


def test_a_subgraph_falls_apart_where_its_paths_do():
    locus = locus_of([([A, B, C, D], 1000)])
    parts = subgraphs(locus, [path_of(locus, exons) for exons in ([A, B], [C, D])])
    assert [part.edges[["left", "right"]].tolist() for part in parts] == [[(0, 1)], [(0, 1)]]


def test_a_part_is_believed_by_the_summed_confidence_of_its_chains():
    forms = [A, B, C, D, E], [A, C, D, E], [A, B, C, E], [A, C, E], [A, E]
    locus = locus_of([(exons, 500) for exons in forms], given_ends=True)
    paths = [path_of(locus, exons) for exons in forms]

    def edges(*confidences):
        found = believed(locus, dict(zip(paths, confidences, strict=True)))
        return {edge for path in found for edge in pairwise(path)}

    assert edges(0.2, 0.2, 0.2, 0.2, 0.2) == set(locus.edge_number) - {(0, 4)}
    assert edges(0.02, 0.01, 0.01, 0.01, 0.01) == set(pairwise(paths[0]))


def test_a_stray_junction_goes_but_an_annotated_one_without_reads_stays():
    isoforms = [([A, B, C, D], 4000), ([A, C, D], 1500), ([A, (2004, 2400), C, D], 8)]
    builder = builder_of(isoforms, settings=UNVETTED_GRAPH, known=[[A, B, D]])
    (locus,) = VettingBuilder.of(builder)
    introns = {i for chain in chains_of(locus, candidate_paths(locus, 99)[0]) for i in chain}
    assert introns == {(a[1], b[0]) for a, b in ((A, B), (B, C), (C, D), (A, C), (B, D))}


def assembled(script, folder, *arguments):
    run_script(script, *arguments, "--outdir", folder, "--no-report")
    run = json.loads((folder / "run.json").read_text())
    assert run["assembly"]["failed"] == []
    return read_annotation(folder / "transcripts.gtf"), run["settings"]["min_junction_share"]


@pytest.mark.parametrize("script", SCRIPTS)
def test_on_spike_ins_the_default_is_better_than_the_papers_model(script, tmp_path):
    """In the mean of the three mixes: on E0 alone, MITIE's default finds two chains fewer."""
    sirv = public_data("sirv")
    truth = Reference(read_annotation(sirv / "annotation.gtf"))
    mean_f = {"full": 0, "paper": 0}
    for mix in ("E0", "E1", "E2"):
        reads = sirv / f"{mix}_1.bam", "--genome", sirv / "genome.fa"
        for model, expected in (("full", UNVETTED_GRAPH.min_junction_share), ("paper", 0.06)):
            found, share = assembled(script, tmp_path / mix / model, *reads, "--model", model)
            assert share == expected
            mean_f[model] += truth.score(found).f / 3
    assert mean_f["full"] > mean_f["paper"] > 0.1


def test_a_given_threshold_holds_even_if_it_is_the_other_models_default(tmp_path):
    bam, share = public_data("airway/SRR1039508_subset.bam"), UNVETTED_GRAPH.min_junction_share
    options = "--model", "paper", "--min-junction-share", share
    assert assembled("mlip.py", tmp_path, bam, *options)[1] == share
