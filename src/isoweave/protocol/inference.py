"""From what the reads show and what the user declared to a library's protocol.

The evidence comes from annotated transcripts (`quant.survey`) or from the reads alone
(`protocol.from_reads`); the conclusions are drawn here, for both.
"""

import logging
from dataclasses import dataclass
from typing import Any

from isoweave.arrays import Array
from isoweave.protocol.lengths import FragmentLengths

log = logging.getLogger(__name__)

STRANDEDNESS = ("auto", "forward", "reverse", "unstranded")
DEFAULT_MEAN = 200.0
DEFAULT_SD = 80.0
STRANDED_SHARE = 0.8
MIN_STRAND_EVIDENCE = 20
MIN_PAIRS = 30


@dataclass(frozen=True)
class Declared:
    """What the user said about the libraries."""

    strandedness: str = "auto"
    fragment_mean: float | None = None
    fragment_sd: float | None = None


@dataclass(frozen=True)
class Evidence:
    sense: float  # fragments whose read 1 is on the transcript's strand
    antisense: float
    length_counts: Array  # pairs of each length, where the length is not in doubt


@dataclass(frozen=True)
class Protocol:
    strandedness: str  # forward (read 1 is on the transcript's strand), reverse or unstranded
    sense_share: float | None  # as observed; None with too little evidence
    lengths: FragmentLengths
    lengths_from: str  # pairs, options or default

    @property
    def orientation(self) -> int:
        """A transcript's strand is that of read 1 times this; 0 if it could be either."""
        return {"forward": 1, "reverse": -1, "unstranded": 0}[self.strandedness]

    def summary(self) -> dict[str, Any]:
        return {
            "strandedness": self.strandedness,
            "sense_share": None if self.sense_share is None else round(self.sense_share, 4),
            "fragment_mean": round(self.lengths.mean, 2),
            "fragment_sd": round(self.lengths.sd, 2),
            "fragment_lengths_from": self.lengths_from,
        }


def infer_protocol(path: str, evidence: Evidence, declared: Declared, read_length: int) -> Protocol:
    informative = evidence.sense + evidence.antisense
    share = evidence.sense / informative if informative >= MIN_STRAND_EVIDENCE else None
    return Protocol(
        _strandedness(path, share, declared.strandedness),
        share,
        *_lengths(path, evidence.length_counts, declared, read_length),
    )


def _strandedness(path: str, share: float | None, declared: str) -> str:
    if share is None:
        return "unstranded" if declared == "auto" else declared
    found = "unstranded"
    if max(share, 1 - share) >= STRANDED_SHARE:
        found = "forward" if share > 0.5 else "reverse"
    if declared not in ("auto", found):
        log.warning(
            f"{path}: declared {declared}, but the reads look {found} ({share:.1%} forward, "
            f"{1 - share:.1%} reverse); check --strandedness"
        )
    return found if declared == "auto" else declared


def _lengths(
    path: str, counts: Array, declared: Declared, read_length: int
) -> tuple[FragmentLengths, str]:
    if declared.fragment_mean is not None:
        sd = declared.fragment_mean / 10 if declared.fragment_sd is None else declared.fragment_sd
        return FragmentLengths.normal(declared.fragment_mean, sd), "options"
    if counts.sum() >= MIN_PAIRS:
        return FragmentLengths.from_histogram(counts), "pairs"
    mean = max(DEFAULT_MEAN, read_length)
    if read_length:
        log.warning(
            f"{path}: too few read pairs to measure fragment lengths; assuming {mean:.0f} +/- "
            f"{DEFAULT_SD:.0f} (set --fragment-mean and --fragment-sd if you know them)"
        )
    return FragmentLengths.normal(mean, DEFAULT_SD), "default"
