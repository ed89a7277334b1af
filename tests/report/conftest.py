import pytest
from pages import KNOWN, NEW, write_gene, write_tiled
from support import run_script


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
