"""The tables that say which counts not to rely on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from isoweave.formats.tables import cell, write_table
from isoweave.qc.selfcheck import SelfCheck
from isoweave.quant.groups import REASONS
from isoweave.quant.isoem import Quantification

_FLAGGED = ("sample", "gene_id", "gene_name", "count", "exonic_reads", "touching_reads", "reason")
_GROUPS = ("sample", "group", "transcript_id", "gene_id", "count", "group_count", "reason")


def write_checks(folder: Path, result: Quantification, check: SelfCheck) -> None:
    flagged = [
        (cell(sample.name), cell(gene), cell(name or gene), f"{count:.3f}", *map(str, rest))
        for i, sample in enumerate(result.samples)
        for gene, name, count, *rest in check.flagged(i)
    ]
    write_table(folder / "flagged_genes.tsv", _FLAGGED, zip(*flagged, strict=True))
    write_table(folder / "transcript_groups.tsv", _GROUPS, zip(*_group_rows(result), strict=True))


def _group_rows(result: Quantification) -> Iterator[tuple[str, ...]]:
    annotation = result.annotation
    for sample in result.samples:
        groups, counts = sample.groups, sample.counts[sample.groups.transcript]
        sums = np.bincount(groups.group, counts)[groups.group]
        columns = groups.group + 1, groups.transcript, counts, sums, groups.reason
        for group, i, count, total, reason in zip(*(c.tolist() for c in columns), strict=True):
            names = cell(annotation.ids[i]), cell(annotation.gene_ids[i])
            figures = f"{count:.3f}", f"{total:.3f}"
            yield cell(sample.name), str(group), *names, *figures, REASONS[reason]
