"""Long reads: each is one molecule, so the weights of a transcript's reads add up to one."""

from dataclasses import dataclass, field, replace

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.from_reads import FragmentSample
from isoweave.protocol.long_reads import WHOLE_WITHIN, ReadEnds, missed_exon_odds, stray_odds
from isoweave.protocol.position import Fragments
from isoweave.quant.abundance import MOLECULE_LENGTH
from isoweave.quant.library.model import Exposure, FragmentModel
from isoweave.quant.library.placing import capped_weights, draw, subset_of
from isoweave.quant.match.weights import LongWeights, Weights, logs_of

_ROUNDS = 4
_STEPS = 5  # of the fit to one round's places


@dataclass(frozen=True, eq=False)
class LongReadBiases:
    ends: ReadEnds = field(default_factory=ReadEnds.usual)
    stray_odds: Array = field(default_factory=lambda: np.ones(1))
    antisense_share: float = 0.01
    whole_share: float | None = None  # of the reads that fit a transcript
    is_representative: bool = True  # most reads fitted the transcripts that it was learned on


@dataclass(frozen=True, eq=False)
class LongReadModel(FragmentModel[LongReadBiases]):
    RESOLUTION = 2.0

    def weights(self) -> Weights:
        ends, stray = self.biases.ends, self.biases.stray_odds
        five, three = ends.densities().astype(np.float32)
        tables = LongWeights(
            logs_of(stray),
            logs_of(np.maximum(missed_exon_odds(self.library.error_rate), stray)),
            five,
            three,
            ends.cut_rate_by_size().astype(np.float32),
            ends.priming_rate,
        )
        antisense = np.log(self.biases.antisense_share)
        return Weights(orientation=self.inferred.orientation, wrong_strand=antisense, long=tables)

    def exposure(self, read: Array) -> Exposure:
        return Exposure(np.full(len(self.transcriptome.targets), float(MOLECULE_LENGTH)))

    def facts(self) -> dict[str, float | None]:
        return {"whole_share": self.biases.whole_share}

    def learn(self) -> LongReadBiases:
        targets, rows = self.transcriptome.targets, subset_of(self)[0]
        sample = FragmentSample(self.library, self.transcriptome.reads.chains)
        biases = LongReadBiases(stray_odds=stray_odds(sample, *targets.introns))
        effective, start = self.exposure(np.empty(0)).effective_lengths, None
        for _ in range(_ROUNDS):
            drawn = draw(self.with_biases(biases), rows, effective, start)
            size = targets.lengths[drawn.target] - drawn.before - drawn.after
            weights = capped_weights(targets.gene[drawn.target])
            reads, ends = Fragments(drawn.before, size, drawn.after, weights), biases.ends
            for _ in range(_STEPS):
                ends = ends.refitted(reads)
            biases = replace(biases, ends=ends, antisense_share=drawn.antisense_share)
            start = drawn.counts + 1
        whole = np.maximum(drawn.before, drawn.after) <= WHOLE_WITHIN
        return replace(
            biases,
            whole_share=round(float(whole.mean()), 4) if len(whole) else None,
            is_representative=drawn.is_representative,
        )
