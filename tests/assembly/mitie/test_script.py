import json

import pandas as pd
import pysam
import pytest
from runs import real_set
from support import error_of, need_program, public_data, run_script

from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation, read_with_attributes


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    options = ["--samples", 4, "--fragments", 25_000, "--genes", 40, "--hide", "one-per-gene"]
    run_script("isoweave_simulate.py", "--outdir", folder, *options)
    return folder


def mitie(files, outdir, *options):
    run_script("mitie.py", *files, "--outdir", outdir, "--no-report", *options)
    run = json.loads((outdir / "run.json").read_text())
    assert not run["assembly"]["failed"]
    return run


def score(outdir, truth, given=()):
    return Reference(read_annotation(truth), given).score(
        read_annotation(outdir / "transcripts.gtf")
    )


def test_assembly_is_accurate_and_the_same_on_two_threads(simulated, tmp_path):
    bams = sorted(simulated.glob("*.bam"))
    for threads in (1, 2):
        run = mitie(bams, tmp_path / str(threads), "--threads", threads, "--groups", *"aabb")
    for name in run["files"]:
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    assert score(tmp_path / "1", simulated / "truth.gtf").f > 0.75
    tests = pd.read_table(tmp_path / "1/differential.tsv")
    assert (tests.adjusted_p_value < 0.05).sum() <= 1 and tests.p_value.notna().all()
    assert "contrast" not in (tmp_path / "1/transcripts.gtf").read_text()


def test_hidden_transcripts_are_found_beside_known_ones(simulated, tmp_path):
    partial = simulated / "partial.gtf"
    mitie(sorted(simulated.glob("*.bam")), tmp_path, "--annotation", partial)
    assert score(tmp_path, simulated / "truth.gtf", read_annotation(partial)).f > 0.6


@pytest.mark.parametrize("loss", ["nb", "poisson", "l2"])
def test_quantification_alone_keeps_the_annotation(simulated, tmp_path, loss):
    bams, annotation = sorted(simulated.glob("*.bam"))[:2], simulated / "annotation.gtf"
    options = ["--annotation", annotation, "--quantify-only", "--loss", loss, "--groups", "a", "b"]
    mitie(bams, tmp_path, *options)
    models, columns = read_with_attributes(tmp_path / "transcripts.gtf", ["mitie_reads"])
    assert sorted(models.ids) == sorted(read_annotation(annotation).ids)
    isoem = pd.read_table(tmp_path / bams[0].stem / "quant.sf", index_col="Name").NumReads
    assert list(pd.read_table(tmp_path / "differential.tsv").transcript_id) == list(isoem.index)
    reads = [float(text.partition(",")[0] or 0) for text in columns["mitie_reads"]]
    own = pd.Series(reads, index=models.ids)
    assert own.corr(isoem) > 0.97
    assert own.sum() == pytest.approx(25_000, rel=0.05)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_exact_mode_runs_with_each_solver(tmp_path, solver):
    if solver == "glpk":
        need_program("glpsol")
    run_script("isoweave_simulate.py", "--outdir", tmp_path, "--genes", 4, "--fragments", 8000)
    options = ["--mode", "exact", "--solver", solver, "--max-transcripts", 3]
    mitie(tmp_path.glob("*.bam"), tmp_path / "out", *options)
    assert score(tmp_path / "out", tmp_path / "truth.gtf").precision > 0.5


def test_samples_without_reads_give_no_test(simulated, tmp_path):
    empty = tmp_path / "empty.sam"
    empty.write_text("@HD\tVN:1.6\n")
    run = mitie([next(simulated.glob("*.bam")), empty], tmp_path / "one", "--groups", "a", "b")
    assert any("a group has no reads" in warning for warning in run["warnings"])
    assert pd.read_table(tmp_path / "one/differential.tsv").p_value.isna().all()
    assert mitie([empty], tmp_path / "none", "--mmo", 2)["transcripts"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--groups", "a"], "1 labels for 2 files"),
        (["--groups", "a", "a"], "nothing to compare"),
        (["--groups", "a", "b", "--names", "s", "s"], "sample s into both a and b"),
        (["--quantify-only"], "give them with --annotation"),
        (["--gfa", "--mmo", "2"], "--mmo needs alignments"),
        (["--gfa"], ".bam"),
    ],
)
def test_contradictions_are_refused(simulated, tmp_path, options, message):
    bams = sorted(simulated.glob("*.bam"))[:2]
    assert message in error_of("mitie.py", *bams, "--outdir", tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()


def test_on_pasilla_every_chain_whose_junctions_have_reads_is_found(tmp_path):
    """Reads of 37 bases cross few junctions: no assembler can find more than these."""
    (bam,), genes = real_set("pasilla_chr4")
    with pysam.AlignmentFile(bam) as file:
        crossed = set(file.find_introns(record for record in file if not record.is_unmapped))
    within_reach = {t.introns for t in read_annotation(genes) if crossed >= set(t.introns)} - {()}
    mitie([bam], tmp_path, "--mmo", 1)
    assert score(tmp_path, genes).matched == len(within_reach) == 6


@pytest.mark.parametrize(
    ("folder", "files", "annotation", "correct"),
    [
        ("airway", "SRR10395[01][89]*.bam", "airway/*.gtf", 3),
        ("hisat2_stranded", "*.bam", "hisat2_stranded/*.gff*", 1),
        ("parathyroid", "*.bam", None, 0),
    ],
)
def test_real_reads(tmp_path, folder, files, annotation, correct):
    data = public_data(folder)
    region = ["--region", "1"] if folder == "parathyroid" else []
    assert mitie(sorted(data.glob(files)), tmp_path, "--mmo", 1, *region)["transcripts"]
    if annotation:
        assert score(tmp_path, next(data.parent.glob(annotation))).matched >= correct
