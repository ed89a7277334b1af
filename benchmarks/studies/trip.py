"""TRIP beside Cufflinks, in the setting of its paper."""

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
from benchmarks.results import Results
from benchmarks.study import Study

PART = "paired+part"
_PLOT = "a plot"
_PLAIN = ours(PART, "trip", "f")
CLAIMS = [
    PaperClaim("F above Cufflinks'", _PLOT, _PLAIN, peer(PART, "cufflinks", "f")),
    PaperClaim("Known starts and ends raise F", _PLOT, ours(PART, "trip-ends", "f"), _PLAIN),
    PaperClaim("Known fragment lengths raise F", _PLOT, ours(PART, "trip-L", "f"), _PLAIN),
]


def details(results: Results):
    yield claims_table(results, CLAIMS)
    yield provenance(results, PART, "trip")


STUDY = Study(
    "TRIP",
    rank=30,
    page="trip.md",
    runs={PART: [*both("trip", "trip-ends", "trip-L"), "cufflinks"]},
    details=details,
    methods=[
        *in_both_models(assembler, "trip", "trip.py"),
        *in_both_models(
            assembler,
            "trip-ends",
            "trip.py",
            *("--tss", lambda data: data.folder / "starts.bed"),
            *("--pas", lambda data: data.folder / "ends.bed"),
        ),
        *in_both_models(assembler, "trip-L", "trip.py", "--known-lengths"),
    ],
)
