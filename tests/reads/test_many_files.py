"""Files that are read at once, or before their annotation, give what they give in turn."""

import gc
import tempfile
import time

import pytest
from records import annotation_of, record, write_alignments, write_genome

from isoweave.errors import InputError
from isoweave.formats.genome import Genome
from isoweave.reads.alignments import read_samples
from isoweave.workers import Aside

LONG = {"chr1": 900_000, "chr2": 500_000}
KNOWN = annotation_of(t=[(100, 200), (300, 400)])


def spliced(path, introns, contigs=LONG, contig="chr1"):
    """Each read lies at two places, so both stores of a library have it."""
    lines = [
        record(f"r{size}", start, f"20M{size}N20M", flag, contig, NH=2)
        for size in introns
        for start, flag in ((180, 0), (5180, 256))
    ]
    return write_alignments(path, lines, contigs)


def introns_of(reads):
    chains, names = reads.chains, reads.contigs.names
    return [
        sorted(
            (names[row["contig"]], *chains.introns[chains.offsets[row["left_chain"]]].tolist())
            for rows in store.chunks()
            for row in rows
        )
        for library in reads.libraries
        for store in (library.fragments, library.multi_mapped)
    ]


def expected(contig, *introns):
    return [sorted((contig, at, at + size) for size in introns for at in (200, 5200))] * 2


def slowly(annotation):
    return Aside(lambda: time.sleep(0.3) or annotation, 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_each_file_keeps_its_introns_whatever_the_order_of_its_contigs(tmp_path, threads):
    files = [
        spliced(tmp_path / "a.bam", [100, 150]),
        spliced(tmp_path / "b.bam", [170, 100]),
        spliced(tmp_path / "c.bam", [150, 190], dict(reversed(LONG.items())), "chr2"),
    ]
    with slowly(KNOWN) as coming:
        reads = read_samples(files, annotation=coming, threads=threads)
    assert introns_of(reads) == [
        *expected("chr1", 100, 150),
        *expected("chr1", 100, 170),
        *expected("chr2", 150, 190),
    ]


def test_transcripts_beside_a_decoy_are_projected_once_the_annotation_is_there(tmp_path):
    lines = [record("r", 80, "40M", contig="t", NH=1)]
    file = write_alignments(tmp_path / "a.bam", lines, {"t": 200, "chr1": 900_000})
    with slowly(KNOWN) as coming:
        reads = read_samples([file], annotation=coming, threads=2)
    assert reads.libraries[0].aligned_to == "transcripts"
    assert introns_of(reads)[0] == [("chr1", 200, 300)]


def test_an_annotation_that_comes_late_is_checked_all_the_same(tmp_path):
    with slowly(annotation_of(contig="scaffold", t=[(100, 200)])) as coming:
        file = spliced(tmp_path / "a.bam", [100])
        with pytest.raises(InputError, match="no contig name"):
            read_samples([file], annotation=coming, threads=2)


def test_workers_that_read_cram_leave_no_temporary_files(tmp_path, monkeypatch):
    fasta = write_genome(tmp_path / "g.fa", {name: "ACGT" * (n // 4) for name, n in LONG.items()})
    lines = [record("r", 180, "20M100N20M", bases="ACGT" * 10, NH=1)]
    files = [write_alignments(tmp_path / "a.bam", lines, LONG)] + [
        write_alignments(tmp_path / name, lines, LONG, "wc", reference_filename=str(fasta))
        for name in ("b.cram", "c.cram")
    ]
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with slowly(KNOWN) as coming:
        reads = read_samples(files, annotation=coming, genome=Genome(fasta), threads=3)
    assert introns_of(reads)[::2] == [[("chr1", 200, 300)]] * 3
    gc.collect()
    assert not list(scratch.iterdir())
