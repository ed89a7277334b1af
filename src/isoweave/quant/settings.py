"""What the counting is asked to do."""

from collections.abc import Mapping
from dataclasses import dataclass

from isoweave.arrays import Array
from isoweave.formats.genome import Genome
from isoweave.quant.fit.solver import TOLERANCE

MODELS = ("full", "paper")
# What the full model adds to the paper's, besides its tolerance of misalignment.
TERMS = ("unspliced", "position", "priming", "saturation", "gc", "waves", "sparsity", "sharing")


@dataclass(frozen=True)
class Settings:
    model: str = "full"
    method: str = "isoem"  # or a baseline of the paper
    without: frozenset[str] = frozenset()  # of TERMS
    polya: int = 0  # bases of tail
    repeats: Mapping[str, Array] | None = None  # merged intervals by contig
    genome: Genome | None = None
    tolerance: float = TOLERANCE
    bootstraps: int = 0
    seed: int = 0
    threads: int = 1

    @property
    def is_full(self) -> bool:
        return self.model == "full" and self.method == "isoem"

    def has(self, term: str) -> bool:
        return self.is_full and term not in self.without
