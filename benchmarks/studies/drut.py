"""DRUT beside Cufflinks' guided assembly, in the setting of the dissertation."""

from benchmarks.limits import limits, race_with_stringtie
from benchmarks.methods import assembler
from benchmarks.references import GENCODE
from benchmarks.results import Results, ratio, shown
from benchmarks.sets import DataSet
from benchmarks.study import Claim, Study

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
OURS = ["drut", "drut-paper", "drut-exon", "drut-cufflinks"]
RUNS = {
    PART: [*OURS, "cufflinks-g", "stringtie-G"],
    "noisy": ["drut", "drut-paper", "stringtie-G"],
}
RACE = race_with_stringtie("drut")


def claims(results: Results):
    ours, theirs = (results.get(PART, name, "precision") for name in ("drut", "cufflinks-g"))
    note = "the target is the figure of `cufflinks -g`; the paper has DRUT equal or ahead"
    yield Claim(f"Precision of new transcripts on `{PART}`", ours, "at least", theirs, note)
    ours, theirs = (results.get(PART, name, "sensitivity") for name in ("drut", "cufflinks-g"))
    note = f"{shown(ours)} against {shown(theirs)}; the paper has them alike"
    yield Claim(
        "Sensitivity, over that of `cufflinks -g`", ratio(ours, theirs), "at least", 0.9, note
    )
    yield from limits(results, RACE)


def details(results: Results):
    yield (
        "Only the hidden intron chains count as true, and only new ones as reported. `drut` uses "
        "`weave`; `drut-paper` selects reads as published (`--context-share 0`), `drut-exon` has "
        "VTEM's exon variant, and `drut-cufflinks` the paper's assembler. Cufflinks is slow, so "
        "the paper's protocol runs on chromosome 21 with one seed. The paper plots its figures "
        "and prints none."
    )
    yield results.table(RUNS)


STUDY = Study(
    "DRUT",
    rank=60,
    runs=RUNS,
    claims=claims,
    details=details,
    races=[RACE],
    methods=[
        assembler("drut", "drut.py", guided=True),
        assembler("drut-paper", "drut.py", "--context-share", 0, guided=True),
        assembler("drut-exon", "drut.py", "--variant", "exon", guided=True),
        assembler("drut-cufflinks", "drut.py", "--assembler", "cufflinks", guided=True),
    ],
    sets=[PAPER_SET],
)
