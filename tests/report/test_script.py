"""The files of the report, from the methods and from isoweave_report.py."""

import json
import os
import shutil
import sys
import zipfile

import numpy as np
import pandas as pd
import pysam
import pytest
from pages import KNOWN, NEW, page_of, unpacked, words, write_gene, write_tiled
from support import error_of, run_script

from isoweave import __version__
from isoweave.formats.annotation import read_with_attributes
from isoweave.report.data import read_study
from isoweave.report.drawing import Drawer
from isoweave.report.genes import Genes
from isoweave.report.orfs import NO_CDS, NO_FRAME, NOT_SOUGHT, WHOLE, orf_kinds
from isoweave.transcripts import Annotation, Orf, Transcript

FILES = "report.html", "report_data.zip", "isoweave_mqc.json"


def test_no_report_leaves_out_all_three_files_and_cannot_be_joined(worked, tmp_path):
    shutil.copytree(worked / "a", run := tmp_path / "run")
    assert set(FILES) <= set(json.loads((run / "run.json").read_text())["files"])
    options = "--annotation", worked / "known.gtf", "--outdir", run, "--no-report"
    run_script("isoem.py", worked / "a.sam", *options)
    assert not any((run / name).exists() for name in FILES)
    assert "--no-report" in error_of("isoweave_report.py", run, "--outdir", tmp_path / "out")


def test_a_failing_report_does_not_cost_the_results(worked, tmp_path):
    (tmp_path / "jinja2.py").write_text("Environment = None")  # a broken installation
    options = "--annotation", worked / "known.gtf", "--outdir", tmp_path
    path = os.pathsep.join([str(tmp_path), *sys.path])
    run_script("isoem.py", worked / "a.sam", *options, env=os.environ | {"PYTHONPATH": path})
    run = json.loads((tmp_path / "run.json").read_text())
    assert "the report failed" in run["warnings"][-1]
    assert "a/quant.sf" in run["files"] and not set(FILES) & set(run["files"])


def test_threads_and_record_order_change_no_byte(simulated, bams, tmp_path):
    for threads in (1, 3):
        pysam.sort(*["-n"] * (threads > 1), "-o", str(tmp_path / "a.bam"), str(bams[0]))
        options = "--annotation", simulated / "annotation.gtf", "--threads", threads
        folder = tmp_path / str(threads)
        run_script("isoem.py", tmp_path / "a.bam", bams[1], *options, "--outdir", folder)
    for name in FILES:
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "3" / name).read_bytes()


def test_the_data_file_alone_gives_the_same_report(assembled, tmp_path):
    shutil.copy(assembled / "report_data.zip", tmp_path / "dataset_7.dat")
    run_script("isoweave_report.py", tmp_path / "dataset_7.dat", "--outdir", tmp_path)
    assert page_of(tmp_path) == page_of(assembled)


def test_joined_runs_show_what_one_run_of_all_shows(simulated, bams, quantified, tmp_path):
    for name, files in (("first", bams[:1]), ("rest", bams[1:])):
        options = "--annotation", simulated / "annotation.gtf", "--outdir", tmp_path / name
        run_script("isoem.py", *files, *options, "--experiment", quantified / "experiment.json")
    run_script("isoweave_report.py", tmp_path / "first", tmp_path / "rest", "--outdir", tmp_path)
    for block in ("index", "drawings"):
        joined, whole = (unpacked(page_of(folder), block) for folder in (tmp_path, quantified))
        np.testing.assert_equal(joined, whole)
    page = page_of(tmp_path)
    run_script(
        "isoweave_join.py", tmp_path / "first", tmp_path / "rest", "--outdir", tmp_path / "j"
    )
    run_script("isoweave_report.py", tmp_path / "j", "--outdir", tmp_path)
    assert page_of(tmp_path) == page


def test_the_gene_table_has_the_numbers_of_the_matrices(quantified):
    index = unpacked(page_of(quantified), "index")
    tpm, counts = (
        pd.read_table(quantified / f"gene_{kind}.tsv", index_col=0) for kind in ("tpm", "counts")
    )
    assert index["ids"] == list(tpm.index)
    np.testing.assert_allclose(index["tpm"], tpm.mean(axis=1), rtol=1e-5, atol=1e-4)
    np.testing.assert_allclose(index["reads"], counts.sum(axis=1), rtol=1e-5, atol=1e-2)


def test_known_and_new_are_counted_as_in_the_gtf(assembled):
    _, attributes = read_with_attributes(assembled / "transcripts.gtf", ["relation"])
    known, total = attributes["relation"].count("known"), len(attributes["relation"])
    text = words(page_of(assembled))
    assert 0 < known < total
    assert f"in the annotation {known} " in text and f"has {total - known} new transcripts" in text
    assert unpacked(page_of(assembled), "index")["confidenceCounts"].sum() == total


def test_drawings_keep_to_their_room_and_favour_the_genes_that_matter(assembled):
    study = read_study([assembled])
    drawer = Drawer(genes := Genes(study))
    others = genes.by_interest([])
    everything, packed = drawer.fitting([], others)
    assert len(everything) == genes.count
    weakest, room = int(genes.mean_tpm.argmin()), len(packed) // 3
    drawn, packed = drawer.fitting([weakest], others, room)
    assert room / 2 < len(packed) <= room and len(drawn) < genes.count / 2
    best_new = genes.annotation.gene[np.argmax(genes.confidence * (study.marks["relation"] > 1))]
    assert {weakest, genes.mean_tpm.argmax(), best_new} <= set(drawn)
    assert drawer.fitting([weakest], others, 0)[0].tolist() == [weakest]


def test_genes_are_found_by_id_name_or_transcript(worked, tmp_path):
    study = read_study([worked / "a"])
    genes = Genes(study)
    assert [genes.find([name]) for name in ("g", "ONE", "one", "novel")] == [[0]] * 4
    error = error_of("isoweave_report.py", worked / "a", "--gene", "ONE1", "--outdir", tmp_path)
    assert "no such gene; did you mean ONE?" in error
    assert not list(tmp_path.iterdir())


def test_a_sample_of_two_runs_is_shown_twice(worked, tmp_path):
    done = run_script("isoweave_report.py", worked / "a", worked / "a", "--outdir", tmp_path)
    samples = unpacked(page_of(tmp_path), "index")["samples"]
    assert [own["name"] for own in samples] == ["a", "a (2)"] and "a (2)" in done.stderr


def test_runs_of_other_transcripts_get_verdicts_only(worked, quantified, tmp_path):
    runs = worked / "a", quantified, "--outdir", tmp_path
    assert "not of the same transcripts" in run_script("isoweave_report.py", *runs).stderr
    text = words(page_of(tmp_path))
    assert "5 samples" in text and "not compared" in text and "Most abundant" not in text
    assert "same transcripts" in error_of("isoweave_report.py", *runs, "--gene", "g")


def test_the_wrong_assembly_is_refused(worked, tmp_path):
    options = "--assembly", worked / "known.gtf", "--outdir", tmp_path
    assert "known.gtf: lacks novel" in error_of("isoweave_report.py", worked / "a", *options)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("missing", "cannot be read"), ("cut", "damaged"), ("other", "not a"), ("newer", "upgrade")],
)
def test_bad_data_files_are_refused(worked, tmp_path, fault, message):
    path = tmp_path / "data.zip"
    if fault == "cut":
        path.write_bytes((worked / "a" / "report_data.zip").read_bytes()[:-200])
    elif fault != "missing":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("index.json" if fault == "newer" else "x", '{"format_version": 2}')
    error = error_of("isoweave_report.py", path, "--outdir", tmp_path / "out")
    assert "data.zip" in error and message in error and not (tmp_path / "out").exists()


def test_vtem_shows_the_reads_that_the_annotation_cannot_explain(tmp_path):
    sam = write_tiled(tmp_path / "a.sam", [(KNOWN, 1), (NEW, 1)])
    gtf = write_gene(tmp_path / "known.gtf", {"old": (KNOWN, {})}, gene='="g"')
    options = "--annotation", gtf, "--fragment-mean", 100, "--no-bam", "--outdir", tmp_path
    run_script("vtem.py", sam, *options, "--names", "=a")
    table = pd.read_table(tmp_path / "virtual_transcripts.tsv")
    expected = table["excess_reads"] + table["unexplained_reads"]
    assert expected[0] > 200
    np.testing.assert_allclose(unpacked(page_of(tmp_path), "index")["unannotated"], expected)


def test_mitie_brings_its_groups_and_its_test(worked, tmp_path):
    files = worked / "a.sam", worked / "b.sam", "--groups", "wt", "ko", "--fragment-mean", 100
    run_script("mitie.py", *files, "--outdir", tmp_path)
    index = unpacked(page_of(tmp_path), "index")
    assert [own["group"] for own in index["samples"]] == ["wt", "ko"]
    folds = pd.read_table(tmp_path / "differential.tsv")["log2_fold_change"]
    np.testing.assert_allclose(index["testedFold"], folds, rtol=1e-5)
    assert len(folds) == 2 and "in ko compared with wt" in words(page_of(tmp_path))


def test_the_methods_are_those_of_this_very_run(assembled, quantified, switched):
    text = words(page_of(assembled))
    for part in (
        "4 samples were used (paired-end, reverse-stranded)",
        f"assembled and quantified with weave.py of isoweave {__version__}, given the annotation "
        "partial.gtf and the genome genome.fa.",
        "doi:10.1186/1748-7188-6-9",
    ):
        assert part in text
    assert "--bootstraps 3" in words(page_of(quantified)).partition("The settings were")[2]
    text = words(page_of(switched / "empty"))
    assert "isoweave_compare.py 9.9 under the design ~ condition (wt: n = 1; <ko>: n = 1)" in text
    assert "c and d were left out." in text and "MITIE" not in text


def test_the_heat_map_has_the_most_variable_genes_less_their_means(quantified):
    heat = unpacked(page_of(quantified), "index")["heatMap"]
    counts = pd.read_table(quantified / "gene_counts.tsv", index_col=0).to_numpy()
    levels = np.log2(1e6 * counts / counts.sum(axis=0) + 1000)  # ten reads, in so few
    assert levels.var(axis=1).argmax() in heat["genes"]
    expected = (levels - levels.mean(axis=1, keepdims=True))[heat["genes"]]
    np.testing.assert_allclose(heat["levels"], expected, atol=0.01)


def test_a_lack_of_orf_is_told_from_one_that_was_not_sought():
    exons = ((0, 900),)
    models = [
        Transcript("1", 1, exons, "coding", orf=Orf(0, 300)),
        Transcript("1", 1, exons, "known"),
        Transcript("1", 1, exons, "IW_new"),
        Transcript("1", 0, exons, "IW_of_no_strand"),
    ]
    annotation = Annotation.from_transcripts(models)
    assert orf_kinds(annotation, True).tolist() == [WHOLE, NO_FRAME, NO_FRAME, NOT_SOUGHT]
    assert orf_kinds(annotation, False).tolist() == [WHOLE, NO_CDS, NOT_SOUGHT, NOT_SOUGHT]
    assert not orf_kinds(Annotation.from_transcripts(models[1:]), False).any()
