"""Whichever of a job's programs is killed, as the kernel does for memory, Galaxy must know."""

import shutil

import pytest
from histories import reference
from server import IMAGE, needs_tophat

pytestmark = pytest.mark.skipif(bool(IMAGE), reason="the image's programs cannot be replaced")

# It leaves half a record, on which the next program of a pipe fails too.
KILLED = """#!/bin/sh
case "$*" in *--version* | *--arg-desc*) exec {real} "$@" ;; esac
printf 'read\\t0\\tchr'
kill -KILL $$
"""


@pytest.fixture
def stand_ins(galaxy):
    galaxy.stand_ins.mkdir()
    yield galaxy.stand_ins
    shutil.rmtree(galaxy.stand_ins)


def inputs_of(tool, history):
    if tool == "cufflinks":
        return {"alignments": reference(history.upload("control.bam", "bam"))}
    if tool == "minimap2":
        reads = reference(history.upload("long.fastq.gz", "fastqsanger.gz"))
        return {"reads": reads, "reference|source": "built_in", "reference|genome": "made_up"}
    inputs = {
        "reads|layout": "single",
        "reads|first": reference(history.upload("control_1.fastq.gz", "fastqsanger.gz")),
        "reference|source": "built_in",
        "reference|index" if tool in ("hisat2", "tophat") else "reference|genome": "made_up",
    }
    if tool == "bowtie":
        inputs["annotation"] = reference(history.upload("genes.gtf", "gtf"))
    return inputs


@pytest.mark.parametrize(
    ("tool", "wrapper", "victim"),
    [
        pytest.param("hisat2", "hisat2", "hisat2-align-s", marks=pytest.mark.ci),
        ("hisat2", None, "samtools"),
        ("hisat2_build", "hisat2-build", "hisat2-build-s"),
        ("bowtie", "bowtie", "bowtie-align-s"),
        ("minimap2", None, "minimap2"),
        ("cufflinks", None, "cufflinks"),
        pytest.param("tophat_build", "bowtie2-build", "bowtie2-build-s", marks=needs_tophat),
        pytest.param("tophat", "bowtie2", "bowtie2-align-s", marks=needs_tophat),
    ],
)
def test_a_killed_program_is_out_of_memory(history, stand_ins, tool, wrapper, victim):
    if wrapper:  # it looks for its program beside itself
        shutil.copy(shutil.which(wrapper), stand_ins)
    (stand_ins / victim).write_text(KILLED.format(real=shutil.which(victim)))
    (stand_ins / victim).chmod(0o755)
    history.run(tool, inputs_of(tool, history), succeeds=False)
    (job,) = history.api.jobs.get_jobs(history_id=history.id, tool_id=f"isoweave_{tool}")
    shown = history.api.jobs.show_job(job["id"], full_details=True)
    assert shown["exit_code"] == 137, shown["stderr"]
    assert "Out of memory" in shown["job_messages"][0]["desc"]
