"""What STAR, HISAT2 and Bowtie really write, from the reads of one fly sample."""

import gzip
import subprocess
from collections import Counter
from types import SimpleNamespace

import pysam
import pytest
from inputs.study import run_method
from support import need_program, public_data

FILES = {
    "STAR": "Aligned.out.bam",
    "STAR to transcripts": "Aligned.toTranscriptome.out.bam",
    "HISAT2": "hisat2.sam",
    "Bowtie to transcripts": "bowtie.sam",
}
LAST_BASE = 450_000  # of chr2L; indexing it all would take most of the time


@pytest.fixture(scope="module")
def fly(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fly")
    bases = public_data("fly_lcdb/dm6.small.fa").read_text().split(">")[1].partition("\n")[2]
    (folder / "genome.fa").write_text(">chr2L\n" + bases.replace("\n", "")[:LAST_BASE] + "\n")
    rows = public_data("fly_lcdb/dm6.small.gtf").read_text().splitlines(keepends=True)
    kept = [x for x in rows if x.startswith("chr2L") and int(x.split("\t")[4]) < LAST_BASE]
    (folder / "genes.gtf").write_text("".join(kept))
    for mate in "12":
        packed = public_data(f"fly_lcdb/sample1.tiny_R{mate}.fastq.gz").read_bytes()
        (folder / f"{mate}.fq").write_bytes(gzip.decompress(packed))
    (folder / "star").mkdir()
    for command in (
        "STAR --runMode genomeGenerate --genomeDir star --genomeFastaFiles genome.fa "
        "--sjdbGTFfile genes.gtf --sjdbOverhang 47 --genomeSAindexNbases 8",
        "STAR --genomeDir star --readFilesIn 1.fq 2.fq --outSAMtype BAM Unsorted "
        "--outSAMunmapped Within --quantMode TranscriptomeSAM GeneCounts "
        "--seedPerWindowNmax 10",  # or the reads from elsewhere take most of the time
        "hisat2-build genome.fa genome",
        "hisat2 -x genome -1 1.fq -2 2.fq -S hisat2.sam",
        "gffread -w transcripts.fa -g genome.fa genes.gtf",
        "bowtie-build --ftabchars 7 transcripts.fa transcripts",
        "bowtie -a -X 1000 -S -x transcripts -1 1.fq -2 2.fq bowtie.sam",
    ):
        program, *arguments = command.split()
        subprocess.run(
            [need_program(program), *arguments], cwd=folder, check=True, capture_output=True
        )
    counted = [x.split("\t") for x in (folder / "ReadsPerGene.out.tab").read_text().splitlines()]
    return SimpleNamespace(folder=folder, genes={x[0]: int(x[1]) for x in counted[4:]})


@pytest.mark.parametrize("aligner", FILES)
def test_the_accounts_agree_with_pysam_and_the_genes_with_stars_count(
    aligner, method, fly, tmp_path
):
    path, annotation = fly.folder / FILES[aligner], fly.folder / "genes.gtf"
    done = run_method(method, [path, "--annotation", annotation, "--no-report"], tmp_path)
    with pysam.AlignmentFile(path) as file:
        records = [(read.query_name, read.is_unmapped, read.is_secondary) for read in file]
    fates = Counter("unmapped" if u else "secondary" if s else "primary" for _, u, s in records)
    library = done.library
    assert +Counter(library["records"]) == fates
    assert sum(library["reads"].values()) == len({name for name, lost, _ in records if not lost})
    assert library["aligned_to"] == ("transcripts" if "transcripts" in aligner else "genome")
    assert library["protocol"]["strandedness"] == "unstranded"
    assert library["protocol"]["fragment_mean"] == pytest.approx(170, abs=15)
    if method != "vtem":  # which sets reads aside
        counts = done.table("gene_counts.tsv")
        for gene, expected in Counter(fly.genes).most_common(3):
            assert counts[gene] == pytest.approx(expected, rel=0.05, abs=3), gene
