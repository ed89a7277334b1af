"""`weave` on long reads and hybrids, beside the peers; by weights that have not seen the set."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.long_sets import SOURCES, Source
from benchmarks.methods import GTF, Method
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data
from benchmarks.train_long import held_out, plan_of
from isoweave.assembly.driver import assemble
from isoweave.assembly.weave.assembler import STRINGENCY, Settings
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation, read_with_attributes

OURS, SHORT = "weave-long", "weave-short-part"
STRINGTIE, ISOQUANT = PEERS = "stringtie-long", "isoquant"
_ISOQUANT_GTF = "OUT/OUT.transcript_models.gtf"
_LEAST = 0.02  # so that there are as many transcripts as a peer has
_BANDS = (*STRINGENCY.values(), 1.001)


def stringtie(data: Data) -> list[list]:
    long, *short = data.bams
    return [["stringtie", "-o", GTF, *(["--mix", *short] if short else ["-L"]), long]]


def isoquant(data: Data) -> list[list]:
    """It wants an index beside each file."""
    long, *short = names = [bam.name for bam in data.bams]
    command = ["isoquant", "--reference", data.genome, "--bam", long, "-o", ".", "--threads", 1]
    command += ["--data_type", "pacbio" if "pacbio" in data.set.name else "nanopore"]
    command += ["--illumina_bam", *short] if short else []
    indexing = [["samtools", "index", name] for name in names]
    return [["ln", "-s", *data.bams, "."], *indexing, command]


def _reference(data: Data) -> Reference:
    """SIRV108 has no reads."""
    return Reference(own for own in read_annotation(data.truth) if own.id != "SIRV108")


def peer_scores(gtf: str, data: Data, folder: Path) -> dict:
    found, _ = read_with_attributes(folder / gtf, [], allow_empty=True)
    return _reference(data).score(found).as_dict()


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


def _among_as_many(results: Results, name: str, peer: str) -> float:
    count = results.get(name, peer, "predicted")
    return sum(results.scores(name, OURS)[0]["right"][: int(count)])


def _calibration(results: Results, names: list[str]) -> list[str]:
    scores = [results.scores(name, OURS)[0] for name in names]
    confidence, right = (
        np.concatenate([own[key] for own in scores]) for key in ("confidence", "right")
    )
    band = np.digitize(confidence, _BANDS)
    return [f"{right[band == i].mean():.0%} of {(band == i).sum()}" for i in range(1, len(_BANDS))]


def details(results: Results):
    if not all(results.folders(name, OURS) for name in SOURCES):
        return

    def f(name: str, method: str) -> str:
        return f"{results.get(name, method, 'f'):.3f}".replace("nan", "-")

    rows = [
        [f"`{name}`", *(f(name, method) for method in (OURS, *PEERS))]
        + [
            f(name + "_mix", own) if name + "_mix" in SOURCES else "-"
            for own in (OURS, SHORT, *PEERS)
        ]
        for name, source in SOURCES.items()
        if not source.short
    ]
    header = ["F", "`weave.py`", "StringTie", "IsoQuant"]
    yield markdown([*header, "Hybrid", "Its short reads", "`--mix`", "IsoQuant, hybrid"], rows)
    sums = []
    for peer, title in zip(PEERS, header[2:], strict=True):
        genes = [
            n for n, own in SOURCES.items() if own.folder != "sirv" and results.folders(n, peer)
        ]
        ours = sum(_among_as_many(results, name, peer) for name in genes)
        theirs = sum(results.get(name, peer, "matched") for name in genes)
        sums += [f"{shown(ours)} against {title}'s {shown(theirs)}"] * bool(genes)
    yield (
        "Annotated chains of real genes, among as many as the peer reports, with the hybrids: "
        f"{'; '.join(sums)}. IsoQuant needs a genome, and a dash is a run that was not made."
    )
    kinds = {"Nanopore": [], "PacBio": [], "Hybrid": []}
    for name, source in SOURCES.items():
        kinds["Hybrid" if source.short else "PacBio" if "pacbio" in name else "Nanopore"].append(
            name
        )
    bands = [f"From {least}" for least in _BANDS[:-1]]
    yield markdown(
        ["Right, by confidence", *bands],
        [[kind, *_calibration(results, own)] for kind, own in kinds.items()],
    )


def _methods_of(source: Source) -> list[str]:
    """IsoQuant needs a genome."""
    has_genome = source.folder not in ("brain_chr21", "gm12878_mix")
    return [OURS, STRINGTIE, *[ISOQUANT] * has_genome, *[SHORT] * bool(source.short)]


RUNS = {name: _methods_of(source) for name, source in SOURCES.items()}
METHODS = [
    Method(OURS, lambda data: [], measure=our_scores),
    Method(SHORT, lambda data: [], measure=partial(our_scores, files=slice(1, None))),
    Method(STRINGTIE, stringtie, peer=True, measure=partial(peer_scores, GTF)),
    Method(ISOQUANT, isoquant, peer=True, measure=partial(peer_scores, _ISOQUANT_GTF)),
]
