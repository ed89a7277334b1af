"""From a sample's alignments to its read classes and effective lengths, under one model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.formats.genome import Genome
from isoweave.memory import return_freed
from isoweave.parallel import together
from isoweave.protocol.hexamers import hexamer_weights
from isoweave.protocol.inference import Protocol
from isoweave.protocol.position import MAX_OVERHANG, PositionBias
from isoweave.protocol.priming import SequenceBias
from isoweave.quant._matching import Matcher, TargetIndex
from isoweave.quant.abundance import MIN_EFFECTIVE_LENGTH
from isoweave.quant.background import Background, Windows, measure_background
from isoweave.quant.classes import ReadClasses, collect_classes, library_chunks
from isoweave.quant.priming import biased_exposures, sequence_bias
from isoweave.quant.repeats import repeat_positions, unmasked_shares
from isoweave.quant.survey import Survey, full_survey, paper_survey
from isoweave.quant.targets import Targets, build_targets
from isoweave.quant.waves import Bins, Coverage
from isoweave.quant.weights import (
    Weights,
    longest_fragment,
    paper_weights,
    tolerant_weights,
    with_odd_lengths,
)
from isoweave.reads.exon_bases import ExonBases
from isoweave.reads.fragments import Library, Reads
from isoweave.transcripts import Annotation

TargetBases = tuple[Array, ExonBases]  # with the merged exon that holds each of the targets'
MODELS = ("full", "paper")
# What the full model adds, besides its tolerance of misalignment. The benchmarks leave out one
# at a time.
TERMS = frozenset(
    {"unspliced", "position", "priming", "saturation", "gc", "waves", "redundancy", "sparsity"}
)
# Reads do not place a transcript's end this closely: library preparation trims about as much.
END_TOLERANCE = 10
# A molecule gives one 3' tag, so all transcripts have this effective length in the tables.
TAG_LENGTH = 100
# The paper's classes have proportional weights; the full model's hold the means of similar ones.
_RESOLUTION = {"full": 2.0, "paper": 64.0}


@dataclass(frozen=True)
class ModelSettings:
    model: str = "full"
    polya: int = 0  # bases of tail
    repeats: Mapping[str, Array] | None = None  # merged intervals by contig
    genome: Genome | None = None
    threads: int = 1


@dataclass(frozen=True)
class LibraryFit:
    library: Library
    protocol: Protocol
    weights: Weights
    position: PositionBias | None
    fates: dict[str, int]  # the reads that met each of classes.FATES
    has_background: bool

    def without_tables(self) -> "LibraryFit":
        """They would add up over a cohort, and nothing reads them once the counts are there."""
        return replace(self, weights=Weights(), position=None)


@dataclass(frozen=True)
class SampleClasses:
    classes: ReadClasses
    effective_lengths: Array  # for each target
    reported_lengths: Array  # those that TPM is divided by
    fits: list[LibraryFit]
    unspliced: Array  # for each target, the reads that fit nothing but it as a precursor
    coverage: Coverage | None  # in the full model


class Model:
    """The targets of an annotation, ready for the reads of any sample of a run."""

    def __init__(self, reads: Reads, annotation: Annotation, settings: ModelSettings) -> None:
        self.reads = reads
        self.settings = settings
        self.is_full = settings.model == "full"
        self.terms = TERMS if self.is_full else frozenset()
        on_genome = all(library.aligned_to == "genome" for library in reads.libraries)
        self.targets = build_targets(
            annotation,
            reads.contigs,
            tail=settings.polya,
            unspliced="unspliced" in self.terms and on_genome,
            end_tolerance=END_TOLERANCE * self.is_full,
        )
        self._index, *_ = together(
            settings.threads,
            lambda: TargetIndex(self.targets, MAX_OVERHANG * self.is_full),
            lambda: self.is_full and (self.bins, self._windows),
        )
        return_freed()
        self._repeats = repeat_positions(settings.repeats or {}, reads.contigs)

    def matcher(self, weights: Weights, bases: TargetBases | None = None) -> Matcher:
        bases = bases and (bases[0], bases[1].unloaded())
        return Matcher(self._index, self.reads.chains, weights, self._repeats, bases)

    def bases(self, library: Library) -> TargetBases | None:
        """The transcripts' sequences, from the genome or else from the library's reads."""
        if not self.is_full:
            return None
        if self.settings.genome is not None:
            return self._genome_bases
        if library.bases is None:
            return None
        bases = self._exon_bases()
        library.bases.fill(bases[1])
        return bases

    @cached_property
    def _genome_bases(self) -> TargetBases:
        return self._exon_bases()

    def _exon_bases(self) -> TargetBases:
        targets = self.targets
        bases = ExonBases(*targets.exon_union, self.settings.genome, self.reads.contigs.names)
        return bases.locate(targets.extents_of(0, targets.transcripts)[0]), bases

    def sample_classes(self, sample: int, protocols: Sequence[Protocol]) -> SampleClasses:
        """`protocols` has one for each library of the run."""
        parts = [
            self._library_classes(library, protocol)
            for library, protocol in zip(self.reads.libraries, protocols, strict=True)
            if library.sample == sample
        ]
        sizes = np.array([part.fits[0].fates["matched"] for part in parts]) + 1e-9
        shares = (sizes / sizes.sum()).tolist()
        classes, (effective, reported, unspliced) = [], np.zeros((3, len(self.targets)))
        for part, share in zip(parts, shares, strict=True):
            # The transcripts' counts are those of all libraries, and the background that of one.
            assert part.classes.background is not None
            classes.append(replace(part.classes, background=part.classes.background / share))
            effective += share * part.effective_lengths
            reported += share * part.reported_lengths
            unspliced += part.unspliced
        fits = [part.fits[0] for part in parts]
        covered = [part.coverage for part in parts if part.coverage]
        coverage = Coverage.pooled(covered, shares) if covered else None
        return SampleClasses(
            ReadClasses.join(classes), effective, reported, fits, unspliced, coverage
        )

    def _library_classes(self, library: Library, protocol: Protocol) -> SampleClasses:
        targets, bases, threads = self.targets, self.bases(library), self.settings.threads
        matcher = partial(self.matcher, bases=bases)
        background = self._background(library, protocol)
        survey = None
        if self.is_full:
            fits_position = "position" in self.terms
            survey = full_survey(
                matcher, targets, library, protocol, background, fits_position, threads
            )
            protocol, leak = survey.protocol, survey.placements.leak
            weights = tolerant_weights(protocol, survey.position, background, leak)
        else:
            protocol = paper_survey(matcher, targets, library, protocol)
            weights = paper_weights(protocol)
        hexamers = library.hexamer_counts
        (classes, fates, observed), bias = together(
            threads,
            lambda: collect_classes(
                matcher(weights),
                library_chunks(library),
                _RESOLUTION[self.settings.model],
                None if hexamers is None else hexamer_weights(hexamers),
                threads,
                self.bins.edges if survey else None,
            ),
            lambda: self._sequence_bias(library, matcher(weights), survey),
        )
        return_freed()
        classes, unspliced = classes.with_background_apart(targets)
        if background:
            outliers = np.minimum(background.outliers, unspliced[targets.transcripts :])
            unspliced[targets.transcripts :] -= outliers
            fates["matched"] -= int(outliers.sum())
            fates["intronic_pile"] += int(outliers.sum())

        coverage = None
        if survey:
            read = np.flatnonzero(np.bincount(classes.targets))
            effective, cells = self._biased_lengths(partial(matcher, weights), survey, bias, read)
        else:
            effective = protocol.lengths.effective_lengths(targets.lengths)
        if len(self._repeats[0]):
            ends = _read_ends(library, protocol)
            effective *= unmasked_shares(
                targets, self._repeats, protocol.lengths, library.read_length, ends
            )
        reported = _reported_lengths(effective, targets, protocol, survey)
        if survey:
            # Else a transcript with next to no room would explain any peak that it overhangs.
            effective = np.maximum(effective, MIN_EFFECTIVE_LENGTH)
            target, exposure = cells["target"], cells["exposure"]
            exposure += np.float32(1e-30)
            offsets = run_offsets(target)
            sums = np.add.reduceat(exposure, offsets[:-1], dtype=float)
            exposure *= (effective[read] / sums).astype(np.float32).repeat(np.diff(offsets))
            coverage = Coverage(
                observed, protocol.overdispersion.wide, target, cells["bin"], exposure
            )
        position = survey.position if survey else None
        fit = LibraryFit(library, protocol, weights, position, fates, background is not None)
        return SampleClasses(classes, effective, reported, [fit], unspliced, coverage)

    def _sequence_bias(
        self, library: Library, matcher: Matcher, survey: Survey | None
    ) -> SequenceBias:
        # Hexamer weights already correct for priming, in the paper's way.
        if survey and matcher.has_bases and library.hexamer_counts is None:
            return sequence_bias(matcher, survey, self.terms, self.settings.threads)
        return SequenceBias.none()

    def _biased_lengths(
        self, matcher: Callable[[], Matcher], survey: Survey, bias: SequenceBias, read: Array
    ) -> tuple[Array, Array]:
        """Effective lengths. Those of the transcripts that were `read` have the sequence bias too,
        and are also given by bin."""
        targets, lengths = self.targets, with_odd_lengths(survey.protocol.lengths)
        effective = survey.position.effective_lengths(lengths, targets.lengths, targets.strand)
        cells, factors = biased_exposures(
            matcher, read, bias, survey, self.bins.edges, self.settings.threads
        )
        effective[read] *= factors
        return effective, cells

    @cached_property
    def bins(self) -> Bins:
        return Bins.along_exons(self.targets)

    @cached_property
    def _windows(self) -> Windows:
        return Windows.between_exons(self.targets)

    def _background(self, library: Library, protocol: Protocol) -> Background | None:
        strands = self.targets.strand[self.targets.transcripts :]
        if not len(strands):
            return None
        given = protocol.orientation, longest_fragment(protocol), self.settings.threads
        return measure_background(self._windows, strands, library.fragments, *given)


def _reported_lengths(
    effective: Array, targets: Targets, protocol: Protocol, survey: Survey | None
) -> Array:
    if protocol.is_tag:
        return np.full(len(targets), TAG_LENGTH)
    if survey is None:
        return effective
    given = protocol.lengths, targets.lengths, targets.strand
    filled = survey.position.without_dips().effective_lengths(*given)
    return effective * ((filled + 1) / (survey.position.effective_lengths(*given) + 1))


def paired_share(library: Library) -> float:
    return library.reads["pairs"] / max(sum(library.reads.values()), 1)


def _read_ends(library: Library, protocol: Protocol) -> tuple[float, float, float]:
    both = paired_share(library)
    five = (1 + protocol.orientation) / 2
    return both, (1 - both) * five, (1 - both) * (1 - five)
