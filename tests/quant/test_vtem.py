"""VTEM on panels and genes that are worked out here, and vtem.py as a user runs it."""

import csv
import json

import numpy as np
import pysam
import pytest
from loci import reads_of
from runs import real_set, results_of
from scipy.optimize import minimize
from support import error_of, public_data, run_script

from isoweave.arrays import offsets_of
from isoweave.protocol.inference import Declared, infer_protocols
from isoweave.quant.isoem import quantify
from isoweave.quant.library.libraries import Libraries
from isoweave.quant.settings import Settings
from isoweave.quant.vtem.analysis import VARIANTS, corrected_abundances, examine
from isoweave.quant.vtem.virtual import Gates, Panel, fit_as_published, fit_virtual, maximise
from isoweave.simulation.truth import read_truth
from isoweave.transcripts import Annotation, Transcript

A, B, C, D = (1000, 1600), (2000, 2500), (3000, 3400), (4000, 4700)
DECLARED = Declared("forward", 250, 25)


def panel_of(emission, observed):
    segment, target = np.nonzero(emission)
    return Panel(
        np.zeros(len(observed), int),
        np.array(observed, float),
        offsets_of(np.bincount(segment)),
        target,
        emission[segment, target].astype(np.float32),
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_em_reaches_the_likelihood_of_a_general_optimiser(seed):
    rng = np.random.default_rng(seed)
    emission = rng.uniform(5, 100, (9, 3)) * (rng.random((9, 3)) < 0.6)
    emission[np.arange(9), np.arange(9) % 3] += 10
    observed, weights = rng.integers(0, 300, 9), rng.random(9) * (rng.random(9) < 0.5)
    weights[0] += 0.1
    shapes = np.column_stack([emission, weights])
    shapes /= shapes.sum(axis=0)

    def loss(reads):
        return reads.sum() - observed @ np.log(shapes @ reads + 1e-12)

    best = minimize(loss, np.full(4, 200.0), bounds=[(0, None)] * 4, tol=1e-13)
    counts, virtual = maximise(panel_of(emission, observed), np.ones(3), weights, 1)
    assert loss(np.append(counts, virtual.sum())) == pytest.approx(best.fun, abs=0.02)
    assert virtual == pytest.approx(virtual.sum() * shapes[:, 3])


@pytest.mark.parametrize("gated", [True, False])
def test_the_virtual_transcript_takes_what_the_annotated_one_cannot_emit(gated):
    """Three like exons at 30,000 reads each; a hidden isoform adds 20,000 to the outer ones."""
    panel = panel_of(np.full((3, 1), 500.0), [50_000, 30_000, 50_000])
    given = panel, np.ones(1), 1
    fit = fit_virtual(*given, Gates(panel, np.zeros(1))) if gated else fit_as_published(*given)
    assert fit.counts[0] == pytest.approx(90_000, rel=0.01)
    assert fit.virtual == pytest.approx([20_000, 0, 20_000], rel=0.02)
    assert fit.deviation[0] == pytest.approx((20_000 / 3 * 2 + 40_000 / 3) / 130_000 / 3)


def test_sampling_noise_is_virtual_only_in_the_paper_and_the_more_the_longer_it_runs():
    emission = np.append(np.full(20, 100.0), 0.5)[:, None]
    observed = np.append(np.random.default_rng(0).poisson(5000, 20), 0)
    panel = panel_of(emission, observed)
    assert not fit_virtual(panel, np.ones(1), 1, Gates(panel, np.zeros(1))).virtual.any()
    early, late = (fit_as_published(panel.of_observed(), np.ones(1), 1, e) for e in (0.05, 1e-5))
    # At the perfect fit, the transcript is as deep as its shallowest segment.
    at_perfect_fit = observed.sum() - 20 * observed[:20].min()
    assert 0 < early.virtual.sum() < 0.7 * at_perfect_fit
    assert late.virtual.sum() == pytest.approx(at_perfect_fit, rel=0.15)


def run_vtem(isoforms, known, variant, model="full", drafts=(), **library):
    annotation = Annotation.from_transcripts(
        Transcript("1", 1, tuple(exons), f"t{i}", "g") for i, exons in enumerate(known)
    )
    reads = reads_of(isoforms, **library)
    libraries = Libraries(lambda: infer_protocols(reads, DECLARED, annotation))
    given = reads, annotation, Settings(model=model), libraries
    drafts = [Transcript("1", 1, tuple(exons), "draft", "g") for exons in drafts]
    findings = examine(*given, variant, drafts=drafts)
    corrected = corrected_abundances(*given, findings, variant).samples[0].counts
    return findings[0], corrected, quantify(*given).samples[0].counts


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_hidden_isoform_no_longer_inflates_the_annotated_one(variant, paired):
    """In the paper's model: the full one would learn a position bias from this lone gene."""
    isoforms = [([A, B, C, D], 12_000), ([A, D], 6000)]
    found, corrected, plain = run_vtem(isoforms, [[A, B, C, D]], variant, "paper", paired=paired)
    assert plain[0] > 16_000
    assert corrected[0] == pytest.approx(12_000, rel=0.08)
    (lost,) = found.unexplained_reads  # across the hidden junction; the paper never sees them
    assert found.excess[0] + len(lost) == pytest.approx(6000, rel=0.16)
    assert len(lost) > 300 and not found.unexplained.any()
    strongest = found.segments[np.argsort(-found.segments["virtual"])[:2]]
    assert {tuple(exon) for exon in strongest["first"].tolist()} == {A, D}


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_complete_annotation_leaves_nothing_to_the_virtual_transcript(variant, paired):
    isoforms = [([A, B, C, D], 12_000), ([A, D], 6000)]
    found, corrected, _ = run_vtem(isoforms, [e for e, _ in isoforms], variant, paired=paired)
    assert found.excess[0] + found.unexplained[0] < 20
    assert corrected == pytest.approx([12_000, 6000], rel=0.04)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_draft_claims_its_reads_in_exons_that_show_no_excess(variant):
    """The hidden isoform holds all of the annotated one."""
    isoforms = [([A, C, D], 6000), ([A, B, C, D], 6000)]
    _, without, _ = run_vtem(isoforms, [[A, C, D]], variant, paired=False)
    found, corrected, _ = run_vtem(
        isoforms, [[A, C, D]], variant, "full", [[A, B, C, D]], paired=False
    )
    assert without[0] > 9000
    assert corrected[0] == pytest.approx(6000, rel=0.1)
    assert found.excess[0] + found.unexplained[0] == pytest.approx(6000, rel=0.1)
    assert B in {tuple(exon) for exon in found.segments["first"].tolist()}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    run_script("isoweave_simulate.py", "--outdir", folder, "--hide", "quarter")
    return folder


def vtem(folder, annotation, *arguments, **options):
    arguments = *arguments, "--annotation", annotation, "--outdir", folder, "--no-report"
    run_script("vtem.py", *arguments, **options)
    return json.loads((folder / "run.json").read_text())


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def records_of(path):
    with pysam.AlignmentFile(path) as file:
        return [record.to_string() for record in file]


@pytest.mark.parametrize(("model", "share"), [("full", 0.005), ("paper", 0.05)])
def test_the_virtual_share_is_small_on_a_complete_annotation(model, share, simulated, tmp_path):
    given = simulated / "annotation.gtf", simulated / "sample1.bam", "--model", model
    (found,) = vtem(tmp_path, *given)["vtem"]
    assert found["excess_reads"] + found["unexplained_reads"] < share * 100_000


def test_shares_and_selected_reads_follow_the_hidden_transcripts(simulated, tmp_path):
    run = vtem(tmp_path, simulated / "partial.gtf", simulated / "sample1.bam")
    truth = read_truth(simulated / "truth.tsv")["sample1"]
    rows = rows_of(tmp_path / "virtual_transcripts.tsv")
    genes = [np.array(truth.gene_ids) == row["gene_id"] for row in rows]
    hidden = [truth.counts[own & truth.hidden].sum() / truth.counts[own].sum() for own in genes]
    assert np.corrcoef(hidden, [float(row["unannotated_share"]) for row in rows])[0, 1] > 0.6
    assert rows_of(tmp_path / "overexpressed.tsv")

    selected = records_of(tmp_path / "sample1.selected.bam")
    names = {record.split("\t")[0] for record in selected}
    assert len(names) == run["vtem"][0]["excess_reads"] + run["vtem"][0]["unexplained_reads"]
    source = records_of(simulated / "sample1.bam")
    assert selected == [record for record in source if record.split("\t")[0] in names]
    from_hidden = np.mean([truth.hidden[int(name.split(":")[1])] for name in names])
    assert from_hidden > 1.5 * truth.counts[truth.hidden].sum() / truth.counts.sum()
    assert run["samples"][0]["aligned_reads"] == 100_000


def test_a_pipe_gets_all_but_the_bam(simulated, tmp_path):
    with open(simulated / "sample1.bam") as bam:
        run = vtem(tmp_path, simulated / "partial.gtf", "-", stdin=bam)
    assert "unannotated_share.tsv" in run["files"] and not list(tmp_path.glob("*.bam"))
    assert any("pipe" in warning for warning in run["warnings"])


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_reads_give_zeros(variant, simulated, tmp_path):
    with pysam.AlignmentFile(simulated / "sample1.bam") as source:
        pysam.AlignmentFile(tmp_path / "none.sam", "w", template=source).close()
    vtem(tmp_path, simulated / "partial.gtf", tmp_path / "none.sam", "--variant", variant)
    assert {row["none"] for row in rows_of(tmp_path / "unannotated_share.tsv")} == {"0.0000"}
    assert records_of(tmp_path / "none.selected.bam") == []


@pytest.mark.parametrize(
    ("name", "variant"),
    [
        ("airway", "read"),
        ("pasilla_chr4", "exon"),
        ("hisat2_stranded", "read"),
        ("parathyroid", "read"),
    ],
)
def test_real_reads_mostly_stay_with_the_annotation(name, variant, tmp_path):
    bams, genes = real_set(name)
    run = vtem(tmp_path, genes, *bams, "--variant", variant)
    for bam, sample, found in zip(bams, run["samples"], run["vtem"], strict=True):
        assert found["excess_reads"] < 0.25 * sample["aligned_reads"]
        assert records_of(tmp_path / f"{bam.stem}.selected.bam")


def test_on_spike_ins_it_beats_isoem_and_finds_the_share_that_is_missing(tmp_path):
    """Mix E0 is equimolar. Lexogen's insufficient annotation lacks isoforms in all seven genes."""
    sirv = public_data("sirv")
    reads = sirv / "E0_1.bam", "--genome", sirv / "genome.fa"
    insufficient = sirv / "annotation_insufficient.gtf"
    run_script("isoem.py", *reads, "--annotation", insufficient, "--outdir", tmp_path / "isoem")
    vtem(tmp_path / "vtem", insufficient, *reads, "--no-bam")
    vtem(tmp_path / "whole", sirv / "annotation.gtf", *reads, "--no-bam")

    def column(folder, table):
        return np.array([float(row["E0_1"]) for row in rows_of(tmp_path / folder / table)])

    isoem, ours = (column(name, "transcript_tpm.tsv") for name in ("isoem", "vtem"))
    assert abs(ours - ours.mean()).sum() < abs(isoem - isoem.mean()).sum()
    assert column("vtem", "unannotated_share.tsv").min() > 0.1
    assert column("whole", "unannotated_share.tsv").max() < 0.05


def test_threads_and_record_order_do_not_change_a_byte(tmp_path):
    bam, genes = public_data("pasilla_chr4/untreated3_chr4.bam"), real_set("pasilla_chr4")[1]
    pysam.sort("-n", "-o", str(tmp_path / bam.name), str(bam))
    runs = ("one", bam, 1), ("two", bam, 2), ("by_name", tmp_path / bam.name, 2)
    for name, path, threads in runs:
        vtem(tmp_path / name, genes, path, "--threads", threads)
    one, two, by_name = (results_of(tmp_path / name) for name, _, _ in runs)
    assert len(one) > 8 and one == two == by_name
    one, two, by_name = (next((tmp_path / name).glob("*.bam")) for name, _, _ in runs)
    assert one.read_bytes() == two.read_bytes()
    assert sorted(records_of(one)) == sorted(records_of(by_name))


def test_the_exon_variant_refuses_bootstraps(tmp_path):
    options = "--annotation", "a.gtf", "--outdir", tmp_path, "--variant", "exon", "--bootstraps", 5
    assert "no bootstraps" in error_of("vtem.py", "a.bam", *options)
