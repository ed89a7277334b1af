"""`weave` beside StringTie, Scallop2 and Aletsch."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks.methods import GTF, Method, _stringtie, _stringtie_pooled, assembler, isoweave
from benchmarks.patient import samples
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data, build
from benchmarks.study import Study, against_best, counted
from benchmarks.weave_measures import FEWEST_READS, defects_found, end_errors, fused_genes
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation, read_with_attributes

PEERS = ["stringtie", "stringtie-N", "scallop2", "aletsch"]
SIRV = ["sirv_one", "sirv"]
# Each real set, and the copy with `XS` tags that the peers need.
REAL = {
    **{name: name for name in (*SIRV, "airway_chr1", "airway_chr1_one", "arabidopsis")},
    **{name: name for name in ("arabidopsis_hybrid", "leucegene", "pasilla", "fly_lcdb")},
    **{name: f"{name}_xs" for name in ("gm12878_chr22", "airway")},
}
SIMULATED = {"polya": PEERS, "total": PEERS, "polya_cohort": [*PEERS, "stringtie-merge"]}
GUIDED_PEERS = ["stringtie-G", "stringtie-N-G"]
FULL_PEERS = {"stringtie-G-full": [], "stringtie-N-G-full": ["-N"]}
PATIENT = [f"weave-guided-{controls}" for controls in (0, 5, 20)]
PATIENT_PEER = "stringtie-guided-0"
CALIBRATED = ["sirv_one", "sirv", "polya"]
_TOO_LONG = 300  # bases
_BINS = np.linspace(0, 1, 6)


def calibration(data: Data, folder) -> dict:
    """For each bin of confidence: the transcripts, their summed confidence, and those correct."""
    models, attributes = read_with_attributes(folder / GTF, ["confidence"])
    neither = {(), *(rna.introns for rna in data.background)}
    spliced = np.array([model.introns not in neither for model in models], bool)
    confidence = np.array(attributes["confidence"], float)[spliced]
    correct = Reference(read_annotation(data.truth)).correct(models)[spliced]
    bins = np.digitize(confidence, _BINS[1:-1])
    sums = [np.bincount(bins, values, 5) for values in (None, confidence, correct)]
    return {"bins": np.array(sums).T.tolist()}


def invented(data: Data, folder) -> dict:
    """Given all of the annotation, every new transcript is false but the intergenic RNA."""
    annotation = read_annotation(data.annotation)
    found = read_annotation(folder / GTF)
    reference = Reference(annotation, [*annotation, *data.background])
    return {"invented": reference.score(found, "transcript").predicted}


def planted(data: Data, folder) -> dict:
    found = defects_found(data, list(read_annotation(folder / GTF)))
    return {"defects": len(found), "defects_found": sum(found), **invented(data, folder)}


def on_patient(name: str) -> Method:
    """The name has the program, whether it is guided, and the number of controls."""
    program, how, controls = name.split("-")

    def commands(data: Data) -> list[list]:
        bams = samples(data, int(controls))
        if program == "stringtie":
            return [_stringtie(data, *["-G", data.partial] * (how == "guided"), *bams)]
        guide = ["--annotation", data.partial] * (how == "guided")
        return [isoweave("weave.py", data, *guide, bams=bams)]

    return Method(name, commands, gtf=GTF, peer=program != "weave", measure=planted)


def _ends_and_fusions(results: Results, method: str) -> tuple[float, float, float]:
    """Over the real sets but SIRV: the median error of an end, those far too long, and fusions."""
    errors, fused = [], 0
    for name, copy in REAL.items():
        own = name if method == "weave" else copy
        if name not in SIRV:
            if not (folders := results.folders(own, method)):
                return math.nan, math.nan, math.nan
            found, truth = (
                list(read_annotation(p)) for p in (folders[0] / GTF, build(own, 1).truth)
            )
            errors += end_errors(found, truth).tolist()
            fused += fused_genes(found, truth)
    return np.median(np.abs(errors)), np.sum(np.greater(errors, _TOO_LONG)), fused


def _stringtie_full(options: list[str], data: Data) -> list[list]:
    return _stringtie_pooled(data, *options, "-G", data.annotation)


def _bins(results: Results, name: str) -> np.ndarray:
    """Transcripts, mean confidence and share correct, over all seeds together."""
    sums = sum(
        (np.array(own["bins"]) for own in results.scores(name, "weave-all")), np.zeros((5, 3))
    )
    sums[:, 1:] /= np.where(sums[:, :1], sums[:, :1], np.nan)
    return sums


def _among_as_many(results: Results, peer: str) -> dict[str, tuple[float, float, float]]:
    """By real set: the peer's chains, those annotated, and those among as many of weave's."""
    found = {}
    for name, copy in REAL.items():
        count, theirs = (results.get(copy, peer, key) for key in ("predicted", "matched"))
        for scores in results.scores(name, "weave-all") if count > 0 else ():
            ours = max((hits for _, hits, n in scores["curve"] if n <= count), default=0)
            found[name] = count, theirs, ours
    return found


def _on_real_genes(results: Results):
    for peer in PEERS:
        if rows := {n: r for n, r in _among_as_many(results, peer).items() if n not in SIRV}:
            _, theirs, ours = np.sum([*rows.values()], axis=0)
            title = f"Annotated chains on {len(rows)} real sets, among equally many"
            yield counted(title, ours, theirs, peer)
    others = {name: copy for name, copy in REAL.items() if name not in SIRV}
    ours = sum(results.get(name, "weave", "matched") for name in others)
    sums = [(sum(results.get(n, p, "matched") for n in others.values()), p) for p in PEERS]
    best = max((own for own in sums if not math.isnan(own[0])), default=(math.nan, ""))
    yield counted(f"Annotated chains on {len(others)} real sets, among all reported", ours, *best)
    titles = (
        "Median bases from an end to the annotated one",
        f"Ends over {_TOO_LONG} bases too long",
        "Genes that span two annotated ones",
    )
    figures = (_ends_and_fusions(results, method) for method in ("weave", "stringtie"))
    for title, ours, theirs in zip(titles, *figures, strict=True):
        yield counted(title, ours, theirs, "stringtie", True)


def comparisons(results: Results):
    yield from _on_real_genes(results)
    for name, peers in (dict.fromkeys(["arabidopsis_hybrid", *SIRV], PEERS) | SIMULATED).items():
        yield against_best(f"F on `{name}`", results, name, "weave", peers, "f")
    title = "F on `total`, for the 30% hidden from the annotation"
    yield against_best(title, results, "total", "weave-guided", GUIDED_PEERS, "f")
    title = "False new transcripts on `total`, given the whole annotation"
    yield against_best(title, results, "total", "weave-full", FULL_PEERS, "invented", True)


def _on_patient(results: Results) -> str:
    def summed(method: str, measure: str) -> str:
        return shown(results.total("patient", method, measure))

    found, false = (
        [summed(method, measure) for method in (*PATIENT, PATIENT_PEER)]
        for measure in ("defects_found", "invented")
    )
    return (
        f"`patient` has {summed(PATIENT[0], 'defects')} defects with "
        f"{FEWEST_READS} reads or more. Given the annotation, `weave` assembles {found[0]} from "
        f"the patient alone, {found[1]} with 5 controls and {found[2]} with 20, beside "
        f"{false[0]}, {false[1]} and {false[2]} false new transcripts. From the patient alone, "
        f"StringTie assembles {found[3]}, beside {false[3]} false ones."
    )


def details(results: Results):
    yield (
        "The peers are StringTie (also with `-N`), Scallop2 and Aletsch. The first rows are on "
        "real genes, where an intron chain counts as correct if it is annotated. For “equally "
        "many”, `weave`'s threshold is moved until it reports as many chains as the peer. "
        "Scallop2 gives no output on some sets."
    )
    beside = _among_as_many(results, "stringtie").items()
    if leads := {name: ours - theirs for name, (_, theirs, ours) in beside if name not in SIRV}:
        best = max(leads, key=leads.get)
        yield f"`{best}` alone gives {leads[best]} chains of the lead over StringTie."
    sensitivity, precision = (
        results.get("polya", "weave", x) for x in ("sensitivity", "precision")
    )
    ran = ", ".join(peer for peer in PEERS if results.seeds_of("polya", peer))
    yield (
        f"The peers on simulated reads are {ran}. On `polya`, `weave` finds "
        f"{sensitivity:.0%} of the chains that gave a read, and {precision:.0%} of those that it "
        "reports are right."
    )
    yield _on_patient(results)
    yield "### Confidence"
    yield "This is the share of spliced transcripts that are right, at each stated confidence."
    calibrated = [name for name in CALIBRATED if results.folders(name, "weave-all")]
    bins = [_bins(results, name) for name in calibrated]
    rows = [
        [f"{low:.1f} to {high:.1f}", *("{2:.0%} of {0:,.0f}".format(*t[i]) for t in bins)]
        for i, (low, high) in enumerate(pairwise(_BINS))
    ]
    yield markdown(["Confidence", *(f"`{name}`" for name in calibrated)], rows)


def _real_runs(*ours: str) -> dict[str, list[str]]:
    runs: dict[str, list[str]] = {}
    for name, copy in REAL.items():
        runs[name] = list(ours)
        runs.setdefault(copy, []).extend(PEERS)
    return runs


def _runs() -> dict[str, list[str]]:
    runs = _real_runs("weave", "weave-all")
    for name, peers in SIMULATED.items():
        runs[name] = ["weave", *["weave-all"] * (name in CALIBRATED), *peers]
    runs["total"] += ["weave-guided", *GUIDED_PEERS, "weave-full", *FULL_PEERS]
    runs["patient"] = [*PATIENT, PATIENT_PEER]
    return runs


STUDY = Study(
    "Assembly with weave",
    rank=2,
    runs=_runs(),
    comparisons=comparisons,
    details=details,
    methods=[
        assembler("weave", "weave.py"),
        assembler("weave-guided", "weave.py", guided=True),
        assembler(
            "weave-full", "weave.py", "--annotation", lambda d: d.annotation, measure=invented
        ),
        assembler(
            "weave-all",
            "weave.py",
            "--min-confidence",
            0.02,
            merit="confidence",
            measure=calibration,
        ),
        *map(on_patient, [*PATIENT, PATIENT_PEER]),
        *(
            Method(name, partial(_stringtie_full, options), gtf=GTF, peer=True, measure=invented)
            for name, options in FULL_PEERS.items()
        ),
    ],
)
