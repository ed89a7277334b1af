import codecs
import gzip
import os
import random
import threading

import pysam
import pytest

from isoweave.errors import InputError
from isoweave.formats import text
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
    "windows-1252": PLAIN.encode("cp1252"),
    "two encodings": (LINES[0] + "\n").encode() + PLAIN.partition("\n")[2].encode("cp1252"),
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "utf-32": PLAIN.encode("utf-32"),
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip in members": gzip.compress(PLAIN.encode()[:2]) + gzip.compress(PLAIN.encode()[2:]),
    "gzipped utf-16": gzip.compress(PLAIN.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lines_wherever_blocks_end(form, tmp_path, monkeypatch):
    path = tmp_path / "input.dat"
    path.write_bytes(FORMS[form])
    for size in [*range(4, 20), 1 << 20]:
        monkeypatch.setattr(text, "BLOCK_SIZE", size)
        assert list(read_lines(path)) == LINES


@pytest.mark.parametrize(("form", "warnings"), [("utf-8", 0), ("utf-16", 0), ("windows-1252", 1)])
def test_a_guessed_encoding_is_reported_once(form, warnings, tmp_path, monkeypatch, caplog):
    (tmp_path / "input").write_bytes(FORMS[form])
    monkeypatch.setattr(text, "BLOCK_SIZE", 8)
    list(read_lines(tmp_path / "input"))
    assert ["gène" in message for message in caplog.messages] == [True] * warnings


@pytest.mark.parametrize("form", ["utf-8", "gzip", "utf-16"])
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
    assert max(sizes) <= text.BLOCK_SIZE + 100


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
        (b"\xfd7zXZ\0\0", "xz"),
        (random.Random(1).randbytes(5000), "binary"),
        (FORMS["utf-16"][:-1], "UTF-16 text but is damaged"),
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
