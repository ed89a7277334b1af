import gc
import gzip
import os
import pickle
import random
import subprocess
import sys
import threading

import numpy as np
import pysam
import pytest
from Bio import SeqIO

from isoweave.errors import InputError
from isoweave.formats.genome import Genome, write_transcript_fasta
from isoweave.transcripts import Transcript

SEQUENCES = {
    name: "".join(random.Random(size).choices("ACGTN", k=size))
    for name, size in [("chr1", 500), ("chr2", 120), ("chrM", 7)]
}


def fasta(widths=(60,), end="\n"):
    rng = random.Random(0)
    lines = []
    for name, rest in SEQUENCES.items():
        lines.append(f">{name} description")
        while rest:
            width = rng.choice(widths)
            lines.append(rest[:width])
            rest = rest[width:]
    return (end.join(lines) + end).encode()


FORMS = {
    "plain": fasta(),
    "one line each": fasta((1000,)),
    "no last newline": fasta()[:-1],
    "lower case": fasta().replace(b"A", b"a"),
    "ragged": fasta((10, 33, 60)),
    "crlf": fasta(end="\r\n"),
    "cr": fasta(end="\r"),
    "trailing blanks": fasta(end=" \n"),
    "blank lines": fasta(end="\n\n"),
    "comment": b"; by hand\n" + fasta(),
    "bom": b"\xef\xbb\xbf" + fasta(),
    "a stray byte": fasta((10, 60)).replace(b"description", b"caf\xe9"),
    "gzip": gzip.compress(fasta()),
}


def check(genome):
    assert genome.names == list(SEQUENCES)
    assert genome.lengths == [len(bases) for bases in SEQUENCES.values()]
    rng = random.Random(1)
    with pysam.FastaFile(genome.plain_path) as htslib, open(genome.plain_path, "rb") as file:
        raw = file.read().upper()
        for (name, bases), (offset, per_line, width) in zip(
            SEQUENCES.items(), genome.layout.tolist(), strict=True
        ):
            assert htslib.fetch(name).upper() == bases
            places = [offset + i // per_line * width + i % per_line for i in range(len(bases))]
            assert bytes(raw[i] for i in places).decode() == bases
            padded = "N" * 20 + bases + "N" * 20
            for _ in range(50):
                start, end = sorted(rng.choices(range(len(padded)), k=2))
                assert genome.fetch(name, start - 20, end - 20).decode() == padded[start:end]


def genome_of(content, folder):
    path = folder / "genome.dat"
    path.write_bytes(content)
    return Genome(path)


@pytest.mark.parametrize("form", FORMS)
def test_forms_leave_the_folder_untouched(form, tmp_path):
    check(genome_of(FORMS[form], tmp_path))
    assert os.listdir(tmp_path) == ["genome.dat"]


def test_bgzip_with_its_indexes(tmp_path):
    path = str(tmp_path / "genome.fa.gz")
    with pysam.BGZFile(path, "wb", None) as file:
        file.write(fasta())
    pysam.faidx(path)
    check(Genome(path))


def test_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[fasta()], daemon=True).start()
    check(Genome(pipe))


def test_a_regular_file_is_not_copied(tmp_path):
    genome = genome_of(fasta(), tmp_path)
    assert os.path.samefile(genome.plain_path, genome.path)


def test_an_index_is_used_without_pysam(tmp_path):
    path = tmp_path / "genome.fa"
    path.write_bytes(fasta())
    pysam.faidx(str(path))
    code = (
        "import sys; from isoweave.formats.genome import Genome;"
        "print(Genome(sys.argv[1]).plain_path, 'pysam' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert printed == f"{path} False\n"


@pytest.mark.parametrize("indexed", [fasta((50,)), fasta().partition(b">chrM")[0], None])
def test_an_index_that_does_not_fit_is_ignored_even_if_newer(indexed, tmp_path):
    path, index = tmp_path / "genome.dat", tmp_path / "genome.dat.fai"
    if indexed:
        path.write_bytes(indexed)
        pysam.faidx(str(path))
    stale = index.read_bytes() if indexed else b"chr1\t50"
    path.write_bytes(fasta())
    index.write_bytes(stale)
    check(Genome(path))
    assert index.read_bytes() == stale


def test_the_temporary_copy_lives_as_long_as_the_original(tmp_path):
    genome = genome_of(FORMS["gzip"], tmp_path)
    check(pickle.loads(pickle.dumps(genome)))
    gc.collect()
    check(genome)
    folder = os.path.dirname(genome.plain_path)
    del genome
    assert not os.path.exists(folder)


def test_names(tmp_path):
    genome = genome_of(b">empty\n" + fasta() + b">last\n", tmp_path)
    assert [genome.find(name) for name in ("empty", "chr2", "2", "MT", "3")] == [-1, 1, 1, 2, -1]
    assert genome.fetch("3", 0, 2) == genome.fetch("empty", 0, 2) == b"NN"


def test_sequences(tmp_path):
    genome = genome_of(b">c\nAACgtRN\n", tmp_path)
    assert genome.codes("c", -1, 7).tolist() == [4, 0, 0, 1, 2, 3, 4, 4]
    exons = ((0, 3), (4, 6))
    transcripts = [Transcript("c", 1, exons, "plus"), Transcript("c", -1, exons, "a b")]
    write_transcript_fasta(tmp_path / "out.fa", transcripts, genome)
    with open(tmp_path / "out.fa") as file:
        records = [(r.description, str(r.seq)) for r in SeqIO.parse(file, "fasta")]
    assert records == [("plus", "AACTR"), ("a%20b", "YAGTT")]


def test_intron_strands(tmp_path):
    rng = np.random.default_rng(0)
    bases = "".join(rng.choice(list("ACGT"), 200_000))
    genome = genome_of(f">c\n{bases}\n".encode(), tmp_path)
    introns = np.sort(rng.integers(0, 200_100, (5000, 2)), axis=1)

    def canonical(intron):
        return (intron[:2], intron[-2:]) in [("GT", "AG"), ("GC", "AG"), ("AT", "AC")]

    pair = str.maketrans("ACGT", "TGCA")
    ends = [(bases[a : a + 2] + bases[b - 2 : b]).ljust(4, "N") for a, b in introns]
    expected = [canonical(end) - canonical(end.translate(pair)[::-1]) for end in ends]
    assert set(expected) == {-1, 0, 1}
    assert genome.intron_strands("c", introns).tolist() == expected
    assert genome.intron_strands("c", introns[:0]).tolist() == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "holds no sequence"),
        (b">a\n", "holds no sequence"),
        (b"@read\nACGT\n+\nIIII\n", "is not FASTA"),
        (b">a\nAC\n>a\nGT\n", "two sequences are named 'a'"),
        (b">\nAC\n", "has no name"),
        (b">a\nAC>b\nGT\n", "sequence a: holds '>'"),
        (FORMS["gzip"][:-20], "truncated"),
    ],
    ids=range(7),
)
def test_errors(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        genome_of(content, tmp_path)


@pytest.mark.parametrize("form", ["plain", "lower case", "crlf", "one line each"])
@pytest.mark.parametrize("ordered", [True, False])
def test_stretches_are_slices_with_n_outside_the_contig(form, ordered, tmp_path):
    (tmp_path / "g.fa").write_bytes(FORMS[form])
    rng = np.random.default_rng(0)
    starts = rng.integers(-100, 600, 300)
    starts = np.sort(starts) if ordered else starts
    ends = starts + rng.integers(0, 100, len(starts))
    padded = "N" * 100 + SEQUENCES["chr1"] + "N" * 200
    expected = "".join(padded[a + 100 : b + 100] for a, b in zip(starts, ends, strict=True))
    assert Genome(tmp_path / "g.fa").stretches("chr1", starts, ends).decode() == expected
