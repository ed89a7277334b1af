"""The valid isoforms, by their weakest junction. The instance's edges already meet condition I."""

import heapq
import math
from collections.abc import Collection, Mapping
from functools import cache
from itertools import count

import numpy as np

from isoweave.assembly.isoinfer.instance import Instance, bits_of
from isoweave.graph.locus import Path
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.places import fragments_between

INFORMATIVE = 0.05
_STEPS_FOR_EACH_ISOFORM = 100


def chance_of_no_pair(
    pairs: float, lengths: FragmentLengths, alpha: float, first: int, gap: int, third: int
) -> float:
    """Theorem 1: that no pair of an isoform at `alpha` RPKM joins two intervals across a gap."""
    bounds = np.cumsum([0, first, gap, third])
    places = fragments_between(lengths, (bounds[0], bounds[1]), (bounds[2], bounds[3]))
    return math.exp(-1e-9 * alpha * pairs * float(places))


class PairCondition:
    """Condition III: read pairs support every informative pair and triple of segments."""

    def __init__(
        self, instance: Instance, read_pairs: Collection[int], alpha: float, ends: Collection[int]
    ) -> None:
        self._lengths, self._ends, self._alpha = instance.lengths, ends, alpha
        shares = instance.shares[:, 1]
        self._libraries = [
            own for own, share in zip(instance.locus.libraries, shares, strict=True) if share
        ]
        # No interval holds the ends of more fragments than cross a point, about `mean` of them.
        most = sum(own.size * (own.lengths.mean + 4 * own.read_length) for own in self._libraries)
        self._can_inform = math.exp(-1e-9 * alpha * most) < INFORMATIVE
        self._reach = max((len(own.lengths.pmf) for own in self._libraries), default=0)
        self._supported = cache(lambda bits: any(bits & pair == bits for pair in read_pairs))
        self._informative = cache(self._is_informative)

    def allows(self, isoform: Path) -> bool:
        """Judges the pairs and triples that have the last segment in them."""
        if not self._can_inform:
            return True
        lengths, last, gap = self._lengths, isoform[-1], 0
        # A read may hang over an interval's outer end, but not over the isoform's.
        room_after = 0 if last in self._ends else self._reach
        room_before = sum(lengths[segment] for segment in isoform[:-1])
        for at in range(len(isoform) - 2, -1, -1):
            own = isoform[at]
            room_before -= lengths[own]
            tests: list[tuple[tuple[int, ...], int, int, int]]
            tests = [((own, last), lengths[own], gap, lengths[last])]
            if at + 2 < len(isoform):
                tests.append(((own, isoform[at + 1], last), 0, gap, lengths[last]))
                tests.append(((own, isoform[-2], last), lengths[own], gap, 0))
            for segments, first, between, third in tests:
                rooms = room_before + lengths[own] - first, room_after + lengths[last] - third
                if not self._supported(bits_of(segments)) and self._informative(
                    first, between, third, *(min(room, self._reach) for room in rooms)
                ):
                    return False
            gap += lengths[own]
            if gap > self._reach:
                break
        return True

    def _is_informative(self, first: int, gap: int, third: int, before: int, after: int) -> bool:
        chances = (
            chance_of_no_pair(
                own.size,
                own.lengths,
                self._alpha,
                first + min(own.read_length - 1, before),
                gap,
                third + min(own.read_length - 1, after),
            )
            for own in self._libraries
        )
        return math.prod(chances) < INFORMATIVE


def valid_isoforms(
    instance: Instance, ends_of: Mapping[int, frozenset[int]], condition: PairCondition, gamma: int
) -> tuple[list[Path], bool]:
    """At most `gamma` isoforms, and whether that is all. `ends_of` each start is condition II."""
    after: list[list[tuple[float, int]]] = [[] for _ in range(len(instance))]
    for (left, right), reads in instance.junctions.items():
        after[left].append((reads, right))
    for ways in after:
        ways.sort()

    @cache
    def widest(ends: frozenset[int]) -> list[float]:
        """From each segment, the strongest weakest junction on a way to an end; -1 without one."""
        best = [-1.0] * len(after)
        for at in reversed(range(len(after))):
            onward = max((min(reads, best[to]) for reads, to in after[at]), default=-1)
            best[at] = math.inf if at in ends else onward
        return best

    # Among equals the newest entry is first, so the search goes deep, along the strong junctions.
    heap: list[tuple[float, int, float, Path, bool]] = []
    serial = count(0, -1)

    def push(bound: float, weakest: float, isoform: Path, whole: bool) -> None:
        if bound >= 0:
            heapq.heappush(heap, (-bound, next(serial), weakest, isoform, whole))

    for start, ends in ends_of.items():
        push(widest(ends)[start], math.inf, (start,), False)
    found: list[Path] = []
    for _ in range(_STEPS_FOR_EACH_ISOFORM * gamma + len(instance)):
        if not heap or len(found) == gamma:
            break
        _, _, weakest, isoform, whole = heapq.heappop(heap)
        ends = ends_of[isoform[0]]
        if whole:
            found.append(isoform)
        elif condition.allows(isoform):
            for reads, to in after[isoform[-1]]:
                onward = min(weakest, reads)
                push(min(onward, widest(ends)[to]), onward, (*isoform, to), False)
            if isoform[-1] in ends:
                push(weakest, weakest, isoform, True)
    return found, not heap
