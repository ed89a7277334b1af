"""How many fragments splice at each junction, and how many cross each splice site unspliced.

Both need the same overhang, so that their ratio is fair, and both count overlapping mates once.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from isoweave.arrays import Array, distinct, genome_positions, row_numbers
from isoweave.parallel import Spares
from isoweave.reads._junctions import Tally, number_introns
from isoweave.reads.fragments import WHOLE_GENOME, Library, Reads

# With fewer bases on one side, aligners splice a read only if they were told of the junction.
MIN_OVERHANG = 8
_UNIT = 720_720  # a whole read; 1 to 16 divide it


@dataclass(frozen=True)
class JunctionTally:
    reads: Array  # uniquely aligned fragments
    multi_mapped: Array  # the rest, each 1/n at each of its n places, rounded
    votes: Array  # the sign is the strand by the aligner's tags and the protocol
    crossings: Array  # for each site, unique fragments of the strands 0 (unknown), 1 and -1


class JunctionCounter:
    """Numbers the junctions of a run in genome order: its reads', and those that are given.

    Starts, ends and sites are genome positions (see `arrays`) on the run's contigs.
    """

    def __init__(self, reads: Reads, starts: Array, ends: Array) -> None:
        self._chains = chains = reads.chains
        contig = chains.contig[row_numbers(chains.offsets)]
        given = len(starts)
        starts = np.concatenate([starts, genome_positions(contig, chains.introns[:, 0])])
        ends = np.concatenate([ends, genome_positions(contig, chains.introns[:, 1])])
        number, introns = number_introns(starts, ends)
        order = np.lexsort(introns.T[::-1])
        self.starts, self.ends = introns[:, 0][order], introns[:, 1][order]
        rank = np.empty(len(order), np.int32)
        rank[order] = np.arange(len(order))
        number = rank[number]
        self.given, self._junction_of = number[:given], number[given:]
        self.sites = distinct(self.starts, self.ends, np.array([-2, WHOLE_GENOME[1]]))
        self.site_of = self.sites.searchsorted([self.starts, self.ends])  # (2, junctions)

    def count(self, libraries: Iterable[tuple[Library, int]], threads: int = 1) -> JunctionTally:
        """Each library comes with its protocol's orientation."""
        given = self.sites, self._chains, self._junction_of, self.site_of[1]
        tallies = Spares(lambda: Tally(*given, MIN_OVERHANG, _UNIT))

        def add(orientation: int, rows: Array) -> None:
            with tallies.one() as own:
                own.add(rows, orientation)

        for library, orientation in libraries:
            list(library.fragments.map_chunks(partial(add, orientation), threads))
        total = tallies.merged(Tally.absorb)
        reads, units, votes = total.junctions.T
        return JunctionTally(reads, (units + _UNIT // 2) // _UNIT, votes, total.crossings)
