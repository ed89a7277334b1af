"""Translates the ORFs of transcripts."""

from collections.abc import Iterable, Iterator

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges
from isoweave.formats.genetic_codes import (
    ATTRIBUTE,
    STANDARD,
    UNKNOWN,
    GeneticCode,
    code_number,
    genetic_code,
)
from isoweave.formats.genome import Genome, base_codes, in_batches
from isoweave.transcripts import Annotation, Transcript


def proteins(models: Iterable[Transcript], genome: Genome) -> Iterator[tuple[str, bytes]]:
    """Pairs of a transcript's id and its amino acids, without the stop.

    The code is that of the attribute `transl_table`, or else the standard one. A start codon is M,
    whatever its bases.
    """
    transcripts = Annotation.from_transcripts(models)
    if transcripts.orfs is None:
        return
    coding = (transcripts.orfs[:, 1] > 0) & ~_is_cut_by_origin(transcripts, genome)
    stated = [str(own.get(ATTRIBUTE, STANDARD)) for own in transcripts.all_attributes]
    numbers = np.where(coding, list(map(code_number, stated)), UNKNOWN)
    for number in np.unique(numbers[numbers != UNKNOWN]).tolist():
        for batch in in_batches(transcripts, np.flatnonzero(numbers == number)):
            yield from _translated(transcripts.take(batch), genome, genetic_code(number))


def _is_cut_by_origin(transcripts: Annotation, genome: Genome) -> Array:
    """A CDS in rows at both ends of a circular contig, whose order is not the genome's."""
    assert transcripts.orfs is not None
    lengths = genome.layouts(transcripts.contig_names)[transcripts.contig, 3]
    whole = (transcripts.orfs[:, 0] == 0) & (transcripts.orfs[:, 1] == lengths)
    return whole & (np.diff(transcripts.exon_offsets) > 1)


def _translated(
    transcripts: Annotation, genome: Genome, code: GeneticCode
) -> Iterator[tuple[str, bytes]]:
    assert transcripts.orfs is not None
    bases = base_codes(genome.sequences(transcripts)).astype(np.uint16)
    first, end = transcripts.orf_bases.T
    sizes = (end - first) // 3
    begins, offsets = offsets_of(transcripts.lengths)[:-1] + first, offsets_of(sizes).tolist()
    at = np.repeat(begins, sizes) + 3 * ranges(np.zeros_like(sizes), sizes)
    codons = bases.take(at) << 6 | bases[1:].take(at) << 3 | bases[2:].take(at)
    letters = code.letters.take(codons).tobytes()
    for i, has_start in enumerate(transcripts.orfs[:, 2].tolist()):
        protein = letters[offsets[i] : offsets[i + 1]]
        if protein and code.is_stop[codons[offsets[i + 1] - 1]]:
            protein = protein[:-1]
        if protein:
            yield transcripts.ids[i], b"M" + protein[1:] if has_start else protein
