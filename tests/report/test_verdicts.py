import json
from pathlib import Path

import numpy as np
import pytest
from pages import page_of, words
from support import public_data, run_script

from isoweave.qc.figures import Figures
from isoweave.qc.findings import CHECK, GOOD, PROBLEM, RULES
from isoweave.quant.classes import FATES
from isoweave.reads import _mates, _records
from isoweave.report.comparison import compare
from isoweave.report.data import Sample, read_study
from isoweave.report.verdicts import judge


def sample(
    counted=100_000, unspliced=0, fates=(), records=(), reads=(), notes=(), protocol=(), **facts
):
    fates = {"matched": counted + unspliced, **dict(fates)}
    aligned = sum(fates.values())
    library = {
        "fates": fates,
        "records": {"primary": 2 * aligned, **dict(records)},
        "reads": {"pairs": aligned, **dict(reads)},
        "notes": dict(notes),
        "protocol": {
            "strandedness": "reverse",
            "sense_share": 0.01,
            "fragment_lengths_from": "pairs",
            **dict(protocol),
        },
    }
    usual = {
        "aligned_reads": aligned,
        "assigned_reads": counted,
        "unspliced_reads": unspliced,
        "along_transcripts": [1] * 50,
        "libraries": [library],
    }
    return Sample("s", usual | facts, Path(), 0)


def unstranded(sense):
    return {"protocol": {"strandedness": "unstranded", "sense_share": sense}}


@pytest.mark.parametrize(
    ("fault", "level", "text"),
    [
        ({"fates": {"no_transcript": 50_000}}, CHECK, "33% of the read pairs fit no transcript"),
        ({"fates": {"no_transcript": 300_000}}, PROBLEM, "75% of the read pairs fit no"),
        ({"fates": {"wrong_strand": 25_000}}, CHECK, "20% of the read pairs are on the wrong"),
        ({"fates": {"discordant": 100_000}}, PROBLEM, "50% of the read pairs were set aside"),
        ({"unspliced": 100_000}, CHECK, "50% of the read pairs come from unspliced"),
        ({"fates": {"intronic_pile": 100_000}}, CHECK, "50% of the read pairs come from unspliced"),
        ({"records": {"unmapped": 600_000}}, PROBLEM, "75% of the reads in the file did not"),
        ({"notes": {"multi_mapped_reads": 40_000}}, CHECK, "40% of the read pairs align in"),
        ({"notes": {"duplicate_records": 140_000}}, CHECK, "70% of the reads are marked"),
        ({"along_transcripts": [3] * 25 + [1] * 25}, CHECK, "3.0 times as deep near the 5' end"),
        ({"protocol": {"fragment_lengths_from": "default"}}, CHECK, "could not be measured"),
        (unstranded(0.98), CHECK, "declared unstranded, but the reads look forward"),
        (unstranded(0.3), CHECK, "only partly stranded (70% one way)"),
        ({"protocol": {"sense_share": 0.1}}, CHECK, "many reads point the other way (10.0%"),
        ({"records": {"qc_failed": 50_000}}, CHECK, "20% of the records are flagged"),
        ({"records": {"supplementary": 50_000}}, CHECK, "20% of the records are further pieces"),
        ({"records": {"on_decoy": 200_000}}, CHECK, "50% of the records lie on decoys"),
        ({"records": {"on_unknown_transcript": 7}}, CHECK, "7 records lie on transcripts"),
        ({"records": {"long_read": 10_000}}, CHECK, "4.8% of the records are long reads"),
        ({"reads": {"orphans": 100_000}}, CHECK, "50% of the read pairs lack their mate"),
        ({"reads": {"discordant_pairs": 25_000}}, CHECK, "mates of 25000 pairs (20%)"),
        ({"notes": {"read_through_pairs": 40_000}}, CHECK, "In 40% of the pairs a mate runs"),
        ({"fates": {"implausible_length": 25_000}}, CHECK, "20% of the read pairs were set aside"),
        ({"fates": {"in_repeat": 100_000}}, CHECK, "as they overlap --repeats"),
        ({"fates": {"virtual_transcript": 100_000}}, CHECK, "more than the annotation explains"),
        ({"assigned_reads": 70_000}, CHECK, "30% of the read pairs were set aside, as they fit"),
        ({"end_ratio": 2.5}, CHECK, "2.5 times as deep near the 3' end"),
        ({"unspliced": 170_000, "fates": {"no_transcript": 80_000}}, CHECK, "71% of the read"),
        ({"counted": 300}, CHECK, "Only 300 read pairs"),
        ({"counted": 0}, PROBLEM, "no usable alignment"),
    ],
)
def test_each_fault_gets_one_finding(fault, level, text):
    (verdict,) = judge([sample(**fault)], None)
    (finding,) = verdict.findings
    assert verdict.level == level and text in finding.what


def test_every_line_that_loses_reads_has_a_rule():
    harmless = {"primary", "secondary", "outside_region", "pairs", "single_reads", "matched"}
    lines = {*_records.FATES, *_mates.KINDS, *_mates.NOTES, *FATES} - harmless
    assert lines - {rule.line for rule in RULES} <= {"intronic_pile"}  # it is part of "unspliced"


def test_the_odd_sample_is_pointed_out_and_the_others_are_good():
    random = np.random.default_rng(0)
    tpm = random.lognormal(3, 2, 200) * random.lognormal(0, 0.2, (6, 200))
    tpm[5] = random.permutation(tpm[5])
    samples = [*[sample()] * 3, sample(counted=5000), sample(**unstranded(0.5)), sample()]
    verdicts = judge(samples, compare(tpm))
    assert [verdict.level for verdict in verdicts] == [GOOD] * 3 + [CHECK] * 3
    expected = "far fewer counted reads", "while most samples are reverse", "resembles no other"
    for verdict, text in zip(verdicts[3:], expected, strict=True):
        assert [text in finding.what for finding in verdict.findings] == [True]


def test_a_sound_run_is_described_as_it_was_simulated(quantified):
    text = words(page_of(quantified))
    assert "All 4 samples look good." in text
    assert text.count("stranded, reverse (100% agree)") == 4
    for own in read_study([quantified]).samples:
        figures = Figures(own.facts)
        assert sum(figures.fates.values()) == pytest.approx(8000, abs=1)
        assert figures.share("unspliced") == pytest.approx(0.1 / 1.1, abs=0.03)
        assert figures.end_ratio == pytest.approx(1, abs=0.2)
        lengths = own.facts["fragment_lengths"]
        mean = np.average(np.arange(len(lengths["shares"])), weights=lengths["shares"])
        assert mean * lengths["step"] == pytest.approx(250, abs=6)


def test_faulty_libraries_are_told_from_their_reads(simulated, bams, tmp_path):
    genes = "--annotation", simulated / "annotation.gtf"
    options = "--fragments", 8000, "--single-end", "--three-prime-bias", 4
    run_script("isoweave_simulate.py", "--outdir", tmp_path, *options)
    (tmp_path / "empty.sam").write_text("@SQ\tSN:chr1\tLN:9000000\n")
    files = tmp_path / "sample1.bam", "--names", "worn"
    run_script("isoem.py", *files, *genes, "--outdir", tmp_path / "a")
    run_script("isoem.py", bams[0], *genes, "--strandedness", "forward", "--outdir", tmp_path / "b")
    run_script("isoem.py", tmp_path / "empty.sam", *genes, "--outdir", tmp_path / "c")
    run_script("isoweave_report.py", *(tmp_path / run for run in "abc"), "--outdir", tmp_path)
    text = words(page_of(tmp_path))
    assert "All 3 samples need a closer look." in text
    for advice in ("degraded RNA", "Give --fragment-mean", "run again without it", "no usable"):
        assert advice in text
    assert "declared forward, but the reads look reverse" in text
    rows = json.loads((tmp_path / "isoweave_mqc.json").read_text())["data"]
    verdicts = {name: row["verdict"] for name, row in rows.items()}
    assert verdicts == {"worn": "Check", "sample1": "Problem", "empty": "Problem"}


def test_airway_raises_no_false_alarm(tmp_path):
    gtf = public_data("airway/Homo_sapiens.GRCh37.75_subset.gtf")
    files = sorted(gtf.parent.glob("*.bam"))
    run_script("isoem.py", *files, "--annotation", gtf, "--outdir", tmp_path)
    text = words(page_of(tmp_path))
    assert "All 8 samples look good." in text and text.count("Strand unstranded") == 8
