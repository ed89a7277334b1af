"""Writes docs/benchmarks.md, and the figures that stand on other pages."""

import re
from collections.abc import Collection, Iterable

from benchmarks import machine
from benchmarks.methods import METHODS, THREADS
from benchmarks.results import Results
from benchmarks.sets import SETS
from benchmarks.study import Study, comparison_table
from benchmarks.workspace import WORK, load

_INTRODUCTION = """\
# Benchmarks

This page sets isoweave beside other programs on the same reads. In the tables, ↓ marks a measure
for which less is better, **a peer in bold is ahead**, and the ratio is ours over the peer's.
[Long reads](long_reads.md), [outliers](outliers.md) and [the published methods](published.md) have
their figures on their own pages."""

_METHOD = """\
`make bench` measures everything and writes this page; you can also
[run a part](../benchmarks/README.md). [Evaluation](evaluation.md) defines the measures. Figures on
[simulated reads](simulation.md) are {seeds}. Counts of defects and calls are summed over seeds.
The simulator is our own, and may favour isoweave.
Defaults were tuned on other seeds, but also in view of the real sets, so those are no independent
test. Two figures tie if each program leads on some seed or they differ by under 1%. Two counts tie
within 5% or two items.

Programs run with their defaults, but for the strandedness and the fragment lengths of single
reads. salmon has the genome as a decoy and keeps duplicate transcripts. Aletsch runs without its
scoring model, a separate download, and gets the threshold on coverage that gives its best F.
oarfish runs with `--filter-group no-filters`.

Times are wall times with {threads} threads, including the report. Memory is the peak of all
processes together."""

_SETS = """\
- `sirv` has real reads of Lexogen's spike-ins: 69 isoforms of 7 genes, in three known mixes with
  three samples each. `sirv_one` is the first sample.
- The other real sets are small regions of human, fly and Arabidopsis libraries, with short or long
  reads. `nanopore`, `pacbio` and `hybrid` have the genes of `polya` as simulated long reads.
- `polya` has a million simulated pairs from human chromosome 20, with the biases, uneven coverage
  and stray splicing of real poly(A) libraries, aligned by STAR.
- `total` is the same as total RNA, with over a third of its reads from unfinished RNA.
- `patient` has 20 controls, and one sample in which 72 genes have a splicing defect in 5 to 50% of
  their molecules.
- `conditions` has three samples against three, and about a third of its genes change.

`python -m benchmarks --list-sets` describes these and the other sets in full."""

_SIMULATED = ("polya", "total", "patient", "conditions")

_BEGIN, _END = "<!-- figures: python -m benchmarks writes them -->", "<!-- end of figures -->"
_KEPT = "*From an earlier run than the rest of this page"

_CREDITS = """\
The annotations are Ensembl 75, GENCODE 28, FlyBase's, TAIR10 and Lexogen's. The expression levels
are RSEM's for five GEUVADIS samples, from Bioconductor's tximportData. The SIRV reads are a tenth
of E-MTAB-8461, by way of Baltica; which sample holds which mix was inferred from the estimates. The
other real reads come from Bioconductor's airway, pasillaBamSubset, NxtIRFdata and systemPipeRdata,
and from the test data of ARMOR, CalliNGS-NF and lcdb. The patients' reads are FRASER's, and the
count tables are from profDGE48 and Bioconductor's pasilla and macrophage. The long reads are from
ENCODE, SG-NEx and the test data of pinfish, LRAA, REAT and StringTie."""


def write_page(studies: Iterable[Study], results: Results, chosen: Collection[Study]) -> None:
    """A study keeps the section that it has on the page, unless it is chosen and has results."""
    path = results.docs / "benchmarks.md"
    pieces = re.split(r"^## (.*)\n", path.read_text() if path.exists() else "", flags=re.MULTILINE)
    earlier = dict(zip(pieces[1::2], pieces[2::2], strict=True))
    method = earlier.get("Method", "")
    parts, machines = [_INTRODUCTION], set()
    for study in studies:
        measured = _has_results(study, results)
        if measured and study in chosen:
            _write_report(study, results)
        if not study.in_manual:
            continue
        if study.page:
            if measured and study in chosen:
                _write_on_own_page(study, results)
        elif measured and (study in chosen or study.title not in earlier):
            parts += [f"## {study.title}", *_figures(study, results)]
            machines |= {record["hardware"] for r in study.races if (record := load(r.file))}
        elif kept := earlier.get(study.title, "").strip():
            parts += [f"## {study.title}", "" if measured else _note_on_kept(kept, method), kept]
    parts += ["## Method", _METHOD.format(seeds=_seeds(results), threads=THREADS)]
    parts.append(f"Hardware: {'; '.join(sorted(machines)) or machine.hardware()}.")
    parts += [_programs(method), "## Sets", _SETS, _CREDITS]
    results.docs.mkdir(parents=True, exist_ok=True)
    path.write_text("\n\n".join(filter(None, parts)) + "\n")


def _seeds(results: Results) -> str:
    """Completes "The figures are ...", with the sets that were run on fewer seeds."""
    run = {name: results.seeds_run(name) for name in _SIMULATED if name in SETS}
    fewer = (
        f"`{name}` was run on {len(seeds)}"
        for name, seeds in run.items()
        if 0 < len(seeds) < len(results.seeds)
    )
    if {seed for seeds in run.values() for seed in seeds} == {1}:
        return Results([1], results.docs).over_seeds
    return results.over_seeds + (f" ({listed})" if (listed := ", ".join(fewer)) else "")


def _write_report(study: Study, results: Results) -> None:
    """For developers: the study's figures, whether or not the manual has them, and its timings."""
    parts = [f"# {study.title}", *_figures(study, results), results.cost_table(study.races)]
    path = WORK / "reports" / f"{'-'.join(study.title.lower().split())}.md"
    path.parent.mkdir(exist_ok=True)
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
