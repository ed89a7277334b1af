"""Proteins in other genetic codes, against Biopython's translation of the frames written here."""

import random
from dataclasses import replace

import pytest
from Bio import SeqIO
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import Seq
from records import write_alignments
from support import error_of, run_script

from isoweave.analysis.describing import described
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genetic_codes import parse_codes
from isoweave.formats.genome import Genome, reverse_complement
from isoweave.formats.gtf import write_gtf
from isoweave.formats.proteins import proteins
from isoweave.transcripts import Transcript

UTR = "CTC" * 10


class Organism:
    """Genes of one exon. The annotation has those that are given `attributes`."""

    def __init__(self, folder):
        self.folder, self.random = folder, random.Random(0)
        self.contigs, self.rows, self.models, self.truth = {}, [], [], {}

    def gene(self, name, header, code=1, attributes=None, selenocysteines=()):
        table = unambiguous_dna_by_id[code]
        codons = ["ATG", *self.random.choices(sorted(table.forward_table), k=299)]
        protein = list(Seq("".join(codons)).translate(code))
        for i in selenocysteines:
            codons[i], protein[i] = "TGA", "U"
        start = len(self.contigs.setdefault(header, ""))
        self.contigs[header] += UTR + "".join(codons) + table.stop_codons[0] + UTR
        contig, end = header.split()[0], len(self.contigs[header])
        self.models.append(Transcript(contig, 1, ((start, end),), name, name))
        self.truth[name] = "".join(protein)
        if attributes is not None:
            names = f'gene_id "{name}"; transcript_id "{name}"; exon_number "1"; gene_name "x";'
            for kind, inset, more in ("exon", 0, ""), ("CDS", len(UTR), attributes):
                cells = contig, ".", kind, start + inset + 1, end - inset, ".", "+", 0
                self.rows.append("\t".join(map(str, cells)) + f'\t{names} gene_type "x"; {more}\n')

    def write(self):
        fasta = "".join(f">{header}\n{bases}\n" for header, bases in self.contigs.items())
        (self.folder / "genome.fa").write_text(fasta)
        (self.folder / "genes.gtf").write_text("".join(self.rows))
        return self.folder / "genome.fa", self.folder / "genes.gtf"

    def translated(self, option=None):
        """The genes that get a protein, each of which must be the true one."""
        fasta, gtf = self.write()
        known, genome = read_annotation(gtf) if self.rows else None, Genome(fasta)
        found = dict(proteins(described(self.models, known, genome, parse_codes(option)), genome))
        assert {name: own.decode() for name, own in found.items()} == {
            n: self.truth[n] for n in found
        }
        return set(found)


@pytest.fixture
def organism(tmp_path):
    return Organism(tmp_path)


@pytest.mark.parametrize("code", [2, 4, 5, 6, 10, 11, 12])
def test_a_stated_code_serves_the_new_genes_of_its_contig_too(code, organism):
    organism.gene("known", "c", code, f'transl_table "{code}";')
    organism.gene("new", "c", code)
    organism.gene("nuclear", "other", 1, "")
    assert organism.translated() == {"known", "new", "nuclear"}


def test_a_contig_without_genes_has_the_code_of_the_genome_and_not_of_its_mitochondrion(organism):
    organism.gene("mitochondrial", "NC_1", 2, 'transl_table "2";')
    organism.gene("new", "scaffold", 1)
    assert organism.translated() == {"mitochondrial", "new"}
    organism.models.pop()
    organism.gene("ciliate", "c", 6, 'transl_table "6";')
    organism.gene("new in a ciliate", "another", 6)
    assert organism.translated() == {"mitochondrial", "ciliate", "new in a ciliate"}


def test_genes_of_one_contig_may_differ_in_code(organism):
    organism.gene("a", "c", 4, 'transl_table "4";')
    organism.gene("b", "c", 6, 'transl_table "6";')
    organism.gene("new", "c", 6)
    assert organism.translated() == {"a", "b"}


@pytest.mark.parametrize(
    "header",
    ["chrM", "MtDNA", "Mito", "mitochondrion_genome", "NC_012920.1", "X1 Bos taurus mitochondrion"],
)
def test_a_mitochondrion_gets_proteins_only_by_a_code_that_is_given(header, organism):
    organism.gene("mitochondrial", header, 2)
    organism.gene("nuclear", "1")
    assert organism.translated() == organism.translated("1") == {"nuclear"}
    for option in ("2", f"{header.split()[0]}=2"):
        assert organism.translated(option) == {"nuclear", "mitochondrial"}


@pytest.mark.parametrize("code", [2, 6])
def test_frames_that_contradict_the_standard_code_give_no_protein(code, organism, caplog):
    organism.gene("known", "c", code, "")
    organism.gene("new", "c", code)
    assert organism.translated() == set() and "--genetic-code c=" in caplog.text
    assert organism.translated(str(code)) == {"known", "new"}


def test_stated_selenocysteines_are_no_sign_of_another_code(organism):
    stated = 'transl_except "(pos:151..153,aa:Sec)";'
    organism.gene("SELENOP", "c", 1, stated, selenocysteines=(40, 200, 250, 280))
    assert organism.translated() == {"SELENOP"}


def test_where_stops_can_be_amino_acids_only_annotated_frames_are_read(organism):
    with pytest.warns(Warning, match="both STOP and an amino acid"):
        organism.gene("known", "c", 28, 'transl_table "28";')
        organism.gene("new", "c", 28)
    assert organism.translated() == {"known"}


def test_a_number_that_is_no_code_gives_no_protein(organism):
    organism.gene("known", "c", 1, 'transl_table "99";')
    assert organism.translated() == set()


def test_the_code_outlasts_a_rewritten_annotation_and_a_merge(organism, tmp_path):
    organism.gene("known", "c", 6, 'transl_table "6";')
    organism.gene("new", "MT", 2)
    fasta, gtf = organism.write()
    run_script("isoweave_reference.py", "annotation", gtf, "--outdir", tmp_path / "plain")
    write_gtf(tmp_path / "assembly.gtf", organism.models)
    common = "--genome", fasta, "--annotation", tmp_path / "plain/annotation.gtf", "--outdir"
    first, second = tmp_path / "first", tmp_path / "second"
    run_script(
        "isoweave_merge.py", tmp_path / "assembly.gtf", "--genetic-code=chrM=2", *common, first
    )
    run_script("isoweave_merge.py", first / "transcripts.gtf", *common, second)
    with open(second / "proteins.fa") as file:
        assert {str(own.seq) for own in SeqIO.parse(file, "fasta")} == set(organism.truth.values())
    for option, cause in ("7", "not the number"), ("2,5", "two codes"), ("X=2", "names X"):
        assert cause in error_of(
            "isoweave_merge.py", gtf, "--genetic-code", option, *common, second
        )


@pytest.mark.parametrize("strand", [1, -1])
def test_a_protein_across_the_origin(strand, organism):
    organism.gene("rep", "plasmid", 11, "")
    bases = organism.contigs["plasmid"].encode()
    bases = (bases if strand > 0 else reverse_complement(bases)).decode()
    organism.contigs["plasmid"] = bases[400:] + "C" * 1000 + bases[:400]
    start = len(organism.contigs["plasmid"]) - 400
    organism.models = [
        replace(organism.models[0], strand=strand, exons=((start, start + len(bases)),))
    ]
    organism.rows = []
    assert organism.translated() == {"rep"}


def test_joined_runs_translate_their_annotation_by_its_code_or_the_given_one(organism, tmp_path):
    organism.gene("stated", "c", 6, 'transl_table "6";')
    organism.gene("given", "chrM", 2, "")
    fasta, gtf = organism.write()
    bam = write_alignments(tmp_path / "a.bam", [], {"c": 963, "chrM": 963})
    run_script("isoem.py", bam, "--annotation", gtf, "--no-report", "--outdir", tmp_path / "a")
    join = tmp_path / "a", "--transcripts", gtf, "--genome", fasta, "--outdir", tmp_path / "out"
    for options, names in ([], ["stated"]), (["--genetic-code", "MT=2"], ["stated", "given"]):
        run_script("isoweave_join.py", *join, *options)
        with open(tmp_path / "out/proteins.fa") as file:
            found = {own.id: str(own.seq) for own in SeqIO.parse(file, "fasta")}
        assert found == {name: organism.truth[name] for name in names}
