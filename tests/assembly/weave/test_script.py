"""weave.py as a user runs it."""

import numpy as np
import pytest
from runs import real_set, results_of
from support import run_script

from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.results.folder import read_run


def weave(folder, *arguments):
    run_script("weave.py", *arguments, "--outdir", folder, "--no-report")
    assert read_run(folder)["assembly"]["failed"] == []
    return read_annotation(folder / "transcripts.gtf")


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noisy")
    noise = "--unspliced", 0.1, "--stray-splicing", 0.02, "--priming-bias", 0.6
    run_script("isoweave_simulate.py", "--outdir", folder, "--samples", 2, "--hide", 0.3, *noise)
    return folder


# The numbers of chains are those that StringTie 3 finds.
@pytest.mark.parametrize(
    ("name", "chains", "intron_precision"), [("airway", 7, 0.9), ("pasilla_chr4", 5, 0.6)]
)
def test_real_reads_give_annotated_chains(name, chains, intron_precision, tmp_path):
    bams, genes = real_set(name)
    found, reference = weave(tmp_path, *bams), Reference(read_annotation(genes))
    assert reference.score(found).matched >= chains
    assert reference.score(found, "intron").precision >= intron_precision


def test_threads_do_not_change_the_bytes(noisy, tmp_path):
    for threads in "12":
        found = weave(tmp_path / threads, *sorted(noisy.glob("*.bam")), "--threads", threads)
    assert results_of(tmp_path / "1") == results_of(tmp_path / "2")
    assert Reference(read_annotation(noisy / "truth.gtf")).score(found).f > 0.7


def test_stringency_is_a_threshold_on_the_confidence(noisy, tmp_path):
    bam = noisy / "sample1.bam"
    weave(tmp_path / "low", bam, "--stringency", "low")
    strict = weave(tmp_path / "high", bam, "--stringency", "high")
    loose, attributes = read_with_attributes(tmp_path / "low" / "transcripts.gtf", ["confidence"])
    sure = loose.take(np.flatnonzero(np.array(attributes["confidence"], float) >= 0.6))
    assert len(strict) < len(loose)
    assert {t.exons for t in strict} == {t.exons for t in sure}


def test_hidden_transcripts_are_found_beside_the_annotation(noisy, tmp_path):
    given = read_annotation(noisy / "partial.gtf")
    arguments = "--annotation", noisy / "partial.gtf", "--keep-annotation"
    found = weave(tmp_path, *sorted(noisy.glob("*.bam")), *arguments)
    assert set(given) <= set(found)
    score = Reference(read_annotation(noisy / "truth.gtf"), given).score(found)
    assert score.sensitivity > 0.9 and score.f > 0.55


def test_libraries_of_different_kinds_make_one_sample(tmp_path):
    kinds = {
        "short": ["--fragment-mean", 180, "--fragment-sd", 20, "--read-length", 50],
        "long": ["--fragment-mean", 450, "--strandedness", "unstranded"],
        "single": ["--single-end", "--strandedness", "forward"],
    }
    for kind, options in kinds.items():
        run_script("isoweave_simulate.py", "--outdir", tmp_path / kind, *options)
    bams = [tmp_path / kind / "sample1.bam" for kind in kinds]
    found = weave(tmp_path / "out", *bams, "--names", "s", "s", "s")
    (sample,) = read_run(tmp_path / "out")["samples"]
    protocols = [library["protocol"] for library in sample["libraries"]]
    assert [p["strandedness"] for p in protocols] == ["reverse", "unstranded", "forward"]
    assert [p["fragment_mean"] for p in protocols[:2]] == pytest.approx([180, 450], rel=0.05)
    assert Reference(read_annotation(tmp_path / "long" / "truth.gtf")).score(found).f > 0.8
