"""How well splice sites fit the consensus, by a position weight matrix."""

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.genome import Genome

# Rough shares of A, C, G and T, by the offset from the first base of the intron or the next exon.
DONOR = {
    -3: (0.35, 0.35, 0.2, 0.1),
    -2: (0.6, 0.12, 0.13, 0.15),
    -1: (0.1, 0.04, 0.78, 0.08),
    2: (0.6, 0.04, 0.3, 0.06),
    3: (0.68, 0.08, 0.1, 0.14),
    4: (0.1, 0.06, 0.75, 0.09),
    5: (0.18, 0.14, 0.18, 0.5),
}
ACCEPTOR = {
    **dict.fromkeys(range(-14, -4), (0.12, 0.28, 0.12, 0.48)),
    -3: (0.06, 0.63, 0.01, 0.3),
    0: (0.26, 0.14, 0.48, 0.12),
}
_ENOUGH_READS = 10


def site_strengths(genome: Genome, contig: str, strand: int, introns: Array, reads: Array) -> Array:
    """(2, introns): the log odds of the left and the right site, against random bases.

    All are 0 unless the deeper junctions fit the consensus, as they may not in made-up sequence.
    """
    scores = np.zeros((2, len(introns)))
    if not strand or not len(introns):
        return scores
    for side, consensus in enumerate((DONOR, ACCEPTOR)[::strand]):
        offsets = np.array(list(consensus))
        codes = genome.codes_at(
            contig, introns[:, side, None] + (offsets if strand > 0 else -1 - offsets)
        )
        odds = np.log(4 * np.array(list(consensus.values())))[:, ::strand]
        odds = np.column_stack([odds, np.zeros(len(odds))])  # for N
        scores[side] = odds[np.arange(len(odds)), codes].sum(axis=1)
    weights = np.minimum(reads, _ENOUGH_READS) ** 2
    return scores * ((scores * weights).sum() > 0)
