"""The abundances of samples whose runs need not be of the same transcripts."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.tables import name_in
from isoweave.results.folder import read_run
from isoweave.results.quantified import read_columns
from isoweave.results.records import check_files

_GENES, _ANNOTATED_GENES = "quant.genes.sf", "annotated_quant.genes.sf"


def check_sample_files(folders: Sequence[Path], names: Sequence[str]) -> None:
    """Raise if such a file in one of the samples' folders is not as it was written."""
    for run in dict.fromkeys(folder.parent for folder in folders):
        own = (
            f"{folder.name}/{name}" for folder in folders if folder.parent == run for name in names
        )
        check_files(run, read_run(run), own)


def gene_counts(folders: Sequence[Path]) -> tuple[list[str], Array]:
    """Of the genes that all samples have, with a column for each sample.

    An assembly's are those of the annotation alone, which no other sample's reads have shaped.
    """
    check_sample_files(folders, [_GENES, _ANNOTATED_GENES])
    paths = [
        own / (_ANNOTATED_GENES if (own / _ANNOTATED_GENES).exists() else _GENES) for own in folders
    ]
    ids = _column(paths[0], "NumReads").index
    counts = np.column_stack([_column(path, "NumReads").reindex(ids).to_numpy() for path in paths])
    shared = np.isfinite(counts).all(1)
    return list(map(name_in, ids[shared])), counts[shared]


def transcript_tpm(folders: Sequence[Path], ids: Sequence[str]) -> Array:
    """A column for each sample; 0 where its run has no such transcript."""
    tpm = np.zeros((len(ids), len(folders)), np.float32)
    if ids:
        check_sample_files(folders, ["quant.sf"])
        # As a reader of tables leaves them: guarded against formulas, but not quoted.
        spelled = [f"'{name}" if name_in(f"'{name}") == name else name for name in ids]
        for sample, folder in enumerate(folders):
            tpm[:, sample] = _column(folder / "quant.sf", "TPM").reindex(spelled, fill_value=0)
    return tpm


def gene_names(run: Path) -> dict[str, str]:
    check_files(run, read_run(run), ["tx2gene.tsv"])
    ids, names = read_columns(run / "tx2gene.tsv", {"gene_id": object, "gene_name": object})
    return {
        name_in(gene): name_in(name) for gene, name in dict(zip(ids, names, strict=True)).items()
    }


def _column(path: Path, heading: str) -> Any:
    import pandas as pd

    names, values = read_columns(path, {"Name": object, heading: float})
    column = pd.Series(values, names)
    if not (column.index.is_unique and column.between(0, np.inf, "left").all()):
        raise InputError(
            path, "has a name twice, or a figure that cannot be", "quantify the sample again"
        )
    return column
