"""How degraded a library's RNA is, measured before any transcript is known.

A poly(A) library of broken RNA loses depth with the distance from the 3' end. Junctions that follow
each other across short exons are of one gene, and their reads show that slope.
"""

import numpy as np

from isoweave.arrays import run_offsets
from isoweave.protocol.from_reads import FragmentSample
from isoweave.reads.fragments import TAGGED_MINUS, TAGGED_PLUS

_LONGEST_EXON = 400
_FEWEST_READS, _FEWEST_JUNCTIONS, _FEWEST_GENES = 30, 4, 10


def decay_of(sample: FragmentSample, orientation: int) -> float:
    """The log of depth that a usual gene loses in each kb; 0 if too few genes have a strand."""
    main = np.flatnonzero(sample.junction_shares > 0.5)
    starts, ends, reads = (
        own[main] for own in (sample.junction_starts, sample.junction_ends, sample.junction_reads)
    )
    exons = np.append(0, starts[1:] - ends[:-1])[: len(main)]
    inner = (exons > 0) & (exons <= _LONGEST_EXON)
    gene = np.cumsum(~inner) - 1
    sizes = np.diff(run_offsets(gene))
    flags = sample.rows["flags"]
    votes = orientation * sample.direction + (flags & TAGGED_PLUS > 0) - (flags & TAGGED_MINUS > 0)
    votes = np.bincount(sample.crossed, votes[sample.crossing_row])[main]
    strand = np.sign(np.bincount(gene, votes))
    used = (
        (sizes >= _FEWEST_JUNCTIONS) & (np.bincount(gene, reads) >= _FEWEST_READS) & (strand != 0)
    )
    if used.sum() < _FEWEST_GENES:
        return 0.0
    place = np.cumsum(exons * inner) / 1000
    place -= (np.bincount(gene, place) / sizes)[gene]
    spread = np.bincount(gene, place**2)[used]
    slopes = (strand * np.bincount(gene, place * np.log(reads)))[used] / spread
    # A median, as other starts and ends make steps; genes weigh by how far their junctions reach.
    order = slopes.argsort(kind="stable")
    weights = np.cumsum(np.sqrt(spread[order]))
    return float(slopes[order[weights.searchsorted(weights[-1] / 2)]])
