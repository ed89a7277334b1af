"""The pipeline with a TopHat on PATH. Debian has none, so no make target runs this."""

import pysam
from nextflow_runs import run_pipeline
from support import need_program

from isoweave.formats.models import read_models
from isoweave.results.joining import read_matrix


def test_tophat_finds_the_simulated_introns_and_the_reads_are_counted(tmp_path):
    need_program("tophat")
    run_pipeline(tmp_path, "-profile", "test", "--aligner", "tophat", "--outdir", "out")
    out, data = tmp_path / "out", next(tmp_path.glob("work/*/*/data"))
    models = read_models(data / "annotation.gtf")
    true = {(model.contig, *intron) for model in models for intron in model.introns}
    right = spliced = 0
    with pysam.AlignmentFile(out / "alignments/sample1.bam") as reads:
        for read in reads:
            for intron in reads.find_introns([read]):
                spliced += 1
                right += (read.reference_name, *intron) in true
    assert right > 0.98 * spliced > 1000
    assert (read_matrix(out / "quant/gene_counts.tsv")[2].sum(1) > 0.8 * 3000).all()
    assert "tophat: 2.1" in (out / "pipeline_info/versions.yml").read_text()
