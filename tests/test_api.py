"""The public functions give what the scripts give, and the manual's example runs."""

import re

import pandas as pd
import pytest
from support import ROOT, run_script

from isoweave import api


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    run_script("isoweave_simulate.py", "--outdir", folder / "toy", "--samples", 2)
    return folder / "toy"


def test_the_functions_agree_with_weave_py(toy, tmp_path):
    bams, genome = sorted(toy.glob("*.bam")), toy / "genome.fa"
    run_script("weave.py", *bams, "--genome", genome, "--outdir", tmp_path, "--no-report")
    assembled = api.assemble(bams, genome=genome)
    assert assembled and assembled == api.read_transcripts(tmp_path / "transcripts.gtf")
    assert api.read_run(tmp_path)["transcripts"] == len(assembled)


def test_the_functions_agree_with_isoem_py(toy, tmp_path):
    bam, genes = toy / "sample1.bam", toy / "annotation.gtf"
    run_script("isoem.py", bam, "--annotation", genes, "--outdir", tmp_path, "--no-report")
    for name, table in vars(api.quantify(bam, api.read_transcripts(genes))).items():
        written = pd.read_table(tmp_path / f"{name}.tsv", index_col=0).rename_axis(None)
        pd.testing.assert_frame_equal(table, written, atol=1e-3)


def test_bad_input_raises_the_one_public_error(toy):
    with pytest.raises(api.IsoweaveError, match=r"missing\.bam"):
        api.assemble(toy / "missing.bam")
    with pytest.raises(api.IsoweaveError, match="strandedness"):
        api.assemble(toy / "sample1.bam", strandedness="RF")


def test_the_example_of_the_manual(toy, monkeypatch):
    page = (ROOT / "docs" / "python.md").read_text()
    monkeypatch.chdir(toy.parent)
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert api.read_transcripts("sure.gtf") == names["sure"]
    assert list(names["abundances"].gene_counts) == ["sample1", "sample2"]
    assert all(f"`{name}" in page for name in api.__all__)
