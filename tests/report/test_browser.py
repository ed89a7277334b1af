"""The report in headless Chromium, used as a reader would."""

# ruff: noqa: RUF001

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from galaxy.util.sanitize_html import sanitize_html
from pages import KNOWN, page_of, write_gene, write_tiled
from playwright.sync_api import expect, sync_playwright
from support import ROOT, error_of, need_program, public_data, run_script

from isoweave.report import drawing
from isoweave.report.data import read_study
from isoweave.report.page import write_report


@pytest.fixture(scope="module")
def browser():
    # The whole browser draws a window of its own for each test, which costs more than the test.
    path = shutil.which("chromium-headless-shell") or need_program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Opens a folder's report. A script error or a request for anything else fails the test."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(120_000)

    def open_report(folder, width=1280, scripted=True, at=""):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on(
            "request",
            lambda request: (
                request.url.partition("#")[0] != address
                and not request.url.startswith("data:")
                and faults.append(request.url)
            ),
        )
        page.goto(address + at)
        if scripted:
            page.wait_for_selector("body[data-ready], .note")
        return page

    yield open_report
    context.close()
    assert not faults


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def listed(page):
    return texts(page, "#gene-table tbody a")


def drawn(page):
    return page.get_attribute("#figure svg", "aria-label").split()[-1]


def rows(page, table):
    return [texts(row, "td") for row in page.locator(f"#{table} tr:has(td)").all()]


def search(page, text):
    page.fill("#search", text)
    return listed(page), page.text_content("#why")


def is_narrow_enough(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def saved(page, name):
    with page.expect_download() as download:
        page.click(f"[data-save={name}]")
    return download.value.suggested_filename, ElementTree.parse(download.value.path()).getroot()


def test_a_gene_is_drawn_with_the_evidence_for_its_new_isoform(visit, worked):
    page = visit(worked)
    # 85 places have 8 bases on both sides; each has two reads of `old`, and in b one of `novel`.
    tracks = page.locator(".track")
    assert [sorted(texts(tracks.nth(i), ".junction")) for i in range(2)] == [
        ["170 reads across 1,401–2,000", "170 reads across 2,201–3,000"],
        [
            "170 reads across 1,401–2,000",
            "255 reads across 2,201–3,000",
            "85 reads across 1,401–1,600",
            "85 reads across 1,751–2,000",
        ],
    ]
    assert [int(text) for text in texts(page, ".deepest")] == pytest.approx([200, 300], rel=0.04)
    old, novel = page.locator(".transcript").all()
    assert (old.locator(".new-intron").count(), novel.locator(".new-intron").count()) == (0, 2)
    assert texts(novel, "> rect")[-1] == "Not in the annotation: 1,601–1,750"
    row = texts(page, "#transcript-table tbody tr:last-child td")
    assert row[:4] == [
        "novel",
        "Is spliced differently from unseen: 2 new junctions, 150 new bases",
        "4",
        "1,350",
    ]
    assert (row[4], *row[7:]) == ("0.62", "5.50", "2.0e-80")
    assert "1 went up and 0 down in ko compared with wt" in page.inner_text("#changes")

    page.select_option("#tracks", label="All samples together")
    assert "425 reads across 2,201–3,000" in texts(page, ".junction")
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
        f"and =poisoned rises from 25% to 75%. {effect}"
    )
    # Two samples, each with one or three reads at 85 places.
    wt, ko = (texts(track, ".junction") for track in page.locator(".track").all())
    assert "170 reads across 1,401–1,600" in wt and "510 reads across 1,401–1,600" in ko

    page.uncheck("#shrink")
    svg = saved(page, "figure")[1]
    models, shares = (
        svg.findall(f".//{{*}}g[@class='{name}']") for name in ("transcript", "shares")
    )
    by_name = {
        own.findtext("{*}g[@class='name']/{*}text"): pair
        for own, *pair in zip(models, models, shares, strict=True)
    }
    for name, coding, share in (("usual", [300, 200, 103], 75), ("=poisoned", [300, 33], 25)):
        model, bars = by_name[name]
        widths = [float(box.get("width")) for box in model.findall("{*}g[@class='orf']/{*}rect")]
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
    page = visit(tmp_path, width=390)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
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
    page.click("#genes [aria-label='Next page']")
    assert len(first_page) == 10 and not set(first_page) & set(listed(page))
    page.click("#gene-table th button:text-is('Mean TPM')")
    tpm = [float(text.replace(",", "")) for text in texts(page, "#gene-table td:nth-child(5)")]
    assert tpm == sorted(tpm)
    page.fill("#search", "gene3")
    assert listed(page)[0] == "GENE3" and all("GENE3" in name for name in listed(page))
    page.fill("#search", "gene17.1")
    page.click("#gene-table tbody tr")
    expect(page.locator("#transcript-table .chosen a")).to_have_text("gene17.1")
    assert drawn(page) == "GENE17"
    place = texts(page, "#gene-table td")[2]
    bare = place.split()[0].replace(",", "")
    for text in (place, bare.replace("–", ".."), bare.removeprefix("chr"), " Gene17.12 "):
        assert search(page, text) == (["GENE17"], ""), text
    for text, why in (
        ("no such gene", "no gene or transcript named no such gene"),
        ("chr1:900000000", "No gene lies at this place"),
        ("chrZ:5-9", "No gene lies on chrZ"),
    ):
        found, said = search(page, text)
        assert not found and why in said


def test_every_chart_and_gene_draws_and_a_phone_needs_no_sideways_scrolling(visit, assembled):
    page = visit(assembled, width=390)
    for chart in ("lengths", "along", "correlation", "components", "confidence", "heat-map"):
        assert "NaN" not in page.inner_html(f"#{chart} svg")
    assert len(saved(page, "components")[1].findall(".//{*}circle")) == 4
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    confidences = [float(row[1]) for row in rows(page, "new-table")]
    assert confidences == sorted(confidences, reverse=True)
    figures = []
    for link in page.locator("#new-table a").all()[:5]:
        link.click()
        expect(page.locator("#novelty b")).to_have_text(link.inner_text())
        figures.append(page.inner_html("#figure"))
    assert len(set(figures)) == len(figures) > 3
    assert all(">new<" in figure and "NaN" not in figure for figure in figures)
    assert all("sample4: " in figure for figure in figures)  # also in Galaxy's narrow pane


def test_a_gene_that_was_left_out_gives_the_command_that_draws_it(
    visit, quantified, tmp_path, monkeypatch
):
    monkeypatch.setattr(drawing, "MOST_DRAWN", 3)
    write_report(tmp_path, read_study([quantified]))
    page = visit(tmp_path)
    assert "can draw 3 of the 40 genes" in page.inner_text("#left-out")
    page.click("#gene-table tbody tr:last-child")
    page.wait_for_selector("#figure code")
    label, command = page.inner_text("#figure h3"), page.inner_text("#figure code").split()
    run_script(*({"RUN": quantified, "DIR": tmp_path}.get(word, word) for word in command))
    assert visit(tmp_path).get_attribute("#figure svg", "aria-label").endswith(f" {label}")
    write_report(tmp_path, read_study([quantified]), [label])
    assert "can draw 4 of the 40 genes" in page_of(tmp_path)


def test_a_hundred_samples_are_compared_too(visit, quantified, tmp_path):
    write_report(tmp_path, read_study([quantified] * 25))
    page = visit(tmp_path)
    assert page.locator(".card").count() == page.locator("#components circle").count() == 100
    assert saved(page, "correlation")[1].find(".//{*}image") is not None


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
    assert texts(page, "#transcript-table td")[0].startswith("IW_one")


def test_the_verdict_survives_galaxys_sanitiser_and_being_shown_as_text(visit, worked, tmp_path):
    source = page_of(worked)
    verdict = "a [Good] 100% of 2,202 aligned reads are on transcripts."
    assert verdict in "".join(source.splitlines()[:12])
    (tmp_path / "report.html").write_text(sanitize_html(source), "utf-8-sig")
    text = visit(tmp_path, scripted=False).inner_text("body")
    for part in ("100% of 2,202 aligned reads", "Download this file", "1 went up", "ONE"):
        assert part in text
    assert "{" not in text and "Save SVG" not in text and len(text) < 5000


@pytest.fixture(scope="module")
def sirv(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("sirv"), public_data("sirv")
    files = data / "E1_1.bam", data / "E2_1.bam", "--annotation", data / "annotation.gtf"
    run_script("isoem.py", *files, "--outdir", folder)
    return folder


@pytest.mark.parametrize("width", [1280, 390])
def test_a_gene_has_an_address_that_reload_and_back_follow(visit, sirv, width):
    page = visit(sirv, width)
    first, figure = drawn(page), page.locator("#figure svg")
    for name in ("SIRV2", "SIRV7"):
        page.click(f"#gene-table a:text-is('{name}')")
        expect(figure).to_have_attribute("aria-label", f"Coverage and transcripts of {name}")
    assert page.url.endswith("#gene=SIRV7")
    page.click("[data-zoom=in]")
    expect(page.locator("[data-zoom=whole]")).to_be_enabled()
    zoomed = figure.inner_html()
    page.reload()
    expect(figure).to_be_in_viewport()
    assert figure.inner_html() == zoomed
    for name in ("SIRV2", first):
        page.go_back()
        expect(figure).to_have_attribute("aria-label", f"Coverage and transcripts of {name}")
    page.goto(page.url + "#gene=nothing")
    expect(page.locator("#notes")).to_contain_text("no gene or transcript named nothing")
    assert not figure.count()
    page.goto(page.url.partition("#")[0] + "#transcript=SIRV108")  # it has no reads
    expect(page.locator(".transcript:has(.chosen)")).to_contain_text("SIRV108")
    assert is_narrow_enough(page)


@pytest.mark.parametrize("width", [1280, 390])
def test_the_strongest_junctions_have_labels_and_both_strands_have_reads(visit, sirv, width):
    page = visit(sirv, width, at="#gene=SIRV5")
    for track in page.locator(".track:has(.junction)").all():
        arcs = sorted(
            texts(track, ".junction"), key=lambda text: -int(text.split()[0].replace(",", ""))
        )
        labelled = texts(track, ".reads title")
        assert labelled[0].split()[0] == arcs[0].split()[0]
        spans = [[int(x.replace(",", "")) for x in arc.split()[-1].split("–")] for arc in arcs]
        for strong, (start, end) in enumerate(spans):
            weaker = [
                arc
                for arc, span in zip(arcs[strong + 1 :], spans[strong + 1 :], strict=True)
                if span[0] <= end and start <= span[1] and arc.split()[0] != arcs[strong].split()[0]
            ]
            assert arcs[strong] in labelled or not set(weaker) & set(labelled)
    page.goto(page.url.replace("SIRV5", "SIRV4"))
    expect(page.locator(".track")).to_have_count(4)
    assert (
        sorted(texts(page, ".track .name:last-child title")) == ["+ strand"] * 2 + ["− strand"] * 2
    )
    assert min(int(text.replace(",", "")) for text in texts(page, ".deepest")) > 100


def test_a_drag_zooms_and_the_names_stay_in_view(visit, worked):
    page = visit(worked, 1920, at="#gene=g")
    assert page.eval_on_selector(
        "#transcript-table", "t => t.scrollWidth <= t.parentNode.clientWidth"
    )
    exon = page.locator(".transcript > rect", has_text="Exon 2,001–2,200").first
    box = exon.bounding_box()
    page.mouse.move(box["x"] - 5, box["y"])
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 5, box["y"])
    page.mouse.up()
    expect(page.locator(".transcript > rect")).to_have_count(2)
    assert exon.bounding_box()["width"] > 5 * box["width"]
    assert "170 reads across 2,201–3,000" in texts(page, ".reads title")
    page.set_viewport_size({"width": 390, "height": 900})
    page.wait_for_function("() => figure.scrollWidth < 900")
    page.evaluate("for (const own of viewer.querySelectorAll('.scroll')) own.scrollLeft = 900")
    page.wait_for_function("() => figure.style.length")
    for name in (".transcript .name", "#transcript-table td"):
        assert 0 < page.locator(name).first.bounding_box()["x"] < 40


def test_a_new_transcript_is_listed_and_drawn_beside_its_nearest_known_one(visit, worked):
    page = visit(worked)
    assert rows(page, "new-table")[0][:3] == ["novel", "0.62", "Is spliced differently from unseen"]
    assert page.get_attribute("#new-table svg", "aria-label") == "novel above unseen"
    page.click("#new-table td.words")
    expect(page.locator(".transcript .name title")).to_have_text(["old", "novel", "unseen"])
    key = " ".join(saved(page, "figure")[1].find("{*}g[@class='key']").itertext())
    for mark in ("Nearest known", "Where an exon is new", "Junction that the annotation lacks"):
        assert mark in key
    assert "ORF" not in page.inner_text("#viewer")

    for text in ("quiet", "ENSG07.12", "chr1:9100"):
        found, why = search(page, text)
        assert not found and why.startswith("QUIET (chr1:9,001–9,500) is annotated, but was not")
    assert search(page, "unseen")[0] == ["ONE"]


def test_a_silent_gene_says_so_and_an_exact_match_beats_the_filter(visit, tmp_path):
    gtf = write_gene(tmp_path / "a.gtf", {"t": (KNOWN, {}), "twin": (KNOWN, {})})
    with open(gtf, "a") as file:
        file.write('chr1\t.\texon\t9001\t9500\t.\t+\t.\tgene_id "ENSG07.3"; transcript_id "q";\n')
    sam = write_tiled(tmp_path / "a.sam", [(KNOWN, 1)])
    for script in ("isoem.py", "weave.py"):
        run_script(script, sam, "--annotation", gtf, "--outdir", tmp_path / script)
    found, why = search(visit(tmp_path / "weave.py"), "ENSG07")
    assert not found and why == "ENSG07.3 (chr1:9,001–9,500) is annotated, without reads."
    page = visit(tmp_path / "isoem.py")
    page.select_option("#filter", label="With reads (1)")
    assert search(page, "ensg07.12") == (["ENSG07.3"], "ENSG07.3 is annotated, without reads.")
    assert search(page, "ensg") == ([], "The filter hides 1 gene with such a name.")
    assert "rely on their sum. ≈a: t, twin." in page.inner_text("#notes")
    assert "≈aHard to tell apart (same exons)" in page.text_content("#figure .key")


def test_a_flagged_gene_is_drawn_with_its_flag(visit, tmp_path):
    gtf = write_gene(tmp_path / "a.gtf", {"t": (KNOWN, {})})
    skipping = (1350, 1400), (3000, 3050)
    sam = write_tiled(tmp_path / "a.sam", [(KNOWN, 1), (skipping, 900)])
    run_script("isoem.py", sam, "--annotation", gtf, "--outdir", tmp_path)
    page = visit(tmp_path)
    flag = "Its count is flagged: no transcript fits"
    assert flag in page.inner_text("#notes") and flag in page.text_content("#figure")
    assert "Junction in no transcript" in page.text_content("#figure .key")


@pytest.mark.parametrize("width", [1280, 390])
def test_an_event_is_listed_with_its_reads_and_marked_in_the_drawing(visit, switched, width):
    page = visit(switched / "contrast", width)
    assert rows(page, "event-table") == [
        [
            "ONE",
            "Skipped exon",
            "chr1:1,601–1,750",
            "25%",
            "75%",
            "+50",
            "30 / 90",
            "60 / 15",
            "1.0e-8",
        ]
    ]
    assert "Skipped exon (1)" in texts(page, "#event-filter option")
    page.click("#event-table a")
    expect(page.locator("#event")).to_contain_text("25% in wt (30 reads for, 90 against)")
    page.reload()
    band = page.locator("#figure svg > .marked rect").bounding_box()
    exon = page.locator(".transcript > rect", has_text="Exon 1,601–1,750").bounding_box()
    assert (band["x"], band["width"]) == pytest.approx((exon["x"], exon["width"]), abs=3)
    marked = {text.split()[-1] for text in texts(page, ".junction[stroke='#c8453c']")}
    assert marked == {"1,401–1,600", "1,751–2,000", "1,401–2,000"} and is_narrow_enough(page)


def test_a_genes_own_test_stands_apart_and_the_filters_count_as_the_banner(visit, switched):
    page = visit(switched / "contrast")
    assert rows(page, "gene-table")[0][-3:] == ["-0.10", "0.27", "1.0e-8"]
    assert "as a whole shows no clear change" in page.inner_text("#gene-test")
    assert "0 genes changed, and 1 switched isoforms" in page.inner_text("#verdict")
    filters = ["Changed as a whole (0)", "With an isoform switch (1)"]
    assert texts(page, "#filter option")[-2:] == filters
    assert rows(page, "set-table")[0] == ["<decay>", "12", "up", "1.50", "1.0e-8", "ONE"]
    page.click("#set-table a")
    expect(page.locator("#figure svg")).to_be_in_viewport()


def test_an_empty_comparison_shows_its_design_its_warnings_and_its_candidates(visit, switched):
    page = visit(switched / "empty", 390)
    assert page.inner_text("#verdict h2") == "1 of 2 compared samples needs a closer look."
    assert texts(page, "#verdict li") == [
        "b: It resembles <ko>. Check its label.",
        "Warning: wt has one sample",
        "Left out of the comparison: c, d.",
    ]
    assert rows(page, "design") == [
        ["condition", "wt", "1", "b"],
        ["", "<ko>", "1", "a"],
        ["Left out", "1", "d: a failed library"],
        ["Left out", "1", "c: excluded, or not in the sample sheet"],
    ]
    assert "A group has only 1 sample" in page.inner_text("#why-empty")
    for link in ("#clearest a", "#candidates a", "#event-table a", "#heat-map a rect"):
        page.locator(link).first.click()
        expect(page.locator("#notes")).to_be_in_viewport()
    assert is_narrow_enough(page)


def test_a_comparison_of_counts_alone_has_a_page_without_drawings(visit, switched):
    page = visit(switched / "counts")
    assert texts(page, "#switches td")[:2] == ["ONE", "usual 75% → 25%"]
    page.click("#event-table a")
    expect(page.locator("#event")).to_be_in_viewport()
    assert "draws no genes" in page.inner_text("#figure") and listed(page) == ["ONE"]


def test_stored_results_of_the_first_release_open_whole(visit, tmp_path):
    run_script("isoweave_report.py", ROOT / "tests/released/0.1.0/mitie", "--outdir", tmp_path)
    page = visit(tmp_path)
    assert page.locator(".junction").count() and page.locator("#volcano svg").count()


def test_long_reads_have_their_kind_their_lengths_and_their_whole_share(visit, tmp_path):
    files = public_data("sirv_long/nanopore_raw.bam"), public_data("sirv/E0_2.bam")
    options = "--annotation", public_data("sirv/annotation.gtf"), "--outdir", tmp_path
    run_script("isoem.py", *files, *options)
    (library,) = json.loads((tmp_path / "run.json").read_text())["samples"][0]["libraries"]
    median, whole = library["read_length_quantiles"][1], library["whole_share"]
    page = visit(tmp_path, 390)
    assert page.inner_text("#verdict h2") == "Both samples look good."
    card = page.inner_text("#sample0")
    assert f"Nanopore cDNA, median {median:,} bases" in card and f"{whole:.0%} reach both" in card
    assert "Fragments" not in card and "Fragments" in page.inner_text("#sample1")
    assert texts(page, "#read-lengths path title") == ["nanopore_raw"] and is_narrow_enough(page)
    assert "Nanopore cDNA long reads: 1; paired-end" in page.inner_text("#methods")
    row = json.loads((tmp_path / "isoweave_mqc.json").read_text())["data"]["nanopore_raw"]
    assert (row["read_length"], row["whole"]) == (median, round(100 * whole, 2))
