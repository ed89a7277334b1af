"""Runs the pipeline with the real Nextflow, and reads what it left."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

from support import ROOT, need_program

MATRICES = ["transcript_counts.tsv", "transcript_tpm.tsv", "gene_counts.tsv", "gene_tpm.tsv"]
# Tasks of one core each run side by side on a small machine.
SMALL_TASKS = "process { withLabel: 'process_.*' { cpus = 1; memory = { 1.GB * task.attempt } } }\n"


def environment():
    """With the scripts of the checkout first on PATH."""
    path = [ROOT / "bin", Path(sys.executable).parent, os.environ["PATH"]]
    return os.environ | {"PATH": os.pathsep.join(map(str, path))}


def start(folder, *arguments, script=ROOT):
    command = [need_program("nextflow"), "run", script, *arguments]
    settings = {
        "NXF_HOME": str(folder / "nextflow-home"),
        "NXF_OFFLINE": "true",
        "NXF_ANSI_LOG": "false",
    }
    return subprocess.Popen(
        list(map(str, command)),
        cwd=folder,
        env=environment() | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
    )


def run_pipeline(folder, *arguments, succeeds=True, warns=False, script=ROOT):
    """What Nextflow printed."""
    process = start(folder, *arguments, script=script)
    printed = process.communicate()[0]
    assert (process.returncode == 0) == succeeds, printed
    assert "WARN" not in printed or warns or not succeeds, printed
    return printed


def tasks(outdir):
    """The rows of the trace, each with the bare name of its `process`."""
    with open(outdir / "pipeline_info" / "trace.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [row | {"process": row["name"].split()[0].split(":")[-1]} for row in rows]


def without_abundance(gtf):
    return re.sub(r' (TPM|reads) "[^"]*";', "", gtf.read_text())


def assert_same_tables(folder, other):
    """All tables of a method's output folder."""
    found, expected = (
        sorted(path.relative_to(top) for path in top.rglob("*") if path.suffix in (".tsv", ".sf"))
        for top in (folder, other)
    )
    assert found == expected and set(MATRICES) <= set(map(str, found))
    for name in found:
        assert (folder / name).read_bytes() == (other / name).read_bytes(), name
