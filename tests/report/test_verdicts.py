import json

import numpy as np
import pytest
from pages import KNOWN, page_of, words, write_tiled
from support import public_data, run_script

from isoweave.formats.gtf import write_gtf
from isoweave.qc.figures import Figures
from isoweave.qc.findings import CHECK, PROBLEM, RULES, Finding
from isoweave.qc.verdicts import judged, judged_together
from isoweave.quant.match.classes import FATES
from isoweave.reads import _mates, _records
from isoweave.report.data import read_study
from isoweave.results.biotypes import read_biotypes
from isoweave.transcripts import Transcript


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
    return {"name": "s"} | usual | facts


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
        ({"reads_per_molecule": 5}, CHECK, "each was read 5.0 times"),
        ({"composition": {"ribosomal": 0.8}}, PROBLEM, "80% of the counted read pairs are ribos"),
        ({"composition": {"mitochondrial": 0.6}}, CHECK, "are mitochondrial RNA"),
        ({"counted": 300}, CHECK, "Only 300 read pairs"),
        ({"counted": 0}, PROBLEM, "no usable alignment"),
    ],
)
def test_each_fault_gets_one_finding(fault, level, text):
    (own,) = judged([sample(**fault)], np.zeros((0, 1)))
    (finding,) = map(Finding.from_record, own["findings"])
    assert finding.level == level and text in finding.what


def test_every_line_that_loses_reads_has_a_rule():
    harmless = {"primary", "secondary", "outside_region", "pairs", "single_reads", "matched"}
    lines = {*_records.FATES, *_mates.KINDS, *_mates.NOTES, *FATES} - harmless
    assert lines - {rule.line for rule in RULES} <= {"intronic_pile"}  # it is part of "unspliced"


def long_sample(kind="nanopore-cdna", **faults):
    protocol = {"kind": kind, "kind_seen": "direct-rna", "kind_declared": True}
    protocol |= {
        "strandedness": "unstranded",
        "sense_share": 0.7,
        "fragment_lengths_from": "default",
    }
    return sample(protocol=protocol, **faults)


def rules_of(samples, counts=None):
    counts = np.zeros((0, len(samples))) if counts is None else counts
    return [[x["rule"] for x in own["findings"]] for own in judged(samples, counts)]


def test_what_is_usual_in_long_reads_is_no_fault_and_their_advice_is_their_own():
    usual = {"records": {"supplementary": 40_000, "unmapped": 150_000}, "end_ratio": 4}
    usual |= {"reads_per_molecule": 6, "fates": {"no_transcript": 50_000}}
    assert rules_of([long_sample(**usual)]) == [[]]
    assert len(rules_of([sample(**usual)])[0]) == 5
    (chimeric,) = judged([long_sample(records={"supplementary": 200_000})], np.zeros((0, 1)))
    assert ["minimap2" in finding["advice"] for finding in chimeric["findings"]] == [True]


def test_each_part_of_a_hybrid_sample_is_judged_by_its_own_reads():
    short, long = (
        sample(counted=1_000_000),
        long_sample(counted=2000, fates={"no_transcript": 9000}),
    )
    hybrid = short | {
        key: short[key] + long[key] for key in ("libraries", "aligned_reads", "assigned_reads")
    }
    ((finding,),) = (own["findings"] for own in judged([hybrid], np.zeros((0, 1))))
    assert finding["what"] == "82% of the long reads fit no transcript."


def test_long_read_samples_are_held_only_against_their_kind():
    random = np.random.default_rng(0)
    means = random.lognormal(3, 2, (3000, 1)) * random.lognormal(0, 0.2, (3000, 5))
    counts = random.poisson(means * [1, 1, 1, 0.005, 0.005])
    assert rules_of([sample()] * 5, counts)[3:] == [["few_genes"]] * 2
    assert not any(rules_of([sample()] * 3 + [long_sample()] * 2, counts))


def test_joined_samples_are_judged_beside_each_other_anew(caplog):
    stale = Finding(CHECK, "It is odd.", "Look.", "unlike_any")
    samples = [sample(name="a", findings=[stale.record()]), sample(name="b")]
    samples.append(sample(name="c", **unstranded(0.5)))
    record = {"samples": samples, "warnings": ["of the annotation", stale.warning("a")]}
    joined = judged_together(record, np.zeros((0, 3)))
    rules = [[finding["rule"] for finding in own["findings"]] for own in joined["samples"]]
    assert rules == [[], [], ["other_kit"]]
    (printed,) = caplog.messages
    assert joined["warnings"] == ["of the annotation", printed] and printed.startswith("c: It is")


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


def test_a_sample_with_few_genes_is_named_wherever_it_meets_the_others(tmp_path):
    folder = public_data("airway_chr1")
    genes, runs = ("--annotation", folder / "annotation.gtf"), [tmp_path / "a", tmp_path / "b"]
    run_script("isoem.py", *folder.glob("*0[89].bam"), *genes, "--outdir", runs[0])
    alone = run_script("isoem.py", folder / "SRR1039512.bam", *genes, "--outdir", runs[1])
    assert "warning" not in alone.stderr
    warning = "SRR1039512: It has reads on 3"
    joined = run_script("isoweave_join.py", *runs, "--outdir", tmp_path / "joined")
    record = json.loads((tmp_path / "joined" / "run.json").read_text())
    assert warning in joined.stderr and sum(warning in text for text in record["warnings"]) == 1
    assert warning in run_script("isoweave_report.py", *runs, "--outdir", tmp_path).stderr
    assert "1 of 3 samples needs a closer look" in words(page_of(tmp_path))
    row = json.loads((tmp_path / "isoweave_mqc.json").read_text())["data"]["SRR1039512"]
    assert row["verdict"] == "Check" and f"reads on {row['genes']} genes" in row["findings"]


def test_biotypes_outlast_an_assembly_and_a_join(tmp_path):
    gtf, ribosomal = tmp_path / "genes.gtf", ((9000, 10_500),)
    write_gtf(
        gtf,
        [
            Transcript("chr1", 1, exons, kind, kind, attributes={"gene_biotype": kind})
            for kind, exons in (("protein_coding", KNOWN), ("rRNA", ribosomal))
        ],
    )
    sam = write_tiled(tmp_path / "a.sam", [(KNOWN, 1), (ribosomal, 1)])
    assembly, run, joined = (tmp_path / name for name in ("assembly", "run", "joined"))
    run_script("weave.py", sam, "--annotation", gtf, "--outdir", assembly)
    done = run_script(
        "isoem.py", sam, "--annotation", assembly / "transcripts.gtf", "--outdir", run
    )
    assert "56% of the counted reads are ribosomal RNA" in done.stderr  # 1,401 of 2,502
    run_script("isoweave_join.py", run, "--outdir", joined)
    assert read_biotypes(joined) == {"protein_coding": "protein_coding", "rRNA": "rRNA"}
    run_script("isoweave_report.py", joined, "--assembly", assembly, "--outdir", tmp_path)
    text = words(page_of(tmp_path))
    assert "RNA 56% ribosomal" in text and "protein_coding 44%" in text
    assert "were assembled with weave.py" in text and "were quantified with isoem.py" in text
    bars = json.loads((tmp_path / "isoweave_biotypes_mqc.json").read_text())["data"]
    assert bars == {"a": {"rRNA": 1401, "protein_coding": 1101}}
