"""Samples counted together: what they share, and that each is still counted alone."""

import json

import numpy as np
import pandas as pd
import pytest
from fragment_lines import SIZE, fragments
from records import write_alignments
from support import error_of, run_script

from isoweave.formats.gtf import write_gtf
from isoweave.quant.experiment import MOST_VOTERS, voters_among
from isoweave.transcripts import Transcript

GENES = 12
SAMPLES = "a1", "a2", "a3", "a4", "patient"


def isoforms(gene):
    """The minor isoform is a little shorter, so only the depth at the gene's end tells of it."""
    at = 1000 + 9000 * gene
    exons = (at, at + 600), (at + 2000, at + 2200), (at + 4000, at + 4900)
    shapes = {"major": exons, "minor": (*exons[:2], (at + 4000, at + 4500)), "skip": exons[::2]}
    return {
        name: Transcript("chr1", 1, e, f"{name}{gene}", f"g{gene}") for name, e in shapes.items()
    }


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("experiment"), np.random.default_rng(0)
    write_gtf(folder / "genes.gtf", [t for i in range(GENES) for t in isoforms(i).values()])
    for sample in SAMPLES:
        reads = {"major": 120, "minor": 30, "skip": 60 * (sample == "patient")}
        lines = [
            line
            for gene in range(GENES)
            for name, own in isoforms(gene).items()
            if reads[name]
            for line in fragments(random, own.id, own.exons, reads[name])
        ]
        write_alignments(folder / f"{sample}.bam", lines, {"chr1": SIZE})

    def count(outdir, samples, *options):
        given = "--annotation", "genes.gtf", "--outdir", outdir, "--no-report", *options
        run_script("isoem.py", *(f"{name}.bam" for name in samples), *given, cwd=folder)
        return folder / outdir

    count("together", SAMPLES, "--bootstraps", 3)
    return folder, count


def counts(folder):
    return pd.read_table(folder / "transcript_counts.tsv", index_col=0)


def test_replicates_agree_on_an_isoform_that_each_barely_needs(study):
    folder, count = study
    alone = counts(count("alone", SAMPLES, "--without", "sharing")).filter(like="minor", axis=0)
    shared = counts(folder / "together").filter(like="minor", axis=0)
    assert (alone == 0).sum().sum() >= 5
    assert (shared == 0).sum().sum() < (alone == 0).sum().sum() / 2
    assert (shared - 30).abs().mean().mean() < (alone - 30).abs().mean().mean()
    assert not (folder / "alone" / "experiment.json").exists()


def test_what_one_sample_clearly_has_stays_and_the_others_get_none(study):
    skips = counts(study[0] / "together").filter(like="skip", axis=0)
    assert skips.patient.min() > 20 and skips.patient.mean() == pytest.approx(60, rel=0.2)
    assert skips.drop(columns="patient").max().max() == 0


def test_learning_first_and_counting_alone_gives_the_same_bytes(study):
    folder, count = study
    learned = count("learned", SAMPLES[::-1], "--learn-only") / "experiment.json"
    assert learned.read_bytes() == (folder / "together" / "experiment.json").read_bytes()
    one = count("one", ["a2"], "--experiment", learned, "--bootstraps", 3)
    for file in "experiment.json", "a2/quant.sf", "a2/aux_info/bootstrap/bootstraps.gz":
        assert (one / file).read_bytes() == (folder / "together" / file).read_bytes()


def test_a_later_sample_changes_no_earlier_count(study):
    _, count = study
    first = count("first", SAMPLES[:3])
    later = count("later", SAMPLES, "--experiment", first / "experiment.json")
    assert counts(later)[list(SAMPLES[:3])].equals(counts(first))
    assert counts(later).patient.filter(like="skip").min() > 20


def test_a_wrong_or_damaged_experiment_is_refused(study):
    folder, _ = study
    stored = folder / "together" / "experiment.json"
    write_gtf(folder / "fewer.gtf", [t for i in range(1, GENES) for t in isoforms(i).values()])
    record = json.loads(stored.read_text())
    record["votes"]["major0"] -= 1
    (folder / "changed.json").write_text(json.dumps(record))
    for annotation, experiment, cause in [
        ("fewer.gtf", stored, "other transcripts"),
        ("genes.gtf", "changed.json", "damaged"),
        ("genes.gtf", "together/run.json", "holds no experiment"),
    ]:
        given = "--annotation", annotation, "--experiment", experiment, "--outdir", "refused"
        assert cause in error_of("isoem.py", "a1.bam", *given, cwd=folder)


def test_the_voters_are_few_and_from_all_over_a_large_cohort():
    names = [f"{group}{i:03}" for group in ("control", "treated") for i in range(200)]
    voters = voters_among(names[::-1])
    assert len(set(voters)) == MOST_VOTERS == 2 * sum(name < "t" for name in voters)
    assert voters == voters_among(names) and voters_among(["only"]) == []
