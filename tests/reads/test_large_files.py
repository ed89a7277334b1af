"""Files too large for one batch, or for their mates to wait in memory."""

import gzip
import struct

import numpy as np
import pysam
import pytest
from reads.test_alignments import rows_of
from records import pair, random_bases, write_alignments

from benchmarks.extremes import write_reads
from isoweave.reads import bgzf
from isoweave.reads.alignments import read_samples
from isoweave.reads.footprint import footprint_of


def test_over_a_million_mates_that_wait_meet_all_the_same(tmp_path):
    count = 1_100_000
    numbers = "size", "contig", "start", "name_size"
    layout = [(name, "<i4") for name in numbers] + [("operations", "<u2"), ("flag", "<u2")]
    layout += [(name, "<i4") for name in ("bases", "mate_contig", "mate_start", "span")]
    rows = np.zeros((2, count), [*layout, ("name", "u1", 8), ("cigar", "<u4"), ("tags", "S4")])
    rows["size"], rows["name_size"], rows["operations"] = rows.itemsize - 4, 8, 1
    rows["cigar"], rows["tags"], rows["flag"] = 50 << 4, b"NHC\1", [[99], [147]]
    rows["name"][..., :7] = ord("0") + np.arange(count)[:, None] // 10 ** np.arange(7) % 10
    rows["start"] = np.arange(count) + np.array([[0], [150]])
    rows["mate_start"] = rows["start"][::-1]
    with pysam.BGZFile(str(tmp_path / "x.bam"), "wb0") as file:
        file.write(struct.pack("<4siii2si", b"BAM\1", 0, 1, 2, b"1", 2 * count) + rows.tobytes())
    (library,) = read_samples([tmp_path / "x.bam"]).libraries
    assert library.reads["pairs"] == count == sum(library.reads.values())
    assert all((own["end"] - own["start"] == 200).all() for own in library.fragments.chunks())


@pytest.mark.parametrize(("block", "pairs"), [(3, 400), (101, 5000)])
def test_records_may_lie_across_blocks_and_batches(block, pairs, tmp_path):
    """As STAR and Picard write them. Each batch numbers its chains and read groups anew."""
    random, lines = np.random.default_rng(0), []
    for i in range(pairs):
        mates = (i, "50M"), (i + 150, f"20M{90 + i % 7}N30M")
        lines += pair(f"r{i}", *mates, bases=random_bases(random, 50), NH=1, RG="ab"[i % 3 > 0])
    random.shuffle(lines)
    whole, cut = write_alignments(tmp_path / "whole.bam", lines), tmp_path / "cut.bam"
    plain = memoryview(gzip.decompress(whole.read_bytes()))
    blocks = (bgzf.compress(plain[at : at + block]) for at in range(0, len(plain), block))
    assert cut.write_bytes(b"".join(blocks) + bgzf.END_OF_FILE) > 1 << 20
    reads, expected = read_samples([cut], threads=3), read_samples([whole])
    assert rows_of(reads) == rows_of(expected) and len(rows_of(reads)) == pairs
    assert reads.libraries[0].records == expected.libraries[0].records


def test_the_reads_of_a_deep_spot_get_numbers_of_their_own_on_any_threads(tmp_path):
    donor = 1000 + np.arange(200_000) % 40
    write_reads(tmp_path / "x.bam", {"1": 5000}, 0, donor, donor + 100)
    stores = [read_samples([tmp_path / "x.bam"], threads=n).libraries[0].fragments for n in (1, 3)]
    numbers, again = (np.sort(store.window(0, 0)["read"]) for store in stores)
    assert (numbers == again).all() and len(np.unique(numbers)) == len(donor)
    assert footprint_of(stores[0])[:, 2].sum() == len(donor)
