import pandas as pd
import pytest
from pages import KNOWN, NEW, write_gene, write_tiled
from support import run_script

from isoweave.results.comparison import TABLES, Comparison, write_comparison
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
            "novel": (NEW, {"relation": "new_isoform", "confidence": 0.62}),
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
    known = write_gene(folder / "known.gtf", {"old": (KNOWN, {})})
    options = "--assembly", folder / "assembly", "--annotation", known
    run_script("isoweave_report.py", folder / "a", folder / "b", "--outdir", folder, *options)
    return folder


@pytest.fixture(scope="session")
def switched(tmp_path_factory):
    """Four samples of one gene, whose share of a poison exon rises from a quarter to three."""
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
    tests = {"log2_fold_change": 1.5, "p_value": 1e-9, "fdr": 1e-8}
    shares = {"share_reference": [0.75, 0.25], "share_test": [0.25, 0.75]}
    tables = dict.fromkeys(TABLES, pd.DataFrame({"id": ["g"], **tests}))
    tables["usage"] = pd.DataFrame({"id": list(isoforms), **tests, **shares})
    samples = [{"name": name, "condition": level} for name, level in conditions.items()]
    comparison = Comparison(
        "~ condition", "condition", "<ko>", "wt", conditions, tables, samples=samples
    )
    write_comparison(folder / "contrast", comparison)
    report_comparison(folder / "contrast", [folder / "run"])
    return folder
