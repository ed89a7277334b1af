"""The simpler estimators that the IsoEM paper compares with.

They ask only which transcripts or genes a read fits, not how well. Genes are estimated from
reads and the length of their exons' union, without regard to isoforms, except by UniqLN.
"""

from collections.abc import Sequence

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers
from isoweave.quant.abundance import Abundance, gene_sums, transcript_abundance
from isoweave.quant.fit.solver import Components
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.sample import MatchedSample
from isoweave.reads.fragments import PAIRED
from isoweave.transcripts import Annotation

METHODS = ("uniq", "uniqln", "rescue", "geneem")
_STRIDE = 7  # UniqLN tries a fragment at every so many bases


def estimate(
    method: str, models: Sequence[FragmentModel], sample: MatchedSample
) -> tuple[Abundance, Abundance]:
    """The transcripts' and the genes' abundances."""
    targets, annotation = models[0].transcriptome.targets, models[0].transcriptome.annotation
    if method == "uniqln":
        unique_lengths = sample.effective_lengths * _unique_shares(models, sample)
        counts = unique_counts(sample.classes, targets.lengths)
        transcripts = transcript_abundance(targets, counts, unique_lengths)
        return transcripts, gene_sums(annotation, transcripts)

    count = {"uniq": unique_counts, "rescue": rescued_counts, "geneem": em_counts}[method]
    gene_lengths = _union_lengths(annotation)
    by_gene = _by_gene(sample.classes, targets.gene)
    genes = Abundance.of(count(by_gene, gene_lengths), gene_lengths, gene_lengths)
    if method == "geneem":  # it knows no isoforms: they get equal TPM
        lengths = annotation.lengths
        shares = lengths / np.bincount(annotation.gene, lengths)[annotation.gene]
        isoforms = np.bincount(annotation.gene)[annotation.gene]
        counts, tpm = genes.counts[annotation.gene] * shares, genes.tpm[annotation.gene] / isoforms
        return Abundance(counts, tpm, lengths, lengths), genes
    counts = count(sample.classes, targets.lengths)
    return transcript_abundance(targets, counts, targets.lengths), genes


def unique_counts(classes: ReadClasses, lengths: Array) -> Array:
    return classes.sole_reads(len(lengths))


def rescued_counts(classes: ReadClasses, lengths: Array) -> Array:
    """Ambiguous reads go by the density of unique ones, or evenly where there are none."""
    of_class = row_numbers(classes.offsets)
    density = (unique_counts(classes, lengths) / lengths)[classes.targets]
    density[np.bincount(of_class, density)[of_class] == 0] = 1
    shares = density / np.bincount(of_class, density)[of_class]
    return np.bincount(classes.targets, shares * classes.multiplicity[of_class], len(lengths))


def em_counts(classes: ReadClasses, lengths: Array) -> Array:
    return Components(classes, lengths).estimate().counts


def _by_gene(classes: ReadClasses, gene: Array) -> ReadClasses:
    pairs = np.unique(row_numbers(classes.offsets).astype(np.int64) << 32 | gene[classes.targets])
    return ReadClasses(
        offsets_of(np.bincount(pairs >> 32)),
        (pairs & 0xFFFFFFFF).astype(np.int32),
        np.ones(len(pairs), np.float32),
        classes.reads,
        classes.multiplicity,
    )


def _union_lengths(annotation: Annotation) -> Array:
    owner = annotation.exon_owner
    copies = annotation.gene[owner].astype(np.int64) << 32 | annotation.contig[owner]
    copy = np.unique(copies, return_inverse=True)[1].astype(np.int64) << 32
    order = np.argsort(copy + annotation.exon_starts)
    starts, ends = (copy + annotation.exon_starts)[order], (copy + annotation.exon_ends)[order]
    covered = np.concatenate([[0], np.maximum.accumulate(ends)[:-1]])
    new_bases = np.maximum(ends - np.maximum(starts, covered), 0)
    return np.bincount(annotation.gene[owner][order], new_bases).astype(np.int64)


def _unique_shares(models: Sequence[FragmentModel], sample: MatchedSample) -> Array:
    """For each transcript, the share of its positions whose reads fit no other."""
    shares, total = np.zeros(len(sample.unspliced)), sum(f.fates["matched"] for f in sample.fits)
    for model, fit in zip(models, sample.fits, strict=True):
        flags = PAIRED if fit.library.paired_share > 0.5 else 0
        own = model.matcher().unique_shares(fit.library.read_length, flags, _STRIDE)
        shares += own * fit.fates["matched"] / max(total, 1)
    return shares
