"""Simulated long reads against the transcripts that they name."""

import gzip
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from simulated import GENES

from isoweave.formats.genome import Genome, reverse_complement
from isoweave.simulation.design import Design
from isoweave.simulation.long_reads import Platform, simulate_long, with_errors
from isoweave.simulation.synthetic import write_random_genome
from isoweave.simulation.truth import read_truth

FLAWLESS = Platform(0, 0, 0, reach=1e12, length_bias=0, cut_3=0, retained=0, skipped=0, strayed=0)


@pytest.fixture
def simulated(tmp_path):
    """The kind of each read, its transcript's sequence and its own."""
    write_random_genome(tmp_path / "genome.fa", GENES, np.random.default_rng(0))
    genome = Genome(tmp_path / "genome.fa")
    sequences = [genome.spliced(model) for model in GENES]

    def simulated(reads=1000, **settings):
        platform = replace(FLAWLESS, **settings)
        simulate_long(tmp_path, GENES, genome, {"s": np.ones(len(GENES))}, Design(reads), platform)
        lines = gzip.decompress((tmp_path / "s.fastq.gz").read_bytes()).split(b"\n")
        names = [line.decode().split(":")[1:] for line in lines[:-1:4]]
        truth, named = read_truth(tmp_path / "truth.tsv")["s"], Counter(map(tuple, names))
        for kind, counts in zip("mus", (truth.counts, truth.unspliced, truth.stray), strict=True):
            assert counts.tolist() == [named[str(row), kind] for row in range(len(GENES))]
        reads = zip(names, lines[1::4], strict=True)
        return [(kind, sequences[int(row)], read) for (row, kind), read in reads]

    return simulated


def test_cdna_is_the_whole_transcript_on_either_strand(simulated):
    reads = simulated(is_oriented=False)
    assert all(rna in (read, reverse_complement(read)) for _, rna, read in reads)
    assert np.mean([read == rna for _, rna, read in reads]) == pytest.approx(0.5, abs=0.06)


def test_a_copy_starts_at_the_tail_and_may_stop_early(simulated):
    reads = simulated(reach=1000, tail=20)
    assert all(rna.rstrip(b"A").endswith(read.rstrip(b"A")) for _, rna, read in reads)
    expected = np.mean([np.exp(-(len(rna) - 100) / 1000) for _, rna, _ in reads])
    assert np.mean([read.startswith(rna) for _, rna, read in reads]) == pytest.approx(
        expected, abs=0.05
    )


def test_some_reads_end_inside_and_wrongly_spliced_ones_are_named(simulated):
    reads = simulated(cut_3=0.3, retained=0.1, skipped=0.1)
    assert {kind for kind, _, _ in reads} == set("mus")
    mature = [(rna, read) for kind, rna, read in reads if kind == "m"]
    assert all(rna.startswith(read) for rna, read in mature)
    assert np.mean([rna != read for rna, read in mature]) == pytest.approx(0.3, abs=0.05)
    assert not any(rna == read for kind, rna, read in reads if kind != "m")


def test_a_stray_site_has_the_motif_of_the_one_beside_it(simulated, tmp_path):
    reads = simulated(200, strayed=0.5)
    genome, possible = Genome(tmp_path / "genome.fa"), set()
    for model in GENES:
        bounds = np.ravel(model.exons)
        for at in range(1, len(bounds) - 1):
            first = bounds[at] - 2 * (at % 2 == 0)
            around = genome.fetch(model.contig, first - 150, first + 152)
            for found in re.finditer(b"(?=%s)" % around[150:152], around):
                moved = bounds + (np.arange(len(bounds)) == at) * (found.start() - 150)
                if (np.diff(moved) > 0).all() and found.start() != 150:
                    exons = tuple(map(tuple, moved.reshape(-1, 2).tolist()))
                    possible.add(genome.spliced(replace(model, exons=exons)))
    strays = [read for kind, _, read in reads if kind == "s"]
    assert len(strays) > 20
    assert possible.issuperset(strays)


def test_a_length_bias_favours_short_molecules(simulated):
    lengths = GENES.lengths
    chances = lengths**-3.0 / (1 + (300 / lengths) ** 4)
    found = np.mean([len(rna) for _, rna, _ in simulated(length_bias=-3)])
    assert found == pytest.approx(np.average(lengths, weights=chances), rel=0.04)
    assert found < 0.9 * lengths.mean()


def test_errors_come_at_their_rates():
    random = np.random.default_rng(0)
    bases = random.integers(4, size=500_000, dtype=np.uint8)
    assert np.mean(with_errors(bases, 0.03, 0, 0, random) != bases) == pytest.approx(0.03, rel=0.1)
    for rates, change in ((0.02, 0), 10_000), ((0, 0.04), -20_000):
        assert len(with_errors(bases, 0, *rates, random)) - len(bases) == pytest.approx(
            change, rel=0.1
        )


def test_the_reads_of_one_molecule_err_at_the_same_places():
    random = np.random.default_rng(0)
    bases = random.integers(4, size=2000, dtype=np.uint8)
    wrong = np.array([with_errors(bases, 0.05, 0, 0, random) != bases for _ in range(200)])
    assert np.corrcoef(wrong[:100].sum(axis=0), wrong[100:].sum(axis=0))[0, 1] > 0.5
