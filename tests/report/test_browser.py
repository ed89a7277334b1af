"""The report in headless Chromium, used as a reader would."""

# ruff: noqa: RUF001

from xml.etree import ElementTree

import numpy as np
import pytest
from galaxy.util.sanitize_html import sanitize_html
from pages import KNOWN, page_of, write_gene, write_tiled
from playwright.sync_api import expect, sync_playwright
from support import error_of, need_program, run_script

from isoweave.report import genes
from isoweave.report.data import read_study
from isoweave.report.page import write_report


@pytest.fixture(scope="module")
def browser():
    path = need_program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Opens a folder's report. A script error or a request for anything else fails the test."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(120_000)

    def open_report(folder, width=1280, scripted=True):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)
        if scripted:
            page.wait_for_selector("body[data-ready], .note")
        return page

    yield open_report
    context.close()
    assert not faults


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def listed(page):
    return texts(page, "#gene-table tbody button")


def saved(page, name):
    with page.expect_download() as download:
        page.click(f"[data-save={name}]")
    return download.value.suggested_filename, ElementTree.parse(download.value.path()).getroot()


def test_a_gene_is_drawn_with_the_evidence_for_its_new_isoform(visit, worked):
    page = visit(worked)
    # 99 places of a read cross a junction; each has two reads of `old`, and in b one of `novel`.
    tracks = page.locator(".track")
    assert [sorted(texts(tracks.nth(i), ".junction")) for i in range(2)] == [
        ["198 reads across 1,401–2,000", "198 reads across 2,201–3,000"],
        [
            "198 reads across 1,401–2,000",
            "297 reads across 2,201–3,000",
            "99 reads across 1,401–1,600",
            "99 reads across 1,751–2,000",
        ],
    ]
    assert [int(text) for text in texts(page, ".deepest")] == pytest.approx([200, 300], rel=0.04)
    old, novel = page.locator(".transcript").all()
    assert (old.locator(".new-intron").count(), novel.locator(".new-intron").count()) == (0, 2)
    assert texts(novel, "rect")[-1] == "Not in the annotation: 1,601–1,750"
    row = texts(page, "#transcript-table tbody tr:last-child td")
    assert row[:4] == ["novel", "New: 2 junctions, 150 bases", "4", "1,350"]
    assert row[6:10] == ["0.62", "5.50", "2.0e-80", "0"]
    assert "1 went up and 0 down in ko compared with wt" in page.inner_text("#changes")

    page.select_option("#tracks", label="All samples together")
    assert "495 reads across 2,201–3,000" in texts(page, ".junction")
    page.uncheck("#shrink")
    name, svg = saved(page, "figure")
    boxes = svg.find(".//{*}g[@class='transcript']").findall("{*}rect")
    widths = [float(box.get("width")) for box in boxes]
    assert name == "ONE.svg" and [200 * w / widths[1] for w in widths] == pytest.approx(
        [400, 200, 600], rel=0.01
    )
    assert float(boxes[1].get("x")) - float(boxes[0].get("x")) == pytest.approx(5 * widths[1], 0.01)


def test_a_click_on_a_switch_draws_its_orfs_shares_and_reads(visit, switched):
    page = visit(switched / "contrast")
    assert page.inner_text("h1") == "<ko> against wt"
    effect = (
        "From 200 to 110 amino acids, 100 in common, with another C-terminus. "
        "The rising isoform is a likely target of nonsense-mediated decay."
    )
    row = ["ONE", "usual 75% → 25%", "=poisoned 25% → 75%", "1e-08", effect]
    assert texts(page, "#switches td") == row
    for link in ("#switches td.words", "#gene-volcano circle", "#usage-volcano circle"):
        page.evaluate("figure.replaceChildren(); scrollTo(0, 0)")
        page.locator(link).first.click()
        expect(page.locator("#figure svg")).to_be_in_viewport()
    assert page.inner_text("#switch") == (
        "From wt to <ko>, usual falls from 75% to 25% of the gene, "
        f"and =poisoned rises from 25% to 75%. {effect} Back to the switches"
    )
    # Two samples, each with one or three reads at 99 places.
    wt, ko = (texts(track, ".junction") for track in page.locator(".track").all())
    assert "198 reads across 1,401–1,600" in wt and "594 reads across 1,401–1,600" in ko

    page.uncheck("#shrink")
    svg = saved(page, "figure")[1]
    models, shares = (
        svg.findall(f".//{{*}}g[@class='{name}']") for name in ("transcript", "shares")
    )
    drawn = {
        own.findtext("{*}text"): pair for own, *pair in zip(models, models, shares, strict=True)
    }
    for name, coding, share in (("usual", [300, 200, 103], 75), ("=poisoned", [300, 33], 25)):
        model, bars = drawn[name]
        widths = [float(box.get("width")) for box in model.findall("{*}g/{*}rect")]
        assert [300 * width / widths[0] for width in widths] == pytest.approx(coding, rel=0.01)
        assert ("NMD" in model.itertext()) == (name == "=poisoned")
        tracks_and_bars = [float(box.get("width")) for box in bars.findall("{*}rect")]
        assert tracks_and_bars == [100, share, 100, 100 - share]
        dots = [float(dot.get("cx")) for dot in bars.findall("{*}circle")]
        assert np.subtract(dots, dots[0]) == pytest.approx([0, 0, *[100 - 2 * share] * 2], abs=3)
    assert {"200 aa", "110 aa, likely NMD"} < set(texts(page, "#transcript-table td"))


def test_samples_have_the_colour_of_their_condition(visit, switched, quantified, tmp_path):
    given = switched / "run", "--comparison", switched / "contrast"
    run_script("isoweave_report.py", *given, "--outdir", tmp_path)
    page = visit(tmp_path, width=380)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert texts(page, ".condition") == ["<ko>", "wt", "<ko>", "wt"]
    page.select_option("#tracks", label="Each sample")

    def colours(selector, style):
        script = f"nodes => nodes.map(node => getComputedStyle(node).{style})"
        return page.eval_on_selector_all(selector, script)

    ko, wt = colours("#contrast h2 i", "backgroundColor")
    assert ko != wt and colours(".condition i", "backgroundColor") == [ko, wt, ko, wt]
    assert colours(".track > path:not(.junction)", "fill") == [ko, wt, ko, wt]
    refusal = error_of("isoweave_report.py", quantified, *given[1:], "--outdir", tmp_path)
    assert "has the sample a, which the runs lack" in refusal


def test_genes_can_be_searched_filtered_sorted_and_chosen(visit, quantified):
    page = visit(quantified)
    first_page = listed(page)
    page.click("#next")
    assert len(first_page) == 10 and not set(first_page) & set(listed(page))
    page.click("#gene-table th button:text-is('Mean TPM')")
    tpm = [float(text.replace(",", "")) for text in texts(page, "#gene-table td:nth-child(5)")]
    assert tpm == sorted(tpm)
    page.fill("#search", "gene3")
    assert listed(page)[0] == "GENE3" and all("GENE3" in name for name in listed(page))
    page.fill("#search", "gene17.1")
    page.click("#gene-table tbody tr")
    assert page.get_attribute("#figure svg", "aria-label").endswith(" GENE17")
    page.fill("#search", texts(page, "#gene-table td")[2].split()[0].removeprefix("chr"))
    assert listed(page) == ["GENE17"]
    page.fill("#search", "no such gene")
    assert page.inner_text("#found") == "No gene found"


def test_every_chart_and_gene_draws_and_a_phone_needs_no_sideways_scrolling(visit, assembled):
    page = visit(assembled, width=380)
    for chart in ("lengths", "along", "correlation", "components", "confidence"):
        assert "NaN" not in page.inner_html(f"#{chart} svg")
    assert len(saved(page, "components")[1].findall("{*}circle")) == 4
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.select_option("#filter", "fresh")
    figures = page.evaluate("""[...document.querySelectorAll("#gene-table tbody tr")].map(row => {
        row.click(); return document.querySelector("#figure svg").outerHTML })""")
    assert len(set(figures)) == len(figures) > 3
    assert all(">new<" in figure and "NaN" not in figure for figure in figures)
    assert all("sample4: " in figure for figure in figures)  # also in Galaxy's narrow pane


def test_a_gene_that_was_left_out_gives_the_command_that_draws_it(
    visit, quantified, tmp_path, monkeypatch
):
    monkeypatch.setattr(genes, "MOST_DRAWN", 3)
    write_report(tmp_path, read_study([quantified]))
    page = visit(tmp_path)
    assert "can draw 3 of the 40 genes" in page.inner_text("#left-out")
    page.click("#gene-table tbody tr:last-child")
    label, command = page.inner_text("#figure h3"), page.inner_text("#figure code").split()
    run_script(*({"RUN": quantified, "DIR": tmp_path}.get(word, word) for word in command))
    assert visit(tmp_path).get_attribute("#figure svg", "aria-label").endswith(f" {label}")
    write_report(tmp_path, read_study([quantified]), [label])
    assert "can draw 4 of the 40 genes" in page_of(tmp_path)


def test_a_hundred_samples_are_compared_too(visit, quantified, tmp_path):
    write_report(tmp_path, read_study([quantified] * 25))
    page = visit(tmp_path)
    assert page.locator(".card").count() == page.locator("#components circle").count() == 100
    svg = saved(page, "correlation")[1]
    assert sum(path.get("d").count("M") for path in svg.findall("{*}path")) == 100 * 100


def test_names_stay_text(visit, tmp_path):
    name = "--></script><b id=made>&amp; \"é' {{ 7*7 }} $x"
    sam = write_tiled(tmp_path / "a.sam", [(KNOWN, 1)])
    gtf = write_gene(tmp_path / "a.gtf", {name: (KNOWN, {})}, gene=name, name=name + "\x01")
    run_script("isoem.py", sam, f"--names={name}", "--annotation", gtf, "--outdir", tmp_path / "a")
    run_script("isoweave_report.py", tmp_path / "a", f"--title={name}", "--outdir", tmp_path)
    page = visit(tmp_path)
    assert not page.locator("#made").count()
    for selector in ("h1", ".card .name", "#transcript-table td", "#gene-table td:nth-child(2)"):
        assert texts(page, selector)[0] == name
    file, svg = saved(page, "figure")
    assert name in "".join(svg.itertext()) and "/" not in file


def test_runs_without_reads_or_alignments_have_a_page_too(visit, tmp_path):
    run_script("weave.py", write_tiled(tmp_path / "a.sam", []), "--outdir", tmp_path / "empty")
    assert "no usable alignment" in visit(tmp_path / "empty").inner_text(".card")
    (tmp_path / "a.gfa").write_text("S\tone\t*\tLN:i:2000\tDP:f:90\n")
    run_script("mitie.py", tmp_path / "a.gfa", "--gfa", "--outdir", tmp_path / "graph")
    page = visit(tmp_path / "graph")
    assert "has no alignments" in page.inner_text(".card")
    assert texts(page, "#transcript-table td")[0] == "IW_one.1"


def test_the_verdict_survives_galaxys_sanitiser_and_being_shown_as_text(visit, worked, tmp_path):
    source = page_of(worked)
    verdict = "a [Good] 100% of 2,202 aligned reads are on transcripts."
    assert verdict in "".join(source.splitlines()[:12])
    (tmp_path / "report.html").write_text(sanitize_html(source), "utf-8-sig")
    text = visit(tmp_path, scripted=False).inner_text("body")
    for part in ("100% of 2,202 aligned reads", "Download this file", "1 went up", "ONE"):
        assert part in text
    assert "{" not in text and "Save SVG" not in text and len(text) < 4000
