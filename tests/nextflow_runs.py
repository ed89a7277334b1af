"""Runs the pipeline with the real Nextflow, and reads what it left."""

import csv
import os
import re
import shutil
import subprocess

from support import ROOT, environment, need_program

MATRICES = ["transcript_counts.tsv", "transcript_tpm.tsv", "gene_counts.tsv", "gene_tpm.tsv"]
# A program that the kernel kills in the middle of a record.
KILLED = r"printf '@SQ\tSN:a\tLN:9\nread\t0\ta'; kill -KILL $$"
# Tasks of one core each run side by side on a small machine.
_SMALL_TASKS = "process { withLabel: 'process_.*' { cpus = 1; memory = { 1.GB * task.attempt } } }"


def write_sheet(path, *rows):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows(rows)


def configure(folder, more="", **options):
    """Writes small.config, with `ext.args` for the processes named."""
    lines = [
        f"process {{ withName: {name} {{ ext.args = '{own}' }} }}" for name, own in options.items()
    ]
    (folder / "small.config").write_text("\n".join([_SMALL_TASKS, more, *lines]))


def start(folder, *arguments, script=ROOT, **variables):
    command = [need_program("nextflow"), "run", script, *arguments]
    settings = {
        "NXF_HOME": str(folder / "nextflow-home"),
        "NXF_OFFLINE": "true",
        "NXF_ANSI_LOG": "false",
    }
    return subprocess.Popen(
        list(map(str, command)),
        cwd=folder,
        env=environment() | settings | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
    )


def run_pipeline(folder, *arguments, succeeds=True, warns=False, **options):
    """What Nextflow printed."""
    process = start(folder, *arguments, **options)
    printed = process.communicate()[0]
    assert (process.returncode == 0) == succeeds, printed
    assert "WARN" not in printed or warns or not succeeds, printed
    return printed


def run_part(folder, name, *arguments, **options):
    """A script of platforms/pipeline, in the place of main.nf. It compiles fewer modules."""
    (project := folder / "project").mkdir()
    for own in ("nextflow.config", "nextflow_schema.json", "conf", "modules", "src", "workflows"):
        (project / own).symlink_to(ROOT / own)
    script = shutil.copy(ROOT / f"tests/platforms/pipeline/{name}.nf", project)
    # It is warned of the settings for the processes that it lacks.
    return run_pipeline(folder, *arguments, script=script, warns=True, **options)


def tasks(outdir):
    """The rows of the trace, each with the bare name of its `process`."""
    with open(outdir / "pipeline_info" / "trace.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [row | {"process": row["name"].split()[0].split(":")[-1]} for row in rows]


def task_folder(folder, process, tag=""):
    """Of the first task of that process, in the last run that wrote to `out`."""
    named = (task for task in tasks(folder / "out") if tag in task["name"])
    task = next(task for task in named if task["process"] == process)
    (used,) = folder.glob(f"work/{task['hash']}*")
    return used


def copied_task(folder, process, target, tag=""):
    """For a test to change its inputs or its script before `run_again`."""
    return shutil.copytree(task_folder(folder, process, tag), target / "used", symlinks=True)


def run_again(used, folder, stand_ins=None):
    """The exit status of a task in a copy of its folder. Stand-ins are shell scripts by name."""
    shutil.copytree(used, folder, symlinks=True, dirs_exist_ok=True)
    (programs := folder / "programs").mkdir(exist_ok=True)
    for name, script in (stand_ins or {}).items():
        (programs / name).write_text(f"#!/bin/bash\n{script}\n")
        (programs / name).chmod(0o755)
    variables = environment()
    variables["PATH"] = f"{programs}{os.pathsep}{variables['PATH']}"
    command = ["bash", "-eu", ".command.sh"]
    return subprocess.run(command, cwd=folder, env=variables, timeout=300).returncode


def multiqc_table(outdir, name):
    with open(outdir / "multiqc_data" / f"multiqc_{name}.txt") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return {row["Sample"]: row for row in rows}


def without_abundance(gtf):
    return re.sub(r' (TPM|reads) "[^"]*";', "", gtf.read_text())


def assert_same_tables(folder, other, among=MATRICES):
    """All tables of an output folder, which must include those named."""
    found, expected = (
        sorted(path.relative_to(top) for path in top.rglob("*") if path.suffix in (".tsv", ".sf"))
        for top in (folder, other)
    )
    assert found == expected and set(among) <= set(map(str, found))
    for name in found:
        assert (folder / name).read_bytes() == (other / name).read_bytes(), name
