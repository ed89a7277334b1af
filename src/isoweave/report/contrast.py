"""What the page shows of a comparison of two conditions: volcano plots and isoform switches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isoweave.analysis.orfs import likely_decayed
from isoweave.analysis.switches import LEAST_CHANGE, Switch, find_switches, protein_change
from isoweave.arrays import Array
from isoweave.report.data import Facts
from isoweave.report.genes import Genes, log_p
from isoweave.report.marks import SIGNIFICANT
from isoweave.report.orfs import searched_for_orfs
from isoweave.transcripts import Annotation

_LISTED_GENES = 10
LISTED_SWITCHES = 200


@dataclass(frozen=True)
class Contrast:
    """The tests in the order of a run's genes and transcripts; NaN where there was none."""

    design: str
    levels: tuple[str, str]  # the reference first
    annotation: Annotation
    gene_fold: Array  # log2
    gene_fdr: Array
    shares: Array  # of its gene, for each transcript and level
    usage_fdr: Array

    @cached_property
    def change(self) -> Array:
        return self.shares[:, 1] - self.shares[:, 0]

    @cached_property
    def switches(self) -> list[Switch]:
        return find_switches(self.annotation.gene, self.change, self.usage_fdr, SIGNIFICANT)

    def best_fdr(self) -> Array:
        """For each gene, of its own test and those of its isoforms' shares."""
        best = self.gene_fdr.copy()
        np.fmin.at(best, self.annotation.gene, self.usage_fdr)
        return best

    def listed_genes(self) -> list[int]:
        """Those that the page names, the switches first."""
        rising = [switch.rising for switch in self.switches[:LISTED_SWITCHES]]
        return [*self.annotation.gene[rising].tolist(), *self._clearest().tolist()]

    def _clearest(self) -> Array:
        order = np.lexsort((-np.abs(self.gene_fold), self.gene_fdr))
        return order[: min(_LISTED_GENES, (self.gene_fdr < SIGNIFICANT).sum())]

    def columns(self, drawn: Array) -> dict[str, Array]:
        """`drawn` are the transcripts of the drawings, in their order."""
        tested = np.isfinite(self.usage_fdr + self.change)
        return {
            "geneFold": self.gene_fold,
            "geneLogP": log_p(self.gene_fdr),
            "usageGene": self.annotation.gene[tested],
            "usageChange": self.change[tested],
            "usageLogP": log_p(self.usage_fdr[tested]),
            "drawnShares": self.shares[drawn],
            "drawnLogP": log_p(self.usage_fdr[drawn]),
        }

    def switch_rows(self, genes: Genes, drawn: Array) -> list[Facts]:
        """Those of the `drawn` genes, which include all that are listed."""
        annotation, wanted = self.annotation, set(drawn.tolist())
        decayed, searched = likely_decayed(annotation), searched_for_orfs(annotation)
        rows = []
        for switch in self.switches:
            if (gene := int(annotation.gene[switch.rising])) not in wanted:
                continue
            old, new = pair = [switch.falling, switch.rising]
            effect = ""
            if searched[pair].all():
                marks = bool(decayed[old]), bool(decayed[new])
                effect = protein_change(annotation[old], annotation[new], marks)
            rows.append(
                {
                    "gene": gene,
                    "label": genes.label(gene),
                    "ids": [annotation.ids[old], annotation.ids[new]],
                    "shares": self.shares[pair].tolist(),
                    "fdr": switch.fdr,
                    "effect": effect,
                }
            )
        return rows

    def summary(self, genes: Genes, switch_rows: list[Facts]) -> Facts:
        changed = self.gene_fdr < SIGNIFICANT
        return {
            "design": self.design,
            "levels": self.levels,
            "tested": int(np.isfinite(self.gene_fdr).sum()),
            "up": int((changed & (self.gene_fold > 0)).sum()),
            "down": int((changed & (self.gene_fold <= 0)).sum()),
            "clearest": [
                (gene, genes.label(gene), self.gene_fold[gene], self.gene_fdr[gene])
                for gene in self._clearest().tolist()
            ],
            "with_isoforms": len(set(self.annotation.gene[np.isfinite(self.usage_fdr)].tolist())),
            "least_change": LEAST_CHANGE,
            "switches": len(self.switches),
            "listed": switch_rows[:LISTED_SWITCHES],
        }
