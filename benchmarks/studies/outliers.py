"""Outliers: planted defects, false findings among replicates, a real patient, a large cohort."""

import shutil
from functools import partial
from pathlib import Path

import pandas

from benchmarks.junction_cohort import write_cohort
from benchmarks.methods import THREADS, Method
from benchmarks.patient import defects, samples
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data, DataSet
from benchmarks.study import Study
from benchmarks.workspace import execute, public_data, script

CLEAR_SHARE, CLEAR_READS = 0.2, 10
SAMPLES, GENES = 500, 20_000
MIXES = ("E0", "E1", "E2")
REPLICATES = {"sirv": "outliers-mixes", "airway": "outliers", "arabidopsis": "outliers"}
PLANTED = [
    ("isoem.py", 5, "outliers-5"),
    ("isoem.py", 20, "outliers-20"),
    ("weave.py", 5, "outliers-5-weave"),
]


def findings(folder: Path) -> pandas.DataFrame:
    table = pandas.read_table(folder / "outliers.tsv", dtype={"position": str})
    places = table["position"].str.extract(r":(\d+)-(\d+)$").astype(float)
    return table.assign(start=places[0] - 1, end=places[1], is_splicing=table["psi"].notna())


def scored(found: pandas.DataFrame, planted: pandas.DataFrame) -> dict[str, int]:
    """A defect is called if a finding on splicing overlaps it. Any other gene is a false one."""
    clear = planted[(planted["share"] >= CLEAR_SHARE) & (planted["reads"] >= CLEAR_READS)]
    own = found[found["is_splicing"] & (found["sample"] == "patient")]
    both = planted.merge(own, on="gene_id", suffixes=("", "_found"))
    both = both[(both["start"] < both["end_found"]) & (both["start_found"] < both["end"])]
    is_true = (found["sample"] == "patient") & found["gene_id"].isin(planted["gene_id"])
    false = found[~is_true]
    return {
        "planted": len(planted),
        "called": both["gene_id"].nunique(),
        "clear": len(clear),
        "clear_called": clear["gene_id"].isin(both["gene_id"]).sum().item(),
        "carried": both["transcript"].notna().sum().item(),
        "false": len(false.drop_duplicates(["sample", "gene_id"])),
    }


def commands(
    data: Data, program: str, bams: list[Path], annotation: Path, outdir="."
) -> list[list]:
    shared = "--threads", THREADS, "--no-report", *["--genome", data.genome] * data.genome.exists()
    run = f"{outdir}/results"
    return [
        [*script(program), *bams, "--annotation", annotation, *shared, "--outdir", run],
        [*script("isoweave_outliers.py"), run, *shared, "--outdir", outdir],
    ]


def on_patient(program: str, controls: int, data: Data) -> list[list]:
    return commands(data, program, samples(data, controls), data.partial)


def on_mixes(data: Data) -> list[list]:
    bams = {mix: [bam for bam in data.bams if bam.stem.startswith(mix)] for mix in MIXES}
    return [c for mix in MIXES for c in commands(data, "isoem.py", bams[mix], data.annotation, mix)]


def genes_found(data: Data, folder: Path) -> dict[str, int]:
    found = pandas.concat(findings(path.parent) for path in folder.rglob("outliers.tsv"))
    first = found[found["sample"] == "sample1"][["gene_name", "type"]].head(1).to_numpy().tolist()
    return {
        "samples": len(data.bams),
        "genes": len(found.drop_duplicates(["sample", "gene_id"])),
        "timmdc1_first": int(first == [["TIMMDC1", "cryptic_exon"]]),
    }


def large_cohort(data: Data, folder: Path) -> dict[str, float]:
    """The cohort's tables take 11 GB, so they are made here and removed."""
    cohort = folder / "cohort"
    write_cohort(cohort, SAMPLES, GENES, data.seed)
    options = "--annotation", cohort / "annotation.gtf", "--threads", 1, "--outdir", "."
    cost = execute([*script("isoweave_outliers.py"), cohort / "results", *options], folder)
    found = findings(folder).drop_duplicates(["sample", "gene_id"])
    called = len(found.merge(pandas.read_table(cohort / "planted.tsv")))
    shutil.rmtree(cohort)
    figures = {"seconds": cost.cpu_seconds, "megabytes": cost.megabytes}
    return figures | {"called": called, "false": len(found) - called}


def link_fraser(folder: Path, seed: int) -> None:
    for path in public_data("fraser").iterdir():
        (folder / path.name).symlink_to(path)


def details(results: Results):
    def figure(name: str, method: str, measure: str) -> str:
        return shown(results.total(name, method, measure))

    def row(program: str, controls: int, method: str) -> list:
        own = partial(figure, "patient", method)
        clear, every = (
            f"{own('clear_called')} of {own('clear')}",
            f"{own('called')} of {own('planted')}",
        )
        return [f"`{program}`", controls, clear, every, own("carried"), own("false")]

    yield (
        "These figures are on the simulated set [`patient`](benchmarks.md#sets). A clear defect "
        "has a fifth of its gene's molecules and 10 reads."
    )
    header = ["Results of", "Controls", "Clear defects", "All", "With a transcript", "False genes"]
    yield markdown(header, [row(*own) for own in PLANTED if results.folders("patient", own[-1])])
    genes, tested = (
        shown(sum(results.total(name, method, measure) for name, method in REPLICATES.items()))
        for measure in ("genes", "samples")
    )
    rank = "the" if results.get("fraser", "outliers", "timmdc1_first") == 1 else "not the"
    yield (
        f"On real reads, TIMMDC1 is {rank} first finding of its patient, and {tested} replicate "
        f"samples have findings in {genes} genes. FRASER and LeafCutter were not run."
    )
    if results.folders("made_up_cohort", "outliers-cohort"):
        cohort = partial(figure, "made_up_cohort", "outliers-cohort")
        yield (
            f"Made-up counts of {SAMPLES} samples in batches, with 300,000 junctions, take "
            f"{cohort('seconds')} s of CPU time and {cohort('megabytes')} MB. Of their {SAMPLES} "
            f"defects {cohort('called')} are found, beside {cohort('false')} false genes."
        )


STUDY = Study(
    "Outliers",
    rank=65,
    runs={name: [method] for name, method in REPLICATES.items()}
    | {
        "patient": [method for *_, method in PLANTED],
        "fraser": ["outliers"],
        "made_up_cohort": ["outliers-cohort"],
    },
    details=details,
    methods=[
        Method(
            "outliers",
            lambda data: commands(data, "isoem.py", data.bams, data.annotation),
            measure=genes_found,
        ),
        Method("outliers-mixes", on_mixes, measure=genes_found),
        Method("outliers-cohort", lambda data: [], measure=large_cohort),
        *(
            Method(
                method,
                partial(on_patient, program, controls),
                measure=lambda data, folder: scored(findings(folder), defects(data)),
            )
            for program, controls, method in PLANTED
        ),
    ],
    sets=[
        DataSet(
            "fraser", "Three patients' fibroblasts, three genes; STAR", {}, (1,), build=link_fraser
        ),
        DataSet("made_up_cohort", "Junction counts without reads", {}, (1,), build=lambda *_: None),
    ],
    page="outliers.md",
)
