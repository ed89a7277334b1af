"""What lies beyond a limit is refused or budgeted."""

import gzip
import struct
import zipfile

import pysam
import pytest
from inputs.study import FROM_READS_ALONE, gtf
from records import record

from benchmarks.extremes import CASES
from isoweave.errors import InputError
from isoweave.formats import text
from isoweave.formats.annotation import read_annotation
from isoweave.formats.bed import read_sites
from isoweave.reads.alignments import read_samples


@pytest.fixture(scope="module")
def extreme(tmp_path_factory):
    folders = {}
    for case, size in {"deep": 200_000, "junctions": 60}.items():
        folders[case] = tmp_path_factory.mktemp(case)
        CASES[case](folders[case], size)
    return folders


@pytest.mark.parametrize(("case", "budget"), [("deep", "depth"), ("junctions", "junctions")])
def test_an_extreme_locus_is_finished_and_listed(case, budget, extreme, run, method):
    if method in FROM_READS_ALONE:
        done = run(extreme[case] / "reads.bam", options=["--min-junction-share=0"])
    else:
        done = run(extreme[case] / "reads.bam", annotation=extreme[case] / "genes.gtf")
    reads = {"deep": 200_000, "junctions": 60_000}[case]
    assert sum(done.library["fates"].values()) == reads and sum(done.table().values()) > 0
    if method in FROM_READS_ALONE:
        assert any(budget in own["budgets"] for own in done.summary["assembly"]["over_budget"])


@pytest.mark.parametrize("method", ["isoem", "vtem"])
def test_a_gene_with_millions_of_hits_is_counted_whole_in_any_order(run, tmp_path):
    CASES["isoforms"](tmp_path, 200)
    bam, annotation = tmp_path / "reads.bam", tmp_path / "genes.gtf"
    pysam.sort("-o", str(tmp_path / "sorted.bam"), str(bam))
    done = run(bam, annotation=annotation)
    assert sum(done.table().values()) == pytest.approx(done.library["fates"]["matched"], rel=0.01)
    assert run(tmp_path / "sorted.bam", annotation=annotation).results == done.results


def test_a_record_above_64_mb(bam):
    path = bam([])
    header = gzip.decompress(path.read_bytes())
    with pysam.BGZFile(str(path), "wb") as file:
        file.write(header + struct.pack("<I", 65 << 20) + bytes(100))
    with pytest.raises(InputError, match=r"record 1: .*limit of 64 MB"):
        read_samples([path])


def test_the_last_position(bam):
    contigs = {"chr1": 2**31 - 1}
    reads = read_samples([bam([record("r", 2_139_999_950, "50M")], contigs)])
    assert reads.libraries[0].reads["single_reads"] == 1
    with pytest.raises(InputError, match="past base 2,140,000,000"):
        read_samples([bam([record("r", 2_139_999_951, "50M")], contigs)])


def test_a_read_keeps_65535_of_its_places_and_counts_once(bam):
    lines = [record("r", start, "20M", 0x100) for start in range(70_000)]
    library = read_samples([bam(lines, {"chr1": 80_000})]).libraries[0]
    assert len(library.fragments) == 65_535 and library.reads["single_reads"] == 1


def test_an_endless_line_is_refused_before_its_end(file):
    megabyte = gzip.compress(b"x" * (1 << 20))
    path = file(gzip.compress(gtf().encode()) + megabyte * 260 + b"never read")
    with pytest.raises(InputError, match="line of more than 256 MB"):
        read_annotation(path)


def test_a_table_above_the_limit(file, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_TABLE", 1 << 20)
    rows = "chr1\t1\t2\n" * 200_000
    with zipfile.ZipFile(book := file(""), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", rows)
    for path in (file(rows), book):
        with pytest.raises(InputError, match="more than 1 MB, the limit for a table"):
            read_sites(path, "start")
