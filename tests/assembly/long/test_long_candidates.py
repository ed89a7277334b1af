"""The columns of a locus's chains, against a comparison of every read with every chain."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from isoweave.assembly.long.candidates import Candidates
from isoweave.assembly.long.chains import OVERHANG

EXONS = [(1000 * i, 1000 * i + 200) for i in range(1, 8)]
INTRONS = [(left[1], right[0]) for left, right in combinations(EXONS, 2)]


def random_candidates(seed):
    random, by_chain, ends = np.random.default_rng(seed), {}, []
    for read in range(200):
        first, last = sorted(random.choice(len(EXONS), 2, replace=False))
        exons = [EXONS[first], *(e for e in EXONS[first + 1 : last] if random.random() < 0.7)]
        lefts, rights = exons, [*exons[1:], EXONS[last]]
        chain = tuple(INTRONS.index((a[1], b[0])) for a, b in zip(lefts, rights, strict=True))
        by_chain.setdefault(chain, []).append(read)
        ends.append(np.array([-EXONS[first][0], EXONS[last][1]]) + random.integers(-40, 40, 2))
    reads = SimpleNamespace(
        introns=np.array(INTRONS),
        outward=np.transpose(ends),
        weights=np.ones(len(ends)),
        of=lambda chain: np.array(by_chain[chain]),
    )
    return Candidates(reads, sorted(by_chain))


def fits(start, end, chain, longer):
    """The introns of the longer chain that the read reaches into are just its own."""
    reached = [
        j for j in longer if INTRONS[j][1] > start + OVERHANG and INTRONS[j][0] < end - OVERHANG
    ]
    return chain != longer and tuple(reached) == chain


@pytest.mark.parametrize("seed", range(3))
def test_reads_fit_the_longer_chains_that_they_could_be_cut_from(seed):
    found = random_candidates(seed)
    left, right = found.reads.outward[:, found.members]
    for member, group in enumerate(found.fits.group_of_read):
        own = found.chains[found.owner[member]]
        expected = [
            i for i, c in enumerate(found.chains) if fits(-left[member], right[member], own, c)
        ]
        assert sorted(found.fits.longer[found.fits.group == group]) == expected
    assert len(found.fits.group) > 50
