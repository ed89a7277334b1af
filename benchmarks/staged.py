"""Runs one of our scripts, and writes to stages.json what each stage of the run cost.

    python benchmarks/staged.py bin/isoem.py ARGUMENT...

A stage is the time within its functions, less that within other stages'. Only the main thread
moves from stage to stage, so what other threads do meanwhile counts for the stage that it is in.
Each move calls getpgrp, before which callgrind can be told to write its counts.
"""

import importlib
import json
import os
import re
import runpy
import sys
import threading
import time
from collections import defaultdict
from functools import wraps
from pathlib import Path

START, REST = "Start-up", "All else"
STAGES = {
    "Annotation": ["run.inputs:read_annotation", "run.inputs:check_reads_fit"],
    "Reading the alignments": ["run.inputs:read_samples"],
    "Protocol": ["run.inputs:infer_protocols"],
    "Assembly": ["run.sequence:_assemble"],
    "Index of the transcripts": ["quant.match.transcriptome:Transcriptome.__init__"],
    "Background and biases": ["quant.library.libraries:Libraries.models"],
    "Read classes": ["quant.sample:collect_classes"],
    "Effective lengths": ["quant.library.short_reads:biased_exposures"],
    "EM and bootstraps": ["quant.isoem:_isoem", "quant.isoem:needed_transcripts"],
    "Self-check and accounts": ["run.sequence:check_genes", "run.sequence:sample_summaries"],
    "Tables and report": ["run.sequence:write_results"],
}
ORDER = [START, *STAGES, REST]


def in_stages(command: list) -> list:
    """The command of one of our methods, through this script and with the report."""
    python, *words = command
    return [python, __file__, *(word for word in words if word != "--no-report")]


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


class Ledger:
    def __init__(self) -> None:
        self.stack = [START]
        self.spells: list[dict] = []
        self._wall, self._cpu = time.perf_counter(), 0.0

    def close_spell(self) -> None:
        os.getpgrp()
        wall, cpu = time.perf_counter(), time.process_time() + sum(os.times()[2:4])
        peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
        Path("/proc/self/clear_refs").write_text("5")  # the peak starts anew
        spell = {"seconds": wall - self._wall, "cpu_seconds": cpu - self._cpu}
        self.spells.append({"stage": self.stack[-1], **spell, "megabytes": int(peak[1]) / 1024})
        self._wall, self._cpu = wall, cpu

    def watch(self, stage: str, name: str) -> None:
        module, _, path = name.partition(":")
        owner = importlib.import_module(f"isoweave.{module}")
        *classes, attribute = path.split(".")
        owner = getattr(owner, classes[0]) if classes else owner
        function = getattr(owner, attribute)

        @wraps(function)
        def watched(*arguments, **options):
            if threading.current_thread() is not threading.main_thread():
                return function(*arguments, **options)
            self.close_spell()
            self.stack.append(stage)
            try:
                return function(*arguments, **options)
            finally:
                self.close_spell()
                self.stack.pop()

        setattr(owner, attribute, watched)


if __name__ == "__main__":
    del sys.argv[0], sys.path[0]
    ledger = Ledger()
    runpy.run_path(sys.argv[0])  # its imports
    for stage, names in STAGES.items():
        for name in names:
            ledger.watch(stage, name)
    ledger.close_spell()
    ledger.stack = [REST]
    runpy.run_path(sys.argv[0], run_name="__main__")
    ledger.close_spell()
    Path("stages.json").write_text(json.dumps(ledger.spells))
