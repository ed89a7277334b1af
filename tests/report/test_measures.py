"""What the report measures, against base-by-base counts and cases worked out here."""

import random
from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import pysam
import pytest

from isoweave.formats.annotation import read_annotation
from isoweave.reads.alignments import read_samples
from isoweave.report import coverage
from isoweave.report.marks import ATTRIBUTES, assembly_marks
from isoweave.report.tracks import Tracks, junction_extents
from isoweave.results.junctions import Introns, SplicedReads
from isoweave.transcripts import Annotation, Transcript


def measured(path, annotation, orientation):
    reads, tracks = read_samples([path]), Tracks(annotation)
    protocol = SimpleNamespace(orientation=orientation)
    fit = SimpleNamespace(library=reads.libraries[0], protocol=protocol)
    return tracks, coverage.mean_depth(reads, [fit], tracks)


@pytest.mark.parametrize("orientation", [-1, 0])
def test_depth_is_that_of_the_records(simulated, bams, orientation):
    annotation = read_annotation(simulated / "annotation.gtf")
    tracks, depth = measured(bams[0], annotation, orientation)
    bases = np.zeros(tracks.edges[-1])
    for read in pysam.AlignmentFile(bams[0]):
        contig = annotation.contig_names.index(read.reference_name)
        first_strand = -1 if read.is_reverse == read.is_read1 else 1
        for strand in [first_strand * orientation] if orientation else [1, -1]:
            origin, size = tracks.origin[contig, strand], tracks.size[contig, strand]
            for start, end in read.get_blocks():
                bases[origin + start : origin + min(end, size)] += 1
    expected = np.add.reduceat(bases, tracks.edges[:-1]) / np.diff(tracks.edges)
    assert expected.max() > 50
    np.testing.assert_allclose(depth, expected, rtol=1e-5)


def test_a_junction_lies_on_the_tracks_that_its_strand_fits():
    models = [Transcript("chr1", strand, ((100, 150), (250, 300)), "t") for strand in (1, -1)]
    tracks = Tracks(Annotation.from_transcripts(models))
    # On either strand, of no strand, past the transcripts, and on another contig.
    contig, start, end, strand, reads = np.array(
        [
            (0, 150, 250, 1, 7),
            (0, 140, 250, -1, 5),
            (0, 130, 250, 0, 3),
            (0, 9, 900, 1, 2),
            (1, 150, 250, 1, 1),
        ]
    ).T
    spliced = SplicedReads(Introns(["1", "2"], contig, start, end), strand, reads)
    keys, counts = coverage.placed_junctions(spliced, tracks)
    starts, lengths = junction_extents(keys)
    assert (starts - tracks.transcript_origin.repeat(2)).tolist() == [130, 150, 130, 140]
    assert (lengths.tolist(), counts.tolist()) == ([120, 100, 120, 110], [3, 7, 3, 5])


def test_a_read_with_two_alignments_counts_half_at_each(tmp_path):
    rows = [
        f"r{i}\t{flag}\t1\t{start + 1}\t1\t50M100N50M\t*\t0\t0\t*\t*\tNH:i:2\n"
        for i in range(6)
        for flag, start in ((0, 100), (256, 5000))
    ]
    (tmp_path / "a.sam").write_text("@SQ\tSN:1\tLN:9000\n" + "".join(rows))
    # The annotation spells the contig differently, and has one that the file lacks.
    models = [Transcript(name, 1, ((100, 150), (250, 300)), name) for name in ("chr0", "chr1")]
    tracks, depth = measured(tmp_path / "a.sam", Annotation.from_transcripts(models), 0)
    at = tracks.edges.searchsorted(np.add.outer(tracks.transcript_origin, [120, 200]), "right") - 1
    assert depth[at].tolist() == [[0, 0], [3, 0]]


def test_one_byte_keeps_depth_to_three_percent():
    depth = np.geomspace(0.01, 2e6, 999, dtype=np.float32)
    decoded = 2 ** (coverage.depth_codes(depth) / coverage.STEPS_PER_DOUBLING)
    np.testing.assert_allclose(decoded, depth + 1, rtol=0.03)
    assert coverage.depth_codes(np.float32([0, 1e9])).tolist() == [0, 255]


def test_bins_are_part_of_the_file_format():
    models = [Transcript("c", 1, ((300, 320), (400, 410)), "t")]
    tracks = Tracks(Annotation.from_transcripts(models))
    assert (tracks.edges - tracks.transcript_origin[0]).tolist() == [
        *(-600, -599, -425, -250, -75),
        *(100, 150, 200, 250, 300, 310, 320, 360, 400, 410, 460, 510, 560, 610),
    ]


@pytest.mark.parametrize("strand", [1, -1])
def test_coverage_along_transcripts_runs_from_the_five_prime_end(strand):
    exons = (1000, 1600), (5000, 5600)
    models = [Transcript(f"c{i}", strand, exons, f"t{i}") for i in range(5)]
    tracks = Tracks(Annotation.from_transcripts(models))
    depth = np.ones(len(tracks.edges) - 1)
    for origin in tracks.transcript_origin:
        depth[slice(*tracks.edges.searchsorted(origin + np.array(exons[1])))] = 3
    curve = coverage.along_transcripts(tracks, depth, np.full(5, 100.0))
    assert curve == ([0.5] * 25 + [1.5] * 25)[::strand]
    assert coverage.along_transcripts(tracks, depth, np.full(5, 1.0)) is None


@pytest.mark.parametrize("seed", range(20))
def test_new_parts_are_the_bases_and_introns_that_the_annotation_lacks(seed):
    draw = random.Random(seed)

    def models(contigs):
        for i in range(6):
            cuts = sorted(draw.sample(range(0, 900, 50), 2 * draw.randint(1, 3)))
            exons = tuple(zip(cuts[::2], cuts[1::2], strict=True))
            yield Transcript(draw.choice(contigs), draw.choice([1, 1, -1, 0]), exons, f"t{i}")

    known, found = list(models(["chr1", "chr1", "chr3"])), list(models(["1", "1", "2"]))
    annotation = Annotation.from_transcripts(found)
    attributes = dict.fromkeys(ATTRIBUTES, ("",) * 6) | {
        "relation": ["known", *["new_isoform"] * 5]
    }
    marks = assembly_marks(Tracks(annotation), attributes, Annotation.from_transcripts(known))
    marked = defaultdict(set)
    for exon, start, end in marks["new_parts"].tolist():
        marked[annotation.exon_owner[exon]] |= set(range(start, end))

    def bases(transcripts):
        return {base for own in transcripts for exon in own.exons for base in range(*exon)}

    for i, model in enumerate(found):
        near = [t for t in known if t.contig[3:] == model.contig and t.strand * model.strand >= 0]
        near += [model] * (i == 0)
        assert marked[i] == bases([model]) - bases(near)
        introns = marks["new_introns"][annotation.exon_owner == i].tolist()
        assert introns == [*(all(x not in t.introns for t in near) for x in model.introns), False]
    assert "confidence" not in marks
