"""A library's decay, from its junctions alone."""

import numpy as np
import pytest
from loci import reads_of

from isoweave.graph.decay import decay_of
from isoweave.protocol.from_reads import FragmentSample


def broken_genes(decay, count):
    """Molecules from the 3' end over 4 to 10 exons of 250 bases, on alternate strands."""
    isoforms = []
    for gene in range(count):
        exons = [(20_000 * gene + 1000 * i, 20_000 * gene + 1000 * i + 250) for i in range(1, 11)]
        strand = 1 - 2 * (gene % 2)
        shares = -np.diff(np.exp(-decay * 0.25 * np.arange(7)), append=0)
        for size, share in enumerate(shares, 4):
            own = exons[-size:] if strand > 0 else exons[:size]
            isoforms.append((own, round(60 * size * share), strand))
    return isoforms


@pytest.mark.parametrize(
    ("decay", "genes", "low", "high"), [(0, 12, -0.15, 0.15), (1, 12, 0.6, 1.1), (1, 4, 0, 0)]
)
def test_the_slope_is_found_in_an_unstranded_library_with_enough_genes(decay, genes, low, high):
    reads = reads_of(broken_genes(decay, genes), stranded=False, mean=150)
    assert low <= decay_of(FragmentSample(reads.libraries[0], reads.chains), 0) <= high
