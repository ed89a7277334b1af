"""DRUT's merge, and drut.py as a user runs it."""

import json
import os

import numpy as np
import pytest
from runs import real_set, results_of
from support import error_of, need_program, run_script

from isoweave.assembly.drut.assemblers import ASSEMBLERS
from isoweave.assembly.drut.merging import Known, merged, novel_genes
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.formats.contigs import Contigs
from isoweave.transcripts import Annotation, Transcript

A, B, C, D = (1000, 1200), (2000, 2200), (3000, 3200), (4000, 4200)


def merge(*assembled, paper=False):
    annotation = Annotation.from_transcripts([Transcript("1", 1, (A, B, C, D), "t", "g", "G")])
    known = Known(annotation, Contigs(["chr1"], [0]), np.ones(1))
    models = [Transcript("chr1", strand, exons, "x", "theirs") for exons, strand in assembled]
    return merged(known, novel_genes(models, known, paper))


@pytest.mark.parametrize(
    "exons",
    [
        (A, B, C, D),
        ((900, 1200), B, C, (4000, 4500)),
        (B, C),
        ((1990, 2200), C, D),
        ((2050, 2150),),
    ],
)
def test_a_copy_or_piece_of_an_annotated_transcript_is_not_added(exons):
    assert [(t.id, t.contig) for t in merge((exons, 1))] == [("t", "chr1")]


@pytest.mark.parametrize("exons", [(A, C, D), ((1700, 2200), C, D), (A, B, (3000, 3600))])
def test_a_new_isoform_joins_its_gene_once(exons):
    (new,) = [t for t in merge((exons, 1), (exons, 1)) if t.id != "t"]
    assert (new.exons, new.gene_id, new.gene_name) == (exons, "g", "G")
    assert new.attributes["relation"] == "new_isoform"


@pytest.mark.parametrize(
    ("piece", "whole"),
    [
        (((2100, 2200), (4000, 4050)), (A, B, D)),
        (((2100, 2200), (2500, 2600), (3000, 3050)), (A, B, (2500, 2600), C, D)),
        (((2500, 2600), (3000, 3050)), ((2500, 2600), C, D)),
    ],
)
def test_a_new_piece_is_continued_along_the_annotation(piece, whole):
    assert [t.exons for t in merge((piece, 1)) if t.id != "t"] == [whole]


def test_the_paper_drops_duplicates_and_leaves_pieces_as_they_are():
    copy, piece, new = ((900, 1200), B, C, D), (B, C), ((2100, 2200), (4000, 4050))
    found = merge((copy, 1), (piece, 1), (new, 1), paper=True)
    assert {t.exons for t in found if t.id != "t"} == {piece, new}


def test_antisense_transcripts_are_a_gene_of_their_own():
    new = [t for t in merge(((A, B, C), -1), ((A, C), -1)) if t.id != "t"]
    assert [t.attributes["relation"] for t in new] == ["new_gene"] * 2
    assert new[0].gene_id == new[1].gene_id != "g" and new[0].id != new[1].id


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    options = "--hide", "one-per-gene", "--expression", "uniform", "--coverage", 60
    run_script("isoweave_simulate.py", "--outdir", folder, *options)
    return folder


def drut(folder, annotation, *arguments):
    run_script("drut.py", *arguments, "--annotation", annotation, "--outdir", folder, "--no-report")
    run = json.loads((folder / "run.json").read_text())
    assert not run.get("assembly", {}).get("failed")
    found, values = read_with_attributes(folder / "transcripts.gtf", ["relation"])
    known = [i for i, kind in zip(found.ids, values["relation"], strict=True) if kind == "known"]
    assert sorted(known) == sorted(read_annotation(annotation).ids)
    assert run["drut"]["added"] == len(found) - len(known) and run["transcripts"] == len(found)
    return found


@pytest.mark.parametrize("assembler", ASSEMBLERS)
def test_hidden_transcripts_are_found(assembler, simulated, tmp_path):
    if assembler == "cufflinks":
        need_program("cufflinks")
    partial = simulated / "partial.gtf"
    found = drut(tmp_path, partial, simulated / "sample1.bam", "--assembler", assembler)
    reference = Reference(read_annotation(simulated / "truth.gtf"), read_annotation(partial))
    score = reference.score(found)
    assert score.sensitivity >= 0.3 and score.precision >= 0.4


@pytest.mark.parametrize("assembler", ["cufflinks", "mitie"])
def test_the_papers_model_has_its_own_defaults(assembler, simulated, tmp_path):
    need_program("cufflinks")
    partial, chosen = simulated / "partial.gtf", ["--assembler", assembler] * (assembler == "mitie")
    found = drut(tmp_path, partial, simulated / "sample1.bam", "--model", "paper", *chosen)
    run = json.loads((tmp_path / "run.json").read_text())
    assert (run["settings"]["assembler"], run["settings"]["context_share"]) == (assembler, 0)
    assert run["drut"]["unsupported"] == 0
    reference = Reference(read_annotation(simulated / "truth.gtf"), read_annotation(partial))
    assert reference.score(found).matched > 0


def test_a_context_share_selects_more_reads(simulated, tmp_path):
    def selected(share):
        drut(
            tmp_path, simulated / "partial.gtf", simulated / "sample1.bam", "--context-share", share
        )
        return json.loads((tmp_path / "run.json").read_text())["vtem"][0]["excess_reads"]

    assert selected(1) > 1.5 * selected(0)


def test_a_complete_annotation_gains_nothing(simulated, tmp_path):
    genes = simulated / "annotation.gtf"
    assert len(drut(tmp_path, genes, simulated / "sample1.bam")) == len(read_annotation(genes))


@pytest.mark.parametrize("name", ["airway", "hisat2_stranded", "parathyroid"])
def test_real_reads_add_little_to_a_whole_annotation(name, tmp_path):
    bams, genes = real_set(name)
    region = ["--region", "1"] if name == "parathyroid" else []
    arguments = *bams, "--annotation", genes, "--outdir", tmp_path, "--no-report", *region
    run_script("drut.py", *arguments)
    run = json.loads((tmp_path / "run.json").read_text())
    assert run["assembly"]["failed"] == []
    assert run["drut"]["added"] <= 0.5 * run["transcripts"]


def test_threads_do_not_change_a_byte(tmp_path):
    bams, genes = real_set("pasilla_chr4")
    for threads in ("1", "2"):
        drut(tmp_path / threads, genes, *bams, "--threads", threads)
    assert results_of(tmp_path / "1") == results_of(tmp_path / "2")


def test_a_missing_cufflinks_is_an_error_before_any_work(tmp_path):
    arguments = "a.bam", "--annotation", "a.gtf", "--outdir", tmp_path / "out"
    environment = {**os.environ, "PATH": str(tmp_path)}
    error = error_of("drut.py", *arguments, "--assembler", "cufflinks", env=environment)
    assert "cufflinks, which is not on PATH" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("end", "message"), [("exit 3", "failed (out of order)"), ("kill -9 $$", "lack of memory")]
)
def test_a_failing_cufflinks_is_one_error(end, message, simulated, tmp_path):
    (tmp_path / "cufflinks").write_text(f"#!/bin/sh\necho out of order >&2\n{end}\n")
    (tmp_path / "cufflinks").chmod(0o755)
    arguments = simulated / "sample1.bam", "--annotation", simulated / "partial.gtf"
    arguments += "--outdir", tmp_path / "out", "--assembler", "cufflinks"
    error = error_of("drut.py", *arguments, env={**os.environ, "PATH": str(tmp_path)})
    assert message in error
    assert not (tmp_path / "out").exists()
