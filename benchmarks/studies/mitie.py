"""MITIE in the settings of its paper: the three-skip gene, a cohort, and the differential test."""

from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.limits import limits, race_with_stringtie
from benchmarks.methods import GTF, Method, assembler, isoweave
from benchmarks.references import GENCODE
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data, DataSet, simulate_into
from benchmarks.study import Claim, Study
from benchmarks.workspace import public_data
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.gtf import write_gtf
from isoweave.formats.tables import write_matrix
from isoweave.simulation.experiment import genes_within
from isoweave.transcripts import Transcript

EXPRESSED = (2, 3, 4)  # transcripts of a three-skip gene
SAMPLES = (1, 2, 3, 4)
REPEATS = 50
LEVEL = 0.05
CHANGED, FOLD = 0.1, 4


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
        levels.append(random.dirichlet(np.ones(expressed), max(SAMPLES)))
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


def two_groups(folder: Path, seed: int, *, options: dict) -> None:
    settings = dict(options)
    size, variation, changed = (settings.pop(key) for key in ("size", "variation", "changed"))
    random = np.random.default_rng(seed)
    models = list(genes_within(read_annotation(public_data(GENCODE)), [Region("chr22")]))
    levels = random.lognormal(0, 1.5, len(models))
    levels = levels * random.lognormal(0, variation, (2 * size, len(models)))
    chosen = np.flatnonzero(random.random(len(models)) < changed)
    levels[size:, chosen] *= random.choice([FOLD, 1 / FOLD], len(chosen))
    (folder / "changed.txt").write_text("".join(f"{models[i].id}\n" for i in chosen))
    simulate_levels(folder, seed, models, levels, settings)


def groups_set(name: str, summary: str, size: int, variation: float, changed: float = 0) -> DataSet:
    options = {"size": size, "variation": variation, "changed": changed, "fragments": 150_000}
    options |= {"unspliced": 0.1, "priming-bias": 0.6, "three-prime-bias": 0.3}
    return DataSet(name, summary, options, seeds=(1,), build=partial(two_groups, options=options))


def tested(name: str, *options) -> Method:
    """The differential test of the first half of the samples against the second."""

    def commands(data: Data) -> list[list]:
        labels = np.repeat(["a", "b"], len(data.bams) // 2).tolist()
        given = ["--annotation", data.annotation, *options] if options else []
        return [isoweave("mitie.py", data, "--groups", *labels, *given)]

    return Method(name, commands, measure=discoveries)


def discoveries(data: Data, folder: Path) -> dict:
    import pandas as pd

    table = pd.read_table(folder / "differential.tsv").dropna()
    changed = table.transcript_id.isin((data.folder / "changed.txt").read_text().split())
    called = table.adjusted_p_value < LEVEL
    return {
        "tested": len(table),
        "level": float((table.p_value[~changed] < LEVEL).mean()),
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
GROUP_SETS = [
    groups_set(
        "null_pair",
        "Two libraries of one RNA: GENCODE 28 basic on chromosome 22, 150k pairs each with "
        "unspliced RNA and biases; true alignments",
        1,
        0,
    ),
    groups_set(
        "null_groups",
        "As `null_pair`, with three samples against three; each transcript's log level varies by "
        "0.3 between samples",
        3,
        0.3,
    ),
    groups_set(
        "changed_groups",
        f"`null_groups` with {CHANGED:.0%} of the transcripts {FOLD} times higher or lower",
        3,
        0.3,
        CHANGED,
    ),
]

PART = "cohort+part"
ASSEMBLIES = {
    PART: ["mitie", "mitie-poisson", "mitie-l2", "cuffmerge"],
    "cohort": ["mitie", "mitie-1", "stringtie"],
}
NULLS = {
    "null_pair": ["mitie-test", "mitie-test-known"],
    "null_groups": ["mitie-test", "mitie-test-known"],
}
TESTS = NULLS | {"changed_groups": ["mitie-test-known"]}
SKIP_METHODS = [f"mitie-skips-{n}" for n in SAMPLES]
RACE = race_with_stringtie("mitie")


def claims(results: Results):
    first, last = (results.get(THREE_SKIPS.name, SKIP_METHODS[i], "solved3") for i in (0, -1))
    note = "the target is the share with one; the paper's optimal strategy has 0.95 and 0.60"
    yield Claim(
        "Three-skip genes with three transcripts solved, four samples", last, "above", first, note
    )
    ours, theirs = (results.get(PART, method, "f") for method in ("mitie", "cuffmerge"))
    title = f"Points of F above Cufflinks with Cuffmerge, `{PART}`"
    note = f"{shown(ours)} against {shown(theirs)}; the paper has 6.7"
    yield Claim(title, 100 * (ours - theirs), "at least", 5, note)
    for name, methods in NULLS.items():
        level, method = results.best(name, methods, "level")
        title = f"Share of p-values below {LEVEL} on `{name}`"
        yield Claim(title, level, "at most", LEVEL, f"the higher of two runs, `{method}`")
    yield from limits(results, RACE, fold=30)


def details(results: Results):
    yield (
        "A three-skip gene is solved if just its true transcripts are reported. With three "
        "transcripts, the paper has MITIE close to the optimal strategy, which solves 0.60 with "
        "one sample and 0.95 with four, and Cufflinks at 0.02. That strategy works from exact "
        "counts, and here they are sampled."
    )
    rows = [
        [n, *(results.get(THREE_SKIPS.name, method, f"solved{n}") for method in SKIP_METHODS)]
        for n in EXPRESSED
    ]
    yield markdown(["Transcripts", "1 sample", *(f"{n} samples" for n in SAMPLES[1:])], rows)
    yield (
        "`mitie-1` is given the first sample alone; the paper gains 2.4 points from one sample to "
        "five. It gives both programs each gene's most abundant transcript; here none is given. "
        "Cufflinks is slow, and runs on a part of the set."
    )
    yield results.table(ASSEMBLIES)
    yield (
        "`mitie-test` tests what it assembles, and `mitie-test-known` the annotation. A transcript "
        f"is called if its adjusted p-value is below {LEVEL}."
    )
    columns = {"tested": "Tested", "level": f"Unchanged with p < {LEVEL}", "changed": "Changed"}
    yield results.table(TESTS, columns | {"true_calls": "True calls", "false_calls": "False calls"})


STUDY = Study(
    "MITIE",
    rank=65,
    runs={THREE_SKIPS.name: SKIP_METHODS, **ASSEMBLIES, **TESTS},
    claims=claims,
    details=details,
    races=[RACE],
    methods=[
        assembler("mitie", "mitie.py", merit="likelihood_ratio"),
        assembler("mitie-1", "mitie.py", samples=1),
        assembler("mitie-poisson", "mitie.py", "--loss", "poisson"),
        assembler("mitie-l2", "mitie.py", "--loss", "l2"),
        *(
            assembler(name, "mitie.py", samples=n, measure=solved_genes)
            for n, name in zip(SAMPLES, SKIP_METHODS, strict=True)
        ),
        tested("mitie-test"),
        tested("mitie-test-known", "--quantify-only"),
    ],
    sets=[THREE_SKIPS, *GROUP_SETS],
)
