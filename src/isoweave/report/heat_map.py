"""The top genes' levels in each sample, on a log scale and less each gene's mean."""

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.tables import name_in
from isoweave.qc.likeness import Likeness
from isoweave.report.contrast import Contrast
from isoweave.report.data import Facts, Study

_GENES = 40


def variable_genes(study: Study, counts: Array, likeness: Likeness) -> Facts | None:
    """In the order of their share in the first principal component."""
    genes = likeness.most_variable[:_GENES]
    levels = _log_levels(counts, genes, likeness.least)
    along = np.arange(levels.shape[1]) if likeness.components is None else likeness.components[:, 0]
    order = np.argsort((levels * along).sum(axis=1).round(6), kind="stable")
    names = [sample.name for sample in study.samples]
    groups = [sample.facts["group"] for sample in study.samples]
    return _heat_map(genes[order], levels[order], names, groups)


def changed_genes(study: Study, counts: Array, contrast: Contrast) -> Facts | None:
    """From the rising to the falling. Format 1 has no normalised counts."""
    genes, conditions = contrast.top_genes(_GENES), contrast.comparison.conditions
    genes = genes[np.argsort(-contrast.gene_fold[genes], kind="stable")]
    if (table := contrast.comparison.log2_genes()) is not None:
        ids = [contrast.gene_ids[gene] for gene in genes]
        names = list(map(name_in, table.columns))
        levels = table.rename(index=name_in).loc[ids].to_numpy()
    elif len(counts):
        compared = [sample.name in conditions for sample in study.samples]
        names = [sample.name for sample in study.samples if sample.name in conditions]
        levels = _log_levels(counts[:, compared], genes, 1e6 / max(counts.sum(axis=0).mean(), 1))
    else:
        return None
    return _heat_map(genes, levels, names, [conditions.get(name) for name in names])


def _log_levels(counts: Array, genes: Array, least: float) -> Array:
    levels = np.log2(1e6 * counts[genes] / np.maximum(counts.sum(axis=0), 1) + least)
    return levels - levels.mean(axis=1, keepdims=True)


def _heat_map(
    genes: Array, levels: Array, names: list[str], groups: list[str | None]
) -> Facts | None:
    if not len(genes):
        return None
    centred = (levels - levels.mean(axis=1, keepdims=True)).round(2) + 0.0
    samples = [{"name": name, "group": group} for name, group in zip(names, groups, strict=True)]
    return {"genes": genes.tolist(), "samples": samples, "levels": centred.tolist()}
