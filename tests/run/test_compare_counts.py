"""Comparisons of tables of gene counts: the questions, the normalisation and the findings."""

import json
import os
import subprocess
import sys
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from support import need_program, public_data, unavailable

from benchmarks import count_tables
from isoweave.analysis.questions import AnyChange, Contrast, Interaction, Slope
from isoweave.analysis.shrinkage import shrunk
from isoweave.errors import IsoweaveError
from isoweave.qc.groups import failed_libraries
from isoweave.results.comparison import read_comparison
from isoweave.run.comparing.sources import source_of
from isoweave.run.steps.compare import compare, plan

GENES, CHANGED = 400, 40
B_VS_A = Contrast("condition", "B", "A")
TWO = {"condition": "AAABBB"}


def drawn(log2_changes, genes=GENES, depths=1, seed=0):
    """Of the first genes, every other rises so, and every other falls."""
    random = np.random.default_rng(seed)
    signs = np.r_[np.resize([1, -1], CHANGED), np.zeros(GENES)][:genes]
    means = random.lognormal(5.5, 0.7, (genes, 1)) * 2.0 ** np.outer(signs, log2_changes) * depths
    return pd.DataFrame(random.poisson(means * random.gamma(100, 0.01, means.shape)))


def compared(folder, counts, columns=TWO, question=B_VS_A, design=None, **options):
    samples = [f"s{i}" for i in range(counts.shape[1])]
    ids = [gene if isinstance(gene, str) else f"g{gene}" for gene in counts.index]
    pd.DataFrame(counts.to_numpy(), ids, samples).to_csv(folder / "counts.csv")
    sheet = pd.DataFrame({"sample": samples} | {key: list(own) for key, own in columns.items()})
    sheet.to_csv(folder / "sheet.csv", index=False)
    source = source_of([folder / "counts.csv"])
    planned = plan(source.samples, str(folder / "sheet.csv"), design, [question])
    compare(source, planned, str(folder / "out"), report=False, **options)
    return read_comparison(folder / "out" / question.name)


def genes_of(comparison):
    genes = comparison.tables["genes"].set_index("id")
    return genes.loc[sorted(genes.index, key=lambda gene: (len(gene), gene))]


def rules_of(comparison):
    return [(own["rule"], *own["samples"]) for own in comparison.findings]


def assert_finds(comparison, change):
    genes = genes_of(comparison)
    called = (genes.fdr < 0.05).to_numpy()
    assert called[:CHANGED].mean() > 0.9 and called[CHANGED:].sum() <= 6
    assert genes.log2_fold_change[:CHANGED:2].mean() == pytest.approx(change, rel=0.1)


@pytest.fixture(scope="module")
def counts():
    return drawn([0, 0, 0, 2, 2, 2])


def test_the_calls_are_those_of_edger_in_r(tmp_path, monkeypatch):
    need_program("Rscript")
    loading = ["Rscript", "-e", "library(edgeR); library(statmod)"]
    if subprocess.run(loading, capture_output=True).returncode:
        unavailable("R lacks edgeR or statmod")
    monkeypatch.chdir(tmp_path)
    public_data(count_tables.PASILLA)
    found = count_tables.pasilla()
    assert found["both"] > 0.97 * max(found["ours"], found["edger"]) > 1000
    assert not found["alarms"]


def test_a_plain_comparison_with_its_matrices(tmp_path):
    depths = np.array([1, 2, 1, 0.5, 2, 1])
    counts = drawn([0, 0, 0, 2, 2, 2], depths=depths)
    found = compared(tmp_path, counts)
    assert_finds(found, 2)
    assert not found.findings and found.tables["usage"].empty
    sizes = pd.read_table(found.folder / "size_factors.tsv").size_factor.to_numpy()
    assert sizes / sizes[0] == pytest.approx(depths, rel=0.05)
    normalised = pd.read_table(found.folder / "gene_normalised.tsv", index_col="id").to_numpy()
    assert normalised == pytest.approx(counts.to_numpy() / sizes, abs=0.01)
    assert found.log2_genes().to_numpy() == pytest.approx(np.log2(normalised + 1), abs=0.01)


def test_an_interaction(tmp_path):
    columns = {"line": "wwwwwwkkkkkk", "condition": "AAABBB" * 2}
    counts = drawn(np.repeat([0, 1, -1, 2], 3))
    found = compared(tmp_path, counts, columns, Interaction(B_VS_A, Contrast("line", "k", "w")))
    assert_finds(found, 2)
    risen = genes_of(found)[:CHANGED:2]
    assert (risen.mean_test / risen.mean_reference).mean() == pytest.approx(4, rel=0.1)
    assert found.groups["condition:line"]["B:k"] == ["s10", "s11", "s9"]


def test_a_slope_is_per_unit(tmp_path):
    doses = np.array([0, 0, 5, 10, 20, 40])
    found = compared(tmp_path, drawn(doses / 20), {"dose": doses}, Slope("dose"))
    assert_finds(found, 1 / 20)
    assert (found.reference, found.test) == ("low dose", "high dose")


def test_several_conditions_at_once(tmp_path):
    counts = drawn([0, 0, 0, 0, 2, 2, 0.5, 0.5])
    found = compared(tmp_path, counts, {"tissue": "AABBCCDD"}, AnyChange("tissue"))
    assert_finds(found, 2)
    assert set(genes_of(found).largest_change[:CHANGED]) == {"C"}


@pytest.mark.parametrize("genes", [2, 3, 6, 9])
def test_a_handful_of_genes(tmp_path, counts, genes):
    assert genes_of(compared(tmp_path, counts.tail(genes))).p_value.between(0, 1).all()


def test_one_gene_is_its_own_measure_of_depth(tmp_path, counts):
    assert not (genes_of(compared(tmp_path, counts.head(1))).fdr < 0.05).any()


def test_what_one_sample_has_is_tested(tmp_path, counts):
    counts = counts.copy()
    counts.iloc[-2:] = [[0, 0, 0, 600, 0, 0], [0, 0, 0, 3, 0, 0]]
    genes = genes_of(compared(tmp_path, counts))
    assert genes.log2_fold_change.iloc[-2] > 5 and list(genes.p_value.notna()[-2:]) == [True, False]


@pytest.mark.parametrize(("condition", "depth"), [("B", 0.0005), ("blank", 0.0005), ("B", 0)])
def test_a_failed_library_is_left_out(tmp_path, counts, condition, depth):
    with_failure = counts.assign(more=drawn([0], depths=depth, seed=1)[0])
    found = compared(tmp_path, with_failure, {"condition": [*"AAABBB", condition]})
    assert found.left_out == ["s6"] and rules_of(found) == [("failed_library", "s6")]
    assert found.tables["genes"].equals(compared(tmp_path, counts).tables["genes"])


def test_a_library_is_held_against_those_of_its_technology(counts):
    thin = (counts * [1, 1, 1, 1, 0.001, 0.001]).round().to_numpy()
    assert list(failed_libraries(thin, [])) == [4, 5]
    assert not failed_libraries(thin, [*[""] * 4, "pacbio", "pacbio"])


def test_a_condition_without_reads_is_refused(tmp_path, counts):
    with pytest.raises(IsoweaveError, match=r"s3.*no reads.*no sample has the condition B"):
        compared(tmp_path, counts * [1, 1, 1, 0, 0, 0])


def test_a_global_rise_is_told_and_control_genes_mend_it(tmp_path):
    counts = drawn(np.zeros(6))
    counts.iloc[:300, 3:] *= 3
    counts.index = [*range(GENES - 12), *(f"ERCC-{i:05}" for i in range(12))]
    assert rules_of(compared(tmp_path, counts)) == [("spike_ins",), ("lopsided_changes",)]
    (tmp_path / "controls.txt").write_text("gene\r\n" + "\r\n".join(counts.index[-12:]).lower())
    found = compared(tmp_path, counts, control_genes=str(tmp_path / "controls.txt"))
    changes = genes_of(found).log2_fold_change
    assert [changes[:300].median(), changes[300:].median()] == pytest.approx([1.58, 0], abs=0.15)
    assert not found.findings and found.normalisation == "control genes"


def test_gene_sets(tmp_path, counts):
    sets = {"up": range(0, 40, 2), "down": range(1, 40, 2), "level": range(50, 80), "tiny": [0]}
    rows = ("\t".join([name, "", *(f"G{i}" for i in own), "other"]) for name, own in sets.items())
    (tmp_path / "sets.gmt").write_text("\n".join(rows))
    columns, options = {"batch": "xyxyxy"} | TWO, {"gene_sets": str(tmp_path / "sets.gmt")}
    found = compared(tmp_path, counts, columns, design="condition + batch", **options)
    table = found.tables["gene_sets"].set_index("id").loc[list(sets)]
    assert list(table.genes) == [20, 20, 30, 1] and list(table.direction[:2]) == ["up", "down"]
    assert table.fdr[:2].max() < 1e-4 and table.fdr["level"] > 0.1 and np.isnan(table.fdr["tiny"])
    assert set(table.leading_genes["up"].split(",")) < {f"g{i}" for i in sets["up"]}
    assert not (compared(tmp_path, counts).folder / "gene_sets.tsv").exists()


def test_swapped_labels_are_named(tmp_path, counts):
    found = compared(tmp_path, counts, {"condition": "AABABB"})
    assert sorted(rules_of(found)) == [("other_group", "s2"), ("other_group", "s3")]


@pytest.mark.parametrize(
    ("growth", "named"), [([-3, -2, 1, -1, 2, 3], []), ([-2, -2, 2, -2, 2, 2], ["s2", "s3"])]
)
def test_a_hidden_cause_looks_like_a_swap_only_if_it_leaves_a_gap(tmp_path, growth, named):
    random = np.random.default_rng(0)
    levels = 2000 * np.exp(np.outer(random.normal(0, 0.3, GENES) * (np.arange(GENES) % 2), growth))
    counts = drawn(np.zeros(6))
    counts[:] = random.poisson(levels * random.lognormal(0, 0.05, levels.shape))
    found = rules_of(compared(tmp_path, counts))
    assert sorted(own[1] for own in found if own[0] == "other_group") == named


def test_a_noisy_replicate_is_named_and_a_shallow_one_is_not(tmp_path):
    counts = drawn([0, 0, 0, 0, 2, 2, 2, 2], depths=np.array([0.25, *[1] * 7]))
    counts[5] = (counts[5] * np.random.default_rng(1).lognormal(0, 0.35, GENES)).round()
    found = compared(tmp_path, counts, {"condition": "AAAABBBB"})
    assert rules_of(found) == [("unlike_replicates", "s5")]


def test_depth_that_goes_with_the_condition(tmp_path):
    (finding,) = compared(tmp_path, drawn(np.zeros(6), depths=np.repeat([4, 1], 3))).findings
    assert finding["rule"] == "confounded_depth" and "A has 4.0 times" in finding["what"]


def test_shrunken_changes_come_close_to_the_best_possible():
    random = np.random.default_rng(0)
    errors, true = random.uniform(0.1, 2, 5000), random.normal(0, 1, 5000)
    seen = random.normal(true, errors)
    p_values = 2 * pd.Series(-np.abs(seen) / errors).map(NormalDist().cdf).to_numpy()
    assert np.abs(shrunk(seen, p_values) - seen / (1 + errors**2)).mean() < 0.03


def test_compiled_code_in_a_folder_that_cannot_be_written_is_copied(tmp_path):
    (tmp_path / "edgepython_1").mkdir()
    (tmp_path / "edgepython_1" / "fit.nbi").write_text("code")
    script = (
        "import json, os, pathlib, sys; from isoweave.analysis import compiled\n"
        "def read_only(event, arguments):  # root could write whatever the mode\n"
        "    if event == 'open' and str(arguments[0]).startswith(given):\n"
        "        if arguments[2] & (os.O_WRONLY | os.O_RDWR): raise PermissionError\n"
        "given = os.environ['NUMBA_CACHE_DIR']; sys.addaudithook(read_only)\n"
        "compiled.keep_compiled_code(); copy = os.environ['NUMBA_CACHE_DIR']\n"
        "print(json.dumps([copy, pathlib.Path(copy, 'edgepython_1', 'fit.nbi').read_text()]))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    copy, code = json.loads(
        subprocess.check_output([sys.executable, "-c", script], env=environment)
    )
    assert code == "code" and not os.path.exists(copy)
