"""What each library is like, from what its reads show and what the user declared.

Every method calls `infer_protocols` once. Whatever the reads can show alone is taken from them
alone, so that an assembler, and IsoEM on the transcripts that it assembled, conclude the same.
"""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

from isoweave.formats.genome import Genome
from isoweave.parallel import ordered_map
from isoweave.protocol.from_reads import FragmentSample
from isoweave.protocol.known import KnownTranscripts
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.overdispersion import Overdispersion
from isoweave.protocol.pair_lengths import MIN_PAIRS, pair_length_counts
from isoweave.protocol.single_lengths import single_read_lengths
from isoweave.protocol.strands import STRANDED_SHARE, strand_evidence
from isoweave.protocol.tags import looks_like_tags
from isoweave.reads.fragments import Library, Reads
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

STRANDEDNESS = ("auto", "forward", "reverse", "unstranded")
LIBRARY_KINDS = ("auto", "whole-transcript", "3-prime-tag")
_, WHOLE_TRANSCRIPT, THREE_PRIME_TAG = LIBRARY_KINDS
DEFAULT_MEAN = 200.0
DEFAULT_SD = 80.0
_ORIENTATIONS = {"forward": 1, "reverse": -1, "unstranded": 0}
_Lengths = tuple[FragmentLengths, str]  # and where they are from
_SAMPLE_OF_SINGLES = 4  # times the usual size, since one says far less about lengths than a pair
_OWN_LENGTHS = 200  # a library with fewer reads has the lengths of the largest in its file


@dataclass(frozen=True)
class Declared:
    """What the user said about the libraries."""

    strandedness: str = "auto"
    fragment_mean: float | None = None
    fragment_sd: float | None = None
    kind: str = "auto"


@dataclass(frozen=True)
class Protocol:
    strandedness: str  # forward (read 1 is on the transcript's strand), reverse or unstranded
    sense_share: float | None  # as observed; None with too little evidence
    lengths: FragmentLengths
    lengths_from: str  # pairs, single reads, options or default
    kind: str = WHOLE_TRANSCRIPT
    kind_seen: str = WHOLE_TRANSCRIPT  # what the reads look like, whatever was declared
    kind_declared: bool = False
    strand_from: str = "none"  # the source of `sense_share`; see StrandEvidence
    overdispersion: Overdispersion = field(default_factory=Overdispersion)

    @property
    def orientation(self) -> int:
        """A transcript's strand is that of read 1 times this; 0 if it could be either."""
        return _ORIENTATIONS[self.strandedness]

    @property
    def is_tag(self) -> bool:
        """A molecule gives one fragment, however long it is."""
        return self.kind == THREE_PRIME_TAG

    def summary(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "kind_seen": self.kind_seen,
            "kind_declared": self.kind_declared,
            "strandedness": self.strandedness,
            "sense_share": None if self.sense_share is None else round(self.sense_share, 4),
            "sense_share_from": self.strand_from,
            "fragment_mean": round(self.lengths.mean, 2),
            "fragment_sd": round(self.lengths.sd, 2),
            "fragment_lengths_from": self.lengths_from,
        }


def infer_protocols(
    reads: Reads,
    declared: Declared,
    annotation: Annotation | None = None,
    genome: Genome | None = None,
    threads: int = 1,
) -> list[Protocol]:
    """A protocol for each of the run's libraries."""
    models = annotation or Annotation.from_transcripts([])

    def infer(library: Library) -> Protocol:
        single = not library.reads.get("pairs")
        sample = FragmentSample(library, reads.chains, _SAMPLE_OF_SINGLES if single else 1)
        known = KnownTranscripts.around(sample, models, reads.contigs)
        strands = strand_evidence(sample, known, genome, reads.contigs.names)
        strandedness = declared.strandedness
        if strandedness == "auto":
            strandedness = strandedness_of(strands.sense_share)
        # A library that is stranded either way has its genes' reads on one strand all the same.
        orientation = _ORIENTATIONS[strandedness] or int(strands.source == "undirected")
        seen = THREE_PRIME_TAG if looks_like_tags(sample, known, orientation) else WHOLE_TRANSCRIPT
        kind = seen if declared.kind == "auto" else declared.kind
        lengths = _declared_lengths(declared) or _pair_lengths(sample)
        if not lengths and kind != THREE_PRIME_TAG:
            lengths = _single_lengths(sample, known, orientation)
        lengths = lengths or _default_lengths(library.read_length)
        if strands.source == "exon edges" and declared.strandedness == "auto":
            log.info(
                f"{library.name}: taken as {strandedness}-stranded by the bases at its exons' "
                "edges; --strandedness, --genome or --annotation would make that certain"
            )
        return Protocol(
            strandedness,
            strands.sense_share,
            *lengths,
            kind=kind,
            kind_seen=seen,
            kind_declared=declared.kind != "auto",
            strand_from=strands.source,
            overdispersion=(
                Overdispersion.of(library, reads.chains)
                if single
                else Overdispersion.of_sample(sample.rows, reads.chains)
            ),
        )

    protocols = list(ordered_map(infer, reads.libraries, threads))
    return _with_their_files(reads.libraries, protocols)


def strandedness_of(sense_share: float | None) -> str:
    if sense_share is None or max(sense_share, 1 - sense_share) < STRANDED_SHARE:
        return "unstranded"
    return "forward" if sense_share > 0.5 else "reverse"


def _declared_lengths(declared: Declared) -> _Lengths | None:
    if declared.fragment_mean is None:
        return None
    sd = declared.fragment_mean / 10 if declared.fragment_sd is None else declared.fragment_sd
    return FragmentLengths.normal(declared.fragment_mean, sd), "options"


def _pair_lengths(sample: FragmentSample) -> _Lengths | None:
    counts = pair_length_counts(sample)
    return (FragmentLengths.from_histogram(counts), "pairs") if counts.sum() >= MIN_PAIRS else None


def _single_lengths(
    sample: FragmentSample, known: KnownTranscripts, orientation: int
) -> _Lengths | None:
    lengths = single_read_lengths(sample, known, orientation)
    return (lengths, "single reads") if lengths else None


def _default_lengths(read_length: int) -> _Lengths:
    return FragmentLengths.normal(default_mean(read_length), DEFAULT_SD), "default"


def default_mean(read_length: int) -> float:
    return max(DEFAULT_MEAN, read_length)


def _with_their_files(libraries: list[Library], protocols: list[Protocol]) -> list[Protocol]:
    """What a read group has too few reads to show, it takes from the rest of its file."""
    sizes = [len(library.fragments) for library in libraries]
    largest = {
        (libraries[i].path, libraries[i].sample): protocols[i]
        for i in sorted(range(len(sizes)), key=sizes.__getitem__)
    }
    completed = []
    for library, size, own in zip(libraries, sizes, protocols, strict=True):
        main = largest[library.path, library.sample]
        if (
            size < _OWN_LENGTHS or own.lengths_from == "default"
        ) and main.lengths_from != "default":
            own = replace(own, lengths=main.lengths, lengths_from=main.lengths_from)
        if size < _OWN_LENGTHS:
            own = replace(own, kind=main.kind, kind_seen=main.kind_seen)
        completed.append(own)
    return completed
