"""The data from which a page draws genes; `Drawings` in templates/data.js reads it.

A gene has a lane for each strand on which it has transcripts, with that strand's depth and
junctions. Positions count from the gene's start; what differs by sample has a row for each.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from isoweave.arrays import Array, among, distinct, offsets_of, ranges, row_numbers, take_rows
from isoweave.qc.figures import Figures
from isoweave.report.cautions import cautions_of
from isoweave.report.coverage import STEPS_PER_DOUBLING, placed_junctions, sums_by_key
from isoweave.report.data import Facts, Sample, Study
from isoweave.report.genes import Genes, log_p
from isoweave.report.marks import from_json
from isoweave.report.orfs import orf_columns
from isoweave.report.packing import pack
from isoweave.report.tracks import FLANK, LENGTH_BITS, junction_extents
from isoweave.results.junctions import Introns, SplicedReads

DRAWING_SCRIPTS = ("data.js", "svg.js", "scale.js", "coverage.js", "panels.js", "figure.js")
DRAWING_BYTES = 16_000_000
MOST_DRAWN = 5000
# A junction of no transcript is shown if it has so many reads, and this share of the lane's best.
_STRAY_READS = 2
_STRAY_SHARE = 0.02


def drawing_blocks(
    study: Study, gene_ids: Sequence[str], junctions: Introns | None = None
) -> dict[str, str]:
    """The blocks `index` and `drawings` for a page that draws these genes and lists none."""
    genes = Genes(study)
    wanted = set(gene_ids)
    drawn = np.flatnonzero([gene in wanted for gene in genes.annotation.genes])
    texts, columns = genes.table()
    return {
        "index": pack(texts | {"samples": sample_values(study.samples), "groups": []}, columns),
        "drawings": Drawer(genes, junctions=junctions).pack(drawn),
    }


def sample_values(samples: Sequence[Sample]) -> list[Facts]:
    return [
        {
            "name": sample.name,
            "stranded": any(
                own["strandedness"] != "unstranded" for own in Figures(sample.facts).protocols
            ),
            **{
                key: sample.facts[key] for key in ("group", "fragment_lengths", "along_transcripts")
            },
            "read_lengths": sample.facts.get("read_lengths"),
            "biotypes": sample.facts.get("composition", {}).get("biotypes", {}),
        }
        for sample in samples
    ]


class Drawer:
    def __init__(
        self,
        genes: Genes,
        tests: Mapping[str, Array] | None = None,
        junctions: Introns | None = None,
    ) -> None:
        """`tests` are further columns, by transcript. `junctions` are kept however weak."""
        self.genes, self.tracks, self.samples = genes, genes.tracks, genes.samples
        self.annotation = annotation = genes.annotation
        self._tests = dict(tests or {})
        if "differential" in genes.marks:
            fold, _, adjusted = genes.marks["differential"].T
            self._tests |= {"fold": fold, "logP": log_p(adjusted)}
        self._kept = np.zeros(0, np.int64)
        if junctions is not None:
            spliced = SplicedReads(junctions, *np.zeros((2, len(junctions)), int))
            self._kept = placed_junctions(spliced, self.tracks)[0]
        here = np.flatnonzero(genes.is_here)
        keys = 3 * annotation.gene[here].astype(np.int64) + annotation.strand[here] + 1
        _, first, lane = np.unique(keys, return_index=True, return_inverse=True)
        first = here[first]
        gene, origin = annotation.gene[first], self.tracks.transcript_origin
        self._lanes = offsets_of(np.bincount(gene, minlength=genes.count))
        self._strand, self._zero = annotation.strand[first], origin[first] + genes.starts[gene]
        starts, ends = origin + annotation.starts, origin + annotation.ends
        self._left, self._right = starts[first], ends[first]
        np.minimum.at(self._left, lane, starts[here])
        np.maximum.at(self._right, lane, ends[here])

    def fitting(
        self, asked: Sequence[int], others: Array, room: int = DRAWING_BYTES
    ) -> tuple[Array, str]:
        """The genes asked for, and the first `others` that fit into `room` bytes; their data."""
        if self.genes.count > MOST_DRAWN:  # else a silent gene is worth a look too
            others = others[self.genes.reads[others] > 0]
        order = np.concatenate((asked, others[~np.isin(others, asked)][:MOST_DRAWN])).astype(int)
        # A first guess at the bytes, which saves packing much more than can be kept.
        bins = np.diff(offsets_of(self._bins(np.arange(len(self._left)))[1])[self._lanes])
        values = (bins + 6 * np.diff(self.genes.offsets))[order]
        cost = offsets_of(values) * (0.9 * len(self.samples) + 2)
        count = int(cost.searchsorted(room, "right")) - 1
        while True:
            chosen = np.sort(order[: max(count, len(asked))])
            packed = self.pack(chosen)
            if len(packed) <= room or count <= len(asked):
                return chosen, packed
            count = min(int(cost.searchsorted(cost[count] * 0.95 * room / len(packed))), count) - 1

    def pack(self, genes: Array) -> str:
        offsets, members = take_rows(self.genes.offsets, genes)
        transcripts = self.genes.members[members]
        lane_offsets, lanes = take_rows(self._lanes, genes)
        first, sizes = self._bins(lanes)
        bins, edges = ranges(first, sizes), self.tracks.edges
        nearest_ids, nearest = self._nearest(transcripts)
        columns = {
            "genes": genes,
            "transcriptCounts": np.diff(offsets),
            "laneCounts": np.diff(lane_offsets),
            "laneStrand": self._strand[lanes],
            "binCounts": sizes,
            "binStart": edges[first] - self._zero[lanes],
            "binWidths": np.minimum(edges[bins + 1] - edges[bins], 2**31 - 1),
            "depth": np.stack([sample.array("depth")[bins] for sample in self.samples]),
            "tpm": np.stack([sample.array("tpm")[transcripts] for sample in self.samples]),
            "reads": self.genes.transcript_reads[transcripts],
            **{name: column[transcripts] for name, column in self._tests.items()},
            **self._models(transcripts),
            **orf_columns(self.annotation, transcripts, self.genes.orfs_sought),
            **self._junctions(lanes, transcripts),
            **nearest,
        }
        values = {
            "depthSteps": STEPS_PER_DOUBLING,
            "flank": FLANK,
            "nearestIds": nearest_ids,
            "cautions": cautions_of(self.samples, self.annotation, genes),
        }
        return pack(values, columns)

    def _bins(self, lanes: Array) -> tuple[Array, Array]:
        """The first bin of each lane, and their number."""
        edges, left, right = self.tracks.edges, self._left[lanes], self._right[lanes]
        first = np.minimum(edges.searchsorted(left - FLANK, "right"), len(edges) - 1) - 1
        return first, np.minimum(edges.searchsorted(right + FLANK), len(edges) - 1) - first

    def _models(self, transcripts: Array) -> dict[str, Array]:
        annotation, marks = self.annotation, self.genes.marks
        offsets, exons = take_rows(annotation.exon_offsets, transcripts)
        gene_start = np.repeat(self.genes.starts[annotation.gene[transcripts]], np.diff(offsets))
        columns = {
            "contig": annotation.contig[transcripts],
            "strand": annotation.strand[transcripts],
            "exonCounts": np.diff(offsets),
            "exonStarts": annotation.exon_starts[exons] - gene_start,
            "exonLengths": annotation.exon_ends[exons] - annotation.exon_starts[exons],
        }
        kept = {"relation": "relation", "confidence": "confidence", "class_codes": "classCode"}
        columns |= {name: marks[key][transcripts] for key, name in kept.items() if key in marks}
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

    def _nearest(self, transcripts: Array) -> tuple[list[str], dict[str, Array]]:
        """The known transcript that is most like each new one: ids, and columns."""
        marks = self.genes.marks
        if "nearest" not in marks:
            return [], {}
        names, rows = from_json(marks["nearest_names"]), marks["nearest"][transcripts]
        offsets = marks["nearest_offsets"]
        counts = np.append(np.diff(offsets), 0)[rows]
        starts, ends = marks["nearest_exons"][ranges(offsets[rows], counts)].T
        gene_start = self.genes.starts[self.annotation.gene[transcripts]]
        return [names["ids"][i] if i >= 0 else "" for i in rows.tolist()], {
            "nearestStrand": np.array([*names["strands"], 0])[rows],
            "nearestCounts": counts,
            "nearestStarts": starts - np.repeat(gene_start, counts),
            "nearestLengths": ends - starts,
        }

    @cached_property
    def _all_junctions(self) -> tuple[Array, Array]:
        keys, reads = np.zeros((2, 0), np.int64)
        for sample in self.samples:
            keys = np.concatenate((keys, sample.array("junctions")))
            keys, reads = sums_by_key(keys, np.concatenate((reads, sample.array("junction_reads"))))
        return keys, reads

    def _junctions(self, lanes: Array, transcripts: Array) -> dict[str, Array]:
        keys, reads = self._all_junctions
        left, right = self._left[lanes] - FLANK, self._right[lanes] + FLANK
        first = keys.searchsorted(left << LENGTH_BITS)
        counts = keys.searchsorted(right << LENGTH_BITS) - first
        rows, lane = ranges(first, counts), row_numbers(offsets_of(counts))
        keys, reads = keys[rows], reads[rows]
        starts, lengths = junction_extents(keys)
        inside = starts + lengths <= right[lane]
        best = np.zeros(len(lanes), np.int64)
        np.maximum.at(best, lane, reads * inside)
        exons = take_rows(self.annotation.exon_offsets, transcripts)[1]
        shown = among(keys, distinct(self.tracks.introns[exons], self._kept))
        shown |= inside & (reads >= np.maximum(_STRAY_SHARE * best[lane], _STRAY_READS))
        return {
            "junctionCounts": np.bincount(lane[shown], minlength=len(lanes)),
            "junctionStarts": (starts - self._zero[lanes][lane])[shown],
            "junctionLengths": lengths[shown],
            "junctionReads": np.stack([_reads_on(keys[shown], own) for own in self.samples]),
        }


def _reads_on(keys: Array, sample: Sample) -> Array:
    own, reads = (np.append(sample.array(name), 0) for name in ("junctions", "junction_reads"))
    at = own[:-1].searchsorted(keys)
    return np.where(own[at] == keys, reads[at], 0)
