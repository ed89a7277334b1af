"""Today's assemblers, which ours are measured against."""

from benchmarks.results import Results
from benchmarks.study import Study

PEERS = ["stringtie", "scallop2"]
RUNS = {
    "clean": PEERS,
    "noisy": [*PEERS, "stringtie-G"],
    "cohort": [*PEERS, "stringtie-merge"],
    "paired": PEERS,
    "single": ["stringtie"],
    "noisy+part": [*PEERS, "cufflinks"],
    "cohort+part": [*PEERS, "cufflinks"],
    "paired+part": [*PEERS, "cufflinks"],
    "single+part": ["stringtie", "cufflinks"],
    "airway_xs": ["stringtie"],
    "pasilla": ["stringtie"],
    "fly_lcdb": PEERS,
}


def details(results: Results):
    yield (
        "Scores are of intron chains. Several samples are pooled, except by `stringtie-merge`, "
        "which merges an assembly of each. `stringtie-G` is given 70% of the annotation and scored "
        "on the rest. Cufflinks is slow, and runs on a part of each set. On real reads, a chain "
        "counts as correct if it is annotated. Scallop2 gives no output for single reads, `airway` "
        "or `pasilla`."
    )
    yield results.table(RUNS)


STUDY = Study("The peer assemblers", rank=90, runs=RUNS, details=details)
