"""The table of all genes, and the data from which the page draws as many of them as fit."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from isoweave.arrays import Array, among, distinct, offsets_of, ranges, row_numbers, take_rows
from isoweave.errors import IsoweaveError
from isoweave.report.coverage import STEPS_PER_DOUBLING, sums_by_key
from isoweave.report.data import Sample
from isoweave.report.marks import SIGNIFICANT, Marks, is_new
from isoweave.report.packing import pack
from isoweave.report.tracks import FLANK, LENGTH_BITS, Tracks, junction_extents
from isoweave.transcripts import Annotation

MOST_DRAWN = 5000
DRAWING_BYTES = 16_000_000
# A junction of no transcript is shown if it has so many reads, and this share of the gene's best.
_STRAY_READS = 2
_STRAY_SHARE = 0.02


class Genes:
    def __init__(self, tracks: Tracks, samples: Sequence[Sample], marks: Marks) -> None:
        self.tracks, self.samples, self.marks = tracks, samples, marks
        self.annotation = annotation = tracks.annotation
        self.count = len(annotation.genes)
        self.tpm = np.zeros((len(samples), self.count), np.float32)
        self.transcript_tpm, self.transcript_reads = np.zeros((2, len(annotation)))
        for own, sample in zip(self.tpm, samples, strict=True):
            tpm = sample.array("tpm")
            own[:] = self.total(tpm)
            self.transcript_tpm += tpm / len(samples)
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

    def by_interest(self) -> Array:
        """The genes with reads: in turn the most abundant, changed, new and unannotated ones."""
        abundant = np.argsort(-self.mean_tpm, kind="stable")
        changed = np.argsort(self.best_p, kind="stable")[: (self.best_p < SIGNIFICANT).sum()]
        rank = np.full(self.count, self.count)
        orders = [abundant, changed, abundant[self.new_transcripts[abundant] > 0]]
        if self.unannotated is not None:
            orders.append(np.argsort(-self.unannotated, kind="stable"))
        for order in orders:
            rank[order] = np.minimum(rank[order], np.arange(len(order)))
        order = np.argsort(rank, kind="stable")
        if self.count <= MOST_DRAWN:  # a silent gene is worth a look too, if there is room
            return order[np.argsort(self.reads[order] == 0, kind="stable")]
        return order[self.reads[order] > 0]

    def table(self) -> tuple[dict[str, object], dict[str, Array]]:
        annotation = self.annotation
        texts: dict[str, object] = {
            "ids": annotation.genes,
            "names": self.names,
            "contigs": annotation.contig_names,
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
            "logP": log_p(self.best_p),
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

    def drawings(self, asked: Sequence[int], room: int = DRAWING_BYTES) -> tuple[Array, str]:
        """The genes that fit into `room` bytes, those asked for in any case, and their data."""
        order = self.by_interest()
        order = np.concatenate((asked, order[~np.isin(order, asked)][:MOST_DRAWN])).astype(int)
        # A first guess at the bytes, which saves packing much more than can be kept.
        values = self._bins(order)[1] + 6 * np.diff(self.offsets)[order]
        cost = offsets_of(values) * (0.9 * len(self.samples) + 2)
        count = int(cost.searchsorted(room, "right")) - 1
        while True:
            chosen = np.sort(order[: max(count, len(asked))])
            packed = self._pack(chosen)
            if len(packed) <= room or count <= len(asked):
                return chosen, packed
            count = min(int(cost.searchsorted(cost[count] * 0.95 * room / len(packed))), count) - 1

    def _window(self, genes: Array) -> tuple[Array, Array]:
        origin = self.tracks.transcript_origin[self.main[genes]]
        return origin + self.starts[genes], origin + self.ends[genes]

    def _bins(self, genes: Array) -> tuple[Array, Array]:
        """The first bin of each gene, and their number."""
        edges, (left, right) = self.tracks.edges, self._window(genes)
        first = np.minimum(edges.searchsorted(left - FLANK, "right"), len(edges) - 1) - 1
        return first, np.minimum(edges.searchsorted(right + FLANK), len(edges) - 1) - first

    def _pack(self, genes: Array) -> str:
        """Positions count from the gene's start; what differs by sample has a row for each."""
        offsets, members = take_rows(self.offsets, genes)
        transcripts = self.members[members]
        first, sizes = self._bins(genes)
        bins, edges = ranges(first, sizes), self.tracks.edges
        columns = {
            "genes": genes,
            "transcriptCounts": np.diff(offsets),
            "binCounts": sizes,
            "binStart": edges[first] - self._window(genes)[0],
            "binWidths": np.minimum(edges[bins + 1] - edges[bins], 2**31 - 1),
            "depth": np.stack([sample.array("depth")[bins] for sample in self.samples]),
            "tpm": np.stack([sample.array("tpm")[transcripts] for sample in self.samples]),
            "reads": self.transcript_reads[transcripts],
            **self._models(transcripts),
            **self._junctions(genes, transcripts),
        }
        ids = [self.annotation.ids[i] for i in transcripts.tolist()]
        return pack({"ids": ids, "depthSteps": STEPS_PER_DOUBLING, "flank": FLANK}, columns)

    def _models(self, transcripts: Array) -> dict[str, Array]:
        annotation, marks = self.annotation, self.marks
        offsets, exons = take_rows(annotation.exon_offsets, transcripts)
        gene_start = np.repeat(self.starts[annotation.gene[transcripts]], np.diff(offsets))
        columns = {
            "contig": annotation.contig[transcripts],
            "strand": annotation.strand[transcripts],
            "exonCounts": np.diff(offsets),
            "exonStarts": annotation.exon_starts[exons] - gene_start,
            "exonLengths": annotation.exon_ends[exons] - annotation.exon_starts[exons],
        }
        columns |= {
            key: marks[key][transcripts] for key in ("relation", "confidence") if key in marks
        }
        if "differential" in marks:
            fold, _, adjusted = marks["differential"][transcripts].T
            columns |= {"fold": fold, "logP": log_p(adjusted)}
        if "new_parts" in marks:
            owner, starts, ends = marks["new_parts"].T
            first = owner.searchsorted(exons)
            counts = owner.searchsorted(exons, "right") - first
            parts = ranges(first, counts)
            columns |= {
                "newIntrons": marks["new_introns"][exons],
                "partCounts": counts,
                "partStarts": starts[parts] - np.repeat(gene_start, counts),
                "partLengths": (ends - starts)[parts],
            }
        return columns

    @cached_property
    def _all_junctions(self) -> tuple[Array, Array]:
        keys, reads = np.zeros((2, 0), np.int64)
        for sample in self.samples:
            keys = np.concatenate((keys, sample.array("junctions")))
            keys, reads = sums_by_key(keys, np.concatenate((reads, sample.array("junction_reads"))))
        return keys, reads

    def _junctions(self, genes: Array, transcripts: Array) -> dict[str, Array]:
        keys, reads = self._all_junctions
        left, right = self._window(genes)
        first = keys.searchsorted(left << LENGTH_BITS)
        counts = keys.searchsorted(right << LENGTH_BITS) - first
        rows, gene = ranges(first, counts), row_numbers(offsets_of(counts))
        keys, reads = keys[rows], reads[rows]
        starts, lengths = junction_extents(keys)
        best = np.zeros(len(genes), np.int64)
        np.maximum.at(best, gene, reads)
        exons = take_rows(self.annotation.exon_offsets, transcripts)[1]
        shown = among(keys, distinct(self.tracks.introns[exons]))
        shown |= reads >= np.maximum(_STRAY_SHARE * best[gene], _STRAY_READS)
        shown &= starts + lengths <= right[gene]
        return {
            "junctionCounts": np.bincount(gene[shown], minlength=len(genes)),
            "junctionStarts": (starts - left[gene])[shown],
            "junctionLengths": lengths[shown],
            "junctionReads": np.stack([_reads_on(keys[shown], own) for own in self.samples]),
        }


def log_p(p: Array) -> Array:
    """-log10, since the page's 32-bit numbers cannot hold the smallest p."""
    return -np.log10(np.maximum(p, 1e-300))


def _reads_on(keys: Array, sample: Sample) -> Array:
    own, reads = (
        np.append(sample.array("junctions"), 0),
        np.append(sample.array("junction_reads"), 0),
    )
    at = own[:-1].searchsorted(keys)
    return np.where(own[at] == keys, reads[at], 0)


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
