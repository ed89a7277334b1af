"""What the junction reads say of the events, and the junctions that no transcript holds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from isoweave.analysis.answers import Columns
from isoweave.analysis.design import Effect
from isoweave.analysis.events import Event
from isoweave.analysis.experiment import Experiment
from isoweave.analysis.quantities import Amounts, sets_of
from isoweave.arrays import Array
from isoweave.formats.contigs import match_contigs
from isoweave.results.junctions import Introns, Junctions, junction_counts, seen_junctions
from isoweave.transcripts import Annotation

_LEAST_NEW_READS = 5  # in some sample
_LEAST_READS = 20  # in each group, to judge by
# Coverage is uneven, so junctions and whole transcripts never agree exactly: less so on a PSI than
# on its change. Chance may add so many standard errors.
_PSI_TOLERANCE, _CHANGE_TOLERANCE, _ERRORS = 0.2, 0.1, 2.5
_ROLES = ("reference", "test")


@dataclass(frozen=True)
class EventReads:
    """Matrices have a row for each event and a column for each sample; NaN was not counted."""

    reads: Array  # (2, ...): for the including form, and against it
    places: Array  # (2, events, 1): the junctions or splice sites at which each was counted
    # The PSI that the junctions would have by the transcripts' abundances. It is not theirs where
    # isoforms of neither form share a junction.
    expected: Array

    @classmethod
    def uncounted(cls, events: int, samples: int) -> "EventReads":
        nothing = np.broadcast_to(np.nan, (2, events, samples))
        return cls(nothing, np.ones((2, events, 1)), nothing[0])

    def columns(self, effect: Effect, psi: Array) -> Columns:
        """`psi` is the transcripts', in each sample."""
        groups = effect.groups[0], effect.groups[-1]
        columns: Columns = {}
        for role, group in zip(_ROLES, groups, strict=True):
            for side, reads in zip(("for", "against"), self.reads, strict=True):
                columns[f"reads_{side}_{role}"] = _listed(reads[:, group])
        seen, errors, told, expected = np.stack([self._pooled(g, psi) for g in groups], axis=1)
        columns |= {f"junction_psi_{role}": own for role, own in zip(_ROLES, seen, strict=True)}
        odd = (_gap(seen, told, expected) > _PSI_TOLERANCE + _ERRORS * errors).any(0)
        changes = (own[1] - own[0] for own in (seen, told, expected))
        odd |= _gap(*changes) > _CHANGE_TOLERANCE + _ERRORS * np.hypot(*errors)
        verdict = np.where(odd, 2, np.isfinite(errors + told).all(0))
        return columns | {"junctions_disagree": np.array(["NA", "no", "yes"], object)[verdict]}

    def lacks_a_form(self, effects: Sequence[Effect]) -> Array:
        """Whether one form of each event has no junction read in any compared sample."""
        compared = np.any([group for effect in effects for group in effect.groups], axis=0)
        return (self.reads[:, :, compared] == 0).all(2).any(0)

    def _pooled(self, group: Array, psi: Array) -> Array:
        """The junctions' PSI, its standard error, and the two that the transcripts give."""
        reads = np.nan_to_num(self.reads[:, :, group])
        including, excluding = reads / self.places
        depths = including + excluding
        with np.errstate(invalid="ignore", divide="ignore"):
            seen = including.sum(1) / depths.sum(1)
            spread = (including.sum(1) + 1) * (excluding.sum(1) + 1) / (depths.sum(1) + 2) ** 3
            means = [
                np.nansum(own * depths, 1) / (np.isfinite(own) * depths).sum(1)
                for own in (psi[:, group], self.expected[:, group])
            ]
        errors = np.where(reads.sum((0, 2)) >= _LEAST_READS, np.sqrt(spread), np.nan)
        return np.array([seen, errors, *means])


def _gap(value: Array, one: Array, other: Array) -> Array:
    """How far it lies outside the range between the two."""
    return np.maximum(np.fmin(one, other) - value, value - np.fmax(one, other))


def _listed(reads: Array) -> Array:
    lists = np.full(len(reads), "NA", object)
    counted = np.isfinite(reads).any(1)
    pattern = ",".join(["%.0f"] * reads.shape[1])
    lists[counted] = [
        (pattern % tuple(row)).replace("nan", "NA") for row in reads[counted].tolist()
    ]
    return lists


def event_reads(
    events: Sequence[Event], exons: Annotation, molecules: Array, folders: Sequence[Path]
) -> EventReads:
    """`molecules` has a row for each transcript of `exons`."""
    number: dict[tuple[int, int, int], int] = {}
    contigs = exons.contig[[event.including[0] for event in events]].tolist()

    def sets(forms: Sequence[Sequence[tuple[int, int]]]) -> list[list[int]]:
        return [
            [number.setdefault((contig, *intron), len(number)) for intron in introns]
            for contig, introns in zip(contigs, forms, strict=True)
        ]

    forms = sets([e.introns_for for e in events]), sets([e.introns_against for e in events])
    sides = [sets_of(own, len(number)) for own in forms]
    places = np.array([side.sum(1) for side in sides])[:, :, None]
    introns = Introns(exons.contig_names, *np.array(list(number), np.int64).reshape(-1, 3).T)
    counts = junction_counts(folders, introns)
    reads = np.array([side @ counts.reads for side in sides], np.float32)
    spliced = _holders(number, exons) @ molecules
    including, excluding = (side @ spliced for side in sides)
    retained = np.flatnonzero(places[0, :, 0] == 0)
    # Where no read of the gene is near a splice site, a table leaves its introns out.
    unspliced = np.where(np.isnan(counts.reads), np.nan, np.nan_to_num(counts.unspliced).sum(0))
    reads[0, retained], places[0, retained] = sides[1][retained] @ unspliced, 2
    including[retained] = (
        2 * sets_of([events[i].including for i in retained.tolist()], len(exons)) @ molecules
    )
    with np.errstate(invalid="ignore"):
        expected = including / (including + excluding * places[0] / places[1])
    return EventReads(reads, places, expected.astype(np.float32))


def _holders(number: Mapping[tuple[int, int, int], int], exons: Annotation) -> csr_array:
    """The transcripts that have each of the numbered introns."""
    holders = defaultdict(list)
    for row, intron in zip(*_introns_of(exons), strict=True):
        holders[number.get(intron)].append(row)
    return sets_of([holders[i] for i in range(len(number))], len(exons))


def _introns_of(exons: Annotation) -> tuple[list[int], list[tuple[int, int, int]]]:
    """The transcript of each, and its contig, start and end."""
    left = np.flatnonzero(np.diff(exons.exon_owner) == 0)
    owners = exons.exon_owner[left]
    places = exons.contig[owners], exons.exon_ends[left], exons.exon_starts[left + 1]
    return owners.tolist(), list(zip(*(own.tolist() for own in places), strict=True))


@dataclass(frozen=True)
class NewJunctions:
    junctions: Junctions
    own: Amounts
    others: Amounts
    reads: EventReads


def new_junctions(experiment: Experiment, threads: int) -> NewJunctions:
    """Each is set against the other reads at the busier of its two splice sites."""
    found = _unheld(experiment, threads)
    counts = junction_counts(experiment.junction_folders, found.introns)
    rivals = counts.spliced - counts.reads
    # An intron inside an exon has hardly any rival but the unspliced reads.
    lone = (np.nansum(rivals, 2) < np.nansum(counts.reads, 1)).all(0)
    inside = lone & ~found.annotated[:, 1:].any(1)
    rivals[:, inside] += counts.unspliced[:, inside]
    against = rivals[np.nansum(rivals, 2).argmax(0), np.arange(len(found))]
    # Those are counted only in samples that use the site. The others get as many as their reads
    # on the gene suggest.
    row = {gene: i for i, gene in enumerate(experiment.genes)}
    depths = np.pad(experiment.gene_counts, [(0, 1), (0, 0)])
    depths = depths[[row.get(gene, -1) for gene in found.gene_id]]
    passing = against + counts.reads
    per_read = np.nansum(passing, 1) / np.maximum((np.isfinite(passing) * depths).sum(1), 1)
    others = np.where(np.isnan(against), per_read[:, None] * depths, against)
    others[np.isnan(counts.reads)] = 0
    own = np.nan_to_num(counts.reads).astype(float)
    places = np.ones((2, len(found), 1))
    reads = EventReads(np.array([counts.reads, against]), places, np.full(own.shape, np.nan))
    return NewJunctions(found, Amounts(own, own), Amounts(others, others), reads)


def _unheld(experiment: Experiment, threads: int) -> Junctions:
    found = seen_junctions(experiment.junction_folders, _LEAST_NEW_READS, threads)
    if not experiment.exons:
        return found.take(np.flatnonzero(~found.annotated[:, 0]))
    exons, introns = experiment.exons.annotation, found.introns
    held = set(_introns_of(exons)[1])
    contigs = np.array(match_contigs(introns.contig_names, exons.contig_names), int)[introns.contig]
    places = zip(contigs.tolist(), introns.start.tolist(), introns.end.tolist(), strict=True)
    return found.take(np.flatnonzero([place not in held for place in places]))
