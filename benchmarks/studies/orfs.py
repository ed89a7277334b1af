"""What is said of a transcript: its ORF against annotated CDS rows, its code against gffcompare."""

import csv
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from benchmarks.methods import GTF, Method, assembler, isoweave
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data
from benchmarks.study import Study
from benchmarks.workspace import public_data
from isoweave.analysis.describing import described
from isoweave.assembly.naming import known_matches
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome
from isoweave.formats.models import read_models
from isoweave.transcripts import Annotation, Transcript

# The real sets that have both a genome and CDS rows.
CODING = {
    "leucegene": "leucegene/annotation.gtf",
    "pasilla": "pasilla_chr4/chr4.BDGP6.84_shifted.gtf",
}
CLASSIFIED = ["airway_chr1", "arabidopsis", "gm12878_chr22", "leucegene", "sirv_insufficient"]
ROWS = [
    ("Assembled, no annotation", "weave-orfs", "assembled"),
    ("Assembled with the annotation", "weave-orfs-annotated", "assembled"),
    ("Annotated exons, no annotation", "weave-orfs", "exons"),
    ("Annotated exons, with every other transcript", "weave-orfs", "halves"),
]


def stop_codon(model: Transcript) -> int | None:
    if not (model.orf and model.orf.has_stop_codon):
        return None
    return model.orf.end if model.strand > 0 else model.orf.start


def tally(kind: str, models: list[Transcript], known: Annotation) -> dict[str, int]:
    """Of the models that match a transcript with an annotated stop codon, those that have it."""
    coding = defaultdict(list)
    for model in known:
        if stop_codon(model):
            coding[model.contig, model.introns].append(model)
    whole = right = 0
    for model in models:
        alike = [t for t in coding[model.contig, model.introns] if t.strand * model.strand >= 0]
        if matches := (alike if model.introns else known_matches(model, alike)):
            whole += 1
            right += stop_codon(model) in map(stop_codon, matches)
    return {f"{kind}_whole": whole, f"{kind}_right": right}


def annotation_of(data: Data) -> Path:
    return public_data(CODING[data.set.name])


def assembled_stops(data: Data, folder: Path) -> dict[str, int]:
    return tally("assembled", read_models(folder / GTF), read_annotation(annotation_of(data)))


def all_stops(data: Data, folder: Path) -> dict[str, int]:
    known, genome = read_annotation(annotation_of(data)), Genome(data.genome)
    models = list(known)
    halves = [
        model
        for half in (0, 1)
        for model in described(
            [replace(t, orf=None) for t in models[half::2]],
            Annotation.from_transcripts(models[1 - half :: 2]),
            genome,
        )
    ]
    return (
        assembled_stops(data, folder)
        | tally("exons", described(models, None, genome), known)
        | tally("halves", halves, known)
    )


def beside_gffcompare(data: Data) -> list[list]:
    return [
        isoweave("weave.py", data, "--annotation", data.annotation, "--stringency", "low"),
        ["gffcompare", "-r", data.annotation, "-o", "theirs", GTF],
    ]


def agreement(data: Data, folder: Path) -> dict[str, int]:
    with open(folder / f"theirs.{GTF}.tmap") as file:
        theirs = {row["qry_id"]: row for row in csv.DictReader(file, delimiter="\t")}
    new = [
        (t.attributes, theirs[t.id])
        for t in read_models(folder / GTF)
        if "class_code" in t.attributes
    ]
    same = [(own, row) for own, row in new if own["class_code"] == row["class_code"]]
    nearest = sum(row["ref_id"] in ("-", own.get("nearest_ref")) for own, row in same)
    return {"new": len(new), "same_code": len(same), "same_nearest": nearest}


def details(results: Results):
    yield (
        "A transcript is assembled whole if it has the introns of one with an annotated stop "
        "codon, or as a single exon covers half of one. Given the annotation, such a transcript "
        "takes over its CDS, so that row only shows that nothing is lost. Few are assembled whole "
        "from these small sets, so the last two rows give the ORF finder the exons of every "
        "annotated transcript: once alone, and once as new beside the other half of them. "
        "The rules for very short frames and for genes without a strand were added after reading "
        "the misses on these sets, so expect somewhat less on others."
    )
    rows = [
        [
            title,
            *(
                " of ".join(
                    shown(results.get(name, method, f"{kind}_{x}")) for x in ("right", "whole")
                )
                for name in CODING
            ),
        ]
        for title, method, kind in ROWS
    ]
    yield markdown(["With the annotated stop codon", *(f"`{name}`" for name in CODING)], rows)
    yield "The new transcripts of `weave.py --stringency low`, beside what gffcompare says of them:"
    measures = {"new": "New", "same_code": "Same code", "same_nearest": "And the same reference"}
    yield results.table(dict.fromkeys(CLASSIFIED, ("weave-codes",)), measures)


def _runs() -> dict[str, list[str]]:
    runs = {name: ["weave-orfs", "weave-orfs-annotated"] for name in CODING}
    return runs | {name: [*runs.get(name, ()), "weave-codes"] for name in CLASSIFIED}


STUDY = Study(
    "ORFs and class codes",
    rank=15,
    runs=_runs(),
    details=details,
    methods=[
        assembler("weave-orfs", "weave.py", measure=all_stops),
        assembler(
            "weave-orfs-annotated",
            "weave.py",
            "--annotation",
            annotation_of,
            measure=assembled_stops,
        ),
        Method("weave-codes", beside_gffcompare, measure=agreement),
    ],
)
