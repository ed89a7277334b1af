"""VTEM for every sample of a run: where the annotation falls short, and the reads that show it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.circular import joins_both_ends
from isoweave.protocol.overdispersion import Overdispersion
from isoweave.quant.abundance import gene_sums
from isoweave.quant.experiment import Experiment
from isoweave.quant.fit.objective import fit_sample
from isoweave.quant.isoem import Quantification, SampleResult, quantify
from isoweave.quant.library.fragmented import FragmentedModel
from isoweave.quant.library.libraries import Libraries
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.match.targets import Targets
from isoweave.quant.sample import match_sample
from isoweave.quant.settings import Settings
from isoweave.quant.vtem.layout import Layout
from isoweave.quant.vtem.panels import ExonSegments, ReadSegments, Segments
from isoweave.quant.vtem.placing import GeneFinder, place_reads
from isoweave.quant.vtem.virtual import (
    EPSILON,
    Gates,
    Panel,
    VirtualFit,
    fit_as_published,
    fit_virtual,
    usual_share,
)
from isoweave.reads.fragments import Reads
from isoweave.reads.subsets import subset_reads
from isoweave.transcripts import Annotation, Transcript

VARIANTS: dict[str, type[Segments]] = {"read": ReadSegments, "exon": ExonSegments}
_EXPRESSED = 0.05  # reads
_RARE = 0.005  # a share of unspliced reads
_LISTED = 0.5  # a segment with fewer virtual reads is not reported

# A segment's reads begin in the first pseudo-exon and end in the last, in genome order.
SEGMENT = np.dtype(
    [
        ("gene", "i4"),
        ("contig", "i4"),
        ("strand", "i1"),
        ("first", "i4", 2),
        ("last", "i4", 2),
        ("observed", "f8"),
        ("expected", "f8"),  # from the annotated targets
        ("virtual", "f8"),
    ]
)


@dataclass(frozen=True)
class Findings:
    """One sample's. Reads are given as hashes, for each of its libraries."""

    excess_reads: list[Array]  # the virtual transcripts', their drafts included
    unexplained_reads: list[Array]  # they fit nothing, inside a gene or outside
    excess: Array  # the number of each kind, by gene
    unexplained: Array
    deviation: Array  # the paper's D under the annotation alone, by gene
    segments: Array  # SEGMENT: the over-expressed ones
    counts: Array  # the panel's own estimate, by transcript
    overdispersion: float
    unsettled: list[str]  # genes that ran out of rounds

    @property
    def selected_reads(self) -> list[Array]:
        both = zip(self.excess_reads, self.unexplained_reads, strict=True)
        return [np.concatenate(kinds) for kinds in both]


def examine(
    reads: Reads,
    annotation: Annotation,
    settings: Settings,
    libraries: Libraries,
    variant: str = "read",
    epsilon: float = EPSILON,
    least_share: float = 0.0,
    drafts: Sequence[Transcript] = (),
) -> list[Findings]:
    """In a gene with virtual reads, at least `least_share` of every segment is selected.

    `drafts` are likely new isoforms of annotated genes, from which the virtual transcripts start.
    They claim their reads even in exons that they share, where no excess would show.
    """
    extended = Annotation.from_transcripts([*annotation, *drafts]) if drafts else annotation
    transcriptome = libraries.transcriptome(reads, extended, settings)
    options = VARIANTS[variant], epsilon, least_share
    return [
        _examine_sample(libraries.models(transcriptome, name), annotation, *options)
        for name in reads.sample_names
    ]


def by_library(reads: Reads, by_sample: Sequence[Sequence]) -> list:
    """From a list for each sample to one list in the order of the run's libraries."""
    remaining = [iter(own) for own in by_sample]
    return [next(remaining[library.sample]) for library in reads.libraries]


def corrected_abundances(
    reads: Reads,
    annotation: Annotation,
    settings: Settings,
    libraries: Libraries,
    findings: Sequence[Findings],
    variant: str = "read",
) -> Quantification:
    """IsoEM on the reads that are left to the annotation; the exon variant has its own counts."""
    rest = subset_reads(
        reads, by_library(reads, [own.excess_reads for own in findings]), keep=False
    )
    samples = quantify(rest, annotation, settings, libraries).samples
    for fit in (fit for sample in samples for fit in sample.fits):
        fit.fates["virtual_transcript"] = sum(fit.library.reads.values()) - sum(fit.fates.values())
    if variant == "exon":
        samples = [
            _with_counts(sample, annotation, own.counts)
            for sample, own in zip(samples, findings, strict=True)
        ]
    return Quantification(annotation, samples)


def _with_counts(sample: SampleResult, annotation: Annotation, counts: Array) -> SampleResult:
    old = sample.transcripts
    transcripts = old.of(counts, old.lengths, old.effective_lengths)
    return replace(sample, transcripts=transcripts, genes=gene_sums(annotation, transcripts))


def _examine_sample(
    models: Sequence[FragmentModel],
    annotation: Annotation,
    variant: type[Segments],
    epsilon: float,
    least_share: float,
) -> Findings:
    transcriptome, sample = models[0].transcriptome, match_sample(models)
    targets, threads = transcriptome.targets, transcriptome.settings.threads
    genes = len(annotation.genes)
    first = fit_sample(transcriptome, sample, Experiment.none(0).prior(transcriptome))
    counts = first.counts.copy()
    counts += sample.unspliced + sample.classes.background_counts(counts, first.effective_lengths)
    counts[counts < _EXPRESSED] = 0
    density = counts / np.maximum(sample.effective_lengths, 1e-20)
    # A precursor's weights hold its density already.
    prior = np.where(np.arange(len(targets)) < targets.transcripts, density, counts > 0)
    finder = GeneFinder(targets, counts)
    libraries = [place_reads(cast(FragmentedModel, own), prior, finder, threads) for own in models]
    drafts = np.arange(len(targets)) < targets.transcripts
    drafts[targets.of_transcript[: len(annotation)]] = False
    segments = variant(Layout(targets, counts > 0), libraries, drafts)

    unexplained, lost = np.zeros(genes + 1), []  # the last place is for gene -1
    for library in libraries:
        lost.append([np.empty(0, np.uint64)])
        for rows in library.off_target.chunks():
            np.add.at(unexplained, rows["gene"], 1)
            lost[-1].append(rows["read"])
    circular = annotation.gene[joins_both_ends(annotation, transcriptome.reads.contigs)]
    panel = segments.panel.of_observed(np.isin(segments.panel.gene, circular))
    each = [own.protocol.overdispersion for own in sample.fits]
    sizes = [len(own.library.fragments) for own in sample.fits]
    overdispersion = Overdispersion.pooled(each, sizes).narrow
    if not transcriptome.settings.is_full:  # the paper aligns to transcripts, and sees no others
        unexplained, panel = np.zeros(genes), panel.of_observed()
        fit = fit_as_published(panel, counts, genes, epsilon, threads)
    else:
        unexplained = unexplained[:genes]
        gates = Gates(panel, unexplained, overdispersion)
        fit = fit_virtual(panel, counts, genes, gates, epsilon, threads)
    fit = _without_rare_precursors(fit, panel, targets, genes)
    fit = replace(fit, annotated=panel.expected(fit.counts * ~drafts))
    virtual = segments.drafted + fit.shares * (panel.observed - segments.drafted)
    excess = np.bincount(panel.gene, virtual, genes)
    floor = least_share * (excess + unexplained >= 1)[panel.gene]
    return Findings(
        excess_reads=segments.select(np.maximum(fit.shares, floor)),
        unexplained_reads=[np.concatenate(parts) for parts in lost],
        excess=excess,
        unexplained=unexplained,
        deviation=fit.deviation,
        segments=_overexpressed(segments, fit.annotated, virtual),
        counts=targets.share_out(fit.counts)[: len(annotation)],
        overdispersion=overdispersion,
        unsettled=[annotation.genes[gene] for gene in fit.unsettled.tolist()],
    )


def _without_rare_precursors(
    fit: VirtualFit, panel: Panel, targets: Targets, genes: int
) -> VirtualFit:
    """If the usual gene has no unspliced RNA, the reads in a gene's introns are hidden exons."""
    unspliced = fit.counts * (np.arange(len(targets)) >= targets.transcripts)
    part, whole = (np.bincount(targets.gene, reads, genes) for reads in (unspliced, fit.counts))
    if usual_share(part, whole, 0.5, otherwise=_RARE) >= _RARE:
        return fit
    counts = fit.counts - unspliced
    annotated = panel.expected(counts)
    virtual = fit.virtual + np.maximum(fit.annotated - annotated, 0)
    return replace(fit, counts=counts, annotated=annotated, virtual=virtual)


def _overexpressed(segments: Segments, annotated: Array, virtual: Array) -> Array:
    layout, panel = segments.layout, segments.panel
    listed = np.flatnonzero(virtual >= _LISTED)
    rows = np.empty(len(listed), SEGMENT)
    for name, exons in (("first", segments.first[listed]), ("last", segments.last[listed])):
        rows[name] = np.column_stack([layout.starts[exons], layout.ends[exons]])
    member = layout.member[segments.first[listed]]
    rows["contig"], rows["strand"] = layout.targets.contig[member], layout.targets.strand[member]
    rows["gene"], rows["observed"] = panel.gene[listed], panel.observed[listed]
    rows["expected"], rows["virtual"] = annotated[listed], virtual[listed]
    return rows
