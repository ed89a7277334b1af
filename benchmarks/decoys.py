"""False isoforms added to an annotation: a test of a model that needs no known truth."""

from pathlib import Path

import numpy as np

from isoweave.evaluation.abundance import read_estimates
from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf
from isoweave.transcripts import Transcript

_DECOY_LENGTHS = 450, 900
_DECOY_MARGIN = 150
_ENOUGH_READS = 100


def with_decoys(data) -> Path:
    """The annotation and false isoforms: an inner piece of six in ten long transcripts."""
    random, known, decoys = np.random.default_rng(0), list(read_annotation(data.annotation)), []
    for t in known:
        if t.length > 1200 and len(t.exons) > 2 and random.random() < 0.6:
            size = random.integers(*_DECOY_LENGTHS)
            start = random.integers(_DECOY_MARGIN, t.length - size - _DECOY_MARGIN + 1)
            bases = np.concatenate([np.arange(*exon) for exon in t.exons])[start : start + size]
            runs = np.split(bases, np.flatnonzero(np.diff(bases) > 1) + 1)
            exons = tuple((int(run[0]), int(run[-1]) + 1) for run in runs)
            decoys.append(Transcript(t.contig, t.strand, exons, f"decoy:{t.id}", t.gene_id))
    write_gtf(data.folder / "decoys.gtf", known + decoys)
    return data.folder / "decoys.gtf"


def decoy_share(data, folder: Path) -> dict:
    """Over the well-covered genes that have a decoy, the mean share of their reads on decoys."""
    annotation = read_annotation(data.folder / "decoys.gtf")
    counts = read_estimates(folder / data.bam.stem / "quant.sf").aligned(annotation.ids).counts
    false = np.char.startswith(annotation.ids, "decoy:")
    total, lost, decoys = (np.bincount(annotation.gene, x) for x in (counts, counts * false, false))
    judged = (total >= _ENOUGH_READS) & (decoys > 0)
    return {"decoy_share": float((lost[judged] / total[judged]).mean())}
