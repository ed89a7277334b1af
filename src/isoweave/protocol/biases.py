"""What a library's fragments show once they lie on transcripts."""

from dataclasses import dataclass

from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.position import PositionBias, overhang_for
from isoweave.protocol.priming import SequenceBias


@dataclass(frozen=True, eq=False)
class Biases:
    lengths: FragmentLengths
    position: PositionBias
    sequence: SequenceBias
    antisense_share: float = 1e-4  # of a stranded library's fragments
    five_prime_share: float = 0.5  # of the fragments' ends that were read
    end_ratio: float | None = None  # see `PositionBias.end_ratio`
    is_representative: bool = True  # most fragments fitted the transcripts that it was learned on

    @classmethod
    def none(cls, lengths: FragmentLengths) -> "Biases":
        return cls(lengths, PositionBias.flat(overhang_for(lengths)), SequenceBias.none())
