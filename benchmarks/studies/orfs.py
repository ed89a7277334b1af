"""What is said of a transcript: its ORF against annotated CDS rows, its code against gffcompare."""

import csv
from collections import defaultdict
from functools import partial
from pathlib import Path

from benchmarks.methods import GTF, Method, assembler, isoweave
from benchmarks.results import Results, shown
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


def stops(data: Data, folder: Path) -> dict[str, int]:
    """Of the assembled transcripts, and of the annotated ones given only their exons."""
    known = read_annotation(annotation_of(data))
    found = described(list(known), None, Genome(data.genome))
    return tally("assembled", read_models(folder / GTF), known) | tally("exons", found, known)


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
    same = sum(own["class_code"] == row["class_code"] for own, row in new)
    return {"new": len(new), "same_code": same}


def details(results: Results):
    def summed(names, method: str, measure: str) -> str:
        return shown(sum(results.get(name, method, measure) for name in names))

    orfs, codes = partial(summed, CODING, "weave-orfs"), partial(summed, CLASSIFIED, "weave-codes")
    yield (
        f"On real human and fly genes, {orfs('assembled_right')} of {orfs('assembled_whole')} "
        "transcripts that were assembled whole without an annotation get the annotated stop "
        f"codon. So do {orfs('exons_right')} of {orfs('exons_whole')} annotated ones, given only "
        "their exons; some rules were set in view of these."
    )
    if codes("new") != "-":
        yield f"gffcompare agrees on {codes('same_code')} of {codes('new')} class codes."


def _runs() -> dict[str, list[str]]:
    runs = {name: ["weave-orfs"] for name in CODING}
    return runs | {name: [*runs.get(name, ()), "weave-codes"] for name in CLASSIFIED}


STUDY = Study(
    "ORFs and class codes",
    rank=15,
    runs=_runs(),
    details=details,
    methods=[
        assembler("weave-orfs", "weave.py", measure=stops),
        Method("weave-codes", beside_gffcompare, measure=agreement),
    ],
)
