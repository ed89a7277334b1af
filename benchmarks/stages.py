"""Counts the instructions of each stage of a run with callgrind, which a busy machine leaves alone.

python -m benchmarks.stages [--set SET] [--methods METHOD...]
"""

import argparse
import compileall
import re
import tempfile
from pathlib import Path

from benchmarks.catalogue import load_studies
from benchmarks.methods import METHODS
from benchmarks.results import markdown
from benchmarks.sets import FIRST_TUNING_SEED, Data, build
from benchmarks.staged import ORDER, by_stage, in_stages, spells_in
from benchmarks.workspace import ROOT, execute, need

SMALL = "total+format=bam+region=20:1-6000000+fragments=50000"


def instructions(method: str, data: Data) -> dict[str, float]:
    """Millions, on one thread."""
    need("valgrind")
    compileall.compile_dir(ROOT / "src", quiet=1)
    counter = ["valgrind", "--tool=callgrind", "--dump-before=getpgrp", "--callgrind-out-file=part"]
    command = [
        "env",
        "PYTHONHASHSEED=0",
        *counter,
        *in_stages(*METHODS[method].runnable(data)),
        "--threads=1",
    ]
    with tempfile.TemporaryDirectory() as name:
        execute(command, folder := Path(name))
        spells = spells_in(folder)
        for number, spell in enumerate(spells, 1):
            counts = (folder / f"part.{number}").read_text()
            spell["millions"] = int(re.search(r"^summary: (\d+)", counts, re.MULTILINE)[1]) / 1e6
    return {stage: own["millions"] for stage, own in by_stage(spells).items()}


if __name__ == "__main__":
    load_studies()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", default=SMALL)
    parser.add_argument("--methods", nargs="+", default=["isoem", "weave"])
    args = parser.parse_args()
    data = build(args.set, FIRST_TUNING_SEED)
    counts = [instructions(method, data) for method in args.methods]
    rows = [[stage, *(round(own.get(stage, 0)) for own in counts)] for stage in ORDER]
    rows.append(["Sum", *(round(sum(own.values())) for own in counts)])
    print(markdown(["Millions of instructions", *args.methods], rows))
