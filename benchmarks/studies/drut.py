"""DRUT beside Cufflinks' guided assembly, in the setting of the dissertation."""

from benchmarks.methods import assembler
from benchmarks.published import (
    PaperClaim,
    both,
    claims_table,
    in_both_models,
    ours,
    peer,
    provenance,
)
from benchmarks.references import GENCODE
from benchmarks.results import Results, shown
from benchmarks.sets import DataSet
from benchmarks.study import Study

PAPER_SET = DataSet(
    "drut_paper",
    "The DRUT protocol: GENCODE 28 basic on chromosomes 21 and 22, geometric isoform shares, one "
    "transcript hidden in each gene that has several; 1M error-free unstranded single reads of "
    "100 (30M for a whole genome); true alignments",
    {
        "annotation": GENCODE,
        "region": ["chr21", "chr22"],
        "expression": "geometric",
        "hide": "one-per-gene",
        "fragments": 1_000_000,
        "single-end": True,
        "fragment-sd": 25,
        "strandedness": "unstranded",
        "error-rate": 0,
    },
    seeds=(1,),
    part="chr21",
)

PART = f"{PAPER_SET.name}+part"
SIRV, ON_SIRV = "sirv_insufficient", ["drut", "stringtie-G"]
CLAIMS = [
    PaperClaim(
        "Sensitivity for hidden chains like that of `cufflinks -g`, within a tenth",
        "a plot",
        ours(PART, "drut", "sensitivity"),
        peer(PART, "cufflinks-g", "sensitivity"),
        tolerance=0.1,
    ),
    PaperClaim(
        "Precision at least that of `cufflinks -g`",
        "a plot",
        ours(PART, "drut", "precision"),
        peer(PART, "cufflinks-g", "precision"),
    ),
]


def details(results: Results):
    yield claims_table(results, CLAIMS)
    yield provenance(results, PART, "drut")
    ours, theirs = (shown(results.get(SIRV, method, "f")) for method in ON_SIRV)
    yield f"On the isoforms hidden from SIRV's annotation, F is {ours} (`stringtie -G`: {theirs})."


STUDY = Study(
    "DRUT",
    rank=60,
    page="drut.md",
    runs={PART: [*both("drut"), "cufflinks-g"], SIRV: ON_SIRV},
    details=details,
    methods=in_both_models(assembler, "drut", "drut.py", guided=True),
    sets=[PAPER_SET],
)
