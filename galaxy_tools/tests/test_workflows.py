"""Each workflow must give the bytes that its commands give when a person types them."""

import subprocess

import pytest
from histories import DATA, reference
from server import SLOTS, TOOLS, needs_tophat

SAMPLES = {'Zoë\'s "best" $HOME sample': "control", "+dox & heat; day 3": "treated"}
TABLES = {
    "Gene counts": "gene_counts.tsv",
    "Transcript TPM": "transcript_tpm.tsv",
    "Flagged genes": "flagged_genes.tsv",
}
ASSEMBLY = {"Transcripts": "transcripts.gtf", "Transcript sequences": "transcripts.fa"}


def by_hand(folder, script, annotation):
    def run(*command):
        subprocess.run(command, cwd=folder, check=True)

    genome, sites, guide = DATA / "genome.fa", [], []
    if annotation:
        run("isoweave_reference.py", "annotation", DATA / annotation, "--outdir", ".")
        sites = ["--known-splicesite-infile", "splice_sites.tsv"]
        guide = ["--annotation", DATA / annotation]
    run("hisat2-build", "--quiet", genome, "index")
    for stem in SAMPLES.values():
        mates = "-1", DATA / f"{stem}_1.fastq.gz", "-2", DATA / f"{stem}_2.fastq.gz"
        # A few of HISAT2's alignments depend on its number of threads.
        options = "--dta", "--no-templatelen-adjustment", "--reorder", "--threads", str(SLOTS)
        run("hisat2", *options, "-x", "index", *mates, *sites, "-S", f"{stem}.sam")
        run("samtools", "sort", f"{stem}.sam", "-o", f"{stem}.bam")
    bams = [f"{stem}.bam" for stem in SAMPLES.values()]
    run(script, *bams, "--names", *SAMPLES, *guide, "--genome", genome, "--outdir", "results")
    return folder / "results"


@pytest.mark.parametrize(
    ("workflow", "script", "annotation"),
    [
        ("quantify_known", "isoem.py", "genes.gtf"),
        pytest.param("discover_new", "drut.py", "partial.gtf", marks=pytest.mark.ci),
        ("reconstruct_cohort", "weave.py", None),
    ],
)
def test_workflow(history, tmp_path, workflow, script, annotation):
    inputs = {
        "Reads": history.upload_pairs(SAMPLES),
        "Genome": history.upload("genome.fa", "fasta", "Ann's $genome"),
    }
    if annotation:
        inputs["Annotation"] = history.upload(annotation, "gtf", 'the "known" genes')
    outputs = history.run_workflow(TOOLS / "workflows" / f"{workflow}.gxwf.yml", inputs)

    expected = by_hand(tmp_path, script, annotation)
    for label, file in (TABLES if script == "isoem.py" else TABLES | ASSEMBLY).items():
        assert history.content(outputs[label]) == (expected / file).read_bytes(), label
    if script == "drut.py":
        alone = history.content(outputs["Gene counts, annotation alone"])
        assert alone == (expected / "annotated_gene_counts.tsv").read_bytes()
    quant = history.elements(outputs["Transcript abundances"])
    assert list(quant) == list(history.elements(outputs["Alignments"])) == list(SAMPLES)
    for name, dataset in quant.items():
        table = history.content(dataset)
        assert table == (expected / name / "quant.sf").read_bytes()
        assert len(table.splitlines()) == 1 + 4  # all four test transcripts
    assert "2 samples" in history.content(outputs["Report"]).decode()


def test_long_reads_are_assembled_and_counted(history):
    reads = {"name": "one", **reference(history.upload("long.fastq.gz", "fastqsanger.gz"))}
    described = {"name": "reads", "collection_type": "list", "element_identifiers": [reads]}
    inputs = {
        "Reads": history.api.histories.create_dataset_collection(history.id, described),
        "Genome": history.upload("genome.fa", "fasta"),
        "Annotation": history.upload("partial.gtf", "gtf"),
    }
    outputs = history.run_workflow(TOOLS / "workflows/long_reads.gxwf.yml", inputs)
    assert history.content(outputs["Transcripts"]).count(b"\ttranscript\t") == 4
    _, *genes = history.content(outputs["Gene counts"]).decode().splitlines()
    assert [float(row.split("\t")[1]) for row in genes] == pytest.approx([80, 40, 40], abs=1)


@needs_tophat
def test_the_papers_chain_scores_every_assembler_and_finds_the_switch(history, tmp_path):
    names = ["control1", "control2", "treated1", "treated2"]
    levels = [line.split() for line in (DATA / "expression.tsv").read_text().splitlines()[1:]]
    rows = [["transcript_id", *names], *([name, a, a, b, b] for name, a, b in levels)]
    (tmp_path / "levels.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("sample,condition\n" + "".join(f"{name},{name[:-1]}\n" for name in names))
    simulate = ["isoweave_simulate.py", "--annotation", DATA / "genes.gtf", "--format", "fastq"]
    simulate += ["--expression-table", "levels.tsv", "--fragments", "2000", "--outdir", "."]
    subprocess.run(simulate, cwd=tmp_path, check=True)
    inputs = {
        "Reads": history.upload_pairs({name: tmp_path / name for name in names}),
        "Genome": history.upload(tmp_path / "genome.fa", "fasta"),
        "Annotation": history.upload("genes.gtf", "gtf"),
        "Sample sheet": history.upload(sheet, "csv"),
        "Condition to test": "treated",
        "Reference condition": "control",
    }
    outputs = history.run_workflow(TOOLS / "workflows/papers_chain.gxwf.yml", inputs)

    def table(label):
        return [line.split("\t") for line in history.content(outputs[label]).decode().splitlines()]

    for assembler in ("Cufflinks", "weave", "TRIP", "MLIP", "IsoInfer", "MITIE"):
        assert ["structure", "intron_chain", "sensitivity", "1"] in table(f"Scores of {assembler}")
    header, *isoforms = table("Isoform usage")
    (long,) = [dict(zip(header, row, strict=True)) for row in isoforms if row[0] == "alpha.1"]
    assert float(long["share_change"]) == pytest.approx((150 - 400) / 550, abs=0.1)
    assert float(long["fdr"]) < 0.05

    labels = {"record": "Record of the comparison", "genes": "Changed genes"}
    labels |= {"transcripts": "Changed transcripts", "usage": "Isoform usage"}
    labels |= {"events": "Splicing events", "gene_log2": "Log2 gene counts"}
    shown = {f"comparison|{field}": reference(outputs[label]) for field, label in labels.items()}
    shown |= {"comparison|compared": "yes", "runs": reference(outputs["Report data"])}
    compared = history.content(history.run("report", shown)["report"])
    assert b"</i>treated against <i" in compared
