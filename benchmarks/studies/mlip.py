"""MLIP beside Cufflinks, in the setting of the dissertation's Table 3.4."""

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

PART = "single+part"
CLAIMS = [
    PaperClaim("F", 0.778, ours("single", "mlip", "f")),
    PaperClaim(
        "F above Cufflinks', on chromosome 21",
        "0.778 against 0.589",
        ours(PART, "mlip", "f"),
        peer(PART, "cufflinks", "f"),
    ),
    *(
        PaperClaim(
            f"There, {level} stringency raises {measure}",
            "stated",
            ours(PART, f"mlip-{level}", measure),
            ours(PART, "mlip", measure),
        )
        for level, measure in (("low", "sensitivity"), ("high", "precision"))
    ),
]


def details(results: Results):
    yield claims_table(results, CLAIMS)
    yield provenance(results, "single", "mlip")


STUDY = Study(
    "MLIP",
    rank=35,
    page="mlip.md",
    runs={"single": both("mlip"), PART: [*both("mlip", "mlip-low", "mlip-high"), "cufflinks"]},
    details=details,
    methods=[
        *in_both_models(assembler, "mlip", "mlip.py"),
        *in_both_models(assembler, "mlip-low", "mlip.py", "--stringency", "low"),
        *in_both_models(assembler, "mlip-high", "mlip.py", "--stringency", "high"),
    ],
)
