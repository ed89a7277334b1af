"""`weave` on long reads and hybrids, beside StringTie; by weights that have not seen the set."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.long_sets import LONG_SETS, SOURCES
from benchmarks.methods import GTF, Method
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data
from benchmarks.study import Study
from benchmarks.train_long import held_out, plan_of
from isoweave.assembly.driver import assemble
from isoweave.assembly.weave.assembler import STRINGENCY, Settings
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation

OURS, SHORT, PEER = "weave-long", "weave-short-part", "stringtie-long"
_LEAST = 0.02  # so that there are as many transcripts as a peer has
_BANDS = (*STRINGENCY.values(), 1.001)


def stringtie(data: Data) -> list[list]:
    long, *short = data.bams
    return [["stringtie", "-o", GTF, *(["--mix", *short] if short else ["-L"]), long]]


def _reference(data: Data) -> Reference:
    """SIRV108 has no reads."""
    return Reference(own for own in read_annotation(data.truth) if own.id != "SIRV108")


def peer_scores(data: Data, folder: Path) -> dict:
    return _reference(data).score(read_annotation(folder / GTF)).as_dict()


def our_scores(data: Data, folder: Path, files: slice = slice(None)) -> dict:
    plan, reference = plan_of(data, data.bams[files]), _reference(data)
    weights = {} if files.start else {"weights": held_out(data.set.name)}

    def transcripts(least: float) -> list:
        assembler = partial(plan.assembler, settings=Settings(least), **weights)
        return [own for own in assemble(plan.builder, assembler).transcripts if own.introns]

    ranked = sorted(transcripts(_LEAST), key=lambda own: -own.attributes["confidence"])
    return reference.score(transcripts(STRINGENCY["medium"])).as_dict() | {
        "confidence": [own.attributes["confidence"] for own in ranked],
        "right": reference.correct(ranked).tolist(),
    }


def _among_as_many(results: Results, name: str) -> float:
    count = results.get(name, PEER, "predicted")
    return sum(results.scores(name, OURS)[0]["right"][: int(count)])


def _calibration(results: Results, names: list[str]) -> list[str]:
    scores = [results.scores(name, OURS)[0] for name in names]
    confidence, right = (
        np.concatenate([own[key] for own in scores]) for key in ("confidence", "right")
    )
    band = np.digitize(confidence, _BANDS)
    return [f"{right[band == i].mean():.0%} of {(band == i).sum()}" for i in range(1, len(_BANDS))]


def details(results: Results):
    names = [own for own in SOURCES if results.folders(own, OURS) and results.folders(own, PEER)]
    if len(names) < len(SOURCES):
        return

    def figure(name: str, method: str, score: str) -> str:
        return shown(results.get(name, method, score))

    header = ["Set", "F", "F of the short reads alone", "StringTie's F"]
    header += ["StringTie: right of reported", "Right among as many"]
    rows = [
        [
            f"`{name}`",
            *(figure(name, method, "f") for method in (OURS, SHORT, PEER)),
            f"{figure(name, PEER, 'matched')} of {figure(name, PEER, 'predicted')}",
            _among_as_many(results, name),
        ]
        for name in names
    ]
    yield markdown(header, rows)
    genes = [name for name in names if SOURCES[name].folder != "sirv"]
    ours = sum(_among_as_many(results, name) for name in genes)
    theirs = sum(results.get(name, PEER, "matched") for name in genes)
    yield (
        f"On the real genes that is {ours:.0f} annotated chains against StringTie's {theirs:.0f}. "
        "The share of right chains at each confidence:"
    )
    kinds = {"Nanopore": [], "PacBio": [], "Hybrid": []}
    for name in names:
        kind = "Hybrid" if SOURCES[name].short else "PacBio" if "pacbio" in name else "Nanopore"
        kinds[kind].append(name)
    bands = [f"From {least}" for least in _BANDS[:-1]]
    yield markdown(
        ["Reads", *bands], [[k, *_calibration(results, own)] for k, own in kinds.items()]
    )


STUDY = Study(
    "Long reads",
    rank=3,
    runs={name: [OURS, PEER, *[SHORT] * bool(own.short)] for name, own in SOURCES.items()},
    details=details,
    methods=[
        Method(OURS, lambda data: [], measure=our_scores),
        Method(SHORT, lambda data: [], measure=partial(our_scores, files=slice(1, None))),
        Method(PEER, stringtie, peer=True, measure=peer_scores),
    ],
    sets=LONG_SETS,
    page="long_reads.md",
)
