"""Lists of genes, and sets of them in GMT format."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.sheets import readings_of
from isoweave.formats.text import FilePath, read_whole

_VERSION = re.compile(r"^(ENS\w+|[NX][MR]_\d+)\.\d+$")


def read_gene_list(path: FilePath) -> list[str]:
    """Every cell of a list or a table, so that it may have a header and any separator."""
    readings = readings_of(path, read_whole(path))
    names = [cell for rows in readings for _, cells in rows for cell in cells if cell]
    if not names:
        raise InputError(path, "lists no gene", "write one id or name on each line")
    return list(dict.fromkeys(names))


def read_gene_sets(path: FilePath) -> dict[str, list[str]]:
    """Each row has a set's name, its description, and its genes."""
    sets: dict[str, list[str]] = {}
    for number, cells in readings_of(path, read_whole(path))[0]:
        genes = [cell for cell in cells[2:] if cell]
        if genes and sets.setdefault(cells[0], genes) != genes:
            cause = f"there is another set named {cells[0]} above"
            raise InputError(path, cause, "rename one", place=f"row {number}")
    if not sets:
        remedy = "give a GMT file: a set's name, a description and its genes, parted by tabs"
        raise InputError(path, "has no gene set", remedy)
    return sets


def without_version(identifier: str) -> str:
    """Of Ensembl and RefSeq. Elsewhere, as in STRG.12, the number is part of the name."""
    return _VERSION.sub(r"\1", identifier)


class GeneIndex:
    """Finds genes by id, with or without its version, or by name; in any case if need be."""

    def __init__(self, ids: Sequence[str], names: Sequence[str]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        for row, spellings in enumerate(zip(ids, names, strict=True)):
            for spelling in filter(None, spellings):
                self._exact[spelling].append(row)
                self._loose[without_version(spelling).casefold()].append(row)

    def rows(self, genes: Iterable[str]) -> Array:
        """In rising order, each once."""
        found = (
            self._exact.get(gene) or self._loose.get(without_version(gene).casefold(), ())
            for gene in genes
        )
        return np.array(sorted({row for rows in found for row in rows}), np.int64)
