"""Writes docs/benchmarks.md."""

from collections.abc import Iterable

from benchmarks import machine
from benchmarks.measuring import race_file
from benchmarks.methods import THREADS
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import SETS, lookup
from benchmarks.study import Study
from benchmarks.workspace import load

_INTRODUCTION = """\
# Benchmarks

`make bench` writes this page; [benchmarks/README.md](../benchmarks/README.md) says how to run a
part of it. [Evaluation](evaluation.md) defines the measures, and [Simulation](simulation.md) the
reads. A method that is missing from a table was not installed or not run."""

_METHOD = """\
Accuracy is the median over seeds {seeds} (fewer where the table of sets says so). Defaults are
tuned on seeds from 100 up. Every program runs with its default options but for the library's
strandedness and, for single reads, the fragment lengths. salmon has the genome as decoy and keeps
duplicate transcripts; RSEM aligns with Bowtie 2.

Times are wall times with {threads} threads, start-up included and without the HTML report. The
programs of one comparison run back to back on the first seed. Memory is the peak resident size of
the largest process."""

_CREDITS = """\
The annotations are Ensembl 75, GENCODE 28 and FlyBase's. The expression levels are RSEM's for five
GEUVADIS samples, from Bioconductor's tximportData. The real reads come from Bioconductor's airway
and pasillaBamSubset, and from lcdb-test-data."""


def write_page(studies: Iterable[Study], results: Results) -> None:
    parts, names, machines = [_INTRODUCTION], [], set()
    for study in studies:
        claims = [
            [c.measure, f"{c.relation} {shown(c.target)}", c.figure, c.verdict, c.note]
            for c in study.claims(results)
        ]
        table = markdown(["Measure", "Target", "Figure", "Verdict", "Note"], claims)
        parts += [f"## {study.title}", table, *study.details(results)]
        parts.append(results.cost_table(study.races))
        names += [*study.runs, *(name for race in study.races for name, _ in race.runs)]
        machines |= {record["hardware"] for r in study.races if (record := load(race_file(r)))}
    parts += ["## Sets", _sets(names, results), _CREDITS, "## Method"]
    parts.append(_METHOD.format(seeds=", ".join(map(str, results.seeds)), threads=THREADS))
    parts.append(f"Hardware: {'; '.join(sorted(machines)) or machine.hardware()}.")
    parts.append(f"Programs: {', '.join(machine.versions())}.")
    results.docs.mkdir(parents=True, exist_ok=True)
    (results.docs / "benchmarks.md").write_text("\n\n".join(filter(None, parts)) + "\n")


def _sets(names: list[str], results: Results) -> str:
    rows = []
    for name in sorted(set(names), key=lambda name: (list(SETS).index(name.split("+")[0]), name)):
        entry, (base, *changes) = lookup(name), name.split("+")
        words = [f"only `{entry.part}`" if c == "part" else f"`{c}`" for c in changes]
        content = f"`{base}` with {', '.join(words)}" if changes else entry.summary
        rows.append([f"`{name}`", content, len(entry.seeds_among(results.seeds))])
    return markdown(["Set", "Content", "Seeds"], rows)
