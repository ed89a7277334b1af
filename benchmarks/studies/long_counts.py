"""Quantification of long reads, alone and beside short ones."""

from pathlib import Path

from benchmarks import sirv
from benchmarks.methods import NO_REPORT, THREADS, Method
from benchmarks.quantifiers import COUNT_ERRORS
from benchmarks.results import Results, markdown
from benchmarks.sets import Data
from benchmarks.simulated_long import parts
from benchmarks.study import Study
from benchmarks.workspace import public_data, script
from isoweave.evaluation.abundance import frequencies, mard, misassigned, read_estimates
from isoweave.formats.annotation import read_annotation
from isoweave.simulation.truth import read_truth

SIMULATED = {"nanopore": ["isoem"], "pacbio": ["isoem"]}
SPIKE_INS = ["sirv_nanopore_mix", "sirv_pacbio_mix"]
PARTS = {"long": "Long reads", "short": "Short reads", "both": "Hybrid"}
_SAMPLE = "E0"  # the mix of the spike-ins
_OVER = "sirv/annotation_over.gtf"


def _of_part(part: str) -> Method:
    def commands(data: Data) -> list[list]:
        real = data.set.name.startswith("sirv")
        short, long = (data.folder / "short.bam", data.folder / "long.bam") if real else parts(data)
        files = {"long": [long], "short": [short], "both": [short, long]}[part]
        given = ["--annotation", public_data(_OVER) if real else data.annotation]
        given += ["--genome", data.genome, "--names", *[_SAMPLE] * len(files)]
        common = "--outdir", ".", "--threads", THREADS, NO_REPORT
        return [[*script("isoem.py"), *files, *given, *common]]

    return Method(f"isoem-{part}", commands, measure=_errors)


def _errors(data: Data, folder: Path) -> dict:
    """Of the molecules' shares, since the parts of a hybrid have other reads."""
    found = read_estimates(folder / _SAMPLE / "quant.sf")
    if data.set.name.startswith("sirv"):
        annotated = read_annotation(public_data(_OVER)).ids
        return sirv.score({_SAMPLE: found}, annotated, sirv.concentrations())
    (truth,) = read_truth(data.folder / "truth.tsv").values()
    true, shares = frequencies(truth.tpm), frequencies(found.aligned(truth.ids).tpm)
    return {"misplaced": misassigned(true, shares), "mard": mard(true, shares)}


def details(results: Results):
    yield (
        "`isoem.py` on the long reads of a sample, on its short ones, and on both. The SIRV reads "
        "are of mix E0, with the annotation that adds false isoforms. No peer was run."
    )
    rows = [
        [f"`{name}`", title, *(results.get(name, f"isoem-{part}", score) for part in PARTS)]
        for names, score, title in (
            (SPIKE_INS, "false_share", "Reads on false isoforms"),
            ([*SPIKE_INS, "hybrid"], "misplaced", "Misplaced share"),
            (["hybrid"], "mard", "MARD of TPM"),
        )
        for name in names
    ]
    yield markdown(["Set", "Measure", *PARTS.values()], rows)
    yield results.table(SIMULATED, COUNT_ERRORS)


_METHODS = [_of_part(part) for part in PARTS]
STUDY = Study(
    "Quantification of long reads",
    rank=11,
    runs=SIMULATED
    | {name: [method.name for method in _METHODS] for name in (*SPIKE_INS, "hybrid")},
    details=details,
    methods=_METHODS,
)
