"""TRIP beside Cufflinks, in the setting of its paper."""

from benchmarks.limits import limits, race_with_stringtie
from benchmarks.methods import assembler
from benchmarks.results import Results
from benchmarks.study import Claim, Study

PART = "paired+part"
RUNS = {
    "paired": ["trip", "trip-ends", "trip-L", "stringtie"],
    PART: ["trip", "cufflinks"],
}
RACE = race_with_stringtie("trip")
_PLOTTED = "the paper shows the same order in a plot, without figures"


def claims(results: Results):
    for measure, title in (("sensitivity", "Sensitivity"), ("f", "F")):
        ours, theirs = (results.get(PART, method, measure) for method in ("trip", "cufflinks"))
        note = f"the target is Cufflinks' figure; {_PLOTTED}"
        yield Claim(f"{title} on `{PART}`", ours, "above", theirs, note)
    plain = results.get("paired", "trip", "f")
    for method, known in (("trip-ends", "starts and ends"), ("trip-L", "fragment lengths")):
        figure = results.get("paired", method, "f")
        note = "the target is TRIP's figure without them"
        yield Claim(f"F on `paired` with known {known}", figure, "above", plain, note)
    yield from limits(results, RACE)


def details(results: Results):
    yield (
        "`trip-ends` is given the true starts and ends, and `trip-L` the true length of each "
        "fragment. Cufflinks is slow, and runs on one chromosome of the two, with one seed."
    )
    yield results.table(RUNS)


STUDY = Study(
    "TRIP",
    rank=30,
    runs=RUNS,
    claims=claims,
    details=details,
    races=[RACE],
    methods=[
        assembler("trip", "trip.py"),
        assembler(
            "trip-ends",
            "trip.py",
            *("--tss", lambda data: data.folder / "starts.bed"),
            *("--pas", lambda data: data.folder / "ends.bed"),
        ),
        assembler("trip-L", "trip.py", "--known-lengths"),
    ],
)
