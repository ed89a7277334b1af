"""IsoEM beside today's quantifiers, on simulated reads."""

import gzip
from pathlib import Path

import numpy as np

from benchmarks import plots
from benchmarks.methods import quantifier
from benchmarks.quantifiers import COUNT_ERRORS, OURS, PEERS
from benchmarks.results import Results, shown
from benchmarks.sets import Data
from benchmarks.study import Study, against_best
from isoweave.evaluation.abundance import interval_coverage, read_estimates
from isoweave.simulation.truth import read_truth

SIDE_BY_SIDE = dict.fromkeys(("polya", "total", "noisy", "clean"), OURS + PEERS)


def bootstrap_coverage(data: Data, folder: Path) -> dict:
    sample = folder / data.bam.stem
    ids = read_estimates(sample / "quant.sf").ids
    packed = (sample / "aux_info" / "bootstrap" / "bootstraps.gz").read_bytes()
    replicates = np.frombuffer(gzip.decompress(packed), "<f8").reshape(-1, len(ids))
    truth = read_truth(data.folder / "truth.tsv")[data.bam.stem]
    count = dict(zip(truth.ids, truth.counts, strict=True))
    true = np.array([count[name] for name in ids])
    return {"coverage": interval_coverage(true[true >= 10], replicates[:, true >= 10])}


def comparisons(results: Results):
    for score, title in COUNT_ERRORS.items():
        for name in SIDE_BY_SIDE:
            yield against_best(f"{title} on `{name}`", results, name, "isoem", PEERS, score, True)
    for name in ("polya", "total"):
        yield against_best(
            f"r² of genes' TPM on `{name}`", results, name, "isoem", PEERS, "gene_r2"
        )


def details(results: Results):
    coverage = results.get("clean", "isoem-bootstraps", "coverage")
    yield (
        "The reads come from isoweave's own simulator, which may favour it. On `clean`, the 95% "
        f"intervals of 100 bootstraps hold the true count for a share of {shown(coverage)} of the "
        "transcripts with 10 reads or more. The methods are those of "
        "[the real reads](#quantification-of-real-reads)."
    )
    yield results.table(SIDE_BY_SIDE, COUNT_ERRORS | {"r2": "r²", "gene_r2": "r², genes"})
    yield plots.bars(results, "quantification", SIDE_BY_SIDE, COUNT_ERRORS)


STUDY = Study(
    "Quantification of simulated reads",
    rank=10,
    runs=SIDE_BY_SIDE | {"clean": [*SIDE_BY_SIDE["clean"], "isoem-bootstraps"]},
    comparisons=comparisons,
    details=details,
    methods=[
        quantifier("isoem", "isoem.py"),
        quantifier("isoem-no-genome", "isoem.py", genome=False),
        quantifier("isoem-paper", "isoem.py", "--model", "paper"),
        quantifier("isoem-bootstraps", "isoem.py", "--bootstraps", 100, measure=bootstrap_coverage),
    ],
)
