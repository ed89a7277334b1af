"""`weave` beside StringTie, Scallop2 and Aletsch."""

import math
import sys
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks import plots, weave_evidence
from benchmarks.methods import GTF, Method, _stringtie, _stringtie_pooled, assembler, isoweave
from benchmarks.patient import samples
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data, build
from benchmarks.study import Comparison, Study, against_best, peak_memory, wall_time
from benchmarks.timing import Race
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
UNEVEN = {"total": PEERS, "polya": PEERS, "polya_cohort": [*PEERS, "stringtie-merge"]}
EVEN = {
    "clean": PEERS,
    "noisy": PEERS,
    "cohort": ["stringtie", "scallop2", "stringtie-merge"],
    "paired": ["stringtie", "scallop2"],
    "single": ["stringtie"],
}
GUIDED_PEERS = ["stringtie-G", "stringtie-N-G"]
FULL_PEERS = {"stringtie-G-full": [], "stringtie-N-G-full": ["-N"]}
GUIDED = {name: ["weave-guided", *GUIDED_PEERS] for name in ("total", "noisy")}
FULL = {"total": ["weave-full", *FULL_PEERS]}
FIRST_SAMPLES = [f"weave-{n}-of-5" for n in range(1, 5)]
CONTROLS = 0, 5, 20
PATIENT = [f"weave-{how}-{n}" for how in ("guided", "unguided") for n in CONTROLS]
PATIENT_PEERS = ["stringtie-guided-0", "stringtie-unguided-0"]
CALIBRATED = ["sirv_one", "sirv", "total", "polya", "noisy", "clean"]
CURVES = {name: ["weave-all", *PEERS] for name in ("total", "polya", "polya_cohort", "clean")}
# Each source is left out on the set where it should matter most, and some on real reads.
_MATTERS_ON = {"fragment-lengths": "paired", "samples": "polya_cohort", "background": "total"}
LEFT_OUT = [(source, _MATTERS_ON.get(source, "polya")) for source in weave_evidence.SOURCES]
LEFT_OUT += [(source, "sirv") for source in ("overdispersion", "samples", "confidence")]
LEFT_OUT += [("sequence", name) for name in ("arabidopsis", "leucegene", "fly_lcdb")]
_TOO_LONG = 300  # bases
_BINS = np.linspace(0, 1, 6)
_SAMPLES = "noisy+format=bam+expression=lognormal+fragments=100000+people={}"

NOISY = Race("weave-noisy", [("noisy", "weave"), ("noisy", "stringtie")])
SAMPLES = Race("weave-samples", [(_SAMPLES.format(n), "weave") for n in (10, 100)])


def without(source: str) -> Method:
    def commands(data: Data) -> list[list]:
        _, _, *arguments = isoweave("weave.py", data)
        return [[sys.executable, weave_evidence.__file__, source, *arguments]]

    return Method(f"weave-without-{source}", commands, gtf=GTF)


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
    return np.median(np.abs(errors)), np.mean(np.greater(errors, _TOO_LONG)), fused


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


def comparisons(results: Results):
    for peer in PEERS:
        if rows := {n: r for n, r in _among_as_many(results, peer).items() if n not in SIRV}:
            _, theirs, ours = np.sum([*rows.values()], axis=0)
            title = f"Annotated chains on {len(rows)} real sets, among as many as the peer has"
            yield Comparison(title, ours, theirs, peer)
    others = {name: copy for name, copy in REAL.items() if name not in SIRV}
    ours = sum(results.get(name, "weave", "matched") for name in others)
    sums = [(sum(results.get(n, p, "matched") for n in others.values()), p) for p in PEERS]
    best = max((own for own in sums if not math.isnan(own[0])), default=(math.nan, ""))
    yield Comparison("All annotated chains reported, on the real sets but SIRV", ours, *best)
    titles = (
        "Median bases from an end to the annotated one",
        f"Share of ends over {_TOO_LONG} bases too long",
        "Genes that span two annotated ones",
    )
    figures = (_ends_and_fusions(results, method) for method in ("weave", "stringtie"))
    for title, ours, theirs in zip(titles, *figures, strict=True):
        yield Comparison(f"{title}, on those sets", ours, theirs, "stringtie", True)
    for name, peers in (
        dict.fromkeys(["arabidopsis_hybrid", *SIRV], PEERS) | UNEVEN | {"clean": PEERS}
    ).items():
        yield against_best(f"F on `{name}`", results, name, "weave", peers, "f")
    title = "F on `total` for the 30% that are hidden from the annotation"
    yield against_best(title, results, "total", "weave-guided", GUIDED_PEERS, "f")
    title = "False new transcripts on `total`, given all of the annotation"
    yield against_best(title, results, "total", "weave-full", FULL_PEERS, "invented", True)
    yield wall_time("Wall time on `noisy`, with the counts", *results.costs(NOISY), "stringtie")
    yield peak_memory("Its peak memory", *results.costs(NOISY), "stringtie")


def _side_by_side(results: Results, sets: dict[str, str], methods: list[str]) -> str:
    """`sets` maps each to the copy that the peers get. What has no figure is left out."""

    def cell(name: str, method: str) -> str:
        f, right, count = (results.get(name, method, key) for key in ("f", "matched", "predicted"))
        return "-" if math.isnan(f) else f"{shown(f)} ({shown(right)} of {shown(count)})"

    ours, *others = methods
    rows = [["Set", *methods]] + [
        [f"`{name}`", own, *(cell(copy, other) for other in others)]
        for name, copy in sets.items()
        if (own := cell(name, ours)) != "-"
    ]
    columns = [column for column in zip(*rows, strict=True) if set(column[1:]) != {"-"}]
    header, *body = zip(*columns, strict=True)
    return markdown(header, body)


def details(results: Results):
    yield (
        "Scores are of intron chains. The peers assemble several samples pooled, but for "
        "`stringtie-merge` and `aletsch`, which is scored at its best threshold on coverage."
    )
    yield "### Real reads"
    yield (
        "A chain counts as correct if it is annotated; only on SIRV is that the truth. A cell "
        "has the annotated chains of `weave` and of the peer, among as many as the peer predicts."
    )
    tables = [_among_as_many(results, peer) for peer in PEERS]
    cell = "{2:.0f} : {1:.0f} of {0:.0f}".format
    rows = [[f"`{name}`", *(cell(*t[name]) if name in t else "-" for t in tables)] for name in REAL]
    yield markdown(["Set", *PEERS], rows)
    yield "With default options: F, and the correct chains of those reported."
    yield _side_by_side(results, REAL, ["weave", *PEERS])
    yield "### Simulated reads"
    simulated = {name: name for name in UNEVEN | EVEN}
    yield _side_by_side(results, simulated, ["weave", *PEERS, "stringtie-merge"])
    yield "Given 70% of the annotation, and scored on the rest:"
    yield _side_by_side(results, {name: name for name in GUIDED}, ["weave-guided", *GUIDED_PEERS])
    yield (
        f"On `patient`: the defects with {FEWEST_READS} reads or more that are in a transcript. A "
        "method's name says whether it has the annotation, and how many controls."
    )
    columns = {"defects_found": "Found", "defects": "Of", "invented": "False new transcripts"}
    yield results.table({"patient": [*PATIENT, *PATIENT_PEERS]}, columns)
    rising = [results.get("cohort", method, "f") for method in (*FIRST_SAMPLES, "weave")]
    if not math.isnan(sum(rising)):
        yield f"With one to five samples of `cohort`, F is {', '.join(map(shown, rising))}."
    yield (
        "The curves lower the threshold on the confidence for `weave`, and on the coverage for the "
        "peers. Dots mark the loosest setting: `--min-confidence 0.02`, and the peers' defaults."
    )
    yield plots.curves(results, "assembly", CURVES)
    yield "### Confidence"
    yield "The stated confidence of spliced transcripts, the share correct, and their number:"
    calibrated = [name for name in CALIBRATED if results.folders(name, "weave-all")]
    bins = [_bins(results, name) for name in calibrated]
    rows = [
        [f"{low:.1f} to {high:.1f}", *("{1:.2f}, {2:.2f} ({0:.0f})".format(*t[i]) for t in bins)]
        for i, (low, high) in enumerate(pairwise(_BINS))
    ]
    yield markdown(["Confidence", *(f"`{name}`" for name in calibrated)], rows)
    yield (
        "What each [source of evidence](weave.md#how-it-works) contributes. The "
        "confidence is not fitted again without the source, so the losses are upper bounds."
    )
    rows = [
        [source, f"`{name}`", *(results.get(name, m, "f") for m in ("weave", without(source).name))]
        for source, name in LEFT_OUT
        if results.folders(name, without(source).name)
    ]
    yield markdown(["Source", "Set", "F with it", "F without"], rows)


def _real_runs(*ours: str) -> dict[str, list[str]]:
    runs: dict[str, list[str]] = {}
    for name, copy in REAL.items():
        runs[name] = list(ours)
        runs.setdefault(copy, []).extend(PEERS)
    return runs


def _runs() -> dict[str, list[str]]:
    runs = _real_runs("weave", "weave-all")
    for name, peers in (UNEVEN | EVEN).items():
        curve = ["weave-all"] * (name in CURVES or name in CALIBRATED)
        runs[name] = ["weave", *curve, *peers, *GUIDED.get(name, ()), *FULL.get(name, ())]
    runs["cohort"] += FIRST_SAMPLES
    runs["patient"] = [*PATIENT, *PATIENT_PEERS]
    for source, name in LEFT_OUT:
        runs[name].append(without(source).name)
    return runs


STUDY = Study(
    "Assembly with weave",
    rank=2,
    runs=_runs(),
    comparisons=comparisons,
    details=details,
    races=[NOISY, SAMPLES],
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
        *(assembler(name, "weave.py", samples=n) for n, name in enumerate(FIRST_SAMPLES, 1)),
        *map(on_patient, [*PATIENT, *PATIENT_PEERS]),
        *map(without, weave_evidence.SOURCES),
        *(
            Method(name, partial(_stringtie_full, options), gtf=GTF, peer=True, measure=invented)
            for name, options in FULL_PEERS.items()
        ),
    ],
)
