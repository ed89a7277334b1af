import csv
import random

import openpyxl
import pytest

from isoweave.errors import InputError
from isoweave.formats.sheets import read_table

COLUMNS = {"sample": ("name", "sample_id"), "bam": ("file",), "group": ()}
CLEAN = "sample,bam\n001,a.bam\nNA,é b.bam\n"
EXPECTED = [["001", "NA"], ["a.bam", "é b.bam"], ["", ""]]


@pytest.fixture
def read(tmp_path):
    def read(content=None):
        path = tmp_path / "sheet.dat"
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, COLUMNS, ("sample", "bam"))

    return read


def cells(table):
    return [table.column(name) for name in COLUMNS]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        'Samples, batch 2; final\n\n#File,notes,Sample ID\na.bam,"x;\ty",001\né b.bam,,NA\n',
        ' sample , bam,,\n,,,\n 001\u00a0, "a.bam"\n\n# a remark\nNA,é b.bam,,\n',
        "sample,bam\n001,a.bam\nsample,bam\nNA,é b.bam",
    ],
    ids=range(7),
)
def test_forms(content, read):
    assert cells(read(content)) == EXPECTED


@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_no_other_encoding_is_guessed(encoding, read):
    with pytest.raises(InputError, match=r"not UTF-8.*save it as UTF-8"):
        read(CLEAN.encode(encoding))


def test_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on each sample"])
    sheet = book.create_sheet()
    for row in [["Title"], [], ["Sample", "BAM"], [1, "a.bam"], ["NA", "é b.bam"]]:
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "sheet.dat")
    table = read()
    assert cells(table) == EXPECTED
    assert table.row_numbers == [4, 5]


def test_other_columns_paths_and_places(read, tmp_path):
    table = read("name,sample,bam\n\nx,s,in/a.bam\n")
    assert (table.header, table.rows) == (["name", "sample", "bam"], [["x", "s", "in/a.bam"]])
    assert table.column("sample") == ["s"]
    assert table.resolve("in/a.bam") == str(tmp_path / "in" / "a.bam")
    assert table.resolve("/data/a.bam") == "/data/a.bam"
    assert str(table.error(0, "cause", "remedy")).endswith("sheet.dat, row 3: cause; remedy")


@pytest.mark.parametrize("seed", range(12))
def test_round_trip(seed, read, tmp_path):
    rng = random.Random(seed)
    rows = [[f"x{''.join(rng.choices(AWKWARD, k=5))}x" for _ in COLUMNS] for _ in range(20)]
    with open(tmp_path / "sheet.dat", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=",;\t"[seed % 3]).writerows([list(COLUMNS), *rows])
    assert read().rows == rows


AWKWARD = ",;\t\n\"' #é0"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column is headed sample or bam"),
        ("sample,reads\na,b\n", "no column is headed bam .*'sample, reads'"),
        ("sample,bam,BAM\n", "row 1: 2 columns are headed 'bam'"),
        (CLEAN + "\nc,\n", "row 5: bam is empty"),
        (CLEAN + "c,d,e.bam\n", "row 4: has 3 cells"),
        (CLEAN + 'c,"d.bam\ne,f.bam\n', "row 4: a quote is not closed"),
        (b"PK\x03\x04 cut short", "not an intact .xlsx"),
    ],
    ids=range(7),
)
def test_errors(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)
