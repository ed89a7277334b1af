"""The table of all genes, and the order in which they deserve a drawing."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.errors import IsoweaveError
from isoweave.report.data import Study
from isoweave.report.marks import SIGNIFICANT, is_new
from isoweave.transcripts import Annotation


class Genes:
    def __init__(self, study: Study) -> None:
        if study.tracks is None:
            raise ValueError("the runs are not of the same transcripts")
        self.tracks, self.marks, self.orfs_sought = study.tracks, study.marks, study.orfs_sought
        self.samples = samples = study.samples
        self.annotation = annotation = self.tracks.annotation
        self.count = len(annotation.genes)
        self.transcript_tpm, self.transcript_reads = np.zeros((2, len(annotation)))
        for sample in samples:
            self.transcript_tpm += sample.array("tpm") / len(samples)
            self.transcript_reads += sample.array("counts")
        self.mean_tpm = self.total(self.transcript_tpm)
        self.reads = self.total(self.transcript_reads)
        # Each gene's transcripts, the most abundant first. That one tells where the gene is.
        self.members = np.lexsort((-self.transcript_tpm, annotation.gene))
        self.offsets = offsets_of(np.bincount(annotation.gene, minlength=self.count))
        self.main = self.members[self.offsets[:-1]]
        self.names = [annotation.gene_names[i] for i in self.main.tolist()]
        self.is_here = annotation.contig == annotation.contig[self.main][annotation.gene]
        self.starts, self.ends = annotation.starts[self.main], annotation.ends[self.main]
        here = annotation.gene[self.is_here]
        np.minimum.at(self.starts, here, annotation.starts[self.is_here])
        np.maximum.at(self.ends, here, annotation.ends[self.is_here])

    def total(self, values: Array) -> Array:
        return np.bincount(self.annotation.gene, values, self.count)

    @cached_property
    def new_transcripts(self) -> Array:
        return self.total(is_new(self.marks.get("relation", np.zeros(len(self.annotation)))))

    @cached_property
    def confidence(self) -> Array:
        return self.marks.get("confidence", np.full(len(self.annotation), np.nan))

    @cached_property
    def best_p(self) -> Array:
        """The lowest adjusted p of each gene's transcripts; NaN without a test."""
        best = np.full(self.count, np.nan)
        if "differential" in self.marks:
            np.fmin.at(best, self.annotation.gene, self.marks["differential"][:, 2])
        return best

    @cached_property
    def unannotated(self) -> Array | None:
        """The reads that VTEM gave to no annotated transcript, if it saw every sample."""
        if not all("unannotated" in sample.facts["arrays"] for sample in self.samples):
            return None
        return sum((sample.array("unannotated") for sample in self.samples), np.zeros(self.count))

    def label(self, gene: int) -> str:
        return self.names[gene] or self.annotation.genes[gene]

    def find(self, wanted: Sequence[str]) -> list[int]:
        """By gene id, gene name or transcript id; failing those, in any case and version."""
        found = []
        for text in wanted:
            matches = _matches(self.annotation, text)
            if not matches:
                similar = get_close_matches(text, {*self.names, *self.annotation.genes}, 3, 0.7)
                hint = f"did you mean {' or '.join(similar)}?" if similar else "see tx2gene.tsv"
                raise IsoweaveError(f"--gene {text}: the run has no such gene; {hint}")
            found += matches
        return list(dict.fromkeys(found))

    def by_interest(self, rates: Sequence[Array], named: Sequence[int] = ()) -> Array:
        """In turn the most abundant genes, the `named`, the surest by each of the FDRs in `rates`,
        and those with the surest new transcripts or the most unannotated reads."""
        abundant = np.argsort(-self.mean_tpm, kind="stable")
        orders = [abundant, np.array(named, int)]
        orders += [np.argsort(own, kind="stable")[: (own < SIGNIFICANT).sum()] for own in rates]
        if "relation" in self.marks:
            surest, new = np.zeros(self.count), is_new(self.marks["relation"])
            np.fmax.at(surest, self.annotation.gene[new], self.confidence[new])
            fresh = abundant[self.new_transcripts[abundant] > 0]
            orders.append(fresh[np.argsort(-surest[fresh], kind="stable")])
        if self.unannotated is not None:
            orders.append(np.argsort(-self.unannotated, kind="stable"))
        rank = np.full(self.count, self.count)
        for order in orders:
            rank[order] = np.minimum(rank[order], np.arange(len(order)))
        return np.lexsort((rank, self.reads == 0))

    def table(self) -> tuple[dict[str, object], dict[str, Array]]:
        annotation = self.annotation
        texts: dict[str, object] = {
            "ids": annotation.genes,
            "names": self.names,
            "contigs": annotation.contig_names,
            "transcriptIds": [annotation.ids[i] for i in self.members.tolist()],
        }
        columns = {
            "contig": annotation.contig[self.main],
            "strand": annotation.strand[self.main],
            "start": self.starts,
            "end": self.ends,
            "transcripts": np.diff(self.offsets),
            "fresh": self.new_transcripts.astype(int),
            "tpm": self.mean_tpm,
            "reads": self.reads,
        }
        if self.unannotated is not None:
            columns["unannotated"] = self.unannotated
        return texts, columns

    def showcase(self, drawn: Array) -> int:
        """The gene on which the page opens: abundant, with isoforms, and if possible a new one."""
        isoforms = self.total(self.transcript_reads > 0)[drawn] > 1
        new = isoforms & (self.new_transcripts[drawn] > 0)
        ranking = np.lexsort((self.mean_tpm[drawn], isoforms, new))
        return int(drawn[ranking[-1]]) if len(drawn) else 0


def log_p(p: Array) -> Array:
    """-log10, since the page's 32-bit numbers cannot hold the smallest p."""
    return -np.log10(np.maximum(p, 1e-300))


def _matches(annotation: Annotation, text: str) -> list[int]:
    columns = annotation.gene_ids, annotation.gene_names, annotation.ids
    loose = text.casefold()
    for fits in (
        text.__eq__,
        lambda name: loose in (name := name.casefold(), name.rpartition(".")[0]),
    ):
        for names in columns:
            if text and (rows := [i for i, name in enumerate(names) if fits(name)]):
                return annotation.gene[rows].tolist()
    return []
