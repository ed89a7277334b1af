"""IsoEM: the abundance of every transcript and gene, for every sample of a run.

What the samples share is learned first. Each is then counted alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from isoweave.arrays import Array, row_numbers
from isoweave.quant import baselines
from isoweave.quant.abundance import Abundance, gene_sums, transcript_abundance
from isoweave.quant.experiment import Experiment, needed_transcripts, voters_among
from isoweave.quant.fit.bootstraps import coarse_classes, resampled_counts
from isoweave.quant.fit.objective import Fit, fit_part, waves_of
from isoweave.quant.fit.parts import Part, map_parts
from isoweave.quant.groups import Groups, find_groups, linked_pairs
from isoweave.quant.library.libraries import Libraries
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.sample import LibraryFit, MatchedSample, match_sample
from isoweave.quant.settings import Settings
from isoweave.reads.fragments import Reads
from isoweave.reads.spill import RowStore, SetAside, Spill
from isoweave.timeline import stage
from isoweave.transcripts import Annotation

METHODS = ("isoem", *baselines.METHODS)

_Matched = dict[str, Callable[[], MatchedSample]]  # by name, to be brought back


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
    experiment: Experiment | None = None  # if the samples shared one


def quantify(
    reads: Reads,
    annotation: Annotation,
    settings: Settings,
    libraries: Libraries,
    experiment: Experiment | None = None,
) -> Quantification:
    """Without an `experiment` from earlier, it is learned from these samples."""
    transcriptome = libraries.transcriptome(reads, annotation, settings)
    matched: _Matched = {}
    if experiment is None or not settings.has("sharing"):
        experiment, matched = _learn(transcriptome, libraries, voters_among(reads.sample_names))
    prior, spill = experiment.prior(transcriptome), Spill()

    def count(name: str) -> SampleResult:
        replicates = RowStore(np.dtype(float), spill)
        if settings.method != "isoem":
            return _baseline(transcriptome, libraries, name, replicates)
        if name in matched:
            return _isoem(transcriptome, name, matched[name](), prior, replicates)
        models = libraries.models(transcriptome, name)
        return _isoem(transcriptome, name, match_sample(models), prior, replicates)

    samples = list(libraries.map_samples(count, transcriptome, reads.sample_names, spill))
    return Quantification(annotation, samples, experiment if experiment.voters else None)


def learn_experiment(
    reads: Reads, annotation: Annotation, settings: Settings, libraries: Libraries
) -> Experiment:
    """The same that `quantify` would learn."""
    transcriptome = libraries.transcriptome(reads, annotation, settings)
    return _learn(transcriptome, libraries, voters_among(reads.sample_names))[0]


def _learn(
    transcriptome: Transcriptome, libraries: Libraries, voters: Sequence[str]
) -> tuple[Experiment, _Matched]:
    votes, spill = Experiment.none(len(transcriptome.annotation)).votes, Spill()
    matched: _Matched = {}
    voters = voters if transcriptome.settings.has("sharing") else []

    def vote(name: str) -> tuple[str, Array, SetAside[MatchedSample], list[LibraryFit]]:
        sample = match_sample(libraries.models(transcriptome, name))
        needed = needed_transcripts(transcriptome, sample)
        return name, needed, SetAside(replace(sample, fits=[]), spill), sample.fits

    def brought_back(sample: SetAside[MatchedSample], fits: list[LibraryFit]) -> MatchedSample:
        return replace(sample.brought_back(spill), fits=fits)

    for name, needed, sample, fits in libraries.map_samples(vote, transcriptome, voters, spill):
        votes, matched[name] = votes + needed, partial(brought_back, sample, fits)
    return Experiment(list(voters), votes), matched


@stage("EM")
def _isoem(
    transcriptome: Transcriptome,
    name: str,
    sample: MatchedSample,
    prior: Array,
    replicates: RowStore,
) -> SampleResult:
    annotation, targets = transcriptome.annotation, transcriptome.targets
    settings, classes = transcriptome.settings, sample.classes
    # Hexamer weights move reads between transcripts; the total stays that of the reads.
    scale = classes.reads.sum() / max(classes.multiplicity.sum(), 1e-9)
    sample = replace(sample, classes=replace(classes, multiplicity=classes.multiplicity * scale))
    gene_reads = np.zeros((3, len(annotation.genes)), np.float32)

    def of_part(part: Part) -> tuple[tuple[Array, Fit], Array, ReadClasses | None]:
        waves = waves_of(transcriptome, part)
        fit = fit_part(part, waves, prior[part.targets], settings.tolerance)
        gene_reads[:, part.genes] = _gene_reads(part, fit.counts, fit.effective_lengths)
        linked = linked_pairs(part, fit, waves)
        if not settings.bootstraps:
            return (part.targets, replace(fit, heights=None)), linked, None
        return (part.targets, fit), linked, coarse_classes(part, fit)

    parts = list(map_parts(of_part, sample, targets.gene, settings.threads))
    fit = Fit.joined(sample.effective_lengths, (own for own, _, _ in parts))
    coarse, counts = [own for _, _, own in parts if own], fit.counts
    for replicate in resampled_counts(transcriptome, coarse, fit, prior):
        replicates.add(replicate)
    transcripts = transcript_abundance(targets, counts, sample.reported_lengths + fit.captured)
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


def _baseline(
    transcriptome: Transcriptome, libraries: Libraries, name: str, no_replicates: RowStore
) -> SampleResult:
    """It gives no read to the background or to another gene."""
    settings, models = transcriptome.settings, libraries.models(transcriptome, name)
    sample = match_sample(models)
    gene_reads = np.zeros((3, len(transcriptome.annotation.genes)), np.float32)

    def count(part: Part) -> None:
        lengths = part.effective_lengths
        gene_reads[0, part.genes] = _gene_reads(part, lengths, lengths)[0]

    list(map_parts(count, sample, transcriptome.targets.gene, settings.threads))
    abundances = baselines.estimate(settings.method, models, sample)
    return SampleResult(name, *abundances, sample.fits, 0, [], no_replicates, gene_reads=gene_reads)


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
