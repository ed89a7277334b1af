"""A packed file gives back the rows of its alignment file, or a clear error."""

import numpy as np
import pytest
from reads.test_alignments import random_record, rows_of
from records import annotation_of, pair, random_bases, record, write_alignments, write_genome
from support import public_data

from isoweave.errors import InputError
from isoweave.formats.contigs import Region
from isoweave.formats.genome import Genome
from isoweave.reads import packed
from isoweave.reads._packing import Block, CorruptBlock
from isoweave.reads._records import ChainTable
from isoweave.reads.alignments import read_samples
from isoweave.reads.covered_bases import PAGE
from isoweave.reads.footprint import footprint_of
from isoweave.reads.fragments import FRAGMENT, WHOLE_GENOME
from isoweave.run.settings import RunSettings
from isoweave.run.steps.pack import pack


def packed_file(bam, folder, **settings):
    pack(RunSettings([str(bam)], ["packed"], **settings), str(folder), "ZL")
    return folder / "packed.iwr"


def content(reads):
    (library,) = reads.libraries
    facts = {
        name: value
        for name, value in vars(library).items()
        if name != "path" and isinstance(value, int | str | list | dict)
    }
    shared = [read for rows in library.multi_mapped.chunks() for read in rows["read"].tolist()]
    pages = library.bases.between(*WHOLE_GENOME).tolist() if library.bases else None
    return rows_of(reads), facts, sorted(shared), pages, np.asarray(library.hexamer_counts).tolist()


@pytest.mark.parametrize("seed", range(2))
def test_random_records_come_back(tmp_path, seed):
    random = np.random.default_rng(seed)
    lines = [random_record(random, random.integers(4000)) for _ in range(5000)]  # several blocks
    bam = write_alignments(tmp_path / "x.bam", lines)
    path = packed_file(bam, tmp_path)
    for options in ({}, {"length_tag": "ZL", "count_hexamers": True}):
        assert content(read_samples([path], **options)) == content(read_samples([bam], **options))


@pytest.mark.parametrize(
    "name",
    [
        "airway/SRR1039508_subset.bam",
        "hisat2_stranded/mix_short.bam",
        "gm12878_chr22/rep2.bam",
    ],
)
def test_real_reads_come_back_from_a_quarter_of_the_bytes(tmp_path, name):
    bam = public_data(name)
    path = packed_file(bam, tmp_path)
    reads = read_samples([bam])
    assert content(read_samples([path])) == content(reads)
    stored = packed.PackedFile.open(str(path)).footprint(0)
    assert stored.tolist() == footprint_of(reads.libraries[0].fragments).tolist()
    assert 4 * path.stat().st_size <= bam.stat().st_size


def test_reads_that_hardly_overlap_come_back(tmp_path):
    bam = public_data("parathyroid/SRR479052.bam")
    assert content(read_samples([packed_file(bam, tmp_path)])) == content(read_samples([bam]))


def test_the_footprint_by_hand(tmp_path):
    lines = [
        *pair("a", (100, "50M"), (1100, "50M"), NH=1),
        record("b", 2100, "50M", NH=1),  # in the next bin
        record("c", 4200, "50M", NH=1),  # after an empty one
        *pair("chimeric", (9000, "50M"), (250_000, "50M"), NH=1),
        record("long", 262_000, "20M9000N30M", NH=1),
        record("next_window", 263_000, "50M", NH=1),
    ]
    reads = read_samples([write_alignments(tmp_path / "x.bam", lines, {"chr1": 10**6})])
    runs = [[0, 2, 2], [4, 4, 1], [8, 8, 1], [255, 264, 1], [256, 256, 1]]
    assert footprint_of(reads.libraries[0].fragments).tolist() == runs


def test_reads_are_numbered_apart_whatever_their_names_and_order(tmp_path):
    def numbers(prefix, starts):
        lines = [record(f"{prefix}{i}", start, "50M", NH=1) for i, start in enumerate(starts)]
        rows = rows_of(read_samples([write_alignments(tmp_path / "x.bam", lines)]))
        return sorted((row["start"], row["read"]) for row in rows)

    starts = [100, 200] * 500
    found = numbers("a", starts)
    assert found == numbers("b", sorted(starts))
    assert len({read for _, read in found}) == 1000
    assert 450 < sum(read & 1 for _, read in found) < 550


@pytest.fixture
def small(tmp_path):
    lines = [line for i in range(40) for line in pair(f"r{i}", (i, "50M"), (200 + i, "20M80N30M"))]
    return packed_file(write_alignments(tmp_path / "x.bam", lines), tmp_path)


def test_every_truncation_and_every_changed_byte_is_an_error(small):
    whole = small.read_bytes()
    for size in range(2, len(whole), 7):
        small.write_bytes(whole[:size])
        with pytest.raises(InputError, match="truncated"):
            read_samples([small])
    for at in range(0, len(whole), 3):
        small.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        with pytest.raises(InputError):
            read_samples([small], count_hexamers=True)
            packed.PackedFile.open(str(small)).footprint(0)


def test_a_later_format_asks_for_an_upgrade(small):
    small.write_bytes(packed.MAGIC + b"\3\0\0\0" + b"laid out in another way")
    with pytest.raises(InputError, match=r"format 3.*upgrade isoweave"):
        read_samples([small])


def test_the_kernel_refuses_columns_that_run_out():
    columns = Block(ChainTable()).pack(np.zeros(2, FRAGMENT).view(np.uint8), np.empty(0, np.uint8))
    rows, pages = np.zeros(3, FRAGMENT).view(np.uint8), np.zeros(0, PAGE).view(np.uint8)
    with pytest.raises(CorruptBlock):
        Block(ChainTable()).unpack(list(map(bytes, columns)), np.zeros(1, np.int32), rows, pages)


def test_an_empty_file_packs(tmp_path):
    path = packed_file(write_alignments(tmp_path / "x.bam", []), tmp_path)
    assert rows_of(read_samples([path])) == []


def test_files_with_their_contigs_in_other_orders(tmp_path):
    lines = [record("a", 10, "20M50N30M", contig="chr2", NH=1), record("b", 7, "50M", NH=1)]
    first = write_alignments(tmp_path / "first.bam", lines)
    second = write_alignments(tmp_path / "second.bam", lines, {"chr2": 50_000, "chr1": 100_000})
    path = packed_file(second, tmp_path)
    assert rows_of(read_samples([first, path]), 1) == rows_of(read_samples([first, second]), 1)
    assert rows_of(read_samples([first, path]), 1) == rows_of(read_samples([first]))


def test_a_region_has_the_pairs_that_overlap_it(tmp_path, caplog):
    lines = [
        *pair("inside", (1000, "50M"), (1100, "50M"), NH=1),
        *pair("half", (900, "50M"), (1010, "50M"), NH=1),
        *pair("around", (900, "50M"), (1300, "50M"), NH=1),
        record("twice", 1050, "50M", NH=2),
        record("twice", 5000, "50M", 256, NH=2),
    ]
    path = packed_file(write_alignments(tmp_path / "x.bam", lines), tmp_path)
    reads = read_samples([path], region=Region.parse("chr1:1001-1200"))
    assert [(row["start"], row["hits"]) for row in rows_of(reads)] == [
        (900, 1),
        (1000, 1),
        (1050, 1),
    ]
    assert list(reads.libraries[0].reads.values()) == [2, 1, 0, 0]
    assert "takes whole pairs" in caplog.text


def test_the_genome_must_be_the_same_where_the_rows_depend_on_it(tmp_path):
    bases = random_bases(np.random.default_rng(0), 5000)
    changed = bases[:3010] + ("A" if bases[3010] != "A" else "C") + bases[3011:]
    one, respelled, other = (
        write_genome(tmp_path / f"{i}.fa", own)
        for i, own in enumerate(({"chr1": bases}, {"1": bases.lower()}, {"chr1": changed}))
    )
    read = {"bases": bases[3000:3050], "qualities": "I" * 50}
    lines = [record("r", 3000, "50M", NH=2, **read), record("r", 100, "50M", 256, NH=2, **read)]
    bam = write_alignments(tmp_path / "x.bam", lines, {"chr1": 5000})
    path = packed_file(bam, tmp_path, genome=str(one))
    expected = rows_of(read_samples([bam], genome=Genome(one)))
    assert rows_of(read_samples([path], genome=Genome(respelled))) == expected
    with pytest.raises(InputError, match="another genome"):
        read_samples([path], genome=Genome(other))
    with pytest.raises(InputError, match="packed with a genome"):
        read_samples([path])
    with pytest.raises(InputError, match="packed with no genome"):
        read_samples([packed_file(bam, tmp_path)], genome=Genome(one))

    unique = write_alignments(bam, [record("r", 3000, "50M", NH=1, **read)], {"chr1": 5000})
    rows = rows_of(read_samples([packed_file(unique, tmp_path)], genome=Genome(other)))
    assert rows == rows_of(read_samples([unique], genome=Genome(other)))


def test_alignments_to_transcripts_keep_the_places_of_their_own_annotation(tmp_path, caplog):
    own, other = (annotation_of(t=[(100, 200), (start, start + 100)]) for start in (300, 400))
    bam = write_alignments(tmp_path / "x.bam", [record("r", 80, "50M", contig="t")], {"t": 200})
    path = packed_file(bam, tmp_path, annotation=own)
    assert content(read_samples([path], annotation=own)) == content(
        read_samples([bam], annotation=own)
    )
    for annotation in (other, None):
        caplog.clear()
        placed = content(read_samples([path], annotation=annotation))
        assert placed == content(read_samples([bam], annotation=own))
        assert "another annotation" in caplog.text
    with pytest.raises(InputError, match="packed as chromosomes"):
        read_samples([packed_file(bam, tmp_path)], annotation=own)


def test_another_length_tag_is_refused(small):
    with pytest.raises(InputError, match="lengths of the tag ZL"):
        read_samples([small], length_tag="XL")
