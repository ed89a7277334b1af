"""Numbers in tables are those that printf gives."""

import csv
import zlib
from itertools import product

import numpy as np
import pytest

from isoweave.formats import tables


@pytest.mark.parametrize("decimals", [0, 3, 6])
def test_numbers_are_rounded_as_by_printf(decimals, tmp_path):
    random = np.random.default_rng(decimals)
    halves = (random.integers(10**6, size=2000) + 0.5) / 10**decimals
    odd = [0, 0.125, 2.5, -1.5, 1e-300, 1e15, 1e300, np.nan, np.inf]
    values = np.concatenate([odd, halves, 10 ** random.uniform(-8, 13, 3000)])
    names = [f"gène{i}" for i in range(len(values))]
    tables.write_matrix(tmp_path / "t.tsv", ["id", "x"], names, [values], decimals)
    rows = [f"{name}\t{value:.{decimals}f}" for name, value in zip(names, values, strict=True)]
    assert (tmp_path / "t.tsv").read_text("utf-8").splitlines() == ["id\tx", *rows]


@pytest.mark.parametrize("odd", ["a-b", "-a", "=1", "'=1", 'a"b', "a\tb", "a\nb"])
def test_cells_are_as_each_cell(odd):
    for names in ([odd, "plain"], ["plain", odd]):
        assert tables.cells(names) == [tables.cell(name) for name in names]


def test_every_name_has_a_cell_of_its_own_and_comes_back():
    names = ["".join(letters) for size in range(4) for letters in product("'=-a\"\t", repeat=size)]
    read = next(csv.reader(["\t".join(tables.cells(names))], delimiter="\t"))
    assert list(map(tables.name_in, read)) == names
    assert not any(text.startswith(("=", "-")) for text in read)


def test_bootstraps_are_one_gzip_member_without_a_date(tmp_path):
    replicates = np.random.default_rng(0).poisson(0.5, (7, 500)) / 3
    tables.write_bootstraps(tmp_path, ["t"] * 500, replicates)
    packed = (tmp_path / "aux_info/bootstrap/bootstraps.gz").read_bytes()
    first_member = zlib.decompressobj(wbits=31).decompress(packed)
    assert first_member == replicates.tobytes() and packed[4:8] == bytes(4)
