"""IsoEM beside today's quantifiers, on simulated reads."""

import gzip
from pathlib import Path

import numpy as np

from benchmarks.methods import quantifier
from benchmarks.quantifiers import COUNT_ERRORS, PEERS, peers_run
from benchmarks.results import Results
from benchmarks.sets import Data
from benchmarks.study import Study, against_best
from isoweave.evaluation.abundance import interval_coverage, read_estimates
from isoweave.simulation.truth import read_truth

SETS = ("polya", "total")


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
    for score, title in (COUNT_ERRORS | {"gene_r2": "r² of genes' TPM"}).items():
        for name in SETS:
            lower = score in COUNT_ERRORS
            yield against_best(f"{title} on `{name}`", results, name, "isoem", PEERS, score, lower)


def details(results: Results):
    coverage = results.get("polya", "isoem-bootstraps", "coverage")
    yield (
        f"{peers_run(results, 'polya')} On `polya`, the 95% intervals of 100 bootstraps hold the "
        f"true count for {coverage:.0%} of the transcripts with 10 reads or more."
    )


STUDY = Study(
    "Quantification of simulated reads",
    rank=1,
    runs={"polya": ["isoem", "isoem-bootstraps", *PEERS], "total": ["isoem", *PEERS]},
    comparisons=comparisons,
    details=details,
    methods=[
        quantifier("isoem", "isoem.py"),
        quantifier("isoem-no-genome", "isoem.py", genome=False),
        quantifier("isoem-paper", "isoem.py", "--model", "paper"),
        quantifier("isoem-bootstraps", "isoem.py", "--bootstraps", 100, measure=bootstrap_coverage),
    ],
)
