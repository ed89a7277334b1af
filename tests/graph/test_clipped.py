"""Junctions that only soft-clipped reads show."""

import numpy as np
import pysam
import pytest

from isoweave.formats.genome import Genome
from isoweave.graph.build import GraphBuilder
from isoweave.graph.locus import LibraryModel
from isoweave.graph.settings import GraphSettings, Guides
from isoweave.protocol.lengths import FragmentLengths
from isoweave.reads.alignments import read_samples

DONOR, ACCEPTOR = 4000, 4720  # on either side of a block of the search
SETTINGS = GraphSettings(min_anchor=1, min_junction_share=0, resplice=True)


def junctions(folder, motif, overhang, *, leftward, overshoot=0, tail=None):
    """Reads on two exons, and one across the intron with `overhang` bases that is clipped."""
    letters = np.random.default_rng(3).choice(list("ACGT"), 6000).tolist()
    letters[DONOR : DONOR + 2], letters[ACCEPTOR - 2 : ACCEPTOR] = motif[:2], motif[2:]
    sequence = "".join(letters)
    (folder / "genome.fa").write_text(f">1\n{sequence}\n")
    before = overhang if leftward else 50 - overhang
    bases = sequence[DONOR - before : DONOR] + (tail or sequence[ACCEPTOR : ACCEPTOR + 50 - before])
    clip = overhang - overshoot
    reads = [(at, "50M", sequence[at : at + 50]) for at in (3800, 3850, 3900, 4750, 4800, 4850)]
    if leftward:
        reads.append((ACCEPTOR - overshoot, f"{clip}S{50 - clip}M", bases))
    else:
        reads.append((DONOR - before, f"{50 - clip}M{clip}S", bases))
    header = pysam.AlignmentHeader.from_references(["1"], [6000])
    with pysam.AlignmentFile(folder / "reads.bam", "wb", header=header) as file:
        for i, (at, cigar, own) in enumerate(reads):
            line = f"r{i}\t0\t1\t{at + 1}\t60\t{cigar}\t*\t0\t0\t{own}\t*\tNH:i:1"
            file.write(pysam.AlignedSegment.fromstring(line, header))
    library = LibraryModel(0, FragmentLengths.normal(200, 20), 50, len(reads), paired=False)
    guides = Guides(genome=Genome(folder / "genome.fa"))
    return [
        (locus.strand, locus.ends[edge["left"]], locus.starts[edge["right"]], edge["anchor"])
        for locus in GraphBuilder(read_samples([folder / "reads.bam"]), [library], SETTINGS, guides)
        for edge in locus.edges[locus.is_junction]
    ]


@pytest.mark.parametrize("leftward", [False, True])
@pytest.mark.parametrize(("motif", "strand"), [("GTAG", 1), ("CTAC", -1)])
@pytest.mark.parametrize(("overhang", "overshoot"), [(7, 0), (12, 3), (19, 1)])
def test_a_clipped_end_shows_its_junction(motif, strand, overhang, overshoot, leftward, tmp_path):
    found = junctions(tmp_path, motif, overhang, leftward=leftward, overshoot=overshoot)
    assert found == [(strand, DONOR, ACCEPTOR, overhang)]


@pytest.mark.parametrize(
    ("motif", "overhang", "tail"),
    [("GTAG", 5, None), ("GTCC", 12, None), ("GTAG", 12, "AGATCGGAAGAG"), ("GTAG", 12, "A" * 12)],
)
def test_short_ends_adapters_and_tails_show_none(motif, overhang, tail, tmp_path):
    assert junctions(tmp_path, motif, overhang, leftward=False, tail=tail) == []
