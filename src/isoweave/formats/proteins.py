"""Translates the ORFs of transcripts, by Biopython's table of the standard code."""

from collections.abc import Iterator

import numpy as np

from isoweave.arrays import Array, offsets_of, ranges
from isoweave.formats.contigs import is_mitochondrion
from isoweave.formats.genome import Genome, base_codes, in_batches
from isoweave.transcripts import Annotation

_STOP, _SELENOCYSTEINE = b"*", b"U"


def proteins(transcripts: Annotation, genome: Genome) -> Iterator[tuple[str, bytes]]:
    """Pairs of a transcript's id and its amino acids, without the stop.

    A start codon is M, whatever its bases. Within an ORF, TGA is U; other stops, and codons with
    an unknown base, are X. Mitochondria, whose code varies by species, are left out.
    """
    if transcripts.orfs is None:
        return
    table = _amino_acids()
    nuclear = np.array([not is_mitochondrion(name) for name in transcripts.contig_names])
    rows = np.flatnonzero((transcripts.orfs[:, 1] > 0) & nuclear[transcripts.contig])
    for batch in in_batches(transcripts, rows):
        part = transcripts.take(batch)
        codes, (first, end) = base_codes(genome.sequences(part)), part.orf_bases.T
        sizes = (end - first) // 3
        begins, offsets = offsets_of(part.lengths)[:-1] + first, offsets_of(sizes).tolist()
        at = np.repeat(begins, sizes) + 3 * ranges(np.zeros_like(sizes), sizes)
        codons = 25 * codes.take(at) + 5 * codes[1:].take(at) + codes[2:].take(at)
        letters = table.take(codons).tobytes()
        for i, has_start in enumerate(transcripts.orfs[batch, 2].tolist()):
            protein = letters[offsets[i] : offsets[i + 1]]
            if protein.endswith((_STOP, _SELENOCYSTEINE)):
                protein = protein[:-1]
            if protein:
                protein = protein.replace(_STOP, b"X")
                yield part.ids[i], b"M" + protein[1:] if has_start else protein


def _amino_acids() -> Array:
    """By codon, as a number of three digits to the base 5."""
    from Bio.Data.CodonTable import unambiguous_dna_by_name

    code = unambiguous_dna_by_name["Standard"]
    letters = {**code.forward_table, **dict.fromkeys(code.stop_codons, _STOP.decode())}
    letters["TGA"] = _SELENOCYSTEINE.decode()
    codons = (a + b + c for a in "ACGTN" for b in "ACGTN" for c in "ACGTN")
    return np.frombuffer("".join(letters.get(codon, "X") for codon in codons).encode(), np.uint8)
