"""IsoEM beside today's quantifiers, and in the setting of its paper."""

import gzip
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks import model_terms, plots
from benchmarks.methods import Method, isoweave, quantifier
from benchmarks.references import GENCODE
from benchmarks.results import Results, markdown, median, ratio, shown
from benchmarks.sets import Data, DataSet
from benchmarks.study import Claim, Race, Study
from isoweave.evaluation.abundance import (
    interval_coverage,
    mard,
    misassigned,
    r_squared,
    read_estimates,
)
from isoweave.quant.model import TERMS
from isoweave.simulation.truth import read_truth

PEERS = ["salmon", "salmon-bias", "kallisto", "rsem"]
OURS = ["isoem", "isoem-no-genome", "isoem-paper"]
COUNT_ERRORS = {"misassigned": "Misassigned share", "mard": "MARD"}
SIDE_BY_SIDE = {"clean": OURS + PEERS, "noisy": OURS + PEERS}
HALVES = ("pasilla_half1", "pasilla_half2")
WITHOUT = [f"isoem-without-{term}" for term in sorted(TERMS)]
# The geometric columns of Table 1 in Nicolae et al. 2011, best first.
PUBLISHED = {
    "r2": {"isoem-paper": 0.970, "uniqln": 0.838, "rescue": 0.675, "uniq": 0.447},
    "gene_r2": {"isoem-paper": 0.982, "rescue": 0.724, "geneem": 0.637, "uniq": 0.586},
}
IN_PAPER_SETTING = ["isoem", "isoem-paper", "uniqln", "rescue", "geneem", "uniq"]

NOISY = Race("isoem-noisy", [("noisy", "isoem"), ("noisy", "stringtie-e")], repeats=3)
GENOME = Race(
    "isoem-genome",
    [("genome+fragments=2000000", "isoem"), ("genome", "isoem"), ("genome", "stringtie-e")],
)

PAPER_SET = DataSet(
    "isoem_paper",
    "The IsoEM paper's protocol: GENCODE 28 basic, geometric isoform shares, a fifth of the genes "
    "silent; 30M error-free unstranded single reads of 25, fragments 250 ± 25. The alignments are "
    "the true ones, so unlike the paper's they have no read that fits several loci",
    {
        "annotation": GENCODE,
        "expression": "geometric",
        "silent-genes": 0.2,
        "fragments": 30_000_000,
        "single-end": True,
        "read-length": 25,
        "fragment-sd": 25,
        "strandedness": "unstranded",
        "error-rate": 0,
    },
    seeds=(1,),
)


def without(term: str, name: str, annotation=lambda data: data.annotation, **details) -> Method:
    def commands(data: Data) -> list[list]:
        _, _, *arguments = isoweave("isoem.py", data, "--annotation", annotation(data))
        return [[sys.executable, model_terms.__file__, term, *arguments]]

    return Method(name, commands, quant="{sample}/quant.sf", **details)


def on_tiles(term: str, name: str) -> Method:
    return without(term, name, model_terms.exon_tiles, measure=model_terms.tile_deviance)


def bootstrap_coverage(data: Data, folder: Path) -> dict:
    sample = folder / data.bam.stem
    ids = read_estimates(sample / "quant.sf").ids
    packed = (sample / "aux_info" / "bootstrap" / "bootstraps.gz").read_bytes()
    replicates = np.frombuffer(gzip.decompress(packed), "<f8").reshape(-1, len(ids))
    truth = read_truth(data.folder / "truth.tsv")[data.bam.stem]
    count = dict(zip(truth.ids, truth.counts, strict=True))
    true = np.array([count[name] for name in ids])
    return {"coverage": interval_coverage(true[true >= 10], replicates[:, true >= 10])}


def claims(results: Results):
    for name, limit in (("noisy", 0.8), ("clean", 1.05)):
        for measure, heading in COUNT_ERRORS.items():
            ours, (best, peer) = (
                results.get(name, "isoem", measure),
                results.best(name, PEERS, measure, min),
            )
            note = f"{shown(ours)} against {shown(best)} ({peer})"
            title = f"{heading} on `{name}`, over the best peer's"
            yield Claim(title, ratio(ours, best), "at most", limit, note)
    for measure, unit, target in (("r2", "isoforms", 0.97), ("gene_r2", "genes", 0.98)):
        figure = results.get(PAPER_SET.name, "isoem", measure)
        yield Claim(f"r² of {unit} on `{PAPER_SET.name}`", figure, "at least", target)
        ranked = [results.get(PAPER_SET.name, method, measure) for method in PUBLISHED[measure]]
        gap = float(np.min([better - worse for better, worse in pairwise(ranked)]))
        title = f"Smallest step in r² of {unit} down the paper's ranking"
        yield Claim(title, gap, "above", 0, " > ".join(PUBLISHED[measure]))

    small, large, peer_cost = results.costs(GENOME)
    title = "Wall time on `{}`, over that of `stringtie -e`"
    yield Claim(title.format("genome"), large.seconds / peer_cost.seconds, "at most", 1 / 3)
    own_cost, peer_cost = results.costs(NOISY)
    yield Claim(title.format("noisy"), own_cost.seconds / peer_cost.seconds, "at most", 1 / 2)
    yield Claim("Peak memory on `genome` (MB)", large.megabytes, "at most", 1500)
    yield Claim(
        "Time for 20M pairs, over that for 2M", large.seconds / small.seconds, "at most", 11
    )
    growth = large.megabytes / small.megabytes
    yield Claim("Memory for 20M pairs, over that for 2M", growth, "at most", 2)
    yield Claim(
        "Coverage of the 95% bootstrap intervals on `clean`",
        results.get("clean", "isoem-bootstraps", "coverage"),
        "at least",
        0.9,
        "100 replicates; transcripts with 10 reads or more",
    )


def agreement(results: Results, method: str) -> list:
    """Between the counts of the two halves."""
    first, second = (
        [
            read_estimates(folder / "half" / "quant.sf").counts
            for folder in results.folders(h, method)
        ]
        for h in HALVES
    )
    pairs = list(zip(first, second, strict=False))
    logs = median(r_squared(np.log1p(a), np.log1p(b)) for a, b in pairs)
    moved = median(misassigned(a, b) for a, b in pairs)
    return [moved, median(mard(a, b) for a, b in pairs), logs]


def details(results: Results):
    yield (
        "`isoem` is `isoem.py` with `--genome`, `isoem-no-genome` without it; `isoem-paper` has "
        "`--model paper`. `salmon-bias` has `--seqBias --posBias`."
    )
    yield results.table(SIDE_BY_SIDE, COUNT_ERRORS | {"r2": "r²", "gene_r2": "r², genes"})
    yield plots.bars(results, "quantification", SIDE_BY_SIDE, COUNT_ERRORS)
    yield f"On `{PAPER_SET.name}`, with the paper's figures for its UCSC annotation:"
    rows = []
    for method in IN_PAPER_SETTING:
        row = [method]
        for measure, published in PUBLISHED.items():
            row += [results.get(PAPER_SET.name, method, measure), published.get(method, "-")]
        rows.append(row + [results.get(PAPER_SET.name, method, m) for m in ("mpe", "ef")])
    yield markdown(["Method", "r²", "Paper", "r², genes", "Paper", "MPE (%)", "EF (%)"], rows)
    yield (
        "What each term of the model does: the errors on `noisy`, and the agreement between the "
        "counts from two halves of the real sample `pasilla`. The halves show only variance, since "
        "a systematic error is the same in both."
    )
    halves = "Halves: share that differs", "Halves: MARD", "Halves: r² of log(1 + count)"
    yield markdown(
        ["Method", *COUNT_ERRORS.values(), *halves],
        [
            [m, *(results.get("noisy", m, error) for error in COUNT_ERRORS), *agreement(results, m)]
            for m in OURS + WITHOUT
        ],
    )
    corrected, plain = (
        shown(results.get("pasilla", m, "deviance")) for m in ("tiles", "tiles-without-priming")
    )
    yield (
        "Systematic error shows between tiles of 300 bases or more in the exons that all isoforms "
        "of a gene share, which must be equally abundant. On `pasilla` their Poisson deviance for "
        f"each degree of freedom is {corrected} with the priming term and {plain} without; 1 would "
        "be perfect."
    )


STUDY = Study(
    "Quantification",
    rank=10,
    runs={
        "noisy": SIDE_BY_SIDE["noisy"] + WITHOUT,
        "clean": [*SIDE_BY_SIDE["clean"], "isoem-bootstraps"],
        PAPER_SET.name: IN_PAPER_SETTING,
        **dict.fromkeys(HALVES, OURS + WITHOUT),
        "pasilla": ["tiles", "tiles-without-priming"],
    },
    claims=claims,
    details=details,
    races=[NOISY, GENOME],
    methods=[
        quantifier("isoem", "isoem.py"),
        quantifier("isoem-no-genome", "isoem.py", genome=False),
        quantifier("isoem-paper", "isoem.py", "--model", "paper"),
        quantifier("isoem-bootstraps", "isoem.py", "--bootstraps", 100, measure=bootstrap_coverage),
        *map(without, sorted(TERMS), WITHOUT),
        on_tiles("nothing", "tiles"),
        on_tiles("priming", "tiles-without-priming"),
        *(quantifier(name, "isoem.py", "--method", name) for name in IN_PAPER_SETTING[2:]),
    ],
    sets=[PAPER_SET],
)
