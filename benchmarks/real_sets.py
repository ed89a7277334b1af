"""Sets of real reads. Their annotation stands in for the truth."""

import shutil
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
    draft = bam.with_suffix(".draft")
    with pysam.AlignmentFile(source) as old, pysam.AlignmentFile(draft, "wb", template=old) as new:
        for record in map(change, old):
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


def _with_library_strand(record):
    """The strand of a spliced read of a reverse-stranded library."""
    if "N" in (record.cigarstring or ""):
        record.set_tag("XS", "+" if record.is_reverse != record.is_read2 else "-", "A")
    return record


def _as_published(
    folder: Path, seed: int, *, source: str, genes="annotation.gtf", samples="*", tagging=""
) -> None:
    """A folder of the public data. `tagging` adds `XS`, by the `gene` or by the `library`."""
    annotation = read_annotation(public_data(f"{source}/{genes}"))
    _use_annotation(annotation, folder)
    if (genome := public_data(source) / "genome.fa").exists():
        shutil.copyfile(genome, folder / "genome.fa")
        execute(["samtools", "faidx", "genome.fa"], folder)
    taggers = {"gene": partial(_with_gene_strand, annotation), "library": _with_library_strand}
    for bam in public_data(source).glob(f"{samples}.bam"):
        if tagging:
            _rewrite(bam, folder / bam.name, taggers[tagging])
        else:
            _sort(bam, folder / bam.name)


def _sirv(folder: Path, seed: int, *, genes: str, samples="*") -> None:
    """The reads also come back out of the alignments, for the peers that map them."""
    _as_published(folder, seed, source="sirv", samples=samples)
    (folder / "truth.gtf").unlink()
    (folder / "annotation.gtf").rename(folder / "truth.gtf")
    shutil.copyfile(reference(genes) / "annotation.gtf", folder / "annotation.gtf")
    if genes != "sirv":
        (folder / "partial.gtf").symlink_to("annotation.gtf")
    for bam in sorted(folder.glob("*.bam")):
        first, second = (f"{bam.stem}_{mate}.fastq.gz" for mate in (1, 2))
        execute(["samtools", "collate", "-o", "collated", "--output-fmt", "bam", bam], folder)
        execute(["samtools", "fastq", "-1", first, "-2", second, "-s", "lone", "collated"], folder)
    for name in ("collated", "lone"):
        (folder / name).unlink()


def _pasilla(folder: Path, seed: int) -> None:
    _use_reference("fly_chr4", folder)
    _sort(public_data(_PASILLA), folder / "pasilla.bam")


def _fly_lcdb(folder: Path, seed: int) -> None:
    _use_reference("fly_lcdb", folder)
    for n in range(1, 5):
        fastqs = [public_data(f"fly_lcdb/sample{n}.tiny_R{mate}.fastq.gz") for mate in (1, 2)]
        align("fly_lcdb", fastqs, "unstranded", folder / f"sample{n}.bam")


_UNSTRANDED = {"strandedness": "unstranded"}
_airway = partial(_as_published, source="airway", genes="Homo_sapiens.GRCh37.75_subset.gtf")
_gm12878 = partial(_as_published, source="gm12878_chr22", genes="annotation.gtf.gz")


def _sirv_set(name: str, summary: str, genes: str, samples="*") -> DataSet:
    build = partial(_sirv, genes=genes, samples=samples)
    return DataSet(name, summary, {"reference": genes}, (1,), build=build)


REAL_SETS = [
    _sirv_set(
        "sirv",
        "Real, with a known truth: Lexogen's SIRV Set 1 spike-ins, 69 isoforms of 7 genes; mixes "
        "E0, E1 and E2, three samples each; 2 x 100, reverse-stranded; STAR",
        "sirv",
    ),
    _sirv_set("sirv_one", "The first sample of `sirv`, of mix E0", "sirv", "E0_1"),
    _sirv_set(
        "sirv_over", "`sirv` with Lexogen's annotation that adds false isoforms", "sirv_over"
    ),
    _sirv_set(
        "sirv_insufficient",
        "`sirv` with Lexogen's annotation that lacks true isoforms",
        "sirv_insufficient",
    ),
    DataSet(
        "airway_chr1",
        "Real: 4 human samples, 2 x 63, unstranded, the first 10 Mb of chromosome 1; aligned by "
        "HISAT2 to the sequence of the exons alone, so without intronic reads",
        _UNSTRANDED,
        (1,),
        build=partial(_as_published, source="airway_chr1"),
    ),
    DataSet(
        "airway_chr1_one",
        "The first sample of `airway_chr1`",
        _UNSTRANDED,
        (1,),
        build=partial(_as_published, source="airway_chr1", samples="SRR1039508"),
    ),
    DataSet(
        "arabidopsis",
        "Real: 3 Arabidopsis samples, 2 x 75, unstranded, 100 kb of each chromosome; HISAT2",
        _UNSTRANDED,
        (1,),
        build=partial(_as_published, source="arabidopsis"),
    ),
    DataSet(
        "arabidopsis_hybrid",
        "Real: the short reads of 5 Arabidopsis samples from different studies, reverse-stranded, "
        "68 deep genes on 218 kb; HISAT2",
        seeds=(1,),
        build=partial(_as_published, source="arabidopsis_hybrid", samples="short_*"),
    ),
    DataSet(
        "leucegene",
        "Real: 2 human samples, single reads of 100, reverse-stranded, 7 genes; STAR",
        {"single-end": True},
        (1,),
        build=partial(_as_published, source="leucegene"),
    ),
    DataSet(
        "gm12878_chr22",
        "Real: 2 human samples, 2 x 76, reverse-stranded, on chromosome 22; STAR, no `XS` tags",
        seeds=(1,),
        build=_gm12878,
    ),
    DataSet(
        "gm12878_chr22_xs",
        "`gm12878_chr22` with the library's strand as `XS` on each spliced read, for the peers",
        seeds=(1,),
        build=partial(_gm12878, tagging="library"),
    ),
    DataSet(
        "airway",
        "Real: 8 human samples, 2 x 63, one region of 600 kb; STAR, unstranded, no `XS` tags",
        _UNSTRANDED,
        (1,),
        build=_airway,
    ),
    DataSet(
        "airway_xs",
        "`airway` with the annotated gene's strand as `XS` on each spliced read, for the peers",
        _UNSTRANDED,
        (1,),
        build=partial(_airway, tagging="gene"),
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
]
