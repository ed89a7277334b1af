"""What is learned of a library, against what its reads were drawn with."""

from dataclasses import replace

import numpy as np
import pytest
from fragment_lines import SIZE, fragments
from records import pair, write_alignments

from isoweave import api
from isoweave.run.inputs import load_inputs
from isoweave.run.method import count
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation, Transcript


def inputs_of(tmp_path, lines, transcripts):
    bam = write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})
    return load_inputs(RunSettings([str(bam)], annotation=Annotation.from_transcripts(transcripts)))


def counted(inputs, transcripts=None):
    own = Annotation.from_transcripts(transcripts) if transcripts else inputs.annotation
    return count(inputs, own).samples[0]


def plain_genes(sizes, prefix="g"):
    spans = ((1000 + 6000 * i, 1000 + 6000 * i + size) for i, size in enumerate(sizes))
    return [Transcript("chr1", 1, (s,), f"{prefix}{s[0]}", f"{prefix}{s[0]}") for s in spans]


@pytest.mark.parametrize(("decay", "paired"), [(1200, True), (2500, True), (2000, False)])
def test_degraded_rna_keeps_the_shares_of_long_and_short_isoforms(tmp_path, decay, paired):
    random, transcripts, lines = np.random.default_rng(decay), [], []
    for i in range(14):
        at, size = 1000 + 12_000 * i, 500 + 150 * i
        last = at + size + 1400, at + size + 2300
        long = (at, at + size), (at + size + 400, at + size + 1000), last
        for name, exons in ("long", long), ("short", ((last[0] - 300, last[0] - 150), last)):
            transcripts.append(own := Transcript("chr1", 1, exons, f"{name}{i}", f"g{i}"))
            reads = round(decay * (1 - np.exp(-(own.length - 180) / decay)) / 3)
            survives = lambda _, after: np.exp(-after / decay)  # noqa: E731
            lines += fragments(random, own.id, exons, reads, 1, survives, paired)
    bam = write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})
    lengths = {} if paired else {"fragment_mean": 180, "fragment_sd": 25}
    tpm = api.quantify(bam, transcripts, **lengths).transcript_tpm.s
    assert tpm.filter(like="long").sum() / tpm.sum() == pytest.approx(0.5, abs=0.04)


def test_one_abundant_short_rna_does_not_set_the_fragment_lengths(tmp_path):
    random, genes = np.random.default_rng(0), plain_genes([250] + [2000] * 15)
    lines = [line for t in genes[1:] for line in fragments(random, t.id, t.exons, 150)]
    for i, start in enumerate(random.integers(1000, 1150, 9000).tolist()):
        lines += pair(f"pile{i}", (start, "50M"), (start + 20 + i % 9, "50M"))
    inputs = inputs_of(tmp_path, lines, genes)
    assert counted(inputs).fits[0].protocol.lengths.mean == pytest.approx(180, rel=0.1)
    assert inputs.protocols[0].lengths.mean == pytest.approx(180, rel=0.15)


@pytest.mark.parametrize(("annotated", "learned_once"), [(9, True), (1, False)])
def test_biases_come_from_the_annotation_unless_it_misses_most(tmp_path, annotated, learned_once):
    random, genes = np.random.default_rng(1), plain_genes(range(1500, 4500, 250))
    survives = lambda _, after: np.exp(-after / 2000)  # noqa: E731
    lines = [x for t in genes for x in fragments(random, t.id, t.exons, 300, 1, survives)]
    known = genes[:annotated]
    assembly = [replace(t, id=f"IW_{t.id}") for t in genes[annotated:]] + known[::-1]
    guided = inputs_of(tmp_path, lines, known)
    first, second = counted(guided), counted(guided, assembly)
    assert (first.fits[0].facts["end_ratio"] == second.fits[0].facts["end_ratio"]) == learned_once
    assert second.fits[0].facts["end_ratio"] == pytest.approx(2, rel=0.2)
    afresh = counted(inputs_of(tmp_path, lines, assembly))
    assert afresh.tpm == pytest.approx(second.tpm, rel=1e-9)
