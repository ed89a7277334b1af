"""What a comparison is made of, wherever it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.results.quantified import Abundances
from isoweave.transcripts import Annotation


@dataclass(frozen=True)
class Exons:
    annotation: Annotation
    rows: Array  # of its transcripts among the abundances


@dataclass(frozen=True)
class Experiment:
    """Genes are numbered in the order of their first transcripts."""

    abundances: Abundances
    has_transcripts: bool = True  # a table of gene counts has not
    exons: Exons | None = None
    junction_folders: Sequence[Path] = ()  # of all samples, or of none
    biotypes: Mapping[str, str] = field(default_factory=dict)  # by gene id
    control_genes: Array | None = None
    gene_sets: Mapping[str, Array] | None = None

    @cached_property
    def genes(self) -> dict[str, str]:
        """The name of each id."""
        return dict(zip(self.abundances.gene_ids, self.abundances.gene_names, strict=True))

    @cached_property
    def gene(self) -> Array:
        """Of each transcript."""
        number = {gene: i for i, gene in enumerate(self.genes)}
        return np.array([number[gene] for gene in self.abundances.gene_ids], np.int64)

    @cached_property
    def gene_counts(self) -> Array:
        return np.column_stack([np.bincount(self.gene, own) for own in self.abundances.counts.T])

    def of_samples(self, kept: Array) -> "Experiment":
        def chosen(values: Sequence) -> list:
            return [values[i] for i in kept] if values else []

        own = self.abundances
        abundances = replace(
            own,
            counts=own.counts[:, kept],
            effective_lengths=own.effective_lengths[:, kept],
            folders=chosen(own.folders),
            bootstraps=chosen(own.bootstraps),
        )
        return replace(self, abundances=abundances, junction_folders=chosen(self.junction_folders))
