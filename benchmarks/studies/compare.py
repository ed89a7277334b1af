"""isoweave_compare.py beside edgeR and DEXSeq, on simulated cohorts and real studies."""

import json
import math
import sys
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import sirv
from benchmarks.cohorts import BOOTSTRAPS, SHEET, large_results, true_changes, two_conditions
from benchmarks.methods import NO_REPORT, THREADS, Method, isoweave
from benchmarks.references import reference
from benchmarks.results import Results, ratio, shown
from benchmarks.sets import SETS, Data, DataSet
from benchmarks.study import Comparison, Study, counted
from benchmarks.timing import Race
from benchmarks.workspace import ROOT, cached, execute, need, script
from isoweave.results.comparison import SIGNIFICANT, TABLES

_OPTIONS = SETS["polya"].options | {"people": 0, "fragments": 200_000}
_OPTIONS |= {"gene-variation": 0.15, "isoform-variation": 0.1}
COHORT = DataSet(
    "conditions",
    "Three `polya` samples of 200k pairs against three. Of the genes, 12% each change two- to "
    "fourfold as a whole, have one isoform that does, or have two isoforms that swap levels. "
    "Between replicates a gene's log level varies by about 0.15, and an isoform's by 0.1 more",
    _OPTIONS,
    build=partial(two_conditions, options=_OPTIONS),
)
LARGE = DataSet(
    "large_results",
    f"Results of 24 samples with {BOOTSTRAPS} bootstraps and junction tables, drawn without "
    "reads, in which all 196,354 transcripts of Ensembl 75 are expressed",
    seeds=(1,),
    build=large_results,
)
COUNTS = DataSet(
    "count_tables",
    "Whole tables of real counts: yeast (48 against 48), pasilla (3 against 4, with the library "
    "type in the design) and macrophages (IFNg against none, 24 samples of 6 donors)",
    seeds=(1,),
    build=lambda folder, seed: None,
)
_REAL = ("yeast", "pasilla", "macrophage")
_STUDIES = {"compare-counts": (*_REAL, "bad_replicates"), "compare-draws": ("null_draws",)}
_SALMON = ["salmon", "--no-version-check"]
PEER = "salmon-edger-dexseq"
PEER_OF = {"transcripts": "edgeR", "usage": "DEXSeq"}
MIX_PAIRS = list(combinations(sirv.MIXES, 2))


def _quantify(data: Data) -> list:
    return isoweave("isoem.py", data, "--annotation", data.annotation, "--bootstraps", BOOTSTRAPS)


def _compare(sheet: Path | str, *options, results: Path | str = ".", outdir: str = ".") -> list:
    command = [*script("isoweave_compare.py"), results, "--samples", sheet, *options]
    return [*command, "--outdir", outdir, "--threads", THREADS, NO_REPORT]


def _in_r(peer: str, *arguments) -> list:
    return ["Rscript", ROOT / "benchmarks" / "conditions.R", peer, *arguments]


def _write_sheet(rows: list[list]) -> list:
    text = "".join("\t".join(row) + "\n" for row in rows)
    return ["sh", "-c", f'printf %s "$1" > {SHEET}', "sh", text]


def _on_cohort(data: Data) -> list[list]:
    contrast = ["--contrast", "condition", "B", "A"]
    return [_quantify(data), _compare(data.folder / SHEET, *contrast)]


def _salmon_index(data: Data) -> Path:
    """Of the transcripts alone; with the genome as a decoy it takes ten times as long to build."""
    source = reference(data.reference)
    command = [*_SALMON, "index", "--keepDuplicates", "-p", 1, "-t", source / "transcripts.fa"]
    build = partial(execute, [*command, "-i", "index"])
    return cached(source / "salmon_transcripts", {}, build) / "index"


def _peers_on_cohort(data: Data) -> list[list]:
    need("salmon")
    common = ["-i", _salmon_index(data), "-l", "A", "-p", THREADS, "--numBootstraps", BOOTSTRAPS]
    salmon = []
    for bam in data.bams:
        first, second = data.fastqs(bam.stem)
        salmon.append([*_SALMON, "quant", *common, "-1", first, "-2", second, "-o", bam.stem])
    arguments = data.folder / SHEET, data.folder / "tx2gene.tsv", "~ condition", "B", "A"
    return [*salmon, *(_in_r(peer.lower(), *arguments) for peer in PEER_OF.values())]


def calls(data: Data, folder: Path, inside: str = "B_vs_A") -> dict:
    """The true and the false calls of each table that the folder has."""
    scores = {}
    for table in TABLES:
        if (path := folder / inside / f"{table}.tsv").exists():
            tests = pd.read_table(path)
            called = tests[tests.fdr < SIGNIFICANT]
            # Every simulated isoform is annotated, so the call of a new junction is false.
            held = called[called.including.notna()] if table == "events" else called
            true = int(true_changes(table, held.reset_index(), data).sum())
            scores |= {f"{table}_true": true, f"{table}_false": len(called) - true}
    return scores


def _on_sirv(data: Data) -> list[list]:
    """The mixes in pairs; and each sample against the other two of its mix."""
    names = [bam.stem for bam in data.bams]
    rows = [[name, name[:2], *("one" if name == n else "rest" for n in names)] for name in names]
    contrasts = [word for a, b in MIX_PAIRS for word in ("--contrast", "mix", b, a)]
    commands = [_write_sheet([["sample", "mix", *names], *rows]), _quantify(data)]
    commands.append(_compare(SHEET, *contrasts))
    for name in names:
        others = [other for other in names if other[:2] != name[:2]]
        options = ["--contrast", name, "one", "rest", "--exclude", *others]
        commands.append(_compare(SHEET, *options, outdir=f"null/{name}"))
    return commands


def sirv_findings(data: Data, folder: Path) -> dict:
    amounts = pd.DataFrame(sirv.concentrations(), sirv.MIXES).T
    amounts = amounts.drop("SIRV108", errors="ignore")  # it has no reads
    shares = amounts / amounts.groupby(amounts.index.str[:5]).transform("sum")
    twofold = found = 0
    for a, b in MIX_PAIRS:
        true = np.log2(shares[b] / shares[a]).round(6)
        true = true[true.abs() >= 1]
        tests = pd.read_table(folder / f"{b}_vs_{a}" / "usage.tsv", index_col="id").loc[true.index]
        twofold += len(true)
        found += int(((tests.fdr < SIGNIFICANT) & (tests.log2_fold_change * true > 0)).sum())
    paths = (path for table in TABLES for path in folder.glob(f"null/*/*/{table}.tsv"))
    rates = pd.concat(pd.read_table(path).fdr.dropna() for path in paths)
    null = {"null_tests": len(rates), "null_calls": int((rates < SIGNIFICANT).sum())}
    return {"twofold": twofold, "found": found, **null}


def _on_counts(studies: tuple[str, ...], data: Data) -> list[list]:
    need("Rscript")
    module = ["env", f"PYTHONPATH={ROOT}:{ROOT / 'src'}", sys.executable, "-m"]
    return [[*module, "benchmarks.count_tables", study] for study in studies]


def count_figures(studies: tuple[str, ...], data: Data, folder: Path) -> dict:
    return {
        f"{study}_{name}": figure
        for study in studies
        for name, figure in json.loads((folder / f"{study}.json").read_text()).items()
    }


def _on_large(data: Data) -> list[list]:
    options = ["--design", "~ batch + condition", "--contrast", "condition", "B", "A"]
    return [_compare(data.folder / SHEET, *options, results=data.folder)]


RACE = Race("compare-large", [(LARGE.name, "compare-large")], repeats=0)


def pooled(results: Results, method: str, table: str) -> tuple[float, float]:
    """True and false calls, summed over the seeds: one seed has too few for a rate."""
    return tuple(results.total(COHORT.name, method, f"{table}_{k}") for k in ("true", "false"))


def comparisons(results: Results):
    own = results.on_seeds_of(COHORT.name, PEER)
    for table in TABLES:
        (true, false), (their_true, their_false) = (
            pooled(own, m, table) for m in ("compare", PEER)
        )
        peer = f"salmon, {PEER_OF.get(table)}"
        yield counted(f"True calls, {table}", true, their_true, peer)
        ours, theirs = ratio(false, true + false), ratio(their_false, their_true + their_false)
        error = math.hypot(ratio(false**0.5, true + false), ratio(their_false**0.5, their_true))
        tie = abs(ours - theirs) < 2 * error
        yield Comparison(f"True FDR, {table}", ours, theirs, peer, True, tie)


def details(results: Results):
    if results.folders(COHORT.name, "compare"):
        yield (
            f"These are the calls at an FDR of {SIGNIFICANT} on `{COHORT.name}`, with {BOOTSTRAPS} "
            "bootstraps. Rates tie within two standard errors. salmon 1 has no decoys here, and "
            "edgeR divides its counts by their overdispersion. A seed has few changes of usage and "
            "events, so those rates are rough."
        )
    get = partial(results.get, COUNTS.name, "compare-counts")
    shared = (
        f"{ratio(both := get(f'{own}_both'), get(f'{own}_ours') + get(f'{own}_edger') - both):.1%}"
        for own in _REAL
    )
    yield (
        "On real tables of counts, isoweave and edgeR in R share {} of their calls on yeast, {} "
        "on fly cells and {} on macrophages. ".format(*shared)
        + "Among all 96 yeast samples, the warnings name "
        f"{get('bad_replicates_bad_named'):.0f} of the 10 that the authors found bad and "
        f"{get('bad_replicates_good_named'):.0f} of the others; that limit was set in view of them."
    )
    if results.folders(COUNTS.name, "compare-draws"):
        called, theirs, alarmed = (
            results.get(COUNTS.name, "compare-draws", f"null_draws_{key}")
            for key in ("called", "called_edger", "alarmed")
        )
        yield (
            f"Of 100 comparisons among replicates of one yeast strain, {called:.0f} have a call "
            f"(edgeR: {theirs:.0f}), and {alarmed:.0f} have a warning about a sample."
        )
    (large,) = results.costs(RACE)
    yield (
        f"Comparing 24 samples of 196,354 transcripts takes {shown(large.seconds)} s and "
        f"{large.megabytes:.0f} MB."
    )
    get = partial(results.get, "sirv", "compare-sirv")
    yield (
        f"Between the SIRV mixes, {get('found'):.0f} of the {get('twofold'):.0f} twofold and "
        "larger changes of usage are found. Within the mixes, the calls number "
        f"{get('null_calls'):.0f} in {get('null_tests'):,.0f} tests."
    )


STUDY = Study(
    "Comparing conditions",
    rank=3,
    runs={
        COHORT.name: ["compare", PEER],
        "sirv": ["compare-sirv"],
        COUNTS.name: list(_STUDIES),
    },
    comparisons=comparisons,
    details=details,
    races=[RACE],
    methods=[
        Method("compare", _on_cohort, measure=calls),
        Method(PEER, _peers_on_cohort, peer=True, measure=partial(calls, inside="")),
        Method("compare-sirv", _on_sirv, measure=sirv_findings),
        *(
            Method(name, partial(_on_counts, own), measure=partial(count_figures, own))
            for name, own in _STUDIES.items()
        ),
        Method("compare-large", _on_large),
    ],
    sets=[COHORT, COUNTS, LARGE],
)
