"""Which transcripts a read fits, and with what weight."""

from dataclasses import replace

import numpy as np
import pytest
from records import (
    aligned,
    annotation_of,
    pair,
    positions_of,
    random_bases,
    record,
    reverse_complement,
    write_alignments,
    write_genome,
)
from scipy.stats import norm

from isoweave.formats.genome import Genome
from isoweave.protocol.inference import Protocol
from isoweave.protocol.lengths import FragmentLengths
from isoweave.quant.library.libraries import unbiased_model
from isoweave.quant.match.classes import collect_classes, find_hits, library_chunks
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.settings import Settings
from isoweave.reads.alignments import read_samples

PROTOCOL = Protocol("unstranded", None, FragmentLengths.normal(120, 30), "options")
GENOME = random_bases(np.random.default_rng(0), 3000)


def matcher_of(reads, annotation, settings, protocol=PROTOCOL):
    transcriptome = Transcriptome(reads, annotation, replace(settings, without={"unspliced"}))
    return unbiased_model(transcriptome, reads.libraries[0], protocol).matcher()


def random_exons(random):
    cuts = np.sort(random.choice(np.arange(100, 900, 40), 2 * random.integers(1, 5), replace=False))
    return [tuple(exon) for exon in cuts.reshape(-1, 2).tolist()]


def offset_in(positions, read):
    starts = [i for i in range(len(positions)) if positions[i : i + len(read)] == read]
    return starts[0] if starts else None


def brute_force_weight(positions, mates, reverse):
    """The paper's F for a pair or a single read, from lists of bases."""
    offsets = [offset_in(positions, mate) for mate in mates]
    if None in offsets:
        return 0
    if len(mates) == 2:
        size = offsets[1] + len(mates[1]) - offsets[0]
        return norm.pdf(size, 120, 30) * (size < len(PROTOCOL.lengths.pmf))
    room = offsets[0] + len(mates[0]) if reverse else len(positions) - offsets[0]
    return norm.pdf(np.arange(1, room + 1), 120, 30).sum()


@pytest.mark.parametrize("strandedness", ["unstranded", "forward", "reverse"])
@pytest.mark.parametrize("seed", range(4))
def test_the_papers_weights_equal_brute_force(tmp_path, seed, strandedness):
    random, strand = np.random.default_rng(seed), (1, -1)[seed % 2]
    models = sorted({tuple(random_exons(random)) for _ in range(8)})
    annotation = annotation_of(strand, **{f"t{i}": exons for i, exons in enumerate(models)})
    protocol = replace(PROTOCOL, strandedness=strandedness)
    lines, expected = [], []
    for number in range(150):
        source = positions_of(
            models[number % 8 % len(models)] if number % 5 else random_exons(random)
        )
        size = min(int(random.integers(40, 200)), len(source))
        start, reverse = random.integers(len(source) - size + 1), bool(random.integers(2))
        mates = [source[start : start + 25], source[start + size - 25 : start + size]]
        if number % 2:
            lines += pair(f"r{number}", *map(aligned, mates), reverse=reverse, ZL=number, NH=1)
        else:
            mates = [mates[reverse]]
            lines.append(record(f"r{number}", *aligned(mates[0]), 16 * reverse, ZL=number, NH=1))
        allowed = protocol.orientation * strand * (-1 if reverse else 1) >= 0
        weights = [brute_force_weight(positions_of(own), mates, reverse) for own in models]
        expected.append(np.array(weights) * allowed)
    reads = read_samples([write_alignments(tmp_path / "x.bam", lines)], length_tag="ZL")
    matcher = matcher_of(reads, annotation, Settings("paper"), protocol)
    (rows,) = reads.libraries[0].fragments.chunks()
    offsets, hits, _ = find_hits(matcher, rows)
    found = np.zeros((150, len(models)))
    found[np.repeat(rows["known_length"], np.diff(offsets)), hits["target"]] = np.exp(
        hits["weight"]
    )
    assert np.count_nonzero(found) > 50
    assert found == pytest.approx(np.array(expected), rel=1e-3, abs=1e-30)

    classes, fates, _ = collect_classes(matcher, library_chunks(reads.libraries[0]), 64, threads=2)
    fitting = found[found.any(axis=1)]
    assert classes.reads.sum() == fates["matched"] == len(fitting) > len(classes.reads)
    weighted = classes.weights * np.repeat(classes.reads, np.diff(classes.offsets))
    totals = (fitting / fitting.max(axis=1, keepdims=True)).sum(axis=0)
    assert np.bincount(classes.targets, weighted, len(models)) == pytest.approx(totals, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_fragment_gets_the_same_hits_alone_as_after_others_of_its_shape(tmp_path, seed):
    random = np.random.default_rng(seed)
    models = sorted({tuple(random_exons(random)) for _ in range(8)})
    annotation = annotation_of(1, **{f"t{i}": exons for i, exons in enumerate(models)})
    lines = []
    for number in range(1500):
        exons = np.array(models[number % len(models)])
        exons[:, 1] += random.choice([0, 0, 0, 4, 14])  # some run into the introns
        source = positions_of(exons.tolist())
        size = min(int(random.integers(40, 200)), len(source))
        start = random.integers(len(source) - size + 1)
        mates = source[start : start + 25], source[start + size - 25 : start + size]
        lines += pair(f"r{number}", *map(aligned, mates), NH=1)
    reads = read_samples([write_alignments(tmp_path / "x.bam", lines)])
    matcher = matcher_of(reads, annotation, Settings())
    (rows,) = reads.libraries[0].fragments.chunks()
    alone = [find_hits(matcher, rows[i : i + 1])[1].tolist() for i in range(len(rows))]
    offsets, hits, _ = find_hits(matcher, rows)
    assert [own.tolist() for own in np.split(hits, offsets[1:-1])] == alone
    assert 0 < alone.count([]) < 500


@pytest.fixture
def shares(tmp_path):
    """How the full model divides one read among the transcripts, before abundances."""

    def shares(lines, with_genome=True, **exons):
        genome = Genome(write_genome(tmp_path / "g.fa", {"chr1": GENOME})) if with_genome else None
        reads = read_samples([write_alignments(tmp_path / "x.bam", lines, {"chr1": len(GENOME)})])
        library = reads.libraries[0]
        matcher = matcher_of(reads, annotation_of(**exons), Settings(genome=genome))
        _, hits, _ = find_hits(matcher, next(library.fragments.chunks()))
        weights = np.bincount(hits["target"], np.exp(hits["weight"]), len(exons))[: len(exons)]
        return dict(zip(exons, weights / (weights.sum() or 1), strict=True))

    return shares


NEAR = [(100, 500), (1000, 1400)]
FAR = [(100, 500), (2000, 2400)]
RETAINED = [(100, 1400)]


def test_clipped_bases_choose_the_next_exon(shares):
    line = record("r", 460, "40M10S", bases=GENOME[460:500] + GENOME[2000:2010])
    assert shares([line], near=NEAR, far=FAR, retained=RETAINED)["far"] > 0.99
    unchecked = shares([line], False, near=NEAR, far=FAR, retained=RETAINED)
    assert unchecked["near"] == unchecked["far"] > 0.49


def test_a_read_that_runs_a_little_into_the_intron_still_fits(shares):
    bases = GENOME[454:500] + GENOME[1000:1004]
    assert shares([record("r", 454, "50M", bases=bases)], near=NEAR, far=FAR)["near"] > 0.9
    assert shares([record("r", 470, "50M", bases=GENOME[470:520])], near=NEAR) == {"near": 0}


def test_a_junction_that_slid_still_fits(shares):
    assert shares([record("r", 470, "27M500N23M")], False, near=NEAR, far=FAR)["near"] == 1


def test_an_insertion_is_recognised_as_a_micro_exon(shares):
    line = record(
        "r", 470, "30M3I500N20M", bases=GENOME[470:500] + GENOME[700:703] + GENOME[1000:1020]
    )
    assert shares([line], plain=NEAR, micro=[NEAR[0], (700, 703), NEAR[1]])["micro"] > 0.99


@pytest.mark.parametrize("leftward", [False, True])
def test_an_unaligned_mate_is_found_on_its_transcript(shares, leftward):
    if leftward:
        exons = {"other": [(100, 480), FAR[1]], "far": FAR}
        mate, anchor = GENOME[475:500] + GENOME[2000:2025], (2050, "50M", 89)
    else:
        exons = {"other": NEAR, "far": FAR}
        mate, anchor = reverse_complement(GENOME[475:500] + GENOME[2000:2025]), (400, "50M", 73)
    lines = [
        record("r", *anchor, bases=GENOME[anchor[0] : anchor[0] + 50], NH=1),
        record("r", anchor[0], "*", 133, bases=mate),
    ]
    assert shares(lines, **exons)["far"] > 0.99
    assert shares(lines[:1], **exons)["far"] == pytest.approx(0.5, abs=0.01)
