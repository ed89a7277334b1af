"""What each library is like, from what its reads show and what the user declared.

Every method calls `infer_protocols` once. Whatever the reads can show alone is taken from them
alone, so that an assembler, and IsoEM on the transcripts that it assembled, conclude the same.
"""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from isoweave.errors import IsoweaveError
from isoweave.formats.genome import Genome
from isoweave.protocol.from_reads import FragmentSample
from isoweave.protocol.known import KnownTranscripts
from isoweave.protocol.lengths import FragmentLengths
from isoweave.protocol.long_reads import LONG_KINDS, ORIENTED_SHARE, aligned_lengths, long_kind
from isoweave.protocol.overdispersion import Overdispersion
from isoweave.protocol.pair_lengths import MIN_PAIRS, pair_length_counts
from isoweave.protocol.single_lengths import single_read_lengths
from isoweave.protocol.strands import STRANDED_SHARE, StrandEvidence, strand_evidence
from isoweave.protocol.tags import looks_like_tags
from isoweave.reads.fragments import Library, Reads
from isoweave.timeline import stage
from isoweave.transcripts import Annotation
from isoweave.workers import map_samples

log = logging.getLogger(__name__)

STRANDEDNESS = ("auto", "forward", "reverse", "unstranded")
WHOLE_TRANSCRIPT, THREE_PRIME_TAG = "whole-transcript", "3-prime-tag"
LIBRARY_KINDS = ("auto", WHOLE_TRANSCRIPT, THREE_PRIME_TAG, *LONG_KINDS)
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
    lengths_from: str  # pairs, single reads, long reads, options or default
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

    @property
    def is_long(self) -> bool:
        """A read is a molecule, or one that was cut short; `lengths` are then the reads'."""
        return self.kind in LONG_KINDS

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


@stage("Protocol")
def infer_protocols(
    reads: Reads,
    declared: Declared,
    annotation: Annotation | None = None,
    genome: Genome | None = None,
    threads: int = 1,
) -> list[Protocol]:
    """A protocol for each of the run's libraries."""
    transcripts = annotation or Annotation.from_transcripts([])
    said = _declared_of_each(reads.libraries, declared)

    def infer(number: int) -> Protocol:
        library, own = reads.libraries[number], said[number]
        is_long = library.is_long or own.kind in LONG_KINDS
        single = not (library.reads.get("pairs") or is_long)
        sample = FragmentSample(library, reads.chains, _SAMPLE_OF_SINGLES if single else 1)
        known = KnownTranscripts.around(sample, transcripts, reads.contigs)
        strands = strand_evidence(sample, known, genome, reads.contigs.names)
        if own.strandedness == "auto":
            own = replace(own, strandedness=strandedness_of(strands.sense_share, is_long))
            if strands.source == "exon edges":
                log.info(
                    f"{library.name}: taken as {own.strandedness}-stranded by the bases at its "
                    "exons' edges; --strandedness, --genome or --annotation would make that certain"
                )
        if is_long:
            return _of_long_reads(library, sample, own, strands)
        overdispersion = (
            Overdispersion.of(library, reads.chains)
            if single
            else Overdispersion.of_sample(sample.rows, reads.chains)
        )
        found = _of_short_reads(library, sample, own, strands, known)
        return replace(found, overdispersion=overdispersion)

    protocols = list(map_samples(infer, range(len(said)), reads.workers(threads)))
    return _with_their_files(reads.libraries, protocols)


def _declared_of_each(libraries: list[Library], declared: Declared) -> list[Declared]:
    """Among long and short reads, a declared kind is that of the libraries that it suits, and the
    strandedness that of the short ones."""
    long = [library.is_long for library in libraries]
    if declared.kind in LONG_KINDS and not any(long):
        long = [not library.reads.get("pairs") for library in libraries]
    if declared.kind != "auto" and long and (declared.kind in LONG_KINDS) not in long:
        have = "long reads" if any(long) else "read pairs"
        raise IsoweaveError(f"--library-kind {declared.kind} does not suit {have}; leave it out")
    of_long = Declared(
        declared.strandedness if all(long) else "auto",
        kind=declared.kind if declared.kind in LONG_KINDS else "auto",
    )
    of_short = replace(declared, kind="auto") if declared.kind in LONG_KINDS else declared
    return [of_long if is_long else of_short for is_long in long]


def _of_short_reads(
    library: Library,
    sample: FragmentSample,
    declared: Declared,
    strands: StrandEvidence,
    known: KnownTranscripts,
) -> Protocol:
    # A library that is stranded either way has its genes' reads on one strand all the same.
    orientation = _ORIENTATIONS[declared.strandedness] or int(strands.source == "undirected")
    seen = THREE_PRIME_TAG if looks_like_tags(sample, known, orientation) else WHOLE_TRANSCRIPT
    kind = seen if declared.kind == "auto" else declared.kind
    lengths = _declared_lengths(declared) or _pair_lengths(sample)
    if not lengths and kind != THREE_PRIME_TAG:
        lengths = _single_lengths(sample, known, orientation)
    lengths = lengths or _default_lengths(library.read_length)
    given = declared.strandedness, strands.sense_share, *lengths
    return Protocol(*given, kind, seen, declared.kind != "auto", strands.source)


def _of_long_reads(
    library: Library, sample: FragmentSample, declared: Declared, strands: StrandEvidence
) -> Protocol:
    """Trimming can hide which kind they are, so a declared one is never contradicted."""
    kind = declared.kind
    if kind == "auto":
        kind = long_kind(library, sample, declared.strandedness == "forward")
    counts = np.bincount(aligned_lengths(sample) if len(sample.rows) else [library.read_length])
    lengths = FragmentLengths(counts / counts.sum())
    given = declared.strandedness, strands.sense_share, lengths, "long reads"
    return Protocol(*given, kind, kind, declared.kind != "auto", strands.source)


def strandedness_of(sense_share: float | None, is_long: bool = False) -> str:
    least = ORIENTED_SHARE if is_long else STRANDED_SHARE
    if sense_share is None or max(sense_share, 1 - sense_share) < least:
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
