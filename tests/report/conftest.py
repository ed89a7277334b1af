import pandas as pd
import pytest
from pages import KNOWN, NEW, write_gene, write_tiled
from support import run_script

from isoweave.results.comparison import Comparison, write_comparison
from isoweave.run.steps.report import report_comparison
from isoweave.transcripts import Orf


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    options = "--samples", 4, "--fragments", 8000, "--hide", 0.3, "--unspliced", 0.1
    run_script("isoweave_simulate.py", "--outdir", folder, *options)
    return folder


@pytest.fixture(scope="session")
def bams(simulated):
    return sorted(simulated.glob("*.bam"))


@pytest.fixture(scope="session")
def quantified(simulated, bams):
    folder = simulated / "quantified"
    options = "--annotation", simulated / "annotation.gtf", "--bootstraps", 3, "--threads", 1
    run_script("isoem.py", *bams, "--outdir", folder, *options)
    return folder


@pytest.fixture(scope="session")
def assembled(simulated, bams):
    folder = simulated / "assembled"
    options = "--annotation", simulated / "partial.gtf", "--genome", simulated / "genome.fa"
    run_script("weave.py", *bams, "--outdir", folder, *options)
    return folder


@pytest.fixture(scope="session")
def worked(tmp_path_factory):
    """Two samples of one gene, of which the second alone has a new isoform, joined."""
    folder = tmp_path_factory.mktemp("worked")
    (folder / "assembly").mkdir()
    gtf = write_gene(
        folder / "assembly" / "transcripts.gtf",
        {
            "old": (KNOWN, {"relation": "known", "confidence": 0.99}),
            "novel": (
                NEW,
                {
                    "relation": "new_isoform",
                    "confidence": 0.62,
                    "class_code": "j",
                    "nearest_ref": "unseen",
                },
            ),
        },
    )
    (folder / "assembly" / "differential.tsv").write_text(
        "transcript_id\tgene_id\tlog2_fold_change\tp_value\tadjusted_p_value\tmean_wt\tmean_ko\n"
        "novel\tg\t5.5\t1e-80\t2e-80\t0\t9\n"
        "old\tg\t-0.1\t0.7\t0.7\t9\t9\n"
    )
    for name, isoforms in {"a": [(KNOWN, 2)], "b": [(KNOWN, 2), (NEW, 1)]}.items():
        sam = write_tiled(folder / f"{name}.sam", isoforms)
        options = "--annotation", gtf, "--fragment-mean", 100, "--fragment-sd", 0
        run_script("isoem.py", sam, "--outdir", folder / name, *options)
    known = write_gene(folder / "known.gtf", {"old": (KNOWN, {}), "unseen": (KNOWN[:2], {})})
    with open(known, "a") as file:
        names = 'gene_id "ENSG07"; transcript_id "q"; gene_name "QUIET";'
        file.write(f"chr1\t.\texon\t9001\t9500\t.\t+\t.\t{names}\n")
    options = "--assembly", folder / "assembly", "--annotation", known
    run_script("isoweave_report.py", folder / "a", folder / "b", "--outdir", folder, *options)
    return folder


SKIPPED_EXON = "g:skipped_exon:chr1:1401-1600:1751-2000"


def stored_comparison(folder, conditions, fdr, **details):
    """The results of a comparison of the gene of `switched`, which changes only in its isoforms."""
    tests = {"log2_fold_change": 1.5, "p_value": fdr / 10, "fdr": fdr}
    gene = {"gene_id": "g", "gene_name": "ONE"}
    isoforms = {"id": ["usual", "=poisoned"], **gene, **tests}
    event = {"id": [SKIPPED_EXON], "type": "skipped_exon", "position": "chr1:1601-1750"}
    event |= {
        "including": "=poisoned",
        "excluding": "usual",
        "psi_reference": 0.25,
        "psi_test": 0.75,
    }
    for side, role, reads in [
        ("for", "reference", "10,20"),
        ("against", "reference", "40,50"),
        ("for", "test", "60,NA"),
        ("against", "test", "7,8"),
    ]:
        event[f"reads_{side}_{role}"] = reads
    sets = {"id": ["<decay>", "dull"], "genes": 12, "direction": "up", "leading_genes": "ONE"}
    tables = {
        "genes": {
            "id": ["g"],
            "gene_name": "ONE",
            "log2_fold_change": -0.1,
            "p_value": 0.27,
            "fdr": 0.27,
        },
        "transcripts": isoforms,
        "usage": isoforms | {"share_reference": [0.75, 0.25], "share_test": [0.25, 0.75]},
        "events": event | gene | tests,
        "gene_sets": sets | tests | {"fdr": [fdr, 0.9]},
    }
    comparison = Comparison(
        *("~ condition", "condition", "<ko>", "wt", conditions),
        {name: pd.DataFrame(columns) for name, columns in tables.items()},
        title="<ko> against wt",
        samples=[{"name": name, "condition": level} for name, level in conditions.items()],
        **details,
    )
    write_comparison(folder, comparison)
    return folder


@pytest.fixture(scope="session")
def switched(tmp_path_factory):
    """Four samples of one gene, whose share of a poison exon rises from a quarter to three.

    `contrast` finds that. `empty` lacks two samples, and finds nothing. `counts` has no run.
    """
    folder = tmp_path_factory.mktemp("switched")
    isoforms = {"usual": (KNOWN, {}, Orf(1100, 3103)), "=poisoned": (NEW, {}, Orf(1100, 1633))}
    gtf = write_gene(folder / "genes.gtf", isoforms)
    conditions = {"a": "<ko>", "b": "wt", "c": "<ko>", "d": "wt"}
    copies = {"wt": (3, 1), "<ko>": (1, 3)}
    sams = [
        write_tiled(folder / f"{name}.sam", zip((KNOWN, NEW), copies[level], strict=True))
        for name, level in conditions.items()
    ]
    options = "--annotation", gtf, "--fragment-mean", 100, "--fragment-sd", 0
    run_script("isoem.py", *sams, "--outdir", folder / "run", *options)
    report_comparison(stored_comparison(folder / "contrast", conditions, 1e-8), [folder / "run"])
    report_comparison(stored_comparison(folder / "counts", conditions, 1e-8), [])
    finding = {"level": "check", "rule": "other_group", "samples": ["b"]}
    details = {
        "findings": [finding | {"what": "It resembles <ko>.", "advice": "Check its label."}],
        "left_out": ["d"],
        "facts": {
            "version": "9.9",
            "warnings": ["wt has one sample", "b: It resembles <ko>. Check its label."],
        },
    }
    empty = stored_comparison(folder / "empty", {"a": "<ko>", "b": "wt"}, 0.4, **details)
    report_comparison(empty, [folder / "run"])
    return folder
