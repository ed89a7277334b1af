"""Reads salmon's folders, so that they can be compared like our own results."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from isoweave.errors import InputError
from isoweave.formats.contigs import examples
from isoweave.formats.gene_lists import without_version
from isoweave.formats.sheets import readings_of
from isoweave.formats.tables import name_in
from isoweave.formats.text import FilePath, read_whole
from isoweave.results.folder import RUN_FILE
from isoweave.results.quantified import Abundances, bootstraps_in, read_columns, read_quants

log = logging.getLogger(__name__)

Genes = Mapping[str, tuple[str, str]]  # the id and the name of each transcript's gene

_QUANT = "quant.sf"


def salmon_folders(given: Sequence[Path]) -> dict[str, Path]:
    """By sample, also from a folder that holds them; none if these are our own results."""
    folders: dict[str, Path] = {}
    for source in given:
        inner = [source] if (source / _QUANT).is_file() else []
        inner = inner or sorted(path.parent for path in source.glob(f"[!.]*/{_QUANT}"))
        if not inner or (source / RUN_FILE).exists():
            return {}
        for folder in inner:
            if (name := os.path.basename(os.path.abspath(folder))) in folders:
                cause = f"a folder is its sample's name, and {folders[name]} has this one too"
                raise InputError(folder, cause, "give each sample once, under a name of its own")
            folders[name] = folder
    return folders


def read_tx2gene(path: FilePath) -> Genes:
    """As for tximport: transcripts, their genes, and perhaps the genes' names."""
    for rows in readings_of(path, read_whole(path)):
        try:
            table = [[*cells, ""] for _, cells in rows if len(cells) > 1 and all(cells[:2])]
        except InputError:  # quotes look misplaced when the delimiter is the wrong one
            continue
        if len(table) > 1:
            return {cells[0]: (cells[1], cells[2]) for cells in table}
    remedy = "give each transcript a row, with its id and its gene's id"
    raise InputError(path, "is not a table of transcripts and genes", remedy)


def transcript_key(name: str) -> str:
    """GENCODE's FASTA has more after the id, and Ensembl's has versions that its GTF lacks."""
    return without_version(name.partition("|")[0])


def read_salmon(folders: Sequence[Path], genes: Genes, source: object) -> Abundances:
    """`source` names the file of the genes in messages."""
    first = folders[0] / _QUANT
    ids = read_columns(first, {"Name": object})[0].tolist()
    counts, lengths = read_quants(folders, ids, first)
    ids = list(map(name_in, ids))
    known = {transcript_key(name): gene for name, gene in genes.items()}
    found = [genes.get(name) or known.get(transcript_key(name)) for name in ids]
    if (lacking := np.array([gene is None for gene in found])).any():
        cause = f"lacks {lacking.sum()} of salmon's transcripts"
        cause += f" ({examples(np.array(ids)[lacking].tolist())})"
        if counts[lacking].sum() > counts.sum() / 2:
            raise InputError(source, cause, "give the file that fits salmon's index")
        log.warning(f"{source} {cause}; each is taken as a gene of its own")
    pairs = [gene or (name, "") for name, gene in zip(ids, found, strict=True)]
    gene_ids, gene_names = ([pair[i] for pair in pairs] for i in (0, 1))
    bootstraps = list(map(bootstraps_in, folders))
    return Abundances(ids, gene_ids, gene_names, counts, lengths, list(folders), bootstraps)
