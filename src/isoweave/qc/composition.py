"""What kinds of RNA a sample's counted reads are, as far as the annotation tells."""

from collections.abc import Mapping

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.contigs import is_mitochondrion
from isoweave.qc.figures import Facts
from isoweave.transcripts import Annotation


class Composition:
    def __init__(self, transcripts: Annotation, biotypes: Mapping[str, str]) -> None:
        """`biotypes` are by gene id."""
        stated = [biotypes.get(gene, "") for gene in transcripts.genes]
        self._names = sorted(set(stated))
        number = {name: i for i, name in enumerate(self._names)}
        self._biotype = np.array([number[name] for name in stated], int)[transcripts.gene]
        self._is_ribosomal = np.array(["rrna" in name.lower() for name in self._names], bool)
        contigs = np.array(list(map(is_mitochondrion, transcripts.contig_names)), bool)
        self._is_mitochondrial = contigs[transcripts.contig]

    def of(self, counts: Array) -> Facts:
        """Shares for run.json, from the transcripts' counts. None where no gene is of the kind."""
        shares = counts / max(float(counts.sum()), 1e-9)
        by_biotype = np.bincount(self._biotype, shares, len(self._names))
        largest_first = np.argsort(-by_biotype.round(6), kind="stable")
        return {
            "ribosomal": _total(by_biotype[self._is_ribosomal]),
            "mitochondrial": _total(shares[self._is_mitochondrial]),
            "biotypes": {
                name: round(float(by_biotype[i]), 6)
                for i in largest_first
                if (name := self._names[i])
            },
        }


def _total(shares: Array) -> float | None:
    return round(float(shares.sum()), 6) if len(shares) else None
