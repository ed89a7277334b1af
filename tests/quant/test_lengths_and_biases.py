"""Effective lengths and biases, against sums written out here."""

from dataclasses import replace

import numpy as np
import pytest
from records import (
    annotation_of,
    positions_of,
    random_bases,
    reverse_complement,
    write_alignments,
    write_genome,
)

from isoweave.formats.contigs import Contigs
from isoweave.formats.genome import Genome
from isoweave.protocol.biases import Biases
from isoweave.protocol.hexamers import hexamer_weights
from isoweave.protocol.inference import Protocol
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.position import Fragments, PositionBias, fit_position
from isoweave.protocol.priming import Ends, SequenceBias, fit_priming, fit_regional
from isoweave.quant.library.libraries import unbiased_model
from isoweave.quant.library.sequence import biased_exposures
from isoweave.quant.match.repeats import repeat_positions, unmasked_shares
from isoweave.quant.match.targets import build_targets
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.settings import Settings
from isoweave.reads.alignments import read_samples

LENGTHS = FragmentLengths.normal(60, 8)
EXONS = [(100, 220), (300, 330), (400, 560)]


def test_effective_lengths_are_the_exact_sum():
    sizes = np.array([1, 30, 60, 61, 100, 5000])
    exact = [sum(p * max(size - k + 1, 0) for k, p in enumerate(LENGTHS.pmf)) for size in sizes]
    assert LENGTHS.effective_lengths(sizes) == pytest.approx(exact)


def test_a_skewed_distribution_is_kept_and_outliers_are_not():
    sizes = np.random.default_rng(0).gamma(6, 30, 50_000).astype(int) + 50
    fitted = FragmentLengths.from_histogram(np.bincount(np.append(sizes, [3000] * 500)))
    assert (fitted.mean, fitted.sd) == pytest.approx((sizes.mean(), sizes.std()), rel=0.02)
    assert fitted.cdf[150] == pytest.approx((sizes <= 150).mean(), abs=0.01)


def test_hexamer_weights_undo_an_excess_at_the_start():
    counts = np.array([np.full(4096, 2e6), np.full(4096, 6e6)])
    counts[0, 7] *= 4
    weights = hexamer_weights(counts)
    assert weights[7] / weights[8] == pytest.approx(0.25, rel=1e-4)


@pytest.mark.parametrize("strand", [1, -1])
@pytest.mark.parametrize("ends", [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_masked_lengths_equal_a_count_of_clear_places(strand, ends):
    contigs, repeats = Contigs(["1"], [0]), np.array([[90, 105], [215, 304], [450, 451]])
    masked = [any(a <= at < b for a, b in repeats) for at in positions_of(EXONS)][::strand]
    clear = total = 0
    for size, probability in list(enumerate(LENGTHS.pmf))[20:]:
        for start in range(len(masked) - size + 1):
            five, three = (
                any(masked[start : start + 20]),
                any(masked[start + size - 20 : start + size]),
            )
            clear += probability * (not (five or three, five, three)[ends.index(1)])
            total += probability
    targets = build_targets(annotation_of(strand, t=EXONS), contigs)
    shares = unmasked_shares(
        targets, repeat_positions({"chr1": repeats}, contigs), LENGTHS, 20, ends
    )
    assert shares == pytest.approx([clear / total], rel=1e-5)


def random_position(random):
    return PositionBias(random.lognormal(0, 0.4, 100), random.lognormal(0, 0.4, 80), 12)


def all_fragments(position, length):
    """Each one's size, the bases before it, and its weight."""
    for size, probability in list(enumerate(LENGTHS.pmf))[1:]:
        for before in range(-12, length + 12 - size + 1):
            five, three = min(before + 12, 99), min(length - size - before + 12, 79)
            yield size, before, probability * position.five[five] * position.three[three]


def context_code(bases):
    return int(bases.translate(str.maketrans("ACGT", "0123")), 4)


@pytest.mark.parametrize("strand", [1, -1])
def test_biased_lengths_equal_a_sum_over_all_fragments(tmp_path, strand):
    random = np.random.default_rng(1)
    genome = random_bases(random, 600)
    bases = "".join(genome[at] for at in positions_of(EXONS))
    bases = bases if strand > 0 else reverse_complement(bases)
    priming = random.lognormal(0, 0.5, (2, 2, 4096)).astype(np.float32)

    def end_weights(end, bases):
        contexts = [bases[i - 2 : i + 9] if i >= 2 else "" for i in range(len(bases))]
        return [
            priming[end, 0, context_code(c[:6])] * priming[end, 1, context_code(c[5:])]
            if len(c) == 11
            else 1
            for c in contexts
        ]

    five, three = end_weights(0, bases), end_weights(1, reverse_complement(bases))[::-1]
    five, three = ([1] * 12 + list(weights) + [1] * 12 for weights in (five, three))
    position = random_position(random)
    biased, total, at_ends = 0, 0, np.zeros(len(five))
    for size, before, weight in all_fragments(position, len(bases)):
        first, last = before + 12, before + 12 + size - 1
        biased += (own := weight * five[first] * three[last])
        np.add.at(at_ends, [first, last], own / 2)
        total += weight

    reads = read_samples([write_alignments(tmp_path / "x.bam", [], {"chr1": 600})])
    settings = Settings(genome=Genome(write_genome(tmp_path / "g.fa", {"chr1": genome})))
    transcriptome = Transcriptome(reads, annotation_of(strand, t=EXONS), settings)
    protocol = Protocol("unstranded", None, LENGTHS, "options")
    biases = Biases(LENGTHS, position, SequenceBias(priming, np.zeros(3), 0))
    model = replace(unbiased_model(transcriptome, reads.libraries[0], protocol), biases=biases)
    edges = np.array([0, 310, 450])
    cells, factors = biased_exposures(model.matcher, np.array([0]), biases, edges, 1)
    assert factors == pytest.approx([biased / total], rel=0.03)  # it sums by blocks of 16 bases
    places = [*range(88, 100), *positions_of(EXONS), *range(560, 572)][::strand]
    by_bin = np.bincount(edges.searchsorted(places, "right") - 1, at_ends)
    assert cells["exposure"] == pytest.approx(by_bin, rel=0.04)


def test_priming_is_learned_where_it_is_and_not_invented():
    random = np.random.default_rng(2)

    def ends(count):
        return Ends(random.integers(4**11, size=(count, 2)), np.ones(count))

    drawn = ends(120_000)
    starts_with_a = drawn.contexts[:, 0] >> 16 & 3 == 0
    kept = starts_with_a | (random.random(120_000) < 1 / 3)
    priming = fit_priming(Ends(drawn.contexts[kept], drawn.weights[kept]), ends(120_000))
    first_half = priming[0, 0].reshape(16, 4, 64).mean(axis=(0, 2))
    assert first_half == pytest.approx([2, 2 / 3, 2 / 3, 2 / 3], rel=0.04)
    assert np.abs(np.log(priming[1])).max() < 0.06


@pytest.mark.parametrize("truth", [(-0.6, 2, 0), (0, 0, 0)])
def test_regional_effects_are_recovered_from_the_choice_among_places(truth):
    random = np.random.default_rng(4)
    features, offsets = random.normal(0, 0.3, (30_000, 4, 3)), random.normal(size=(30_000, 4))
    scores = offsets + features @ truth + random.gumbel(size=offsets.shape)
    rows, order = np.arange(30_000)[:, None], np.argsort(-scores)
    found, _ = fit_regional(
        features[rows, order], offsets[rows, order], np.ones(30_000), rows[:, 0] // 100
    )
    assert found == pytest.approx(truth, abs=0.1)


@pytest.mark.parametrize("size", [20, 61, 310, 900])
def test_lengths_under_position_bias_equal_a_sum_over_all_fragments(size):
    position = random_position(np.random.default_rng(size))
    total = sum(weight for _, _, weight in all_fragments(position, size))
    assert position.effective_lengths(LENGTHS, np.array([size])) == pytest.approx([total], abs=1e-6)


def fitted_to(weight, overhang=0):
    """The bias learned from transcripts of all lengths whose fragments survive by `weight`."""
    random = np.random.default_rng(3)
    lengths = np.exp(random.uniform(np.log(300), np.log(6000), 400_000)).astype(int)
    before = random.integers(-overhang, lengths - 60 + overhang + 1)
    after = lengths - 60 - before
    kept = random.random(len(lengths)) < weight(before, after)
    fragments = Fragments(before, np.full(len(kept), 60), after, np.ones(len(kept))).take(kept)
    return fit_position(fragments, FragmentLengths.normal(60, 0), 30)


@pytest.mark.parametrize("end", [0, 1])
def test_a_slope_is_a_loss_far_from_the_favoured_end(end):
    bias = fitted_to(lambda *distances: np.exp(-distances[end] / 1500))
    sizes = np.array([500, 5000])
    exact = 1 - np.exp(-(sizes - 60) / 1500)
    found = bias.effective_lengths(FragmentLengths.normal(60, 0), sizes)
    assert found[1] / found[0] == pytest.approx(exact[1] / exact[0], rel=0.05)


def test_a_dip_at_an_end_is_no_loss_but_an_excess_is_a_gain():
    bias = fitted_to(lambda before, after: np.where(before < 100, 0.1, 0.3) * (1 + (after < 30)))
    filled = bias.without_dips()
    assert bias.five[30 + 20] < 0.5 * filled.five[30 + 20] == 0.5 * filled.five[30 + 200]
    assert filled.three[30 + 10] > 1.5 * filled.three[30 + 200]


def test_an_even_library_gets_no_bias_and_an_operon_its_overhang():
    even = fitted_to(lambda before, after: 0.1)
    assert even.weights(np.arange(3000), 3000 - np.arange(3000)) == pytest.approx(1, abs=0.08)
    assert even.five[:20].max() < 0.005
    operon = fitted_to(lambda before, after: 1, overhang=30)
    assert operon.five[:30] == pytest.approx(operon.five[100], rel=0.1)
