"""Writes docs/benchmarks.md, and the figures that stand on other pages."""

import re
from collections.abc import Collection, Iterable

from benchmarks import machine
from benchmarks.methods import METHODS, THREADS
from benchmarks.results import Results, markdown
from benchmarks.sets import SETS
from benchmarks.study import Study, comparison_table
from benchmarks.workspace import load

_INTRODUCTION = """\
# Benchmarks

isoweave beside the programs that people use today, on the same reads. Each section opens with a
summary, in which ↓ marks a measure for which less is better, **a peer in bold is ahead**, and the
ratio is ours over the peer's. The real sets are small: on them, a few percent is no difference.

[Method](#method) and [Sets](#sets) say how the figures were made, and [Evaluation](evaluation.md)
defines the measures. The published methods are compared with their papers on their own pages."""

_METHOD = """\
`make bench` measures everything and writes this page;
[benchmarks/README.md](../benchmarks/README.md) says how to run a part. A program that is missing
from a table was not run.

Figures on [simulated reads](simulation.md) are {seeds}. Defaults are tuned on seeds from 100 up.
They were also chosen in view of the real sets, SIRV above all, so those are no held-out evidence.

Every program runs with its default options but for the library's strandedness and, for
single reads, the fragment lengths. salmon has the genome as decoy and keeps duplicate transcripts;
RSEM aligns with Bowtie 2. Aletsch runs without its scoring model, which is a separate download; it
is given instead the threshold on coverage that yields its best F on each set, and a dummy read
after the last, without which it skips the last megabase.

Times are wall times with {threads} threads on the first seed, with start-up and the HTML report.
The programs of one comparison take turns, after a round that is not timed, and the median is given.
They tie if their single runs overlap. Memory is the peak of the sum over all processes, in which
shared pages count once."""

_VARIANTS = """\
A name with `+` is a variant: `+part` is one region of the set, and the rest are options of the
simulator, as in `genome+fragments=2000000`."""

_BEGIN, _END = "<!-- figures: python -m benchmarks writes them -->", "<!-- end of figures -->"
_KEPT = "*From an earlier run than the rest of this page"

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
    method = earlier.get("Method", "")
    parts, names, machines = [_INTRODUCTION], [], set()
    for study in studies:
        names += [*study.runs, *(name for race in study.races for name, _ in race.runs)]
        measured = _has_results(study, results)
        if study.page:
            if measured and study in chosen:
                _write_on_own_page(study, results)
        elif measured and (study in chosen or study.title not in earlier):
            parts += [f"## {study.title}", *_figures(study, results)]
            parts.append(results.cost_table(study.races))
            machines |= {record["hardware"] for r in study.races if (record := load(r.file))}
        elif kept := earlier.get(study.title, "").strip():
            parts += [f"## {study.title}", "" if measured else _note_on_kept(kept, method), kept]
    parts += ["## Method", _METHOD.format(seeds=results.over_seeds, threads=THREADS)]
    parts.append(f"Hardware: {'; '.join(sorted(machines)) or machine.hardware()}.")
    parts += [_programs(method), "## Sets", _sets(names), _VARIANTS, _CREDITS]
    results.docs.mkdir(parents=True, exist_ok=True)
    path.write_text("\n\n".join(filter(None, parts)) + "\n")


def _write_on_own_page(study: Study, results: Results) -> None:
    """Between the two marks; the rest of the page is prose."""
    path = results.docs / study.page
    before, _, rest = (path.read_text() if path.exists() else "").partition(_BEGIN)
    block = "\n\n".join([_BEGIN, *filter(None, _figures(study, results)), _END])
    results.docs.mkdir(parents=True, exist_ok=True)
    path.write_text(before + block + rest.partition(_END)[2])


def _has_results(study: Study, results: Results) -> bool:
    """Of our own methods; those of the peers may be left from another study."""
    runs = ((name, method) for name, methods in study.runs.items() for method in methods)
    scored = any(results.folders(name, method) for name, method in runs if not METHODS[method].peer)
    return scored or (not study.runs and any(race.file.exists() for race in study.races))


def _figures(study: Study, results: Results) -> list[str]:
    return [comparison_table(study.comparisons(results)), *study.details(results)]


def _note_on_kept(section: str, method: str) -> str:
    """With the seeds that the earlier page stated, as the new one may state others."""
    if _KEPT in section:
        return ""
    seeds = re.search(r"\(simulation\.md\) are (.*?)\.", method)
    return f"{_KEPT}; figures on simulated reads are {seeds[1]}.*" if seeds else f"{_KEPT}.*"


def _programs(method: str) -> str:
    """One that is no longer installed keeps its version, as a kept section may have its figures."""
    listed = re.search(r"^Programs: (.+)\.$", method, re.MULTILINE)
    programs = [*(listed[1].split(", ") if listed else ()), *machine.versions()]
    return f"Programs: {', '.join({own.split()[0]: own for own in programs}.values())}."


def _sets(names: list[str]) -> str:
    used = {name.split("+")[0] for name in names}
    rows = [
        [f"`{name}`", own.summary, len(own.seeds)] for name, own in SETS.items() if name in used
    ]
    return markdown(["Set", "Content", "Seeds in a full run"], rows)
