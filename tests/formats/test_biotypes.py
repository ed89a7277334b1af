import pytest

from isoweave.formats.annotation import read_annotation

NAMED = 'gene_id "g"; transcript_id "t"; exon_number "1"; gene_name "G";'
DIALECTS = {
    "Ensembl's GTF": [("exon", f'{NAMED} gene_source "x"; gene_biotype "rRNA"; tag "basic";')],
    "GENCODE's GTF": [("exon", f'{NAMED} transcript_type "other"; gene_type "rRNA";')],
    "NCBI's GTF": [
        ("gene", 'gene_id "g"; transcript_id ""; gene_biotype "rRNA";'),
        ("exon", f'{NAMED} transcript_biotype "other";'),
    ],
    "Ensembl's GFF3": [
        ("ncRNA_gene", "ID=gene:g;biotype=rRNA;gene_id=g"),
        ("rRNA", "ID=transcript:t;Parent=gene:g;biotype=zother;transcript_id=t"),
        ("exon", "Parent=transcript:t"),
    ],
    "NCBI's GFF3": [
        ("gene", "ID=gene-g;Name=g;gene_biotype=rRNA"),
        ("rRNA", "ID=rna-t;Parent=gene-g"),
        ("exon", "Parent=rna-t"),
    ],
}


def read(path, rows):
    path.write_text("".join(f"1\t.\t{kind}\t1\t90\t.\t+\t.\t{text}\n" for kind, text in rows))
    return read_annotation(path)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_genes_biotype_is_read(tmp_path, dialect):
    assert read(tmp_path / "genes", DIALECTS[dialect]).biotypes == {"g": "rRNA"}


def test_a_transcripts_biotype_is_not_its_genes(tmp_path):
    assert not read(tmp_path / "genes", [("exon", f'{NAMED} biotype "rRNA";')]).biotypes
