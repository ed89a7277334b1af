"""The scripts that the pipeline needs around the methods."""

import filecmp
import gzip
import json

import pytest
from nextflow_runs import assert_same_tables, without_abundance
from support import error_of, run_script

from isoweave.assembly.union import union
from isoweave.errors import InputError
from isoweave.formats.gtf import write_gtf
from isoweave.formats.models import read_models
from isoweave.formats.sample_sheet import read_sample_sheet
from isoweave.transcripts import Annotation, Transcript

HEADER = "sample,fastq_1,fastq_2,bam,strandedness,condition\n"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Four contigs, so that three shards get unequal numbers of them."""
    folder = tmp_path_factory.mktemp("data")
    options = ["--genes", 80, "--samples", 2, "--fragments", 4000, "--hide", 0.3]
    run_script("isoweave_simulate.py", "--outdir", folder, *options)
    return folder


def test_lanes_join_their_sample_and_names_stay_text(tmp_path):
    sheet = tmp_path / "sheet.csv"
    rows = "001,a1,a2,,Reverse,\na b,b,,,,\n001,c1,c2,,reverse,\nA/b,,,d,,\n..,e,,,,\n"
    sheet.write_text(HEADER + rows)
    samples = read_sample_sheet(sheet)
    assert [(s.name, s.id, s.layout, s.strandedness) for s in samples] == [
        ("001", "001", "paired", "reverse"),
        ("a b", "a_b", "single", "auto"),
        ("A/b", "A_b_2", "aligned", "auto"),
        ("..", "_.", "single", "auto"),
    ]
    lanes = [(lane.row, lane.files) for lane in samples[0].lanes]
    assert lanes == [(2, ["a1", "a2"]), (4, ["c1", "c2"])]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,b1,,,auto,x", "a has the layout single, but paired in row 2"),
        ("a,b1,b2,,forward,x", "a has the strandedness forward, but auto in row 2"),
        ("a,b1,b2,,auto,y", "a has the condition y, but x in row 2"),
        ("b,./a1,b2,,auto,x", "./a1 is in row 2 already"),
        ("b,b1,b1,,auto,x", "b1 is in row 3 already"),
        ("b,b1,b2,,auto,", "condition is empty"),
        ("b,b1,,b.bam,auto,x", "has both FASTQ files and a bam"),
        ("b,,b2,,auto,x", "has neither fastq_1 nor bam"),
        ("b,b.bam,,,auto,x", "b.bam is named like an alignment file"),
        ("b,,,b.fq.gz,auto,x", "b.fq.gz is named like a FASTQ file"),
        ("b,$DATA/b1,,,auto,x", "Nextflow cannot use a path with '$'"),
        ("b,b1,,,auto,-dox", "condition '-dox' would be taken for an option"),
        ('"b\nc",b1,,,auto,x', "sample has a tab or a line break"),
        ("b" * 300 + ",b1,,,auto,x", "sample is too long"),
        (",b1,,,auto,x", "sample is empty"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    (tmp_path / "sheet.csv").write_text(f"{HEADER}a,a1,a2,,,x\n{row}\n")
    with pytest.raises(InputError) as refusal:
        read_sample_sheet(tmp_path / "sheet.csv")
    assert f"sheet.csv, row 3: {cause}" in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"), [(HEADER, "lists no sample"), ("sample,file\na,b\n", "fastq_1 or bam")]
)
def test_a_sheet_without_files(tmp_path, text, cause):
    (tmp_path / "sheet.csv").write_text(text)
    assert cause in error_of("isoweave_sheet.py", tmp_path / "sheet.csv")


def test_the_reference_is_made_plain_and_spelled_as_the_genome(tmp_path):
    packed, bed, out = tmp_path / "genome.gz", tmp_path / "genes.bed", tmp_path / "out"
    packed.write_bytes(gzip.compress(b">chr1 one\r\nAACCGGTT\r\nAC\r\nGTACGTAAAA\r\n"))
    bed.write_text("1\t1\t12\tt\t0\t-\t1\t1\t0\t2\t3,2\t0,9\n")
    run_script("isoweave_reference.py", "genome", packed, "--outdir", out)
    assert "".join((out / "genome.fa").read_text().split("\n")[1:]) == "AACCGGTTACGTACGTAAAA"
    given = ["annotation", bed, "--genome", out / "genome.fa", "--outdir", out]
    run_script("isoweave_reference.py", *given)
    assert (out / "transcripts.fa").read_text() == ">t\nACGGT\n"
    assert (out / "splice_sites.tsv").read_text() == "chr1\t3\t10\t-\n"
    assert read_models(out / "annotation.gtf")[0].contig == "chr1"
    bed.write_text(bed.read_text().replace("1", "X", 1))
    assert "no contig name (X)" in error_of("isoweave_reference.py", *given)


def descriptions(folder):
    keys = "class_code", "nearest_ref", "orf_start", "nmd"
    models = read_models(folder / "transcripts.gtf")
    return {(t.contig, t.exons): (t.orf, *map(t.attributes.get, keys)) for t in models}


def test_shards_gather_into_the_assembly_of_one_run(data, tmp_path):
    annotation = ["--annotation", data / "partial.gtf", "--genome", data / "genome.fa"]
    given = [*sorted(data.glob("*.bam")), *annotation, "--keep-annotation", "--no-report"]
    run_script("weave.py", *given, "--outdir", tmp_path / "whole")
    shards = [tmp_path / str(i) for i in (3, 1, 2)]
    for shard in shards:
        options = ["--shard", f"{shard.name}/3", "--threads", shard.name, "--outdir", shard]
        run_script("weave.py", *given, *options)
    tallies = [json.loads((shard / "shard.json").read_text())["stretches"] for shard in shards]
    assert all(tally["loci"] for (tally,) in tallies)
    out = ["--outdir", tmp_path / "gathered"]
    run_script("isoweave_gather.py", *shards, *annotation, *out)
    expected = without_abundance(tmp_path / "whole/transcripts.gtf")
    assert (tmp_path / "gathered/transcripts.gtf").read_text() == expected
    assert all(part in expected for part in ("\tCDS\t", "class_code", "nmd"))
    for name in ("transcripts.bed", "transcripts.fa", "proteins.fa"):
        assert filecmp.cmp(tmp_path / "gathered" / name, tmp_path / "whole" / name, shallow=False)
    merged = ["--outdir", tmp_path / "merged"]
    run_script("isoweave_merge.py", tmp_path / "whole/transcripts.gtf", *annotation, *merged)
    assert descriptions(tmp_path / "merged") == descriptions(tmp_path / "whole")
    done = run_script("isoweave_gather.py", *shards, *annotation[:2], *out)
    assert "warning: the shards had a genome" in done.stderr

    def refusal(*arguments):
        return error_of("isoweave_gather.py", *arguments, *out)

    assert "shard 2 is given 0 times" in refusal(*shards[:2], *annotation)
    assert "shard 3 is given 2 times" in refusal(*shards, shards[0], *annotation)
    assert "was made with an annotation" in refusal(*shards)
    assert "runs with --shard" in refusal(tmp_path / "whole")
    run_script("weave.py", *given[1:], "--shard", "2/3", "--outdir", shards[2])
    assert "other files or settings" in refusal(*shards, *annotation)
    assert "4/3 is not I/N" in error_of("weave.py", *given, "--shard", "4/3", *out)


def test_joined_runs_are_one_run(data, tmp_path):
    bams, names = sorted(data.glob("*.bam")), ["=1+1", "../up"]
    gtf, runs = data / "partial.gtf", [tmp_path / "first", tmp_path / "second"]
    given = ["--annotation", gtf, "--bootstraps", 2, "--no-report", "--names"]
    run_script("isoem.py", *bams, *given, *names, "--outdir", tmp_path / "whole")
    for bam, name, folder in zip(bams, names, runs, strict=True):
        shared = "--experiment", tmp_path / "whole" / "experiment.json"
        run_script("isoem.py", bam, *given, name, *shared, "--outdir", folder)
    out = tmp_path / "joined"
    options = ["--transcripts", gtf, "--genome", data / "genome.fa", "--outdir", out]
    run_script("isoweave_join.py", *runs, *options)
    assert_same_tables(out, tmp_path / "whole")
    joined, whole = (json.loads((f / "run.json").read_text()) for f in (out, tmp_path / "whole"))
    assert joined["samples"] == whole["samples"]
    added = *(f"transcripts.{kind}" for kind in ("gtf", "gff3", "bed", "fa")), "proteins.fa"
    assert set(joined["files"]) == {*whole["files"], *added}
    reads = sum(float(model.attributes["reads"]) for model in read_models(out / "transcripts.gtf"))
    assert reads == pytest.approx(sum(s["assigned_reads"] for s in whole["samples"]), abs=0.5)

    assert "=1+1 is in" in error_of("isoweave_join.py", runs[0], runs[0], "--outdir", out)
    options[1] = given[1] = data / "annotation.gtf"
    assert "other transcripts" in error_of("isoweave_join.py", *runs, *options)
    run_script("isoem.py", bams[1], *given, "other", "--outdir", runs[1])
    assert "has other rows" in error_of("isoweave_join.py", *runs, "--outdir", out)


def model(*exons, strand=1, **details):
    return Transcript("chr1", strand, exons, **details)


def test_a_union_has_each_chain_once_and_the_first_assembly_decides():
    known = model((100, 200), (300, 400), (500, 600), id="K", gene_id="G")
    unseen = model((100, 200), (350, 400), id="U", gene_id="G")
    first = [
        model((150, 200), (300, 400), (500, 550), attributes={"confidence": "0.9", "TPM": "5"}),
        model((70_000, 70_100), (70_200, 70_300)),
        model((9000, 9400)),
    ]
    second = [
        model((90, 200), (300, 400), (500, 700), attributes={"confidence": "0.1"}),
        model((100, 200), (500, 600)),
        model((69_900, 70_100), (70_200, 70_350)),
        model((60_000, 60_100), (70_200, 70_300)),
        model((9100, 9450)),
        model((9100, 9450), strand=-1),
    ]
    merged = union({"a": first, "b": second}, Annotation.from_transcripts([known, unseen]))
    assert [(t.id[:3], t.gene_id, t.start, t.attributes["found_by"]) for t in merged] == [
        ("IW_", "G", 100, "b"),
        ("K", "G", 100, "a,b"),
        ("IW_", "IW_chr1_9001_p", 9000, "a,b"),
        ("IW_", "IW_chr1_9101_m", 9100, "b"),
        ("IW_", "IW_chr1_60101_p", 60_000, "b"),
        ("IW_", "IW_chr1_60101_p", 70_000, "a,b"),
    ]
    assert merged[1].attributes == {"confidence": "0.9", "found_by": "a,b", "relation": "known"}


def test_merging_takes_an_empty_assembly_and_another_spelling(tmp_path):
    exons = (100, 200), (300, 400)
    write_gtf(tmp_path / "a.gtf", [model(*exons, id="x", attributes={"note": 'a "b";'})])
    (tmp_path / "b.gtf").touch()
    write_gtf(tmp_path / "known.gtf", [Transcript("1", 1, exons, "K", "G")])
    given = ["a.gtf", "b.gtf", "--annotation", "known.gtf", "--outdir", "out"]
    run_script("isoweave_merge.py", *given, cwd=tmp_path)
    (merged,) = read_models(tmp_path / "out/transcripts.gtf")
    assert merged == model(*exons, id="K", gene_id="G")
    assert merged.attributes == {"note": 'a "b";', "found_by": "a.gtf", "relation": "known"}
