"""ORFs against cases written out, a plain search, Biopython, gffread and Ensembl's CDS rows."""

import random
import re
import subprocess
from dataclasses import replace

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from support import need_program, public_data

from isoweave.analysis.describing import described
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome, reverse_complement, write_fasta
from isoweave.formats.gtf import write_gtf
from isoweave.formats.proteins import proteins
from isoweave.run.transcript_files import write_transcripts
from isoweave.transcripts import Annotation, Orf, Transcript

INTRON = "T" * 20


class Gene:
    """Named exons, laid out on either strand."""

    def __init__(self, folder, strand, contig="c", **exons):
        self.strand, self.contig, self.extents = strand, contig, {}
        text = ""
        for name, bases in exons.items():
            self.extents[name] = len(text), len(text) + len(bases)
            text += bases + INTRON
        self.size = len(text)
        bases = text.encode() if strand > 0 else reverse_complement(text.encode())
        write_fasta(folder / "genome.fa", [(contig, bases)])
        self.genome = Genome(folder / "genome.fa")

    def placed(self, start, end):
        return (start, end) if self.strand > 0 else (self.size - end, self.size - start)

    def isoform(self, names, first=None, last=None):
        """`first` and `last` are an exon and a base in it, at which its annotated ORF ends."""
        exons = tuple(sorted(self.placed(*self.extents[name]) for name in names))
        orf = first and Orf(*self.placed(*(self.extents[e][0] + at for e, at in (first, last))))
        return Transcript(self.contig, self.strand, exons, names, "g", orf=orf)

    def describe(self, models, known=()):
        """Each transcript's protein, the source of its start, and its mark of decay."""
        found = described(models, Annotation.from_transcripts(known), self.genome)
        translated = dict(proteins(found, self.genome))
        return [
            (translated.get(t.id, b"").decode(), *map(t.attributes.get, ("orf_start", "nmd")))
            for t in found
        ]


@pytest.fixture(params=[1, -1])
def gene(request, tmp_path):
    return lambda **exons: Gene(tmp_path, request.param, **exons)


def test_a_poison_exon_ends_the_genes_frame_and_marks_decay(gene):
    own = gene(a="CCCATG" + "AAA" * 29, p="TAACC", b="ATG" + "GCC" * 120, c="TAGCCC")
    usual, poisoned, late = (own.isoform(names) for names in ("abc", "apbc", "bc"))
    assert own.describe([usual, poisoned, late]) == [
        ("M" + "K" * 29 + "M" + "A" * 120, "predicted", None),
        ("M" + "K" * 29, "predicted", "likely"),
        ("M" + "A" * 120, "predicted", None),
    ]
    assert own.describe([poisoned]) == [("M" + "A" * 120, "predicted", None)]


def test_after_a_very_short_frame_the_long_one_counts(gene):
    own = gene(a="CCCATG" + "AAA" * 28, p="TAACC", b="ATG" + "GCC" * 120, c="TAGCCC")
    found = own.describe([own.isoform("abc"), own.isoform("apbc")])
    assert found[1] == ("M" + "A" * 120, "predicted", None)


def test_a_new_gene_without_a_strand_takes_that_of_its_orf(gene):
    own = gene(a="CCATG" + "GCC" * 99 + "TAACC", b="C" * 400)
    coding, other = (replace(own.isoform(name), strand=0, gene_id=name) for name in "ab")
    assert [t.strand for t in described([coding, other], None, own.genome)] == [own.strand, 0]
    assert own.describe([coding]) == [("M" + "A" * 99, "predicted", None)]
    assert own.describe([coding], [coding]) == [("", None, None)]


def test_the_first_annotated_start_beats_a_longer_frame(gene):
    own = gene(a="ATGCCCCA", b="TGAAAATGTTT", c="TAACATG" + "GCC" * 150 + "TGA", d="CC")
    known = [own.isoform("bc", ("b", 5), ("c", 3)), own.isoform("abc", ("a", 7), ("c", 3))]
    assert own.describe([own.isoform("abcd"), own.isoform("bcd"), own.isoform("cd")], known) == [
        ("MKMF", "annotated", "likely"),  # its start codon is split by an intron
        ("MF", "annotated", "likely"),
        ("M" + "A" * 150, "predicted", None),
    ]


def test_a_known_frame_may_start_without_atg_and_hold_selenocysteine(gene):
    own = gene(a="CCCCTGAAATGA", b="TTTTAACCCTAG")
    with_stop, without_stop = (own.isoform("ab", ("a", 3), ("b", end)) for end in (6, 3))
    for known in with_stop, without_stop:
        assert own.describe([known], [known]) == [("MKUF", "annotated", None)]


def test_new_isoforms_read_through_an_annotated_selenocysteine(gene):
    own = gene(a="CCCATGAAAT", b="GATTT", c="GCC" * 30, d="CATTAACCC", e="C" * 100)
    known = own.isoform("abcd", ("a", 3), ("d", 6))  # an intron splits its TGA
    assert own.describe([own.isoform("abd")], [known]) == [("MKUFH", "annotated", None)]
    ending = [
        replace(own.isoform(names, ("a", 3), ("b", 2)), gene_id=names) for names in ("ab", "abe")
    ]
    assert own.describe([own.isoform("abd")], [known, *ending])[0][0] == "MK"


@pytest.mark.parametrize(("after_stop", "mark"), [(50, None), (51, "likely")])
def test_decay_needs_more_than_fifty_bases(gene, after_stop, mark):
    own = gene(a="ATG" + "GCC" * 99 + "TAA" + "C" * after_stop, b="C" * 500)
    assert own.describe([own.isoform("ab")]) == [("M" + "A" * 99, "predicted", mark)]


def test_some_transcripts_get_no_orf(gene):
    own = gene(a="ATG" + "GCC" * 98 + "TAA", b="ATG" + "GCC" * 99 + "GC")
    assert own.describe([own.isoform("a")]) == [("", None, None)]
    (unfinished,) = described([own.isoform("b")], None, own.genome)
    assert unfinished.orf == Orf(*unfinished.exons[0], has_stop_codon=False)
    own = gene(contig="chrM", a="ATG" + "GCC" * 200 + "TAA")
    assert own.describe([own.isoform("a")]) == [("", None, None)]
    known = own.isoform("a", ("a", 0), ("a", 606))
    assert own.describe([known], [known]) == [("", "annotated", None)]


def test_random_transcripts_get_their_longest_frame_and_keep_it_in_every_format(tmp_path):
    rng = random.Random(1)
    bases = "".join(rng.choices("ACGTNa", [4, 10, 10, 3, 0.05, 1], k=6000))
    write_fasta(tmp_path / "genome.fa", [("c", bases), ("N", "N" * 3_000_000)])
    genome, models, expected = Genome(tmp_path / "genome.fa"), [], {}
    for i in range(300):
        cuts = sorted(rng.sample(range(0, 6000, 7), 2 * rng.randint(1, 30)))
        exons, strand = tuple(zip(cuts[::2], cuts[1::2], strict=True)), rng.choice([1, -1])
        models.append(Transcript("c", strand, exons, f"t{i}", f"g{i}"))
        rna = Seq("".join(bases[start:end] for start, end in exons).upper())
        rna = str(rna if strand > 0 else rna.reverse_complement())
        frames = re.findall("(?=(ATG(?:(?!TAA|TAG|TGA)...)*(?:..?$)?))", rna)
        if len(longest := max(frames, key=len, default="")) >= 300:
            codons = re.findall("...", longest)
            expected[f"t{i}"] = "".join(
                "X" if "N" in c else str(Seq(c).translate()) for c in codons
            )
    models[150:150] = [Transcript("N", 1, ((0, 3_000_000),), "over_a_batch", "N")]
    found = described(models, None, genome)
    write_transcripts(tmp_path, found, genome)
    assert 100 < len(expected) < 300 and fasta(tmp_path / "proteins.fa") == expected
    orfs, exons_of = {t.id: t.orf for t in found}, {t.id: t.exons for t in models}
    assert {t.id: t.orf for t in read_annotation(tmp_path / "transcripts.gtf")} == orfs
    for model in read_annotation(tmp_path / "transcripts.bed"):
        assert model.exons == exons_of[model.id]
        assert (model.orf or ())[:2] == (orfs[model.id] or ())[:2]


def fasta(path):
    with open(path) as file:
        return {record.id: str(record.seq) for record in SeqIO.parse(file, "fasta")}


def translated_rows(path):
    rows = (line.split("\t") for line in path.read_text().splitlines() if "\t" in line)
    return {
        (re.search('transcript_id "(.*?)"', row[8])[1], *row[2:5], *row[6:8])
        for row in rows
        if row[2] in ("CDS", "start_codon", "stop_codon")
    }


def test_ensembls_rows_are_written_back_and_gffread_finds_the_same_proteins(tmp_path):
    source = public_data("pasilla_chr4/chr4.BDGP6.84_shifted.gtf")
    known = read_annotation(source)
    write_gtf(tmp_path / "again.gtf", known)
    theirs = translated_rows(source)
    whole = {name for name, kind, *_ in theirs if kind == "stop_codon"}
    ours = translated_rows(tmp_path / "again.gtf")
    assert len(whole) > 250
    assert {row for row in ours if row[0] in whole} == {row for row in theirs if row[0] in whole}

    (tmp_path / "genome.fa").symlink_to(public_data("pasilla_chr4/dm3_chr4.fa"))
    genome = Genome(tmp_path / "genome.fa")
    write_transcripts(tmp_path, described(list(known), None, genome), genome)
    command = [need_program("gffread"), "transcripts.gtf", "-g", "genome.fa", "-y", "theirs.fa"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    ours = fasta(tmp_path / "proteins.fa")
    assert len(ours) > 250 and ours == fasta(tmp_path / "theirs.fa")


@pytest.mark.parametrize(
    ("rows", "orf"),
    [
        ("c x mRNA 1 90 . + . ID=t|c x CDS 11 40 . + 0 Parent=t", Orf(10, 40)),
        ("c x mRNA 1 90 . - . ID=t|c x CDS 11 90 . - 2 Parent=t", Orf(10, 88, False)),
        ("c x mRNA 1 90 . + . ID=t|c x five_prime_UTR 1 40 . + . Parent=t", None),
        ("c x mRNA 1 90 . . . ID=t|c x CDS 11 40 . . 0 Parent=t", None),
        ("c x exon 1 30 . + . Parent=t|c x CDS 11 40 . + 0 Parent=t", None),
        ("c 0 90 t 0 + 10 90 0 1 90 0", Orf(10, 90, True, False)),
        ("c 0 90 t 0 + 0 90 0 1 90 0", None),
    ],
)
def test_gff3_and_bed_state_frames_too(tmp_path, rows, orf):
    (tmp_path / "genes").write_text(rows.replace(" ", "\t").replace("|", "\n") + "\n")
    assert [model.orf for model in read_annotation(tmp_path / "genes")] == [orf]
