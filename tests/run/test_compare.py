"""isoweave_compare.py on results whose changes are known."""

import json
import shutil
import sys

import numpy as np
import openpyxl
import pytest
from runs import real_set, results_of
from support import ROOT, error_of, public_data, run_script

from isoweave.analysis.questions import Contrast
from isoweave.errors import IsoweaveError
from isoweave.formats import tables
from isoweave.formats.gtf import write_gtf
from isoweave.results.comparison import read_comparison
from isoweave.results.folder import read_run, write_run
from isoweave.run.comparing.sources import source_of
from isoweave.run.steps.compare import compare, plan
from isoweave.transcripts import Transcript

SAMPLES = ["a1", "a2", "a3", "b1", "b2", "b3"]
SHEET = "sample,condition\n" + "".join(f"{name},{name[0].upper()}\n" for name in SAMPLES)
LONG, SHORT = ((0, 500), (1000, 3000), (4000, 4500)), ((0, 500), (4000, 4500))
# Molecules of the long and the short isoform in A, and in B.
GENES = {
    "up": [(100, 100), (400, 400)],
    "switch": [(160, 40), (40, 160)],
    "ambiguous": [(130, 70), (70, 130)],
    "distinct": [(130, 70), (70, 130)],
    "off": [(190, 10), (0, 0)],
    "=silent": [(0, 0), (0, 0)],
    **{f"g{i}": [(20 + 5 * i, 100)] * 2 for i in range(30)},
}
MODELS = [
    Transcript("1", 1, tuple((a + 9000 * i, b + 9000 * i) for a, b in exons), f"{gene}.{n}", gene)
    for i, gene in enumerate(GENES)
    for n, exons in ((1, LONG), (2, SHORT))
]


def write_results(folder, samples=SAMPLES, bootstraps=20):
    folder.mkdir()
    ids, genes = ([tables.cell(getattr(m, key)) for m in MODELS] for key in ("id", "gene_id"))
    lengths = np.array([model.length for model in MODELS])
    for name in samples:
        random = np.random.default_rng(SAMPLES.index(name))
        molecules = np.ravel([levels[name[0] == "b"] for levels in GENES.values()])
        depth = (1 + SAMPLES.index(name) / 3) * random.lognormal(0, 0.05, len(GENES)).repeat(2)
        counts = 1.0 * random.poisson(depth * molecules * lengths / 1000)
        replicates = 1.0 * random.poisson(counts, (bootstraps, len(ids)))
        both = replicates[:, 4:6].sum(1, keepdims=True)
        replicates[:, 4:6] = both * random.dirichlet([1, 1], bootstraps)
        (folder / name).mkdir()
        tables.write_quant(folder / name / "quant.sf", ids, lengths, 1.0 * lengths, counts, counts)
        if bootstraps:
            tables.write_bootstraps(folder / name, ids, replicates)
    header = ["transcript_id", "gene_id", "gene_name"]
    tables.write_table(folder / "tx2gene.tsv", header, [ids, genes, map(str.upper, genes)])
    write_gtf(folder / "transcripts.gtf", MODELS)
    write_run(folder, {"samples": [{"name": name, "folder": name} for name in samples]})
    return folder


def compared(folder, results, sheet=SHEET, design=None, levels=("B", "A"), excluded=(), **options):
    if isinstance(sheet, str):
        (folder / "sheet.csv").write_text(sheet)
    source = source_of(results, options.pop("annotation", None), options.pop("tx2gene", None))
    question = options.pop("question", Contrast("condition", *levels))
    planned = plan(source.samples, str(folder / "sheet.csv"), design, [question], excluded)
    compare(source, planned, str(folder / "out"), **{"report": False} | options)
    (written,) = (folder / "out").iterdir()
    return written


def tables_in(folder):
    return {name: own.set_index("id") for name, own in read_comparison(folder).tables.items()}


def found(table):
    return set(table.index[table.fdr < 0.05])


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return write_results(tmp_path_factory.mktemp("cohort") / "results")


@pytest.fixture(scope="module")
def usual(results):
    return compared(results.parent, [results])


def test_a_switch_to_a_shorter_isoform_is_no_change_of_the_gene(usual):
    genes = tables_in(usual)["genes"]
    assert found(genes) == {"up", "off"} and genes.gene_name["up"] == "UP"
    assert list(genes.log2_fold_change[["up", "switch"]]) == pytest.approx([2, 0], abs=0.2)
    assert genes.mean_test["up"] / genes.mean_reference["up"] == pytest.approx(4, rel=0.1)


def test_usage_and_events_are_shares_of_molecules(usual):
    usage, events = (tables_in(usual)[name] for name in ("usage", "events"))
    assert found(usage) == {"switch.1", "switch.2", "distinct.1", "distinct.2"}
    assert list(usage.log2_fold_change[["switch.1", "switch.2"]]) == pytest.approx([-2, 2], abs=0.3)
    shares = usage.loc["switch.1", ["share_reference", "share_test", "share_change"]]
    assert list(shares) == pytest.approx([0.8, 0.2, -0.6], abs=0.04)
    assert set(events.gene_id[events.fdr < 0.05]) == {"switch", "distinct"}
    skip = events.loc["switch:skipped_exon:1:9501-10000:12001-13000"]
    assert (skip.position, skip.including, skip.excluding) == (
        "1:10001-12000",
        "switch.1",
        "switch.2",
    )
    assert skip.psi_change == usage.share_change["switch.1"]


def test_a_gene_that_falls_silent_has_no_shares_to_compare(usual):
    for name in ("usage", "events"):
        table = tables_in(usual)[name]
        assert table[table.gene_id == "off"][["p_value", "log2_fold_change"]].isna().all(axis=None)


def test_bootstraps_discount_isoforms_that_the_reads_cannot_tell_apart(usual):
    calls = found(tables_in(usual)["transcripts"])
    assert calls == {f"{gene}.{n}" for gene in ("up", "off", "switch", "distinct") for n in (1, 2)}


def test_rows_are_in_order_of_evidence_and_names_stay_text(usual):
    lines = (usual / "genes.tsv").read_text().splitlines()
    assert lines[0].split("\t")[:5] == ["id", "gene_name", "log2_fold_change", "p_value", "fdr"]
    assert (
        lines[1].startswith(("up\t", "off\t"))
        and lines[-1] == "'=silent\t'=SILENT\tNA\tNA\tNA\t0\t0\tNA\t"
    )
    record = json.loads((usual / "comparison.json").read_text())
    assert record["tables"]["genes"] == {"tested": len(GENES) - 1, "significant": 2}
    assert record["samples"][0].items() > {"name": "a1", "condition": "A", "bootstraps": 20}.items()
    assert record["groups"] == {"condition": {"A": SAMPLES[:3], "B": SAMPLES[3:]}}
    assert record["findings"] == []


def test_without_bootstraps_there_is_a_warning_and_an_answer(tmp_path, caplog):
    folder = compared(tmp_path, [write_results(tmp_path / "results", bootstraps=0)])
    assert "no bootstraps" in caplog.text and "switch.1" in found(tables_in(folder)["usage"])


def test_several_folders_in_any_order_and_on_two_threads_are_as_one(tmp_path, usual):
    parts = [write_results(tmp_path / name, [name]) for name in SAMPLES[::-1]]
    assert results_of(compared(tmp_path, parts, threads=2)) == results_of(usual)


def test_a_batch_in_the_design_is_taken_out(tmp_path, results):
    """B's samples are called batch y, and the condition is one that means nothing."""
    rows = [f"{name},{'xy'[name[0] == 'b']},{c}" for name, c in zip(SAMPLES, "AABABB", strict=True)]
    sheet = "\n".join(["sample,batch,condition", *rows])
    folder = compared(tmp_path, [results], sheet, "~ batch + condition")
    for table in tables_in(folder).values():
        assert not found(table) and table.log2_fold_change.abs().max() < 0.5


@pytest.mark.parametrize(
    "sheet",
    [
        "\ufeffMy study\r\n\r\n"
        + SHEET.replace(",c", ",C").replace(",", " ; ").replace("\n", "\r\n"),
        SHEET.replace("sample", "Sample ID") + "a1,A\nfailed,B\n",
        '"","SampleName","condition"\n'
        + "".join(f'"{n}","x{n}","{n[0].upper()}"\n' for n in SAMPLES),
    ],
    ids=["spreadsheet", "lanes and a spare row", "R"],
)
def test_sheets_as_people_save_them(tmp_path, results, usual, sheet):
    assert results_of(compared(tmp_path, [results], sheet)) == results_of(usual)


def test_a_workbook_with_numbers_for_levels(tmp_path, results, usual):
    book = openpyxl.Workbook()
    for row in [["sample", "condition"], *([name, 24 * (name[0] == "b")] for name in SAMPLES)]:
        book.active.append(row)
    book.save(tmp_path / "sheet.csv")
    folder = compared(tmp_path, [results], None, levels=("24", "0"))
    assert folder.name == "24_vs_0" and results_of(folder) == results_of(usual)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sheet": SHEET.replace("b2", "b2x")}, r"no row for b2 of the results \(but one for b2x"),
        ({"sheet": SHEET + "a1,B\n"}, "row 8: a1 has the condition B, but A in an earlier row"),
        ({"sheet": SHEET.replace("a2,A", "a2,")}, "row 3: condition is empty"),
        ({"design": "~ batch + condition"}, "no column is headed batch"),
        ({"design": "~ sample"}, "condition, which is not a category of the design"),
        ({"levels": ("A", "A")}, "has A twice"),
        ({"levels": ("B" * 300, "A")}, "too long for the name of a folder"),
        ({"excluded": ["c1"]}, "no sample c1 to exclude"),
        ({"excluded": ["a1", "a2", "b1", "b2"]}, "no replicates"),
    ],
)
def test_a_faulty_plan_is_refused_before_any_count_is_read(tmp_path, results, arguments, message):
    (tmp_path / "results").mkdir()
    shutil.copy(results / "run.json", tmp_path / "results")
    with pytest.raises(IsoweaveError, match=message):
        compared(tmp_path, [tmp_path / "results"], **arguments)
    assert not (tmp_path / "out").exists()


def test_the_plan_shows_the_groups_and_warns_of_a_single_sample(tmp_path, caplog):
    (tmp_path / "sheet.csv").write_text(SHEET)
    with caplog.at_level("INFO"):
        plan(
            None, str(tmp_path / "sheet.csv"), None, [Contrast("condition", "B", "A")], SAMPLES[4:]
        )
    assert "condition: A (3), B (1)" in caplog.text and "B has one sample" in caplog.text


def test_salmons_folders_compare_like_our_own(tmp_path, results, usual, caplog):
    for name in SAMPLES:
        shutil.copytree(results / name, tmp_path / "salmon" / name)
        quant = tmp_path / "salmon" / name / "quant.sf"
        quant.write_text(quant.read_text().replace("up.1\t", "up.1|up|protein_coding|\t"))
    with pytest.raises(IsoweaveError, match="give --annotation, or --tx2gene"):
        compared(tmp_path, [tmp_path / "salmon"])
    own = tables_in(
        compared(tmp_path, [tmp_path / "salmon"], annotation=results / "transcripts.gtf")
    )
    for name, table in tables_in(usual).items():
        assert own[name].p_value.to_numpy() == pytest.approx(table.p_value, nan_ok=True)
    (tmp_path / "tx2gene.csv").write_text("".join(f"{m.id},{m.gene_id}\n" for m in MODELS[:-1]))
    folders = sorted((tmp_path / "salmon").iterdir())
    own = tables_in(compared(tmp_path, folders, tx2gene=tmp_path / "tx2gene.csv"))
    assert found(own["genes"]) == {"up", "off"} and own["events"].empty
    assert "(g29.2); each is taken as a gene of its own" in caplog.text


def test_a_missing_extra_is_named(tmp_path, results, monkeypatch):
    monkeypatch.setitem(sys.modules, "edgepython", None)
    with pytest.raises(IsoweaveError, match=r"pip install '\.\[compare\]'"):
        compared(tmp_path, [results])


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("b1/quant.sf", lambda text: text[:-40], "quant.sf: "),
        ("b1/quant.sf", lambda text: text.replace(b"3000.000", b"0"), "a length that cannot be"),
        ("b1/aux_info/bootstrap/bootstraps.gz", lambda text: text[:200], "gz: is missing or dam"),
        ("tx2gene.tsv", lambda text: text.replace(b"up.1", b"up.3"), "has other transcripts than"),
    ],
)
def test_damaged_or_unlike_results_leave_nothing(tmp_path, file, change, message):
    parts = [write_results(tmp_path / c, [n for n in SAMPLES if n[0] == c]) for c in "ab"]
    (parts[1] / file).write_bytes(change((parts[1] / file).read_bytes()))
    write_run(parts[1], {"samples": read_run(parts[1])["samples"]})  # past the checksums
    with pytest.raises(IsoweaveError, match=message):
        compared(tmp_path, parts)
    assert not (tmp_path / "out").exists()


def test_events_need_the_exons_from_somewhere(tmp_path, usual, caplog):
    results = write_results(tmp_path / "results")
    (results / "transcripts.gtf").rename(tmp_path / "genes.gtf")
    assert tables_in(compared(tmp_path, [results]))["events"].empty
    assert "events.tsv lacks theirs; give --annotation" in caplog.text
    folder = compared(tmp_path, [results], annotation=str(tmp_path / "genes.gtf"))
    assert results_of(folder) == results_of(usual)
    write_gtf(tmp_path / "genes.gtf", MODELS[1:])
    with pytest.raises(IsoweaveError, match=r"has no exons for up\.1"):
        compared(tmp_path, [results], annotation=str(tmp_path / "genes.gtf"))


def test_results_of_the_first_release_are_compared(tmp_path):
    """It stored two samples; copies stand in for their replicates."""
    results = []
    for name in SAMPLES:
        stored = ROOT / "tests/released/0.1.0" / ("control" if name[0] == "a" else "treated")
        results.append(shutil.copytree(stored, tmp_path / name))
        record = json.loads((stored / "run.json").read_text())
        record["samples"][0]["name"] = name
        (tmp_path / name / "run.json").write_text(json.dumps(record))
    folder = compared(tmp_path, results, report=False)
    assert tables_in(folder)["transcripts"].p_value.notna().sum() == 2


def test_the_script_takes_any_level_and_several_contrasts(tmp_path, results, usual):
    (tmp_path / "sheet.csv").write_text(SHEET.replace(",A", ",-dox").replace(",B", ",../B"))
    options = ["--samples", tmp_path / "sheet.csv", "--contrast", "condition", "../B", "-dox"]
    options += ["--contrast", "condition", "-dox", "../B"]
    run_script("isoweave_compare.py", *options, "--check")
    assert "--outdir are required" in error_of("isoweave_compare.py", results, *options)
    run_script("isoweave_compare.py", results, *options, "--outdir", tmp_path / "out")
    folders = sorted((tmp_path / "out").iterdir())
    assert [folder.name for folder in folders] == ["%2E.%2FB_vs_-dox", "-dox_vs_..%2FB"]
    changes = [tables_in(folder)["genes"].log2_fold_change["up"] for folder in (usual, *folders)]
    assert changes == pytest.approx([changes[0], changes[0], -changes[0]], rel=1e-4)
    assert read_comparison(folders[0]).test == "../B"


def test_dexamethasone_raises_angptl7_in_real_reads(tmp_path):
    bams, annotation = real_set("airway")
    names = ["--names", *(bam.stem.partition("_")[0] for bam in bams)]
    run_script("isoem.py", *bams, *names, "--annotation", annotation, "--outdir", tmp_path)
    sheet = str(public_data("airway/sample_table.csv"))
    source, question = source_of([tmp_path]), Contrast("dex", "trt", "untrt")
    compare(source, plan(source.samples, sheet, "~ cell + dex", [question]), tmp_path)
    written = tables_in(tmp_path / "trt_vs_untrt")
    top = written["genes"].iloc[0]
    assert top.gene_name == "ANGPTL7" and top.log2_fold_change > 4 and top.fdr < 0.05
    assert written["events"].p_value.notna().any()
    assert (tmp_path / "trt_vs_untrt" / "report.html").exists() and (tmp_path / "run.json").exists()
