"""From a sample's alignments to its read classes and effective lengths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isoweave.arrays import Array
from isoweave.memory import return_freed
from isoweave.protocol.hexamers import hexamer_weights
from isoweave.protocol.inference import Protocol
from isoweave.quant.abundance import MIN_EFFECTIVE_LENGTH, MOLECULE_LENGTH
from isoweave.quant.fit.waves import Coverage
from isoweave.quant.library.capture import Capture, share_out
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.match.classes import ReadClasses, collect_classes, library_chunks
from isoweave.quant.match.targets import Targets
from isoweave.reads.fragments import Library
from isoweave.timeline import stage


@dataclass(frozen=True)
class LibraryFit:
    library: Library
    protocol: Protocol
    fates: dict[str, int]  # the reads that met each of classes.FATES
    has_background: bool
    facts: dict[str, float | None]  # see `FragmentModel.facts`


@dataclass(frozen=True)
class MatchedSample:
    classes: ReadClasses
    effective_lengths: Array  # for each target
    reported_lengths: Array  # those that TPM is divided by
    unspliced: Array  # for each target, the reads that fit nothing but it as a precursor
    coverage: Coverage | None  # if waves are allowed for
    fits: list[LibraryFit]
    capture: Capture | None = None  # if it has long reads beside short ones


@stage("Read classes")
def match_sample(models: Sequence[FragmentModel]) -> MatchedSample:
    """Its libraries share one set of abundances, and each keeps its own biases."""
    parts = [_match_library(model) for model in models]
    short, long = ([x for x in parts if x.fits[0].protocol.is_long == kind] for kind in (0, 1))
    if not (short and long):
        return _pooled(parts)
    hybrid = _hybrid(_pooled(short), _pooled(long), models[0].transcriptome.targets)
    return replace(hybrid, fits=[part.fits[0] for part in parts])


def _pooled(parts: Sequence[MatchedSample]) -> MatchedSample:
    if len(parts) == 1:
        return parts[0]
    sizes = np.array([part.fits[0].fates["matched"] for part in parts]) + 1e-9
    shares = (sizes / sizes.sum()).tolist()
    classes, (effective, reported, unspliced) = [], np.zeros((3, len(parts[0].unspliced)))
    for part, share in zip(parts, shares, strict=True):
        # The transcripts' counts are those of all libraries, and the background that of one.
        assert part.classes.background is not None
        classes.append(replace(part.classes, background=part.classes.background / share))
        effective += share * part.effective_lengths
        reported += share * part.reported_lengths
        unspliced += part.unspliced
    covered = [(x.coverage, share) for x, share in zip(parts, shares, strict=True) if x.coverage]
    coverage = Coverage.pooled(covered) if covered else None
    fits = [part.fits[0] for part in parts]
    return MatchedSample(ReadClasses.join(classes), effective, reported, unspliced, coverage, fits)


def _hybrid(short: MatchedSample, long: MatchedSample, targets: Targets) -> MatchedSample:
    shared_out, capture = share_out(long.classes, short.classes, short.effective_lengths, targets)
    return MatchedSample(
        ReadClasses.join([short.classes, shared_out]),
        short.effective_lengths + capture.lengths,
        short.reported_lengths + capture.lengths,
        short.unspliced + long.unspliced,
        short.coverage,
        [],
        capture,
    )


def _match_library(model: FragmentModel) -> MatchedSample:
    transcriptome, library, protocol = model.transcriptome, model.library, model.protocol
    targets, settings = transcriptome.targets, transcriptome.settings
    hexamers = None if protocol.is_long else library.hexamer_counts
    classes, fates, observed = collect_classes(
        model.matcher(),
        library_chunks(library),
        model.RESOLUTION,
        None if hexamers is None else hexamer_weights(hexamers),
        settings.threads,
        transcriptome.bins.edges if model.has_waves else None,
    )
    classes, unspliced = classes.with_background_apart(targets)
    if model.background:
        piles = np.minimum(model.background.piles, unspliced[targets.transcripts :])
        unspliced[targets.transcripts :] -= piles
        fates["matched"] -= int(piles.sum())
        fates["intronic_pile"] += int(piles.sum())

    exposure = model.exposure(np.flatnonzero(np.bincount(classes.targets)))
    effective = exposure.effective_lengths
    reported = np.full(len(targets), MOLECULE_LENGTH) if protocol.is_tag else effective
    if settings.is_full:  # else a transcript with next to no room would explain any peak beside it
        effective = np.maximum(effective, MIN_EFFECTIVE_LENGTH)
    coverage = None
    if model.has_waves and (cells := exposure.cells) is not None:
        cells["exposure"] *= effective[cells["target"]]
        columns = cells["target"], cells["bin"], cells["exposure"]
        coverage = Coverage(observed, protocol.overdispersion.wide, *columns)
    return_freed()
    has_background = model.background is not None
    fit = LibraryFit(library, protocol, fates, has_background, model.facts())
    return MatchedSample(classes, effective, reported, unspliced, coverage, [fit])
