"""The background takes what the introns show, and nothing else."""

from collections import Counter

import numpy as np
import pytest
from fragment_lines import SIZE, fragments
from records import (
    positions_of,
    reverse_complement,
    write_alignments,
    write_genome,
)

from isoweave import api
from isoweave.quant.settings import Settings
from isoweave.run.methods.isoem import IsoEm
from isoweave.run.sequence import compute
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation, Transcript


def quantified(tmp_path, lines, transcripts, **options):
    bam = write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})
    return api.quantify(bam, transcripts, **options)


def random_gene(random, name, start):
    sizes = np.exp(random.uniform(np.log(70), np.log(3000), 2 * random.integers(2, 5) - 1))
    edges = (start + np.cumsum([0, *sizes.astype(int)])).tolist()
    exons = tuple(zip(edges[::2], edges[1::2], strict=True))
    return Transcript("chr1", int(random.choice([1, -1])), exons, name, name)


@pytest.mark.parametrize("seed", range(12))
def test_a_gene_with_empty_introns_keeps_its_reads_under_any_bias(tmp_path, seed):
    random = np.random.default_rng(seed)
    genes = [random_gene(random, f"g{i}", 1000 + 22_000 * i) for i in range(8)]
    strong = random.uniform(0.25, 0.75, SIZE // 2000).repeat(2000)
    codes = 2 * (random.random(SIZE) < strong) + random.integers(2, size=SIZE)
    genome = "".join(np.array(list("ATCG"))[codes])
    decay, liking = random.uniform(-1, 2.5) / 1000, random.normal(0, 0.5, 256)
    lines = []
    for gene in genes:
        bases = "".join(genome[start:end] for start, end in gene.exons)
        bases = bases if gene.strand > 0 else reverse_complement(bases)
        priming = np.exp(np.convolve(liking[list(bases.encode())], np.ones(3), "same"))
        early_end = random.uniform(0, 0.6) * max(gene.length - 400, 0) * (random.random() < 0.5)

        def weight(before, after, priming=priming, early_end=early_end):
            return (
                priming[before]
                * priming[-after - 1]
                * np.exp(-decay * after)
                * (after >= early_end)
            )

        lines += fragments(random, gene.id, gene.exons, 400, gene.strand, weight, seed % 3 > 0)
    fasta = write_genome(tmp_path / "g.fa", {"chr1": genome})
    counts = quantified(tmp_path, lines, genes, genome=fasta).gene_counts.s
    assert counts.tolist() == pytest.approx([400] * 8, rel=0.01)


def test_a_silent_gene_in_an_intron_gets_none_of_its_hosts_unspliced_rna(tmp_path):
    random = np.random.default_rng(0)
    host = Transcript("chr1", 1, ((1000, 1600), (21_000, 22_000)), "host", "host")
    silent = Transcript("chr1", 1, ((5000, 6500),), "silent", "silent")
    loud = Transcript("chr1", 1, ((15_000, 16_000),), "loud", "loud")
    lines = fragments(random, "m", host.exons, 2000) + fragments(random, "l", loud.exons, 500)
    lines += fragments(random, "u", [(1000, 22_000)], 4000)
    counts = quantified(tmp_path, lines, [host, silent, loud]).gene_counts.s
    assert counts["silent"] < 30  # of the 250 reads that lie in it
    assert counts[["host", "loud"]].tolist() == pytest.approx([2000, 500], rel=0.06)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("unspliced", [0, 900])
def test_an_unannotated_rna_in_an_intron_takes_no_reads_from_its_host(tmp_path, paired, unspliced):
    random = np.random.default_rng(6)
    host = Transcript("chr1", 1, ((1000, 1600), (4600, 5500)), "host", "host")
    lines = fragments(random, "m", host.exons, 1000, paired=paired)
    lines += fragments(random, "n", [(1700, 4500)], 6000, paired=paired)
    if unspliced:
        lines += fragments(random, "u", [(1000, 5500)], unspliced, paired=paired)
    counts = quantified(tmp_path, lines, [host], fragment_mean=180, fragment_sd=25).gene_counts.s
    assert counts["host"] == pytest.approx(1000, rel=0.25 if unspliced else 0.05)


def test_genomic_dna_is_measured_between_genes(tmp_path):
    random = np.random.default_rng(1)
    starts = range(1000, SIZE - 20_000, 18_000)
    genes = [Transcript("chr1", 1, ((at, at + 3000),), f"g{at}", f"g{at}") for at in starts]
    lines = fragments(random, "m", genes[0].exons, 1000)
    for strand in (1, -1):
        lines += fragments(random, f"dna{strand}", [(0, SIZE)], 2000, strand)
    counts = quantified(tmp_path, lines, genes, strandedness="forward").gene_counts.s
    assert counts.iloc[0] == pytest.approx(1000, rel=0.02)
    assert counts.iloc[1:].mean() < 4  # of 28 in each


@pytest.mark.parametrize("paired", [True, False])
def test_even_coverage_of_an_operon_gives_even_tpm(tmp_path, paired):
    edges = np.cumsum([2000, 1400, 10, 130, 30, 800, 4, 240, 15, 1100]).tolist()
    spans = zip(edges[::2], edges[1::2], strict=True)
    genes = [Transcript("chr1", -1, (span,), f"g{i}", f"g{i}") for i, span in enumerate(spans)]
    rna = [(edges[0] - 300, edges[-1] + 300)]
    lines = fragments(np.random.default_rng(2), "r", rna, 8000, -1, paired=paired)
    tpm = quantified(tmp_path, lines, genes, fragment_mean=180, fragment_sd=25).gene_tpm.s
    assert tpm.max() / tpm.min() < 1.4


def test_tags_give_a_tpm_that_ignores_length(tmp_path):
    random = np.random.default_rng(3)
    genes = [
        Transcript("chr1", 1, ((10_000 * i, 10_000 * i + 700 * i),), f"g{i}", f"g{i}")
        for i in range(1, 11)
    ]
    lines = [
        line
        for gene in genes
        for line in fragments(
            random, gene.id, gene.exons, 300, 1, lambda _, d: 1.0 * (d < 120), False
        )
    ]
    assert quantified(tmp_path, lines, genes).gene_tpm.s.tolist() == pytest.approx([1e5] * 10)


def test_waves_of_coverage_sway_the_shares_of_isoforms_less(tmp_path):
    random = np.random.default_rng(5)
    models, lines = [], []
    for i in range(12):
        at = 1000 + 9000 * i
        exons = (at, at + 1000), (at + 2000, at + 2600), (at + 4000, at + 5000)
        # One level for each 300 bases of the genome, and both isoforms equally abundant.
        levels = random.lognormal(0, 0.7, 17).repeat(300)
        for name, own in (("long", exons), ("short", exons[::2])):
            models.append(Transcript("chr1", 1, own, f"{name}{i}", f"g{i}"))
            rates = levels[np.array(positions_of(own)) - at]
            count = round(rates[:-180].sum() / 2)
            lines += fragments(random, models[-1].id, own, count, 1, lambda x, _, r=rates: r[x])
    true = Counter(line.split("-")[0] for line in lines[::2])

    bam = write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})
    settings = RunSettings([str(bam)], annotation=Annotation.from_transcripts(models))

    def misassigned(*terms):
        method = IsoEm(Settings(without=frozenset(terms)))
        (sample,) = compute(method, settings).counts.quantification.samples
        return sum(abs(count - true[t.id]) for t, count in zip(models, sample.counts, strict=True))

    assert misassigned() < 0.85 * misassigned("waves")
