"""What the stop codons inside annotated reading frames tell: selenocysteine, or another code."""

from dataclasses import dataclass

import numpy as np

from isoweave.analysis._frames import first_stops
from isoweave.arrays import Array, offsets_of
from isoweave.formats.genetic_codes import GeneticCode
from isoweave.formats.genome import Genome, base_codes, in_batches
from isoweave.transcripts import Annotation

TGA = 3, 2, 0


@dataclass(frozen=True)
class Stops:
    """The stop codons of annotated frames."""

    transcript: Array
    position: Array  # in the genome, of the codon's third base
    is_inner: Array  # the frame goes on after it
    is_tga: Array


def annotated_stops(known: Annotation, rows: Array, genome: Genome, code: GeneticCode) -> Stops:
    found = [np.zeros((4, 0), np.int64)]
    for batch in in_batches(known, rows):
        own = known.take(batch)
        bases, begins = base_codes(genome.sequences(own)), offsets_of(own.lengths)
        first, end = (own.orf_bases + begins[:-1, None]).T
        # A CDS may or may not include its stop codon.
        limit, going, at = np.minimum(end + 3, begins[1:]), np.arange(len(own)), first.copy()
        while len(going):
            at = first_stops(bases, at, limit[going], code.is_stop)
            going, at = going[at >= 0], at[at >= 0]
            third = at + 2 - begins[going]
            third = np.where(own.strand[going] > 0, third, own.lengths[going] - 1 - third)
            is_inner = at + 3 < end[going]
            is_tga = (bases[at[:, None] + np.arange(3)] == TGA).all(axis=1)
            found.append(np.array([batch[going], own.positions_of(going, third), is_inner, is_tga]))
            going, at = going[is_inner], at[is_inner] + 3
    transcript, position, is_inner, is_tga = np.hstack(found)
    return Stops(transcript, position, is_inner > 0, is_tga > 0)
