"""The findings with their genes' transcripts, as the table and the report show them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isoweave.analysis.outliers.effects import Effect, Gene, effect_of
from isoweave.analysis.outliers.findings import Finding
from isoweave.arrays import Array
from isoweave.formats.tables import cell, write_table
from isoweave.results.levels import transcript_tpm
from isoweave.transcripts import Transcript

COLUMNS = (
    *("sample", "gene_id", "gene_name", "type", "position", "reads", "psi", "psi_others"),
    *("p_value", "fdr", "transcript", "effect", "bases", "usual_transcript", "annotated"),
    "fold_change",
)


@dataclass(frozen=True)
class Described:
    finding: Finding
    sample: str
    gene_name: str
    isoforms: Sequence[Transcript]  # of the gene, in the sample's run
    effect: Effect

    @property
    def position(self) -> str:
        if defect := self.finding.defect:
            return f"{self.finding.contig}:{defect.place[0] + 1}-{defect.place[1]}"
        if not self.isoforms:
            return ""
        contig = self.isoforms[0].contig  # a gene may have copies on others
        here = [own for own in self.isoforms if own.contig == contig]
        return f"{contig}:{min(own.start for own in here) + 1}-{max(own.end for own in here)}"

    def cells(self) -> list[str]:
        """As COLUMNS."""
        own, effect = self.finding, self.effect
        return [
            *map(cell, (self.sample, own.gene_id, self.gene_name, own.type, self.position)),
            f"{own.reads:.0f}",
            *(_number(value) for value in (own.psi, own.psi_others, own.p_value, own.fdr)),
            cell(effect.carrier.id) if effect.carrier else "",
            effect.words,
            "NA" if effect.bases is None else str(effect.bases),
            cell(effect.usual.id) if effect.usual else "",
            str(int(own.annotated)) if own.defect else "NA",
            _number(own.fold_change),
        ]


def described(
    findings: Sequence[Finding], genes: Sequence[Gene], folders: Mapping[str, Path], controls: Array
) -> list[Described]:
    """`genes` has each finding's gene, and `folders` each sample's folder."""
    pairs = list(zip(findings, genes, strict=True))
    ids = list(dict.fromkeys(t.id for own, gene in pairs if own.defect for t in gene.isoforms))
    row, samples = {name: i for i, name in enumerate(ids)}, list(folders)
    tpm = transcript_tpm(list(folders.values()), ids)
    total, rows = tpm[:, controls].sum(1, dtype=float), []
    for finding, gene in pairs:
        effect = Effect()
        if finding.defect and gene.isoforms:
            isoforms = [row[model.id] for model in gene.isoforms]
            own = tpm[isoforms, finding.sample]
            others = np.maximum(total[isoforms] - own * controls[finding.sample], 0)
            effect = effect_of(finding.defect, gene, own, others)
        name = gene.name or finding.gene_name
        rows.append(Described(finding, samples[finding.sample], name, gene.isoforms, effect))
    return rows


def write_outliers(path: Path, rows: Sequence[Described]) -> None:
    write_table(path, COLUMNS, zip(*(row.cells() for row in rows), strict=True))


def _number(value: float) -> str:
    return "NA" if math.isnan(value) else f"{value:.4g}"
