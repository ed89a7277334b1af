"""Whatever the way through a run, the same reads and transcripts give the same counts."""

import pytest
from records import annotation_of, record, write_alignments
from runs import real_set, results_of
from support import public_data, run_script

from isoweave.formats.gtf import write_gtf
from isoweave.results.folder import read_run


def tables(folder, prefix=""):
    """Without the GTF, and without the tables that are not of counts."""
    return {
        str(name).replace(prefix, ""): content
        for name, content in results_of(folder).items()
        if name.name.startswith(tuple(prefix + start for start in ("quant.", "tx2gene")))
        or name.name
        in [f"{prefix}{k}_{u}.tsv" for k in ("gene", "transcript") for u in ("counts", "tpm")]
    }


@pytest.mark.parametrize("case", ["genome", "no genome", "real, no genome"])
def test_weave_counts_as_isoem_does_on_its_transcripts(toy_study, tmp_path, case):
    given = [*toy_study.bams, *(toy_study.genome if case == "genome" else ()), "--no-report"]
    if case.startswith("real"):
        given = [*real_set("airway")[0][:2], "--no-report"]
    run_script("weave.py", *given, "--outdir", tmp_path / "weave")
    assembly = tmp_path / "weave" / "transcripts.gtf"
    run_script("isoem.py", *given, "--annotation", assembly, "--outdir", tmp_path / "isoem")
    assert len(tables(tmp_path / "isoem")) == 9
    assert tables(tmp_path / "weave") == tables(tmp_path / "isoem")


def test_isoem_on_a_guided_assembly_counts_as_weave_does(toy_study, tmp_path):
    given = [*toy_study.bams, "--no-report"]
    guide = [*toy_study.annotation, "--keep-annotation"]
    run_script("weave.py", *given, *guide, "--outdir", tmp_path / "weave")
    assembly = tmp_path / "weave" / "transcripts.gtf"
    run_script("isoem.py", *given, "--annotation", assembly, "--outdir", tmp_path / "isoem")
    assert tables(tmp_path / "weave") == tables(tmp_path / "isoem")


@pytest.mark.parametrize(("name", "flagged"), [("IW_chr1_1001_p.1", ["gene"]), ("long", [])])
def test_a_gene_that_an_earlier_assembly_extended_is_flagged(tmp_path, name, flagged):
    lines = [record(f"r{at}", at, "50M", 16 * (at & 1), NH=1) for at in range(1000, 3950, 3)]
    bam, gtf = write_alignments(tmp_path / "x.bam", lines), tmp_path / "genes.gtf"
    write_gtf(gtf, annotation_of(short=[(1000, 1400)], **{name: [(1000, 4000)]}))
    run_script("isoem.py", bam, "--annotation", gtf, "--no-report", "--outdir", tmp_path / "out")
    rows = (tmp_path / "out" / "flagged_genes.tsv").read_text().splitlines()[1:]
    assert [row.split("\t")[1] for row in rows] == flagged


@pytest.mark.parametrize("script", ["weave.py", "drut.py"])
def test_an_assembler_also_counts_the_annotation_alone(toy_study, tmp_path, script):
    given = [*toy_study.bams, *toy_study.annotation, "--no-report"]
    run_script(script, *given, "--outdir", tmp_path / "assembled")
    run_script("isoem.py", *given, "--outdir", tmp_path / "isoem")
    assert tables(tmp_path / "assembled", "annotated_") == tables(tmp_path / "isoem")
    assert tables(tmp_path / "assembled") != tables(tmp_path / "isoem")


def test_samples_that_are_worked_on_at_once_give_the_bytes_of_one_thread(tmp_path):
    sirv = public_data("sirv")
    given = [sirv / "E0_1.bam", sirv / "E1_1.bam", "--genome", sirv / "genome.fa"]
    given += ["--annotation", sirv / "annotation_insufficient.gtf", "--bootstraps", 2]
    for threads in "13":
        run_script("weave.py", *given, "--threads", threads, "--outdir", tmp_path / threads)
    one, three = (read_run(tmp_path / threads) for threads in "13")
    assert "E1_1/intervals.tsv" in one["checksums"] and one["checksums"] == three["checksums"]
    assert one["samples"] == three["samples"] and one["warnings"] == three["warnings"]
