"""The real sets that scripts are run on, and their results as bytes."""

from functools import cache

import numpy as np
from support import public_data

from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation

_ANNOTATIONS = {
    "airway": "airway/Homo_sapiens.GRCh37.75_subset.gtf",
    "pasilla_chr4": "pasilla_chr4/chr4.BDGP6.84_shifted.gtf",
    "hisat2_stranded": "hisat2_stranded/mix_guides.gff",
    "parathyroid": "annotation/human_ensembl75.gtf.gz",
}


def real_set(name):
    """Its alignments and its annotation."""
    return sorted(public_data(name).glob("*.bam")), public_data(_ANNOTATIONS[name])


def first_chromosome(models):
    return models.take(np.flatnonzero(models.contig == models.contig_names.index("1")))


@cache
def reference_of(name):
    """To score assemblies of a real set; of the whole human genome, only chromosome 1."""
    annotation = read_annotation(real_set(name)[1])
    return Reference(first_chromosome(annotation) if name == "parathyroid" else annotation)


def results_of(folder):
    files = [path for path in folder.rglob("*") if path.suffix in (".gtf", ".tsv", ".sf")]
    assert files
    return {path.relative_to(folder): path.read_bytes() for path in files}
