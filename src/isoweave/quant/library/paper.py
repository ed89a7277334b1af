"""The library of the IsoEM paper: a fragment's weight is Q * F * O.

Q is the chance of its bases given their qualities (the fragment's `penalty`), F that of its length
and O that of its orientation. Only exact fits count.
"""

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.position import PositionBias
from isoweave.quant.library.fragmented import FragmentedModel
from isoweave.quant.library.model import Exposure
from isoweave.quant.match.weights import Weights, logs_of


class PaperModel(FragmentedModel):
    RESOLUTION = 64.0  # so fine that the reads of a class have proportional weights

    @property
    def position(self) -> PositionBias:
        return PositionBias.flat(0)

    def weights(self) -> Weights:
        lengths = self.biases.lengths
        return Weights(
            pair_length=logs_of(np.append(lengths.pmf, 0)),
            single_length=logs_of(np.tile(lengths.cdf, (3, 1))),
            orientation=self.inferred.orientation,
            mean_length=round(lengths.mean),
        )

    def exposure(self, read: Array) -> Exposure:
        effective = self.biases.lengths.effective_lengths(self.transcriptome.targets.lengths)
        return Exposure(effective * self.unmasked_shares())
