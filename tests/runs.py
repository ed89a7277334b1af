"""The real sets that scripts are run on, and their results as bytes."""

from support import public_data

_ANNOTATIONS = {
    "airway": "airway/Homo_sapiens.GRCh37.75_subset.gtf",
    "pasilla_chr4": "pasilla_chr4/chr4.BDGP6.84_shifted.gtf",
    "hisat2_stranded": "hisat2_stranded/mix_guides.gff",
    "parathyroid": "annotation/human_ensembl75.gtf.gz",
}


def real_set(name):
    """Its alignments and its annotation."""
    return sorted(public_data(name).glob("*.bam")), public_data(_ANNOTATIONS[name])


def results_of(folder):
    files = [path for path in folder.rglob("*") if path.suffix in (".gtf", ".tsv", ".sf")]
    assert files
    return {path.relative_to(folder): path.read_bytes() for path in files}
