"""Every tool's own tests, and what those cannot show: odd names, chains, the report's page."""

import csv
import gzip
import json
import subprocess
import zipfile
from pathlib import Path

import pytest
import requests
from bioblend.galaxy import GalaxyInstance
from galaxy.tool_util.verify.interactor import GalaxyInteractorApi, verify_tool
from galaxy.util import parse_xml
from histories import DATA, reference
from server import IMAGE, PATIENCE, SLOTS, TOOLS, TRUSTED, needs_tophat

IN_CI = ("isoweave_weave", 0), ("isoweave_cufflinks", 0)


def tool_tests():
    for entry in parse_xml(TOOLS / "tool_conf.xml").iter("tool"):
        tool = parse_xml(TOOLS / entry.get("file")).getroot()
        for index in range(len(tool.findall("tests/test"))):
            case = tool.get("id"), index
            marks = [pytest.mark.ci] * (case in IN_CI) + [needs_tophat] * ("tophat" in case[0])
            yield pytest.param(*case, marks=marks)


def rows(history, dataset):
    return list(csv.reader(history.content(dataset).decode().splitlines(), delimiter="\t"))


def records(bam):
    return subprocess.check_output(["samtools", "view"], input=bam)


def each(collection, **more):
    return {"batch": True, "values": [reference(collection) | more]}


@pytest.mark.parametrize(("tool", "index"), list(tool_tests()))
def test_tool(galaxy, tool, index):
    interactor = GalaxyInteractorApi(
        galaxy_url=galaxy.url, master_api_key=galaxy.admin_key, api_key=galaxy.user_key
    )
    verify_tool(tool, interactor, test_index=index, no_history_cleanup=True, maxseconds=PATIENCE)


def test_dataset_names_stay_text_and_equal_ones_are_pooled(history):
    first, second = 'Zoë\'s "best" $HOME sample', "-dox, 10% a/b"
    files = ("control.bam", first), ("treated.bam", second), ("treated.bam", first)
    inputs = {
        "alignments": {"values": [reference(history.upload(f, "bam", name)) for f, name in files]},
        "annotation": reference(history.upload("genes.gtf", "gtf", "Ann's $genes")),
        "results|wanted": ["quant", "gene_counts", "run_record"],
        "results|selected_reads": True,
    }
    outputs = history.run("vtem", inputs)
    assert list(history.elements(outputs["quant"])) == [first, second]
    assert list(history.elements(outputs["selected"])) == [first, f"{first} (2)", second]
    header, *_, gamma = rows(history, outputs["gene_counts"])
    assert header == ["gene_id", first, "'" + second]  # so that a spreadsheet sees no formula
    assert list(map(float, gamma[1:])) == pytest.approx([142 + 136, 136], abs=2)
    assert json.loads(history.content(outputs["run_record"]))["settings"]["threads"] == SLOTS


def test_stranded_coverage_comes_as_three_tracks(history):
    inputs = {
        "alignments": reference(history.upload("control.bam", "bam", "one")),
        "annotation": reference(history.upload("genes.gtf", "gtf")),
        "library|strandedness": "reverse",
        "results|wanted": ["coverage"],
    }
    tracks = history.elements(history.run("isoem", inputs)["coverage"])
    assert list(tracks) == ["one", "one (+)", "one (-)"]
    assert len({history.content(track) for track in tracks.values()}) == 3


def test_a_later_sample_is_counted_with_what_was_learned(history):
    control, treated = (
        reference(history.upload(f"{n}.bam", "bam")) for n in ("control", "treated")
    )
    inputs = {
        "annotation": reference(history.upload("genes.gtf", "gtf")),
        "advanced|without": ["gc", "position"],
        "results|wanted": ["transcript_counts", "learned", "run_record"],
    }
    both = history.run("isoem", inputs | {"alignments": {"values": [control, treated]}})
    later = {"alignments": control, "experiment": reference(both["learned"])}
    alone = history.run("isoem", inputs | later)
    together = rows(history, both["transcript_counts"])
    assert rows(history, alone["transcript_counts"]) == [row[:2] for row in together]
    settings = json.loads(history.content(alone["run_record"]))["settings"]
    assert sorted(settings["without"]) == ["gc", "position"] and settings["experiment"]


def test_a_comparison_is_drawn_again_from_its_outputs(history, tmp_path):
    with zipfile.ZipFile(DATA / "patient_results.zip") as results:
        data = history.upload(Path(results.extract("results/report_data.zip", tmp_path)), "zip")
    sheet = "sample,condition\ncontrol1,a\ncontrol2,a\ncontrol3,b\ncontrol4,b\npatient,b\n"
    (tmp_path / "sheet.csv").write_text(sheet)
    inputs = {
        "runs": reference(history.upload("patient_results.zip", "zip")),
        "samples": reference(history.upload(tmp_path / "sheet.csv", "csv")),
    }
    compared = history.run("compare", inputs | {"tested": "b", "reference": "a"})
    fields = "record", "genes", "transcripts", "usage", "events", "gene_log2"
    shown = {f"comparison|{field}": reference(compared[field]) for field in fields}
    outputs = history.run("report", shown | {"comparison|compared": "yes", "runs": reference(data)})
    assert b"b against a" in history.content(outputs["report"])


def test_counts_from_other_programs_are_compared(history, tmp_path):
    def upload(name, lines):
        (tmp_path / name).write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
        return reference(history.upload(tmp_path / name, "tabular", name))

    def count(gene, sample):
        return 50 + gene * (sample + 3) % 17 + 900 * (gene == 1 and sample in (5, 7))

    def first_gene(outputs):
        return rows(history, outputs["genes"])[1][0]

    names, genes = ["Ann's $1", *"bcdefgh"], range(60)
    sheet = [[name, "xy"[j % 2], "pq"[j // 4], j] for j, name in enumerate(names)]
    table = [[f"g{i}", *(count(i, j) for j in range(8))] for i in genes]
    inputs = {"samples": upload("sheet", [["sample", "drug", "line", "day"], *sheet])}
    asked = {
        "elsewhere|counts": upload("counts", [["gene", *names], *table]),
        "column": "drug",
        "tested": "y",
        "reference": "x",
        "question|kind": "interaction",
        "question|other": "line",
        "question|other_tested": "q",
        "question|other_reference": "p",
        "gene_sets": upload("sets", [["some", "-", *(f"g{i}" for i in range(20))]]),
        "control_genes": upload("steady", [[f"g{i}"] for i in genes[2:]]),
        "matrices": True,
    }
    outputs = history.run("compare", inputs | asked)
    assert first_gene(outputs) == "g1" and rows(history, outputs["sets"])[1][0] == "some"
    assert rows(history, outputs["gene_log2"])[0][-8:] == names

    header = ["Name", "Length", "EffectiveLength", "TPM", "NumReads"]
    quants = [
        upload(name, [header, *([f"t{i}", 900, 700, count(i, j), count(i, j)] for i in genes)])
        for j, name in enumerate(names)
    ]
    inputs["elsewhere|quants"] = {"values": quants}
    inputs["elsewhere|tx2gene"] = upload("tx2gene", [[f"t{i}", f"g{i}"] for i in genes])
    for kind, column in (("slope", "day"), ("any_change", "line")):
        outputs = history.run("compare", inputs | {"question|kind": kind, "column": column})
        assert first_gene(outputs) == "g1"


def test_a_simulation_is_aligned_quantified_and_scored_sample_by_sample(history):
    genes = reference(history.upload("genes.gtf", "gtf"))
    table = reference(history.upload("expression.tsv", "tabular"))
    design = {"levels|source": "table", "levels|expression_table": table, "fragments": 3000}
    made = history.run(
        "simulate", {"annotation": genes, "format": "fastq", "single_end": True, **design}
    )
    reads = {"reads|layout": "single", "reads|first": each(made["single_reads"])}
    genome = {"reference|source": "history", "reference|genome": reference(made["random_genome"])}
    aligned = history.run("bowtie", {"annotation": genes, **reads, **genome})
    inputs = {"alignments": reference(aligned["alignments"]), "library|fragment_mean": 250}
    counted = history.run("isoem", {"annotation": genes, "results|wanted": ["quant"], **inputs})
    truth = reference(made["true_quant"])
    scored = history.run(
        "evaluate", {"abundance|quant": each(counted["quant"]), "abundance|true_quant": truth}
    )
    tables = history.elements(scored["scores"])
    assert list(tables) == ["control", "treated"]
    for table in tables.values():
        (wrong,) = [row[3] for row in rows(history, table) if row[1:3] == ["all", "misassigned"]]
        assert float(wrong) < 0.1  # scored against the other sample's truth, it would be 0.27


@pytest.mark.parametrize(
    ("aligner", "length", "message"),
    [
        pytest.param("hisat2", -1, "ends after 1 reads", marks=pytest.mark.ci),
        ("bowtie", -9, "is truncated"),
    ],
)
def test_a_short_file_stops_the_job_with_its_name(history, tmp_path, aligner, length, message):
    with gzip.open(DATA / "control_2.fastq.gz", "rt") as file:
        (tmp_path / "one.fastq").write_text("".join(file.readlines()[:4])[:length])
    inputs = {
        "reads|layout": "two_files",
        "reads|first": reference(history.upload("control_1.fastq.gz", "fastqsanger.gz")),
        "reads|second": reference(history.upload(tmp_path / "one.fastq", "fastqsanger", "my R2")),
        "annotation": reference(history.upload("genes.gtf", "gtf")),
        "reference|source": "built_in",
        "reference|index" if aligner == "hisat2" else "reference|genome": "made_up",
    }
    history.run(aligner, inputs, succeeds=False)
    (error,) = history.errors()
    assert "error: reads_2_my_R2.fastq" in error and message in error


def test_splice_sites_are_spelled_as_in_a_ready_index(history, tmp_path):
    (tmp_path / "bare.gtf").write_text((DATA / "genes.gtf").read_text().replace("chr1\t", "1\t"))
    inputs = {
        "reads|layout": "single",
        "reads|first": reference(history.upload("control_1.fastq.gz", "fastqsanger.gz")),
        "reference|source": "built_in",
        "reference|index": "made_up",
    }
    guides = [reference(history.upload(gtf, "gtf")) for gtf in ("genes.gtf", tmp_path / "bare.gtf")]
    same, bare, unguided = (
        history.content(history.run("hisat2", inputs | {"annotation": guide})["alignments"])
        for guide in (*guides, None)
    )
    assert records(same) == records(bare) != records(unguided)


@pytest.mark.skipif(not IMAGE, reason="GALAXY_IMAGE names no image")
def test_jobs_run_in_the_image_and_other_tools_keep_their_containers(galaxy, history):
    answer = history.api.tools.run_tool(history.id, "neighbour", {})
    history.run("simulate", {"fragments": 100})
    assert history.content(answer["outputs"][0]).strip()
    jobs = GalaxyInstance(galaxy.url, galaxy.admin_key).jobs
    (job,) = history.api.jobs.get_jobs(history_id=history.id, tool_id="isoweave_simulate")
    assert str(IMAGE) in str(jobs.get_metrics(job["id"]))


def test_the_report_is_a_page_on_the_allowlist_and_readable_off_it(galaxy, history):
    def shown(outputs):
        address = f"{galaxy.url}/api/datasets/{outputs['report']['id']}/display?preview=true"
        return requests.get(address, headers={"x-api-key": galaxy.user_key})

    inputs = {
        "alignments": reference(history.upload("control.bam", "bam")),
        "annotation": reference(history.upload("genes.gtf", "gtf")),
        "results|wanted": ["report", "report_data"],
    }
    outputs = history.run(TRUSTED.removeprefix("isoweave_"), inputs)
    page = shown(outputs)
    assert page.headers["content-type"].startswith("text/html")
    assert page.content == history.content(outputs["report"])
    text = shown(history.run("report", {"runs": reference(outputs["report_data"])}))
    assert text.headers["content-type"].startswith("text/plain")
    assert "100% of 800 aligned read pairs are on transcripts" in text.text[:1000]
