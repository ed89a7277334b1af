"""Adds to assembled transcripts what they are: their ORFs, and their class codes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from isoweave.analysis.class_codes import classify
from isoweave.analysis.code_choice import CodeChoice, genetic_codes
from isoweave.analysis.orfs import coding_strands, find_orfs, likely_decayed
from isoweave.arrays import Array
from isoweave.formats.contigs import match_contigs
from isoweave.formats.genetic_codes import ATTRIBUTE, STANDARD, UNKNOWN, GivenCodes
from isoweave.formats.genome import Genome
from isoweave.timeline import stage
from isoweave.transcripts import Annotation, Attributes, Transcript

_Notes = dict[str, str | int | float]
_ATTRIBUTES = frozenset(("class_code", "nearest_ref", "orf_start", "nmd", ATTRIBUTE))


class Describer:
    """Called with whole genes, it depends on nothing else of a run; so parts and shards agree.

    Without a genome, known transcripts have the annotation's ORFs, and others keep what they have.
    """

    def __init__(self, known: Annotation | None, genome: Genome | None, given: GivenCodes) -> None:
        self._known, self._genome = known, genome
        self._codes = genome and CodeChoice(known, genome, given)

    @stage("Names and ORFs")
    def __call__(self, models: Iterable[Transcript]) -> Annotation:
        transcripts, genome = Annotation.from_transcripts(models, "the assembly"), self._genome
        known = self._known and _on_contigs_of(transcripts, self._known)
        number = {name: i for i, name in enumerate(known.ids if known else ())}
        in_known = np.array([number.get(name, -1) for name in transcripts.ids], np.int64)
        orfs = np.zeros((len(transcripts), 4), np.int32)
        if genome is None and transcripts.orfs is not None:
            orfs = transcripts.orfs.copy()
        if known and known.orfs is not None:
            orfs[in_known >= 0] = known.orfs[in_known[in_known >= 0]]

        notes = list(map(_without_ours, transcripts.all_attributes))
        if genome and self._codes:
            codes = self._codes(transcripts)
            transcripts = _oriented(replace(transcripts, orfs=orfs), known, genome, codes)
            found = find_orfs(transcripts, genome, known, codes)
            orfs = found.orfs
            for i in np.flatnonzero(orfs[:, 1]).tolist():
                notes[i]["orf_start"] = "annotated" if found.annotated[i] else "predicted"
                notes[i] |= _code_attribute(codes[i])
        for i in np.flatnonzero(likely_decayed(replace(transcripts, orfs=orfs))).tolist():
            notes[i]["nmd"] = "likely"
        if known:
            _note_class_codes(notes, transcripts, np.flatnonzero(in_known < 0), known)
            for own, gene in zip(notes, transcripts.gene_ids, strict=True):
                if gene in known.biotypes:
                    own["gene_biotype"] = known.biotypes[gene]
        orfs[orfs[:, 1] == 0] = 0
        return replace(transcripts, orfs=orfs if orfs.any() else None, attributes=list(notes))

    def finish(self) -> None:
        if self._codes:
            self._codes.tell_of_unknown()


def described(
    models: Iterable[Transcript],
    known: Annotation | None,
    genome: Genome | None,
    given_codes: GivenCodes | None = None,
) -> Annotation:
    describer = Describer(known, genome, given_codes or {})
    transcripts = describer(models)
    describer.finish()
    return transcripts


def _on_contigs_of(transcripts: Annotation, known: Annotation) -> Annotation:
    """Those of `known`; or all, if it has none there."""
    shared = np.array(match_contigs(known.contig_names, transcripts.contig_names)) >= 0
    rows = np.flatnonzero(shared[known.contig])
    return known.take(rows) if 0 < len(rows) < len(known) else known


def with_genetic_codes(
    models: Sequence[Transcript], annotation: Annotation, genome: Genome, given: GivenCodes
) -> list[Transcript]:
    """The models of an annotation as they are, but stating the code by which to translate them."""
    codes = genetic_codes(annotation, annotation, genome, given).tolist()
    stated = []
    for model, code in zip(models, codes, strict=True):
        others = {key: value for key, value in model.attributes.items() if key != ATTRIBUTE}
        stated.append(
            replace(model, attributes=others | _code_attribute(code)) if model.orf else model
        )
    return stated


def _code_attribute(number: int) -> dict[str, str]:
    """For a transcript with an ORF. As in NCBI's files, the standard code goes without saying."""
    return (
        {} if number == STANDARD else {ATTRIBUTE: "unknown" if number == UNKNOWN else str(number)}
    )


def _oriented(
    transcripts: Annotation, known: Annotation | None, genome: Genome, codes: Array
) -> Annotation:
    """A new gene whose strand the reads do not tell takes that of its ORF, as CDS rows need one."""
    without_strand = np.bincount(transcripts.gene, transcripts.strand != 0) == 0
    rows = np.flatnonzero(without_strand[transcripts.gene])
    if known and len(rows):
        annotated = set(known.gene_ids)
        rows = rows[[transcripts.gene_ids[i] not in annotated for i in rows.tolist()]]
    strand = transcripts.strand.copy()
    strand[rows] = coding_strands(transcripts.take(rows), genome, codes[rows])
    return replace(transcripts, strand=strand)


def _note_class_codes(
    notes: list[_Notes], transcripts: Annotation, new: Array, known: Annotation
) -> None:
    codes, nearest = classify(transcripts.take(new), known)
    for i, code, other in zip(new.tolist(), codes, nearest.tolist(), strict=True):
        notes[i]["class_code"] = code
        if other >= 0:
            notes[i]["nearest_ref"] = known.ids[other]


def _without_ours(attributes: Attributes) -> _Notes:
    """An earlier description, as of an assembly that is merged, may no longer hold."""
    return {key: value for key, value in attributes.items() if key not in _ATTRIBUTES}
