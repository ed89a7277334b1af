"""IsoEM: the abundance of every transcript and gene, for every sample of a run."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from isoweave.arrays import Array, row_numbers
from isoweave.memory import return_freed
from isoweave.parallel import together
from isoweave.protocol.inference import Protocol
from isoweave.quant import baselines
from isoweave.quant.abundance import Abundance, gene_sums, transcript_abundance
from isoweave.quant.bootstraps import coarse_classes, resampled_counts
from isoweave.quant.classes import ReadClasses
from isoweave.quant.em import TOLERANCE
from isoweave.quant.estimation import Fit, fit_part
from isoweave.quant.groups import Groups, find_groups, linked_pairs
from isoweave.quant.model import LibraryFit, Model, ModelSettings, SampleClasses
from isoweave.quant.parts import Part, map_parts
from isoweave.reads.fragments import Reads
from isoweave.reads.spill import RowStore, Spill
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

METHODS = ("isoem", *baselines.METHODS)


@dataclass(frozen=True)
class Settings(ModelSettings):
    method: str = "isoem"
    tolerance: float = TOLERANCE
    bootstraps: int = 0
    seed: int = 0


@dataclass(frozen=True)
class SampleResult:
    name: str
    transcripts: Abundance
    genes: Abundance
    fits: list[LibraryFit]
    unspliced_reads: float
    unsettled: list[str]  # a transcript of each component whose EM ran out of steps
    replicates: RowStore  # the transcripts' counts, one chunk for each bootstrap
    groups: Groups = field(default_factory=Groups.none)
    unsettled_genes: list[int] = field(default_factory=list)
    # For each gene: the reads that fit it, and of those the background's and other genes' part.
    gene_reads: Array = field(default_factory=lambda: np.zeros((3, 0)))

    @property
    def counts(self) -> Array:
        return self.transcripts.counts

    @property
    def tpm(self) -> Array:
        return self.transcripts.tpm


@dataclass(frozen=True)
class Quantification:
    annotation: Annotation
    samples: list[SampleResult]


def quantify(
    reads: Reads,
    annotation: Annotation,
    settings: Settings,
    protocols: Sequence[Protocol] | Callable[[], Sequence[Protocol]],
) -> Quantification:
    """Protocols that are yet to be inferred are so while the transcripts are indexed."""
    if settings.method != "isoem":
        settings = replace(settings, model="paper")
    infer = protocols if callable(protocols) else lambda: protocols
    model, inferred = together(settings.threads, lambda: Model(reads, annotation, settings), infer)
    spill = Spill()
    samples = []
    for number, name in enumerate(reads.sample_names):
        sample = model.sample_classes(number, inferred)
        return_freed()
        replicates = RowStore(np.dtype(float), spill)
        if settings.method == "isoem":
            result = _isoem(name, model, annotation, sample, settings, replicates)
        else:
            transcripts, genes = baselines.estimate(settings.method, model, annotation, sample)
            result = SampleResult(name, transcripts, genes, sample.fits, 0, [], replicates)
            result = replace(result, gene_reads=_fitting_reads(model, annotation, sample))
        samples.append(replace(result, fits=[fit.without_tables() for fit in sample.fits]))
    return Quantification(annotation, samples)


def _isoem(
    name: str,
    model: Model,
    annotation: Annotation,
    sample: SampleClasses,
    settings: Settings,
    replicates: RowStore,
) -> SampleResult:
    targets, classes = model.targets, sample.classes
    # Hexamer weights move reads between transcripts; the total stays that of the reads.
    per_read = classes.multiplicity / classes.reads
    per_read *= classes.reads.sum() / max(classes.multiplicity.sum(), 1e-9)
    sample = replace(sample, classes=replace(classes, multiplicity=classes.reads * per_read))
    gene_reads = np.zeros((3, len(annotation.genes)), np.float32)

    def of_part(part: Part) -> tuple[tuple[Array, Fit], Array, ReadClasses | None]:
        fit = fit_part(model, part, settings.tolerance)
        gene_reads[:, part.genes] = _gene_reads(part, fit.counts, fit.effective_lengths)
        coarse = coarse_classes(part, fit) if settings.bootstraps else None
        return (part.targets, fit), linked_pairs(part, fit), coarse

    parts = list(map_parts(of_part, sample, targets.gene, settings.threads))
    fit = Fit.joined(sample.effective_lengths, (own for own, _, _ in parts))
    coarse, counts = [own for _, _, own in parts if own], fit.counts
    draws = settings.bootstraps, settings.seed, settings.tolerance
    for replicate in resampled_counts(model, coarse, fit, *draws):
        replicates.add(replicate)
    transcripts = transcript_abundance(targets, counts, sample.reported_lengths)
    return SampleResult(
        name,
        transcripts,
        gene_sums(annotation, transcripts),
        sample.fits,
        float(sample.unspliced.sum() + max(classes.reads.sum() - counts.sum(), 0)),
        [annotation.ids[i] for i in np.flatnonzero(fit.unsettled[targets.of_transcript])],
        replicates,
        find_groups(targets, fit, [pairs for _, pairs, _ in parts]),
        np.unique(targets.gene[fit.in_doubt & (counts > 0)]).tolist(),
        gene_reads,
    )


def _fitting_reads(model: Model, annotation: Annotation, sample: SampleClasses) -> Array:
    """`SampleResult.gene_reads` of a baseline, which gives no read to another gene."""
    gene_reads = np.zeros((3, len(annotation.genes)), np.float32)

    def count(part: Part) -> None:
        lengths = part.effective_lengths
        gene_reads[0, part.genes] = _gene_reads(part, lengths, lengths)[0]

    list(map_parts(count, sample, model.targets.gene, model.settings.threads))
    return gene_reads


def _gene_reads(part: Part, counts: Array, effective_lengths: Array) -> Array:
    """`SampleResult.gene_reads`."""
    classes = part.classes
    shares, background = classes.shares(counts, effective_lengths)
    keys = row_numbers(classes.offsets).astype(np.int64) << 32 | part.gene[classes.targets]
    keys, cell = np.unique(keys, return_inverse=True)
    of_class, gene = keys >> 32, keys & 0xFFFFFFFF
    others = np.maximum(1 - np.bincount(cell, shares) - background[of_class], 0)
    portions = 1, background[of_class], others
    reads = classes.reads[of_class]
    return np.array([np.bincount(gene, reads * share, len(part.genes)) for share in portions])
