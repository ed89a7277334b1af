"""From the genes of the loci to named transcripts, one stretch of the genome at a time.

A stretch holds whole annotated genes, so the result is the same however many there are.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from isoweave.arrays import Array, genome_positions
from isoweave.assembly.naming import Namer, respelled
from isoweave.assembly.territories import Territory
from isoweave.formats.circular import across_origins
from isoweave.formats.contigs import Contigs
from isoweave.reads.fragments import WHOLE_GENOME
from isoweave.timeline import stage
from isoweave.transcripts import Annotation, Transcript

log = logging.getLogger(__name__)

_STRETCHES = 16  # about; each costs a look at the annotation of its contigs
_FEWEST_GENES = 300


@dataclass
class Tally:
    genes: list[list[Transcript]] = field(default_factory=list)  # still without ids
    loci: int = 0
    notes: Counter[str] = field(default_factory=Counter)
    over_budget: list[dict[str, Any]] = field(default_factory=list)
    failed: list[dict[str, Any]] = field(default_factory=list)

    def extend(self, other: "Tally") -> None:
        self.genes += other.genes
        self.loci += other.loci
        self.notes.update(other.notes)
        self.over_budget += other.over_budget
        self.failed += other.failed


class Finisher:
    """Takes tallies in genome order. With `keep_annotation`, it adds the transcripts they lack."""

    def __init__(
        self, annotation: Annotation | None, contigs: Contigs, keep_annotation: bool
    ) -> None:
        self._namer, self._contigs, self._keeps = Namer(annotation), contigs, keep_annotation
        self._known = known = respelled(annotation or Annotation.from_transcripts([]), contigs)
        self._contig = np.array(contigs.numbers(known.contig_names), np.int64)[known.contig]
        self._starts = genome_positions(self._contig, known.starts)
        self._left = np.arange(len(known))
        self._total, self._transcripts = Tally(), 0
        self._gene_ids: set[str] = set()

    def add(self, tally: Tally) -> None:
        self._total.extend(tally)

    @property
    def has_enough(self) -> bool:
        return len(self._total.genes) >= _FEWEST_GENES

    def borders(self, territories: Sequence[Territory]) -> set[int]:
        """The ends of the territories at which a stretch may end."""
        firsts, lasts = self._gene_extents()
        ends = np.array([own.end for own in territories[:-1]], np.int64)
        free = np.sort(firsts).searchsorted(ends) == np.sort(lasts).searchsorted(ends)
        free &= np.array([own.end not in own.forced for own in territories[:-1]], bool)
        weights = np.cumsum([own.weight for own in territories])
        stretch = weights[:-1][free] * _STRETCHES // max(weights[-1], 1)
        return set(ends[free][np.diff(stretch, prepend=0) > 0].tolist())

    def _gene_extents(self) -> tuple[Array, Array]:
        """A gene across the origin of its contig has reads from the first base on."""
        known, starts = self._known, self._starts.copy()
        crossing = list(across_origins(known, self._contigs))
        starts[crossing] -= known.starts[crossing]
        firsts, lasts = np.repeat([[WHOLE_GENOME[1]], [-1]], len(known.genes), axis=1)
        placed = self._contig >= 0
        np.minimum.at(firsts, known.gene[placed], starts[placed])
        np.maximum.at(lasts, known.gene[placed], (self._starts + known.ends - known.starts)[placed])
        return firsts[lasts >= 0], lasts[lasts >= 0]

    @stage("Names and ORFs")
    def take(self, border: int = WHOLE_GENOME[1]) -> list[Transcript]:
        """All that has been added and not yet taken, in genome order."""
        genes, self._total.genes = self._total.genes, []
        if self._keeps:
            present = {model.id for gene in genes for model in gene}
            due = self._starts[self._left] < border
            rows, self._left = self._left[due], self._left[~due]
            genes += [[model] for model in self._known.take(rows) if model.id not in present]
        transcripts = self._namer(genes)
        self._transcripts += len(transcripts)
        self._gene_ids.update(model.gene_id for model in transcripts)
        return transcripts

    def summary(self) -> dict[str, Any]:
        """For run.json, once all is taken."""
        total = self._total
        if total.failed:
            first = total.failed[0]
            log.warning(
                f"the assembler failed on {len(total.failed)} of {total.loci} loci, which got "
                "their best-supported path instead; "
                f"the first is {first['locus']} ({first['error']})"
            )
        return {
            "loci": total.loci,
            "transcripts": self._transcripts,
            "genes": len(self._gene_ids),
            "notes": dict(sorted(total.notes.items())),
            "over_budget": total.over_budget,
            "failed": total.failed,
        }
