"""Short reads as they are: with biases, a background, and ends that are slightly misaligned."""

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.protocol.position import PositionBias
from isoweave.quant.library.fragmented import FragmentedModel
from isoweave.quant.library.model import Exposure
from isoweave.quant.library.sequence import biased_exposures
from isoweave.quant.match.weights import Weights, logs_of
from isoweave.timeline import stage

# What a doubtful alignment costs; `Penalties` in match/_placing.pxd explains the names.
_PENALTIES = {
    "mismatch": -4.0,
    "unknown": np.log(1 / 4),
    "stray": -1.1,  # a base of the intron matches the next exon's about one time in three
    "clipped": -3.0,
    "shifted": -2.0,
    "worst": -9.0,
    "lost_mate": -14.0,
}


class ShortReadModel(FragmentedModel):
    RESOLUTION = 2.0  # a class holds the mean of similar weights

    @property
    def position(self) -> PositionBias:
        learned = self.biases.position
        has_term = self.transcriptome.settings.has("position")
        return learned if has_term else PositionBias.flat(learned.overhang)

    @property
    def has_waves(self) -> bool:
        # Masked repeats leave holes that the expected coverage does not have.
        settings = self.transcriptome.settings
        return settings.has("waves") and not settings.repeats

    def weights(self) -> Weights:
        lengths, position = self.biases.lengths.with_odd_lengths, self.position
        level = position.levelled()
        return Weights(
            pair_length=logs_of(lengths.pmf),
            single_length=_rows(*position.unseen_ends(lengths), level.unseen_ends(lengths)[0]),
            end_distance=_rows(position.five, position.three, level.five),
            overhang=position.overhang,
            background=self.background.densities if self.background else None,
            orientation=self.inferred.orientation,
            wrong_strand=np.log(self.biases.antisense_share),
            mean_length=round(self.biases.lengths.mean),
            penalties=_PENALTIES,
            mate_reach=self.biases.lengths.longest,
        )

    @stage("Effective lengths")
    def exposure(self, read: Array) -> Exposure:
        """The sequence bias is worked out for the transcripts that were read."""
        transcriptome, lengths = self.transcriptome, self.biases.lengths.with_odd_lengths
        targets, threads = transcriptome.targets, transcriptome.settings.threads
        effective = self.position.effective_lengths(lengths, targets.lengths, targets.strand)
        edges = transcriptome.bins.edges
        cells, factors = biased_exposures(self.matcher, read, self.biases, edges, threads)
        effective[read] *= factors
        effective *= self.unmasked_shares()
        exposure, offsets = cells["exposure"], run_offsets(cells["target"])
        exposure += np.float32(1e-30)
        sums = np.add.reduceat(exposure, offsets[:-1], dtype=float)
        exposure /= sums.astype(np.float32).repeat(np.diff(offsets))
        return Exposure(effective, cells)


def _rows(*tables: Array) -> Array:
    columns = np.arange(max(map(len, tables)))
    return logs_of(np.array([table.take(columns, mode="clip") for table in tables]))
