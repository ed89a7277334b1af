"""VTEM beside IsoEM when the annotation is incomplete, in the setting of the dissertation."""

from pathlib import Path

import numpy as np

from benchmarks import sirv
from benchmarks.isoform_sets import VTEM_SET
from benchmarks.methods import quantifier
from benchmarks.published import (
    PAPER_MODEL,
    PaperClaim,
    both,
    claims_table,
    in_both_models,
    ours,
    provenance,
)
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data, DataSet
from benchmarks.study import Study
from isoweave.evaluation.abundance import frequencies, relative_errors
from isoweave.formats.annotation import read_annotation
from isoweave.formats.sheets import read_table
from isoweave.simulation.truth import read_truth

PAPER = VTEM_SET.name
SIRV = "sirv_insufficient"
VARIED = "polya"
EVEN_SIRV = DataSet(
    "even_sirv",
    "The SIRV isoforms, each at 150x, with even coverage and the real fragment lengths; true "
    "alignments",
    {"annotation": "sirv/annotation.gtf", "expression": "uniform", "coverage": 150}
    | {"fragment-mean": 177, "fragment-sd": 70},
    seeds=(1,),
)


def _columns(path: Path, *names: str) -> list[list[str]]:
    table = read_table(path, dict.fromkeys(names, ()), names)
    return [table.column(name) for name in names]


def measure(data: Data, folder: Path) -> dict:
    return (_on_sirv if data.set.name.startswith("sirv") else _on_simulated)(data, folder)


def _on_sirv(data: Data, folder: Path) -> dict:
    """The unannotated shares of all genes and samples, beside those of the nominal amounts."""
    if not (folder / "unannotated_share.tsv").exists():
        return {}
    truth, amounts = read_annotation(data.truth), sirv.concentrations()
    genes, *columns = _columns(
        folder / "unannotated_share.tsv", "gene_id", *(bam.stem for bam in data.bams)
    )
    shares = np.array(columns, float)[:, [genes.index(gene) for gene in truth.genes]]
    mixes = [sirv.MIXES.index(bam.stem[:2]) for bam in data.bams]
    reads = np.array([amounts[name] for name in truth.ids]).T[mixes] * truth.lengths
    hidden = ~np.isin(truth.ids, read_annotation(data.annotation).ids)
    true = np.array(
        [np.bincount(truth.gene, n * hidden) / np.bincount(truth.gene, n) for n in reads]
    )
    scores = {"virtual_share": float(shares.mean()), "hidden_share": float(true.mean())}
    if hidden.any():
        scores["share_r"] = float(np.corrcoef(shares.ravel(), true.ravel())[0, 1])
    return scores


def _on_simulated(data: Data, folder: Path) -> dict:
    """Errors against the true frequencies among all transcripts, the hidden ones included."""
    truth, inner = read_truth(data.folder / "truth.tsv")[data.bam.stem], folder / data.bam.stem
    ids, *numbers = _columns(inner / "quant.sf", "Name", "NumReads", "EffectiveLength", "TPM")
    counts, lengths, tpm = np.array(numbers, float)
    place = {name: i for i, name in enumerate(truth.ids)}
    listed = np.array([place[name] for name in ids])
    expected = truth.tpm[listed] * lengths
    errors = relative_errors(expected * truth.counts[listed].sum() / expected.sum(), counts)
    errors = errors[expected > 0]
    rescaled = relative_errors(frequencies(truth.tpm[listed]), frequencies(tpm))[expected > 0]
    scores = {
        "true_mpe": 100 * float(np.median(errors)),
        "tpm_mpe": 100 * float(np.median(rescaled)),
    }
    if (folder / "virtual_transcripts.tsv").exists():
        names = "gene_id", "annotated_reads", "excess_reads"
        genes, *numbers = _columns(folder / "virtual_transcripts.tsv", *names, "unexplained_reads")
        annotated, *virtual = np.array(numbers, float)
        number = {gene: i for i, gene in enumerate(genes)}
        gene = np.array([number.get(name, len(genes)) for name in truth.gene_ids])
        total = np.bincount(gene, truth.counts, len(genes))[: len(genes)]
        hidden = total - np.bincount(gene[listed], truth.counts[listed], len(genes))[: len(genes)]
        scores["virtual_share"] = float(np.sum(virtual) / (np.sum(virtual) + annotated.sum()))
        scores["hidden_share"] = float(hidden.sum() / total.sum())
        if hidden.any():
            scores["volume_r"] = float(np.corrcoef(sum(virtual), hidden)[0, 1])
    return scores


# Section 3.2.4 and Table 3.2 of Mangul 2012.
_MPE = ours(PAPER, "vtem", "true_mpe")
CLAIMS = [
    PaperClaim(
        "Median percent error below IsoEM's",
        "26.9 against 33.7",
        _MPE,
        ours(PAPER, "isoem-partial", "true_mpe"),
        lower_is_better=True,
    ),
    PaperClaim(
        "The read variant's below the exon variant's",
        "26.9 against 35.3",
        _MPE,
        ours(PAPER, "vtem-exon", "true_mpe"),
        lower_is_better=True,
    ),
    PaperClaim(
        "Correlation of the genes' virtual and hidden reads", 0.61, ours(PAPER, "vtem", "volume_r")
    ),
    PaperClaim(
        "The virtual share is the hidden one, taken as within a fifth",
        "stated",
        ours(PAPER, "vtem", "virtual_share"),
        ours(PAPER, "vtem", "hidden_share"),
        tolerance=0.2,
    ),
    PaperClaim(
        "With a complete annotation it stays near zero, taken as under 0.01",
        "stated",
        ours(PAPER, "vtem-complete", "virtual_share"),
        lambda results, model: 0.01,
        lower_is_better=True,
    ),
]


def details(results: Results):
    yield (
        "**Real reads:** the nine SIRV samples, with Lexogen's annotation that lacks true isoforms "
        "and with the complete one. The misplaced share is that of the known isoforms' TPM. The "
        "unannotated share is the mean over genes and samples; the nominal amounts give the "
        "true one."
    )
    runs = [
        *((SIRV, "lacking", method) for method in ("isoem-partial", *both("vtem"))),
        *(("sirv", "complete", method) for method in ("isoem", *both("vtem-complete"))),
    ]
    measures = "misplaced", "virtual_share", "hidden_share", "share_r"
    rows = [
        [kind, _command(method), *(results.get(name, method, m) for m in measures)]
        for name, kind, method in runs
    ]
    header = ["Annotation", "Method", "Misplaced share", "Unannotated share", "True", "Correlation"]
    yield markdown(header, rows)
    even = results.get(EVEN_SIRV.name, "vtem-complete" + PAPER_MODEL, "virtual_share")
    yield (
        "`--model paper` takes uneven coverage for missing isoforms: on the same isoforms, "
        f"simulated evenly (`{EVEN_SIRV.name}`), its unannotated share is {shown(even)}."
    )
    yield (
        f"**Simulated reads.** In `{VARIED}`, 30% of the transcripts are hidden at random. In "
        f"`{PAPER}`, every gene hides a quarter of its expression. IsoEM then inflates all genes "
        "alike, which cancels in TPM, while VTEM corrects the deep genes and misses many shallow "
        "ones. So there its counts are better than IsoEM's, and its TPM is worse."
    )
    errors = {"misassigned": "Misassigned share", "true_mpe": "Median error of counts (%)"}
    yield results.table(
        {name: ["isoem-partial", "vtem"] for name in (VARIED, PAPER)},
        errors | {"tpm_mpe": "Of TPM (%)"},
    )
    yield f"**The dissertation's claims**, on `{PAPER}`:"
    yield claims_table(results, CLAIMS)
    yield provenance(results, "vtem", PAPER, "vtem")


def _command(method: str) -> str:
    return f"`{method.partition('-')[0]}.py{' --model paper' * method.endswith(PAPER_MODEL)}`"


_PARTIAL = {"guided": True, "measure": measure}
STUDY = Study(
    "VTEM",
    rank=55,
    page="vtem.md",
    runs={
        PAPER: both("isoem-partial", "vtem", "vtem-exon", "vtem-complete"),
        SIRV: ["isoem-partial", *both("vtem")],
        "sirv": ["isoem", *both("vtem-complete")],
        EVEN_SIRV.name: ["vtem-complete" + PAPER_MODEL],
        VARIED: ["isoem-partial", "vtem"],
    },
    details=details,
    methods=[
        *in_both_models(quantifier, "isoem-partial", "isoem.py", **_PARTIAL),
        *in_both_models(quantifier, "vtem", "vtem.py", **_PARTIAL),
        *in_both_models(quantifier, "vtem-exon", "vtem.py", "--variant", "exon", **_PARTIAL),
        *in_both_models(quantifier, "vtem-complete", "vtem.py", measure=measure),
    ],
    sets=[VTEM_SET, EVEN_SIRV],
)
