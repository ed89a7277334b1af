import bz2
import gzip
import lzma
import os
import random
import threading

import pysam
import pytest

from isoweave.errors import InputError
from isoweave.formats.text import read_blocks, read_lines

LINES = ["gène\t1", "", "two – three", "last"]  # noqa: RUF001
PLAIN = "\n".join(LINES) + "\n"
FORMS = {
    "utf-8": PLAIN.encode(),
    "no last newline": PLAIN[:-1].encode(),
    "bom": PLAIN.encode("utf-8-sig"),
    "bom twice": b"".join((line + "\n").encode("utf-8-sig") for line in LINES),
    "crlf": PLAIN.replace("\n", "\r\n").encode(),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip in members": gzip.compress(PLAIN.encode()[:2]) + gzip.compress(PLAIN.encode()[2:]),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
}


@pytest.mark.parametrize("name", ["input.dat", "input.gz"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lines_under_any_name(form, name, tmp_path):
    (tmp_path / name).write_bytes(FORMS[form])
    assert list(read_lines(tmp_path / name)) == LINES


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_no_line_or_letter_is_cut_where_a_block_ends(end, tmp_path):
    lines = ["è" * (i % 3) for i in range(700_000)]
    (tmp_path / "input").write_bytes(end.join([*lines, ""]).encode())
    assert list(read_lines(tmp_path / "input")) == lines


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "utf-16", "utf-16-be", "utf-32"])
def test_other_encodings_are_refused(encoding, tmp_path):
    (tmp_path / "input").write_bytes(PLAIN.encode(encoding))
    with pytest.raises(InputError, match=r"not UTF-8.*save it as UTF-8"):
        list(read_lines(tmp_path / "input"))


@pytest.mark.parametrize("form", ["utf-8", "gzip"])
def test_pipe(form, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[FORMS[form]], daemon=True).start()
    assert list(read_lines(pipe)) == LINES


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_blocks_stay_small(end, tmp_path):
    path = tmp_path / "long.gz"
    path.write_bytes(gzip.compress((b"x" * 99 + end) * 50_000, 1))
    sizes = [len(block) for block in read_blocks(path)]
    assert sum(sizes) == 5_000_000
    assert max(sizes) <= 2_000_000


def test_bgzip_cut_between_blocks_is_noticed(tmp_path):
    path = tmp_path / "lines.gz"
    with pysam.BGZFile(str(path), "wb", None) as file:
        file.write(PLAIN.encode())
    assert list(read_lines(path)) == LINES
    path.write_bytes(path.read_bytes()[:-28])
    with pytest.raises(InputError, match="truncated"):
        list(read_lines(path))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FORMS["gzip"][:-12], "truncated"),
        (FORMS["gzip"][:-8] + bytes(8), "corrupt"),
        (gzip.compress(b"BAM\1\0\0\0\0", mtime=0), "is a BAM file"),
        (FORMS["xz"][:-12], "truncated"),
        (random.Random(1).randbytes(5000), "binary"),
        (FORMS["bzip2"][:20] + bytes(40), "corrupt"),
    ],
    ids=range(6),
)
def test_unusable_content(content, cause, tmp_path):
    path = tmp_path / "input"
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        list(read_lines(path))


def test_unusable_paths(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        list(read_lines(tmp_path / "absent"))
    with pytest.raises(InputError, match="is a directory"):
        list(read_lines(tmp_path))
