"""gene_biotypes.tsv, which a result folder has if its annotation states any biotype."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from isoweave.errors import InputError
from isoweave.formats.tables import cells, write_table

BIOTYPES_FILE = "gene_biotypes.tsv"


def write_biotypes(folder: Path, genes: Sequence[str], biotypes: Mapping[str, str]) -> None:
    """A row for each gene, as in gene_counts.tsv."""
    if any(stated := [biotypes.get(gene, "") for gene in genes]):
        write_table(
            folder / BIOTYPES_FILE, ["gene_id", "gene_biotype"], map(cells, (genes, stated))
        )


def read_biotypes(folder: Path) -> dict[str, str]:
    """By gene id, as the tables spell it."""
    if not (path := folder / BIOTYPES_FILE).exists():
        return {}
    with open(path, encoding="utf-8", errors="surrogateescape", newline="") as file:
        try:
            _, *rows = csv.reader(file, delimiter="\t")
            return {gene: biotype for gene, biotype in rows if biotype}
        except (ValueError, csv.Error):
            raise InputError(path, "is damaged", "quantify the samples again") from None
