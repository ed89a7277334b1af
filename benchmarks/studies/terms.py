"""What each term of IsoEM's model does, on real and simulated reads."""

from statistics import fmean

from benchmarks import model_terms
from benchmarks.methods import QUANT, Method, isoweave
from benchmarks.quantifiers import COUNT_ERRORS, REAL, plain_total
from benchmarks.results import Results, markdown, ratio, shown
from benchmarks.sets import Data
from benchmarks.study import Study
from isoweave.quant.settings import TERMS

WITHOUT = {term: f"isoem-without-{term}" for term in sorted(TERMS)}
ROWS = {"Nothing": "isoem", **WITHOUT}
SIRV = {
    "SIRV: misplaced share": ("sirv", "misplaced"),
    "Error of fold changes": ("sirv", "fold_error"),
    "Reads on false isoforms": ("sirv_over", "false_share"),
    "Misplaced, with isoforms missing": ("sirv_insufficient", "misplaced"),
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
SIMULATED = ["polya", "total", "noisy", "clean"]


def without(
    term: str, name: str, annotation=lambda data: data.annotation, samples=None, **details
) -> Method:
    def commands(data: Data) -> list[list]:
        given = "--annotation", annotation(data)
        left_out = ("--without", term) if term in TERMS else ()
        return [isoweave("isoem.py", data, *given, *left_out, samples=samples)]

    return Method(name, commands, **details)


def on_tiles(term: str, name: str) -> Method:
    return without(term, name, model_terms.exon_tiles, measure=model_terms.tile_deviance)


def on_decoys(term: str, name: str) -> Method:
    return without(term, name, model_terms.with_decoys, 1, measure=model_terms.decoy_share)


def details(results: Results):
    yield (
        "`isoem.py` with each term left out in turn, by the measures of "
        "[the benchmarks](benchmarks.md#quantification-of-real-reads). On real reads:"
    )
    rows = []
    for term, method in ROWS.items():
        genes, within, far = (
            plain_total(results, method, f"plain{kind}") for kind in ("", "_within", "_far")
        )
        errors = (results.get(name, method, measure) for name, measure in SIRV.values())
        decoys = fmean(results.get(name, DECOYS[term], "decoy_share") for name in DECOY_SETS)
        rows.append([term, *errors, ratio(within, genes), far, decoys])
    plain = "Plain genes within 10%", "Off by a third"
    yield markdown(["Left out", *SIRV, *plain, "Reads on decoys"], rows)
    yield (
        "Decoys are false isoforms that we add to the annotation: inner pieces of its transcripts, "
        "like the incomplete ones in Ensembl. The figure is their share of a gene's reads, as a "
        f"mean over the genes and then over the first samples of {len(DECOY_SETS)} real sets."
    )
    yield f"On simulated reads, the misassigned share and MARD are {results.over_seeds}:"
    rows = [
        [term, *(", ".join(shown(results.get(n, m, e)) for e in COUNT_ERRORS) for n in SIMULATED)]
        for term, m in ROWS.items()
    ]
    yield markdown(["Left out", *(f"`{name}`" for name in SIMULATED)], rows)
    if "priming" in TERMS:
        corrected, plain = (shown(results.get("pasilla", m, "deviance")) for m in TILES)
        yield (
            "Systematic error also shows between tiles of 300 bases or more in the exons that all "
            "isoforms of a gene share, which must be equally abundant. On `pasilla` their Poisson "
            f"deviance for each degree of freedom is {corrected} with the priming term and {plain} "
            "without; 1 would be perfect."
        )


TILES = {"tiles": "nothing", "tiles-without-priming": "priming"}
_SETS = [*REAL, "sirv_over", "sirv_insufficient", *SIMULATED]
STUDY = Study(
    "The terms of the model",
    rank=12,
    runs={
        name: [
            *ROWS.values(),
            *(TILES if name == "pasilla" else ()),
            *(DECOYS.values() if name in DECOY_SETS else ()),
        ]
        for name in _SETS
    },
    details=details,
    page="isoem_model.md",
    methods=[
        *(without(term, name, quant=QUANT) for term, name in WITHOUT.items()),
        *(on_decoys(term, name) for term, name in DECOYS.items()),
        *(on_tiles(term, name) for name, term in TILES.items()),
    ],
)
