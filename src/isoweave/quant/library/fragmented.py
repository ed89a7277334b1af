"""Libraries of fragmented RNA, and how their biases are learned: by stochastic EM.

Fragments are placed on transcripts, the biases are fitted to those places, and both steps are
repeated until the slope of coverage holds still. Degraded RNA takes the most rounds: at first its
short isoforms explain much of the slope.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.biases import Biases
from isoweave.protocol.inference import Protocol
from isoweave.protocol.lengths import MAX_LENGTH, FragmentLengths
from isoweave.protocol.pair_lengths import MIN_PAIRS
from isoweave.protocol.position import SETTLED, PositionBias, fit_position
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.library.placing import Placements, place, subset_of
from isoweave.quant.library.sequence import sequence_bias
from isoweave.quant.match.repeats import unmasked_shares

_MOST_ROUNDS = 30


class FragmentedModel(FragmentModel[Biases]):
    @property
    @abstractmethod
    def position(self) -> PositionBias:
        """The part of the library's position bias that this model allows for."""

    @property
    def protocol(self) -> Protocol:
        return replace(self.inferred, lengths=self.biases.lengths)

    def facts(self) -> dict[str, float | None]:
        return {"end_ratio": self.biases.end_ratio}

    def unmasked_shares(self) -> Array:
        """Of each target's fragments, those whose reads touch none of the repeats."""
        targets, repeats = self.transcriptome.targets, self.transcriptome.repeats
        if not len(repeats[0]):
            return np.ones(len(targets))
        both, five = self.library.paired_share, (1 + self.protocol.orientation) / 2
        ends = both, (1 - both) * five, (1 - both) * (1 - five)
        lengths, read_length = self.biases.lengths, self.library.read_length
        return unmasked_shares(targets, repeats, lengths, read_length, ends)

    def learn(self) -> Biases:
        """A model that does not allow for position still has it measured, for the checks."""
        rows, share = subset_of(self)
        settings, strand = self.transcriptome.settings, self.transcriptome.targets.strand
        model = replace(self, background=self.background and self.background.scaled(share))
        start, slope = None, 0.0
        for _ in range(_MOST_ROUNDS):
            old = model.biases
            placed = place(model, old.lengths, model.position, rows, start)
            stranded = placed.fragments.take(strand[placed.drawn.target] != 0)
            position = fit_position(stranded, old.lengths, old.position.overhang)
            model = model.with_biases(replace(old, position=position))
            found = model._lengths(placed), position, old.sequence, placed.drawn.antisense_share
            model, start = model.with_biases(Biases(*found)), placed.drawn.counts + SETTLED
            before, slope = slope, position.slope(stranded)
            if abs(slope - before) < SETTLED or not settings.has("position"):
                break
        biases = model.biases
        # Hexamer weights already correct for priming, in the paper's way.
        if self.bases is not None and self.library.hexamer_counts is None:
            biases = replace(biases, sequence=sequence_bias(model, model.position, placed))
        return replace(
            biases,
            position=position.without_dips().scaled(stranded, biases.lengths),
            five_prime_share=(placed.seen[:, 0].sum() + 1) / (placed.seen.sum() + 2),
            end_ratio=position.end_ratio(stranded),
            is_representative=placed.drawn.is_representative,
        )

    def _lengths(self, placed: Placements) -> FragmentLengths:
        """Those of the pairs, corrected for short transcripts' lack of room for long ones."""
        pairs = placed.fragments.take(
            placed.seen.all(axis=1) & (placed.fragments.size < MAX_LENGTH)
        )
        if self.inferred.lengths_from != "pairs" or len(pairs.size) < MIN_PAIRS:
            return self.biases.lengths
        worth = (
            pairs.weights * pairs.weights.sum() / (pairs.weights**2).sum()
        )  # in unweighted pairs
        seen = FragmentLengths.from_histogram(np.bincount(pairs.size, worth)).pmf
        room = self.position.room(self.biases.lengths, pairs, len(seen))
        pmf = seen / np.maximum(room, room[0] / 4 + 1e-300)
        return FragmentLengths(pmf / pmf.sum())
