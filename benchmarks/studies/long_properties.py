"""The simulated long reads beside the real ones."""

from benchmarks import long_properties
from benchmarks.long_sets import LONG_SETS
from benchmarks.methods import Method
from benchmarks.results import Results, markdown
from benchmarks.sets import Data
from benchmarks.simulated_long import SIMULATED_LONG
from benchmarks.study import Study
from isoweave.formats.annotation import read_annotation
from isoweave.simulation.truth import read_truth

SETS = [
    *("sirv_nanopore", "plant_nanopore", "gm12878_direct", "nanopore"),
    *("sirv_pacbio", "plant_pacbio", "brain_pacbio", "pacbio"),
]
PROPERTIES = {
    "length": "Aligned bases: median",
    "length_high": "Their 90th percentile",
    "mismatches": "Mismatches for each base",
    "insertions": "Inserted bases",
    "deletions": "Deleted bases",
    "shifted": "Introns within 15 bases of an annotated one",
    "unknown": "Other unannotated introns",
    "fitting": "Spliced reads that fit a transcript",
    "cut_5": "Of those, over 200 bases short of its 5' end",
    "cut_3": "Or of its 3' end",
    "antisense": "Or on the other strand",
    "tail": "Reads with a poly(A) tail",
    "length_bias": "Power of the length with which a molecule is read",
}


def measure(data: Data, folder) -> dict:
    annotation, molecules = read_annotation(data.annotation), None
    if (data.folder / "truth.tsv").exists():
        (truth,) = read_truth(data.folder / "truth.tsv").values()
        molecules = dict(zip(truth.ids, truth.tpm.tolist(), strict=True))
    elif data.set.name.startswith("sirv"):  # mix E0 has as many of each
        molecules = dict.fromkeys(annotation.ids, 1.0)
    return long_properties.measure(data.bam, annotation, molecules)


def details(results: Results):
    yield (
        "One piece of code measures all sets; `nanopore` and `pacbio` are simulated. In the real "
        "ones, isoforms that the annotation lacks look like errors and cuts."
    )
    rows = [
        [label, *(results.get(name, "long_properties", key) for name in SETS)]
        for key, label in PROPERTIES.items()
    ]
    yield markdown(["Property", *(f"`{name}`" for name in SETS)], rows)


STUDY = Study(
    "Simulated long reads beside real ones",
    rank=9,
    runs={name: ["long_properties"] for name in SETS},
    details=details,
    methods=[Method("long_properties", lambda data: [], measure=measure)],
    sets=[*SIMULATED_LONG, *LONG_SETS],
)
