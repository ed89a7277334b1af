"""The GFF3 that assemblers write, against GenomeTools and our own reader."""

import subprocess
from dataclasses import replace

import pytest
from support import need_program, public_data

from isoweave.formats.annotation import read_annotation
from isoweave.formats.gff3 import write_gff3
from isoweave.transcripts import Orf, Transcript

EXONS = (10, 50), (100, 190)
CODING = Transcript("1", -1, EXONS, "t", "g", "G", {"TPM": 1.5, "reads": 0}, Orf(20, 130))
AWKWARD = [
    CODING,
    Transcript("1", 0, EXONS[:1], "no strand", "g", "G"),
    Transcript("1", 1, ((300, 400),), "same", "same"),
    Transcript("a b>#é", 1, EXONS, "x;y=z,%41&\t", " g,2", 'né"e', {"note": "a,b", "empty": ""}),
]


def validated(path):
    command = [need_program("gt"), "gff3validator", "-typecheck", "so", path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return list(read_annotation(path))


def test_the_rows_of_a_coding_gene(tmp_path):
    write_gff3(tmp_path / "out", [CODING])
    assert [line.split("\t")[2:] for line in (tmp_path / "out").read_text().splitlines()[1:-1]] == [
        ["gene", "11", "190", ".", "-", ".", "ID=g;Name=G;gene_id=g"],
        ["mRNA", "11", "190", ".", "-", ".", "ID=t;Parent=g;tpm=1.500000;reads=0"],
        ["exon", "11", "50", ".", "-", ".", "Parent=t"],
        ["exon", "101", "190", ".", "-", ".", "Parent=t"],
        ["CDS", "101", "130", ".", "-", "0", "Parent=t"],
        ["CDS", "21", "50", ".", "-", "0", "Parent=t"],
    ]


def test_awkward_names_are_valid_and_come_back(tmp_path):
    write_gff3(tmp_path / "out", AWKWARD)
    assert set(validated(tmp_path / "out")) == set(AWKWARD)


def test_a_gene_on_two_contigs_has_a_row_on_each(tmp_path):
    models = [CODING, replace(CODING, contig="2", id="t_2")]
    write_gff3(tmp_path / "out", models)
    assert validated(tmp_path / "out") == models


@pytest.mark.parametrize(
    "name", ["airway/Homo_sapiens.GRCh37.75_subset.gtf", "arabidopsis/annotation.gtf"]
)
def test_real_genes_are_valid_and_keep_their_frames(name, tmp_path):
    models = list(read_annotation(public_data(name)))
    write_gff3(tmp_path / "out", models)
    again = validated(tmp_path / "out")
    assert again == models
    assert [t.orf and t.orf[:2] for t in again] == [t.orf and t.orf[:2] for t in models]
