"""VTEM beside IsoEM when the annotation is incomplete, in the setting of the dissertation."""

from pathlib import Path

import numpy as np

from benchmarks.isoform_sets import VTEM_SET
from benchmarks.limits import limits, race_with_stringtie
from benchmarks.methods import quantifier
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data
from benchmarks.study import Claim, Study
from isoweave.evaluation.abundance import EF_THRESHOLD, relative_errors
from isoweave.formats.sheets import read_table
from isoweave.simulation.truth import read_truth

PAPER = VTEM_SET.name
# MPE and EF in Table 3.2 of Mangul 2012.
PUBLISHED = {
    "isoem-partial": (33.7, 67.6),
    "vtem": (26.9, 63.6),
    "vtem-exon": (35.3, 70.1),
    "vtem-complete": (10.3, 38.8),
}
RUNS = {PAPER: list(PUBLISHED), "noisy": ["isoem-partial", "vtem", "vtem-complete"]}
RACE = race_with_stringtie("vtem")


def _columns(path: Path, *names: str) -> list[list[str]]:
    table = read_table(path, dict.fromkeys(names, ()), names)
    return [table.column(name) for name in names]


def measure(data: Data, folder: Path) -> dict:
    """Errors against the true frequencies among all transcripts, the hidden ones included."""
    truth, inner = read_truth(data.folder / "truth.tsv")[data.bam.stem], folder / data.bam.stem
    ids, *numbers = _columns(inner / "quant.sf", "Name", "NumReads", "EffectiveLength")
    counts, lengths = np.array(numbers, float)
    place = {name: i for i, name in enumerate(truth.ids)}
    listed = np.array([place[name] for name in ids])
    expected = truth.tpm[listed] * lengths
    errors = relative_errors(expected * truth.counts[listed].sum() / expected.sum(), counts)
    errors = errors[expected > 0]
    scores = {
        "true_mpe": 100 * float(np.median(errors)),
        "true_ef": 100 * float(np.mean(errors >= EF_THRESHOLD)),
    }
    if (folder / "virtual_transcripts.tsv").exists():
        names = "gene_id", "unannotated_share", "annotated_reads", "excess_reads"
        genes, *numbers = _columns(folder / "virtual_transcripts.tsv", *names, "unexplained_reads")
        share, annotated, *virtual = np.array(numbers, float)
        number = {gene: i for i, gene in enumerate(genes)}
        gene = np.array([number.get(name, len(genes)) for name in truth.gene_ids])
        total = np.bincount(gene, truth.counts, len(genes))[: len(genes)]
        hidden = total - np.bincount(gene[listed], truth.counts[listed], len(genes))[: len(genes)]
        scores["virtual_share"] = float(np.sum(virtual) / (np.sum(virtual) + annotated.sum()))
        scores["hidden_share"] = float(hidden.sum() / total.sum())
        if hidden.any():
            seen = total > 0
            scores["share_r"] = float(np.corrcoef(share[seen], hidden[seen] / total[seen])[0, 1])
            scores["volume_r"] = float(np.corrcoef(sum(virtual), hidden)[0, 1])
    return scores


def claims(results: Results):
    ours, theirs = (results.get(PAPER, name, "true_mpe") for name in ("vtem", "isoem-partial"))
    note = "the target is IsoEM's figure; the paper has 26.9 against 33.7"
    yield Claim(f"MPE of the read variant on `{PAPER}` (%)", ours, "below", theirs, note)
    yield Claim(
        "Correlation of the genes' virtual shares with their hidden shares",
        results.get(PAPER, "vtem", "share_r"),
        "at least",
        0.61,
        f"the paper's figure; {shown(results.get(PAPER, 'vtem', 'volume_r'))} in reads",
    )
    share = results.get(PAPER, "vtem-complete", "virtual_share")
    yield Claim("Virtual share with the complete annotation", share, "at most", 0.01)
    yield from limits(results, RACE)


def details(results: Results):
    yield (
        "`vtem-complete` has the whole annotation, and the others lack the hidden transcripts. MPE "
        "and EF are over the expressed, annotated transcripts, against their true frequencies "
        "among all transcripts. The rescaled MPE first makes both sides add up to 1, as TPM does."
    )
    rows = []
    for method, (mpe, ef) in PUBLISHED.items():
        own = [results.get(PAPER, method, name) for name in ("true_mpe", "true_ef", "mpe")]
        rows.append([method, own[0], mpe, own[1], ef, own[2]])
    yield markdown(["Method", "MPE (%)", "Paper", "EF (%)", "Paper", "Rescaled MPE (%)"], rows)
    yield results.table(
        RUNS,
        {
            "misassigned": "Misassigned share",
            "virtual_share": "Virtual share",
            "hidden_share": "Hidden share",
            "share_r": "Correlation by gene",
        },
    )


STUDY = Study(
    "VTEM",
    rank=55,
    runs=RUNS,
    claims=claims,
    details=details,
    races=[RACE],
    methods=[
        quantifier("isoem-partial", "isoem.py", guided=True, measure=measure),
        quantifier("vtem", "vtem.py", guided=True, measure=measure),
        quantifier("vtem-exon", "vtem.py", "--variant", "exon", guided=True, measure=measure),
        quantifier("vtem-complete", "vtem.py", measure=measure),
    ],
    sets=[VTEM_SET],
)
