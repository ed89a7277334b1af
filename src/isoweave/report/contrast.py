"""What the page shows of a comparison: its design, its tests, and the isoform switches."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from isoweave.analysis.switches import LEAST_CHANGE, Switch, find_switches, protein_change
from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.formats.tables import name_in
from isoweave.report.data import Facts, Study
from isoweave.report.genes import log_p
from isoweave.report.marks import SIGNIFICANT
from isoweave.report.orfs import DECAYED, NO_CDS, NOT_SOUGHT, orf_kinds
from isoweave.results.comparison import GENE_SETS, Comparison

SAME_RUNS = "give the runs that were compared"
_LISTED_GENES = 10
_LISTED_SWITCHES = 200
_LISTED_SETS = 2000
_LEADING_GENES = 8


class Contrast:
    """The tests in the order of the study's genes and transcripts; NaN where there was none.

    A study of counts alone has no transcripts, and the tables then give the order.
    """

    def __init__(self, comparison: Comparison, study: Study) -> None:
        self.comparison, self._orfs_sought = comparison, study.orfs_sought
        self.levels = comparison.reference, comparison.test
        self.annotation = annotation = study.tracks.annotation if study.tracks else None
        if annotation is None:
            self.gene_ids, self.ids = self._texts("genes", "id"), self._texts("usage", "id")
            self.gene_names = self._texts("genes", "gene_name")
            self.gene = self._rows("usage", "gene_id", self.gene_ids)
        else:
            self.gene_ids, self.ids, self.gene = annotation.genes, annotation.ids, annotation.gene
            first = np.unique(annotation.gene, return_index=True)[1]
            self.gene_names = [annotation.gene_names[i] for i in first.tolist()]
        tests = self._columns("genes", self.gene_ids, "log2_fold_change", "p_value", "fdr")
        self.gene_fold, self._gene_p, self.gene_fdr = tests
        usage = self._columns("usage", self.ids, "share_reference", "share_test", "p_value", "fdr")
        self.shares, self._usage_p, self.usage_fdr = usage[:2].T, usage[2], usage[3]
        self.change = usage[1] - usage[0]

    def _path(self, table: str) -> Path:
        return Path(self.comparison.folder or "", f"{table}.tsv")

    def _column(self, table: str, heading: str) -> Array:
        own = self.comparison.tables[table]
        if heading in own or own.empty:
            return own[heading].to_numpy() if heading in own else np.zeros(0)
        remedy = "run isoweave_compare.py again"
        raise InputError(self._path(table), f"has no column {heading}", remedy)

    def _texts(self, table: str, heading: str) -> list[str]:
        return list(map(name_in, self._column(table, heading)))

    def _rows(self, table: str, heading: str, ids: Sequence[str]) -> Array:
        row = {own: i for i, own in enumerate(ids)}
        try:
            return np.array([row[own] for own in self._texts(table, heading)], int)
        except KeyError as error:
            cause = f"has {error.args[0]}, which the runs lack"
            raise InputError(self._path(table), cause, SAME_RUNS) from None

    def _columns(self, table: str, ids: Sequence[str], *headings: str) -> Array:
        columns = np.full((len(headings), len(ids)), np.nan)
        columns[:, self._rows(table, "id", ids)] = [self._column(table, own) for own in headings]
        return columns

    def label(self, gene: int) -> str:
        return self.gene_names[gene] or self.gene_ids[gene]

    @cached_property
    def groups(self) -> dict[str, dict[str, list[str]]]:
        """The samples of each level of each column. Format 1 has only the contrast's column."""
        found = self.comparison
        if found.groups or found.measurements:
            return found.groups
        levels: dict[str, list[str]] = {level: [] for level in self.levels}
        for name, level in found.conditions.items():
            levels.setdefault(level, []).append(name)
        return {found.column: levels}

    @cached_property
    def switches(self) -> list[Switch]:
        return find_switches(self.gene, self.change, self.usage_fdr, SIGNIFICANT)

    @cached_property
    def isoform_fdr(self) -> Array:
        """For each gene, the lowest of its isoforms' shares."""
        best = np.full(len(self.gene_ids), np.nan)
        np.fmin.at(best, self.gene, self.usage_fdr)
        return best

    def top_genes(self, count: int) -> Array:
        """The changed ones; failing those, the best candidates."""
        order = np.lexsort((-np.abs(self.gene_fold), self._gene_p))
        changed = (self.gene_fdr < SIGNIFICANT).sum()
        return order[: min(count, changed or np.isfinite(self.gene_fdr).sum())]

    @cached_property
    def _switch_candidates(self) -> list[int]:
        """Without any switch, the isoforms that come closest, one of a gene."""
        tested = np.flatnonzero(np.isfinite(self._usage_p + self.change) & (not self.switches))
        order = tested[np.argsort(self._usage_p[tested], kind="stable")]
        first = np.sort(np.unique(self.gene[order], return_index=True)[1])
        return list(order[first[:_LISTED_GENES]].tolist())

    def listed_genes(self) -> list[int]:
        """Those that the page names, the switches first."""
        rising = [switch.rising for switch in self.switches[:_LISTED_SWITCHES]]
        genes = self.gene[rising], self.top_genes(_LISTED_GENES), self.gene[self._switch_candidates]
        return list(np.concatenate(genes).tolist())

    def gene_columns(self) -> dict[str, Array]:
        tested = np.isfinite(self.usage_fdr + self.change)
        switched = self.gene[[switch.rising for switch in self.switches]]
        return {
            "geneFold": self.gene_fold,
            "geneLogP": log_p(self.gene_fdr),
            "isoformLogP": log_p(self.isoform_fdr),
            "changed": self.gene_fdr < SIGNIFICANT,
            "switched": np.isin(np.arange(len(self.gene_ids)), switched),
            "usageGene": self.gene[tested],
            "usageChange": self.change[tested],
            "usageLogP": log_p(self.usage_fdr[tested]),
        }

    def transcript_columns(self) -> dict[str, Array]:
        fold, fdr = self._columns("transcripts", self.ids, "log2_fold_change", "fdr")
        shares = {"shares": self.shares, "shareLogP": log_p(self.usage_fdr)}
        return {"fold": fold, "logP": log_p(fdr), **shares}

    def switch_rows(self, drawn: Array) -> list[Facts]:
        """Those that are listed, and those of the other `drawn` genes."""
        wanted = set(drawn.tolist())
        switches = [
            own
            for rank, own in enumerate(self.switches)
            if rank < _LISTED_SWITCHES or self.gene[own.rising] in wanted
        ]
        pairs = np.array([(own.falling, own.rising) for own in switches], int).reshape(-1, 2)
        return [
            {
                **self._named(int(self.gene[pair[0]])),
                "ids": [self.ids[i] for i in pair],
                "shares": self.shares[pair].tolist(),
                "fdr": switch.fdr,
                "effect": effect,
            }
            for switch, pair, effect in zip(switches, pairs, self._effects(pairs), strict=True)
        ]

    def _effects(self, pairs: Array) -> list[str]:
        if self.annotation is None:
            return [""] * len(pairs)
        models = self.annotation.take(pairs.ravel())
        effects = []
        for i, kinds in enumerate(orf_kinds(models, self._orfs_sought).reshape(-1, 2).tolist()):
            old, new = pair = models[2 * i], models[2 * i + 1]
            if NOT_SOUGHT in kinds:
                effects.append("")
            elif lacking := [t.id for t, kind in zip(pair, kinds, strict=True) if kind == NO_CDS]:
                effects.append(f"The annotation has no CDS for {' or '.join(lacking)}.")
            else:
                effects.append(protein_change(old, new, (kinds[0] == DECAYED, kinds[1] == DECAYED)))
        return effects

    def _named(self, gene: int) -> Facts:
        return {"gene": gene, "id": self.gene_ids[gene], "label": self.label(gene)}

    def gene_set_rows(self) -> list[Facts]:
        """The surest first."""
        if GENE_SETS not in self.comparison.tables:
            return []
        table = self.comparison.tables[GENE_SETS].dropna(subset="fdr")
        return [
            {
                "id": name_in(row.id),
                "genes": int(row.genes),
                "direction": row.direction,
                "fold": row.log2_fold_change if np.isfinite(row.log2_fold_change) else None,
                "fdr": row.fdr,
                "leading": list(filter(None, name_in(row.leading_genes).split(",")))[
                    :_LEADING_GENES
                ],
            }
            for row in table.head(_LISTED_SETS).itertuples()
        ]

    def summary(self, switch_rows: list[Facts]) -> Facts:
        found, changed = self.comparison, self.gene_fdr < SIGNIFICANT
        sizes = [len(names) for names in self.groups.get(found.column, {}).values()]
        sets = found.tables[GENE_SETS]["fdr"] if GENE_SETS in found.tables else None
        return {
            **{key: getattr(found, key) for key in ("design", "kind", "title", "measurements")},
            "normalisation": found.normalisation,
            "levels": self.levels,
            "groups": self.groups,
            "smallest_group": min(sizes, default=len(found.conditions)),
            "tested": int(np.isfinite(self.gene_fdr).sum()),
            "changed": int(changed.sum()),
            "up": int((changed & (self.gene_fold > 0)).sum()),
            "clearest": [
                self._named(gene) | {"fold": self.gene_fold[gene], "fdr": self.gene_fdr[gene]}
                for gene in self.top_genes(_LISTED_GENES).tolist()
            ],
            "with_isoforms": int(np.isfinite(self.isoform_fdr).sum()),
            "least_change": LEAST_CHANGE,
            "switches": len(self.switches),
            "listed": switch_rows[:_LISTED_SWITCHES],
            "candidates": [
                self._named(int(self.gene[i]))
                | {"transcript": self.ids[i], "shares": self.shares[i], "fdr": self.usage_fdr[i]}
                for i in self._switch_candidates
            ],
            "sets": sets is not None
            and {"tested": int(sets.count()), "changed": int((sets < SIGNIFICANT).sum())},
        }
