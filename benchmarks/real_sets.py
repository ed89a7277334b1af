"""Sets of real reads. Their annotation stands in for the truth."""

import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pysam

from benchmarks.references import reference
from benchmarks.sets import DataSet, align, link_genome
from benchmarks.workspace import execute, public_data
from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf
from isoweave.transcripts import Annotation

_PASILLA = "pasilla_chr4/untreated3_chr4.bam"


def _use_reference(name: str, folder: Path) -> None:
    link_genome(reference(name) / "genome.fa", folder)
    _use_annotation(read_annotation(reference(name) / "annotation.gtf"), folder)


def _use_annotation(annotation: Annotation, folder: Path) -> None:
    write_gtf(folder / "annotation.gtf", annotation)
    (folder / "truth.gtf").symlink_to("annotation.gtf")


def _sort(source: Path, bam: Path) -> None:
    execute(["samtools", "sort", "-o", bam, source], bam.parent)
    execute(["samtools", "index", bam], bam.parent)


def _rewrite(source: Path, bam: Path, change) -> None:
    """`change` returns the record to write, or None."""
    draft = bam.with_suffix(".draft")
    with pysam.AlignmentFile(source) as old, pysam.AlignmentFile(draft, "wb", template=old) as new:
        for record in filter(None, map(change, old)):
            new.write(record)
    _sort(draft, bam)
    draft.unlink()


def _with_gene_strand(annotation: Annotation, record):
    """The strand of the transcripts whose exons the read overlaps most."""
    if "N" in (record.cigarstring or ""):
        shared = sum(
            (annotation.exon_ends.clip(max=end) - annotation.exon_starts.clip(min=start)).clip(0)
            for start, end in record.get_blocks()
        )
        if shared.any():
            strand = annotation.strand[np.bincount(annotation.exon_owner, shared).argmax()]
            record.set_tag("XS", ".+-"[strand], "A")
    return record


def _airway(folder: Path, seed: int, *, tagged: bool) -> None:
    annotation = read_annotation(public_data("airway/Homo_sapiens.GRCh37.75_subset.gtf"))
    _use_annotation(annotation, folder)
    for source in public_data("airway").glob("*.bam"):
        if tagged:
            _rewrite(source, folder / source.name, partial(_with_gene_strand, annotation))
        else:
            _sort(source, folder / source.name)


def _pasilla(folder: Path, seed: int) -> None:
    _use_reference("fly_chr4", folder)
    _sort(public_data(_PASILLA), folder / "pasilla.bam")


def _pasilla_half(folder: Path, seed: int, *, half: int) -> None:
    """The seed decides which fragments go to which half."""
    _use_reference("fly_chr4", folder)

    def keep(record):
        name = zlib.crc32(record.query_name.encode())
        return record if np.random.default_rng([seed, name]).integers(2) == half else None

    _rewrite(public_data(_PASILLA), folder / "half.bam", keep)


def _fly_lcdb(folder: Path, seed: int) -> None:
    _use_reference("fly_lcdb", folder)
    for n in range(1, 5):
        fastqs = [public_data(f"fly_lcdb/sample{n}.tiny_R{mate}.fastq.gz") for mate in (1, 2)]
        align("fly_lcdb", fastqs, "unstranded", folder / f"sample{n}.bam")


_UNSTRANDED = {"strandedness": "unstranded"}
REAL_SETS = [
    DataSet(
        "airway",
        "Real: 8 human samples, 2 x 63, one region of 600 kb; STAR, unstranded, no `XS` tags",
        _UNSTRANDED,
        (1,),
        build=partial(_airway, tagged=False),
    ),
    DataSet(
        "airway_xs",
        "`airway` with the annotated gene's strand as `XS` on each spliced read, for the peers",
        _UNSTRANDED,
        (1,),
        build=partial(_airway, tagged=True),
    ),
    DataSet(
        "pasilla",
        "Real: fly chromosome 4, 2 x 37, unstranded; TopHat",
        _UNSTRANDED,
        (1,),
        build=_pasilla,
    ),
    DataSet(
        "fly_lcdb",
        "Real: 4 fly samples of 10,100 pairs of 48, unstranded, on 2 Mb; HISAT2 `--dta`",
        _UNSTRANDED,
        (1,),
        build=_fly_lcdb,
    ),
    *(
        DataSet(
            f"pasilla_half{half + 1}",
            f"{('A random', 'The other')[half]} half of the fragments of `pasilla`",
            _UNSTRANDED,
            build=partial(_pasilla_half, half=half),
        )
        for half in (0, 1)
    ),
]
