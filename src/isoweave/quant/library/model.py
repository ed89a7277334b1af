"""What the counting needs to know of a kind of library."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Generic, Self, TypeVar

from isoweave.arrays import Array
from isoweave.protocol.inference import Protocol
from isoweave.quant.library.background import Background
from isoweave.quant.match._matching import Matcher
from isoweave.quant.match.transcriptome import TargetBases, Transcriptome
from isoweave.quant.match.weights import Weights
from isoweave.reads.fragments import Library

Learned = TypeVar("Learned")


@dataclass(frozen=True, eq=False)
class Exposure:
    """How many fragments one molecule of each target gives, and where."""

    effective_lengths: Array
    # Rows of target, bin and its share of the effective length, sorted by the first two.
    cells: Array | None = None


@dataclass(frozen=True, eq=False)
class FragmentModel(ABC, Generic[Learned]):
    """A fragment's weight on a transcript, and the sum of all such weights."""

    transcriptome: Transcriptome
    library: Library
    inferred: Protocol
    biases: Learned
    background: Background | None = None
    bases: TargetBases | None = None

    # Two reads share a class if the roots of their log weights agree to one over this.
    RESOLUTION: ClassVar[float]

    @abstractmethod
    def weights(self) -> Weights: ...

    @abstractmethod
    def exposure(self, read: Array) -> Exposure:
        """The targets that were not `read` may get a cheaper figure."""

    @abstractmethod
    def learn(self) -> Learned:
        """The biases that the library's reads show on these transcripts."""

    @abstractmethod
    def facts(self) -> dict[str, float | None]:
        """What the sample's checks take from the biases."""

    @property
    def protocol(self) -> Protocol:
        return self.inferred

    @property
    def has_waves(self) -> bool:
        return False

    def with_biases(self, biases: Learned) -> Self:
        return replace(self, biases=biases)

    def matcher(self) -> Matcher:
        return self.transcriptome.matcher(self._weights, self.bases)

    @cached_property
    def _weights(self) -> Weights:
        return self.weights()
