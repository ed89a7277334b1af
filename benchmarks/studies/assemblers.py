"""The published assemblers on ordinary reads, outside the settings of their papers."""

from benchmarks.results import Results, markdown
from benchmarks.study import Study

PUBLISHED = ["trip", "mlip", "isoinfer", "mitie"]
# Ours need no XS tags, and StringTie gets a copy of `airway` that has them.
SETS = {"noisy": "noisy", "airway": "airway_xs", "pasilla": "pasilla", "fly_lcdb": "fly_lcdb"}
RUNS: dict[str, list[str]] = {name: list(PUBLISHED) for name in SETS}
for theirs in SETS.values():
    RUNS.setdefault(theirs, []).append("stringtie")


def details(results: Results):
    yield (
        "F of intron chains, with the precision in brackets. On real reads a chain counts as "
        "correct if it is annotated, and the annotation has many transcripts without reads, so "
        "only the order within a row means much. StringTie gets `airway_xs` for `airway`."
    )

    def cell(name: str, method: str) -> str:
        f, precision = (results.get(name, method, measure) for measure in ("f", "precision"))
        return f"{f:.3f} ({precision:.2f})" if results.folders(name, method) else "-"

    rows = [
        [f"`{name}`", *(cell(name, method) for method in PUBLISHED), cell(theirs, "stringtie")]
        for name, theirs in SETS.items()
    ]
    yield markdown(["Set", *PUBLISHED, "stringtie"], rows)


STUDY = Study("The published assemblers on ordinary reads", rank=90, runs=RUNS, details=details)
