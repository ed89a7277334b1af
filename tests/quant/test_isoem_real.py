"""isoem.py on public alignments, held to featureCounts."""

import json
import subprocess

import numpy as np
import pandas as pd
import pysam
import pytest
from support import error_of, need_program, public_data, run_script

from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf

AIRWAY = "airway/SRR1039508_subset.bam", "airway/Homo_sapiens.GRCh37.75_subset.gtf"
PASILLA = "pasilla_chr4/untreated3_chr4.bam", "pasilla_chr4/chr4.BDGP6.84_shifted.gtf"
STRANDED = "hisat2_stranded/mix_short.bam", "hisat2_stranded/mix_guides.gff"
PARATHYROID = "parathyroid/SRR479052.bam", "annotation/human_ensembl75.gtf.gz"


def isoem(alignments, annotation, outdir, *options, **process):
    files = "--annotation", annotation, "--outdir", outdir
    run_script("isoem.py", alignments, *files, *options, **process)
    return json.loads((outdir / "run.json").read_text())


def tables(folder):
    paths = [*folder.rglob("*.sf"), *folder.rglob("*.tsv"), *folder.rglob("*.gz")]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def feature_counts(bam, annotation, strand, folder):
    """Unique pairs that lie wholly in one gene's exons."""
    write_gtf(folder / "genes.gtf", read_annotation(annotation))
    if bam.name == "mix_short.bam":  # featureCounts cannot pair names that end in .1 and .2
        with pysam.AlignmentFile(bam) as source:
            bam = folder / "renamed.bam"
            with pysam.AlignmentFile(bam, "wb", template=source) as renamed:
                for read in source:
                    read.query_name = read.query_name[:-2]
                    renamed.write(read)
    options = ["-p", "--countReadPairs", "--fracOverlap", "0.9", "-s", strand]
    files = ["-a", folder / "genes.gtf", "-o", folder / "counts.txt", bam]
    subprocess.run(
        [need_program("featureCounts"), *options, *files], check=True, capture_output=True
    )
    return pd.read_csv(folder / "counts.txt", sep="\t", comment="#", index_col=0).iloc[:, -1]


@pytest.mark.parametrize(
    ("files", "strandedness"),
    [
        (AIRWAY, "unstranded"),
        (PASILLA, "unstranded"),
        (STRANDED, "reverse"),
        (PARATHYROID, "unstranded"),
    ],
)
def test_gene_counts_agree_with_featurecounts(tmp_path, files, strandedness):
    bam, annotation = map(public_data, files)
    (sample,) = isoem(bam, annotation, tmp_path / "out")["samples"]
    (library,) = sample["libraries"]
    assert library["protocol"]["strandedness"] == strandedness
    assert sum(library["records"].values()) == int(pysam.view("-c", str(bam)))
    assert sum(library["reads"].values()) == sum(library["fates"].values())
    placed = sample["assigned_reads"] + sample["unspliced_reads"]
    assert placed == pytest.approx(library["fates"]["matched"], abs=0.2)

    theirs = feature_counts(bam, annotation, "2" if strandedness == "reverse" else "0", tmp_path)
    ours = pd.read_csv(tmp_path / "out" / "gene_counts.tsv", sep="\t", index_col=0).iloc[:, 0]
    # featureCounts drops reads on overlapping genes and multi-mappers, so genes differ a little.
    ratios = (ours / theirs)[theirs >= 10]
    assert 0.85 < ratios.median() < 1.1
    assert np.mean(ratios.between(0.7, 1.4)) >= 0.85


def test_threads_order_and_pipes_give_the_same_bytes(tmp_path):
    bam, annotation = map(public_data, PASILLA)
    options = "--names", "s", "--bootstraps", 4, "--no-report", "--threads"
    isoem(bam, annotation, tmp_path / "one", *options, 1)
    isoem(bam, annotation, tmp_path / "two", *options, 2)
    pysam.sort("-n", "-O", "sam", "-o", str(tmp_path / "by_name.sam"), str(bam))
    isoem(
        "-",
        annotation,
        tmp_path / "pipe",
        *options,
        2,
        input=(tmp_path / "by_name.sam").read_text(),
    )
    assert {"quant.sf", "bootstraps.gz"} < {path.name for path in tables(tmp_path / "one")}
    assert tables(tmp_path / "one") == tables(tmp_path / "two") == tables(tmp_path / "pipe")


def test_a_truncated_bam_leaves_earlier_results_whole(tmp_path):
    bam, annotation = map(public_data, AIRWAY)
    isoem(bam, annotation, tmp_path / "out")
    before = tables(tmp_path / "out"), sorted((tmp_path / "out").iterdir())
    (tmp_path / "cut.bam").write_bytes(bam.read_bytes()[:400_000])
    files = "--annotation", annotation, "--outdir", tmp_path / "out"
    assert "cut.bam, byte 400000: the file is truncated" in error_of(
        "isoem.py", bam, tmp_path / "cut.bam", *files
    )
    assert (tables(tmp_path / "out"), sorted((tmp_path / "out").iterdir())) == before


@pytest.mark.parametrize(
    ("bam", "annotation"),
    [
        (AIRWAY[0], "fly_lcdb/dm6.small.gtf"),  # no contig in common
        (AIRWAY[0], PASILLA[1]),  # flies have a chromosome 4 too
        (AIRWAY[0], "annotation/human_gencode28_basic.gtf.gz"),  # the next human assembly
        (PASILLA[0], AIRWAY[1]),
    ],
)
def test_an_annotation_for_another_genome_is_refused(tmp_path, bam, annotation):
    files = "--annotation", public_data(annotation), "--outdir", tmp_path / "out"
    assert "one genome assembly" in error_of("isoem.py", public_data(bam), *files)
    assert not (tmp_path / "out").exists()


def test_an_annotation_with_shifted_coordinates_is_refused(tmp_path):
    bam, annotation = map(public_data, PASILLA)
    rows = [line.split("\t") for line in annotation.read_text().splitlines()]
    for row in rows:
        row[3:5] = [str(int(position) + 777) for position in row[3:5]]
    (tmp_path / "other.gtf").write_text("".join("\t".join(row) + "\n" for row in rows))
    files = "--annotation", tmp_path / "other.gtf", "--outdir", tmp_path / "out"
    assert "splice sites" in error_of("isoem.py", bam, *files)
