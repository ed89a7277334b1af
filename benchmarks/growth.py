"""How CPU time and peak memory grow with ten times the reads, transcripts or samples.

python -m benchmarks.growth [--sets SET...] [--methods METHOD...]
"""

import argparse
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.workspace import WORK, Cost, cached, execute, need, script

NEED_ANNOTATION = ("isoem", "vtem", "drut")
METHODS = (*NEED_ANNOTATION, "weave", "trip", "mlip", "isoinfer", "mitie")
# Genes, pairs in a sample, and samples. More genes come with their reads, as in a larger genome.
SETS = {
    "base": (200, 100_000, 1),
    "reads": (200, 1_000_000, 1),
    "transcripts": (2000, 1_000_000, 1),
    "samples": (200, 100_000, 10),
}
_NOISE = ["--unspliced=0.05", "--stray-splicing=0.01", "--hide=0.2"]


def cost_of(method: str, arguments: list, folder: Path, caps: Sequence[str] = ()) -> Cost | None:
    """CPU seconds on one thread, which a busy machine hardly changes; None if the run fails."""
    need("time")
    timed = ["time", "-f", "%U %S %M", *caps, *script(f"{method}.py")]
    command = [*timed, *arguments, "--threads=1", "--outdir", folder / method]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(method, done.stderr[-500:], file=sys.stderr)
        return None
    user, system, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return Cost(user + system, kilobytes / 1024)


def measure(method: str, name: str) -> str:
    genes, pairs, samples = SETS[name]
    options = [f"--genes={genes}", f"--fragments={pairs}", f"--samples={samples}", *_NOISE]
    simulate = [*script("isoweave_simulate.py"), *options, "--outdir=."]
    folder = cached(WORK / "growth" / name, {"options": options}, lambda at: execute(simulate, at))
    arguments: list = sorted(folder.glob("*.bam"))
    if method in NEED_ANNOTATION:
        arguments += ["--annotation", folder / "partial.gtf"]
    cost = cost_of(method, arguments, folder)
    return f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB" if cost else "failed"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    args = parser.parse_args()
    print("| | " + " | ".join(args.sets) + " |\n|---" + "|---" * len(args.sets) + "|")
    for method in args.methods:
        print(f"| {method} |", *(f"{measure(method, name)} |" for name in args.sets), flush=True)
