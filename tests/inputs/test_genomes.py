"""Circular contigs and the reads of many cells, in every method."""

from dataclasses import replace

import pytest
from inputs.study import CONTIGS, PAIRS_EACH, TRANSCRIPTS, clean_lines, fragments, gtf
from records import record
from support import run_script

SIZE, TURN = CONTIGS["chrM"], 2200  # the origin then lies 300 bases into T5


def turned_mate(name, positions, flag, mate_start):
    """An aligner keeps the longer side of a read that crosses the origin, and clips the other."""
    before = sum(at + TURN < SIZE for at in positions)
    after = len(positions) - before
    if before >= after:
        start, cigar = positions[0] + TURN, f"{before}M" + f"{after}S" * bool(after)
    else:
        start, cigar = positions[before] + TURN - SIZE, f"{before}S" * bool(before) + f"{after}M"
    return start, record(name, start, cigar, flag, "chrM", mate_start, NH=1)


def test_a_gene_across_the_origin_has_its_reads_on_both_sides(run, bam, file):
    lines = [line for line in clean_lines() if not line.startswith("T5")]
    for name, transcript, *mates in fragments():
        if transcript.id == "T5":
            starts = [turned_mate(name, own, 0, 0)[0] for own in mates]
            for own, flag, other in zip(mates, (99, 147), starts[::-1], strict=True):
                lines.append(turned_mate(name, own, flag, other)[1])
    across = replace(TRANSCRIPTS[-1], exons=((500 + TURN, 1300 + TURN),))
    done = run(bam(lines), annotation=file(gtf([*TRANSCRIPTS[:-1], across])), report=True)
    assert not done.said("report failed|past their contig")
    assert done.table("gene_counts.tsv")["G4"] == pytest.approx(PAIRS_EACH, rel=0.05)


@pytest.mark.parametrize("method", ["isoem", "weave"])
def test_a_contig_is_not_taken_for_a_circle_in_silence(run, file):
    """With the annotation of a longer chr2, T6 would take the reads of T4 at its start."""
    size, twin = CONTIGS["chr2"], TRANSCRIPTS[3]
    exons = ((size - 50, size - 40), *((start + size, end + size) for start, end in twin.exons))
    astray = replace(twin, id="T6", gene_id="G5", exons=exons)
    warnings = run(annotation=file(gtf([*TRANSCRIPTS, astray]))).summary["warnings"]
    assert any("(T6)" in line and "unless it is circular" in line for line in warnings)


@pytest.mark.parametrize(
    ("size", "tail", "outcome"),
    [(1000, "A", "unless it is circular"), (21_000_000, "N", "have no bases")],
)
def test_a_chromosome_is_too_long_for_a_circle(size, tail, outcome, tmp_path):
    (tmp_path / "genome.fa").write_text(f">chr2\n{'A' * (size - 100)}{'C' * 100}\n")
    astray = replace(TRANSCRIPTS[3], exons=((size - 100, size + 50),))
    (tmp_path / "genes.gtf").write_text(gtf([astray]))
    given = ["annotation", "genes.gtf", "--genome", "genome.fa", "--outdir", "out"]
    assert outcome in run_script("isoweave_reference.py", *given, cwd=tmp_path).stderr
    bases = (tmp_path / "out/transcripts.fa").read_text().split()[1:]
    assert "".join(bases) == "C" * 100 + tail * 50


def tagged(tags):
    lines = (line.rstrip("\n") for line in clean_lines())
    return [line + tags.format(cell="ACGT"[i // 2 % 4]) for i, line in enumerate(lines)]


@pytest.mark.parametrize("method", ["isoem", "weave"])
@pytest.mark.parametrize("names", [("CB", "UB"), ("CR", "UR"), ("XC", "XM")])
def test_the_reads_of_many_cells_are_refused(names, run, bam):
    cell, umi = names
    assert "many cells" in run(bam(tagged(f"\t{cell}:Z:AA{{cell}}\t{umi}:Z:ACGT"))).error


@pytest.mark.parametrize("method", ["isoem"])
@pytest.mark.parametrize(
    "tags", ["\tCB:Z:{cell}", "\tUB:Z:{cell}", "\tCB:Z:A\tCR:Z:{cell}\tUB:Z:T"]
)
def test_barcodes_or_umis_alone_and_one_cell_are_read(tags, run, bam):
    assert run(bam(tagged(tags))).results == run().results
