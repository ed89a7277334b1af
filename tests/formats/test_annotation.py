"""Rows are written here as `contig type start end strand attributes`."""

import gzip
import random
import subprocess
import threading
from collections import defaultdict
from dataclasses import replace
from urllib.parse import quote

import pytest
from support import need_program, public_data

from isoweave.errors import InputError
from isoweave.formats.annotation import (
    read_annotation,
    read_with_attributes,
)
from isoweave.formats.gtf import write_gtf
from isoweave.formats.models import read_models
from isoweave.quant.match.targets import twin_transcripts
from isoweave.transcripts import Annotation, Transcript

A = Transcript("1", 1, ((100, 200), (300, 400)), "T1", "G1", "ABC")


def gff(rows):
    lines = []
    for row in rows.strip().splitlines():
        contig, kind, start, end, strand, attributes = row.split(None, 5)
        lines.append("\t".join([contig, "test", kind, start, end, ".", strand, ".", attributes]))
    return "\n".join(lines) + "\n"


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "dataset.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_annotation(path))

    return load


@pytest.fixture
def read(load):
    """The transcripts of some rows, which must not depend on the order of the rows."""

    def read(rows):
        lines = gff(rows).splitlines(keepends=True)
        found = load("".join(lines))
        for seed in range(4):
            assert load("".join(random.Random(seed).sample(lines, len(lines)))) == found
        return found

    return read


DIALECTS = {
    "ensembl gtf": """
        1 gene 101 400 + gene_id "G1"; gene_version "2"; gene_name "ABC";
        1 transcript 101 400 + gene_id "G1"; transcript_id "T1"; gene_name "ABC"; tag "basic";
        1 exon 101 200 + gene_id "G1"; transcript_id "T1"; exon_number "1"; gene_name "ABC";
        1 CDS 151 200 + gene_id "G1"; transcript_id "T1"; exon_number "1"; gene_name "ABC";
        1 Selenocysteine 160 162 + gene_id "G1"; transcript_id "T1";
        1 exon 301 400 + gene_id "G1"; transcript_id "T1"; exon_number "2"; gene_name "ABC";""",
    "gencode gtf": """
        1 gene 101 400 + gene_id "G1"; transcript_id "G1"; gene_name "ABC"; level 2;
        1 exon 101 200 + gene_id "G1"; transcript_id "T1"; exon_number 1;
        1 exon 301 400 + gene_id "G1"; transcript_id "T1"; exon_number 2;""",
    "ncbi gtf": """
        1 gene 101 400 + gene_id "G1"; transcript_id ""; gene "ABC"; note "a; b";
        1 exon 101 200 + gene_id "G1"; note "x; transcript_id=no"; transcript_id "T1";
        1 exon 301 400 + gene_id "G1"; ref_transcript_id "no"; transcript_id "T1"; gene "ABC";""",
    "flybase gtf": """
        1 mRNA 101 400 + gene_id "G1"; gene_symbol "ABC"; transcript_id "T1";
        1 5UTR 101 120 + gene_id "G1"; gene_symbol "ABC"; transcript_id "T1";
        1 exon 101 200 + gene_id "G1"; gene_symbol "ABC"; transcript_id "T1"; # remark
        1 exon 301 400 + gene_id "G1"; gene_symbol "ABC"; transcript_id "T1";""",
    "unquoted gtf": """
        1 exon 101 200 + transcript_id T1; gene_id G1; gene_name ABC
        1 exon 301 400 . transcript_id T1""",
    "ensembl gff3": """
        1 chromosome 1 9000 . ID=chromosome:1
        1 biological_region 5 9 . logic_name=cpg
        1 gene 101 400 + ID=gene:G1;Name=ABC;gene_id=G1
        1 mRNA 101 400 + ID=transcript:T1;Parent=gene:G1;Name=ABC-201;transcript_id=T1
        1 exon 101 200 + Parent=transcript:T1;Name=E1
        1 CDS 151 200 + ID=CDS:P1;Parent=transcript:T1
        1 exon 301 400 + Parent=transcript:T1;Name=E2""",
    "ncbi gff3": """
        1 region 1 9000 + ID=1:1..9000;Name=1
        1 gene 101 400 + ID=gene-G1;Name=ABC;gene=ABC;locus_tag=G1
        1 lnc_RNA 101 400 + ID=rna-T1;Parent=gene-G1;gene=ABC;transcript_id=T1
        1 exon 101 200 + ID=exon-T1-1;Parent=rna-T1;transcript_id=T1
        1 exon 301 400 + ID=exon-T1-2;Parent=rna-T1;transcript_id=T1
        1 cDNA_match 101 200 + ID=aln0;Target=T1 1 100 +""",
    "tair gff3": """
        1 gene 101 400 + ID=G1;Name=ABC
        1 mRNA 101 400 + ID=T1;Parent=G1
        1 protein 151 200 + ID=T1-Protein;Derives_from=T1
        1 CDS 151 200 + Parent=T1,T1-Protein;
        1 exon 101 200 + Parent=T1
        1 exon 301 400 + Parent=T1""",
    "gffread gff3": """
        1 transcript 101 400 + ID=T1;geneID=G1;gene_name=ABC
        1 exon 101 200 + Parent=T1
        1 exon 301 400 + Parent=T1""",
    "a pseudogene's transcript typed as a gene": """
        1 pseudogene 101 400 + ID=gene:G1;Name=ABC;gene_id=G1
        1 pseudogene 101 400 + ID=transcript:T1;Parent=gene:G1;transcript_id=T1
        1 exon 101 200 + Parent=transcript:T1
        1 exon 301 400 + Parent=transcript:T1""",
    "exons that repeat, touch and overlap": """
        1 exon 101 150 + gene_id "G1"; transcript_id "T1"; gene_name "ABC";
        1 exon 151 200 + gene_id "G1"; transcript_id "T1";
        1 exon 301 400 + gene_id "G1"; transcript_id "T1";
        1 exon 301 400 + gene_id "G1"; transcript_id "T1";
        1 exon 320 330 + gene_id "G1"; transcript_id "T1";""",
    "sgd gff3": """
        1 gene 151 350 + ID=G1;Name=ABC
        1 CDS 151 200 + Parent=T1
        1 intron 201 300 + Parent=T1
        1 CDS 301 350 + Parent=T1
        1 mRNA 101 400 + ID=T1;Parent=G1""",
    "an intron in the UTR, and a frameshift": """
        1 gene 321 380 + ID=G1;Name=ABC
        1 mRNA 101 400 + ID=T1;Parent=G1
        1 five_prime_UTR_intron 201 300 + Parent=T1
        1 CDS 321 350 + Parent=T1
        1 CDS 352 380 + Parent=T1""",
    "a transcript and its intron": """
        1 tRNA 101 400 + ID=T1;Parent=G1;gene=ABC
        1 intron 201 300 + Parent=T1""",
    "ontology numbers": """
        1 SO:0000704 101 400 + ID=G1;Name=ABC
        1 SO:0000234 101 400 + ID=T1;Parent=G1
        1 SO:0000204 101 200 + Parent=T1
        1 SO:0000316 301 350 + Parent=T1
        1 SO:0000205 351 400 + Parent=T1""",
    "a CDS under a gene and its mRNA": """
        1 gene 101 400 + ID=G1;Name=ABC;locus_tag=L
        1 mRNA 101 400 + ID=T1;locus_tag=L
        1 CDS 101 200 + ID=L;Parent=G1,T1;locus_tag=L
        1 CDS 301 400 + ID=L;Parent=T1,G1;locus_tag=L""",
    "exons under a gene and its mRNA": """
        1 gene 101 400 + ID=G1;Name=ABC
        1 mRNA 101 400 + ID=T1;Parent=G1
        1 exon 101 200 + Parent=G1,T1
        1 exon 301 400 + Parent=G1,T1""",
    "a CDS under the gene, beside its mRNA": """
        1 gene 101 400 + ID=G1;Name=ABC
        1 mRNA 101 400 + ID=T1;Parent=G1
        1 CDS 151 200 + Parent=G1
        1 CDS 301 350 + Parent=G1""",
    "a CDS with only a locus_tag": """
        1 mRNA 101 400 + ID=T1;Parent=G1;gene=ABC;locus_tag=L
        1 CDS 151 200 + ID=c;locus_tag=L
        1 CDS 301 350 + ID=c;locus_tag=L""",
    "a CDS with only a gene_id, beside a transcript row": """
        1 transcript 101 400 + gene_id "G1"; transcript_id "T1"; gene_name "ABC";
        1 CDS 151 200 + gene_id "G1";
        1 CDS 301 350 + gene_id "G1"; transcript_id "";""",
    "a CDS with only a gene_id, beside exons": """
        1 exon 101 200 + gene_id "G1"; transcript_id "T1"; gene_name "ABC";
        1 exon 301 400 + gene_id "G1"; transcript_id "T1";
        1 CDS 151 200 + gene_id "G1";""",
    "a transcript row that contradicts its exons": """
        1 transcript 51 390 - gene_id "G1"; transcript_id "T1"; gene_name "ABC";
        2 transcript 101 400 + gene_id "G1"; transcript_id "T1";
        1 exon 101 200 + gene_id "G1"; transcript_id "T1";
        1 exon 301 400 + gene_id "G1"; transcript_id "T1";""",
    "coding parts only": """
        1 gene 101 400 + ID=G1;Name=ABC
        1 mRNA 101 400 + ID=T1;Parent=G1
        1 five_prime_UTR 101 150 + Parent=T1
        1 CDS 151 200 + ID=c;Parent=T1
        1 CDS 301 397 + ID=c;Parent=T1
        1 stop_codon 398 400 + Parent=T1""",
}
CLEAN = gff(DIALECTS["ensembl gtf"])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(dialect, read, caplog):
    assert read(DIALECTS[dialect]) == [A]
    assert not caplog.records


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.encode("utf-8-sig"),
        ("# génome\n" + CLEAN).encode("latin-1"),
        "browser hide all\ntrack name=x\n\n" + CLEAN.replace("\n", "\n \n###\n"),
        CLEAN + "##FASTA\n>1 a\tb\nACGT\n",
        "##FASTA\n>0\nACGT\n" + CLEAN,
        CLEAN.replace("\t", "  "),
        CLEAN + CLEAN,
    ],
    ids=range(9),
)
def test_wrappings(content, load):
    assert load(content) == [A]


def test_a_stray_byte_matters_only_in_a_name(load, tmp_path):
    noted = '1\t.\ttranscript\t1\t90\t.\t+\t.\ttranscript_id "t"; note "café";\n'
    (tmp_path / "noted").write_bytes(noted.encode("latin-1"))
    assert [(t.id, t.attributes) for t in read_models(tmp_path / "noted")] == [
        ("t", {"note": "caf%E9"})
    ]
    with pytest.raises(InputError, match=r"line 1: a name is not UTF-8.*save it as UTF-8"):
        load(noted.replace("note", "gene_name").encode("latin-1"))


def test_separators_and_escapes(read):
    [t] = read('1 exon 1 9 + gene_id "a; b=c"; transcript_id "001,%3B#"; gene_name "5"x";')
    assert (t.id, t.gene_id, t.gene_name) == ("001,%3B#", "a; b=c", '5"x')
    [t] = read("""
        1 mRNA 1 9 + ID=a%2Cb%3b %C3%A9%;Parent=NA
        1 exon 1 5 + Parent=a%2cb%3B é%25""")
    assert (t.id, t.gene_id, t.exons) == ("a,b; é%", "NA", ((0, 5),))


def test_exon_with_several_parents(read):
    found = read("""
        1 mRNA 1 90 - ID=a;Parent=g
        1 mRNA 1 90 - ID=b;Parent=g
        1 exon 1 10 - Parent=a,b
        1 exon 51 90 - Parent=a
        1 exon 61 90 - Parent=b""")
    assert [(t.id, t.exons) for t in found] == [
        ("a", ((0, 10), (50, 90))),
        ("b", ((0, 10), (60, 90))),
    ]


def test_gene_and_transcript_with_one_id(read):
    assert read("""
        1 gene 1 500 + ID=x;Name=X
        1 mRNA 1 90 + ID=x;Parent=x
        1 CDS 11 80 + Parent=x
        1 mRNA 101 500 + ID=y;Parent=x""") == [
        Transcript("1", 1, ((0, 90),), "x", "x", "X"),
        Transcript("1", 1, ((100, 500),), "y", "x", "X"),
    ]


def test_missing_levels(read):
    found = read("""
        1 mRNA 1 90 + ID=lone
        1 exon 1 90 + Parent=lone
        1 gene 101 190 - ID=gene-b01;Name=thrL;locus_tag=b01
        1 CDS 101 190 - ID=cds-P1;Parent=gene-b01
        1 CDS 201 290 + ID=PROKKA_2
        1 CDS 301 390 + gene_id "b03"; transcript_id "";
        1 gene 401 490 + ID=childless
        1 gene 501 590 + ID=mir
        1 primary_transcript 501 590 + ID=pre;Parent=mir
        1 exon 501 590 + Parent=pre
        1 miRNA 511 532 + ID=mature;Parent=pre""")
    assert [(t.id, t.gene_id, t.start, t.end) for t in found] == [
        ("lone", "lone", 0, 90),
        ("b01", "b01", 100, 190),
        ("PROKKA_2", "PROKKA_2", 200, 290),
        ("b03", "b03", 300, 390),
        ("pre", "mir", 500, 590),
        ("mature", "mir", 510, 532),
    ]


def test_ncbis_unknown_transcripts_are_named_after_their_genes(read):
    unknown = 'transcript_id "unknown_transcript_1";'
    found = read(f"""
        1 exon 1 70 + gene_id ""; {unknown} exon_number "1";
        1 exon 68 140 - gene_id ""; {unknown} exon_number "1";
        1 gene 201 500 + gene_id "ATP8"; transcript_id "";
        1 CDS 201 497 + gene_id "ATP8"; {unknown}
        1 stop_codon 498 500 + gene_id "ATP8"; {unknown}
        1 CDS 451 900 + gene_id "ATP6"; {unknown}
        1 CDS 881 990 - gene_id "ND6"; {unknown}""")
    assert [(t.id, t.gene_id, t.strand, *t.exons) for t in found] == [
        ("unknown_transcript_1", "unknown_transcript_1", 1, (0, 70)),
        ("unknown_transcript_1_2", "unknown_transcript_1_2", -1, (67, 140)),
        ("ATP8", "ATP8", 1, (200, 500)),
        ("ATP6", "ATP6", 1, (450, 900)),
        ("ND6", "ND6", -1, (880, 990)),
    ]


@pytest.mark.parametrize("spans", [False, True])
def test_one_id_in_genes_that_overlap(read, spans):
    rows = """
        1 exon 1 100 + gene_id "a"; transcript_id "t1";
        1 exon 301 400 + gene_id "a"; transcript_id "t1";
        1 exon 91 200 - gene_id "b"; transcript_id "t1";"""
    rows += (
        spans
        * """
        1 transcript 1 400 + gene_id "a"; transcript_id "t1";
        1 transcript 91 200 - gene_id "b"; transcript_id "t1";"""
    )
    assert [(t.id, t.gene_id, t.exons) for t in read(rows)] == [
        ("t1", "a", ((0, 100), (300, 400))),
        ("t1_2", "b", ((90, 200),)),
    ]


def test_prokkas_trna_is_one_transcript(read):
    found = read("""
        1 gene 1 75 + ID=L_gene;locus_tag=L
        1 mRNA 1 75 + ID=L_mRNA;locus_tag=L
        1 tRNA 1 75 + ID=L;Parent=L_gene,L_mRNA;locus_tag=L""")
    assert [(t.id, t.gene_id) for t in found] == [("L", "L_gene")]


def test_isoforms_that_share_their_cds_keep_their_own_ends(read):
    found = read("""
        1 mRNA 50001 50900 + ID=a;Parent=g
        1 mRNA 50101 51000 + ID=b;Parent=g
        1 mRNA 1 50900 + ID=spliced_somewhere;Parent=g
        1 CDS 50201 50800 + Parent=a,b,spliced_somewhere
        1 CDS 50201 50800 + Parent=g""")
    assert [t.exons for t in found] == [((50000, 50900),), ((50100, 51000),), ((50200, 50900),)]


def test_the_vendors_slips_in_the_sirv_annotation(caplog):
    caplog.set_level("INFO")
    shipped = read_annotation(public_data("sirv/vendor_as_shipped.gtf"))
    true = {t.id: t.strand for t in read_annotation(public_data("sirv/annotation.gtf"))}
    assert len(shipped) == 69 and {t.id: t.strand for t in shipped} == true
    assert "13 transcript(s) state another strand than their exons" in caplog.text


def test_id_on_several_contigs(read, caplog):
    found = read("""
        chr10 exon 1 90 + gene_id "g"; transcript_id "t";
        chr2 exon 1 90 - gene_id "g"; transcript_id "t";
        chrX exon 1 90 + gene_id "h"; transcript_id "t_2";""")
    assert [(t.contig, t.id) for t in found] == [("chr2", "t"), ("chr10", "t_3"), ("chrX", "t_2")]
    assert "split 1 id(s)" in caplog.messages[0]


@pytest.mark.parametrize(
    ("strands", "numbers", "genes", "shift", "spans"),
    [
        ("++", "....", "gg", 3_000_000, False),
        ("+-", "....", "gg", 1000, True),
        ("++", "....", "gh", 1000, False),
        ("++", "1212", "gg", 1000, False),
        ("--", "2121", "gg", 1000, False),
        ("--", "1212", "gg", 1000, False),
        ("+-", "1221", "gg", 1000, False),
        ("-+", "2112", "gg", 1000, False),
    ],
)
def test_id_at_several_loci(strands, numbers, genes, shift, spans, read):
    rows, number = [], iter(numbers)
    for at, strand, gene in zip((0, shift), strands, genes, strict=True):
        tail = f'{strand} gene_id "{gene}"; transcript_id "t";'
        rows += [f"1 transcript {at + 1} {at + 90} {tail}"] * spans
        for start in (at, at + 80):
            rows.append(f"1 exon {start + 1} {start + 10} {tail} exon_number {next(number)};")
    assert [(t.id, t.gene_id, t.exons) for t in read("\n".join(rows))] == [
        ("t", genes[0], ((0, 10), (80, 90))),
        ("t_2", genes[1], ((shift, shift + 10), (shift + 80, shift + 90))),
    ]


def test_what_only_looks_like_several_loci(read):
    found = read("""
        1 transcript 1 9000000 + transcript_id "giant";
        1 exon 1 10 + transcript_id "giant";
        1 exon 8999991 9000000 + transcript_id "giant";
        2 exon 1 10 + transcript_id "unnumbered"; exon_number "1";
        2 exon 21 30 + transcript_id "unnumbered"; exon_number "1";""")
    assert [(t.id, len(t.exons)) for t in found] == [("giant", 2), ("unnumbered", 2)]


def test_strands(load, caplog):
    rows = """
        1 exon 1 10 . transcript_id "either";
        2 exon 1 10 ? transcript_id "unknown";
        1 exon 1 10 + transcript_id "both";
        1 exon 21 30 - transcript_id "both";"""
    assert [(t.id, t.strand) for t in load(gff(rows))] == [("either", 0)]
    [message] = caplog.messages
    assert "skipped 2 transcript(s)" in message
    assert "(both, unknown)" in message


def test_bed_lines_with_one_name(load):
    line = "1\t100\t400\tn\t0\t+\t100\t400\t0\t2\t100,{},\t0,{},\n"
    found = load(line.format(50, 250) + line.format(100, 200) * 2)
    assert [(t.id, t.exons[1]) for t in found] == [("n", (300, 400)), ("n_2", (350, 400))]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no transcripts"),
        (">chr1\nACGT\n", "holds no transcripts"),
        (gff("1 gene 1 9 + ID=g"), "holds no transcripts"),
        (gff("1 exon 1 9 ? Parent=t"), "every transcript has the strand"),
        ("@read\nACGT\n+\nIIII\n", "line 1: expected the 9 columns"),
        (CLEAN + "1\ttest\texon\t5", "line 7: expected the 9 columns"),
        (CLEAN[:-4], "line 6: a quoted value is not closed"),
        (gff("1 exon 9 5 + Parent=t"), "line 1: the start lies after the end"),
        (gff("1 exon 0 5 + Parent=t"), "format's range"),
        (gff("1 exon 1 1.2E+07 + Parent=t"), "not whole numbers"),
        (gff("1 exon 1 3000000000 + Parent=t"), "positions beyond"),
        (gff("1 exon 1 5 x Parent=t"), "the strand is none of"),
        (gff('1 exon 1 5 + note "x";'), "neither a transcript_id nor a Parent"),
        ("1\t0\t9\tn\t0\t+\n", "BED needs 12 columns"),
        ("1\t0\t9\tn\t0\t+\t0\t9\t0\t2\t9\t0\n", "block count"),
        ("1\t0\t9\tn\t0\t+\t0\t9\t0\t1\t10\t0\n", "block sizes"),
        ("#!isoweave-gtf-version 2\n" + CLEAN, "upgrade isoweave"),
    ],
    ids=range(17),
)
def test_errors(content, message, load):
    with pytest.raises(InputError, match=message):
        load(content)


def test_damaged_files_give_sound_transcripts_or_an_input_error(load):
    rng = random.Random(0)
    samples = [*map(gff, DIALECTS.values()), as_bed(A)]
    outcomes = set()
    for _ in range(600):
        content = bytearray(rng.choice(samples).encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content))
            content[at : at + rng.randint(0, 6)] = rng.choices(b'\t\n ";=,%09\xe9', k=2)
        try:
            found = load(bytes(content))
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert len({t.id for t in found}) == len(found)
        assert all(0 <= a < b for t in found for a, b in t.exons + t.introns)
    assert outcomes == {"read", "refused"}


def random_transcripts(seed, letters):
    rng = random.Random(seed)
    transcripts = []
    for i in range(60):
        cuts = sorted(rng.sample(range(0, 80, 10), 2 * rng.randint(1, 3)))
        exons = tuple(zip(cuts[::2], cuts[1::2], strict=True))
        names = [f"{kind}{i}_" + "".join(rng.choices(letters, k=4)) for kind in "tgn"]
        transcripts.append(Transcript(rng.choice(["2", "10"]), rng.randint(-1, 1), exons, *names))
    return sorted(transcripts, key=lambda t: (int(t.contig), t.start, t.end, t.id))


def as_bed(t):
    sizes = ",".join(str(end - start) for start, end in t.exons)
    starts = ",".join(str(start - t.start) for start, _ in t.exons)
    cells = [t.contig, t.start, t.end, t.id, 0, ".+-"[t.strand], 0, 0, 0, len(t.exons)]
    return "\t".join(map(str, [*cells, sizes, starts])) + "\n"


def as_gff3(t):
    own, gene, name = (quote(text) for text in (t.id, t.gene_id, t.gene_name))
    rows = [("gene", t.start, t.end, f"ID={gene};Name={name}")]
    rows += [("mRNA", t.start, t.end, f"ID={own};Parent={gene}")]
    rows += [("exon", *exon, f"Parent={own}") for exon in t.exons]
    return [gff(f"{t.contig} {k} {a + 1} {b} {'.+-'[t.strand]} {rest}") for k, a, b, rest in rows]


@pytest.mark.parametrize("seed", range(10))
def test_round_trips(seed, load, tmp_path):
    transcripts = random_transcripts(seed, [*'";\t\n\r %\\=,#é字', "%22", "%25", "25", "%0A"])
    write_gtf(tmp_path / "out.gtf", transcripts[::-1])
    assert list(read_annotation(tmp_path / "out.gtf")) == transcripts

    lines = [line for t in transcripts for line in as_gff3(t)]
    random.Random(seed).shuffle(lines)
    assert load("".join(lines)) == transcripts

    plain = [replace(t, gene_id=t.id, gene_name="") for t in random_transcripts(seed, "ab;%")]
    assert load("".join(map(as_bed, plain[::-1]))) == plain


def test_written_text_and_attributes(tmp_path):
    path = tmp_path / "out.gtf"
    other = Transcript("0", 0, ((0, 5),), "T2")
    write_gtf(path, [replace(A, attributes={"TPM": 1.5, "reads": 3, "note": 'a"b'}), other], "x")
    names = 'gene_id "G1"; transcript_id "T1"; gene_name "ABC";'
    assert path.read_text().splitlines()[:3] == [
        "#!isoweave-gtf-version 1",
        f'1\tx\ttranscript\t101\t400\t.\t+\t.\t{names} TPM "1.500000"; reads "3"; note "a%22b";',
        f"1\tx\texon\t101\t200\t.\t+\t.\t{names}",
    ]
    annotation, values = read_with_attributes(path, ["note", "TPM"])
    assert (annotation.ids, annotation.source) == (["T2", "T1"], str(path))
    assert values == {"note": ["", 'a"b'], "TPM": ["", "1.500000"]}


def test_a_transcripts_own_attribute_beats_its_exons(tmp_path):
    path = tmp_path / "in.gtf"
    rows = (
        '1 transcript 1 9 + transcript_id "t"; cov "2";\n1 exon 1 9 + transcript_id "t"; cov "7";'
    )
    path.write_text(gff(rows))
    assert read_with_attributes(path, ["cov"])[1] == {"cov": ["2"]}


@pytest.mark.parametrize("threads", [1, 2])
def test_a_second_thread_only_where_allowed(threads, tmp_path, monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda own: started.append(start(own)))
    write_gtf(tmp_path / "a.gtf", [A])
    assert list(read_annotation(tmp_path / "a.gtf", threads)) == [A]
    assert len(started) == threads - 1


def test_cells_in_quotes_as_r_writes_them(load):
    names = r'"gene_id \"G1\"; transcript_id \"T1\"; gene_name \"ABC\";"'
    rows = [f'"1"\t"x"\t"exon"\t{a + 1}\t{b}\t"."\t"+"\t"."\t{names}\n' for a, b in A.exons]
    assert load("".join(rows)) == [A]


def test_an_empty_result_reads_back(tmp_path):
    write_gtf(tmp_path / "out.gtf", [])
    annotation = read_annotation(tmp_path / "out.gtf")
    assert len(annotation) == 0
    assert twin_transcripts(annotation) == []


@pytest.mark.parametrize("seed", range(5))
def test_identical_transcripts(seed):
    transcripts = random_transcripts(seed, "a") * 2
    transcripts = random.Random(seed).sample(transcripts, 70)
    groups = defaultdict(list)
    for i, t in enumerate(transcripts):
        groups[t.contig, t.strand, t.exons].append(i)
    expected = [group for group in groups.values() if len(group) > 1]
    assert expected
    assert twin_transcripts(Annotation.from_transcripts(transcripts)) == expected


def by_gffread(path, *options):
    command = [need_program("gffread"), *options, path]
    return subprocess.run(command, capture_output=True, check=True).stdout


def shapes(transcripts):
    return [(t.id, t.contig, t.strand, t.exons) for t in transcripts]


@pytest.mark.parametrize(
    "name",
    [
        "airway/Homo_sapiens.GRCh37.75_subset.gtf",
        "fly_lcdb/dm6.small.gtf",
        "hisat2_stranded/mix_guides.gff",
        "pasilla_chr4/chr4.BDGP6.84_shifted.gtf",
    ],
)
def test_agrees_with_gffread(name, load):
    path = public_data(name)
    ours = list(read_annotation(path))
    assert shapes(load(by_gffread(path, "--bed"))) == shapes(ours)
    assert [t.gene_id for t in load(by_gffread(path, "-T"))] == [t.gene_id for t in ours]


def test_gffread_reads_what_we_write(load, tmp_path):
    transcripts = random_transcripts(0, 'a";\t=')
    write_gtf(tmp_path / "out.gtf", transcripts)
    found = load(by_gffread(tmp_path / "out.gtf", "--bed"))
    assert [shape[1:] for shape in shapes(found)] == [shape[1:] for shape in shapes(transcripts)]
