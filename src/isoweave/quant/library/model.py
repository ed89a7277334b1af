"""What the counting needs to know of a kind of library."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.biases import Biases
from isoweave.protocol.inference import Protocol
from isoweave.protocol.position import PositionBias
from isoweave.quant.library.background import Background
from isoweave.quant.match._matching import Matcher
from isoweave.quant.match.repeats import unmasked_shares
from isoweave.quant.match.transcriptome import TargetBases, Transcriptome
from isoweave.quant.match.weights import Weights
from isoweave.reads.fragments import Library


@dataclass(frozen=True, eq=False)
class Exposure:
    """How many fragments one molecule of each target gives, and where."""

    effective_lengths: Array
    # Rows of target, bin and its share of the effective length, sorted by both.
    cells: Array | None = None


@dataclass(frozen=True, eq=False)
class FragmentModel(ABC):
    """A fragment's weight on a transcript, and the sum of all such weights."""

    transcriptome: Transcriptome
    library: Library
    inferred: Protocol
    biases: Biases
    background: Background | None = None
    bases: TargetBases | None = None

    # Two reads share a class if the roots of their log weights agree to one over this.
    RESOLUTION: ClassVar[float]

    @property
    @abstractmethod
    def position(self) -> PositionBias:
        """The part of the library's position bias that this model allows for."""

    @abstractmethod
    def weights(self) -> Weights: ...

    @abstractmethod
    def exposure(self, read: Array) -> Exposure:
        """The targets that were not `read` may get a cheaper figure."""

    @cached_property
    def protocol(self) -> Protocol:
        return replace(self.inferred, lengths=self.biases.lengths)

    def matcher(self) -> Matcher:
        return self.transcriptome.matcher(self._weights, self.bases)

    @cached_property
    def _weights(self) -> Weights:
        return self.weights()

    def unmasked_shares(self) -> Array:
        """Of each target's fragments, those whose reads touch none of the repeats."""
        targets, repeats = self.transcriptome.targets, self.transcriptome.repeats
        if not len(repeats[0]):
            return np.ones(len(targets))
        both, five = self.library.paired_share, (1 + self.protocol.orientation) / 2
        ends = both, (1 - both) * five, (1 - both) * (1 - five)
        lengths, read_length = self.biases.lengths, self.library.read_length
        return unmasked_shares(targets, repeats, lengths, read_length, ends)
