"""VTEM beside IsoEM when the annotation is incomplete, in the setting of the dissertation."""

from pathlib import Path

import numpy as np

from benchmarks import sirv
from benchmarks.isoform_sets import VTEM_SET
from benchmarks.methods import quantifier
from benchmarks.published import (
    PaperClaim,
    both,
    claims_table,
    in_both_models,
    ours,
    provenance,
)
from benchmarks.results import Results, shown
from benchmarks.sets import Data
from benchmarks.study import Study
from isoweave.evaluation.abundance import frequencies, relative_errors
from isoweave.formats.annotation import read_annotation
from isoweave.formats.sheets import read_table
from isoweave.simulation.truth import read_truth

PAPER = VTEM_SET.name
SIRV = "sirv_insufficient"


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
    return {"virtual_share": float(shares.mean()), "hidden_share": float(true.mean())}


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
        "Median error of counts (%) below IsoEM's",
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
        "The virtual share is the hidden one, within a fifth",
        "stated",
        ours(PAPER, "vtem", "virtual_share"),
        ours(PAPER, "vtem", "hidden_share"),
        tolerance=0.2,
    ),
    PaperClaim(
        "With a complete annotation it is near zero",
        "stated",
        ours(PAPER, "vtem-complete", "virtual_share"),
        lambda results, model: 0.01,
        lower_is_better=True,
    ),
]


def details(results: Results):
    def on(name: str, method: str, measure: str) -> str:
        return shown(results.get(name, method, measure))

    complete = (on("sirv", own, "virtual_share") for own in both("vtem-complete"))
    yield (
        f"On SIRV with isoforms missing, the misplaced share is {on(SIRV, 'vtem', 'misplaced')}, "
        f"against IsoEM's {on(SIRV, 'isoem', 'misplaced')}. The mean unannotated share is "
        f"{on(SIRV, 'vtem', 'virtual_share')}, where {on(SIRV, 'vtem', 'hidden_share')} is true. "
        + "With the complete annotation it is {}, but {} with `--model paper`.".format(*complete)
    )
    yield claims_table(results, CLAIMS)
    yield provenance(results, PAPER, "vtem")
    if results.folders(PAPER, "vtem"):
        yield (
            "There every gene hides a quarter of its reads, which cancels in IsoEM's TPM. So that "
            f"has a median error of {on(PAPER, 'isoem-partial', 'tpm_mpe')}%, and VTEM's "
            f"{on(PAPER, 'vtem', 'tpm_mpe')}%."
        )


_PARTIAL = {"guided": True, "measure": measure}
STUDY = Study(
    "VTEM",
    rank=55,
    page="vtem.md",
    runs={
        PAPER: both("isoem-partial", "vtem", "vtem-exon", "vtem-complete"),
        SIRV: ["isoem", "vtem"],
        "sirv": both("vtem-complete"),
    },
    details=details,
    methods=[
        *in_both_models(quantifier, "isoem-partial", "isoem.py", **_PARTIAL),
        *in_both_models(quantifier, "vtem", "vtem.py", **_PARTIAL),
        *in_both_models(quantifier, "vtem-exon", "vtem.py", "--variant", "exon", **_PARTIAL),
        *in_both_models(quantifier, "vtem-complete", "vtem.py", measure=measure),
    ],
    sets=[VTEM_SET],
)
