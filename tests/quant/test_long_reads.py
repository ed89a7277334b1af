"""Long reads, against the molecules that they were drawn from."""

import json

import numpy as np
import pandas as pd
import pytest
from fragment_lines import SIZE, fragments
from records import aligned, positions_of, record, write_alignments
from support import error_of, public_data, run_script

from isoweave import api
from isoweave.formats.gtf import write_gtf
from isoweave.protocol.long_reads import REACH, ReadEnds
from isoweave.protocol.position import Fragments
from isoweave.transcripts import Transcript

MOLECULES = {"long": 200, "skip": 100, "late": 60, "near": 120}


def isoforms(gene):
    """`late` is the 3' part of `long`, and `near` has an acceptor 12 bases from its."""
    at, strand = 1000 + 12_000 * gene, (1, -1)[gene % 2]
    a, b, c, d = (0, 900), (2000, 2300), (4000, 4400), (6000, 6500)
    shapes = {
        "long": [a, b, c, d],
        "skip": [a, c, d],
        "late": [c, d],
        "near": [a, b, (4012, 4400), d],
    }
    return {
        name: Transcript(
            "chr1",
            strand,
            tuple(
                sorted(
                    (at + x, at + y) if strand > 0 else (at + 7000 - y, at + 7000 - x)
                    for x, y in own
                )
            ),
            f"{name}{gene}",
            f"g{gene}",
        )
        for name, own in shapes.items()
    }


GENES = [isoforms(gene) for gene in range(8)]
TRANSCRIPTS = [t for gene in GENES for t in gene.values()]


def long_reads(random, transcript, count, oriented=True):
    """Cut once in 2.5 kb from the 3' end, with every tenth splice site a few bases off."""
    lines = []
    for i in range(count):
        exons = np.array(transcript.exons)
        strays = random.integers(-4, 5, exons.size - 2) * (random.random(exons.size - 2) < 0.1)
        exons.ravel()[1:-1] += strays
        bases = positions_of(exons.tolist())[:: transcript.strand]
        bases = bases[random.integers(15) : len(bases) - random.integers(8)]
        bases = bases[-max(int(random.exponential(2500)), 150) :][:: transcript.strand]
        reverse = (transcript.strand < 0) ^ (not oriented and random.random() < 0.5)
        lines.append(record(f"{transcript.id}-{i}", *aligned(bases), 16 * reverse))
    return lines


def library(seed, oriented=True):
    random = np.random.default_rng(seed)
    return [
        line
        for gene in GENES
        for name, own in gene.items()
        for line in long_reads(random, own, MOLECULES[name], oriented)
    ]


def by_isoform(column):
    return column.groupby(column.index.str.rstrip("0123456789")).mean().to_dict()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    write_gtf(folder / "genes.gtf", TRANSCRIPTS)
    for name, oriented in ("oriented", True), ("both_ways", False):
        write_alignments(folder / f"{name}.bam", library(0, oriented), {"chr1": SIZE})
    return folder


@pytest.mark.parametrize("name", ["oriented", "both_ways"])
def test_cut_and_strayed_reads_give_the_molecules(folder, name):
    given = "--annotation", "genes.gtf", "--outdir", name, "--bootstraps", 20, "--no-report"
    run_script("isoem.py", f"{name}.bam", *given, cwd=folder)
    quant = pd.read_table(folder / name / name / "quant.sf", index_col=0)
    assert by_isoform(quant.NumReads) == pytest.approx(MOLECULES, rel=0.1)
    assert quant.TPM.tolist() == pytest.approx(1e6 * quant.NumReads / quant.NumReads.sum(), abs=1)
    intervals = pd.read_table(folder / name / name / "intervals.tsv", index_col=0)
    true = intervals.index.str.rstrip("0123456789").map(MOLECULES)
    assert np.mean((intervals.Lower95 <= true) & (true <= intervals.Upper95)) > 0.8
    (sample,) = json.loads((folder / name / "run.json").read_text())["samples"]
    lengths = np.array([GENES[0][name].length for name in MOLECULES])
    whole = np.average(np.exp(-(lengths - 100) / 2500), weights=list(MOLECULES.values()))
    assert sample["libraries"][0]["whole_share"] == pytest.approx(whole, abs=0.04)
    assert not sample["findings"]


def test_a_hybrid_sample_is_not_misled_by_which_genes_each_library_favours(tmp_path):
    random, long, short = np.random.default_rng(1), [], []
    for number, gene in enumerate(GENES):
        favour = 4 if number < 4 else 0.25
        for name, own in gene.items():
            long += long_reads(random, own, round(MOLECULES[name] * favour / 4))
            pairs = round(MOLECULES[name] * (own.length - 180) / 1000 / favour**0.5)
            short += fragments(random, own.id, own.exons, pairs, own.strand)
    files = [
        write_alignments(tmp_path / f"{name}.bam", lines, {"chr1": SIZE})
        for name, lines in (("long", long), ("short", short))
    ]
    hybrid = api.quantify(files, TRANSCRIPTS, names=["s", "s"])
    assert hybrid.transcript_counts.s.sum() == pytest.approx(len(long) + len(short) / 2, rel=0.01)
    alone = api.quantify(files[1], TRANSCRIPTS, names=["s"])
    assert hybrid.gene_tpm.s.tolist() == pytest.approx(alone.gene_tpm.s.tolist(), rel=0.2)

    def error_of_shares(found):
        tpm = found.transcript_tpm.s.to_numpy().reshape(len(GENES), -1)
        true = np.divide(list(MOLECULES.values()), sum(MOLECULES.values()))
        return abs(tpm / tpm.sum(axis=1, keepdims=True) - true).mean()

    assert error_of_shares(hybrid) < 0.6 * error_of_shares(alone)


@pytest.mark.parametrize("elsewhere", ["long", "short"])
def test_a_hybrid_keeps_its_reads_if_one_part_has_none_on_the_annotation(tmp_path, elsewhere):
    random, known = np.random.default_rng(4), list(GENES[0].values())
    sources = {name: GENES[name == elsewhere]["long"] for name in ("long", "short")}
    lines = {
        "long": long_reads(random, sources["long"], 200),
        "short": fragments(random, "s", sources["short"].exons, 200),
    }
    files = [write_alignments(tmp_path / f"{x}.bam", lines[x], {"chr1": SIZE}) for x in lines]
    found = api.quantify(files, known, names=["s", "s"])
    assert found.gene_counts.s.tolist() == pytest.approx([200])
    assert found.transcript_tpm.s["long0"] > 9e5


def test_unspliced_and_antisense_reads_are_in_no_count(tmp_path):
    random, gene = np.random.default_rng(2), GENES[0]["long"]
    lines = long_reads(random, gene, 300)
    lines += [record(f"intron{i}", gene.start + 2100 + i, "1500M") for i in range(40)]
    lines += [record(f"anti{i}", gene.start + i, "800M", 16) for i in range(20)]
    bam = write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})
    assert api.quantify(bam, [gene]).gene_counts.s.tolist() == pytest.approx([300])


def test_a_few_bases_beyond_a_clipped_exon_make_no_other_isoform(tmp_path):
    """The aligner left out the first exon, and ran on to where another isoform starts."""
    tiny, second, last = (1000, 1012), (2000, 2300), (4000, 4400)
    models = [
        Transcript("chr1", 1, (tiny, second, last), "long", "g"),
        Transcript("chr1", 1, ((1992, 2300), last), "late", "g"),
    ]
    write_gtf(tmp_path / "genes.gtf", models)
    clipped = [[(2000 - i % 8, 2300), last] for i in range(100)]
    lines = [
        record(f"r{i}", *aligned(positions_of(exons)), 0, NM=70)
        for i, exons in enumerate([[tiny, second, last]] * 200 + clipped)
    ]
    write_alignments(tmp_path / "a.bam", lines, {"chr1": SIZE})
    options = "--outdir", "out", "--no-report"
    run_script("isoem.py", "a.bam", "--annotation", "genes.gtf", *options, cwd=tmp_path)
    quant = pd.read_table(tmp_path / "out/a/quant.sf", index_col=0)
    assert quant.NumReads["long"] == pytest.approx(300, abs=3)


def test_the_rates_of_cuts_and_false_starts_are_recovered():
    random = np.random.default_rng(3)
    lengths = random.integers(500, 5000, 20_000)
    false = random.random(len(lengths)) < 2e-4 * lengths / (1 + 2e-4 * lengths)
    after = np.where(false, random.integers(lengths), random.integers(-3, 4, len(lengths)))
    size = np.minimum(random.exponential(1500, len(lengths)).astype(int) + 1, lengths - after)
    reads, ends = (
        Fragments(lengths - after - size, size, after, np.ones(len(size))),
        ReadEnds.usual(),
    )
    for _ in range(60):
        ends = ends.refitted(reads)
    assert ends.cut_rates[:5] == pytest.approx(1 / 1500, rel=0.12)
    assert ends.priming_rate == pytest.approx(2e-4, rel=0.1)
    assert ends.densities()[:, REACH - 4 : REACH + 5].sum(axis=1) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("script", "options", "cause"),
    [
        ("isoem.py", ("--model", "paper"), "weave.py"),
        ("vtem.py", (), "isoem.py"),
        ("isoem.py", ("--library-kind", "3-prime-tag"), "does not suit long reads"),
    ],
)
def test_models_of_short_reads_refuse_them(folder, script, options, cause):
    given = "--annotation", "genes.gtf", "--outdir", "refused"
    assert cause in error_of(script, "oriented.bam", *given, *options, cwd=folder)


@pytest.mark.parametrize(
    ("bam", "annotation", "kind", "strandedness"),
    [
        ("sirv_long/nanopore_raw.bam", "sirv/annotation.gtf", "nanopore-cdna", "unstranded"),
        ("gm12878_mix/long.bam", "gm12878_mix/annotation.gtf", "direct-rna", "forward"),
        ("arabidopsis_hybrid/pacbio.bam", "arabidopsis_hybrid/annotation.gtf", "pacbio", "forward"),
    ],
)
def test_real_libraries_are_recognised_and_counted(tmp_path, bam, annotation, kind, strandedness):
    given = public_data(bam), "--annotation", public_data(annotation), "--outdir", tmp_path
    run_script("isoem.py", *given, "--no-report")
    (sample,) = json.loads((tmp_path / "run.json").read_text())["samples"]
    protocol = sample["libraries"][0]["protocol"]
    assert (protocol["kind"], protocol["strandedness"]) == (kind, strandedness)
    assert sample["assigned_reads"] > 0.75 * sample["aligned_reads"]
