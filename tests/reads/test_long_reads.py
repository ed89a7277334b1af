"""Nanopore and PacBio reads: their rows, and how they are told from short reads."""

import numpy as np
import pysam
import pytest
from reads.test_alignments import rows_of
from records import CONTIGS, annotation_of, pair, record, write_alignments
from support import public_data

from isoweave.errors import InputError
from isoweave.reads import fragments as flags
from isoweave.reads.alignments import read_samples
from isoweave.reads.packed import write_packed

TAILS = flags.TAIL_LEFT | flags.TAIL_RIGHT
PAIRS = [line for i in range(300) for line in pair(f"p{i}", (i, "50M"), (i + 150, "50M"))]
SINGLES = [record(f"s{i}", i, "75M") for i in range(300)]
LONG = [record(f"l{i}", i, f"{300 + 10 * i}M2D10M") for i in range(250)]


@pytest.fixture
def load(tmp_path):
    def load(lines, contigs=CONTIGS, long_reads=True, **options):
        path = write_alignments(tmp_path / "x.bam", lines, contigs)
        return read_samples([path], long_reads=long_reads, **options)

    return load


def test_a_read_is_one_row_with_its_chain_and_a_long_deletion_is_no_intron(load):
    cigar = "400S300M1000N200M60D100M2I100M500N300M"
    lines = [record("r", 100, cigar, NM=72), record("r", 9000, "300M1102H", 0x800)]
    reads = load(lines)
    (row,), (library,) = rows_of(reads), reads.libraries
    assert (row["start"], row["end"], row["hits"], row["clip_start"]) == (100, 2660, 1, 255)
    assert row["left_chain"] == [(400, 1400), (1860, 2360)]
    assert library.is_long and library.error_rate == 12 / 1000
    assert library.records["supplementary"] == 1 == library.reads["single_reads"]


@pytest.mark.parametrize("kind", "AZ")
@pytest.mark.parametrize(("flag", "expected"), [(0, flags.TAGGED_MINUS), (16, flags.TAGGED_PLUS)])
def test_ts_is_relative_to_the_read(load, kind, flag, expected):
    (row,) = rows_of(load([record("r", 5, "500M90N500M", flag) + f"\tts:{kind}:-"]))
    assert row["flags"] & (flags.TAGGED_MINUS | flags.TAGGED_PLUS) == expected


def test_a_cigar_too_long_for_bam_is_taken_from_its_tag(load):
    (row,) = rows_of(load([record("r", 5, "1M1D" * 33_000 + "1M80N9M", bases="A" * 33_010)]))
    assert row["left_chain"] == [(66_006, 66_086)] and row["end"] == 66_095


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ("", "AAAAGAAAAACGCG", flags.TAIL_RIGHT),
        ("", "CGC" + "A" * 30, flags.TAIL_RIGHT),
        ("GCGC" + "T" * 12, "C" * 20, flags.TAIL_LEFT),
        ("A" * 20, "T" * 20, 0),
        ("T" * 20 + "GC" * 10, "A" * 8, 0),
    ],
)
def test_a_tail_begins_next_to_the_alignment(load, left, right, expected):
    cigar = f"5H{len(left)}S800M{len(right)}S".replace("H0S", "H")
    (row,) = rows_of(load([record("r", 5, cigar, bases=left + "C" * 800 + right)]))
    assert row["flags"] & TAILS == expected


def test_places_are_weighed_by_score_also_without_bases(load):
    lines = [
        record("r", 100, "400M900N400M", bases="A" * 800, AS=700, ms=760),
        record("r", 9000, "800M", 0x100, AS=740, ms=740),
        record("q", 20_000, "800M", AS=790),
        record("q", 30_000, "30S770M", 0x100, AS=740),
    ]
    assert [row["penalty"] for row in rows_of(load(lines))] == pytest.approx(
        [0, 4, 0, 10], abs=0.05
    )


def test_alignments_to_transcripts_become_one_place_with_its_tail_turned(load):
    exons = [(1000, 1500), (3000, 3500)]
    annotation = annotation_of(-1, a=exons, b=[*exons, (5000, 5200)])
    lines = [
        record("r", 0, "1000M20S", contig="a", bases="C" * 1000 + "A" * 20, AS=990),
        record("r", 200, "1000M20S", 0x100, contig="b", AS=990),
    ]
    (row,) = rows_of(load(lines, {"a": 1000, "b": 1200}, annotation=annotation))
    assert (row["start"], row["left_chain"], row["hits"]) == (1000, [(1500, 3000)], 1)
    assert row["flags"] & TAILS == flags.TAIL_LEFT


@pytest.mark.parametrize(
    ("cigar", "tags", "is_long"),
    [
        (lambda i: "20M1I15M2D" * 10 + "20M", "", True),
        (lambda i: f"150M1D100M1I{5 + 4 * i}M", "\tde:f:0.01", True),
        (lambda i: f"150M1D100M1I{5 + 4 * i}M", "", False),  # as from Ion Torrent
        (lambda i: f"{260 + 4 * i}M", "\tde:f:0.0", False),  # merged pairs
    ],
)
def test_short_molecules_are_known_by_their_indels_and_lengths(load, cigar, tags, is_long):
    (library,) = load([record(f"r{i}", i, cigar(i)) + tags for i in range(100)]).libraries
    assert library.is_long == is_long and len(library.fragments) == 100


@pytest.mark.parametrize("short", [PAIRS, SINGLES], ids=["pairs", "single"])
def test_a_file_of_both_kinds_gives_the_libraries_of_two_files(load, short):
    long = [*LONG, record("l200", 50_000, "2310M", 0x100)]
    if short is SINGLES:  # nothing but a read group tells these from the shortest long reads
        long = [line + "\tRG:Z:long" for line in long]
    together = load(short + long, threads=2)
    for number, lines in enumerate((short, long)):
        own, (alone,) = together.libraries[number], load(lines).libraries
        assert (own.is_long, own.sample) == (bool(number), 0)
        for fact in ("records", "reads", "notes", "read_length", "error_rate"):
            assert getattr(own, fact) == getattr(alone, fact)
        assert rows_of(together, number) == rows_of(load(lines))


def test_a_method_for_short_reads_leaves_out_a_few_long_ones(load):
    short = [line.replace("p", f"p{copy}_", 1) for copy in range(4) for line in PAIRS]
    reads = load(short + LONG[41:], long_reads=False)
    assert rows_of(reads) == rows_of(load(short))
    assert reads.libraries[0].records["long_read"] == 209 and len(load(short + LONG).libraries) == 2


@pytest.mark.parametrize(
    "name", ["sirv_long/nanopore_raw.bam", "sgnex_chr22/MCF7_directRNA_replicate4.bam"]
)
def test_real_reads_all_count_and_come_back_from_a_packed_file(name, tmp_path):
    path = public_data(name)
    reads = read_samples([path], long_reads=True, count_hexamers=True)
    (library,) = reads.libraries
    with pysam.AlignmentFile(path) as file:
        primary = [read for read in file if not read.flag & 0x904]
    assert library.is_long and library.records["primary"] == len(primary)
    assert np.isin(
        [read.reference_end for read in primary], [r["end"] for r in rows_of(reads)]
    ).all()
    write_packed(tmp_path / "x.iwr", reads, {"length_tag": "", "had_genome": False}, {})
    again = read_samples([tmp_path / "x.iwr"], long_reads=True, count_hexamers=True)
    assert rows_of(again) == rows_of(reads) and again.libraries[0].error_rate == library.error_rate
    for file in path, tmp_path / "x.iwr":
        with pytest.raises(InputError, match=r"long reads.*isoem\.py.*weave\.py"):
            read_samples([file])
