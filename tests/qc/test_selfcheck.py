"""The tables of flagged genes and of groups, and the simple count behind the first."""

import json

import numpy as np
import pandas as pd
import pytest
from fragment_lines import SIZE, fragments
from records import aligned, annotation_of, positions_of, record, write_alignments
from support import public_data, run_script

from isoweave.formats.gtf import write_gtf
from isoweave.protocol.inference import Declared, infer_protocols
from isoweave.qc.selfcheck import check_genes
from isoweave.quant.fit.solver import Components
from isoweave.quant.isoem import quantify
from isoweave.quant.library.libraries import Libraries
from isoweave.quant.settings import Settings
from isoweave.reads.alignments import read_samples
from isoweave.transcripts import Annotation, Transcript


def gene(name, *exons, id=None, strand=1):
    return Transcript("chr1", strand, exons, id or name, name)


def checked(tmp_path, lines, quantified, known=None, strandedness="forward"):
    reads = read_samples([write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})])
    annotation = Annotation.from_transcripts(quantified)
    protocols = infer_protocols(reads, Declared(strandedness, 180, 25), annotation)
    result = quantify(reads, annotation, Settings(), Libraries(lambda: protocols))
    return result, check_genes(reads, result, known and Annotation.from_transcripts(known), 2)


@pytest.mark.parametrize("strandedness", ["forward", "unstranded"])
@pytest.mark.parametrize("seed", range(3))
def test_the_simple_count_equals_brute_force(tmp_path, seed, strandedness):
    random = np.random.default_rng(seed)

    def exons():
        cuts = np.sort(random.choice(np.arange(100, 3000, 60), 2 * random.integers(1, 4), False))
        return [tuple(exon) for exon in cuts.reshape(-1, 2).tolist()]

    models = [gene(f"g{i % 4}", *exons(), id=f"t{i}", strand=(-1) ** i) for i in range(8)]
    bases = [{b for t in models[i::4] for b in positions_of(t.exons)} for i in range(4)]
    lines, expected = [], np.zeros((2, 4), int)
    for i in range(400):
        source = positions_of(exons() if i % 3 == 0 else models[i % 8].exons)
        start, reverse = random.integers(len(source) - 39), i % 5 < 2
        own = set(read := source[start : start + 40])
        lines.append(record(f"r{i}", *aligned(read), 16 * reverse))
        allowed = np.array([strandedness == "unstranded" or g % 2 == reverse for g in range(4)])
        inside = allowed & [own <= exonic for exonic in bases]
        expected += [inside * (inside.sum() == 1), allowed & [bool(own & b) for b in bases]]
    _, check = checked(tmp_path, lines, models, strandedness=strandedness)
    own = check.samples[0]
    found = {
        check.ids[g]: [a, b] for g, a, b in zip(own.gene, own.exonic, own.touching, strict=True)
    }
    assert found == {f"g{g}": pair for g, pair in enumerate(expected.T.tolist())}


def test_each_disagreement_gets_its_reason(tmp_path):
    random = np.random.default_rng(0)
    fine = gene("fine", (1000, 2000), (2500, 3000))
    nascent = gene("nascent", (10_000, 11_500), (15_000, 16_000))
    incomplete = gene("incomplete", (20_000, 20_030), (20_500, 20_600), (21_000, 21_150))
    extended, dropped = gene("extended", (30_000, 30_500)), gene("dropped", (40_000, 41_000))
    robbed, thief = gene("robbed", (50_000, 50_800)), gene("thief", (49_000, 53_000))
    longer = gene("extended", (30_000, 34_000), id="new")
    lines = [
        line
        for name, exons, count in [
            ("a", fine.exons, 300),
            ("b", nascent.exons, 50),
            ("c", [(10_000, 16_000)], 1500),
            ("d", incomplete.exons[::2], 300),
            ("e", longer.exons, 600),
            ("f", dropped.exons, 100),
            ("g", thief.exons, 1500),
        ]
        for line in fragments(random, name, exons, count)
    ]
    known = [fine, nascent, incomplete, extended, dropped, robbed]
    _, check = checked(tmp_path, lines, [*known[:4], robbed, longer, thief], known)
    assert {row[0]: row[-1] for row in check.flagged(0)} == {
        "nascent": "unspliced RNA",
        "incomplete": "no transcript fits",
        "extended": "outside exons",
        "dropped": "not assembled",
        "robbed": "other genes",
    }


def test_a_gene_whose_em_runs_out_of_steps_is_named(tmp_path, monkeypatch):
    estimate = Components.estimate
    monkeypatch.setattr(Components, "estimate", lambda *a, **k: estimate(*a, **k | {"cycles": 2}))
    random = np.random.default_rng(1)
    isoforms = [gene("slow", (1000, 4000), id="a"), gene("slow", (1000, 4100), id="b")]
    lines = [x for t in isoforms for x in fragments(random, t.id, t.exons, 2000)]
    lines += fragments(random, "q", [(9000, 10_000)], 100)
    _, check = checked(tmp_path, lines, [*isoforms, gene("quick", (9000, 10_000))])
    assert [(row[0], row[-1]) for row in check.flagged(0)] == [("slow", "not converged")]


def test_the_pairings_of_two_distant_events_are_one_group_and_plain_isoforms_none(tmp_path):
    random = np.random.default_rng(2)
    first, middle, last = (1000, 1300), (3000, 5000), (7000, 7300)
    a, b = [(2000, 2200)], [(6000, 6200)]
    pairings = {f"t{i}{j}": [first, *a * i, middle, *b * j, last] for i in (0, 1) for j in (0, 1)}
    plain = [gene("=plain", (20_000, 21_000), (x, x + 800), id=f"p{x}") for x in (22_000, 24_000)]
    twins = [gene("twins", (30_000 + x, 31_000 + x), id=f"w{x}") for x in (0, 3)]
    models = [*annotation_of(**pairings), *plain, *twins]
    write_gtf(tmp_path / "genes.gtf", models)
    lines = [line for t in models for line in fragments(random, t.id, t.exons, 1000)]
    bam = write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})
    run_script(
        "isoem.py", bam, "--annotation", tmp_path / "genes.gtf", "--outdir", tmp_path / "out"
    )
    table = pd.read_csv(tmp_path / "out" / "transcript_groups.tsv", sep="\t")
    groups = table.groupby("group").agg({"transcript_id": set, "group_count": "first"})
    assert groups.transcript_id.tolist() == [set(pairings), {"w0", "w3"}]
    assert groups.group_count.tolist() == pytest.approx([4000, 2000], rel=0.01)
    assert table[table.reason == "same exons"]["count"].tolist() == pytest.approx([1000] * 2, abs=5)
    assert (tmp_path / "out" / "flagged_genes.tsv").read_text().count("\n") == 1


def test_many_disagreements_change_the_verdict_and_are_listed_in_the_report(tmp_path):
    random = np.random.default_rng(3)
    starts = range(1000, 21_000, 2000)
    models = [gene(f"<g{x}>", (x, x + 30), (x + 500, x + 600), (x + 900, x + 1050)) for x in starts]
    lines = [line for t in models for line in fragments(random, t.id, t.exons[::2], 100)]
    write_gtf(tmp_path / "genes.gtf", models)
    bam = write_alignments(tmp_path / "s.bam", lines, {"chr1": SIZE})
    run_script(
        "isoem.py", bam, "--annotation", tmp_path / "genes.gtf", "--outdir", tmp_path / "out"
    )
    (sample,) = json.loads((tmp_path / "out" / "run.json").read_text())["samples"]
    assert sample["self_check"] == {"genes": 10, "flagged": {"no transcript fits": 10}}
    assert {f["rule"]: f["level"] for f in sample["findings"]}["self_check"].lower() == "problem"
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.count("<td>no transcript fits</td>") == 10
    assert "&lt;g1000&gt;" in page and "<g1000>" not in page


def test_sirv_is_counted_close_to_its_known_mix(tmp_path):
    sirv = public_data("sirv")
    files = "--annotation", sirv / "annotation_over.gtf", "--genome", sirv / "genome.fa"
    run_script("isoem.py", sirv / "E0_1.bam", *files, "--outdir", tmp_path, "--no-report")
    quant = pd.read_csv(tmp_path / "E0_1" / "quant.sf", sep="\t", index_col=0)
    true = pd.read_csv(sirv / "concentrations.tsv", sep="\t", index_col=0).E0.drop("SIRV108")
    tpm = quant.TPM[true.index]
    assert (tpm / tpm.sum() - true / true.sum()).abs().sum() / 2 < 0.14
    assert quant.NumReads[true.index].sum() > 0.96 * quant.NumReads.sum()
    assert quant.NumReads["SIRV705"] > 800
    assert quant.EffectiveLength["SIRV308"] > 0.7 * 307


def test_reads_without_any_transcript_are_checked_against_nothing(tmp_path):
    lines = fragments(np.random.default_rng(4), "r", [(1000, 2000)], 50)
    _, check = checked(tmp_path, lines, [])
    assert check.samples[0].summary() == {"genes": 0, "flagged": {}}
