"""Counts the instructions of each stage of a run with callgrind, which a busy machine leaves alone.

python -m benchmarks.stages [--set SET] [--methods METHOD...]
"""

import argparse
import compileall
import json
import re
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks import staged
from benchmarks.catalogue import load_studies
from benchmarks.methods import METHODS, NO_REPORT
from benchmarks.results import markdown
from benchmarks.sets import FIRST_TUNING_SEED, Data, build
from benchmarks.workspace import ROOT, execute, need

SMALL = "total+format=bam+region=20:1-6000000+fragments=50000"
ORDER = [staged.START, *staged.STAGES, staged.REST]


def staged_command(method: str, data: Data) -> list:
    """One of our methods as a user runs it, leaving stages.json."""
    ((python, *words),) = METHODS[method].runnable(data)
    return [python, staged.__file__, *(word for word in words if word != NO_REPORT)]


def by_stage(spells: list[dict]) -> dict[str, dict[str, float]]:
    """The greatest memory of each stage's spells, and the sums of all else."""
    stages: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for spell in spells:
        own = stages[spell.pop("stage")]
        for name, value in spell.items():
            own[name] = max(own[name], value) if name == "megabytes" else own[name] + value
    return stages


def spells_in(folder: Path) -> list[dict]:
    return json.loads((folder / "stages.json").read_text())


def instructions(method: str, data: Data) -> dict[str, float]:
    """Millions, on one thread."""
    need("valgrind")
    compileall.compile_dir(ROOT / "src", quiet=1)
    counter = ["valgrind", "--tool=callgrind", "--dump-before=getpgrp", "--callgrind-out-file=part"]
    command = ["env", "PYTHONHASHSEED=0", *counter, *staged_command(method, data), "--threads=1"]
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
