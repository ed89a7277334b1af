"""The measures, on cases small enough to work out by hand."""

import numpy as np
import pytest
from support import error_of, run_script

from isoweave.errors import InputError
from isoweave.evaluation import abundance
from isoweave.evaluation.abundance import Estimates, read_estimates
from isoweave.evaluation.structure import Reference, Score
from isoweave.formats.gtf import write_gtf
from isoweave.simulation.truth import Truth, read_truth, write_truth
from isoweave.transcripts import Annotation, Transcript

SCRIPT = "isoweave_evaluate.py"


def model(*edges, name="", strand=1, contig="chr1"):
    exons = tuple(zip(edges[::2], edges[1::2], strict=True))
    return Transcript(contig, strand, exons, name, name[:1])


FULL = model(100, 200, 300, 400, 500, 600, name="a1")
LONGER = model(50, 200, 300, 400, 500, 900, name="a2")  # the same intron chain
SKIPPED = model(100, 200, 500, 600, name="a3")
SINGLE = model(2000, 3000, name="b1")
TRUE = [FULL, LONGER, SKIPPED, SINGLE]
PREDICTED = [
    model(120, 200, 300, 400, 500, 580, name="p"),  # FULL but for its ends
    model(100, 200, 330, 400, 500, 600, name="q"),  # a wrong acceptor
    model(2100, 3000, name="r"),
    model(2050, 2990, name="s"),  # SINGLE once more
    model(7000, 7100, 7200, 7300, name="t"),  # no gene
]


@pytest.mark.parametrize(
    "level,expected",
    [
        ("intron_chain", Score(matched=1, true=2, predicted=3)),
        ("transcript", Score(matched=2, true=4, predicted=5)),
        ("intron", Score(matched=2, true=3, predicted=4)),
        ("exon", Score(matched=3, true=3, predicted=6)),
    ],
)
def test_levels(level, expected):
    assert Reference(TRUE).score(PREDICTED, level) == expected


def test_f_is_the_harmonic_mean_and_zero_for_nothing():
    score = Score(matched=1, true=2, predicted=3)
    assert score.f == pytest.approx(2 / (1 / score.sensitivity + 1 / score.precision))
    assert Reference(TRUE).score([]).f == Score(0, 0, 0).precision == 0


def test_copies_match_one_to_one_but_are_one_chain():
    assert Reference(TRUE).score([FULL] * 3, "transcript") == Score(2, 4, 3)
    assert Reference(TRUE).score([FULL] * 3) == Score(1, 2, 1)


def test_strands_and_contig_names():
    edges = (100, 200, 500, 600)
    candidates = [model(*edges, strand=-1), model(*edges, strand=0)]
    assert Reference(TRUE).correct(candidates).tolist() == [False, True]
    assert Reference(TRUE).correct([model(*edges, contig="1")])[0]
    assert not Reference(TRUE).correct([model(*edges, contig="chr2")])[0]


def test_a_single_exon_needs_four_fifths_of_the_longer():
    matched = [
        Reference(TRUE).score([model(2000, end)], "transcript").matched
        for end in (2799, 2800, 3300)
    ]
    assert matched == [0, 1, 0]


def test_what_was_given_is_not_scored():
    reference = Reference(TRUE, given=[FULL, SINGLE])
    assert reference.score([*PREDICTED, SKIPPED]) == Score(1, 1, 3)
    assert reference.score([*PREDICTED, SKIPPED], "transcript") == Score(1, 1, 3)
    assert reference.correct([FULL, SKIPPED]).tolist() == [False, True]


def test_by_isoforms_per_gene():
    assert Reference(TRUE).by_isoforms(PREDICTED) == {
        0: Score(0, 0, 1),
        1: Score(1, 1, 2),
        3: Score(1, 3, 2),
    }


def test_each_point_of_the_curve_is_the_score_at_its_threshold():
    reference, models, merits = Reference(TRUE), [*PREDICTED, SKIPPED, FULL], [1, 5, 9, 9, 3, 3, 7]
    curve = reference.curve(models, merits)
    assert [threshold for threshold, _ in curve] == [7, 5, 3]
    for threshold, score in curve:
        kept = [t for t, merit in zip(models, merits, strict=True) if merit >= threshold]
        assert score == reference.score(kept)


def truth_of(counts, tpm, hidden=(0, 0, 0, 0)):
    ids, zeros = [t.id for t in TRUE], np.zeros(4, int)
    columns = np.array(hidden, bool), np.array(tpm, float), np.array(counts)
    return Truth(ids, [name[0] for name in ids], *columns, zeros, zeros)


TRUTH = truth_of([60, 30, 0, 10], [5e5, 3e5, 0, 2e5])


def test_abundance_measures():
    # Out of order, without a2, and with twice the true total.
    found = Estimates(["b1", "a3", "a1"], np.array([20.0, 40, 140]), np.array([22.0, 18, 60]))
    scores = abundance.score_abundance(TRUTH, found)
    assert scores["misassigned"] == pytest.approx((10 + 30 + 20 + 0) / 2 / 100)
    assert scores["mard"] == pytest.approx((80 / 200 + 1 + 1 + 10 / 30) / 4)
    assert scores["r2"] == pytest.approx(0.094**2 / (0.13 * 0.1908))
    assert (scores["mpe"], scores["ef"]) == pytest.approx((20, 75))  # errors 10, 20, 100%, infinite
    assert (scores["gene_mpe"], scores["gene_ef"]) == pytest.approx((2.5, 0))
    ranges = abundance.score_by_expression(TRUTH, found)
    assert {label: row["transcripts"] for label, row in ranges.items()} == {"0": 1, "(0.01, 1]": 3}


def test_hidden_transcripts_count_only_if_the_estimates_list_them():
    truth = truth_of([60, 30, 0, 10], [5e5, 3e5, 0, 2e5], hidden=[0, 1, 0, 0])
    partial = Estimates(["a1", "b1"], np.array([60.0, 10]), np.array([5.0, 2]))
    whole = Estimates(["a1", "b1", "a2"], np.array([60.0, 10, 0]), np.array([5.0, 2, 0]))
    assert abundance.score_abundance(truth, partial)["mard"] == 0
    assert abundance.score_abundance(truth, whole)["mard"] == 0.25


def test_an_estimate_of_nothing_is_all_wrong():
    scores = abundance.score_abundance(TRUTH, Estimates(["a1"], np.zeros(1), np.zeros(1)))
    assert (scores["misassigned"], scores["r2"], scores["mpe"]) == (1, 0, 100)


def test_interval_coverage():
    replicates = np.tile(np.arange(101.0)[:, None], 4)
    assert abundance.interval_coverage(np.array([2, 3, 97, 98]), replicates) == 0.5


@pytest.mark.parametrize(
    "text",
    [
        "Name\tLength\tEffectiveLength\tTPM\tNumReads\nt\t9\t8\t2\t3\n",
        "target_id\tlength\teff_length\test_counts\ttpm\nt\t9\t8\t3\t2\n",
        "transcript_id\tgene_id\texpected_count\tTPM\tFPKM\nt\tg\t3\t2\t7\n",
    ],
)
def test_the_quantifiers_tables(tmp_path, text):
    (tmp_path / "table").write_text(text)
    found = read_estimates(tmp_path / "table")
    assert (found.ids, found.counts.tolist(), found.tpm.tolist()) == (["t"], [3], [2])


@pytest.fixture
def folder(tmp_path):
    write_truth(tmp_path, Annotation.from_transcripts(TRUE), {"x": TRUTH, "y": TRUTH})
    write_gtf(tmp_path / "found.gtf", PREDICTED)
    write_gtf(tmp_path / "elsewhere.gtf", [model(1, 9, name="e", contig="scaffold")])
    (tmp_path / "quant.sf").write_text("Name\tTPM\tNumReads\na1\t8\t90\nb1\t2\t10\nnew\t1\t1\n")
    (tmp_path / "other.sf").write_text("Name\tTPM\tNumReads\nz\t1\t1\n")
    (tmp_path / "nan.sf").write_text("Name\tTPM\tNumReads\na1\tnan\t1\n")
    (tmp_path / "newer.tsv").write_text("#isoweave-truth-version 3\n")
    return tmp_path


def test_a_truth_is_read_whole_or_not_at_all(folder):
    path = folder / "truth.tsv"
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"\n", b"\r\n"))
    assert read_truth(path)["y"].counts.tolist() == TRUTH.counts.tolist()
    cut = [whole[:at] for at in range(len(whole) - 1)]
    flipped = [whole[:at] + bytes([byte ^ 1]) + whole[at + 1 :] for at, byte in enumerate(whole)]
    for damaged in cut + flipped:
        path.write_bytes(damaged)
        with pytest.raises(InputError):
            read_truth(path)


def test_the_script(folder):
    arguments = "--transcripts found.gtf --true-transcripts truth.gtf --outdir out "
    arguments += "--quant quant.sf --true-quant truth.tsv --sample y"
    done = run_script(SCRIPT, *arguments.split(), cwd=folder)
    rows = (folder / "out" / "evaluation.tsv").read_text().splitlines()
    # a3 gave no read, so truth.gtf has one chain.
    assert {"structure\tintron_chain\tf\t0.5", "abundance\tall\tmisassigned\t0.3"} <= set(rows)
    assert "intron_chain" in done.stdout and "1 transcript(s) are not in the truth" in done.stderr


@pytest.mark.parametrize(
    "arguments,message",
    [
        ("", "a result needs its truth"),
        ("--transcripts found.gtf --true-quant truth.tsv", "a result needs its truth"),
        ("--transcripts elsewhere.gtf --true-transcripts truth.gtf", "are not those of the truth"),
        ("--quant quant.sf --true-quant truth.tsv", "name one with --sample: x, y"),
        ("--quant other.sf --true-quant truth.tsv --sample x", "none of its transcripts"),
        ("--quant nan.sf --true-quant truth.tsv --sample x", "not a number"),
        ("--quant quant.sf --true-quant quant.sf", "is not a truth table"),
        ("--quant quant.sf --true-quant newer.tsv", "upgrade isoweave"),
    ],
)
def test_bad_input(folder, arguments, message):
    assert message in error_of(SCRIPT, *arguments.split(), cwd=folder)
