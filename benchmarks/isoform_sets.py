"""The sets of the VTEM and IsoInfer papers, which keep only the genes with several isoforms."""

from pathlib import Path

import numpy as np

from benchmarks.references import GENCODE
from benchmarks.sets import DataSet, simulate_into
from benchmarks.workspace import public_data
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.gtf import write_gtf
from isoweave.simulation.experiment import genes_within

_ERROR_FREE = {"error-rate": 0, "strandedness": "unstranded"}
_SINGLE = _ERROR_FREE | {"single-end": True, "read-length": 25}
_QUARTER = _SINGLE | {
    "expression": "geometric",
    "hide": "quarter",
    "fragments": 2_000_000,
    "fragment-sd": 25,
}
_BASE2 = _SINGLE | {"expression": "base2", "fragment-mean": 300, "fragment-sd": 30}
# The paper has 40M single reads and 10M pairs for the isoforms of 10,595 genes, about 33,000.
_SINGLES_AN_ISOFORM, _PAIRS_AN_ISOFORM = 1200, 300


def _genes_with_isoforms(folder: Path, first: int, most: int = 1000) -> tuple[Path, int]:
    """From chromosome `first` to 22, and their number of isoforms."""
    regions = [Region(f"chr{number}") for number in range(first, 23)]
    annotation = genes_within(read_annotation(public_data(GENCODE)), regions)
    isoforms = np.bincount(annotation.gene)[annotation.gene]
    several = np.flatnonzero((isoforms > 1) & (isoforms <= most))
    write_gtf(folder / "genes.gtf", annotation.take(several))
    return folder / "genes.gtf", len(several)


def _quarter(folder: Path, seed: int) -> None:
    simulate_into(_QUARTER | {"annotation": _genes_with_isoforms(folder, 19, 3)[0]}, seed, folder)


def _base2(folder: Path, seed: int) -> None:
    """The same seed gives both libraries the same genome and expression."""
    genes, isoforms = _genes_with_isoforms(folder, 21)
    options = _BASE2 | {"annotation": genes}
    simulate_into(options | {"fragments": _SINGLES_AN_ISOFORM * isoforms}, seed, folder)
    options |= {"read-length": 20, "fragments": _PAIRS_AN_ISOFORM * isoforms}
    del options["single-end"]
    (folder / "pairs").mkdir()
    simulate_into(options, seed, folder / "pairs")
    models = list(read_annotation(folder / "truth.gtf"))
    for name, intervals in (
        ("exons.bed", {(t.contig, *exon, t.strand) for t in models for exon in t.exons}),
        ("pairs.bed", {(t.contig, t.start, t.end, t.strand) for t in models}),
    ):
        lines = (f"{c}\t{a}\t{b}\t.\t0\t{'.+-'[strand]}\n" for c, a, b, strand in sorted(intervals))
        (folder / name).write_text("".join(lines))


VTEM_SET = DataSet(
    "vtem_paper",
    "The VTEM protocol: the genes of GENCODE 28 basic on chromosomes 19 to 22 with two or three "
    "isoforms; in each, a hidden one has a quarter of the expression; 2M error-free unstranded "
    "single reads of 25 (30M for a whole genome); true alignments",
    _QUARTER,
    build=_quarter,
)
ISOINFER_SET = DataSet(
    "isoinfer_paper",
    "The IsoInfer protocol: the genes of GENCODE 28 basic on chromosomes 21 and 22 with several "
    "isoforms, Base2 expression; on average 1,200 single reads of 25 and 300 pairs of 20 for each "
    "isoform, spans 300 ± 30; true alignments",
    _BASE2,
    build=_base2,
)
