"""The published assemblers on real reads, outside the settings of their papers."""

from benchmarks.published import PAPER_MODEL, both
from benchmarks.results import Results, markdown, shown
from benchmarks.study import Study

ASSEMBLERS = ["trip", "mlip", "isoinfer", "mitie"]
OURS = both(*ASSEMBLERS)
PEERS = ["stringtie", "cufflinks"]
# Ours need no XS tags; the peers get a copy that has them.
OTHERS = {
    **{name: f"{name}_xs" for name in ("airway", "gm12878_chr22")},
    **{name: name for name in ("airway_chr1", "arabidopsis", "leucegene", "pasilla", "fly_lcdb")},
}
RUNS = {"sirv": [*OURS, "stringtie"]} | {name: list(OURS) for name in OTHERS}
for theirs in OTHERS.values():
    RUNS.setdefault(theirs, []).extend(PEERS)


def details(results: Results):
    def cells(method: str) -> list:
        names = OTHERS.values() if method in PEERS else OTHERS
        matched, predicted = (
            shown(sum(results.get(name, method, measure) for name in names))
            for measure in ("matched", "predicted")
        )
        return [results.get("sirv", method, "f"), f"{matched} of {predicted}"]

    yield (
        "The table has F on [the SIRV spike-ins](benchmarks.md#sets), and the annotated intron "
        f"chains among those reported on {len(OTHERS)} other real sets."
    )
    rows = [[f"`{own}.py`", *cells(own), *cells(own + PAPER_MODEL)] for own in ASSEMBLERS]
    rows += [[f"`{own}`", *cells(own), "", ""] for own in PEERS if results.folders("pasilla", own)]
    yield markdown(["Method", "F", "Annotated", "F, `--model paper`", "Annotated"], rows)


STUDY = Study(
    "The published assemblers on real reads",
    rank=30,
    runs=RUNS,
    details=details,
    page="published.md",
)
