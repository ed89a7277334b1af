"""MITIE in the settings of its paper: the three-skip gene, a cohort, and the differential test."""

from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.methods import GTF, Method, assembler, isoweave
from benchmarks.published import (
    PaperClaim,
    both,
    claims_table,
    in_both_models,
    ours,
    peer,
    provenance,
)
from benchmarks.references import GENCODE
from benchmarks.results import Results
from benchmarks.sets import Data, DataSet, simulate_into
from benchmarks.study import Study
from benchmarks.workspace import public_data
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.gtf import write_gtf
from isoweave.formats.tables import write_matrix
from isoweave.simulation.experiment import genes_within
from isoweave.transcripts import Transcript

EXPRESSED = (2, 3, 4)  # transcripts of a three-skip gene
SAMPLES = 4
REPEATS = 50
LEVEL = 0.05
CHANGED, FOLD = 0.1, 4
REPLICATES, VARIATION = 3, 0.3


def simulate_levels(folder: Path, seed: int, transcripts, levels, settings: dict) -> None:
    """`levels` is (samples, transcripts)."""
    genes, table = folder / "genes.gtf", folder / "levels.tsv"
    write_gtf(genes, transcripts)
    header = ["transcript_id", *(f"sample{i + 1}" for i in range(len(levels)))]
    write_matrix(table, header, [model.id for model in transcripts], levels, 6)
    simulate_into(settings | {"annotation": genes, "expression-table": table}, seed, folder)


def three_skips(folder: Path, seed: int) -> None:
    random = np.random.default_rng(seed)
    forms = list(product((False, True), repeat=3))
    transcripts, levels = [], []
    for gene, expressed in enumerate(np.repeat(EXPRESSED, REPEATS).tolist()):
        starts = 10_000 * (gene + 1) + 800 * np.arange(7)
        for form in random.permutation(8)[:expressed]:
            kept = [i for i in range(7) if i % 2 == 0 or forms[form][i // 2]]
            exons = tuple((start, start + 300) for start in starts[kept].tolist())
            transcripts.append(Transcript("1", 1, exons, f"g{gene}.{form}", f"g{gene}"))
        levels.append(random.dirichlet(np.ones(expressed), SAMPLES))
    simulate_levels(folder, seed, transcripts, np.hstack(levels), THREE_SKIPS.options)


def solved_genes(data: Data, folder: Path) -> dict:
    """The share of genes for which just the true intron chains are reported."""
    true, found = ({}, {})
    for chains, gtf in ((true, data.annotation), (found, folder / GTF)):
        for model in read_annotation(gtf):
            chains.setdefault(round(model.start / 10_000 - 0.3), set()).add(model.introns)
    return {
        f"solved{n}": float(
            np.mean([found.get(g) == own for g, own in true.items() if len(own) == n])
        )
        for n in EXPRESSED
    }


def two_groups(folder: Path, seed: int) -> None:
    random = np.random.default_rng(seed)
    models = list(genes_within(read_annotation(public_data(GENCODE)), [Region("chr22")]))
    levels = random.lognormal(0, 1.5, len(models))
    levels = levels * random.lognormal(0, VARIATION, (2 * REPLICATES, len(models)))
    chosen = np.flatnonzero(random.random(len(models)) < CHANGED)
    levels[REPLICATES:, chosen] *= random.choice([FOLD, 1 / FOLD], len(chosen))
    (folder / "changed.txt").write_text("".join(f"{models[i].id}\n" for i in chosen))
    simulate_levels(folder, seed, models, levels, _GROUPS)


def tested(data: Data) -> list[list]:
    """The differential test of the annotated transcripts."""
    labels = np.repeat(["a", "b"], REPLICATES).tolist()
    given = "--annotation", data.annotation, "--quantify-only"
    return [isoweave("mitie.py", data, "--groups", *labels, *given)]


def discoveries(data: Data, folder: Path) -> dict:
    import pandas as pd

    table = pd.read_table(folder / "differential.tsv").dropna()
    changed = table.transcript_id.isin((data.folder / "changed.txt").read_text().split())
    called = table.adjusted_p_value < LEVEL
    return {
        "changed": int(changed.sum()),
        "true_calls": int((called & changed).sum()),
        "false_calls": int((called & ~changed).sum()),
    }


THREE_SKIPS = DataSet(
    "three_skips",
    f"Figure 3 of the MITIE paper: genes with three exon skips, {REPEATS} each with 2, 3 and 4 of "
    "the 8 transcripts; four samples with uniformly random shares; 3,000 error-free single reads "
    "of 75 for each gene and sample; true alignments",
    {"fragments": 450_000, "single-end": True, "read-length": 75, "error-rate": 0},
    seeds=(1,),
    build=three_skips,
)
_GROUPS = {"fragments": 150_000, "unspliced": 0.1, "priming-bias": 0.6, "three-prime-bias": 0.3}
CHANGED_GROUPS = DataSet(
    "changed_groups",
    "Three samples against three: GENCODE 28 basic on chromosome 22, 150k pairs each with "
    f"unspliced RNA and biases. Each transcript's log level varies by {VARIATION} between samples, "
    f"and {CHANGED:.0%} are {FOLD} times higher or lower; true alignments",
    _GROUPS,
    seeds=(1,),
    build=two_groups,
)

PART = "cohort+part"
SKIPS = THREE_SKIPS.name
_F = ours(PART, "mitie", "f")
# Sections 4.1 and 4.2.3 of Behr et al. 2013.
CLAIMS = [
    *(
        PaperClaim(
            f"Genes of `{SKIPS}` solved from {samples}, within a tenth",
            optimal,
            ours(SKIPS, f"mitie-skips-{n}", "solved3"),
            tolerance=0.1,
        )
        for n, samples, optimal in ((1, "one sample", 0.6), (SAMPLES, "four", 0.95))
    ),
    PaperClaim("F of five samples above that of one", "by 0.024", _F, ours(PART, "mitie-1", "f")),
    PaperClaim("F above Cufflinks with Cuffmerge", "by 0.067", _F, peer(PART, "cuffmerge", "f")),
]


def details(results: Results):
    yield claims_table(results, CLAIMS)
    yield "The paper's shares are the best possible from exact counts, while ours are from reads."
    yield provenance(results, PART, "mitie")
    if results.folders(PART, "mitie"):
        yield "For F, the paper gives each gene's main transcript, and we give none."
    if results.folders(CHANGED_GROUPS.name, "mitie-test"):
        get = partial(results.get, CHANGED_GROUPS.name, "mitie-test")
        yield (
            "With three samples against three, the differential test calls "
            f"{get('true_calls'):.0f} of {get('changed'):.0f} fourfold changes, beside "
            f"{get('false_calls'):.0f} false ones."
        )


STUDY = Study(
    "MITIE",
    rank=65,
    page="mitie.md",
    runs={
        SKIPS: both("mitie-skips-1", f"mitie-skips-{SAMPLES}"),
        PART: [*both("mitie", "mitie-1"), "cuffmerge"],
        CHANGED_GROUPS.name: ["mitie-test"],
    },
    details=details,
    methods=[
        *in_both_models(assembler, "mitie", "mitie.py", merit="likelihood_ratio"),
        *in_both_models(assembler, "mitie-1", "mitie.py", samples=1),
        *(
            method
            for n in (1, SAMPLES)
            for method in in_both_models(
                assembler, f"mitie-skips-{n}", "mitie.py", samples=n, measure=solved_genes
            )
        ),
        Method("mitie-test", tested, measure=discoveries),
    ],
    sets=[THREE_SKIPS, CHANGED_GROUPS],
)
