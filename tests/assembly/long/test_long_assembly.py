"""`weave` on long reads that were drawn from transcripts written out here."""

import json

import numpy as np
import pytest
from fragment_lines import SIZE, fragments
from records import aligned, positions_of, record, write_alignments, write_genome
from support import run_script

from isoweave import api
from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf
from isoweave.transcripts import Transcript

A, B, C, D = (1000, 1500), (2000, 2300), (4000, 4400), (6000, 6800)
FULL, SKIP, NEAR = (A, B, C, D), (A, C, D), (A, B, (4006, 4400), D)
TINY = (A, B, (3000, 3012), C, D)


def long_reads(exons, count, strand=1, reach=None, slips=0.0, both_ways=False, seed=0, name="r"):
    """Cut once in `reach` bases from the 3' end; a share `slips` of the sites are a bit off."""
    random, lines = np.random.default_rng(seed), []
    for i in range(count):
        own = np.array(exons)
        own.ravel()[1:-1] += random.integers(-5, 6, own.size - 2) * (
            random.random(own.size - 2) < slips
        )
        bases = positions_of(own.tolist())[::strand]
        bases = bases[random.integers(10) : len(bases) - random.integers(5)]
        if reach:
            bases = bases[-max(int(random.exponential(reach)), 150) :]
        reverse = (strand < 0) ^ (both_ways and i % 2)
        tag = {"ts": "+-"[bool(reverse) ^ (strand < 0)]}
        errors = {"NM": len(bases) // 10} if slips else {}
        place = aligned(bases[::strand])
        lines.append(record(f"{name}{hash(exons)}-{i}", *place, 16 * reverse, **tag, **errors))
    return lines


def short_reads(exons, count):
    return fragments(np.random.default_rng(1), f"s{hash(exons)}", exons, count)


def introns(exons):
    return Transcript("chr1", 1, exons).introns


def chains(transcripts):
    return sorted(own.introns for own in transcripts)


@pytest.fixture
def assemble(tmp_path):
    def run(long, short=(), known=(), genome=None, **options):
        files = [
            str(write_alignments(tmp_path / f"{name}.bam", lines, {"chr1": SIZE}))
            for name, lines in (("long", long), ("short", short))
            if lines
        ]
        if known:
            models = [Transcript("chr1", 1, own, f"t{i}", "g") for i, own in enumerate(known)]
            write_gtf(tmp_path / "genes.gtf", models)
            options["annotation"] = tmp_path / "genes.gtf"
        if genome:
            options["genome"] = write_genome(tmp_path / "genome.fa", {"chr1": genome})
        return api.assemble(files, **{"names": ["one"] * len(files), **options})

    return run


def sequence(*transcripts, runs_of_a=()):
    bases = np.random.default_rng(2).choice(list("CGT"), SIZE)
    for start, end in {intron for exons in transcripts for intron in introns(exons)}:
        bases[start : start + 2], bases[end - 2 : end] = list("GT"), list("AG")
    for start in runs_of_a:
        bases[start : start + 18] = "A"
    return "".join(bases)


@pytest.mark.parametrize(("strand", "both_ways"), [(1, False), (-1, False), (-1, True)])
def test_cut_and_slipped_reads_give_their_transcripts_and_no_other(assemble, strand, both_ways):
    noise = {"strand": strand, "reach": 2500, "slips": 0.1, "both_ways": both_ways}
    found = assemble(long_reads(FULL, 200, **noise) + long_reads(SKIP, 60, **noise))
    assert chains(found) == sorted([introns(FULL), introns(SKIP)])
    assert {own.strand for own in found} == {strand}
    assert len({own.gene_id for own in found}) == 1
    for own in found:
        assert (own.start, own.end) == pytest.approx((A[0], D[1]), abs=10)


def test_a_transcript_states_its_whole_and_its_fitting_reads(assemble):
    pieces = long_reads(((6050, 6800),), 4)
    for start in range(4010, 4400, 60):
        pieces += long_reads(((start, 4400), D), 1)
    (found,) = assemble(long_reads(FULL, 20) + pieces)
    assert (found.attributes["whole_reads"], found.attributes["fitting_long_reads"]) == (20, 31)


def test_a_common_site_beside_another_is_no_slip(assemble):
    found = assemble(long_reads(FULL, 60, slips=0.05) + long_reads(NEAR, 40, slips=0.05))
    assert chains(found) == sorted([introns(FULL), introns(NEAR)])


def test_a_start_of_its_own_makes_a_transcript(assemble):
    late = ((3600, 4400), D)
    found = assemble(long_reads(FULL, 60) + long_reads(late, 60))
    assert chains(found) == sorted([introns(FULL), introns(late)])


@pytest.mark.parametrize("witness", ["short", "known", "genome"])
def test_a_witness_mends_what_half_of_the_long_reads_get_wrong(assemble, witness):
    reads = long_reads(NEAR, 2, slips=1e-9) + long_reads(FULL, 2, slips=1e-9)
    given = {"short": short_reads(FULL, 1500), "known": [FULL], "genome": sequence(FULL)}
    (found,) = assemble(reads, **{witness: given[witness]})
    assert (found.introns, found.attributes["whole_reads"]) == (introns(FULL), 4)


def test_short_reads_restore_a_tiny_exon_that_the_aligner_left_out(assemble):
    (found,) = assemble(long_reads(FULL, 10, slips=1e-9), short_reads(TINY, 1500))
    assert (found.introns, found.attributes["whole_reads"]) == (introns(TINY), 10)


def test_priming_inside_a_gene_is_no_end(assemble):
    in_last, in_intron = (A, B, C, (6000, 6200)), (A, B, (4000, 4700))
    reads = long_reads(FULL, 10) + long_reads(in_last, 60) + long_reads(in_intron, 8)
    (found,) = assemble(reads, genome=sequence(FULL, runs_of_a=[6200, 4700]))
    assert found.end == pytest.approx(D[1], abs=5)


@pytest.mark.parametrize("strand", [1, -1])
def test_a_tail_that_was_spliced_to_a_run_of_a_is_no_exon(assemble, strand):
    tail = (9000, 9030) if strand > 0 else (100, 130)
    tailed = tuple(sorted([*FULL, tail]))
    genome = list(sequence(tailed))
    genome[slice(*tail)] = ("A" if strand > 0 else "T") * 30
    if strand < 0:
        for start, end in introns(tailed):
            genome[start : start + 2], genome[end - 2 : end] = "CT", "AC"
    reads = long_reads(FULL, 10, strand) + long_reads(tailed, 30, strand)
    (found,) = assemble(reads, genome="".join(genome))
    assert (found.introns, found.attributes["whole_reads"]) == (introns(FULL), 40)


@pytest.mark.parametrize(("behind", "slides"), [("ATCG", True), ("ATGT", True), ("CCGT", False)])
def test_a_junction_slides_to_a_motif_if_its_reads_fit_there(assemble, behind, slides):
    """The aligner put an AT-AC intron four bases late, where the reads have `behind`."""
    genome, late = list(sequence(FULL)), (A, (B[0], B[1] + 4), (C[0] + 4, C[1]), D)
    genome[B[1] : B[1] + 6], genome[C[0] - 2 : C[0] + 4] = "ATCGCC", "AC" + behind
    (found,) = assemble(long_reads(late, 30), genome="".join(genome))
    assert found.introns == introns(FULL if slides else late)


def test_a_proposal_falls_if_many_long_reads_lack_one_of_its_junctions(assemble):
    """None of them is long enough to span it."""
    longer = ((100, 600), *FULL)
    short = short_reads(FULL, 500) + short_reads(longer, 1500)
    assert introns(longer) in chains(assemble([], short))
    assert chains(assemble(long_reads(FULL, 2000), short)) == [introns(FULL)]


@pytest.mark.parametrize("witness", ["short", "known"])
def test_truncated_reads_support_a_transcript_that_none_of_them_spans(assemble, witness):
    given = {"short": short_reads(FULL, 1500), "known": [FULL]}
    reads = long_reads(((4100, 4400), D), 4) + long_reads(((2100, 2300), C, D), 2)
    (found,) = assemble(reads, **{witness: given[witness]})
    assert found.introns == introns(FULL)
    assert (found.attributes["whole_reads"], found.attributes["fitting_long_reads"]) == (0, 6)


def test_a_known_transcript_needs_reads_and_a_new_one_joins_its_gene(assemble):
    found = assemble(long_reads(FULL, 30) + long_reads(SKIP, 30), known=[FULL, (A, B, D)])
    assert {own.attributes["relation"]: (own.introns, own.gene_id) for own in found} == {
        "known": (introns(FULL), "g"),
        "new_isoform": (introns(SKIP), "g"),
    }


def test_a_gene_of_one_exon(assemble):
    (found,) = assemble(long_reads(((9000, 10_200),), 40, reach=3000))
    assert found.exons[0] == pytest.approx((9000, 10_200), abs=10)


def test_genes_without_long_reads_are_as_the_short_reads_alone_have_them(assemble):
    other = tuple((start + 50_000, end + 50_000) for start, end in FULL)
    short = short_reads(other, 600)
    (alone,), (_, beside) = assemble([], short), assemble(long_reads(SKIP, 20), short)
    assert beside.exons == alone.exons
    assert beside.attributes == {**alone.attributes, "whole_reads": 0}


def test_the_graphs_options_hold_for_long_reads(tmp_path):
    lines = long_reads(FULL, 40) + long_reads(SKIP, 20)
    write_alignments(tmp_path / "a.bam", lines, {"chr1": SIZE})
    (tmp_path / "starts.bed").write_text("chr1\t960\t961\ts\t0\t+\n")
    options = "--min-junction-reads", 21, "--tss", "starts.bed", "--outdir", "out", "--no-report"
    run_script("weave.py", "a.bam", *options, cwd=tmp_path)
    (found,) = read_annotation(tmp_path / "out/transcripts.gtf")
    assert (found.introns, found.start) == (introns(FULL), 960)


@pytest.mark.parametrize(("names", "expected"), [("aa", [FULL]), ("ab", [FULL, SKIP])])
def test_long_reads_speak_against_short_ones_only_of_their_own_sample(assemble, names, expected):
    short = short_reads(FULL, 1000) + short_reads(SKIP, 300)
    found = assemble(long_reads(FULL, 3000), short, names=list(names))
    assert chains(found) == sorted(map(introns, expected))


def test_mixed_samples_on_many_contigs_do_not_depend_on_threads_shards_or_order(tmp_path):
    """So many small contigs are assembled end to end, as one."""
    contigs = {f"c{i}": 8000 for i in range(18)}
    long = long_reads(FULL, 12, reach=4000, slips=0.05) + long_reads(SKIP, 12, slips=0.05)
    for name, lines in {"long": long, "short": short_reads(FULL, 250)}.items():
        lines = [f"{own}-{line}".replace("chr1", own) for own in contigs for line in lines]
        write_alignments(tmp_path / f"{name}.bam", lines, contigs)
        write_alignments(tmp_path / f"{name}_back.bam", lines[::-1], contigs)

    def weave(outdir, *options, ending=""):
        files = f"long{ending}.bam", f"short{ending}.bam", "--names", "a", "b"
        run_script("weave.py", *files, "--no-report", "--outdir", outdir, *options, cwd=tmp_path)

    weave("one", "--threads", 1)
    weave("two", "--threads", 2, ending="_back")
    for shard in 1, 2:
        weave(f"shard{shard}", "--shard", f"{shard}/2")
    run_script("isoweave_gather.py", "shard1", "shard2", "--outdir", "gathered", cwd=tmp_path)
    one, two, gathered = (tmp_path / own / "transcripts.gtf" for own in ("one", "two", "gathered"))
    assert one.read_bytes() == two.read_bytes()
    assert list(read_annotation(gathered)) == list(read_annotation(one))
    assert chains(read_annotation(one)) == sorted([introns(FULL), introns(SKIP)] * len(contigs))
    assert not json.loads((tmp_path / "one/run.json").read_text())["assembly"]["failed"]
