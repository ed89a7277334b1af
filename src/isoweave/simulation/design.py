"""The settings of a simulated library, and the random streams that follow from its seed."""

import zlib
from dataclasses import dataclass

import numpy as np

from isoweave.protocol.lengths import FragmentLengths
from isoweave.simulation._fragments import SHORTEST_FRAGMENT
from isoweave.simulation._reads import LONGEST_READ

# Stronger biases would let too few fragments through to finish in reasonable time.
LIMITS = {
    "read_length": (15, LONGEST_READ),
    "fragment_mean": (SHORTEST_FRAGMENT, 5000),
    "fragment_sd": (0, 2000),
    "fragment_skew": (0, 2),
    "duplicates": (0, 0.9),
    "wrong_strand": (0, 0.5),
    "error_rate": (0, 0.02),
    "polya_length": (0, 1000),
    "unspliced": (0, 1),
    "stray_splicing": (0, 0.5),
    "priming_bias": (0, 1.2),
    "gc_bias": (0, 10),
    "three_prime_bias": (0, 10),
    "coverage_waves": (0, 1.5),
    "end_scatter": (0, 500),
    "unfinished": (0, 2),
    "nascent": (0, 1),
    "read_through": (0, 1),
    "stray_distance": (1, 100),
    "intergenic": (0, 0.4),
    "genomic_dna": (0, 0.4),
}


@dataclass(frozen=True)
class Design:
    """The defaults are a clean library; `biases` and `background` have the models of noise."""

    fragments: int = 100_000
    coverage: float | None = None  # bases read per transcript base; replaces `fragments`
    read_length: int = 100
    paired: bool = True
    strandedness: str = "reverse"
    fragment_mean: float = 250
    fragment_sd: float = 50
    error_rate: float = 0.003
    polya_length: int = 0
    unspliced: float = 0
    stray_splicing: float = 0
    priming_bias: float = 0
    gc_bias: float = 0
    three_prime_bias: float = 0
    seed: int = 1
    fragment_skew: float = 0
    duplicates: float = 0
    wrong_strand: float = 0
    coverage_waves: float = 0
    end_scatter: float = 0
    unfinished: float = 0
    nascent: float = 0
    read_through: float = 0
    stray_distance: float = 20
    intergenic: float = 0
    genomic_dna: float = 0

    def random(self, purpose: str, sample: int = 0) -> np.random.Generator:
        """A stream of its own for each purpose, so that one setting does not shift the others."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), sample])

    @property
    def fragment_lengths(self) -> FragmentLengths:
        pmf = FragmentLengths.normal(self.fragment_mean, self.fragment_sd).pmf.copy()
        if self.fragment_skew and self.fragment_sd:
            from scipy.stats import pearson3

            gamma = pearson3(self.fragment_skew, self.fragment_mean, self.fragment_sd)
            pmf = np.diff(gamma.cdf(np.arange(len(pmf) + 1) - 0.5))
        pmf[:SHORTEST_FRAGMENT] = 0
        return FragmentLengths(pmf / pmf.sum())


def kernel_seed(random: np.random.Generator) -> int:
    return int(random.integers(2**63))


def spread(random: np.random.Generator, sigma: float, size: int) -> np.ndarray:
    """Log-normal factors with mean 1."""
    return random.lognormal(-(sigma**2) / 2, sigma, size)
