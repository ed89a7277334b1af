"""What is tested, and how far its count can be trusted.

A quantity is a set of transcripts within a larger set, its whole: a gene or a transcript within the
library, an isoform within its gene, one form of a splicing event within both forms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from isoweave.arrays import Array, offsets_of
from isoweave.parallel import ordered_map
from isoweave.results.quantified import Abundances

_NOTHING = 1e-6  # reads; less is what rounding leaves of a difference
# Without bootstraps, a count is the less sure the more reads its gene's other isoforms have.
# Most overdispersions that bootstraps give are below 1 + _DOUBT * sqrt(others' reads / own).
_DOUBT = 4
_WEIGHT_OF_GUESS = 3  # in bootstraps
_MOST_THREADS = 4  # each holds ten bootstraps of every quantity


def sets_of(members: Sequence[Sequence[int]], transcripts: int) -> csr_array:
    """A row for each set, with a 1 for each of its transcripts."""
    offsets = offsets_of(np.array([len(own) for own in members], np.int64))
    columns = np.fromiter(chain.from_iterable(members), np.int64)
    return csr_array((np.ones(len(columns)), columns, offsets), (len(members), transcripts))


@dataclass(frozen=True)
class Amounts:
    """A row for each quantity, and a column for each sample."""

    reads: Array
    molecules: Array  # reads over effective length, which is proportional to TPM

    @property
    def lengths(self) -> Array:
        """The mean effective length of the molecules; without any, that of the other samples.

        This is tximport's rule, so that a switch to a longer isoform is no change of the gene.
        """
        seen = (self.reads > _NOTHING) & (self.molecules > 0)
        logs = np.log(np.where(seen, self.reads, 1) / np.where(seen, self.molecules, 1))
        usual = logs.sum(1, keepdims=True) / np.maximum(seen.sum(1, keepdims=True), 1)
        return np.exp(np.where(seen, logs, usual))

    def __getitem__(self, rows: Array) -> "Amounts":
        return Amounts(self.reads[rows], self.molecules[rows])

    def __sub__(self, part: "Amounts") -> "Amounts":
        left = self.reads - part.reads > _NOTHING
        return Amounts((self.reads - part.reads) * left, (self.molecules - part.molecules) * left)


@dataclass(frozen=True)
class Quantities:
    parts: csr_array
    wholes: csr_array
    whole: Array  # each quantity's row of `wholes`
    gene: Array

    def sums(self, values: Array) -> tuple[Array, Array]:
        """Of the transcripts' values, over each quantity and over its whole."""
        return self.parts @ values, (self.wholes @ values)[self.whole]

    def amounts(self, abundances: Abundances) -> tuple[Amounts, Amounts]:
        """Of each quantity, and of the rest of its whole."""
        reads = self.sums(abundances.counts)
        molecules = self.sums(abundances.counts / abundances.effective_lengths)
        part, whole = map(Amounts, reads, molecules)
        return part, whole - part


def overdispersions(
    tables: Sequence[Quantities], abundances: Abundances, genes: csr_array, threads: int
) -> list[Array]:
    """How many times the variance of plain counting each quantity's share of its whole has.

    Reads that fit several transcripts add that variance. A count divided by it varies as a count
    of that size would (Baldoni and others, 2024).
    """
    observed = [np.zeros(len(quantities.whole)) for quantities in tables]
    expected = [np.zeros(len(quantities.whole)) for quantities in tables]
    samples = [sample for sample, number in enumerate(abundances.bootstraps) if number > 1]
    freedom = sum(abundances.bootstraps[sample] - 1 for sample in samples)
    work = partial(_variances, tables, abundances)
    for variances in ordered_map(work, samples, min(threads, _MOST_THREADS), ahead=1):
        for i, (seen, counting) in enumerate(variances):
            observed[i] += seen
            expected[i] += counting
    trust = freedom / (freedom + _WEIGHT_OF_GUESS)
    reads = abundances.counts.mean(1)
    return [
        np.maximum((seen + 1) / (counting + 1), 1) ** trust
        * _guess(quantities, reads, genes @ reads) ** (1 - trust)
        for quantities, seen, counting in zip(tables, observed, expected, strict=True)
    ]


def _variances(
    tables: Sequence[Quantities], abundances: Abundances, sample: int
) -> list[tuple[Array, Array]]:
    """Of each quantity's reads given those of its whole: among the bootstraps, and if binomial."""
    estimates = [quantities.sums(abundances.counts[:, sample]) for quantities in tables]
    shares = [part / np.maximum(whole, _NOTHING) for part, whole in estimates]
    squares = [np.zeros(len(share)) for share in shares]
    total = np.zeros(len(abundances.ids))
    for replicates in abundances.replicates(sample):
        total += replicates.sum(1)
        for quantities, share, own in zip(tables, shares, squares, strict=True):
            part, whole = quantities.sums(replicates)
            own += np.square(part - share[:, None] * whole).sum(1)
    number, variances = abundances.bootstraps[sample], []
    for quantities, share, own in zip(tables, shares, squares, strict=True):
        part, whole = quantities.sums(total / number)
        variance = (own - number * (part - share * whole) ** 2) / (number - 1)
        variances.append((variance, part * (1 - part / np.maximum(whole, _NOTHING))))
    return variances


def _guess(quantities: Quantities, reads: Array, gene_reads: Array) -> Array:
    part, whole = quantities.sums(reads)
    gene = gene_reads[quantities.gene]
    own = np.where(whole <= gene + _NOTHING, np.minimum(part, whole - part), part).clip(0)
    return 1 + _DOUBT * np.sqrt((gene - own).clip(0) / (own + 1))
