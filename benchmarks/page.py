"""Writes docs/benchmarks.md, and the figures on the published methods' own pages."""

import re
from collections.abc import Collection, Iterable

from benchmarks import machine
from benchmarks.methods import METHODS, THREADS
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
Accuracy is {seeds}. Defaults are tuned on seeds from 100 up. They were also chosen in view of the
real sets, SIRV above all, so those are no held-out evidence.
Every program runs with its default options but for the library's strandedness and, for
single reads, the fragment lengths. salmon has the genome as decoy and keeps duplicate transcripts;
RSEM aligns with Bowtie 2. Aletsch runs without its scoring model, which is a separate download; it
is given instead the threshold on coverage that yields its best F on each set, and a dummy read
after the last, without which it skips the last megabase.

Times are wall times with {threads} threads on the first seed, with start-up and the HTML report.
The programs of one comparison take turns, after a round that is not timed, and the median is given.
A verdict is a tie if the ratios of single runs fall on both sides of the target. Memory is the peak
of the sum over all processes, in which shared pages count once."""

_BEGIN, _END = "<!-- figures: python -m benchmarks writes them -->", "<!-- end of figures -->"
_KEPT = "*This section was not measured again with the rest of the page."
_SINGLE_RUNS = (
    " Unlike those under [Method](#method), its times are single runs without the HTML report, and "
    "its memory is that of the largest process."
)

_CREDITS = """\
The annotations are Ensembl 75, GENCODE 28, FlyBase's, TAIR10 and Lexogen's. The expression levels
are RSEM's for five GEUVADIS samples, from Bioconductor's tximportData. The SIRV reads are a tenth
of E-MTAB-8461, by way of Baltica; which sample holds which mix was inferred from the estimates. The
other real reads come from Bioconductor's airway, pasillaBamSubset, NxtIRFdata and systemPipeRdata,
and from the test data of ARMOR, CalliNGS-NF and lcdb."""


def write_page(studies: Iterable[Study], results: Results, chosen: Collection[Study]) -> None:
    """A study keeps the section that it has on the page, unless it is chosen and has results."""
    path = results.docs / "benchmarks.md"
    pieces = re.split(r"^## (.*)\n", path.read_text() if path.exists() else "", flags=re.MULTILINE)
    earlier = dict(zip(pieces[1::2], pieces[2::2], strict=True))
    parts, names, machines = [_INTRODUCTION], [], set()
    for study in studies:
        names += [*study.runs, *(name for race in study.races for name, _ in race.runs)]
        if study.page:
            if study in chosen and _has_results(study, results):
                _write_on_own_page(study, results)
            continue
        parts.append(f"## {study.title}")
        if study.title in earlier and not (study in chosen and _has_results(study, results)):
            parts += _kept(earlier[study.title].strip(), earlier.get("Method", ""))
        else:
            parts += _section(study, results)
            machines |= {record["hardware"] for r in study.races if (record := load(r.file))}
    parts += ["## Sets", _sets(names), _CREDITS, "## Method"]
    seeds = ", ".join(map(str, results.seeds))
    several = f"the median over seeds {seeds} (fewer where a table says so)"
    parts.append(
        _METHOD.format(
            seeds=several if results.seeds[1:] else f"that of seed {seeds} alone", threads=THREADS
        )
    )
    parts.append(f"Hardware: {'; '.join(sorted(machines)) or machine.hardware()}.")
    parts.append(f"Programs: {', '.join(machine.versions())}.")
    results.docs.mkdir(parents=True, exist_ok=True)
    path.write_text("\n\n".join(filter(None, parts)) + "\n")


def _write_on_own_page(study: Study, results: Results) -> None:
    """Between the two marks; the rest of the page is prose."""
    path = results.docs / study.page
    before, _, rest = (path.read_text() if path.exists() else "").partition(_BEGIN)
    block = "\n\n".join([_BEGIN, *filter(None, study.details(results)), _END])
    results.docs.mkdir(parents=True, exist_ok=True)
    path.write_text(before + block + rest.partition(_END)[2])


def _has_results(study: Study, results: Results) -> bool:
    """Of our own methods; those of the peers may be left from another study."""
    runs = ((name, method) for name, methods in study.runs.items() for method in methods)
    scored = any(results.folders(name, method) for name, method in runs if not METHODS[method].peer)
    return scored or (not study.runs and any(race.file.exists() for race in study.races))


def _section(study: Study, results: Results) -> list[str]:
    claims = [
        [c.measure, f"{c.relation} {shown(c.target)}", c.figure, c.verdict, c.note]
        for c in study.claims(results)
    ]
    table = markdown(["Measure", "Target", "Figure", "Verdict", "Note"], claims)
    return [table, *study.details(results), results.cost_table(study.races)]


def _kept(section: str, method: str) -> list[str]:
    """With what the page said of its method, as the new page will speak of other runs."""
    if section.startswith(_KEPT):
        return [section]
    note = _KEPT
    if seeds := re.search(r"Accuracy is (.*?\.)\s", method):
        note += f" Its accuracy is {seeds[1]}"
    if "| Wall time (s) | Peak memory (MB) |" in section:
        note += _SINGLE_RUNS
    return [f"{note}*", section]


def _sets(names: list[str]) -> str:
    rows = []
    for name in sorted(set(names), key=lambda name: (list(SETS).index(name.split("+")[0]), name)):
        entry, (base, *changes) = lookup(name), name.split("+")
        words = [f"only `{entry.part}`" if c == "part" else f"`{c}`" for c in changes]
        content = f"`{base}` with {', '.join(words)}" if changes else entry.summary
        rows.append([f"`{name}`", content, len(entry.seeds)])
    return markdown(["Set", "Content", "Seeds in a full run"], rows)
