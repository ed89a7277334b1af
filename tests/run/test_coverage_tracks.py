"""bigWig files against the depth of the alignments themselves."""

import numpy as np
import pyBigWig
import pysam
import pytest
from pages import KNOWN, write_gene, write_tiled
from support import public_data, run_script


def test_each_strand_has_the_depth_of_its_reads(tmp_path):
    folder = public_data("sirv")
    given = [folder / "E0_2.bam", "--annotation", folder / "annotation.gtf", "--no-report"]
    run_script("isoem.py", *given, "--bigwig", "--outdir", tmp_path)
    with pysam.AlignmentFile(folder / "E0_2.bam") as bam:
        length = bam.get_reference_length("SIRV")
        depth = np.zeros((2, length))
        for read in bam:
            if read.reference_name == "SIRV" and not read.is_unmapped:
                for start, end in read.get_blocks():
                    depth[int(read.is_reverse == read.is_read2), start:end] += 1 / read.get_tag(
                        "NH"
                    )
    assert depth.max(axis=1).min() > 50
    for name, expected in {"": depth.sum(0), ".plus": depth[0], ".minus": depth[1]}.items():
        with pyBigWig.open(str(tmp_path / "E0_2" / f"coverage{name}.bw")) as track:
            assert track.chroms() == {"SIRV": length}
            found = np.nan_to_num(track.values("SIRV", 0, length))
        # A deletion counts as covered, and a mate is cut where it runs past its partner's start.
        assert np.abs(found - expected).sum() < 0.005 * expected.sum()


@pytest.mark.parametrize(
    ("copies", "strandedness"), [(2, "forward"), (1, "unstranded"), (0, "auto")]
)
def test_depth_is_exact_and_a_track_may_be_empty(tmp_path, copies, strandedness):
    sam = write_tiled(tmp_path / "a.sam", [(KNOWN, copies)])
    given = [sam, "--annotation", write_gene(tmp_path / "a.gtf", {"t": (KNOWN, {})}), "--no-report"]
    run_script("isoem.py", *given, "--strandedness", strandedness, "--bigwig", "--outdir", tmp_path)
    expected = np.zeros(20_000)
    expected[np.r_[1000:1400, 2000:2200, 3000:3600]] = np.convolve([copies] * 1101, [1] * 100)
    tracks = {"coverage.bw": expected}
    if strandedness == "forward":
        tracks |= {"coverage.plus.bw": expected, "coverage.minus.bw": 0 * expected}
    assert {path.name for path in (tmp_path / "a").glob("*.bw")} == set(tracks)
    for name, depth in tracks.items():
        with pyBigWig.open(str(tmp_path / "a" / name)) as track:
            assert np.array_equal(np.nan_to_num(track.values("chr1", 0, 20_000)), depth)
