"""No damaged FASTQ file passes for a short one, and every sound form gives the same reads."""

import bz2
import gzip
import random

import pytest
from support import error_of

from isoweave.errors import InputError
from isoweave.run.steps.fastq import check_lanes, join_lanes


def fastq(names):
    rng = random.Random(0)
    records = (f"@{name}\n{''.join(rng.choices('ACGT', k=12))}\n+\n{'I' * 12}\n" for name in names)
    return "".join(records).encode()


WHOLE = fastq(f"read{i}:x" for i in range(6))
RECORD = len(WHOLE) // 6


@pytest.fixture
def saved(tmp_path):
    def save(content, name="reads.fq"):
        (tmp_path / name).write_bytes(content)
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_text_that_ends_inside_a_record_is_refused(saved, pack):
    for length in range(1, len(WHOLE)):
        if length % RECORD not in (0, RECORD - 1):
            with pytest.raises(InputError, match=r"reads\.fq, line \d+: is truncated"):
                check_lanes([[saved(pack(WHOLE[:length]))]], None)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_packed_file_that_is_cut_or_has_a_changed_byte_is_refused(saved, pack):
    packed = pack(WHOLE)
    cut = [packed[:length] for length in range(len(packed))]
    changed = [packed[:i] + bytes([packed[i] ^ 255]) + packed[i + 1 :] for i in range(30, 70)]
    for content in (*cut, *changed, packed + packed[:20]):
        with pytest.raises(InputError, match=r"reads\.fq"):
            check_lanes([[saved(content)]], None)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (WHOLE[:-RECORD], r"b\.fq: ends after 5 reads, but \S+a\.fq has more"),
        (WHOLE + WHOLE, r"a\.fq: ends after 6 reads, but \S+b\.fq has more"),
        (WHOLE[RECORD:] + WHOLE[:RECORD], "read 1: read1:x is not the mate of read0:x"),
        (WHOLE[:50] + WHOLE[60:], r"b\.fq, line \d+: is truncated, damaged"),
        (WHOLE[:RECORD] + b"\n" + WHOLE[RECORD:], r"b\.fq, line 5: is truncated, damaged"),
        (WHOLE + bytes(100), r"b\.fq, line 25: is truncated, damaged"),
        (b">read0:x\nACGT\n" * 6, "not FASTQ"),
        (b"", r"b\.fq: is empty"),
    ],
    ids=["fewer", "more", "order", "gap", "blank line", "zeros", "FASTA", "empty"],
)
def test_mates_must_be_whole_and_agree(saved, second, message):
    with pytest.raises(InputError, match=message):
        check_lanes([[saved(WHOLE, "a.fq"), saved(second, "b.fq")]], None)


def test_lanes_that_make_up_for_each_other_are_refused_and_nothing_is_written(saved, tmp_path):
    short, whole = saved(WHOLE[:-RECORD], "short.fq"), saved(WHOLE, "whole.fq")
    lanes = [short, whole, "--mates", whole, short]
    error = error_of("isoweave_fastq.py", *lanes, "--outdir", tmp_path / "out")
    assert "short.fq: ends after 5 reads" in error and not (tmp_path / "out").exists()


def test_lanes_are_joined_whatever_their_form(saved, tmp_path):
    forms = [WHOLE[:-1], WHOLE.replace(b"\n", b"\r\n"), WHOLE + b"\n\n"]
    forms += [gzip.compress(form) for form in forms] + [bz2.compress(WHOLE)]
    forms += [gzip.compress(WHOLE[:50]) + gzip.compress(WHOLE[50:])]
    whole, nothing = saved(WHOLE), saved(gzip.compress(b""), "none.gz")
    lanes = [[saved(form, f"{i}.dat"), whole] for i, form in enumerate(forms)]
    join_lanes([*lanes, [nothing, nothing]], None, tmp_path / "out")
    for mate in (1, 2):
        joined = gzip.decompress((tmp_path / f"out/reads_{mate}.fastq.gz").read_bytes())
        assert joined == WHOLE * len(forms)
    with pytest.raises(InputError, match=r"none\.gz: has no reads"):
        check_lanes([[nothing]], None)


@pytest.mark.parametrize(
    "names", [("a/1", "a/2"), ("a 1:N:0", "a 2:N:0"), ("SRR1.1.1", "SRR1.1.2")]
)
def test_mates_may_be_numbered(saved, tmp_path, names):
    lane = [saved(fastq([name]), f"{i}.fq") for i, name in enumerate(names)]
    join_lanes([lane], None, tmp_path)
    assert gzip.decompress((tmp_path / "reads_2.fastq.gz").read_bytes()) == fastq(names[1:])


@pytest.mark.parametrize("umi", ["ACGN", "ACGT+rACGT", "rACGT+ACGT", "rACGT", "AC-GT", "ACGT/1"])
def test_every_name_must_end_with_a_umi_of_one_length(saved, umi):
    good = saved(fastq([f"LH1:7:1101:{umi} 1:N:0:GGCC"] * 3), "good.fq")
    for name, message in (
        ("LH1:7:1101 1:N:0:GGCC", "read 1: the name LH1:7:1101 does not end with : and a UMI"),
        ("ACGT", "read 1: the name ACGT does not end with"),
        ("LH1:7:1101:ACG", "read 1: the UMI ACG is not as long as"),
    ):
        with pytest.raises(InputError, match=rf"bad\.fq, {message}"):
            check_lanes([[good], [saved(fastq([name]), "bad.fq")]], ":")
