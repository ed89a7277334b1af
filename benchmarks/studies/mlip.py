"""MLIP beside Cufflinks, in the setting of the dissertation's Table 3.4."""

from benchmarks.limits import limits, race_with_stringtie
from benchmarks.methods import assembler
from benchmarks.results import Results
from benchmarks.study import Claim, Study

PART = "single+part"
RUNS = {
    "single": ["mlip-low", "mlip", "mlip-high", "mlip-pas", "stringtie"],
    PART: ["mlip", "cufflinks"],
}
RACE = race_with_stringtie("mlip")


def claims(results: Results):
    note = "the paper has 0.778, with sensitivity 0.767 and precision 0.789"
    yield Claim("F on `single`", results.get("single", "mlip", "f"), "at least", 0.77, note)
    ours, theirs = (results.get(PART, method, "f") for method in ("mlip", "cufflinks"))
    note = "the target is Cufflinks' figure; the paper has 0.778 against 0.589"
    yield Claim(f"F on `{PART}`", ours, "above", theirs, note)
    for level, measure, relation in (
        ("low", "sensitivity", "above"),
        ("low", "precision", "below"),
        ("high", "sensitivity", "below"),
        ("high", "precision", "above"),
    ):
        ours, medium = (results.get("single", name, measure) for name in (f"mlip-{level}", "mlip"))
        title = f"{measure.capitalize()} on `single` at {level} stringency"
        yield Claim(title, ours, relation, medium, "the target is the figure at medium")
    yield from limits(results, RACE)


def details(results: Results):
    yield (
        "`mlip-pas` is given the true poly(A) sites; the others infer them. Cufflinks is slow, and "
        "runs on one chromosome of the two, with one seed."
    )
    yield results.table(RUNS)


STUDY = Study(
    "MLIP",
    rank=35,
    runs=RUNS,
    claims=claims,
    details=details,
    races=[RACE],
    methods=[
        assembler("mlip", "mlip.py"),
        assembler("mlip-low", "mlip.py", "--stringency", "low"),
        assembler("mlip-high", "mlip.py", "--stringency", "high"),
        assembler("mlip-pas", "mlip.py", "--pas", lambda data: data.folder / "ends.bed"),
    ],
)
