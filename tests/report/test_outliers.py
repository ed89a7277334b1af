"""isoweave_outliers.py, from reads that are written out to its table and its page."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright
from records import aligned, positions_of, record
from support import need_program, public_data, run_script

from isoweave.errors import IsoweaveError
from isoweave.formats.gtf import write_gtf
from isoweave.results.records import write_record
from isoweave.run.steps.outliers import OutlierSettings, outliers
from isoweave.transcripts import Transcript

A, B, C = USUAL = (100, 300), (700, 800), (1300, 1600)
PATIENT = "=<b>patient"
# For each gene: the patient's second isoform, and the finding. Odd genes are on the minus strand.
DEFECTS = [
    ((A, (450, 530), B, C), "cryptic_exon", (450, 530)),
    ((A, C), "skipped_exon", B),
    (((100, 800), C), "retained_intron", (300, 700)),
    (((100, 340), B, C), "other_acceptor", (340, 700)),
    (((100, 260), B, C), "other_donor", (260, 700)),
    ((A, B, (1300, 1400), (1500, 1600)), "new_intron", (1400, 1500)),
]
GENES, SILENCED, STEP = 26, 10, 2000


def placed(exons, gene):
    return tuple((start + gene * STEP, end + gene * STEP) for start, end in exons)


def write_sample(path, seed, is_patient):
    random, lines = np.random.default_rng(seed), ["@SQ\tSN:chr1\tLN:100000"]
    for gene in range(GENES):
        isoforms = [(USUAL, 0.03 if is_patient and gene == SILENCED else 1)]
        if is_patient and gene < len(DEFECTS):
            isoforms = [(USUAL, 0.5), (DEFECTS[gene][0], 0.5)]
        for exons, level in isoforms:
            bases = positions_of(placed(exons, gene))
            depth = level * len(bases) * (0.6 if gene <= SILENCED else 0.1)
            for start in random.integers(len(bases) - 100, size=random.poisson(depth)):
                place = aligned(bases[start : start + 100])
                lines.append(record(f"r{len(lines)}", *place, 16 * (gene % 2), NH=1))
    path.write_text("\n".join(lines) + "\n")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Controls by isoem.py, and the patient both so and in an assembly of its own."""
    folder = tmp_path_factory.mktemp("outliers")
    write_gtf(
        folder / "genes.gtf",
        [
            Transcript("chr1", 1 - 2 * (i % 2), placed(USUAL, i), f"t{i}", f"g{i}", f"<i>G{i}")
            for i in range(GENES)
        ],
    )
    names = [PATIENT, "c1", "c2", "c3", "c4"]
    for seed, name in enumerate(names):
        write_sample(folder / f"{name}.sam", seed, name == PATIENT)
    options = (
        "--annotation",
        "genes.gtf",
        "--fragment-mean",
        100,
        "--fragment-sd",
        1,
        "--threads",
        1,
    )
    for script, samples, outdir in (
        ("isoem.py", names[1:], "controls"),
        ("isoem.py", names[:1], "counted"),
        ("weave.py", names[:1], "assembled"),
    ):
        files = (f"{name}.sam" for name in samples)
        run_script(script, *files, *options, "--outdir", outdir, cwd=folder)
    run_script("isoweave_outliers.py", "controls", "counted", "--outdir", "all", cwd=folder)
    only = OutlierSettings(only=[PATIENT])
    outliers([folder / "assembled", folder / "controls"], folder / "only", only)
    return folder


def table_of(folder):
    return pd.read_table(folder / "outliers.tsv", keep_default_na=False).set_index("gene_id")


@pytest.mark.parametrize("run", ["all", "only"])
def test_each_defect_is_one_row_with_its_type_and_place(study, run):
    table = table_of(study / run)
    assert set(table["sample"]) == {"'" + PATIENT} and table["fdr"].is_monotonic_increasing
    assert sorted(table.index) == sorted(f"g{i}" for i in [*range(len(DEFECTS)), SILENCED])
    for gene, (_, kind, place) in enumerate(DEFECTS):
        ((start, end),), row = placed([place], gene), table.loc[f"g{gene}"]
        assert (row["type"], row["position"]) == (kind, f"chr1:{start + 1}-{end}")
        assert 0.3 < float(row["psi"]) < 0.7 and float(row["psi_others"]) == 0
    assert table["bases"].drop(f"g{SILENCED}").sort_index().tolist() == [
        "80",
        "-100",
        "400",
        "40",
        "-40",
        "-100",
    ]
    silenced = table.loc[f"g{SILENCED}"]
    assert silenced["type"] == "low_expression" and float(silenced["fold_change"]) < 0.1


def test_only_an_assembly_has_a_transcript_that_carries_a_new_defect(study):
    assert set(table_of(study / "all")["transcript"]) == {""}
    carrier = table_of(study / "only")["transcript"]["g0"]
    rows = (study / "assembled" / "transcripts.gtf").read_text().splitlines()
    assert any("exon\t451\t530" in row and f'"{carrier}"' in row for row in rows)
    roles = json.loads((study / "only" / "outliers.json").read_text())["samples"]
    assert [(own["tested"], own["control"]) for own in roles] == [
        (True, False),
        *[(False, True)] * 4,
    ]


def test_order_and_threads_do_not_show_and_no_old_page_stays(study, tmp_path):
    shutil.copytree(study / "all", tmp_path / "out")
    settings = OutlierSettings(report=False, threads=2)
    outliers([study / "counted", study / "controls"], tmp_path / "out", settings)
    assert (tmp_path / "out/outliers.tsv").read_bytes() == (study / "all/outliers.tsv").read_bytes()
    assert not (tmp_path / "out" / "outliers.html").exists()


def test_a_panel_has_fewer_tests(study, tmp_path, caplog):
    (tmp_path / "panel.txt").write_text("g1\r\n\r\n<I>g20\r\nNONE\r\n")
    settings = OutlierSettings(genes=str(tmp_path / "panel.txt"), report=False)
    outliers([study / "counted", study / "controls"], tmp_path / "out", settings)
    table, everything = table_of(tmp_path / "out"), table_of(study / "all")
    assert table["p_value"].to_dict() == {"g1": everything["p_value"]["g1"]}
    assert table["fdr"]["g1"] / table["p_value"]["g1"] < 15
    assert "NONE" in caplog.text


def test_a_sample_is_not_tested_against_another_kind_of_reads(study, tmp_path, caplog):
    patient = shutil.copytree(study / "counted", tmp_path / "long")
    run = json.loads((patient / "run.json").read_text())
    run["samples"][0]["libraries"][0]["protocol"]["kind"] = "direct-rna"
    write_record(patient / "run.json", run)
    outliers([patient, study / "controls"], tmp_path / "out", OutlierSettings())
    assert (
        table_of(tmp_path / "out").empty and f"nothing could be tested in {PATIENT}" in caplog.text
    )
    with pytest.raises(IsoweaveError, match="its kind of reads"):
        outliers([patient, study / "controls"], tmp_path / "out", OutlierSettings(only=[PATIENT]))


def test_what_cannot_be_tested_is_refused(study, tmp_path):
    def refused(cause, *runs, **settings):
        with pytest.raises(IsoweaveError, match=cause):
            outliers(runs, tmp_path / "out", OutlierSettings(**settings))
        assert not (tmp_path / "out").exists()

    refused("at least 2 others", study / "controls", only=["c1", "c2", "c3"])
    refused("no such sample", study / "controls", only=["c9"])
    (tmp_path / "panel.txt").write_text("NONE\n")
    refused("no gene of the results", study / "controls", genes=str(tmp_path / "panel.txt"))
    table = shutil.copytree(study / "controls", tmp_path / "cut") / "c2" / "junctions.tsv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-3]))
    refused("damaged", tmp_path / "cut")
    table.unlink()
    refused("no junction counts", tmp_path / "cut")


def test_the_cryptic_exon_of_a_real_patient_comes_first(tmp_path):
    data = public_data("fraser")
    options = "--annotation", data / "annotation.gtf", "--no-report", "--outdir", tmp_path / "run"
    run_script("isoem.py", *sorted(data.glob("*.bam")), *options)
    outliers([tmp_path / "run"], tmp_path / "out", OutlierSettings())
    first = table_of(tmp_path / "out").iloc[0]
    assert list(first[:4]) == ["sample1", "TIMMDC1", "cryptic_exon", "chr3:119234707-119234786"]
    assert "cannot be drawn" in (tmp_path / "out" / "outliers.html").read_text()


def test_a_click_draws_the_patient_above_the_others(study):
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=need_program("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: faults.append(error))
        for run, drawings in (("all", 1), ("only", 2)):
            page.goto((study / run / "outliers.html").as_uri())
            page.wait_for_selector("body[data-ready], .note")
            assert page.text_content("section h3") == PATIENT
            for gene in (SILENCED, 1):
                page.get_by_role("button", name=f"<i>G{gene}", exact=True).click()
                label = f"Coverage and transcripts of <i>G{gene}"
                expect(page.locator(f'svg[aria-label="{label}"]')).to_have_count(
                    drawings, timeout=60_000
                )
            upper, lower = page.locator("#figure .track").all_text_contents()
            assert PATIENT in upper and "Mean of 4 others" in lower
            skip, reads = "2,301–3,300", table_of(study / run)["reads"]["g1"]  # noqa: RUF001
            assert f"{reads} reads across {skip}" in upper and skip not in lower
    assert not faults
