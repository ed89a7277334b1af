"""IsoInfer in the setting of its paper."""

from benchmarks.isoform_sets import ISOINFER_SET
from benchmarks.limits import limits, race_with_stringtie
from benchmarks.methods import GTF, Method, assembler, isoweave
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data
from benchmarks.study import Claim, Study

PAPER = ISOINFER_SET.name
# Sensitivity and precision in section 3.2 of Feng, Li and Jiang 2010.
PUBLISHED = 0.750, 0.821
RACE = race_with_stringtie("isoinfer")


def on_both_libraries(name: str, **files: str) -> Method:
    def commands(data: Data) -> list[list]:
        options = [
            word for flag, file in files.items() for word in (f"--{flag}", data.folder / file)
        ]
        command = isoweave("isoinfer.py", data, "--names", "sample", "sample", *options)
        command.insert(command.index(data.bam), data.folder / "pairs" / data.bam.name)
        return [command]

    return Method(name, commands, gtf=GTF)


IN_PAPER_SETTING = [
    on_both_libraries("isoinfer-given", boundaries="exons.bed", pairs="pairs.bed"),
    on_both_libraries("isoinfer-no-pairs", boundaries="exons.bed"),
]
RUNS = {PAPER: [method.name for method in IN_PAPER_SETTING]}


def claims(results: Results):
    for measure, target in (("sensitivity", 0.75), ("precision", 0.82)):
        figure = results.get(PAPER, "isoinfer-given", measure)
        whole = results.get(PAPER, "isoinfer-given", f"transcript_{measure}")
        title = f"{measure.capitalize()} on `{PAPER}`, boundaries and start-end pairs given"
        yield Claim(
            title, figure, "at least", target, f"intron chains; {shown(whole)} of whole transcripts"
        )
    yield from limits(results, RACE)


def details(results: Results):
    yield (
        "`isoinfer-given` has the exons' boundaries and the start-end pairs from files; "
        "`isoinfer-no-pairs` has only the boundaries. Whole transcripts:"
    )
    rows = [
        [name, *(results.get(PAPER, name, f"transcript_{m}") for m in ("sensitivity", "precision"))]
        for name in RUNS[PAPER]
    ]
    yield markdown(["Method", "Sensitivity", "Precision"], [*rows, ["The paper", *PUBLISHED]])
    yield "Intron chains:"
    yield results.table(RUNS)


STUDY = Study(
    "IsoInfer",
    rank=50,
    runs=RUNS,
    claims=claims,
    details=details,
    races=[RACE],
    methods=[assembler("isoinfer", "isoinfer.py"), *IN_PAPER_SETTING],
    sets=[ISOINFER_SET],
)
