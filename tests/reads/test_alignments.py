"""The BAM decoder and mate pairing, against pysam and against cases worked out here."""

import gzip
import math

import numpy as np
import pysam
import pytest
from records import (
    CONTIGS,
    aligned,
    annotation_of,
    pair,
    positions_of,
    random_bases,
    record,
    reverse_complement,
    write_alignments,
    write_genome,
)
from support import public_data

from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.contigs import Region
from isoweave.formats.genome import Genome
from isoweave.formats.samples import sample_folder
from isoweave.reads import fragments as flags
from isoweave.reads._exon_bases import exon_codes
from isoweave.reads.alignments import read_samples
from isoweave.reads.exon_bases import ExonBases
from isoweave.reads.spill import RowStore, Spill


def rows_of(reads, library=0):
    """Each fragment as a dict, with its chains spelled out, in genome order."""
    chains, rows = reads.chains, []
    for chunk in reads.libraries[library].fragments.chunks():
        for values in chunk.tolist():
            row = dict(zip(chunk.dtype.names, values, strict=True))
            del row["read_group"]
            for side in ("left_chain", "right_chain"):
                own = slice(*chains.offsets[row[side] : row[side] + 2])
                row[side] = [tuple(intron) for intron in chains.introns[own].tolist()]
            rows.append(row)
    return sorted(rows, key=lambda row: (row["contig"], row["start"], repr(row)))


def places(reads):
    names = "start", "left_end", "right_start", "end"
    return [tuple(row[name] for name in names) for row in rows_of(reads)]


@pytest.fixture
def load(tmp_path):
    def load(lines, contigs=CONTIGS, **options):
        return read_samples([write_alignments(tmp_path / "x.bam", lines, contigs)], **options)

    return load


def random_record(random, number):
    inner = [(int(random.integers(1, 40)), "M=X"[random.integers(3)])]
    for _ in range(random.integers(5)):
        gap = "IDN"[random.integers(3)]
        inner += [(int(random.integers(1, 500 if gap == "N" else 6)), gap)]
        inner += [(int(random.integers(1, 40)), "M")]
    ends = [
        [(int(random.integers(1, 9)), op) for op in "HS" if random.random() < 0.3] for _ in "lr"
    ]
    operations = ends[0] + inner + ends[1][::-1]
    length = sum(size for size, op in operations if op in "MIS=X")
    tags = {"ZZ": "x" * int(random.integers(1, 300)), "ZL": int(random.integers(60_000))}
    return record(
        f"read{number}",
        int(random.integers(40_000)),
        "".join(f"{size}{op}" for size, op in operations),
        16 * int(random.integers(2)),
        list(CONTIGS)[random.integers(2)],
        bases=random_bases(random, length),
        XS="+-"[random.integers(2)],
        **({"NH": 1} if random.random() < 0.5 else {}),
        **tags,
    )


def as_pysam_reads_it(read):
    position, introns = read.reference_start, []
    for operation, size in read.cigartuples:
        if operation == pysam.CREF_SKIP:
            introns.append((position, position + size))
        position += size * (operation in (0, 2, 3, 7, 8))
    bases = read.query_sequence
    outer = sum("ACGT".index(base) << 2 * i for i, base in enumerate(bases[:12] + bases[-12:]))
    first_six = read.get_forward_sequence()[:6].translate(str.maketrans("ACGT", "0123"))
    return (
        (read.reference_id, read.reference_start, read.reference_end, introns),
        (read.query_alignment_start, len(bases) - read.query_alignment_end),
        (read.is_reverse, read.get_tag("XS") == "+", read.get_tag("ZL")),
        outer | len(bases) << 48 if len(bases) >= 24 else 0,
        int(first_six, 4) if len(bases) >= 6 else flags.NO_HEXAMER,
    )


@pytest.mark.parametrize("seed", range(3))
def test_decoder_equals_pysam(tmp_path, seed):
    random = np.random.default_rng(seed)
    path = write_alignments(tmp_path / "x.bam", [random_record(random, i) for i in range(1500)])
    with pysam.AlignmentFile(path) as file:
        expected = sorted(map(as_pysam_reads_it, file))
    # bgzip cuts blocks in the middle of records, as Picard does and samtools does not.
    (tmp_path / "plain").write_bytes(gzip.decompress(path.read_bytes()))
    pysam.tabix_compress(str(tmp_path / "plain"), str(tmp_path / "cut.bam"))
    for file in (path, tmp_path / "cut.bam"):
        decoded = [
            (
                (row["contig"], row["start"], row["end"], row["left_chain"]),
                (row["clip_start"], row["clip_end"]),
                (
                    bool(row["flags"] & flags.SINGLE_REVERSE),
                    bool(row["flags"] & flags.TAGGED_PLUS),
                    row["known_length"],
                ),
                row["left_ends"],
                row["hexamer"],
            )
            for row in rows_of(
                read_samples([file], length_tag="ZL", count_hexamers=True, threads=2)
            )
        ]
        assert sorted(decoded) == expected


def test_every_record_and_read_is_accounted_for(load):
    reads = load(
        [
            *pair("proper", (100, "50M"), (300, "20M100N30M"), NH=1),
            *pair("duplicate", (500, "50M"), (600, "50M"), flag=0x400, NH=1),
            *pair("outward", (1300, "50M"), (1100, "50M"), NH=1),
            record("split", 2000, "50M", 97, mate=("chr2", 10), NH=1),
            record("split", 10, "50M", 145, "chr2", mate=("chr1", 2000), NH=1),
            record("orphan", 3000, "50M", 73, NH=1),
            record("orphan", 3000, "*", 133),
            record("mate_filtered_out", 4000, "50M", 99, mate=4100, NH=1),
            record("single", 5000, "50M", NH=2),
            record("single", 6000, "50M", 0x100, NH=2),
            record("single", 7000, "20M30H", 0x800),
            record("failed", 8000, "50M", 0x200),
        ]
    )
    library = reads.libraries[0]
    counted = {fate: count for fate, count in library.records.items() if count}
    assert counted == {
        "primary": 11,
        "secondary": 1,
        "unmapped": 1,
        "qc_failed": 1,
        "supplementary": 1,
    }
    assert library.reads == {"pairs": 2, "single_reads": 1, "orphans": 2, "discordant_pairs": 2}
    assert library.notes["duplicate_records"] == 2
    assert sum(1 / row["hits"] for row in rows_of(reads)) == 7
    assert places(reads)[0] == (100, 150, 300, 450)
    assert rows_of(reads)[0]["right_chain"] == [(320, 420)]


def test_either_standard_tag_gives_the_strand(load):
    lines = [record("a", 5, "9M50N9M") + "\tTS:A:-", record("b", 6, "9M50N9M", 16, ts="-")]
    tags = [row["flags"] & (flags.TAGGED_PLUS | flags.TAGGED_MINUS) for row in rows_of(load(lines))]
    assert tags == [flags.TAGGED_MINUS, flags.TAGGED_PLUS]


def test_mates_that_read_through_each_other_are_trimmed(load):
    reads = load(pair("r", (100, "45M200N5M"), (20, "10M50N50M"), NH=1))
    assert places(reads) == [(100, 130, 100, 130)]
    assert rows_of(reads)[0]["left_chain"] == rows_of(reads)[0]["right_chain"] == []


@pytest.mark.parametrize("tags", [{"NH": 2}, {}])
def test_multi_mapped_pairs_are_grouped_and_not_crossed(load, tags):
    first = pair("r", (100, "50M"), (200, "50M"), **tags)
    second = pair("r", (150, "50M"), (900, "50M"), flag=0x100, **tags)
    other = pair("other", (5000, "50M"), (5100, "50M"))
    reads = load([second[1], first[0], *other, second[0], first[1]])
    assert places(reads)[:2] == [(100, 150, 200, 250), (150, 200, 900, 950)]
    assert [row["hits"] for row in rows_of(reads)] == [2, 2, 1]
    assert len(reads.libraries[0].multi_mapped) == 2


@pytest.mark.parametrize("tags", [{"NH": 1}, {}])
def test_a_suffix_is_a_mate_number_only_where_it_acts_as_one(load, tags):
    suffixed = pair("a", (100, "50M"), (200, "50M"), **tags)
    lines = [suffixed[0].replace("a", "a/1", 1), suffixed[1].replace("a", "a/2", 1)]
    lines += pair("run.1", (1000, "50M"), (1100, "50M"), **tags)
    lines += pair("run.2", (2000, "50M"), (2100, "50M"), **tags)
    reads = load(lines)
    assert reads.libraries[0].reads["pairs"] == 3
    assert [row["hits"] for row in rows_of(reads)] == [1, 1, 1]


def odds_against(quality):
    error = 10 ** (-quality / 10)
    return math.log((1 - error) / (error / 3))


@pytest.mark.parametrize("source", ["MD", "genome", "CIGAR"])
def test_base_qualities_weigh_the_alignments_of_a_read(load, tmp_path, source):
    bases, qualities = "ACGTACGTAC", "II+IIIII5I"  # 10 at the third base, 20 at the ninth
    copies = {100: ("ACTTACGTAC", "2T7", "2=1X7="), 255: ("ACTTACGTCC", "2T5C1", "2=1X5=1X1=")}
    copies[500] = (bases, "10", "10=")
    sequence, lines = ["A"] * CONTIGS["chr1"], []
    for start, (reference, md, cigar) in copies.items():
        sequence[start : start + 10] = reference
        tags = {"MD": md} if source == "MD" else {}
        cigar = cigar if source == "CIGAR" else "10M"
        lines.append(record("r", start, cigar, bases=bases, qualities=qualities, NH=3, **tags))
    genome = Genome(write_genome(tmp_path / "g.fa", {"chr1": "".join(sequence)}))
    reads = load(lines, genome=genome if source == "genome" else None)
    expected = [odds_against(10), odds_against(10) + odds_against(20), 0]
    assert [row["penalty"] for row in rows_of(reads)] == pytest.approx(expected, rel=1e-5)


def test_a_secondary_record_without_bases_is_weighed_like_its_primary(load):
    primary = record("r", 100, "4M", bases="ACGT", qualities="I#II", MD="1A2", NH=2)
    reads = load([primary, record("r", 900, "4M", 0x100, MD="1A2", NH=2)])
    assert [row["penalty"] for row in rows_of(reads)] == [0, 0]


@pytest.mark.parametrize("strand", [1, -1])
def test_alignments_to_transcripts_are_projected(load, strand):
    exons = {"long": [(100, 200), (300, 340), (500, 700)], "short": [(100, 200), (500, 700)]}
    annotation = annotation_of(strand, **exons)
    along = {name: positions_of(own)[::strand] for name, own in exons.items()}
    lengths = {name: len(own) for name, own in along.items()}
    on_transcripts, on_genome = [], []
    for start in range(0, 240, 7):
        mates = along["long"][start : start + 30], along["long"][start + 70 : start + 100]
        left, right = sorted(aligned(sorted(mate)) for mate in mates)
        on_genome += pair(f"r{start}", left, right, reverse=strand < 0)
        for name, own in along.items():
            if set(mates[0] + mates[1]) <= set(own):
                ends = [(own.index(mate[0]), "30M") for mate in mates]
                if all(own[at : at + 30] == m for (at, _), m in zip(ends, mates, strict=True)):
                    on_transcripts += pair(f"r{start}", *ends, contig=name)
    assert len(on_transcripts) > len(on_genome)
    projected = load(on_transcripts, lengths, annotation=annotation)
    assert projected.libraries[0].aligned_to == "transcripts"
    rows = rows_of(projected)
    for row in rows:
        row["flags"] &= ~(flags.TAGGED_PLUS | flags.TAGGED_MINUS)
    expected = rows_of(load(on_genome, annotation=annotation))
    assert [row | {"read": 0} for row in rows] == [row | {"read": 0} for row in expected]


def test_transcripts_as_fasta_headers_name_them(load):
    annotation = annotation_of(ENST0001=[(0, 100)], ENST0002=[(200, 300)], ENST0003=[(400, 500)])
    lengths = {"ENST0001.4": 100, "ENST0002.1|ENSG0001.2|x|": 225, "ENST0003": 99, "other": 100}
    lines = [record(f"r{i}", 10, "20M", contig=name) for i, name in enumerate(lengths)]
    reads = load(lines, lengths, annotation=annotation)
    assert [start for start, *_ in places(reads)] == [10, 210]
    assert reads.libraries[0].unknown_transcripts == ["ENST0003", "other"]


def test_order_and_container_do_not_matter(tmp_path):
    original = public_data("pasilla_chr4/untreated3_chr4.bam")
    genome = Genome(public_data("pasilla_chr4/dm3_chr4.fa"))
    with pysam.AlignmentFile(original) as file:
        lines = [read.to_string() for read in file.head(12_000)]
    contigs = {"chr4": genome.lengths[0]}
    lines = [line for line in lines if line.split("\t")[6] in "=*"]
    expected = rows_of(
        read_samples([write_alignments(tmp_path / "a", lines, contigs)], genome=genome)
    )
    np.random.default_rng(1).shuffle(lines)
    for mode in ("wb", "w"):
        path = write_alignments(tmp_path / "x.dat", lines, contigs, mode)
        assert rows_of(read_samples([path], genome=genome, threads=2)) == expected
    path.write_bytes(gzip.compress(path.read_bytes(), 1))
    assert rows_of(read_samples([path], genome=genome)) == expected
    options = {"reference_filename": str(genome.plain_path)}
    cram = write_alignments(tmp_path / "x.dat", lines, contigs, "wc", **options)
    assert rows_of(read_samples([cram], genome=genome)) == expected
    with pytest.raises(InputError, match="--genome"):
        read_samples([cram])
    cram.write_bytes(cram.read_bytes()[:-38])
    with pytest.raises(InputError, match="truncated"):
        read_samples([cram], genome=genome)


def test_headers_are_matched_by_name(tmp_path):
    first = write_alignments(tmp_path / "a.bam", [record("r", 5, "9M", contig="chr2")])
    line = record("r", 5, "9M", contig="2")
    reads = read_samples([first, write_alignments(tmp_path / "b.bam", [line], {"2": 50_000})])
    assert reads.sample_names == ["a", "b"]
    assert rows_of(reads, 0) == rows_of(reads, 1)
    with pytest.raises(InputError, match="one genome assembly"):
        read_samples([first, write_alignments(tmp_path / "c.bam", [line], {"2": 60_000})])


def test_region_keeps_the_records_that_overlap_it(load):
    lines = [record(f"r{start}", start, "50M", NH=1) for start in (49, 50, 199, 200)]
    reads = load(lines, region=Region.parse("1:100-200"))
    assert [start for start, *_ in places(reads)] == [50, 199]
    assert reads.libraries[0].records["outside_region"] == 2


def test_reads_show_the_sequence_of_the_exons(load):
    random = np.random.default_rng(0)
    genome = random_bases(random, 400)
    read = genome[90:120] + reverse_complement(genome[120]) + genome[121:130] + genome[200:220]
    line = record("r", 90, "40M70N20M", bases=read, MD=f"30{genome[120]}29")
    exons = ExonBases(np.array([100, 200]), np.array([130, 230]))
    load([line]).libraries[0].bases.fill(exons)
    learned = "".join("?ACGT"[code] for exon in (0, 1) for code in exon_codes(exons, exon))
    assert learned == f"{genome[100:120]}?{genome[121:130]}{genome[200:220]}" + "?" * 10


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"@read1\nACGT\n+\nIIII\n", "FASTQ"),
        (gzip.compress(b"@read1\nACGT\n+\nIIII\n", mtime=0), "FASTQ"),
        (b"r\t0\tchr1\t1\t60\t4M\t*\t0\t0\tACGT\t*\n", "with a header"),
        (b"@SQ\tSN:chr1\tLN:99\nr\t0\tchr1\t1\t60\t4M\t*\t0\t0\tACGT\t*\tNH:i:1", "truncated"),
        (b"@SQ\tSN:chr1\tLN:99\nr\t0\tchr1\t1\t60\t5M\t*\t0\t0\tACGT\t*\n", "length"),
    ],
)
def test_other_files_are_named_for_what_they_are(tmp_path, content, cause):
    (tmp_path / "x.bam").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_samples([tmp_path / "x.bam"])


def test_damage_is_an_error_wherever_it_lies(tmp_path):
    random = np.random.default_rng(2)
    path = write_alignments(tmp_path / "x.bam", [random_record(random, i) for i in range(900)])
    whole = path.read_bytes()
    for cut in (20, len(whole) // 2, len(whole) - 28, len(whole) - 1):
        path.write_bytes(whole[:cut])
        with pytest.raises(InputError, match="truncated"):
            read_samples([path], threads=2)
    path.write_bytes(whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:])
    with pytest.raises(InputError, match="corrupt"):
        read_samples([path], threads=2)


def test_mangled_records_are_refused_or_accounted_for(tmp_path):
    random = np.random.default_rng(3)
    path = write_alignments(tmp_path / "x.bam", [random_record(random, i) for i in range(6)])
    plain, refused = gzip.decompress(path.read_bytes()), 0
    annotation = annotation_of(t=[(0, 40_000)])
    for _ in range(300):
        mangled = bytearray(plain)
        for at in random.integers(120, len(plain), 4):
            mangled[at] = random.integers(256)
        with pysam.BGZFile(str(path), "wb") as file:
            file.write(bytes(mangled))
        try:
            library = read_samples([path], annotation=annotation).libraries[0]
            assert sum(library.records.values()) == 6
        except InputError:
            refused += 1
    assert 30 < refused < 290


def test_rows_come_back_from_disk():
    random = np.random.default_rng(4)
    store, values = RowStore(np.dtype("i8"), Spill(budget=1000)), random.integers(10**9, size=900)
    for part in values.reshape(9, -1):
        store.add(part.copy(), part % 7)
    assert store.keys() == list(range(7))
    assert store.read(3).tolist() == values[values % 7 == 3].tolist()
    assert sorted(np.concatenate(list(store.chunks()))) == sorted(values)


def test_sample_names_cannot_leave_the_folder_or_replace_a_result(tmp_path):
    names = ["..", "../x", "a/b", "a%2Fb", "run.json", ".hidden", "WT-1"]
    folders = [sample_folder(name) for name in names]
    assert folders == ["%2E.", "%2E.%2Fx", "a%2Fb", "a%252Fb", "run%2Ejson", "%2Ehidden", "WT-1"]
    with pytest.raises(IsoweaveError, match="2 names for 1"):
        read_samples([write_alignments(tmp_path / "x.bam", [])], ["a", "b"])
