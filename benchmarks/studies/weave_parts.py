"""What each source of evidence and each further sample gives `weave`, and its F on even reads."""

import sys

from benchmarks import weave_evidence
from benchmarks.methods import GTF, Method, assembler, isoweave
from benchmarks.results import Results, markdown
from benchmarks.sets import Data
from benchmarks.study import Study

_POOLED = ["weave", "stringtie", "scallop2"]
FIRST_SAMPLES = [f"weave-{n}-of-5" for n in range(1, 5)]
SIDE_BY_SIDE = {
    **dict.fromkeys(("clean", "noisy", "paired"), _POOLED),
    "single": ["weave", "stringtie"],
    "cohort": [*FIRST_SAMPLES, *_POOLED, "stringtie-merge"],
}
# Each source is left out on the set where it should matter most, and some on real reads.
_MATTERS_ON = {"fragment-lengths": "paired", "samples": "polya_cohort", "background": "total"}
LEFT_OUT = [(source, _MATTERS_ON.get(source, "polya")) for source in weave_evidence.SOURCES]
LEFT_OUT += [(source, "sirv") for source in ("overdispersion", "samples", "confidence")]
LEFT_OUT += [("sequence", name) for name in ("arabidopsis", "leucegene", "fly_lcdb")]


def without(source: str) -> Method:
    def commands(data: Data) -> list[list]:
        _, _, *arguments = isoweave("weave.py", data)
        return [[sys.executable, weave_evidence.__file__, source, *arguments]]

    return Method(f"weave-without-{source}", commands, gtf=GTF)


def details(results: Results):
    yield results.table(SIDE_BY_SIDE)
    yield "The confidence is not fitted again without a source, so its loss is an upper bound."
    rows = [
        [source, f"`{name}`", *(results.get(name, m, "f") for m in ("weave", without(source).name))]
        for source, name in LEFT_OUT
        if results.folders(name, without(source).name)
    ]
    yield markdown(["Source", "Set", "F with it", "F without"], rows)


def _runs() -> dict[str, list[str]]:
    runs = {name: list(methods) for name, methods in SIDE_BY_SIDE.items()}
    for source, name in LEFT_OUT:
        runs.setdefault(name, ["weave"]).append(without(source).name)
    return runs


STUDY = Study(
    "The parts of weave",
    rank=13,
    runs=_runs(),
    details=details,
    methods=[
        *(assembler(name, "weave.py", samples=n) for n, name in enumerate(FIRST_SAMPLES, 1)),
        *map(without, weave_evidence.SOURCES),
    ],
    in_manual=False,
)
