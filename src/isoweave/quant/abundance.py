"""Counts, TPM and lengths of transcripts and of genes."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.quant.match.targets import Targets
from isoweave.transcripts import Annotation

MIN_EFFECTIVE_LENGTH = 10
# A molecule gives one 3' tag or long read, so then all transcripts have this effective length.
MOLECULE_LENGTH = 100


@dataclass(frozen=True)
class Abundance:
    counts: Array
    tpm: Array
    lengths: Array
    effective_lengths: Array

    @classmethod
    def of(cls, counts: Array, lengths: Array, effective_lengths: Array) -> "Abundance":
        density = counts / effective_lengths
        return cls(counts, 1e6 * density / (density.sum() or 1), lengths, effective_lengths)


def usable_lengths(effective_lengths: Array, lengths: Array) -> Array:
    """Effective lengths that a count can be divided by.

    A transcript with room for less than one fragment gets its own length: reads on it are not
    explained by the fragment lengths, and would give it an absurd TPM.
    """
    floor = np.minimum(lengths, MIN_EFFECTIVE_LENGTH)
    return np.where(effective_lengths < 1, lengths, np.maximum(effective_lengths, floor))


def transcript_abundance(targets: Targets, counts: Array, effective_lengths: Array) -> Abundance:
    lengths = targets.lengths[targets.of_transcript]
    effective = usable_lengths(effective_lengths[targets.of_transcript], lengths)
    return Abundance.of(targets.share_out(counts), lengths, effective)


def gene_sums(annotation: Annotation, transcripts: Abundance) -> Abundance:
    """A gene's lengths are its transcripts' means, weighted by TPM if it has any."""

    def total(values: Array) -> Array:
        return np.bincount(annotation.gene, values, len(annotation.genes)).astype(float)

    tpm = total(transcripts.tpm)
    weights = np.where(tpm[annotation.gene] > 0, transcripts.tpm, 1)
    return Abundance(
        total(transcripts.counts),
        tpm,
        total(weights * transcripts.lengths) / total(weights),
        total(weights * transcripts.effective_lengths) / total(weights),
    )
