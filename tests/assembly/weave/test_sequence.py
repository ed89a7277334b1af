"""The evidence from the genome's sequence, against plain references."""

import re

import numpy as np
import pytest

from isoweave.analysis._frames import NAMES, reading_frames
from isoweave.formats.genome import Genome, reverse_complement, write_fasta
from isoweave.graph.splice_sites import site_strengths

STARTS, ENDS = np.array([[0, 300, 400, 900], [200, 400, 650, 1200]], np.int32)


@pytest.mark.parametrize("strand", [1, -1])
@pytest.mark.parametrize("seed", range(10))
def test_the_longest_reading_frame_is_that_of_a_regular_expression(seed, strand):
    codes = np.random.default_rng(seed).integers(4, size=850).astype(np.uint8)
    segments = np.split(np.frombuffer(b"ACGT", np.uint8)[codes], np.cumsum(ENDS - STARTS)[:-1])
    paths = [(0, 1, 2, 3), (0, 2, 3), (1, 2)]
    found = dict(zip(NAMES, reading_frames(paths, codes, STARTS, ENDS, strand), strict=True))
    for i, path in enumerate(paths):
        bases = b"".join(segments[node].tobytes() for node in path)
        bases = bases if strand > 0 else reverse_complement(bases)
        frames = re.finditer(b"(?=(ATG(?:...)*?(?:(?=TAA|TAG|TGA)|.?.?$)))", bases)
        sizes = {match.start(): len(match[1]) for match in frames}
        assert found["coding"][i] == max(sizes.values(), default=0)
        assert sizes.get(found["leader"][i], 0) == found["coding"][i]


def test_a_stop_before_the_last_junction_is_measured():
    codes = np.ones(850, np.uint8)
    codes[10:13], codes[100:103] = (0, 3, 2), (3, 0, 0)
    (row,) = reading_frames([(0, 1, 2, 3)], codes, STARTS, ENDS, 1).T
    assert dict(zip(NAMES, row, strict=True)) == {
        **{"coding": 90, "leader": 10, "open_leader": 10, "leader_junctions": 0},
        **{"trailer": 747, "stop_to_last_junction": 450, "trailer_junctions": 2},
    }


def test_splice_sites_score_alike_on_both_strands_and_only_if_the_deep_ones_fit(tmp_path):
    strong = b"A" * 17 + b"CAG" + b"GTAAGT" + b"T" * 31 + b"CAG" + b"G" * 20
    weak = b"T" * 20 + b"GTCCCC" + b"A" * 31 + b"GAG" + b"T" * 20
    plus = strong + weak
    write_fasta(tmp_path / "g.fa", [("plus", plus), ("minus", reverse_complement(plus))])
    genome, introns = Genome(tmp_path / "g.fa"), np.array([[20, 60], [100, 140]])
    scores = site_strengths(genome, "plus", 1, introns, np.array([50, 1]))
    assert (scores[:, 0] > 5).all() and (scores[:, 1] < -5).all()
    mirrored = site_strengths(genome, "minus", -1, 160 - introns[:, ::-1], np.array([50, 1]))
    assert mirrored[::-1] == pytest.approx(scores)
    assert not site_strengths(genome, "plus", 1, introns, np.array([1, 50])).any()
