"""IsoInfer in the setting of its paper."""

from benchmarks.isoform_sets import ISOINFER_SET
from benchmarks.methods import GTF, Method, assembler, isoweave
from benchmarks.published import PaperClaim, both, claims_table, in_both_models, ours, provenance
from benchmarks.results import Results
from benchmarks.sets import Data
from benchmarks.study import Study

PAPER = ISOINFER_SET.name
GIVEN = "isoinfer-given"
# Section 3.2 of Feng, Li and Jiang 2010.
CLAIMS = [
    PaperClaim("Sensitivity", 0.750, ours(PAPER, GIVEN, "transcript_sensitivity")),
    PaperClaim("Precision", 0.821, ours(PAPER, GIVEN, "transcript_precision")),
]


def on_both_libraries(name: str, *options) -> Method:
    def commands(data: Data) -> list[list]:
        given = "--boundaries", data.folder / "exons.bed", "--pairs", data.folder / "pairs.bed"
        command = isoweave("isoinfer.py", data, "--names", "sample", "sample", *given, *options)
        command.insert(command.index(data.bam), data.folder / "pairs" / data.bam.name)
        return [command]

    return Method(name, commands, gtf=GTF)


def details(results: Results):
    yield "Whole transcripts, with the exons' boundaries and the start-end pairs given:"
    yield claims_table(results, CLAIMS)
    yield provenance(results, PAPER, GIVEN)


STUDY = Study(
    "IsoInfer",
    rank=50,
    page="isoinfer.md",
    runs={PAPER: both(GIVEN)},
    details=details,
    methods=[
        *in_both_models(assembler, "isoinfer", "isoinfer.py"),
        *in_both_models(on_both_libraries, GIVEN),
    ],
    sets=[ISOINFER_SET],
)
