"""The TopHat tool's own checks, which need no TopHat."""

import gzip
import subprocess

import pytest
from support import ROOT

READS = b"@a\nACGT\n+\nIIII\n@b\nACG\n+\nIII\n"


def run(folder, step, *contents):
    for name, content in zip("xy", contents, strict=True):
        (folder / name).write_bytes(content)
    command = ["bash", ROOT / "galaxy_tools/tophat_inputs.sh", step, "x", "y"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.stderr if done.returncode else done.stdout


@pytest.mark.parametrize(
    "whole", [READS[:-1], READS + b"\n", READS.replace(b"\n", b"\r\n"), gzip.compress(READS)]
)
def test_whole_reads_pass(tmp_path, whole):
    assert run(tmp_path, "check_reads", READS, whole) == ""


def test_every_shorter_file_is_named(tmp_path):
    for content in (READS[:-1], gzip.compress(READS)):
        for length in range(len(content)):
            assert "error: y: " in run(tmp_path, "check_reads", READS, content[:length])


def test_junctions_are_spelled_as_in_the_index(tmp_path):
    header = b"@HD\tVN:1\n@SQ\tSN:chr1\tLN:90\n@SQ\tSN:chrM\tLN:90\n"
    junctions = b"1\t5\t50\t+\nMT\t6\t60\t-\n2\t7\t70\t+\n"
    assert run(tmp_path, "respell", header, junctions) == "chr1\t5\t50\t+\nchrM\t6\t60\t-\n"
    assert "no contig of the annotation" in run(tmp_path, "respell", header, b"2\t7\t70\t+\n")
