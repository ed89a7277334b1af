"""isoweave_compare.py beside edgeR, DEXSeq and DESeq2, on simulated cohorts and real studies."""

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
from benchmarks.results import Results, markdown, ratio
from benchmarks.sets import SETS, Data, DataSet
from benchmarks.study import Comparison, Study
from benchmarks.timing import Race
from benchmarks.workspace import ROOT, cached, execute, need, public_data, script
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
_STUDIES = (*_REAL, "bad_replicates", "null_draws")
_SALMON = ["salmon", "--no-version-check"]
PEER = "salmon-edger-dexseq"
PEER_OF = {"transcripts": "edgeR", "usage": "DEXSeq"}
MIX_PAIRS = list(combinations(sirv.MIXES, 2))


def _quantify(data: Data, bootstraps: int = BOOTSTRAPS) -> list:
    return isoweave("isoem.py", data, "--annotation", data.annotation, "--bootstraps", bootstraps)


def _compare(sheet: Path | str, *options, results: Path | str = ".", outdir: str = ".") -> list:
    command = [*script("isoweave_compare.py"), results, "--samples", sheet, *options]
    return [*command, "--outdir", outdir, "--threads", THREADS, NO_REPORT]


def _in_r(peer: str, *arguments) -> list:
    return ["Rscript", ROOT / "benchmarks" / "conditions.R", peer, *arguments]


def _write_sheet(rows: list[list]) -> list:
    text = "".join("\t".join(row) + "\n" for row in rows)
    return ["sh", "-c", f'printf %s "$1" > {SHEET}', "sh", text]


def _on_cohort(data: Data, bootstraps: int) -> list[list]:
    contrast = ["--contrast", "condition", "B", "A"]
    return [_quantify(data, bootstraps), _compare(data.folder / SHEET, *contrast)]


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


def _on_airway(data: Data) -> list[list]:
    design = pd.read_csv(public_data("airway/sample_table.csv"), index_col="Run")
    rows = [[b.stem, *design.loc[b.stem.partition("_")[0], ["cell", "dex"]]] for b in data.bams]
    return [
        _write_sheet([["sample", "cell", "dex"], *rows]),
        _quantify(data),
        _compare(SHEET, "--design", "~ cell + dex", "--contrast", "dex", "trt", "untrt"),
        _in_r("deseq2", SHEET, "tx2gene.tsv", "~ cell + dex", "trt", "untrt"),
    ]


def agreement_with_deseq2(data: Data, folder: Path) -> dict:
    ours, theirs = (
        pd.read_table(path, index_col="id").log2_fold_change.dropna()
        for path in (folder / "trt_vs_untrt" / "genes.tsv", folder / "genes.tsv")
    )
    return {"r": ours.corr(theirs), "gap": (ours - theirs).abs().max(), "genes": len(ours)}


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


def _on_counts(data: Data) -> list[list]:
    need("Rscript")
    module = ["env", f"PYTHONPATH={ROOT}:{ROOT / 'src'}", sys.executable, "-m"]
    return [[*module, "benchmarks.count_tables", study] for study in _STUDIES]


def count_figures(data: Data, folder: Path) -> dict:
    return {
        f"{study}_{name}": figure
        for study in _STUDIES
        for name, figure in json.loads((folder / f"{study}.json").read_text()).items()
    }


def _on_large(data: Data) -> list[list]:
    options = ["--design", "~ batch + condition", "--contrast", "condition", "B", "A"]
    return [_compare(data.folder / SHEET, *options, results=data.folder)]


RACE = Race("compare-large", [(LARGE.name, "compare-large")], repeats=0)


def pooled(results: Results, method: str, table: str) -> tuple[float, float]:
    """True and false calls, summed over the seeds: one seed has too few for a rate."""
    scores = results.scores(COHORT.name, method) or [{}]
    return tuple(sum(s.get(f"{table}_{k}", math.nan) for s in scores) for k in ("true", "false"))


def comparisons(results: Results):
    own = results.on_seeds_of(COHORT.name, PEER)
    for table, peer in PEER_OF.items():
        (true, false), (their_true, their_false) = (
            pooled(own, m, table) for m in ("compare", PEER)
        )
        yield Comparison(f"True changes found, {table}", true, their_true, f"salmon with {peer}")
        rates = ratio(false, true + false), ratio(their_false, their_true + their_false)
        title = f"True FDR at a nominal {SIGNIFICANT}, {table}"
        yield Comparison(title, *rates, f"salmon with {peer}", lower_is_better=True)

    get = partial(results.get, COUNTS.name, "compare-counts")
    draws = get("null_draws_called"), get("null_draws_called_edger")
    yield Comparison("Of 100 draws from one yeast strain, those with a call", *draws, "edgeR", True)


def _real_details(results: Results):
    get = partial(results.get, COUNTS.name, "compare-counts")
    yield (
        f"On `{COUNTS.name}`, edgeR in R gets the same counts, and runs `filterByExpr`, TMM and "
        "its robust quasi-likelihood test. Of yeast, three good replicates of each strain are "
        "compared. A draw sets three good replicates against three of the same strain."
    )
    rows = []
    for study in _REAL:
        ours, theirs, both, alarms = (
            get(f"{study}_{k}") for k in ("ours", "edger", "both", "alarms")
        )
        rows.append([study, ours, theirs, ratio(both, ours + theirs - both), alarms])
    yield markdown(["Study", "Calls", "edgeR's", "In common, of either's", "Findings"], rows)
    yield (
        f"Among all 96 yeast samples, the findings name {get('bad_replicates_bad_named'):.0f} of "
        f"the 10 that the authors found bad, and {get('bad_replicates_good_named'):.0f} of the "
        "others. The limit for an odd replicate was settled after a look at these samples, so "
        f"expect less elsewhere. Of the draws, {get('null_draws_alarmed'):.0f} have a finding, "
        "mostly of a sample that resembles the other group: a strain's cultures fall into sets "
        "that differ in many genes, which expression alone cannot tell from swapped labels."
    )


def details(results: Results):
    yield from _real_details(results)
    yield (
        f"Calls with an FDR below {SIGNIFICANT} on `{COHORT.name}`, summed over the seeds. A call "
        "is true if the conditions' mean levels differ in that feature. `isoem.py` and salmon have "
        f"{BOOTSTRAPS} bootstraps; salmon's index has no decoys. edgeR divides the counts by their "
        "overdispersion and uses its quasi-likelihood test. DEXSeq gets scaled TPM, of the "
        "isoforms that have 10 reads and a tenth of their gene in three samples. On `airway`, "
        "DESeq2 gets the same quantification through tximport."
    )
    rows = []
    for table in TABLES:
        for method in ("compare", "compare-no-bootstraps", PEER):
            true, false = pooled(results.on_seeds_of(COHORT.name, method), method, table)
            if not math.isnan(true):
                label = results.label(COHORT.name, method)
                rows.append([table, label, true, false, ratio(false, true + false)])
    yield markdown(["Table", "Method", "True calls", "False calls", "True FDR"], rows)
    r, gap, genes = (results.get("airway", "compare-airway", key) for key in ("r", "gap", "genes"))
    get = partial(results.get, "sirv", "compare-sirv")
    yield (
        f"On `airway`, the fold changes of the {genes:.0f} genes with enough reads to test have a "
        f"correlation of {r:.4f} with DESeq2's; the largest gap is {gap:.2f} in log2. Between the "
        f"SIRV mixes, {get('found'):.0f} of the {get('twofold'):.0f} twofold and larger changes of "
        "usage are found. Within a mix, with each sample against the other two, "
        f"{get('null_calls'):.0f} of {get('null_tests'):.0f} tests give a call."
    )


STUDY = Study(
    "Comparing conditions",
    rank=14,
    runs={
        COHORT.name: ["compare", "compare-no-bootstraps", PEER],
        "airway": ["compare-airway"],
        "sirv": ["compare-sirv"],
        COUNTS.name: ["compare-counts"],
    },
    comparisons=comparisons,
    details=details,
    races=[RACE],
    methods=[
        Method("compare", partial(_on_cohort, bootstraps=BOOTSTRAPS), measure=calls),
        Method("compare-no-bootstraps", partial(_on_cohort, bootstraps=0), measure=calls),
        Method(PEER, _peers_on_cohort, peer=True, measure=partial(calls, inside="")),
        Method("compare-airway", _on_airway, measure=agreement_with_deseq2),
        Method("compare-sirv", _on_sirv, measure=sirv_findings),
        Method("compare-counts", _on_counts, measure=count_figures),
        Method("compare-large", _on_large),
    ],
    sets=[COHORT, COUNTS, LARGE],
)
