"""The junction reads of events, from alignments whose reads are known."""

import shutil
from itertools import pairwise

import numpy as np
import pytest
from support import run_script

from isoweave.analysis.questions import Contrast
from isoweave.formats.gtf import write_gtf
from isoweave.results.comparison import read_comparison
from isoweave.run.comparing.sources import source_of
from isoweave.run.steps.compare import compare, plan
from isoweave.transcripts import Transcript

SAMPLES = ["a1", "a2", "a3", "b1", "b2", "b3"]
READ, APART = 60, 3000
FIRST, MIDDLE, OTHER, LAST = (0, 300), (500, 650), (800, 950), (1200, 1500)
WITH, WITHOUT = (FIRST, MIDDLE, LAST), (FIRST, LAST)
# Of each gene: its annotated isoforms, and the depth of each molecule in A and in B.
GENES = {
    "skip": ([WITH, WITHOUT], {WITH: (40, 10), WITHOUT: (10, 40)}),
    "either": ([WITH, (FIRST, OTHER, LAST)], {WITH: (40, 10), (FIRST, OTHER, LAST): (10, 40)}),
    "retain": ([WITH, ((0, 650), LAST)], {WITH: (40, 15), ((0, 650), LAST): (10, 35)}),
    "cryptic": ([WITH], {WITH: (50, 25), WITHOUT: (0, 25)}),
    "exitron": ([(FIRST, LAST)], {WITHOUT: (50, 25), ((0, 100), (180, 300), LAST): (0, 25)}),
    # Reads from inside the exon alone, as of a small RNA, pass for the including isoform.
    "nested": ([WITH, WITHOUT], {WITH: (2, 2), WITHOUT: (50, 50), ((505, 645),): (0, 300)}),
    "unseen": ([WITH, WITHOUT], {WITHOUT: (50, 50), ((505, 645),): (20, 300)}),
    **{f"g{i}": ([WITH, WITHOUT], {WITH: (25, 25), WITHOUT: (25, 25)}) for i in range(6)},
}


def reads_of(exons, depth, random):
    """The genome positions of each read's bases."""
    bases = np.concatenate([np.arange(*exon) for exon in exons])
    number = random.poisson(depth * (len(bases) - READ + 1) / READ)
    return [bases[i : i + READ] for i in random.integers(0, len(bases) - READ + 1, number)]


def sam_line(number, bases):
    blocks = np.split(bases, np.flatnonzero(np.diff(bases) > 1) + 1)
    gaps = [f"{right[0] - left[-1] - 1}N" for left, right in pairwise(blocks)]
    cigar = "".join(f"{len(block)}M{gap}" for block, gap in zip(blocks, [*gaps, ""], strict=True))
    return f"r{number}\t0\t1\t{bases[0] + 1}\t60\t{cigar}\t*\t0\t0\t*\t*\tXS:A:+\n"


def events_of(folder, results):
    source, question = source_of([results]), Contrast("condition", "b", "a")
    design = plan(source.samples, str(folder / "sheet.csv"), None, [question])
    compare(source, design, str(folder / "out"), report=False)
    return read_comparison(folder / "out" / "b_vs_a").tables["events"].set_index("gene_id")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, random, reads = tmp_path_factory.mktemp("events"), np.random.default_rng(0), {}
    models = [
        Transcript(
            "1", 1, tuple((a + APART * i, b + APART * i) for a, b in exons), f"{gene}{n}", gene
        )
        for i, (gene, (isoforms, _)) in enumerate(GENES.items())
        for n, exons in enumerate(isoforms)
    ]
    write_gtf(folder / "genes.gtf", models)
    for name in SAMPLES:
        reads[name] = [
            bases + APART * i
            for i, (_, molecules) in enumerate(GENES.values())
            for exons, depths in molecules.items()
            for bases in reads_of(exons, depths[name[0] == "b"], random)
        ]
        lines = map(sam_line, range(len(reads[name])), reads[name])
        (folder / f"{name}.sam").write_text("@SQ\tSN:1\tLN:99000\n" + "".join(lines))
    (folder / "sheet.csv").write_text(
        "sample,condition\n" + "".join(f"{n},{n[0]}\n" for n in SAMPLES)
    )
    files = (f"{name}.sam" for name in SAMPLES)
    options = "--annotation", folder / "genes.gtf", "--outdir", "results", "--no-report"
    run_script("isoem.py", *files, *options, "--fragment-mean", 70, "--fragment-sd", 5, cwd=folder)
    return folder, reads, events_of(folder, folder / "results")


def joining(reads, gene, *pairs):
    """In each sample of B, the reads with 8 bases on both sides of each pair of neighbours."""
    shift = APART * list(GENES).index(gene)
    counts = [
        sum(
            ((bases[7:-8] == left + shift) & (bases[8:-7] == right + shift)).any()
            for bases in reads[name]
            for left, right in pairs
        )
        for name in SAMPLES[3:]
    ]
    return ",".join(map(str, counts))


@pytest.mark.parametrize(
    ("gene", "kind", "including", "excluding", "psi"),
    [
        ("skip", "skipped_exon", [(299, 500), (649, 1200)], [(299, 1200)], (0.8, 0.2)),
        (
            "either",
            "mutually_exclusive_exons",
            [(299, 500), (649, 1200)],
            [(299, 800), (949, 1200)],
            (0.8, 0.2),
        ),
        ("retain", "retained_intron", [(299, 300), (499, 500)], [(299, 500)], (0.2, 0.7)),
    ],
)
def test_the_reads_for_and_against(study, gene, kind, including, excluding, psi):
    _, reads, events = study
    event = events.loc[gene]
    assert (event.type, event.junctions_disagree) == (kind, "no") and event.fdr < 0.05
    assert event.reads_for_test == joining(reads, gene, *including)
    assert event.reads_against_test == joining(reads, gene, *excluding)
    assert (event.junction_psi_reference, event.junction_psi_test) == pytest.approx(psi, abs=0.1)


@pytest.mark.parametrize(("gene", "pair"), [("cryptic", (299, 1200)), ("exitron", (99, 180))])
def test_a_changed_junction_that_no_transcript_holds(study, gene, pair):
    _, reads, events = study
    event = events.loc[gene]
    assert (event.type, event.including, event.reads_for_reference) == ("new_junction", "", "0,0,0")
    assert event.reads_for_test == joining(reads, gene, pair) and event.fdr < 0.05
    assert (event.psi_reference, event.psi_test) == pytest.approx((0, 0.5), abs=0.1)


def test_junction_reads_that_contradict_the_transcripts(study):
    events = study[2]
    assert set(events.index[events.junctions_disagree == "yes"]) == {"nested", "unseen"}
    assert np.isnan(events.p_value["unseen"]) and events.psi_change["unseen"] > 0.1


def test_results_without_junction_tables_still_compare(study, tmp_path, caplog):
    folder, _, events = study
    (shutil.copytree(folder / "results", tmp_path / "results") / "a2" / "junctions.tsv").unlink()
    without = events_of(folder, tmp_path / "results")
    assert "none of a2" in caplog.text and set(without.reads_for_test) == {"NA"}
    assert without.psi_change["skip"] == events.psi_change["skip"]
    assert "new_junction" not in set(without.type)
