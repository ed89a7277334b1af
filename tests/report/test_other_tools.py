"""MultiQC, tximport, tximeta and gffread, on our results as they are."""

import gzip
import json
import subprocess

import numpy as np
import pandas as pd
from Bio import SeqIO
from support import ROOT, need_program, unavailable

TXIMPORT = """
arguments <- commandArgs(TRUE)
files <- file.path(arguments[-1], "quant.sf")
save <- function(x, name) write.table(x, file.path(arguments[1], name), sep = "\t", col.names = NA)
found <- tximport::tximport(files, type = "salmon", txOut = TRUE)
save(found$counts, "counts")
save(found$infReps[[2]], "bootstraps")
tx2gene <- read.delim(file.path(dirname(arguments[2]), "tx2gene.tsv"))
save(tximport::summarizeToGene(found, tx2gene)$abundance, "genes")
"""
TXIMETA = """
Sys.setenv(R_USER_CACHE_DIR = tempdir(), R_USER_CONFIG_DIR = tempdir())
load <- function(folder, ...) {
    files <- Sys.glob(file.path(folder, "*", "quant.sf"))
    tximeta::tximeta(data.frame(files, names = basename(dirname(files))), ...)
}
folders <- commandArgs(TRUE)
found <- list(load(folders[1]), load(folders[2]), load(folders[3], skipMeta = TRUE))
assays <- lapply(found, SummarizedExperiment::assays)
cat(jsonlite::toJSON(lapply(assays, function(own) list(names(own), own$counts)), digits = NA))
"""


def run(program, *arguments):
    command = [need_program(program), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def table(path):
    return pd.read_table(path, index_col=0)


def test_multiqc_finds_the_summary_and_takes_us_for_no_other_tool(quantified, switched, tmp_path):
    folders = quantified, switched / "empty"
    done = run("multiqc", *folders, "--outdir", tmp_path, "--no-version-check", "--strict")
    assert done.returncode == 0, done.stderr
    (path,) = (tmp_path / "multiqc_data").glob("multiqc_isoweave*.txt")
    shown = table(path)
    for sample in json.loads((quantified / "run.json").read_text())["samples"]:
        row = shown.loc[sample["name"]].tolist()
        share = round(100 * round(sample["assigned_reads"]) / sample["aligned_reads"], 2)
        assert row[:3] == ["Good", sample["aligned_reads"], share]
    assert "salmon" not in done.stderr
    page = (tmp_path / "multiqc_report.html").read_text()
    for part in (
        "~ condition",
        "d: a failed library",
        "b: It resembles &lt;ko&gt;",
        "&lt;decay&gt;",
    ):
        assert part in page
    assert "<ko>" not in page


def test_tximport_loads_counts_genes_and_bootstraps(quantified, tmp_path):
    if run("Rscript", "-e", "library(tximport); library(jsonlite)").returncode:
        unavailable("R lacks tximport or jsonlite")
    counts = table(quantified / "transcript_counts.tsv")
    (tmp_path / "load.R").write_text(TXIMPORT)
    done = run("Rscript", tmp_path / "load.R", tmp_path, *(quantified / name for name in counts))
    assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(table(tmp_path / "counts").loc[counts.index], counts)
    genes = table(quantified / "gene_tpm.tsv")
    np.testing.assert_allclose(table(tmp_path / "genes").loc[genes.index], genes, atol=1e-4)
    replicates, second = table(tmp_path / "bootstraps").to_numpy(), counts.iloc[:, 1]
    stored = (quantified / second.name / "aux_info/bootstrap/bootstraps.gz").read_bytes()
    np.testing.assert_allclose(replicates.T.ravel(), np.frombuffer(gzip.decompress(stored)))
    assert replicates.shape == (len(counts), 3) and replicates.std(axis=1).max() > 1
    assert np.corrcoef(replicates.mean(axis=1), second)[0, 1] > 0.99


def test_tximeta_loads_results_with_and_without_bootstraps(quantified, assembled, tmp_path):
    if run("Rscript", "-e", "find.package('tximeta')").returncode:
        unavailable("R lacks tximeta")
    folders = [quantified, assembled, ROOT / "tests/released/0.1.0/joined"]
    (tmp_path / "load.R").write_text(TXIMETA)
    done = run("Rscript", tmp_path / "load.R", *folders)
    assert done.returncode == 0, done.stderr
    for folder, (assays, counts) in zip(folders, json.loads(done.stdout), strict=True):
        np.testing.assert_allclose(
            counts, table(folder / "transcript_counts.tsv").sort_index(axis=1)
        )
        assert ("infRep1" in assays) == (folder != assembled)


def test_gffread_finds_our_sequences_from_our_gtf(simulated, assembled, tmp_path):
    options = "-E", "-g", simulated / "genome.fa", "-w", tmp_path / "theirs.fa"
    done = run("gffread", assembled / "transcripts.gtf", *options)
    assert done.returncode == 0 and "warning" not in done.stderr.lower(), done.stderr
    theirs, ours = (
        {record.id: str(record.seq) for record in SeqIO.parse(path, "fasta")}
        for path in (tmp_path / "theirs.fa", assembled / "transcripts.fa")
    )
    assert theirs == ours and len(ours) > 30
