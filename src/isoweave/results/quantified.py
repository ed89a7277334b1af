"""Reads the abundances of finished runs back, with their bootstraps."""

import gzip
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.tables import name_in
from isoweave.results.folder import RUN_FILE, read_run
from isoweave.results.records import check_files, read_json, warn_of_versions

_AGAIN = "quantify the sample again"
_SAME_TRANSCRIPTS = "quantify all samples against one annotation or one assembly"
_REPLICATES_AT_A_TIME = 10
_META_INFO, _BOOTSTRAPS = "aux_info/meta_info.json", "aux_info/bootstrap/bootstraps.gz"


@dataclass(frozen=True)
class Abundances:
    """Matrices have a row for each transcript."""

    ids: list[str]
    gene_ids: list[str]
    gene_names: list[str]
    counts: Array
    effective_lengths: Array
    folders: list[Path]  # of each sample
    bootstraps: list[int]  # how many each sample has

    def replicates(self, sample: int) -> Iterator[Array]:
        """The sample's bootstraps, a few columns at a time."""
        path = self.folders[sample] / _BOOTSTRAPS
        try:
            with gzip.open(path) as file:
                for first in range(0, self.bootstraps[sample], _REPLICATES_AT_A_TIME):
                    number = min(self.bootstraps[sample] - first, _REPLICATES_AT_A_TIME)
                    values = np.frombuffer(file.read(8 * number * len(self.ids)), "<f8")
                    yield values.reshape(number, len(self.ids)).T
                if file.read(1):  # which also brings gzip to its checksum
                    raise ValueError("more bootstraps than meta_info.json says")
        except (OSError, EOFError, ValueError, zlib.error):
            raise InputError(path, "is missing or damaged", _AGAIN) from None


def sample_folders(results: Sequence[Path]) -> dict[str, Path]:
    """The folder of each sample of the runs."""
    folders: dict[str, Path] = {}
    for source in results:
        try:
            samples = [(own["name"], source / own["folder"]) for own in read_run(source)["samples"]]
        except (KeyError, TypeError):
            remedy = "give the output folder of a method, such as isoem.py"
            raise InputError(source / RUN_FILE, "lists no quantified samples", remedy) from None
        for name, folder in samples:
            if name in folders:
                cause = f"the sample {name} is in {folders[name].parent} too"
                raise InputError(source, cause, "give each sample once, under a name of its own")
            folders[name] = folder
    return folders


def read_abundances(folders: Sequence[Path]) -> Abundances:
    """Of samples' folders. Every file is checked whole, and mixed versions get a warning."""
    runs = {run: read_run(run) for run in dict.fromkeys(folder.parent for folder in folders)}
    warn_of_versions(runs)
    for run, record in runs.items():
        check_files(run, record, ["tx2gene.tsv"])
    for folder in folders:
        own = (f"{folder.name}/{name}" for name in ("quant.sf", _META_INFO, _BOOTSTRAPS))
        check_files(folder.parent, runs[folder.parent], own)
    first, *others = (run / "tx2gene.tsv" for run in runs)
    headings = dict.fromkeys(("transcript_id", "gene_id", "gene_name"), object)
    ids, gene_ids, gene_names = (column.tolist() for column in read_columns(first, headings))
    for other in others:
        if [column.tolist() for column in read_columns(other, headings)[:2]] != [ids, gene_ids]:
            cause = f"has other transcripts than {first.parent}"
            raise InputError(other.parent, cause, _SAME_TRANSCRIPTS)
    counts, lengths = read_quants(folders, ids, first)
    bootstraps = [bootstraps_in(folder) for folder in folders]
    ids, gene_ids, gene_names = (list(map(name_in, own)) for own in (ids, gene_ids, gene_names))
    return Abundances(ids, gene_ids, gene_names, counts, lengths, list(folders), bootstraps)


def read_quants(folders: Sequence[Path], ids: list[str], first: Path) -> tuple[Array, Array]:
    """The counts and effective lengths of the transcripts, which `first` has listed."""
    counts, lengths = np.empty((2, len(ids), len(folders)))
    for sample, folder in enumerate(folders):
        path = folder / "quant.sf"
        kinds = {"Name": object, "NumReads": float, "EffectiveLength": float}
        names, own_counts, own_lengths = read_columns(path, kinds)
        if names.tolist() != ids:
            raise InputError(path, f"has other transcripts than {first}", _AGAIN)
        if not (
            np.isfinite(own_counts + own_lengths) & (own_counts >= 0) & (own_lengths > 0)
        ).all():
            raise InputError(path, "has a count or a length that cannot be", _AGAIN)
        counts[:, sample], lengths[:, sample] = own_counts, own_lengths
    return counts, lengths


def read_columns(path: Path, kinds: Mapping[str, type]) -> list[Array]:
    import pandas as pd

    try:
        table = pd.read_table(
            path,
            usecols=list(kinds),
            dtype=kinds,
            na_filter=False,
            encoding_errors="surrogateescape",
        )
    except (OSError, ValueError):
        raise InputError(path, "is missing or damaged", _AGAIN) from None
    return [table[heading].to_numpy() for heading in kinds]


def bootstraps_in(folder: Path) -> int:
    path = folder / _META_INFO
    if not os.path.exists(path):
        return 0
    try:
        return int(read_json(path, _AGAIN)["num_bootstraps"])
    except (KeyError, TypeError, ValueError):
        raise InputError(path, "does not say how many bootstraps there are", _AGAIN) from None
