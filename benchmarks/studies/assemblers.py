"""The published assemblers on real reads, outside the settings of their papers."""

from benchmarks.published import PAPER_MODEL, both
from benchmarks.results import Results, markdown, shown
from benchmarks.study import Study
from benchmarks.timing import Race

OURS = both("trip", "mlip", "isoinfer", "mitie")
PEERS = ["stringtie", "cufflinks"]
SIRV = ["sirv", "sirv_one"]
# Ours need no XS tags; the peers get a copy that has them.
OTHERS = {
    **{name: f"{name}_xs" for name in ("airway", "gm12878_chr22")},
    **{name: name for name in ("airway_chr1", "arabidopsis", "leucegene", "pasilla", "fly_lcdb")},
}
RUNS = {name: [*OURS, "stringtie"] for name in SIRV} | {name: list(OURS) for name in OTHERS}
for theirs in OTHERS.values():
    RUNS.setdefault(theirs, []).extend(PEERS)
_TIMED = "trip", "mlip", "isoinfer", "mitie", "vtem", "drut", "stringtie"


def details(results: Results):
    yield (
        "On SIRV the truth is known, and a cell has the F of intron chains. On the other sets it "
        "has the annotated chains, and last their sum and that of the chains reported. The peers "
        "get the samples pooled, and Cufflinks is not run on SIRV. How each method does in the "
        "setting of its paper is on its own page: [TRIP](trip.md), [MLIP](mlip.md), "
        "[IsoInfer](isoinfer.md), [MITIE](mitie.md), [VTEM](vtem.md), [DRUT](drut.md)."
    )
    rows = []
    for method in (*OURS, *PEERS):
        names = OTHERS.values() if method in PEERS else OTHERS
        matched, predicted = (
            [results.get(name, method, measure) for name in names]
            for measure in ("matched", "predicted")
        )
        f = [results.get(name, method, "f") for name in SIRV]
        total = f"{shown(sum(matched))} of {shown(sum(predicted))}"
        rows.append([f"`{method.replace(PAPER_MODEL, ' --model paper')}`", *f, *matched, total])
    yield markdown(["Method", *(f"`{name}`" for name in (*SIRV, *OTHERS)), "Sum"], rows)


STUDY = Study(
    "The published assemblers on real reads",
    rank=30,
    runs=RUNS,
    details=details,
    races=[Race("published-noisy", [("noisy", method) for method in _TIMED])],
)
