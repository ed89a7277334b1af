"""What a sample's reads are of, and how many molecules they stand for."""

import numpy as np
import pytest

from isoweave.qc.composition import Composition
from isoweave.qc.duplicates import reads_per_molecule
from isoweave.reads.alignments import read_samples
from isoweave.results.biotypes import read_biotypes, write_biotypes
from isoweave.transcripts import Annotation, Transcript

BIOTYPES = {"a": "protein_coding", "r": "rRNA", "m": "Mt_rRNA", "n": "protein_coding"}


def test_shares_are_of_the_counted_reads():
    places = ("1", "a"), ("1", "a"), ("1", "r"), ("chrM", "m"), ("chrM", "n"), ("1", "new")
    models = [Transcript(c, 1, ((0, 9),), f"t{i}", gene) for i, (c, gene) in enumerate(places)]
    counts = np.array([10.0, 20, 5, 15, 40, 10])
    assert Composition(Annotation.from_transcripts(models), BIOTYPES).of(counts) == {
        "ribosomal": 0.2,
        "mitochondrial": 0.55,
        "biotypes": {"protein_coding": 0.7, "Mt_rRNA": 0.15, "rRNA": 0.05},
    }
    untold = Composition(Annotation.from_transcripts(models[:3]), {}).of(counts[:3])
    assert untold == {"ribosomal": None, "mitochondrial": None, "biotypes": {}}


def test_biotypes_are_stored_only_where_stated(tmp_path):
    write_biotypes(tmp_path, ["new"], BIOTYPES)
    assert not list(tmp_path.iterdir()) and read_biotypes(tmp_path) == {}
    write_biotypes(tmp_path, ["r", "new"], BIOTYPES)
    assert read_biotypes(tmp_path) == {"r": "rRNA"}


@pytest.mark.parametrize("copies", [1, 6])
def test_copies_are_counted_in_weak_genes_only(tmp_path, copies):
    random = np.random.default_rng(0)
    weak = random.integers(1000, 40_000, 400).repeat(copies)
    strong, small_rna = random.integers(50_000, 50_200, 3000), np.full(2000, 20_000)
    starts = enumerate(np.concatenate((weak, strong, small_rna)))
    rows = [f"r{i}\t0\t1\t{start}\t60\t50M\t*\t0\t0\t*\t*\n" for i, start in starts]
    (tmp_path / "a.sam").write_text("@SQ\tSN:1\tLN:90000\n" + "".join(rows))
    (library,) = read_samples([tmp_path / "a.sam"]).libraries
    assert reads_per_molecule(library.fragments) == pytest.approx(copies, rel=0.03)
