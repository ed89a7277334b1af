"""What each term of IsoEM's model does, on real and simulated reads."""

from statistics import fmean

from benchmarks import decoys
from benchmarks.methods import QUANT, Method, isoweave
from benchmarks.quantifiers import COUNT_ERRORS
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data
from benchmarks.study import Study
from isoweave.quant.settings import TERMS

WITHOUT = {term: f"isoem-without-{term}" for term in sorted(TERMS)}
ROWS = {"Nothing": "isoem", **WITHOUT}
SIRV = {
    "SIRV: misplaced share": ("sirv", "misplaced"),
    "Error of fold changes": ("sirv", "fold_error"),
    "Reads on false isoforms": ("sirv_over", "false_share"),
}
DECOYS = {term: f"decoys-without-{term.lower()}" for term in ROWS}
DECOY_SETS = [
    "sirv",
    "airway",
    "airway_chr1",
    "arabidopsis",
    "gm12878_chr22",
    "leucegene",
    "pasilla",
]
SIMULATED = ["polya", "total"]


def without(
    term: str, name: str, annotation=lambda data: data.annotation, samples=None, **details
) -> Method:
    def commands(data: Data) -> list[list]:
        given = "--annotation", annotation(data)
        left_out = ("--without", term) if term in TERMS else ()
        return [isoweave("isoem.py", data, *given, *left_out, samples=samples)]

    return Method(name, commands, **details)


def on_decoys(term: str, name: str) -> Method:
    return without(term, name, decoys.with_decoys, 1, measure=decoys.decoy_share)


def details(results: Results):
    yield (
        "`isoem.py` with each term left out in turn, by the measures of "
        "docs/benchmarks.md. The simulated sets have "
        f"the misassigned share and MARD, which are {results.over_seeds}."
    )
    rows = []
    for term, method in ROWS.items():
        errors = (results.get(name, method, measure) for name, measure in SIRV.values())
        lost = fmean(results.get(name, DECOYS[term], "decoy_share") for name in DECOY_SETS)
        simulated = (
            ", ".join(shown(results.get(name, method, error)) for error in COUNT_ERRORS)
            for name in SIMULATED
        )
        rows.append([term, *errors, lost, *simulated])
    yield markdown(["Left out", *SIRV, "Reads on decoys", *(f"`{x}`" for x in SIMULATED)], rows)
    yield (
        "Decoys are false isoforms that we add to the annotation: inner pieces of its transcripts, "
        "like the incomplete ones in Ensembl. The figure is their share of a gene's reads, as a "
        f"mean over the genes and then over the first samples of {len(DECOY_SETS)} real sets."
    )


_SCORED = ["sirv", "sirv_over", *SIMULATED]
STUDY = Study(
    "The terms of the model",
    rank=12,
    runs={
        name: [
            *(ROWS.values() if name in _SCORED else ()),
            *(DECOYS.values() if name in DECOY_SETS else ()),
        ]
        for name in dict.fromkeys([*_SCORED, *DECOY_SETS])
    },
    details=details,
    in_manual=False,
    methods=[
        *(without(term, name, quant=QUANT) for term, name in WITHOUT.items()),
        *(on_decoys(term, name) for term, name in DECOYS.items()),
    ],
)
