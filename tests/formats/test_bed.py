import random

import numpy as np
import pytest

from isoweave.errors import InputError
from isoweave.formats.bed import read_intervals, read_sites


@pytest.fixture
def file(tmp_path):
    def file(text):
        path = tmp_path / "input.dat"
        path.write_text(text, encoding="utf-8")
        return path

    return file


@pytest.mark.parametrize("seed", range(10))
def test_intervals_cover_the_same_bases(seed, file):
    rng = random.Random(seed)
    covered = {name: np.zeros(320, np.int8) for name in ("chr2", "chr10")}
    lines = ["track name=repeats", "chrom\tchromStart\tchromEnd"]
    for _ in range(60):
        name, start = rng.choice(list(covered)), rng.randrange(300)
        end = start + rng.randrange(15)
        covered[name][start:end] = 1
        lines.append(rng.choice("\t ").join([name, str(start), str(end), "Alu"][: 3 + seed % 2]))
    found = read_intervals(file("\n".join(lines)))
    assert list(found) == ["chr2", "chr10"]
    for name, bases in covered.items():
        assert found[name].dtype == np.int32
        assert found[name].ravel().tolist() == np.diff(bases, prepend=0).nonzero()[0].tolist()


def test_no_intervals(file):
    assert read_intervals(file("# none\n")) == {}


@pytest.mark.parametrize("line", ["1\t5", "1\t9\t5", "1\tx\t5", "1\t-1\t5"])
def test_bad_intervals(line, file):
    with pytest.raises(InputError, match="line 2"):
        read_intervals(file(f"1\t0\t1e+05\n{line}\n"))


def test_bed_sites(file):
    path = file("track x\n2\t10\t20\ta\t0\t+\n2\t30\t40\tb\t0\t-\n10\t5\t6\n10 50 60\n10\t5\t6\n")
    unstranded = [("10", 5, 0), ("10", 50, 1), ("10", 59, -1)]
    assert read_sites(path, "start") == [("2", 10, 1), ("2", 39, -1), *unstranded]
    unstranded = [("10", 5, 0), ("10", 50, -1), ("10", 59, 1)]
    assert read_sites(path, "end") == [("2", 19, 1), ("2", 30, -1), *unstranded]


@pytest.mark.parametrize(
    "text",
    [
        "chrom,position,strand\n1,1200,+\n1,5,-\n",
        "#chrom\tpos\tstrand\n1\t1200\t1\n1\t5\t-1\n",
        "CAGE peaks\nStrand;Chromosome;Position\n+;1;1,200\n-;1;5.0\n",
        "chrom\tstart\tend\tname\tscore\tstrand\n1\t1199\t1200\t.\t0\t+\n1\t4\t5\t.\t0\t-\n",
    ],
)
def test_site_tables(text, file):
    assert read_sites(file(text), "end") == [("1", 4, -1), ("1", 1199, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chrom,position\n1,0\n", "row 2: '0' is not a position"),
        ("chrom,position\n1,1.200\n", "row 2: '1.200' is not a position"),
        ("chrom,position,strand\n1,5,up\n", "row 2: 'up' is not a strand"),
        ("chrom,position\n", "holds no sites"),
        ("1\t5\t+\n", "line 1: .* a table with the headings"),
    ],
)
def test_bad_sites(text, message, file):
    with pytest.raises(InputError, match=message):
        read_sites(file(text), "start")
